"""When a condition on the map holds, among the hours in which a week's trucks may drive."""

import operator
import re
from datetime import datetime, timedelta
from functools import cache, reduce
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.week import Week
from ltrsp_ops.maps.measures import measure
from ltrsp_ops.maps.truck import Truck

# North of the equator: the months that surely belong to a season, and those that may. Assumed.
_SEASONS = {
    "winter": ("Dec-Feb", "Nov-Apr"),
    "spring": ("Mar-May", "Mar-Jun"),
    "summer": ("Jun-Aug", "May-Sep"),
    "autumn": ("Sep-Nov", "Sep-Dec"),
    "fall": ("Sep-Nov", "Sep-Dec"),
    "frozen": ("Jan-Feb", "Nov-Apr"),
    "snow": ("", "Oct-May"),
    "ice": ("", "Oct-May"),
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FOR_LOCALS = ("destination", "delivery", "local")
_FOR_LOG_TRUCKS = ("forestry", "hgv", "trailer")
_FOR_OTHERS = ("agricultural", "customers", "private", "permit", "psv", "bus", "emergency", "hazmat")
_COMPARISON = re.compile(r"([a-z]+) ?([<>]=?|=) ?(.+)")
_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_AND = re.compile(r" and | ?&&? ?", re.IGNORECASE)
_WORDS = re.compile(r"[a-z_]+(?:(?: ?[;,] ?| or )[a-z_]+)+")
_ISO_DATE = re.compile(r"(\d{4})-(0[1-9]|1[0-2])-(\d\d)")
_NEEDS_THE_PLACE = re.compile(r"PH|sunrise|sunset|dawn|dusk")


class When(NamedTuple):
    """Sets of the week's minutes, a bit for each."""

    surely: int
    maybe: int


class Hours(NamedTuple):
    """All that a condition may ask about a week."""

    first_day: str
    driving: tuple[tuple[int, int], ...]  # minutes from that day's midnight
    timezone: str
    lat_lon: tuple[float, float]

    @staticmethod
    def of(week: Week) -> "Hours":
        calendar = Calendar(week)
        longest = calendar.day_length + week.overtime_minutes
        places = ((site.lat, site.lon) for site in week.sites if site.lat and site.lon)
        driving = tuple((start, start + longest) for start in calendar.day_starts)
        return Hours(week.days[0], driving, week.timezone, next(places, (0, 0)))


@cache
def always(hours: Hours) -> int:
    return reduce(operator.or_, (_minutes(*span) for span in hours.driving))


def clauses(text: str) -> list[tuple[str, str]] | None:
    """The values and conditions of `no @ (weight>7.5); yes @ Su`. None if the text has another form."""
    parts = text.split("@")
    values, conditions = [parts[0]], []
    for part in parts[1:-1]:
        condition, _, value = part.rpartition(";")
        values.append(value)
        conditions.append(condition)
    found = [(v.strip(), c.strip(" ;")) for v, c in zip(values, [*conditions, parts[-1]], strict=True)]
    is_whole = all(v and c and c.count("(") == c.count(")") for v, c in found)
    return found if len(parts) > 1 and is_whole else None


@cache
def when(condition: str, hours: Hours, truck: Truck, is_local: bool) -> When:
    """`is_local` is for a truck with no other way to its site. What is not understood may always hold."""
    text, ever = re.sub(r"[()]", "", condition).strip(), always(hours)
    word = text.lower()
    if len(parts := _AND.split(text)) > 1 or (_WORDS.fullmatch(word) and not _dated(text, hours)):
        join = operator.and_ if len(parts) > 1 else operator.or_
        parts = parts if len(parts) > 1 else re.split(r"[;,]| or ", word)
        each = [when(part, hours, truck, is_local) for part in parts]
        return When(*(reduce(join, minutes) for minutes in zip(*each, strict=True)))
    if word in (*_FOR_LOCALS, *_FOR_LOG_TRUCKS, *_FOR_OTHERS):
        holds = word in _FOR_LOG_TRUCKS or (is_local and word in _FOR_LOCALS)
        return When(ever * holds, ever * holds)
    if (match := _COMPARISON.fullmatch(word)) and (figure := truck.figure(match[1])):
        bound = measure(match[3], figure[1])
        holds = bound is not None and _SIGNS[match[2]](figure[0], bound)
        return When(ever * holds, ever if holds or bound is None else 0)
    if word in _SEASONS:
        surely, maybe = (_season(months, hours) for months in _SEASONS[word])
        return When(surely, maybe)
    return _dated(text, hours) or When(0, ever)


def names_a_season(text: str) -> bool:
    return any(name.lower() in text.lower() for name in (*_MONTHS, *_SEASONS))


def _season(months: str, hours: Hours) -> int:
    if hours.lat_lon[0] < 0:
        months = "-".join(_MONTHS[_MONTHS.index(month) - 6] for month in months.split("-") if month)
    return dated.surely if months and (dated := _dated(months, hours)) else 0


def _dated(text: str, hours: Hours) -> When | None:
    """Dates and times in the syntax of `opening_hours`. Nothing here knows school holidays or a comment."""
    from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

    if not text or '"' in text or "SH" in text:
        return None
    text = _ISO_DATE.sub(lambda date: f"{date[1]} {_MONTHS[int(date[2]) - 1]} {date[3]}", text)
    zone = ZoneInfo(hours.timezone) if _NEEDS_THE_PLACE.search(text) else None
    try:
        rule = OpeningHours(text, timezone=zone, coords=hours.lat_lon if zone else None)
    except ParserError:
        return None
    midnight, minute = datetime.fromisoformat(hours.first_day), timedelta(minutes=1)
    surely = maybe = 0
    for start, end, state, _ in rule.intervals(midnight, midnight + always(hours).bit_length() * minute):
        span = _minutes(*(((at or start).replace(tzinfo=None) - midnight) // minute for at in (start, end)))
        surely |= span * (state == State.OPEN)
        maybe |= span * (state != State.CLOSED)
    return When(surely & always(hours), maybe & always(hours))


def _minutes(start: int, end: int) -> int:
    return (1 << max(start, end, 0)) - (1 << max(start, 0))
