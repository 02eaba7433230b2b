"""What the desk remembers of a week: the news, the menus offered and the versions of the plan."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.errors import InputError

Origin = Literal["planned", "imported", "repaired", "accepted", "rollback", "booked"]
Measure = Literal["changes", "drivers"]  # what a menu trades against money
MenuState = Literal["open", "accepted", "stale", "what_if"]


class Figures(NamedTuple):
    """A plan's figures over the whole week, as the rule checker counts them."""

    changes: int
    total: float
    haul: float
    penalty: float
    unmet_t: float
    stranded: int
    overtime_minutes: int
    idle_calls: int
    loader_days: int = 0


@dataclass(frozen=True)
class Entry:
    """One piece of news in a week's journal."""

    number: int  # from 1, in the order recorded
    news: News
    learnt_at: str  # its `at`, or the desk's present when it was dated earlier
    version: int  # the plan that drivers held when it came
    recorded_at: datetime


@dataclass(frozen=True)
class Version:
    number: int
    origin: Origin
    answers: int  # it obeys the journal's entries up to this number
    at: str | None  # the desk's present when it was made; None before any event
    figures: Figures  # changes are counted from the version before
    load_ids: str
    recorded_at: datetime
    read_timetable: Callable[[], Timetable] = field(repr=False, compare=False)
    recovery: int | None = None
    option: int | None = None
    restores: int | None = None  # the version that a rollback went back to
    lower_bound: float | None = None  # of a weekly plan that was solved here

    @cached_property
    def timetable(self) -> Timetable:
        return self.read_timetable()


@dataclass(frozen=True)
class Option:
    number: int
    figures: Figures
    bound: float  # no plan with at most as many changes, or drivers to call, costs less
    read_timetable: Callable[[], Timetable] = field(repr=False, compare=False)

    @cached_property
    def timetable(self) -> Timetable:
        return self.read_timetable()


@dataclass(frozen=True)
class Search:
    """How a menu was looked for, and what was proven about it."""

    strategy: str | None
    engine: str
    solver: str
    seed: int
    allow_overtime: bool
    pinned: tuple[TruckDay, ...]
    k_min_proven: bool
    k_max: int
    lower_bound: float
    seconds: float
    interrupted: bool = False
    by: Measure = "changes"


@dataclass(frozen=True)
class Recovery:
    """One menu. Every option in it has passed the rule checker."""

    number: int | None  # from 1 within its week; None when it was not stored
    state: MenuState
    entries: tuple[Entry, ...]  # the news that it answers
    version: Version  # the plan that changes are counted from
    before: Situation  # before that news
    situation: Situation  # after it
    followed: Timetable  # what drivers have done, and were about to do
    search: Search
    options: tuple[Option, ...]
    warnings: tuple[str, ...] = ()
    recorded_at: datetime | None = None

    @cached_property
    def reference(self) -> Timetable:
        """The version's plan, with the reports in place of the past that they replace."""
        return with_reports(self.situation, self.version.timetable)

    def option(self, number: int) -> Option:
        if not 1 <= number <= len(self.options):
            choices = f"options 1 to {len(self.options)}" if len(self.options) > 1 else "only option 1"
            raise InputError(f"There is no option {number}: the menu has {choices}.")
        return self.options[number - 1]


@dataclass(frozen=True)
class HandOff:
    version: int
    attempt: int
    ok: bool
    detail: str
    recorded_at: datetime
