"""How long things take and when they may be done, for all code but the rule checker, which has its own copy.

The formulas at the top use operators alone, so they serve numbers and numpy arrays alike.
"""

import math
from typing import Any, NamedTuple

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.law import LAWS
from ltrsp_ops.domain.situation import Link, Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay
from ltrsp_ops.domain.week import Road


def slots_for(minutes: Any, slot: int) -> Any:
    """A duration rounds to six decimals, then up to whole slots, and to one at least."""
    slots = -(-((minutes * 1e6 + 0.5) // 1) // (slot * 1e6))
    return slots + (slots < 1)


def within_hours(opens: str, closes: str, start: Any, length: Any) -> Any:
    """Hours repeat daily and may cross midnight. Equal times mean always."""
    first = clock_minutes(opens)
    return (opens == closes) | (
        (start - first) % DAY_MINUTES + length <= (clock_minutes(closes) - first) % DAY_MINUTES
    )


def whole_minutes(minutes: float, slot: int) -> int:
    return int(slots_for(minutes, slot)) * slot


def added_when_loaded(road: Road) -> float:
    return 0.0 if road.loaded_minutes is None else road.loaded_minutes - road.minutes


class Drive(NamedTuple):
    minutes: int
    km: float
    is_detour: bool = False


def drive(situation: Situation, truck: str, link: Link, start: int, *, loaded: bool) -> Drive | None:
    """None where there is no such road, or it is closed with no way round."""
    if (road := situation.roads.get(link)) is None:
        return None
    slot, pace = situation.calendar.slot, situation.trucks[truck].pace
    slow = [spell.minutes for spell in road.slow if within_hours(spell.start, spell.end, start, 1)]
    laden = added_when_loaded(road) if loaded else 0.0
    usual = ((slow[-1] if slow else road.minutes) + laden) * pace
    usual_end = start + whole_minutes(usual, slot)
    extra = sum(
        delay.amount for delay in situation.delayed_roads.get(link, ()) if delay.binds(start, usual_end)
    )
    minutes = whole_minutes(usual + extra, slot)
    detours = [
        shut.detour for shut in situation.closed_roads.get(link, ()) if shut.binds(start, start + minutes)
    ]
    if not detours:
        return Drive(minutes, road.km)
    if None in detours or (detour := detours[-1]) is None:
        return None
    return Drive(whole_minutes((detour.minutes + laden) * pace + extra, slot), detour.km, is_detour=True)


def km_driven(situation: Situation, truck: str, move: Move) -> float:
    """A reported drive may use a road that is closed, or one that the week does not list."""
    link = move.origin, move.to
    if move.do != "drive" or link not in situation.roads:
        return 0.0
    if (truck, move) in situation.detours_taken:
        return situation.detours_taken[truck, move]
    taken = link in situation.closed_roads and drive(
        situation, truck, link, move.start, loaded=bool(move.product)
    )
    return taken.km if taken else situation.roads[link].km


def site_hours(situation: Situation, site: str) -> tuple[str, str]:
    week, record = situation.week, situation.sites[site]
    return record.opens or week.day_start, record.closes or week.day_end


def time_at_site(situation: Situation, site: str) -> int:
    return whole_minutes(situation.sites[site].service_minutes or 0, situation.calendar.slot)


def service_minutes(situation: Situation, site: str, start: int) -> int | None:
    """None where the site is shut for any of that time."""
    length = time_at_site(situation, site)
    closed = any(window.binds(start, start + length) for window in situation.closed_sites.get(site, ()))
    return length if not closed and within_hours(*site_hours(situation, site), start, length) else None


def due_home(situation: Situation, truck_day: TruckDay, left_at: int) -> int:
    """When a route that left at `left_at` must end, overtime aside."""
    (truck, day), calendar = truck_day, situation.calendar
    latest = min(
        calendar.day_starts[day] + calendar.day_length, left_at + situation.trucks[truck].shift_minutes
    )
    return calendar.on_grid(day, latest - calendar.slot + 1)


def driving_allowed(situation: Situation, truck: str) -> int:
    """Minutes a day, overtime aside."""
    slot = situation.calendar.slot
    return situation.trucks[truck].drive_minutes // slot * slot


def overtime_minutes(situation: Situation, truck_day: TruckDay, moves: tuple[Move, ...]) -> int:
    late = moves[-1].end - due_home(situation, truck_day, moves[0].start)
    driven = sum(move.end - move.start for move in moves if move.do == "drive")
    return max(0, late, driven - driving_allowed(situation, truck_day[0]))


def lawful_limits(situation: Situation, truck: str) -> tuple[int, int]:
    """The minutes of shift and of driving that no overtime may pass. They are not rounded to slots."""
    own = situation.trucks[truck]
    law = LAWS[own.hours]
    return max(own.shift_minutes, law.shift_minutes), max(own.drive_minutes, law.drive_minutes)


def starting_hours(situation: Situation, truck_day: TruckDay) -> tuple[int, int]:
    """The first and last slot boundaries of the day at which the truck may leave, whatever the present."""
    truck, day, calendar = situation.trucks[truck_day[0]], truck_day[1], situation.calendar
    opens = calendar.day_starts[day]
    closes = opens + calendar.day_length

    def within_day(clock_time: str | None, otherwise: int) -> int:
        if clock_time is None:
            return otherwise
        minute = opens + (clock_minutes(clock_time) - opens) % DAY_MINUTES
        return minute if minute <= closes else otherwise

    earliest = within_day(truck.earliest_start, opens)
    latest = closes if truck_day in situation.reported else within_day(truck.latest_start, closes)
    return calendar.on_grid(day, earliest), calendar.on_grid(day, latest - calendar.slot + 1)


def leaving_window(situation: Situation, truck_day: TruckDay) -> tuple[int, int]:
    """The first and last slot boundaries at which a truck that is still home may leave, rest aside."""
    earliest, latest = starting_hours(situation, truck_day)
    called = situation.now + situation.week.callout_minutes
    ready = max(situation.now, min(called, situation.due_out.get(truck_day, called)))
    return max(earliest, situation.calendar.on_grid(truck_day[1], ready)), latest


def may_park(situation: Situation, truck_day: TruckDay) -> bool:
    """Whether a route may take a load home. With `park_loaded` left out, doing so is an idle call."""
    allowed = situation.trucks[truck_day[0]].park_loaded
    return truck_day in situation.caught if allowed is None else allowed


def rest_starts(situation: Situation, truck_day: TruckDay, duty: Duty) -> int:
    """When the route ends, or later for a truck held on its drive home or stranded behind closed roads."""
    last, calendar = duty.moves[-1], situation.calendar
    if duty.stranded:
        return reopens(situation, last.to, last.end)
    fetched = calendar.day_starts[truck_day[1]] + calendar.day_length + situation.week.overtime_minutes
    holds = [
        min(math.ceil(hold.end), fetched)
        for hold in situation.held_trucks.get(truck_day[0], ())
        if last.start
        < (hold.known if hold.first_known is None else hold.first_known)
        < last.end
        == hold.start
    ]
    return max([last.end, *holds])


def reopens(situation: Situation, site: str, minute: int) -> int:
    """The first time from `minute` at which a road out of the site is open or has a detour."""
    if not situation.closed_roads:
        return minute
    times = []
    for link in situation.roads_from.get(site, ()):
        opens: float = minute
        for shut in sorted(situation.closed_roads.get(link, ()), key=lambda window: window.start):
            if shut.detour is None and shut.start <= opens < shut.end:
                opens = shut.end
        if opens == minute:
            return minute
        times.append(math.ceil(opens))
    return min(times, default=minute)


def rested_at(situation: Situation, truck: str, rest_start: int) -> int:
    """When a rest that began at `rest_start` is long enough. An hour that the clocks skip does not count."""
    calendar, end = situation.calendar, rest_start + situation.trucks[truck].rest_minutes
    return end + max(0, calendar.utc_offset(end, fold=1) - calendar.utc_offset(rest_start))


def mill_ceiling(situation: Situation, stock: Stock) -> float:
    """The most of a product that a mill takes in the week."""
    order = situation.demand[stock]
    return max(order.tonnes + order.tolerance_t, situation.committed.get(stock, 0.0))
