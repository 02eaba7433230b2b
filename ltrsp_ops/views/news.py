"""An event, or later news of one, in a sentence."""

from ltrsp_ops.domain import amendments, events
from ltrsp_ops.views.text import Wording, counted, duration, tonnes


def describe(news: amendments.News, words: Wording) -> str:
    match news:
        case events.RoadClosure():
            return f"{_roads(news, words)} closed {_window(news, words)}."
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
        case events.DemandChange():
            return f"{words.site_in_full(news.mill)} wants {_change(news.change_t)} {news.product}."
        case events.SupplyChange():
            return f"{words.site_in_full(news.block)} has {_change(news.change_t)} {news.product}."
        case amendments.Extension():
            return f"Event {news.event} lasts {duration(news.minutes)} longer."
        case amendments.EarlyEnd():
            return f"Event {news.event} ends at {words.moment(words.calendar.minute(news.ends or news.at))}."
        case amendments.Withdrawal():
            return f"Event {news.event} is withdrawn."
        case amendments.TimePassed():
            return "Time has passed with no choice made."


def _roads(event: events.RoadSpell, words: Wording) -> str:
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
