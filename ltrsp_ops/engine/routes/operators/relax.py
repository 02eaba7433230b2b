"""The augmented Lagrangian of the whole problem: a bound, and prices and routes for the other operators."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import MOST_SHIFTS
from ltrsp_ops.engine.routes.relaxations.whole_loads import whole_hint
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

# A weekly plan waits for the prices of so many turns.
FIRST_TURNS = 4
# Its prices are rough while its bound lies this share of the total under its own objective.
ROUGH = 0.006
# Up to so many changes beyond the fewest it is quick, and its routes recombine into the best plans.
NEAR_CHANGES = 64


class Relax(Operator):
    name, first_seconds, gives_bounds, runs_alone = "relax", 0.05, True, True

    def share(self, worker: Worker, target: Target) -> float:
        shared, packing = worker.shared, worker.shared.packing
        if target.is_relaxed:
            return 0.0
        if packing.leads and packing.merged.is_a_relaxation:
            return 0.0  # whole loads bound the week better
        if target.is_a_week:
            is_awaited = target.records[self.name].turns < FIRST_TURNS
            return 2 * FIRST if is_awaited else 2.0 if shared.has_rough_prices else 0.3
        if target.wants_bound:
            return 3.0
        if len(worker.instance.every_shift) > MOST_SHIFTS:
            return 0.0  # a turn takes seconds
        if target.slope and shared.has_rough_prices and shared.settings.cores > 1:
            return FIRST  # by drivers one bound serves the whole menu, so a spare core works on that first
        is_near = worker.instance.problem.by == "changes" and target.spare <= NEAR_CHANGES
        # Where loads pack tightly a turn is slower, and one for each near radius would starve the far ones.
        if is_near and not (worker.instance.packs_tightly and target.nearby_hint):
            return 4.0
        # One relaxation serves the radii around it.
        return 1.5 if target.hint or target.slope else 0.0 if target.nearby_hint else 2.0

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        shared, best = worker.shared, target.best
        merged, lagrangian = shared.merged_week, shared.lagrangian
        lagrangian.aim(target.coming_radius, target.slope)
        if not merged:
            lagrangian.add_plan(best)
        cost = target.value(best) - target.settled_value
        bound, target.is_relaxed = lagrangian.refine(budget, cost, worker.archive.immaterial)
        shared.has_rough_prices = lagrangian.objective() - bound.value > ROUGH * best.total
        target.hint = whole_hint(merged, lagrangian.hint()) if merged else lagrangian.hint()
        target.publish_line(bound.at_zero, bound.slope)
        target.publish_by_distance(bound.by_calls)
