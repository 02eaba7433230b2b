"""A home folder: its memory, its settings, and where notices go."""

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.shown_menus import ShownMenus
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import close_to_others
from ltrsp_ops.memory.memory import Memory
from ltrsp_ops.memory.reader import Reader, WeekHeading
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.text.spelling import Names, did_you_mean, quote, some_of

if TYPE_CHECKING:
    from ltrsp_ops.settings import Settings

# The inbox itself is left as its owner set it, for the accounts that deliver to it.
_PRIVATE_FOLDERS = (
    *("plans", "tracking", "policies", "exports", "outbox", "first-options", ".service"),
    *("inbox/working", "inbox/done", "inbox/failed"),
)


class Desk:
    """Keeps no connection open, so any number of threads and processes may share a home."""

    def __init__(self, home: Path, warn: Callable[[str], None]) -> None:
        self.home = home
        self.warn = warn
        self.memory = Memory(home)
        self._last_read: Logbook | None = None
        if os.path.exists(self.memory.path):
            for name in _PRIVATE_FOLDERS:
                close_to_others(home / name)

    @cached_property
    def settings(self) -> "Settings":
        from ltrsp_ops.readers.settings_file import read_settings

        return read_settings(self.home, self.warn)

    @cached_property
    def shown(self) -> ShownMenus:
        return ShownMenus(self.memory.path.parent)

    def note_shown(self, recovery: Recovery, only_option: int | None = None) -> None:
        """Every command that puts a menu, or one of its options, before the user says so here."""
        self.shown.note(recovery, only_option)

    def require_plan(self) -> None:
        if not self.memory.exists():
            raise self._no_plan()

    def weeks(self) -> list[WeekHeading]:
        """The current week first."""
        if not self.memory.exists():
            return []
        with self.memory.reading() as reader:
            return reader.headings()

    def logbook(self, week_id: str | None = None) -> Logbook:
        """By default of the current week."""
        self.require_plan()
        with self.memory.reading() as reader:
            return self.read_logbook(reader, self.find_week(reader, week_id))

    def read_logbook(self, reader: Reader, week_id: str) -> Logbook:
        """A running service thus replays only the news, not the week's whole journal at each event."""
        logbook, last = Logbook.read(reader, week_id), self._last_read
        self._last_read = logbook = logbook.continuing(last) if last and last.week.id == week_id else logbook
        return logbook

    def find_week(self, reader: Reader, week_id: str | None) -> str:
        weeks = reader.headings()
        known = [heading.id for heading in weeks]
        if not known:
            raise self._no_plan()
        found = _current(reader, weeks) if week_id is None else Names(known).find(week_id)
        if found is None:
            hint = did_you_mean(str(week_id), known) or f" The weeks here are {some_of(known)}."
            raise InputError(f"--week: no week {quote(week_id)} is planned.{hint}")
        return found

    def recovery(self, logbook: Logbook, number: int | None = None) -> Recovery:
        """The latest by default."""
        menu = logbook.menu(number)
        with self.memory.reading() as reader:
            options = reader.options(logbook.week.id, menu.number, logbook.version(menu.version))
        return logbook.recovery(menu.search, options, menu)

    def waiting_menu(self, logbook: Logbook) -> Recovery | None:
        """The latest menu, if it was made for the current plan. Later news may have made it stale."""
        menu = logbook.latest_menu
        return self.recovery(logbook) if menu and menu.version == logbook.current.number else None

    def recovery_for(self, logbook: Logbook, news_id: str) -> Recovery | None:
        """The menu that answers an event: the one accepted if there is one, else the latest."""
        number = next((entry.number for entry in logbook.entries if entry.news.id == news_id), 0)
        menus = [
            menu for menu in logbook.menus if logbook.version(menu.version).answers < number <= menu.answers
        ]
        best = max(
            menus, key=lambda m: (logbook.state_of(m) == "accepted", m.answers, m.number), default=None
        )
        return self.recovery(logbook, best.number) if best else None

    def _no_plan(self) -> InputError:
        return InputError(
            f"There is no plan yet in {self.home.absolute()}. Make one with `ltrsp plan WEEK`, "
            "or name the right folder with --home."
        )


def _current(reader: Reader, weeks: list[WeekHeading]) -> str:
    """That of the latest event or menu, else the one planned last. Once it is done with, the live one."""
    latest, *others = weeks
    live = next((week for week in others if WeekClock(week).is_live()), None)
    return live.id if live and WeekClock(latest).is_over() and reader.is_answered(latest.id) else latest.id
