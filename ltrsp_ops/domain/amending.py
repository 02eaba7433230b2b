"""What later news does to an event in force. Moves that have already started stay as they were."""

from dataclasses import replace
from typing import Any, TypeVar

from ltrsp_ops.domain import events
from ltrsp_ops.domain.amendments import EarlyEnd, Extension, News, TimePassed, Withdrawal
from ltrsp_ops.domain.detours import keep_detours_taken
from ltrsp_ops.domain.impact import advance, apply_event, commit_stocks, holds_on_arrival, with_limits
from ltrsp_ops.domain.rows import rows_afresh
from ltrsp_ops.domain.situation import WINDOW_FIELDS, Assigned, Situation, Window
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.errors import InputError
from ltrsp_ops.text.spelling import did_you_mean, quote, some_of

Limit = TypeVar("Limit", Window, Assigned)


def apply_news(
    situation: Situation, news: News, followed: Timetable, accepted: Timetable | None = None
) -> Situation:
    """Raises `InputError` for news that does not fit. `accepted` is the plan, where `followed` left it."""
    if not isinstance(news, Extension | EarlyEnd | Withdrawal | TimePassed):
        return apply_event(situation, news, followed, accepted)
    situation = advance(situation, situation.calendar.minute(news.at), followed, accepted)
    if isinstance(news, TimePassed):
        return situation
    event = _event_in_force(situation, news.event)
    if isinstance(event, events.Spell):
        return keep_detours_taken(situation, _amend_window(situation, event, news, followed), followed)
    if not isinstance(news, Withdrawal):
        raise InputError(
            f"Event {quote(event.id)} is of type {event.type}, which has no end to move. "
            "Withdraw it, or report another change."
        )
    if isinstance(event, events.TruckReport):
        raise InputError(
            f"An accepted plan holds report {quote(event.id)} as its past, so it cannot be withdrawn. "
            f"Send a new report of {event.truck} on {event.day}, which replaces it."
        )
    if isinstance(event, events.Assignment):
        return replace(_forget(situation, event), assigned=_without(situation.assigned, event.id))
    without = rows_afresh(_forget(situation, event))
    if isinstance(event, events.Addition):
        _refuse_if_needed(event, situation, without, [followed, accepted or {}])
        return commit_stocks(without, [(row.mill, row.product) for row in event.demand], followed)
    orders = [(event.mill, event.product)] if isinstance(event, events.DemandChange) else []
    return commit_stocks(without, orders, followed)


def window_of(situation: Situation, event: events.Spell) -> Window:
    """The span of an event in force, as last amended."""
    if event.id in situation.first_windows:
        return situation.first_windows[event.id][1]
    start = situation.calendar.minute(event.starts or event.at)
    return Window(event.id, situation.now, start, start + event.minutes)


def _event_in_force(situation: Situation, event_id: str) -> events.Event:
    if event_id not in situation.events:
        hint = did_you_mean(event_id, situation.events) or " `ltrsp history` lists the week's events."
        raise InputError(f"No event {quote(event_id)} is in force in week {quote(situation.week.id)}.{hint}")
    return situation.events[event_id]


def _amend_window(
    situation: Situation, event: events.AnySpell, news: Extension | EarlyEnd | Withdrawal, followed: Timetable
) -> Situation:
    window = window_of(situation, event)
    if isinstance(news, Extension):
        return _extend(situation, event, window, window.end + news.minutes, followed)
    if isinstance(news, EarlyEnd):
        end = situation.calendar.minute(news.ends or news.at)
        if end >= window.end:
            raise InputError(
                f"Event {quote(event.id)} already ends at {situation.calendar.local_time(window.end)}, so it "
                f"cannot end early at {news.ends or news.at}. To make it last longer, extend it."
            )
        if end > window.start:
            return _move_end(situation, event, end)
    lifted: dict[str, Any] = {name: _without(getattr(situation, name), event.id) for name in WINDOW_FIELDS}
    return replace(_forget(situation, event), **lifted)


def _extend(
    situation: Situation, event: events.AnySpell, window: Window, end: float, followed: Timetable
) -> Situation:
    situation = _move_end(situation, event, end)
    if not isinstance(event, events.RoadDelay):
        return situation
    # A drive that met the old window has had its delay already.
    spared = {
        key: duty
        for key, duty in followed.items()
        if any(window.end <= move.start < situation.now for move in duty.moves)
    }
    longer = window._replace(known=situation.now, end=end, amount=0, first_known=None)
    return with_limits(situation, holds_on_arrival(situation, event, longer, spared))


def _move_end(situation: Situation, event: events.AnySpell, end: float) -> Situation:
    """Only the event's own windows move, not the holds that a road delay brought with it."""
    if event.id not in situation.first_windows:  # a closure on the map that no road passes yet
        resized = event.model_copy(update={"minutes": end - window_of(situation, event).start})
        return replace(situation, events={**situation.events, event.id: resized})
    name = situation.first_windows[event.id][0]
    moved: Any = {
        key: tuple(_ending(w, end, situation.now) if w.event == event.id else w for w in windows)
        for key, windows in getattr(situation, name).items()
    }
    return replace(situation, **{name: moved})


def _ending(window: Window, end: float, now: int) -> Window:
    first_known = window.known if window.first_known is None else window.first_known
    return window._replace(known=now, end=end, first_known=first_known)


def _forget(situation: Situation, event: events.NewsItem) -> Situation:
    return replace(situation, events={name: e for name, e in situation.events.items() if name != event.id})


def _without(limits: dict[Any, tuple[Limit, ...]], event_id: str) -> dict[Any, tuple[Limit, ...]]:
    kept = {key: tuple(w for w in windows if w.event != event_id) for key, windows in limits.items()}
    return {key: windows for key, windows in kept.items() if windows}


def _refuse_if_needed(
    addition: events.Addition, before: Situation, after: Situation, plans: list[Timetable]
) -> None:
    trucks, sites = before.trucks.keys() - after.trucks.keys(), before.sites.keys() - after.sites.keys()
    roads = before.roads.keys() - after.roads.keys()
    refusal = f"Addition {quote(addition.id)} cannot be withdrawn"
    users = {
        truck
        for plan in plans
        for (truck, _), duty in plan.items()
        if truck in trucks or any(move.to in sites or (move.origin, move.to) in roads for move in duty.moves)
    }
    if users:
        raise InputError(
            f"{refusal}: the plan of {some_of(sorted(users))} depends on it. To stop using what it "
            "brought, report a truck_off, a site_closure or a road_closure."
        )
    if later := [
        name for name, event in after.events.items() if _names_any(event.model_dump(), trucks, sites)
    ]:
        raise InputError(f"{refusal}: {some_of(map(quote, later))} builds on it. Withdraw that first.")


def _names_any(fields: dict[str, Any], trucks: set[str], sites: set[str]) -> bool:
    named = {fields.get(name) for name in ("site", "mill", "block", "from", "to")}
    named |= {site for name in ("road", "bases", "blocks", "mills") for site in fields.get(name) or ()}
    rows = (row for table in events.TABLES for row in fields.get(table, ()))
    return (
        fields.get("truck") in trucks
        or bool(named & sites)
        or any(_names_any(r, trucks, sites) for r in rows)
    )
