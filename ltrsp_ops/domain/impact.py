"""What each type of event does to the roads, sites, trucks and stocks of a week."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TypeVar

from ltrsp_ops.domain import events
from ltrsp_ops.domain.situation import Link, Order, Situation, Stock, Window
from ltrsp_ops.domain.timetable import Move, Timetable

Key = TypeVar("Key", bound=Hashable)


def apply_event(situation: Situation, event: events.Event, followed: Timetable) -> Situation:
    """The situation after `event`, given the timetable that drivers were following when it came."""
    situation = advance(situation, situation.calendar.minute(event.at), followed)
    situation = replace(situation, events=situation.events | {event.id: event})
    if isinstance(event, events.DemandChange):
        return _change_demand(situation, event, followed)
    if isinstance(event, events.SupplyChange):
        return _change_supply(situation, event, followed)
    start = situation.calendar.minute(event.starts or event.at)
    window = Window(event.id, situation.now, start, start + event.minutes)
    match event:
        case events.RoadClosure():
            closed = add_window(situation.closed_roads, named_roads(situation, event), window)
            return replace(situation, closed_roads=closed)
        case events.RoadDelay():
            return _delay_roads(situation, event, window, followed)
        case events.SiteClosure():
            return replace(situation, closed_sites=add_window(situation.closed_sites, [event.site], window))
        case events.LoaderBreakdown():
            broken = add_window(situation.broken_loaders, [event.site], window._replace(amount=event.loaders))
            return replace(situation, broken_loaders=broken)
        case events.TruckHold():
            move = moves_under_way(followed, situation.now).get(event.truck)
            begins = max(start, move.end if move else situation.now)
            hold = window._replace(start=begins, end=begins + event.minutes)
            return replace(situation, held_trucks=add_window(situation.held_trucks, [event.truck], hold))


def advance(situation: Situation, minute: int, followed: Timetable) -> Situation:
    """Move the present to `minute`, never backwards, and note the routes under way then."""
    now = max(situation.now, minute)
    under_way = {key for key, duty in followed.items() if duty.moves[0].start < now < duty.moves[-1].end}
    return replace(situation, now=now, caught=situation.caught | under_way)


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


def hold_on_arrival(
    situation: Situation, event: events.RoadDelay, window: Window, followed: Timetable
) -> Situation:
    held = situation.held_trucks
    for truck, move in drives_caught(situation, event, window, followed).items():
        held = add_window(held, [truck], window._replace(start=move.end, end=move.end + event.extra_minutes))
    return replace(situation, held_trucks=held)


def add_window(
    limits: dict[Key, tuple[Window, ...]], keys: Iterable[Key], window: Window
) -> dict[Key, tuple[Window, ...]]:
    return limits | {key: (*limits.get(key, ()), window) for key in keys}


def _delay_roads(
    situation: Situation, event: events.RoadDelay, window: Window, followed: Timetable
) -> Situation:
    links = named_roads(situation, event)
    delayed = add_window(situation.delayed_roads, links, window._replace(amount=event.extra_minutes))
    return hold_on_arrival(replace(situation, delayed_roads=delayed), event, window, followed)


def _change_demand(situation: Situation, event: events.DemandChange, followed: Timetable) -> Situation:
    stock = event.mill, event.product
    order = situation.demand.get(stock, Order(0, 0, event.penalty_per_t or 0))
    changed = order._replace(tonnes=max(0, order.tonnes + event.change_t))
    return commit_stock(replace(situation, demand=situation.demand | {stock: changed}), stock, followed)


def _change_supply(situation: Situation, event: events.SupplyChange, followed: Timetable) -> Situation:
    stock = event.block, event.product
    tonnes = max(0, situation.supply.get(stock, 0) + event.change_t)
    return commit_stock(replace(situation, supply=situation.supply | {stock: tonnes}), stock, followed)


def commit_stock(situation: Situation, stock: Stock, followed: Timetable) -> Situation:
    """Record the tonnes already picked up from a block, or for a mill."""
    tonnes = 0.0
    for (truck, _), duty in followed.items():
        picked_up = False
        for move in duty.moves:
            if move.do == "load":
                picked_up = move.start < situation.now
            if picked_up and move.do in ("load", "unload") and (move.to, move.product) == stock:
                tonnes += situation.trucks[truck].payload_t
    return replace(situation, committed=situation.committed | {stock: tonnes})
