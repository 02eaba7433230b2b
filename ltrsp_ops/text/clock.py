"""Times of day as people and spreadsheets write them."""

import re
from datetime import datetime, time, timedelta

from ltrsp_ops.text.spelling import fold_case, quote

DAY_SECONDS = 86_400

_CLOCK = re.compile(
    r"(\d{1,2})(?: ?(?:(?::|h ?)(\d\d)(?:(?::| ?min ?)(\d\d)(?:[.,]\d+)?)?|h))? ?(?:([ap])\.? ?m\.?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"(\d\d)(\d\d)(\d\d)?()", re.ASCII)
_DAY_FRACTION = re.compile(r"0[.,](\d{3,}|25|5|75)", re.ASCII)


def parse_clock(value: object) -> str:
    """`HH:MM`, with the end of the day as `00:00`."""
    minutes = seconds_of_day(value) // 60
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def seconds_of_day(value: object) -> int:
    """From 0 to 86,400. Spreadsheets keep times as fractions of a day, a hair off the second."""
    if isinstance(value, datetime) and value.year <= 1904:
        value = value.time()
    if isinstance(value, time) and value.tzinfo is None:
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    seconds = None
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
    elif isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1:
        seconds = round(value * DAY_SECONDS)
    elif isinstance(value, str):
        seconds = _written_seconds(fold_case(value))
    if seconds is None or not 0 <= seconds <= DAY_SECONDS:
        raise ValueError(f"{quote(value)} is not a time of day. Write it like 09:10 or 9h10.")
    return seconds


def _written_seconds(text: str) -> int | None:
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY_SECONDS)
    match = _COMPACT.fullmatch(text) or _CLOCK.fullmatch(text)
    if not match or (len(text) <= 2 and text.isdigit()):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if minutes > 59 or seconds > 59 or (match[4] and hours > 12):
        return None
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "p")
    return hours * 3600 + minutes * 60 + seconds
