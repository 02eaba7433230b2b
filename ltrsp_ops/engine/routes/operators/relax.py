"""The augmented Lagrangian of the whole problem: a bound, and prices and routes for the other operators."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import Operator
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker


class Relax(Operator):
    name, first_seconds, gives_bounds, runs_alone = "relax", 0.05, True, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if target.is_relaxed or (packing.leads and packing.prices is None):
            return 0.0
        if target.is_a_week:
            return 0.0 if packing.prices and packing.merged.is_a_relaxation else 1.0
        if worker.shared.is_proving:
            return 3.0
        if packing.leads:
            return 0.0
        # One relaxation serves the radii around it.
        return 1.0 if target.hint or target.slope else 0.0 if target.nearby_hint else 1.0

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        lagrangian, best = worker.lagrangian, target.best
        lagrangian.aim(target.coming_radius, target.slope)
        lagrangian.add_plan(best)
        if not lagrangian.has_prices and (prices := worker.shared.packing.prices):
            lagrangian.take_prices(*prices)
        elif not lagrangian.has_prices and (hint := target.is_a_week and target.part_hint):
            lagrangian.start_from(hint.row_prices, hint.pool.shifts, hint.pool.paths)
        cost = target.value(best) - target.settled_value
        bound, target.is_relaxed = lagrangian.refine(budget, cost, worker.archive.immaterial)
        target.publish_line(bound.at_zero, bound.slope)
        target.hint = lagrangian.hint()
