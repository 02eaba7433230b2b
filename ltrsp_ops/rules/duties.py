"""One truck's day: its faults, its cost and what it asks of the sites. No rule binds a settled move."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay, cargo_after
from ltrsp_ops.rules import timing
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.rules.moves import Breach, clock, describe, move_breaches
from ltrsp_ops.rules.tonnes import DailyTonnes

SiteSlot = tuple[str, int]
SiteDay = tuple[str, int]


class OnBoard(NamedTuple):
    product: str
    tonnes: float


class DutyVerdict(NamedTuple):
    faults: tuple[Fault, ...]
    haul: float
    overtime_minutes: int
    idle_calls: int
    moved: DailyTonnes
    settled: DailyTonnes  # the part of `moved` that is past or reported
    loader_use: dict[SiteSlot, int]  # with the start of the service that holds the loader
    loader_days: frozenset[SiteDay]
    unloadings: int
    parked: OnBoard | None  # what the truck starts its next route with


def judge_duty(situation: Situation, truck_day: TruckDay, duty: Duty, parked: OnBoard | None) -> DutyVerdict:
    truck, day, moves = truck_day[0], situation.week.days[truck_day[1]], duty.moves
    if unknown := unknown_name(situation, truck, duty):
        fault = Fault(Rule.ROUTE, f"the route names {unknown}, which is unknown", truck, day)
        return DutyVerdict((fault,), 0.0, 0, 0, {}, {}, {}, frozenset(), 0, None)
    coming = [not situation.is_settled(truck_day, move) for move in moves]
    faults = [
        Fault(rule, f"{describe(situation, move)} {text}", truck, day, move.start)
        for move, (rule, text) in _step_breaches(situation, truck_day, moves, coming, parked)
    ]
    whole = [*_end_breaches(situation, truck_day, duty, any(coming))]
    if coming[0]:
        whole += start_breaches(situation, truck_day, moves[0])
    if any(coming):
        whole += hour_breaches(situation, truck_day, moves)
    faults += [Fault(rule, f"the route {text}", truck, day) for rule, text in whole]
    late = moves[-1].end - timing.due_home(situation, truck_day, moves[0].start)
    tonnes, left = weigh(situation, truck_day, moves, parked)
    moved, settled = DailyTonnes(), DailyTonnes()
    for move, weight in tonnes.items():
        where = move.to, move.product or "", truck_day[1]
        for book in (moved, settled) if situation.is_settled(truck_day, move) else (moved,):
            book[where] = book.get(where, 0) + weight
    loadings = [] if situation.trucks[truck].self_loading else [move for move in tonnes if move.do == "load"]
    return DutyVerdict(
        faults=tuple(faults),
        haul=haul_cost(situation, truck, duty),
        overtime_minutes=max(late, timing.driving_over_limit(situation, truck, moves)),
        idle_calls=_idle_calls(situation, duty) + _parks_unasked(situation, truck, moves[-1]),
        moved=moved,
        settled=settled,
        loader_use={slot: move.start for move in tonnes for slot in loaders_used(situation, truck_day, move)},
        loader_days=frozenset((move.to, truck_day[1]) for move in loadings),
        unloadings=sum(move.do == "unload" for move in tonnes),
        parked=None if duty.stranded else left,
    )


def unknown_name(situation: Situation, truck: str, duty: Duty) -> str | None:
    """A plan may outlive the addition that brought its truck or site."""
    if truck not in situation.trucks:
        return truck
    return min({site for move in duty.moves for site in move[1:3]} - situation.sites.keys(), default=None)


def weigh(
    situation: Situation, truck_day: TruckDay, moves: tuple[Move, ...], on_board: OnBoard | None
) -> tuple[dict[Move, float], OnBoard | None]:
    """The tonnes of each loading and unloading, and what is on board after the last move."""
    payload, report = situation.trucks[truck_day[0]].payload_t, situation.reported.get(truck_day)
    tonnes = {}
    for move in moves:
        weight = on_board.tonnes if on_board and move.do != "load" else payload
        if move.do in ("load", "unload") and move.product:
            weight = tonnes[move] = report.weights.get(move, weight) if report else weight
        product = cargo_after(move)
        on_board = OnBoard(product, weight) if product else None
    return tonnes, on_board


def loaders_used(situation: Situation, truck_day: TruckDay, service: Move) -> list[SiteSlot]:
    report = situation.reported.get(truck_day)
    if situation.trucks[truck_day[0]].self_loading or (report and service in report.moves):
        return []
    return [(service.to, start) for start in range(service.start, service.end, situation.calendar.slot)]


def hour_breaches(situation: Situation, truck_day: TruckDay, moves: tuple[Move, ...]) -> Iterator[Breach]:
    """For a route that has moves to come."""
    truck, week = situation.trucks[truck_day[0]], situation.week
    left, back = moves[0].start, moves[-1].end
    loads = [move for move in moves if move.do == "load"]
    if len(loads) > truck.max_loads and not situation.is_settled(truck_day, loads[-1]):
        yield Rule.HOURS, f"has {len(loads)} loads, over the truck's max_loads of {truck.max_loads}"
    allowance = week.overtime_minutes if truck_day in situation.caught else 0
    allowed = f", overtime_minutes {allowance}" if allowance else ""
    law = f"the law {truck.hours}"
    if (late := back - timing.due_home(situation, truck_day, left) - allowance) > 0:
        limits = f"shift_minutes {truck.shift_minutes}, day_end {week.day_end}{allowed}"
        yield Rule.HOURS, f"ends at {clock(situation, back)}, {late} minutes late ({limits})"
    elif back - left > (most := timing.past_all_overtime(situation, truck.id, "shift_minutes")):
        yield Rule.HOURS, f"lasts {back - left} minutes, and under {law} no overtime may pass {most}"
    if (over := timing.driving_over_limit(situation, truck.id, moves) - allowance) > 0:
        yield Rule.HOURS, f"drives {over} minutes too long (drive_minutes {truck.drive_minutes}{allowed})"
    elif allowance and (driven := timing.driven(moves)) > (
        most := timing.past_all_overtime(situation, truck.id, "drive_minutes")
    ):
        yield Rule.HOURS, f"drives {driven} minutes, and under {law} no overtime may pass {most}"
    for window in timing.binding(situation.trucks_off.get(truck.id, ()), left, back)[:1]:
        yield Rule.EVENT, f"falls while the truck is off by {window.event}"


def _step_breaches(
    situation: Situation,
    truck_day: TruckDay,
    moves: tuple[Move, ...],
    coming: list[bool],
    parked: OnBoard | None,
) -> Iterator[tuple[Move, Breach]]:
    calendar = situation.calendar
    for place, move in enumerate(moves):
        if not coming[place]:
            continue
        previous = moves[place - 1] if place else None
        follows_on = previous is not None and previous.end == move.start
        # A route that is off the grid is named once, not at every step that follows on.
        is_named = follows_on and coming[place - 1]
        if not is_named and (move.start - calendar.day_starts[truck_day[1]]) % calendar.slot:
            grid = f"{calendar.slot}-minute slots from {situation.week.day_start}"
            yield move, (Rule.ROUTE, f"is off the grid of {grid}")
        if previous and not (follows_on and previous.to == move.origin):
            before = f"ends at {previous.to} at {clock(situation, previous.end)}"
            yield move, (Rule.ROUTE, f"does not follow on from the step before, which {before}")
        if previous and move.do == "drive" and situation.sites[move.origin].kind == "base":
            yield move, (Rule.ROUTE, "leaves a base for a second time in the day")
        cargo = cargo_after(previous) if previous else parked.product if parked else None
        for breach in move_breaches(situation, truck_day, move, cargo):
            yield move, breach


def start_breaches(situation: Situation, truck_day: TruckDay, first: Move) -> Iterator[Breach]:
    truck, day = situation.trucks[truck_day[0]], truck_day[1]
    bases, leaves = truck.bases, f"leaves at {clock(situation, first.start)}"
    if first.origin not in bases:
        yield Rule.ROUTE, f"leaves {first.origin}, not one of the truck's bases ({', '.join(bases)})"
    if first.start < situation.calendar.day_starts[truck_day[1]]:
        yield Rule.ROUTE, f"leaves at {situation.calendar.local_time(first.start)}, before the day starts"
    earliest = timing.minute_of_day(situation, day, truck.earliest_start)
    if earliest is not None and first.start < earliest:
        yield Rule.HOURS, f"{leaves}, before the truck's earliest_start of {truck.earliest_start}"
    latest = timing.minute_of_day(situation, day, truck.latest_start)
    if latest is not None and first.start > latest and truck_day not in situation.reported:
        yield Rule.HOURS, f"{leaves}, after the truck's latest_start of {truck.latest_start}"
    notice, needed = first.start - situation.now, situation.week.callout_minutes
    if notice < needed and first.start < situation.due_out.get(truck_day, math.inf):
        yield Rule.EVENT, f"{leaves}, with {notice} minutes' notice, short of callout_minutes {needed}"


def _end_breaches(situation: Situation, truck_day: TruckDay, duty: Duty, goes_on: bool) -> Iterator[Breach]:
    home, end = duty.moves[0].origin, duty.moves[-1].to
    at_base = situation.sites[end].kind == "base"
    if duty.stranded:
        if truck_day not in situation.caught:
            yield Rule.ROUTE, "is stranded, though it was not under way at any event"
        if at_base:
            yield Rule.ROUTE, f"is stranded at the base {end}, not at a block or mill"
    elif end != home if goes_on else not at_base:  # a reported day may have ended at another base
        yield Rule.ROUTE, f"ends at {end}, not at {home} where it began"


def haul_cost(situation: Situation, truck: str, duty: Duty) -> float:
    rates = situation.trucks[truck]
    cost = rates.day_cost + rates.cost_per_hour * sum(move.end - move.start for move in duty.moves) / 60
    for move in duty.moves:
        if move.do == "drive":
            rate = rates.loaded_per_km if move.product else rates.empty_per_km
            cost += rate * timing.km_of(situation, truck, move)
    return cost + (situation.week.strand_cost if duty.stranded else 0)


def _idle_calls(situation: Situation, duty: Duty) -> int:
    calls, standing_at = 0, None
    for move in duty.moves:
        if move.start < situation.now:
            standing_at = move.to
        elif move.do == "drive" and move.origin != standing_at:
            calls += situation.sites[move.origin].kind == ("mill" if move.product else "block")
    return calls


def _parks_unasked(situation: Situation, truck: str, last: Move) -> bool:
    is_to_park = last.start >= situation.now and situation.sites[last.to].kind == "base" and last.product
    return bool(is_to_park) and situation.trucks[truck].park_loaded is None
