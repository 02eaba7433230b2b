"""How long things take and when they are allowed, once events are counted in."""

import math
from collections.abc import Iterable

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Link, Situation, Stock, Window
from ltrsp_ops.domain.timetable import TruckDay

# Tonnes are summed in floating point.
TONNE_TOLERANCE = 1e-6


def binding(windows: Iterable[Window], start: int, end: int) -> list[Window]:
    """The windows that a move from `start` to `end` has to respect."""
    return [window for window in windows if window.known <= start < window.end and window.start < end]


def whole_slots(situation: Situation, minutes: float) -> int:
    slot = situation.calendar.slot
    return slot * max(1, math.ceil(minutes / slot))


def inside_hours(opens: str, closes: str, start: int, length: int) -> bool:
    """Hours repeat daily and may cross midnight. Equal times mean always."""
    first = clock_minutes(opens)
    open_for = (clock_minutes(closes) - first) % DAY_MINUTES
    return opens == closes or (start - first) % DAY_MINUTES + length <= open_for


def site_hours(situation: Situation, site: str) -> tuple[str, str]:
    week, record = situation.week, situation.sites[site]
    return record.opens or week.day_start, record.closes or week.day_end


def time_on_road(situation: Situation, link: Link, start: int) -> int:
    """The length of a drive on a road that exists, whether or not it is closed."""
    road = situation.roads[link]
    slow = [spell.minutes for spell in road.slow if inside_hours(spell.start, spell.end, start, 1)]
    minutes = slow[-1] if slow else road.minutes
    delays = binding(situation.delayed_roads.get(link, ()), start, start + whole_slots(situation, minutes))
    return whole_slots(situation, minutes + sum(delay.amount for delay in delays))


def time_at_site(situation: Situation, site: str) -> int:
    return whole_slots(situation, situation.sites[site].service_minutes or 0)


def drive_minutes(situation: Situation, link: Link, start: int) -> int | None:
    """None where there is no such road, or it is closed."""
    if link not in situation.roads:
        return None
    length = time_on_road(situation, link, start)
    return None if binding(situation.closed_roads.get(link, ()), start, start + length) else length


def service_minutes(situation: Situation, site: str, start: int) -> int | None:
    """None where the site is shut for any of that time."""
    length = time_at_site(situation, site)
    closed = binding(situation.closed_sites.get(site, ()), start, start + length)
    return length if not closed and inside_hours(*site_hours(situation, site), start, length) else None


def loaders_working(situation: Situation, site: str, slot_start: int, move_start: int) -> int:
    """Loaders in one slot, for a truck whose service began at `move_start`."""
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
    day_end = calendar.day_starts[day] + calendar.day_length
    room = min(situation.trucks[truck].shift_minutes, day_end - left_at)
    return left_at + room - room % calendar.slot


def ceiling(situation: Situation, stock: Stock) -> float:
    """The most of a product that may be loaded at a block, or unloaded at a mill."""
    order = situation.demand.get(stock)
    allowed = order.tonnes + order.tolerance_t if order else situation.supply.get(stock, 0)
    return max(allowed, situation.committed.get(stock, 0))
