"""What each type of event does to the roads, sites, trucks and stocks of a week."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ltrsp_ops.domain import events
from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.cargo import picked_up
from ltrsp_ops.domain.rows import both_ways, change_rows, refuse_known_rows
from ltrsp_ops.domain.situation import Assigned, Link, Situation, Stock, Window
from ltrsp_ops.domain.timetable import Move, Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import apply_report
from ltrsp_ops.domain.week import Detour, Road, Week

# One of a situation's `WINDOW_FIELDS`, a key of it, and a window to add there.
Limit = tuple[str, Hashable, Window]


def undisturbed(week: Week) -> Situation:
    """The week before any event, with its notices in force."""
    situation = change_rows(Situation(week, Calendar(week), {}, {}, {}, {}, {}), week)
    notices = {notice.id: events.event_of(notice) for notice in week.notices}
    # All at once, since a week may have thousands.
    return with_limits(replace(situation, events=dict(notices)), _limits(situation, notices.values(), {}))


def apply_event(
    situation: Situation, event: events.Event, followed: Timetable, accepted: Timetable | None = None
) -> Situation:
    """The situation after `event`, given the timetable that drivers were following when it came."""
    minute = situation.calendar.minute(event.at)
    return take_effect(advance(situation, minute, followed, accepted), event, followed)


def take_effect(situation: Situation, event: events.Event, followed: Timetable) -> Situation:
    situation = replace(situation, events=situation.events | {event.id: event})
    if isinstance(event, events.TruckReport):
        return apply_report(situation, event, followed)
    if isinstance(event, events.Assignment):
        key = event.truck, situation.week.days.index(event.day)
        order = Assigned(event.id, situation.now, event.mill, event.product, event.origin)
        orders_of_day = (*situation.assigned.get(key, ()), order)
        return replace(situation, assigned=situation.assigned | {key: orders_of_day})
    if isinstance(event, events.RowChange):
        if isinstance(event, events.Addition):
            refuse_known_rows(situation, event)
        orders = [(event.mill, event.product)] if isinstance(event, events.DemandChange) else []
        return commit_stocks(change_rows(situation, event), orders, followed)
    return with_limits(situation, _limits(situation, [event], followed))


def with_limits(situation: Situation, limits: Iterable[Limit]) -> Situation:
    added = defaultdict[str, defaultdict[Hashable, list[Window]]](lambda: defaultdict(list))
    for name, key, window in limits:
        added[name][key].append(window)
    fields: dict[str, Any] = {}
    for name, windows in added.items():
        before = getattr(situation, name)
        fields[name] = before | {key: (*before.get(key, ()), *more) for key, more in windows.items()}
    return replace(situation, **fields)


def _limits(situation: Situation, spells: Iterable[events.AnySpell], followed: Timetable) -> Iterator[Limit]:
    closed, named = set(situation.closed_roads), dict[object, list[Link]]()

    def roads(event: events.RoadSpell) -> list[Link]:
        if (naming := (event.road, event.via, event.site)) not in named:
            named[naming] = named_roads(situation, event)
        return named[naming]

    for event in spells:
        start = situation.calendar.minute(event.starts or event.at)
        window = Window(event.id, situation.now, start, start + event.minutes)
        match event:
            case events.RoadClosure():
                detours = both_ways(event.detours)
                for link in roads(event):
                    if link in closed or not _spares(detours.get(link), situation.roads[link]):
                        closed.add(link)
                        yield "closed_roads", link, window._replace(detour=detours.get(link))
            case events.RoadDelay():
                delay = window._replace(amount=event.extra_minutes)
                yield from (("delayed_roads", link, delay) for link in roads(event))
                yield from holds_on_arrival(situation, event, window, followed) if followed else ()
            case events.SiteClosure():
                yield "closed_sites", event.site, window
            case events.LoaderBreakdown():
                yield "broken_loaders", event.site, window._replace(amount=event.loaders)
            case events.TruckOff():
                yield "trucks_off", event.truck, window
            case events.Refusal():
                yield "refused", (event.truck, event.site), window
            case events.TruckHold():
                begins = max(start, _step_ends(situation, event.truck, followed))
                yield "held_trucks", event.truck, window._replace(start=begins, end=begins + event.minutes)


def advance(
    situation: Situation, minute: int, followed: Timetable, accepted: Timetable | None = None
) -> Situation:
    """Move the present to `minute`, never backwards, and note the routes under way then.

    `accepted` is the plan, where `followed` has left it.
    """
    now = max(situation.now, minute)
    under_way = {key for key, duty in followed.items() if duty.moves[0].start < now < duty.moves[-1].end}
    due_out = departures(followed if accepted is None else accepted)
    return replace(situation, now=now, caught=situation.caught | under_way, due_out=due_out)


def departures(timetable: Timetable) -> dict[TruckDay, int]:
    return {key: duty.moves[0].start for key, duty in timetable.items()}


def named_roads(situation: Situation, event: events.RoadSpell) -> list[Link]:
    if event.road:
        return [link for link in (event.road, event.road[::-1]) if link in situation.roads]
    if event.via:
        return [link for link, road in situation.roads.items() if event.via in road.via]
    return [link for link in situation.roads if event.site in link]


def moves_under_way(timetable: Timetable, minute: int) -> dict[str, Move]:
    """By truck, the move that began before `minute` and has not ended."""
    return {
        truck: move
        for (truck, _), duty in timetable.items()
        for move in duty.moves
        if move.start < minute < move.end
    }


def drives_caught(
    situation: Situation, event: events.RoadSpell, window: Window, followed: Timetable
) -> dict[str, Move]:
    """By truck, the drive that is under way on the event's roads and overlaps the window."""
    links = set(named_roads(situation, event))
    return {
        truck: move
        for truck, move in moves_under_way(followed, situation.now).items()
        if move.do == "drive"
        and (move.origin, move.to) in links
        and move.start < window.end
        and window.start < move.end
    }


def holds_on_arrival(
    situation: Situation, event: events.RoadDelay, window: Window, followed: Timetable
) -> Iterator[Limit]:
    for truck, move in drives_caught(situation, event, window, followed).items():
        yield "held_trucks", truck, window._replace(start=move.end, end=move.end + event.extra_minutes)


def _step_ends(situation: Situation, truck: str, followed: Timetable) -> int:
    """A planned wait counts by the slot, but a reported one is a single step."""
    now, minute = situation.now, situation.calendar.minute
    move = moves_under_way(followed, now).get(truck)
    reports = [situation.events[seen.event] for key, seen in situation.reported.items() if key[0] == truck]
    steps = [step for report in reports if isinstance(report, events.TruckReport) for step in report.steps]
    return max([move.end if move else now, *(minute(step.end) for step in steps)])


def _spares(detour: Detour | None, road: Road) -> bool:
    """A closure found on a map spares a road by giving it itself as its way round."""
    is_same = detour is not None and (detour.km, detour.minutes, detour.via) == (road.km, road.minutes, ())
    return is_same and not road.slow


def commit_stocks(situation: Situation, orders: Sequence[Stock], followed: Timetable) -> Situation:
    """Record the tonnes already picked up for these orders."""
    tonnes = picked_up(situation, followed) if orders else {}
    return replace(
        situation, committed={**situation.committed, **{key: tonnes.get(key, 0.0) for key in orders}}
    )
