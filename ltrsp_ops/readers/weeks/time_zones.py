"""A week's time zone, and where its clock may mislead."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.text.spelling import closest, field_key, fold, quote

# Zones that keep one offset all year, with a place that uses the same name only in winter.
_WINTER_ONLY = {"EST": "America/Toronto", "MST": "America/Denver", "GMT": "Europe/London"}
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
    area, _, city = name.rpartition("/")
    places = [zone for zone in zones if re.fullmatch(r"(?!Etc)\D+/\D+", zone)]
    if area and (known_area := closest(area, {zone.rpartition("/")[0] for zone in places}, _NEAR_SPELLING)):
        places = [zone for zone in places if zone.startswith(known_area)]
    cities = {zone.rpartition("/")[2]: zone for zone in reversed(places)}
    if len(city) > 3 and (match := closest(city, cities, _NEAR_SPELLING)):
        return f"Did you mean {quote(cities[match])}?"
    return "Write the IANA name of a city that keeps your time, such as America/Toronto or America/Vancouver."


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
    for day, (opens, ends) in zip(week.days, clock.shifts, strict=True):
        if offset(opens) != offset(ends - timedelta(minutes=1), fold=1):
            yield (
                f"The clock changes during the working day of {day}. Plans follow the wall clock, "
                "so a route across the change has an hour more or less than it shows."
            )
