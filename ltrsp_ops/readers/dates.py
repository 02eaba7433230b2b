"""Dates as people and spreadsheets write them, in English or French."""

import re
from datetime import date, datetime, timedelta

from ltrsp_ops.text.spelling import fold, quote

# A date such as 03/04/2027 has one reading for each order of day, month and year that makes sense.
Readings = dict[str, date]
ORDERS = ("ymd", "dmy", "mdy")

_MONTHS = (
    "january janvier,february fevrier,march mars,april avril,may mai,june juin,july juillet,"
    "august aout,september septembre,october octobre,november novembre,december decembre"
)
_WEEKDAYS = (
    "monday lundi,tuesday mardi,wednesday mercredi,thursday jeudi,friday vendredi,"
    "saturday samedi,sunday dimanche"
)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_MIDNIGHT = re.compile(r"[t ]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)(?:z|[-+]\d\d:?\d\d)?$")
_SERIAL_ZERO = datetime(1899, 12, 30)
YEARS = range(1970, 2200)


def serial_moment(value: object) -> datetime | None:
    """The moment that a spreadsheet means by a count of days such as 46398.375, to the second."""
    if isinstance(value, str) and _SERIAL.fullmatch(value.strip()):
        value = float(value.replace(",", "."))
    if isinstance(value, int | float) and 30_000 < value < 80_000:
        return _SERIAL_ZERO + timedelta(seconds=round(value * 86_400))
    return None


def weekday(word: str) -> int | None:
    """Monday is 0."""
    return _position(fold(word).rstrip("."), _WEEKDAYS)


def date_readings(value: object) -> Readings:
    """Empty if the value is no date."""
    value = serial_moment(value) or value
    if isinstance(value, date):
        day = date(value.year, value.month, value.day)
        return dict.fromkeys(ORDERS, day) if day.year in YEARS else {}
    if not isinstance(value, str | int) or len(str(value)) > 60:
        return {}
    text = _MIDNIGHT.sub("", fold(str(value)))
    compact = _COMPACT.fullmatch(text)
    words = re.findall(r"[a-z]+|[0-9]+|[^-/.,\s]", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|^le ", "", text))
    parts = list(compact.groups()) if compact else words
    named_day = weekday(parts.pop(0)) if len(parts) == 4 and weekday(parts[0]) is not None else None
    readings = _readings(parts) if len(parts) == 3 else {}
    return {order: day for order, day in readings.items() if named_day in (None, day.weekday())}


def not_a_date(value: object) -> str:
    return f"{quote(value)} is not a date. Write it like 2027-01-12."


def ambiguous_date(value: object, days: set[date]) -> str:
    spelt = " or ".join(f"{day.day} {day:%B %Y}" for day in sorted(days))
    return f"{quote(value)} is ambiguous: it could be {spelt}. Write year-month-day, like {min(days)}."


def _readings(parts: list[str]) -> Readings:
    found = {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        named_month = _position(month, _MONTHS)
        if len(year) not in (2, 4) or len(day) > 2:
            continue
        try:
            number = int(month) if named_month is None else named_month + 1
            found[order] = date(int(year) + 2000 * (len(year) == 2), number, int(day))
        except (ValueError, OverflowError):
            continue
    if any(part.isalpha() for part in parts):
        found = {"": found["dmy"]} if "dmy" in found else found  # 11-Jan-27 is Excel's own form
    if len(found) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        found = dict.fromkeys(ORDERS, *found.values())
    return {order: day for order, day in found.items() if day.year in YEARS}


def _position(word: str, names: str) -> int | None:
    """Of the only name that begins with `word`."""
    spellings = [name.split() for name in names.split(",")]
    matches = [place for place, both in enumerate(spellings) if any(name.startswith(word) for name in both)]
    return matches[0] if len(word) >= 3 and len(matches) == 1 else None
