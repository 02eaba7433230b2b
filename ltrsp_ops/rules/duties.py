"""One truck's day: its faults, its cost and what it asks of the sites."""

from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.rules.moves import Breach, clock, describe, move_breaches
from ltrsp_ops.rules.timing import due_home

SiteSlot = tuple[str, int]


class DutyVerdict(NamedTuple):
    faults: tuple[Fault, ...]
    haul: float
    overtime_minutes: int
    idle_calls: int
    stocks: tuple[Stock, ...]  # one entry for each payload loaded or unloaded
    loader_use: tuple[tuple[SiteSlot, int], ...]  # with the start of the service that holds the loader


def judge_duty(situation: Situation, truck_day: TruckDay, duty: Duty) -> DutyVerdict:
    truck, day = truck_day[0], situation.week.days[truck_day[1]]
    overtime = max(0, duty.moves[-1].end - due_home(situation, truck_day, duty.moves[0].start))
    faults = [
        Fault(rule, f"{describe(situation, move)} {text}", truck, day, move.start)
        for move, (rule, text) in _step_breaches(situation, truck_day, duty)
    ]
    whole = (
        *_end_breaches(situation, truck_day, duty),
        *_hour_breaches(situation, truck_day, duty, overtime),
    )
    faults += [Fault(rule, f"the route {text}", truck, day) for rule, text in whole]
    services = [move for move in duty.moves if move.do in ("load", "unload")]
    return DutyVerdict(
        faults=tuple(faults),
        haul=_haul(situation, truck, duty),
        overtime_minutes=overtime,
        idle_calls=_idle_calls(situation, duty),
        stocks=tuple((move.to, move.product) for move in services if move.product),
        loader_use=tuple(
            (slot, move.start) for move in services for slot in loader_slots(situation, truck, move)
        ),
    )


def loader_slots(situation: Situation, truck: str, service: Move) -> list[SiteSlot]:
    if situation.trucks[truck].self_loading:
        return []
    return [(service.to, start) for start in range(service.start, service.end, situation.calendar.slot)]


def cargo_after(move: Move) -> str | None:
    return None if move.do == "unload" else move.product


def _step_breaches(situation: Situation, truck_day: TruckDay, duty: Duty) -> Iterator[tuple[Move, Breach]]:
    calendar = situation.calendar
    grid_start = calendar.day_starts[truck_day[1]]
    previous: Move | None = None
    for move in duty.moves:
        follows_on = previous is not None and previous.end == move.start
        # A route that is off the grid is named once, not at every step that follows on.
        if not follows_on and (move.start - grid_start) % calendar.slot:
            grid = f"{calendar.slot}-minute slots from {situation.week.day_start}"
            yield move, (Rule.ROUTE, f"is off the grid of {grid}")
        if previous and not (follows_on and previous.to == move.origin):
            before = f"ends at {previous.to} at {clock(situation, previous.end)}"
            yield move, (Rule.ROUTE, f"does not follow on from the step before, which {before}")
        if previous and move.do == "drive" and situation.sites[move.origin].kind == "base":
            yield move, (Rule.ROUTE, "leaves a base for a second time in the day")
        for breach in move_breaches(situation, truck_day[0], move, previous and cargo_after(previous)):
            yield move, breach
        previous = move


def _end_breaches(situation: Situation, truck_day: TruckDay, duty: Duty) -> Iterator[Breach]:
    first, last = duty.moves[0], duty.moves[-1]
    bases = situation.trucks[truck_day[0]].bases
    if first.origin not in bases:
        yield Rule.ROUTE, f"leaves {first.origin}, not one of the truck's bases ({', '.join(bases)})"
    if duty.stranded:
        if truck_day not in situation.caught:
            yield Rule.ROUTE, "is stranded, though it was not under way at any event"
        if situation.sites[last.to].kind == "base":
            yield Rule.ROUTE, f"is stranded at the base {last.to}, not at a block or mill"
        return
    if last.to != first.origin:
        yield Rule.ROUTE, f"ends at {last.to}, not at {first.origin} where it began"
    if cargo := cargo_after(last):
        yield Rule.ROUTE, f"ends with {cargo} on board"


def _hour_breaches(situation: Situation, truck_day: TruckDay, duty: Duty, overtime: int) -> Iterator[Breach]:
    truck, week = situation.trucks[truck_day[0]], situation.week
    left, back = duty.moves[0].start, duty.moves[-1].end
    if left < situation.calendar.day_starts[truck_day[1]]:
        yield Rule.ROUTE, f"leaves at {situation.calendar.local_time(left)}, before the day starts"
    loads = sum(move.do == "load" for move in duty.moves)
    if loads > truck.max_loads:
        yield Rule.HOURS, f"has {loads} loads, over the truck's max_loads of {truck.max_loads}"
    allowance = week.overtime_minutes if truck_day in situation.caught else 0
    if overtime > allowance:
        limits = f"shift_minutes {truck.shift_minutes}, day_end {week.day_end}"
        limits += f", overtime_minutes {allowance}" if allowance else ""
        yield Rule.HOURS, f"ends at {clock(situation, back)}, {overtime - allowance} minutes late ({limits})"


def _haul(situation: Situation, truck: str, duty: Duty) -> float:
    rates = situation.trucks[truck]
    cost = rates.cost_per_hour * sum(move.end - move.start for move in duty.moves) / 60
    for move in duty.moves:
        if move.do == "drive" and (road := situation.roads.get((move.origin, move.to))):
            cost += road.km * (rates.loaded_per_km if move.product else rates.empty_per_km)
    return cost + (situation.week.strand_cost if duty.stranded else 0)


def _idle_calls(situation: Situation, duty: Duty) -> int:
    calls, standing_at = 0, None
    for move in duty.moves:
        if move.start < situation.now:
            standing_at = move.to
        elif move.do == "drive" and move.origin != standing_at:
            calls += situation.sites[move.origin].kind == ("mill" if move.product else "block")
    return calls
