"""How long things take and when they are allowed. This repeats `domain.timing` on purpose, to check it."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.law import LAWS
from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay

# Tonnes are summed in floating point.
TONNE_TOLERANCE = 1e-6


class Passage(NamedTuple):
    minutes: int
    km: float
    closure: Window | None = None  # one that bars the drive, as it gives no detour
    is_detour: bool = False


def binding(windows: tuple[Window, ...], start: int, end: int) -> list[Window]:
    """The windows that a move from `start` to `end` has to respect."""
    if not windows:
        return []
    return [window for window in windows if window.known <= start < window.end and window.start < end]


def whole_slots(situation: Situation, minutes: float) -> int:
    return _rounded_up(minutes, situation.calendar.slot)


@lru_cache(maxsize=8192)
def _rounded_up(minutes: float, slot: int) -> int:
    return slot * max(1, math.ceil(round(minutes, 6) / slot))


def inside_hours(opens: str, closes: str, start: int, length: int) -> bool:
    """Hours repeat daily and may cross midnight. Equal times mean always."""
    first = clock_minutes(opens)
    open_for = (clock_minutes(closes) - first) % DAY_MINUTES
    return opens == closes or (start - first) % DAY_MINUTES + length <= open_for


def site_hours(situation: Situation, site: str) -> tuple[str, str]:
    week, record = situation.week, situation.sites[site]
    return record.opens or week.day_start, record.closes or week.day_end


def passage(situation: Situation, truck: str, drive: Move) -> Passage:
    """How a drive on a road that exists has to go, given when it starts."""
    link, start = (drive.origin, drive.to), drive.start
    road, pace = situation.roads[link], situation.trucks[truck].pace
    slow = [spell.minutes for spell in road.slow if inside_hours(spell.start, spell.end, start, 1)]
    for_load = road.loaded_minutes - road.minutes if drive.product and road.loaded_minutes is not None else 0
    usual = pace * ((slow[-1] if slow else road.minutes) + for_load)
    if link not in situation.delayed_roads and link not in situation.closed_roads:
        return Passage(whole_slots(situation, usual), road.km)
    delays = binding(situation.delayed_roads.get(link, ()), start, start + whole_slots(situation, usual))
    delay = sum(window.amount for window in delays)
    direct = Passage(whole_slots(situation, usual + delay), road.km)
    way = direct
    for closure in binding(situation.closed_roads.get(link, ()), start, start + direct.minutes):
        if closure.detour is None:
            return direct._replace(closure=closure)
        minutes = whole_slots(situation, pace * (closure.detour.minutes + for_load) + delay)
        way = Passage(minutes, closure.detour.km, is_detour=True)
    return way


def km_of(situation: Situation, truck: str, drive: Move) -> float:
    """A reported drive may have used a closed road, or none that the week lists."""
    link = drive.origin, drive.to
    if link not in situation.roads:
        return 0.0
    km = passage(situation, truck, drive).km if link in situation.closed_roads else situation.roads[link].km
    return situation.detours_taken.get((truck, drive), km)


def time_at_site(situation: Situation, site: str) -> int:
    return whole_slots(situation, situation.sites[site].service_minutes or 0)


def loaders_working(situation: Situation, site: str, slot_start: int, move_start: int) -> int:
    """Loaders in one slot, for a truck whose service began at `move_start`."""
    if site not in situation.broken_loaders:
        return situation.sites[site].loaders or 0
    slot_end = slot_start + situation.calendar.slot
    lost = sum(
        window.amount
        for window in situation.broken_loaders.get(site, ())
        if window.known <= move_start and window.start < slot_end and slot_start < window.end
    )
    return max(0, (situation.sites[site].loaders or 0) - int(lost))


def due_home(situation: Situation, truck_day: TruckDay, left_at: int) -> int:
    """When a route that left at `left_at` must end, overtime aside."""
    truck, day = truck_day
    calendar = situation.calendar
    day_start = calendar.day_starts[day]
    room = min(left_at - day_start + situation.trucks[truck].shift_minutes, calendar.day_length)
    return day_start + room - room % calendar.slot


def driven(moves: Iterable[Move]) -> int:
    return sum([move.end - move.start for move in moves if move.do == "drive"])


def driving_over_limit(situation: Situation, truck: str, moves: Iterable[Move]) -> int:
    limit = situation.trucks[truck].drive_minutes
    return max(0, driven(moves) - limit + limit % situation.calendar.slot)


def past_all_overtime(situation: Situation, truck: str, limit: str) -> int:
    """The law's figure for a limit, or the truck's own where that is the longer."""
    own = situation.trucks[truck]
    return int(max(getattr(own, limit), getattr(LAWS[own.hours], limit)))


def minute_of_day(situation: Situation, day: int, clock_time: str | None) -> int | None:
    """When the clock shows that time during a working day, if it does."""
    if clock_time is None:
        return None
    calendar = situation.calendar
    offset = (clock_minutes(clock_time) - clock_minutes(situation.week.day_start)) % DAY_MINUTES
    return calendar.day_starts[day] + offset if offset <= calendar.day_length else None


def rest_begins(situation: Situation, truck_day: TruckDay, duty: Duty) -> tuple[float, str]:
    """With the event that puts it off beyond the route's end, if one does."""
    last, calendar = duty.moves[-1], situation.calendar
    if duty.stranded:
        ways_out = (link for link in situation.roads if link[0] == last.to)
        return min((_passable(situation, link, last.end) for link in ways_out), default=(last.end, ""))
    latest = calendar.day_starts[truck_day[1]] + calendar.day_length + situation.week.overtime_minutes
    begins: tuple[float, str] = last.end, ""
    for hold in situation.held_trucks.get(truck_day[0], ()):
        learnt = hold.known if hold.first_known is None else hold.first_known
        if hold.start == last.end and last.start < learnt < last.end and min(hold.end, latest) > begins[0]:
            begins = min(hold.end, latest), hold.event
    return begins


def _passable(situation: Situation, link: Link, minute: float) -> tuple[float, str]:
    closures, event = [shut for shut in situation.closed_roads.get(link, ()) if not shut.detour], ""
    while shut := next((shut for shut in closures if shut.start <= minute < shut.end), None):
        minute, event = shut.end, shut.event
    return minute, event


def clocks_skip(situation: Situation, start: float, end: float) -> int:
    """The minutes by which the clocks go forward between two times."""
    return max(0, situation.calendar.utc_offset(end) - situation.calendar.utc_offset(start))
