"""Figures, times and names in the dispatcher's words."""

import io
import re
import sys
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Move
from ltrsp_ops.domain.week import Week

if TYPE_CHECKING:
    from rich.console import Console

SHORT_NAME = 16

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Spell out control codes, so that a name can neither drive the terminal nor start a new line."""
    return _UNPRINTABLE.sub(lambda code: ascii(code.group())[1:-1], text)


def open_console(stderr: bool = False) -> "Console":
    """A console that takes no text for markup."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
        stream.reconfigure(errors="replace")
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def money(amount: float, *, signed: bool = False) -> str:
    whole = round(amount)
    return f"{whole:+,}" if signed and whole else f"{whole:,}"


def quantity(amount: float, *, signed: bool = False) -> str:
    """Up to two decimals, and none where they would be zeros."""
    rounded = round(amount, 2) or 0
    return (f"{rounded:+,.2f}" if signed and rounded else f"{rounded:,.2f}").rstrip("0").rstrip(".")


def tonnes(amount: float) -> str:
    return f"{quantity(amount)} t"


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return f"{rest} min"
    return f"{hours} h {rest:02}" if rest else f"{hours} h"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def listed(items: Sequence[str], most: int | None = None) -> str:
    """`a, b and c`, or past `most` items `a, b and 3 more`."""
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}"


class Wording:
    """The names of one week's sites and times. A situation also knows the sites that events added."""

    def __init__(self, source: Situation | Week) -> None:
        self.situation = undisturbed(source) if isinstance(source, Week) else source
        self.week, self.calendar = self.situation.week, self.situation.calendar
        self._midnight = datetime.fromisoformat(self.week.days[0])
        sites = self.situation.sites.values()
        self._names = {site.id: site.name for site in sites if site.name and site.name != site.id}
        names = [self._names.get(site.id, site.id) for site in sites]
        self._names_suffice = len(set(names)) == len(names) and all(
            len(n) <= SHORT_NAME for n in self._names.values()
        )

    def site(self, site: str) -> str:
        """For crowded lines: the name if the week's names are all short and distinct, else the id."""
        return self._names.get(site, site) if self._names_suffice else site

    def site_in_full(self, site: str) -> str:
        name = self._names.get(site)
        return f"{name} ({site})" if name and not self._names_suffice else self.site(site)

    def road(self, drive: Move) -> str:
        return f"on the road from {self.site(drive.origin)} to {self.site(drive.to)}"

    def is_base(self, site: str) -> bool:
        return site in self.situation.sites and self.situation.sites[site].kind == "base"

    def clock(self, minute: float) -> str:
        return f"{self._time(minute):%H:%M}"

    def moment(self, minute: float) -> str:
        """`Tue 09:10`, with the date where the weekday alone would be ambiguous."""
        return f"{self._weekday(minute)} {self.clock(minute)}"

    def day(self, day: int) -> str:
        return self._weekday(self.calendar.day_starts[day])

    def weekday(self, date: str) -> str:
        return self._weekday(self.calendar.minute(date))

    def date(self, day: int) -> str:
        return _dated(datetime.fromisoformat(self.week.days[day]))

    def span(self, start: float, end: float) -> str:
        same_day = start // DAY_MINUTES == end // DAY_MINUTES
        return f"from {self.moment(start)} to {self.clock(end) if same_day else self.moment(end)}"

    def _time(self, minute: float) -> datetime:
        return self._midnight + timedelta(minutes=minute)

    def _weekday(self, minute: float) -> str:
        time = self._time(minute)
        return f"{time:%a}" if 0 <= minute < 7 * DAY_MINUTES else _dated(time)


def _dated(time: datetime) -> str:
    return f"{time:%a} {time.day} {time:%b}"
