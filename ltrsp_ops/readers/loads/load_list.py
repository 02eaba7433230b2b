"""A plan from one row per load, as `export` writes it or a planner keeps it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter

from ltrsp_ops import limits
from ltrsp_ops.domain.itinerary import read_route, split_days
from ltrsp_ops.domain.loads import Load, loads_of
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.route_timer import RouteTimer, Stop
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, to_plan, to_timetable
from ltrsp_ops.domain.timing import time_at_site
from ltrsp_ops.readers.loads.rows import CARGO, LoadRow
from ltrsp_ops.readers.loads.schedule import schedule
from ltrsp_ops.readers.loads.trips import Trip, at_one_base
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.text.spelling import quote

Numbered = tuple[int, LoadRow]
Days = dict[TruckDay, list[Numbered]]


def plan_from_rows(rows: Sequence[LoadRow], situation: Situation, problems: Problems) -> Plan:
    days: Days = defaultdict(list)
    for number, row in enumerate(rows):
        days[row.truck, situation.week.days.index(row.day)].append((number, row))
        _note_tonnes(number, row, situation, problems)
    for numbered in days.values():
        problems.limit(("loads", numbered[0][0]), len(numbered), "loads in a truck's day", limits.DAILY_LOADS)
    written = _from_itineraries(rows, situation)
    loads: dict[TruckDay, list[Load]] = defaultdict(list)
    for load in loads_of(written):
        loads[load.truck, load.day].append(load)
    settled: Timetable = {}
    trips: list[Trip] = []
    for run in _runs(days, written, loads, situation):
        listed = {key: days.get(key, []) for key in run}
        if all(_agrees(key, written.get(key), loads[key], listed[key], situation) for key in run):
            settled |= {key: written[key] for key in run if key in written}
        elif numbered := [each for key in run for each in listed[key]]:
            _check_rows(numbered, problems)
            trips += _trips(listed, situation, problems)
    problems.raise_any()
    return to_plan(schedule(trips, settled, situation), situation.week)


def _note_tonnes(number: int, row: LoadRow, situation: Situation, problems: Problems) -> None:
    payload = situation.trucks[row.truck].payload_t
    if row.tonnes and abs(row.tonnes - payload) > 0.05:
        reports = (report for key, report in situation.reported.items() if key[0] == row.truck)
        if not any(row.tonnes in report.weights.values() for report in reports):
            text = f"{row.tonnes:g} is ignored: a load is the truck's whole payload, here {payload:g} t."
            problems.notice(("loads", number, "tonnes"), text, topic="tonnes")


def _from_itineraries(rows: Sequence[LoadRow], situation: Situation) -> Timetable:
    """An export's exact steps. A day whose itineraries were spoilt by an edit is left out."""
    week, parts = situation.week, defaultdict(list)
    for row in rows:
        for day, part in split_days(row.day, row.itinerary) if row.itinerary else ():
            parts[row.truck, day].append(part)
    routes = []
    for (truck, day), texts in parts.items():
        with suppress(ValueError):
            routes += [read_route(truck, day, texts)] if day in week.days else []
    return to_timetable(Plan(week=week.id, routes=tuple(routes)), week)


def _runs(
    days: Days, written: Timetable, loads: dict[TruckDay, list[Load]], situation: Situation
) -> Iterator[list[TruckDay]]:
    """Each truck's days, with those that parked loads tie together in one run."""
    last = {key: key[1] for key in (*days, *written)}
    for key in last:
        unloaded = (situation.week.days.index(row.unload_day or row.day) for _, row in days.get(key, ()))
        last[key] = max([key[1], *unloaded, *(load.last_day for load in loads.get(key, ()))])
    for truck, keys in groupby(sorted(last), key=lambda key: key[0]):
        spans: list[list[int]] = []
        for key in keys:
            if spans and key[1] <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], last[key])
            else:
                spans.append([key[1], last[key]])
        yield from ([(truck, day) for day in range(first, end + 1)] for first, end in spans)


def _agrees(
    key: TruckDay, duty: Duty | None, loads: list[Load], numbered: list[Numbered], situation: Situation
) -> bool:
    """Whether the rows of a day still say what its itineraries do."""
    if duty is None:
        return not numbered
    home, last = duty.moves[0].origin, duty.moves[-1].to
    known = all(move.origin in situation.sites and move.to in situation.sites for move in duty.moves)
    ends_well = duty.stranded or last == home or key in situation.reported
    if not known or home not in situation.trucks[key[0]].bases or not ends_well:
        return False
    clock = situation.calendar.local_time
    facts = [
        {"block": load.block, "mill": load.mill, "product": load.product, "base": home}
        | {"load_start": clock(load.pickup.start), "load_end": clock(load.pickup.end)}
        | {"unload_start": load.delivery and clock(load.delivery.start)}
        | {"unload_end": load.delivery and clock(load.delivery.end)}
        | {"unload_day": situation.week.days[load.last_day]}
        for load in loads
    ]
    for row in (row for _, row in numbered if row.block or row.mill or row.product):
        match = next(
            (each for each in facts if all(getattr(row, k) in (None, v) for k, v in each.items())), None
        )
        if match is None:
            return False
        facts.remove(match)
    return not facts


def _check_rows(numbered: list[Numbered], problems: Problems) -> None:
    """For a run of days that must be timed from its rows."""
    first, row = numbered[0]
    if any(each.itinerary for _, each in numbered):
        text = "no longer matches its itinerary, so its drives are worked out anew."
        problems.notice(("loads", first), f"{quote(row.truck)} on {row.day} {text}")
    if len({each.base for _, each in numbered if each.base}) > 1:
        text = "has two bases on one day, or before and after a night with a load parked. Keep one."
        problems.add(("loads", first, "base"), f"{quote(row.truck)} {text}")
    for number, each in numbered:
        lacking = [name for name in CARGO if getattr(each, name) is None]
        for name in lacking if len(lacking) < len(CARGO) else ():
            problems.add(("loads", number, name), "missing. Give it a value.")


def _trips(run: Days, situation: Situation, problems: Problems) -> list[Trip]:
    calendar, stops, leaves = situation.calendar, defaultdict(list), {}
    for (truck, day), numbered in run.items():
        rows = _in_order([row for _, row in numbered if row.block and row.mill])
        if rows and rows[0].leave_base:
            leaves[day] = calendar.minute(rows[0].leave_base)
        for row in rows:
            loading, unloading = _stops(row, situation)
            stops[truck, day].append(loading)
            stops[truck, calendar.days.index(row.unload_day or row.day)].append(unloading)
    numbered = [each for listed in run.values() for each in listed]
    bases = tuple(row.base for _, row in numbered if row.base) or situation.trucks[truck].bases
    trips = [Trip(key, tuple(dict.fromkeys(bases)), tuple(stops[key]), leaves.get(key[1])) for key in stops]
    if len(trips) > 1 and len(trips[0].bases) > 1:
        trips = at_one_base(RouteTimer(situation), trips)
    for trip in trips:
        given = [
            minute for minute in (trip.leaves, *(stop.given for stop in trip.stops)) if minute is not None
        ]
        if any(minute != calendar.on_grid(trip.truck_day[1], minute) for minute in given):
            grid = f"{calendar.slot}-minute slots from {situation.week.day_start}"
            text = f"times between the week's {grid} move to the slot before or after."
            problems.notice(("loads", numbered[0][0]), text, "grid")
    return trips


def _in_order(rows: list[LoadRow]) -> list[LoadRow]:
    """By the first of these columns that every row fills in, else as listed with a parked load last."""
    for name in ("load_start", "unload_start", "load_end", "unload_end", "order"):
        if all(getattr(row, name) is not None for row in rows):
            return sorted(rows, key=attrgetter(name))
    return sorted(rows, key=lambda row: row.unload_day or row.day)


def _stops(row: LoadRow, situation: Situation) -> tuple[Stop, Stop]:
    def start(site: str, starts: str | None, ends: str | None) -> int | None:
        if starts:
            return situation.calendar.minute(starts)
        return situation.calendar.minute(ends) - time_at_site(situation, site) if ends else None

    block, mill, product = row.block or "", row.mill or "", row.product or ""
    return (
        Stop("load", block, product, start(block, row.load_start, row.load_end)),
        Stop("unload", mill, product, start(mill, row.unload_start, row.unload_end)),
    )
