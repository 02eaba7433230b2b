"""A small filled-in week to start from, dated in the coming week, and the files that go with it."""

import json
import re
from datetime import date, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

from ltrsp_ops.domain.week import Week
from ltrsp_ops.wall_clock import wall_clock

_MONDAY = date(2027, 1, 11)  # of the files in `example`


def example(name: str, monday: date = _MONDAY) -> bytes:
    """With its dates moved to the week that begins on `monday`."""
    text = (files("ltrsp_ops.readers") / "example" / name).read_text(encoding="utf-8")
    text = re.sub(r"\d{4}-\d\d-\d\d", lambda day: str(date.fromisoformat(day[0]) + (monday - _MONDAY)), text)
    return text.replace(f"{_MONDAY:%G-W%V}", f"{monday:%G-W%V}").encode()


def coming_monday() -> date:
    """Never today: once a week has begun, the clock limits what may be planned and accepted."""
    today = wall_clock(ZoneInfo(json.loads(example("week.json"))["timezone"])).date()
    return today + timedelta(days=7 - today.weekday())


def is_example(week: Week) -> bool:
    """Whether its sites, trucks and tonnes are still the template's. Its roads may have come from a map."""
    written = json.loads(example("week.json"))
    telling = {
        "sites": ("id", "name"),
        "trucks": ("id", "driver"),
        "supply": ("tonnes",),
        "demand": ("tonnes",),
    }
    return all(
        [getattr(row, name) for row in getattr(week, table)] == [row.get(name) for row in written[table]]
        for table, names in telling.items()
        for name in names
    )
