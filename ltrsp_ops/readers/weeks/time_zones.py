"""A week's time zone, and where its clock may mislead."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.text.spelling import closest, field_key, fold, quote

# Offered for an offset or an abbreviation, where they have it. Each is a place with forests.
_EXAMPLES = (
    "America/Toronto America/Vancouver America/Edmonton America/Chicago America/Halifax America/St_Johns "
    "America/Anchorage America/Sao_Paulo America/Santiago Europe/London Europe/Lisbon Europe/Stockholm "
    "Europe/Helsinki Europe/Moscow Africa/Johannesburg Asia/Kolkata Asia/Jakarta Asia/Shanghai Asia/Tokyo "
    "Australia/Perth Australia/Adelaide Australia/Sydney Pacific/Auckland"
)
# Zones that keep one offset all year, with a place that uses the same name only in winter.
_WINTER_ONLY = {"EST": "America/Toronto", "MST": "America/Denver", "GMT": "Europe/London"}
_OFFSET = re.compile(r"\(?(?:utc|gmt)? ?([-+−]) ?(\d\d?)(?::?(\d\d))?\b")
_NEAR_SPELLING = 0.85


def check_timezone(fields: Fields, problems: Problems) -> None:
    name = fields.get("timezone")
    if name is None or _is_zone(name):
        return
    zones = sorted(available_timezones() - {"localtime"})
    # In a name with an offset, every sign counts.
    alike = fold if any(map(str.isdigit, name)) else field_key
    if same := [zone for zone in zones if alike(zone) == alike(name)]:
        fields["timezone"] = same[0]
    else:
        problems.add(("timezone",), f"unknown time zone {quote(name)}. {_hint(name, zones)}")


def _is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError, TypeError):
        return False
    return name != "localtime"


def _hint(name: str, zones: list[str]) -> str:
    """Zones that are spelt alike may be hours apart, so only the name of a place is matched by spelling."""
    if examples := _zones_with_its_offset(fold(name)):
        return f"Name a place, so that summer time is known: perhaps {' or '.join(examples[:3])}."
    area, _, city = name.rpartition("/")
    places = [zone for zone in zones if re.fullmatch(r"(?!Etc)\D+/\D+", zone)]
    if area and (known_area := closest(area, {zone.rpartition("/")[0] for zone in places}, _NEAR_SPELLING)):
        places = [zone for zone in places if zone.startswith(known_area)]
    cities = {zone.rpartition("/")[2]: zone for zone in reversed(places)}
    if len(city) > 3 and (match := closest(city, cities, _NEAR_SPELLING)):
        return f"Did you mean {quote(cities[match])}?"
    return "Write the IANA name of a city that keeps your time, in the form Continent/City."


def _zones_with_its_offset(name: str) -> list[str]:
    """For `UTC-5`, `PST`, `Eastern` or `Pacific Standard Time`."""
    offset, words = _OFFSET.match(name), name.split()
    wanted: set[object] = {name, "".join(word[0] for word in words) if len(words) > 2 else ""}
    if name.removesuffix(" time") in ("eastern", "central", "mountain", "pacific", "atlantic"):
        wanted = {f"{name[0]}st"}
    if offset:
        wanted = {
            timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)) * (1 if offset[1] == "+" else -1)
        }
    found = []
    for zone in _EXAMPLES.split():
        seasons = [datetime(2025, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7)]
        standard = {moment.utcoffset() for moment in seasons if not moment.dst()}
        if wanted & (standard | {fold(moment.tzname() or zone) for moment in seasons}):
            found.append(zone)
    return found


def clock_warnings(week: Week) -> Iterator[str]:
    clock, name = WeekClock(week), week.timezone

    def offset(moment: datetime, zone: ZoneInfo = clock.zone, fold: int = 0) -> timedelta | None:
        return moment.replace(tzinfo=zone, fold=fold).utcoffset()

    place = _WINTER_ONLY.get(name)
    if place and any(offset(opens) != offset(opens, ZoneInfo(place)) for opens, _ in clock.shifts):
        yield (
            f"The time zone {name} has no summer time, so times with an offset or Z land an hour early if "
            f"your clocks have gone forward. In that case name a place, such as {place}."
        )
    if hours := re.fullmatch(r"Etc/GMT([-+][1-9]\d?)", name):
        yield f"The time zone {name} means UTC{-int(hours[1]):+} all year. If that is wrong, name a place."
    minute = timedelta(minutes=1)
    days = [(day, opens, ends - minute) for day, (opens, ends) in zip(week.days, clock.shifts, strict=True)]
    for day, opens, ends in days:
        if offset(opens) != offset(ends, fold=1):
            yield (
                f"The clock changes during the working day of {day}. Plans follow the wall clock, "
                "so a route across the change has an hour more or less than it shows."
            )
    for (day, _, ends), (following, opens, _) in pairwise(days):
        before, after = offset(ends, fold=1), offset(opens)
        if ends < opens and before is not None and after is not None and before != after:
            change = "shorter" if after > before else "longer"
            yield (
                f"The clock changes between the working days of {day} and {following}. Plans follow the wall "
                f"clock, so the rest between them is an hour {change} than it shows."
            )
