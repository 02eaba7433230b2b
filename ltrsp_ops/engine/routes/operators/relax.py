"""The augmented Lagrangian of the whole problem: a bound, and prices and routes for the other operators."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.relaxations.whole_loads import whole_hint
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

# A weekly plan waits for the prices of so many turns.
FIRST_TURNS = 4


class Relax(Operator):
    name, first_seconds, gives_bounds, runs_alone = "relax", 0.05, True, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if target.is_relaxed or (packing.leads and packing.prices is None):
            return 0.0
        if target.is_a_week:
            is_first = target.records[self.name].turns < FIRST_TURNS and not packing.leads
            return (
                2 * FIRST if is_first else 0.0 if packing.prices and packing.merged.is_a_relaxation else 1.5
            )
        if worker.shared.is_proving:
            return 3.0
        if packing.leads:
            return 0.0
        # One relaxation serves the radii around it.
        return 1.0 if target.hint or target.slope else 0.0 if target.nearby_hint else 2.0

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        merged = worker.shared.merged_week if target.is_a_week else None
        lagrangian, best = worker.shared.merged_lagrangian if merged else worker.lagrangian, target.best
        lagrangian.aim(target.coming_radius, target.slope)
        if not merged:
            lagrangian.add_plan(best)
            if not lagrangian.has_prices and (prices := worker.shared.packing.prices):
                lagrangian.take_prices(*prices)
        cost = target.value(best) - target.settled_value
        bound, target.is_relaxed = lagrangian.refine(budget, cost, worker.archive.immaterial)
        target.publish_line(bound.at_zero, bound.slope)
        target.hint = whole_hint(merged, lagrangian.hint()) if merged else lagrangian.hint()
