"""Time zones as files name them: UTC, an offset, a name such as America/Toronto, or letters such as EST."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ltrsp_ops.text.spelling import fold, quote

LOCAL = "local", "local time", "locale", "heure locale"
_OFFSET = re.compile(r"\(?(?:utc|gmt)? ?([-+])?(\d\d?)(?::?([0-5]\d))?(?:\).*)?", re.ASCII)
# Whose letters are understood, after the week's own. Windows and people call them by these names.
_ZONES = {
    "America/Toronto": "eastern et",
    "America/Winnipeg": "central ct",
    "America/Edmonton": "mountain mt",
    "America/Vancouver": "pacific pt",
    "America/Halifax": "atlantic",
    "America/St_Johns": "newfoundland",
    "America/Anchorage": "alaska",
    "America/Denver": "",
    "America/Los_Angeles": "",
    "Europe/London": "",
    "Europe/Berlin": "",
    "Europe/Helsinki": "",
    "Australia/Sydney": "",
    "Pacific/Auckland": "",
}
_FRENCH = {"hne": "est", "hae": "edt", "hna": "ast", "haa": "adt", "hnp": "pst", "hap": "pdt"}
_TIME_WORDS = re.compile(r"(?: standard| daylight)? time.*")


@lru_cache(maxsize=256)
def zone_named(written: str, own: tzinfo, *, all_year: bool = False) -> tzinfo:
    """Raises `ValueError`. With `all_year`, as in a title, the letters of `own` mean its summer time too."""
    name = fold(written[:60]).replace("−", "-")
    name = _FRENCH.get(name, name)
    if name in LOCAL:
        return own
    if name in ("utc", "gmt", "z", "zulu"):
        return UTC
    if (match := _OFFSET.fullmatch(name)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    if "/" in name:
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(written.strip())
    for key, words in _ZONES.items():
        if _TIME_WORDS.sub("", name) in words.split():
            return ZoneInfo(key)
    for zone in (own, *map(ZoneInfo, _ZONES)):
        for season in (datetime(2024, month, 15, tzinfo=zone) for month in (1, 7)):
            if fold(season.tzname() or "") == name:
                return own if all_year and zone is own else timezone(season.utcoffset() or timedelta())
    raise ValueError(f'the time zone {quote(written)} is unknown. Write it like "UTC" or "America/Toronto".')


def is_zone(written: str) -> bool:
    """A bare number is no zone, except in a column of zones."""
    with suppress(ValueError):
        return bool(zone_named(written, UTC)) and not written.strip().isdigit()
    return False
