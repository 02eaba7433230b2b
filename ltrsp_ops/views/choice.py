"""Whom each option calls, its price, the one to recommend, and which are worth a row of the menu."""

from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.domain.calls import Drivers, drivers_to_call, first_changes
from ltrsp_ops.domain.journal import Option, Recovery
from ltrsp_ops.domain.price import tariff_of
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.views.text import counted, listed, money, tonnes

MOST_ROWS = 7
# Two options differ materially if this much truck time lies between them, and this share of the front.
MATERIAL_HOURS = 0.5
MATERIAL_SHARE = 0.02


class Recommendation(NamedTuple):
    option: int
    reason: str


class _Priced(NamedTuple):
    total: float
    changes: int
    trucks_affected: int


def recommend(recovery: Recovery) -> Recommendation:
    choice = Choice(recovery)
    return Recommendation(choice.best.number, choice.reason)


class Choice:
    def __init__(self, recovery: Recovery) -> None:
        self.recovery, self.by = recovery, recovery.search.by
        situation, planned = recovery.situation, recovery.version.timetable
        self.tariff = tariff_of(situation.week)
        self.changes: dict[int, dict[TruckDay, int]] = {
            option.number: first_changes(situation, planned, option.timetable) for option in recovery.options
        }
        self._drivers = {
            number: drivers_to_call(situation, planned, days) for number, days in self.changes.items()
        }

    def drivers(self, option: Option) -> Drivers:
        return self._drivers[option.number]

    def calls(self, option: Option) -> int:
        return len(self.drivers(option).everyone)

    def distance(self, option: Option) -> int:
        """In the menu's own measure."""
        return self.calls(option) if self.by == "drivers" else option.figures.changes

    def price(self, option: Option) -> float:
        return round(self.tariff.price(self._priced(option)), 2)

    def objective(self, option: Option) -> float:
        """What falls along the front, and what an option's bound holds for."""
        return option.figures.total + self.tariff.change * option.figures.changes * (self.by == "drivers")

    def gap(self, option: Option) -> float:
        """The most that a plan at no greater distance could save."""
        return round(max(0.0, self.objective(option) - option.bound), 2)

    @cached_property
    def best(self) -> Option:
        options = self.recovery.options
        return options[self.tariff.recommended([self._priced(option) for option in options])]

    @cached_property
    def material_saving(self) -> float:
        at_stake = self._saving(self.recovery.options[0], self.recovery.options[-1])
        hour = fmean([truck.cost_per_hour for truck in self.recovery.situation.trucks.values()] or [0])
        return max(MATERIAL_HOURS * hour, MATERIAL_SHARE * at_stake)

    @cached_property
    def rows(self) -> list[Option]:
        """The most stable, the recommended and about the cheapest, then those that best outline the front."""
        options, least, saving = self.recovery.options, self.material_saving, self._saving
        rows = {1, self.best.number}

        def stands_out(option: Option) -> bool:
            return all(
                option.number != row and abs(saving(options[row - 1], option)) >= least for row in rows
            )

        def area(option: Option) -> float:
            """Its saving over the row above, for the distance that lies before the row below."""
            above = options[max(row for row in rows if row < option.number) - 1]
            below = options[min((row for row in rows if row > option.number), default=0) - 1]
            return saving(above, option) * (self.distance(below) - self.distance(option))

        about_cheapest = (option for option in options if saving(option, options[-1]) <= least / 2)
        rows.add(next((option.number for option in about_cheapest if stands_out(option)), 1))
        while len(rows) < MOST_ROWS and (candidates := list(filter(stands_out, options))):
            rows.add(max(candidates, key=area).number)
        return [options[row - 1] for row in sorted(rows)]

    @property
    def reason(self) -> str:
        best, search, first = self.best, self.recovery.search, self.recovery.options[0]
        if best is not first:
            gained = round(first.figures.unmet_t - best.figures.unmet_t, 2)
            delivers = f" and delivers {tonnes(gained)} more" if gained > 0 else ""
            saved = first.figures.total - best.figures.total
            cost = f"{money(abs(saved))} {'less' if saved >= 0 else 'more'}"
            reason = f"It costs {cost} than option 1{delivers}, with {self._effort(first, best)}."
        elif first.figures.changes == 0:
            reason = "The plan can stay as it is."
        else:
            reason = f"It has the fewest {self.measure}{'' if search.k_min_proven else ' found'}."
        cheapest = min(best, *self.recovery.options, key=lambda option: option.figures.total)
        if cheapest is not best:
            saved = best.figures.total - cheapest.figures.total
            amount = money(saved) if saved >= 1 else "less than 1"
            return (
                f"{reason} Option {cheapest.number} saves {amount}, but with {self._effort(best, cheapest)}."
            )
        if search.strategy is None:
            return f"{reason} Cheaper options were not looked for."
        return f"{reason} Nothing cheaper was found."

    @property
    def measure(self) -> str:
        return "calls" if self.by == "drivers" else "changes"

    def _priced(self, option: Option) -> _Priced:
        return _Priced(option.figures.total, option.figures.changes, self.calls(option))

    def _saving(self, dearer: Option, cheaper: Option) -> float:
        return self.objective(dearer) - self.objective(cheaper)

    def _effort(self, base: Option, other: Option) -> str:
        more = {
            "call": self.calls(other) - self.calls(base),
            "change": other.figures.changes - base.figures.changes,
        }
        return listed(
            [counted(abs(n), f"{'more' if n > 0 else 'fewer'} {noun}") for noun, n in more.items() if n]
        )
