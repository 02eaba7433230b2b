"""A recovery's price: its total, plus what calling its drivers and making its changes are worth."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple, Protocol

from ltrsp_ops.domain.week import Week

# Money has no fixed unit, so the defaults are in truck time, at the fleet's mean hourly cost.
MINUTES_PER_CALL = 60
MINUTES_PER_CHANGE = 2


class Priced(Protocol):
    @property
    def total(self) -> float: ...
    @property
    def changes(self) -> int: ...
    @property
    def trucks_affected(self) -> int: ...


class Tariff(NamedTuple):
    call: float  # for each driver
    change: float

    def price(self, plan: Priced) -> float:
        return plan.total + self.call * plan.trucks_affected + self.change * plan.changes

    def recommended(self, plans: Sequence[Priced]) -> int:
        """The place of the plan with the least price; the first of those that are equal to the cent."""
        return min(range(len(plans)), key=lambda place: round(self.price(plans[place]), 2))


def tariff_of(week: Week) -> Tariff:
    minute = fmean([truck.cost_per_hour for truck in week.trucks] or [0]) / 60
    return Tariff(
        minute * MINUTES_PER_CALL if week.call_cost is None else week.call_cost,
        minute * MINUTES_PER_CHANGE if week.change_cost is None else week.change_cost,
    )
