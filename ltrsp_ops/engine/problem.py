"""The question put to an engine."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from ltrsp_ops import limits
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.price import Tariff, tariff_of
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import settled_part, with_reports

# A load on a route of its own takes five, and may have to wait.
MOVES_PER_NEW_LOAD = 8


@dataclass(frozen=True)
class Problem:
    """With no reference this asks for a weekly plan; with no event, for the repair of the reference."""

    situation: Situation
    # Changes are counted from this timetable, which may break rules. It is `with_reports`.
    reference: Timetable = field(default_factory=dict)
    # The moves that are past or reported, as `settled_part` gives them.
    past: Timetable = field(default_factory=dict)
    # Truck-days that must stay exactly as in the reference (at home, where it has no duty).
    pinned: frozenset[TruckDay] = frozenset()
    allow_overtime: bool = False
    by: Measure = "changes"

    @cached_property
    def tariff(self) -> Tariff:
        return tariff_of(self.situation.week)

    @property
    def change_cost(self) -> float:
        """What each change adds to the cost that the front minimises."""
        return self.tariff.change if self.by == "drivers" else 0.0

    def k_max(self, k_min: int) -> int:
        """The radius at which the front ends."""
        if self.by == "drivers":
            return len(self.situation.trucks)
        return max(self.reference_moves, k_min + MOVES_PER_NEW_LOAD * self._loads_short)

    @cached_property
    def _loads_short(self) -> int:
        """The loads that the reference leaves unhauled, as far as the fleet could ever take them."""
        situation, trucks = self.situation, self.situation.trucks.values()
        short = {stock: order.tonnes for stock, order in situation.demand.items()}
        for (truck, _), duty in self.reference.items():
            for move in duty.moves:
                if move.do == "unload" and move.product and (move.to, move.product) in short:
                    short[move.to, move.product] -= situation.trucks[truck].payload_t
        payload = min((truck.payload_t for truck in trucks), default=1)
        most = len(situation.week.days) * sum(min(truck.max_loads, limits.DAILY_LOADS) for truck in trucks)
        return min(most, sum(math.ceil(tonnes / payload) for tonnes in short.values() if tonnes > 0))

    @cached_property
    def reference_moves(self) -> int:
        return sum(len(duty.moves) for duty in self.reference.values())


def recovery_problem(
    situation: Situation, reference: Timetable, *, allow_overtime: bool = False, by: Measure = "changes"
) -> Problem:
    """The usual case: drivers followed the reference up to the event."""
    reference = with_reports(situation, reference)
    return Problem(
        situation, reference, settled_part(situation, reference), allow_overtime=allow_overtime, by=by
    )
