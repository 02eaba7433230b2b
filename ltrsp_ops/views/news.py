"""An event, or later news of one, in a sentence."""

from collections.abc import Iterable
from typing import NamedTuple

from ltrsp_ops.domain import amendments, events
from ltrsp_ops.domain.event_parts import is_part
from ltrsp_ops.domain.journal import Entry
from ltrsp_ops.domain.timetable import Duty, Timetable, moves_of
from ltrsp_ops.domain.week import Quota
from ltrsp_ops.views.text import Wording, counted, duration, listed, tonnes

MOST_NAMED = 3
# A report of a day that goes as planned is routine, if its loads weigh the payload to within this.
ROUTINE_TONNES = 2


class Story(NamedTuple):
    entry: Entry
    label: str
    learnt: str
    text: str


def stories(words: Wording, entries: Iterable[Entry], planned: Timetable) -> list[Story]:
    """One for each entry, but the routine reports share the first."""
    told, routine = list[Story](), list[Story]()
    for entry in entries:
        learnt = words.moment(words.calendar.minute(entry.learnt_at))
        story = Story(entry, entry.news.id, learnt, describe(entry.news, words))
        (routine if _is_routine(words, entry.news, planned) else told).append(story)
    if len(routine) > 1:
        reports = counted(len(routine), "report")
        routine = [
            routine[-1]._replace(label=reports, text=f"Weights from {reports} of days that go as planned.")
        ]
    return routine + told


def _is_routine(words: Wording, news: amendments.News, planned: Timetable) -> bool:
    if not isinstance(news, events.TruckReport) or news.truck not in words.situation.trucks:
        return False
    day, payload = words.week.days.index(news.day), words.situation.trucks[news.truck].payload_t
    moves = {move for step in news.steps for move in moves_of(step, day, words.calendar)}
    weights = [step.tonnes for step in news.steps if step.tonnes]
    is_usual = bool(weights) and all(abs(weight - payload) <= ROUTINE_TONNES for weight in weights)
    return is_usual and moves <= {*planned.get((news.truck, day), Duty(())).moves}


def describe(news: amendments.News, words: Wording) -> str:
    match news:
        case events.RoadClosure():
            detours = f", with {counted(len(news.detours), 'detour')}" if news.detours else ""
            return f"{_roads(news, words)} closed {_window(news, words)}{detours}."
        case events.RoadDelay():
            return f"{_roads(news, words)} slower by {duration(news.extra_minutes)} {_window(news, words)}."
        case events.SiteClosure():
            return f"{words.site_in_full(news.site)} is closed {_window(news, words)}."
        case events.LoaderBreakdown():
            site = words.site_in_full(news.site)
            return f"{site} loses {counted(news.loaders, 'loader')} {_window(news, words)}."
        case events.TruckHold():
            what = "is broken down" if news.type == "truck_breakdown" else "is delayed"
            later = news.starts and news.starts > news.at
            start = (
                f" from {words.moment(words.calendar.minute(news.starts))}" if news.starts and later else ""
            )
            return f"{news.truck} {what} for {duration(news.minutes)}{start}."
        case events.TruckOff():
            return f"{news.truck} is off {_window(news, words)}."
        case events.Refusal():
            return f"{news.truck} is kept away from {words.site_in_full(news.site)} {_window(news, words)}."
        case events.Assignment() if is_part(news.id):
            return f"{news.truck} also keeps a like load that it had on {words.weekday(news.day)}."
        case events.Assignment():
            return f"{news.truck} is to {order_in_words(news, words)}."
        case events.TruckReport():
            return _whereabouts(news, words)
        case events.QuotaChange():
            return f"{words.site_in_full(news.mill)} takes {quota_in_words(news, words)}."
        case events.Addition():
            return f"New this week: {listed(_added(news, words))}."
        case events.DemandChange():
            return f"{words.site_in_full(news.mill)} wants {_change(news.change_t)} {news.product}."
        case events.SupplyChange():
            since = f" from {words.weekday(news.ready)}" if news.ready else ""
            return f"{words.site_in_full(news.block)} has {_change(news.change_t)} {news.product}{since}."
        case amendments.Extension():
            return f"Event {news.event} lasts {duration(news.minutes)} longer."
        case amendments.EarlyEnd():
            return f"Event {news.event} ends at {words.moment(words.calendar.minute(news.ends or news.at))}."
        case amendments.Withdrawal():
            return f"Event {news.event} is withdrawn."
        case amendments.TimePassed():
            return "Time has passed with no choice made."


def order_in_words(order: events.Assignment, words: Wording) -> str:
    origin = f" from {words.site_in_full(order.origin)}" if order.origin else ""
    return f"take {order.product}{origin} to {words.site_in_full(order.mill)} on {words.weekday(order.day)}"


def quota_in_words(quota: Quota, words: Wording) -> str:
    least, most = tonnes(quota.min_t), tonnes(quota.max_t or 0)
    if quota.max_t is None:
        amount = f"at least {least} of" if quota.min_t else "any amount of"
    else:
        amount = f"{least} to {most} of" if quota.min_t else f"at most {most} of" if quota.max_t else "no"
    return f"{amount} {quota.product} " + (f"on {words.weekday(quota.day)}" if quota.day else "a day")


def _whereabouts(report: events.TruckReport, words: Wording) -> str:
    if not report.steps:
        return f"{report.truck} has not left on {words.weekday(report.day)}."
    last = report.steps[-1]
    site, until = words.site_in_full(last.to), words.clock(words.calendar.minute(last.end))
    cargo = f" with {last.product}" if last.product and last.do != "unload" else ""
    if last.end <= report.at:
        state = f"is at {site}{cargo}"
    elif last.do == "drive":
        state = f"is on the way to {site}{cargo}, due at {until}"
    else:
        state = f"is {last.do}ing {last.product + ' ' if last.product and last.do != 'wait' else ''}at {site}"
        state += f" until {until}"
    weights = [tonnes(step.tonnes) for step in report.steps if step.tonnes]
    return f"{report.truck} {state}." + (f" Weighed: {listed(weights)}." if weights else "")


def _added(event: events.Addition, words: Wording) -> list[str]:
    def some(noun: str, names: list[str]) -> list[str]:
        return names if len(names) <= MOST_NAMED else [counted(len(names), noun)]

    supply = [f"{tonnes(row.tonnes)} of {row.product} at {words.site(row.block)}" for row in event.supply]
    demand = [f"{tonnes(row.tonnes)} of {row.product} for {words.site(row.mill)}" for row in event.demand]
    return [
        *some("truck", [f"truck {truck.id}" for truck in event.trucks]),
        *some("site", [f"{site.kind} {words.site_in_full(site.id)}" for site in event.sites]),
        *some("stock", supply),
        *some("order", demand),
        *(
            counted(len(rows), noun)
            for noun, rows in (("road", event.roads), ("quota", event.quotas))
            if rows
        ),
    ] or ["nothing"]


def _roads(event: events.RoadSpell, words: Wording) -> str:
    if isinstance(event, events.RoadClosure) and event.place:
        return f"{event.place} is"
    if event.road:
        return (
            f"The road between {words.site_in_full(event.road[0])} and {words.site_in_full(event.road[1])} is"
        )
    return (
        f"Roads via {event.via} are"
        if event.via
        else f"All roads to {words.site_in_full(event.site or '')} are"
    )


def _window(event: events.Spell, words: Wording) -> str:
    start = words.calendar.minute(event.starts or event.at)
    end = start + event.minutes
    return words.span(start, end) if event.starts else f"until {words.moment(end)}"


def _change(change_t: float) -> str:
    return f"{tonnes(abs(change_t))} {'less' if change_t < 0 else 'more'}"
