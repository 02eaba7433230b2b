"""An option or a version beside the plan that it replaces: what `show` and the report draw."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.calls import Drivers, drivers_to_call, first_changes
from ltrsp_ops.domain.journal import Figures, Option, Version
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.reasons.unmet import CAUSES, Obstacle, explain_unmet
from ltrsp_ops.views.calls import Call, driver_calls, load_counts
from ltrsp_ops.views.explanations import (
    drivers_in_words,
    mill_lines,
    obstacle_in_words,
    trouble,
    unchanged_detours,
)
from ltrsp_ops.views.instructions import in_order_of_calls
from ltrsp_ops.views.options import Menu
from ltrsp_ops.views.steps import instructions
from ltrsp_ops.views.text import Wording, counted, money, tonnes


@dataclass(frozen=True)
class Comparison:
    title: str
    situation: Situation
    after: Timetable
    figures: Figures
    previous: Version | None = None  # None shows the plan by itself
    earlier: Situation | None = None  # that of `previous`
    further_options: dict[int, Timetable] = field(default_factory=dict)
    pinned: tuple[TruckDay, ...] = ()
    effort: float = 1  # the share of a full search for reasons that it gets

    @cached_property
    def words(self) -> Wording:
        return Wording(self.situation)

    @property
    def planned(self) -> Timetable:
        return self.previous.timetable if self.previous else {}

    @cached_property
    def before(self) -> Timetable:
        """The previous plan, with what trucks have reported in place of its past."""
        return with_reports(self.situation, self.planned) if self.previous else {}

    @cached_property
    def changes(self) -> dict[TruckDay, int]:
        return first_changes(self.situation, self.planned, self.after)

    @cached_property
    def days(self) -> list[TruckDay]:
        return in_order_of_calls(self.changes) if self.previous else sorted(self.after)

    @property
    def drivers(self) -> Drivers:
        return drivers_to_call(self.situation, self.planned, self.changes)

    @property
    def summary(self) -> str:
        figures, unmet = self.figures, f"{tonnes(self.figures.unmet_t)} unmet"
        if not self.previous:
            return f"{counted(len(self.after), 'route')}, total cost {money(figures.total)}, {unmet}."
        cost = money(figures.total - self.previous.figures.total, signed=True)
        return (
            f"{drivers_in_words(self.drivers)}, cost {cost} against version {self.previous.number}, "
            f"{unmet}, {counted(figures.changes, 'change')}."
        )

    @property
    def loads(self) -> dict[str, int]:
        return load_counts(self.planned, self.after)

    @cached_property
    def calls(self) -> list[Call]:
        return driver_calls(self.words, self.planned, self.after) if self.previous else []

    @cached_property
    def mills(self) -> list[str]:
        return mill_lines(self.words, self.earlier, self.planned, self.after) if self.earlier else []

    @cached_property
    def detours(self) -> list[str]:
        return unchanged_detours(self.words, self.earlier, self.changes, self.after) if self.earlier else []

    @cached_property
    def trouble(self) -> list[str]:
        return trouble(self.words, self.planned, self.after)

    @cached_property
    def obstacles(self) -> list[Obstacle]:
        return explain_unmet(
            self.situation, self.after, self.further_options, self.pinned, daily=True, effort=self.effort
        )

    @cached_property
    def shortfalls(self) -> list[dict[str, Any]]:
        """Of the week's demand, then with a `day` of the daily quotas."""
        days = self.situation.week.days
        return [
            {
                "mill": obstacle.stock[0],
                "product": obstacle.stock[1],
                **({} if obstacle.day is None else {"day": days[obstacle.day]}),
                "tonnes": round(obstacle.tonnes, 6),
                "cause": CAUSES[obstacle.finding],
                "detail": obstacle_in_words(self.words, obstacle),
            }
            for obstacle in self.obstacles
        ]

    def wanted(self, shortfall: dict[str, Any]) -> str:
        quota = f", {self.words.weekday(shortfall['day'])} quota" if "day" in shortfall else ""
        return f"{shortfall['product']}{quota}"

    def document(self, days: list[TruckDay]) -> dict[str, Any]:
        week, local_time = self.situation.week, self.situation.calendar.local_time
        routes = [
            {
                "truck": key[0],
                "day": week.days[key[1]],
                "steps": [
                    {"time": local_time(row.minute), "was": row.was or None, "now": row.now or None}
                    for row in instructions(self.words, key, self.before.get(key), self.after.get(key))
                ],
            }
            for key in days
        ]
        return {
            "week": week.id,
            "against_version": self.previous.number if self.previous else None,
            **self.figures._asdict(),
            "trucks_affected": len(self.drivers.everyone),
            **self.drivers._asdict(),
            **self.loads,
            "trouble": self.trouble,
            "detours": self.detours,
            "instructions": routes,
            "unmet": [row for row in self.shortfalls if "day" not in row],
            "under_quota": [row for row in self.shortfalls if "day" in row],
        }


def of_option(menu: Menu, option: Option) -> Comparison:
    recovery = menu.recovery
    return Comparison(
        f"Option {option.number}",
        recovery.situation,
        option.timetable,
        option.figures,
        recovery.version,
        recovery.before,
        {other.number: other.timetable for other in menu.rows if other.number > option.number},
        recovery.search.pinned,
    )


def of_version(logbook: Logbook, number: int | None = None) -> Comparison:
    """A version, by default the current one, beside the version before it."""
    version = logbook.current if number is None else logbook.version(number)
    previous = logbook.version(version.number - 1) if version.number > 1 else None
    situation, earlier = logbook.situation_of(version), logbook.situation_of(previous) if previous else None
    title = f"Version {version.number}"
    return Comparison(title, situation, version.timetable, version.figures, previous, earlier)
