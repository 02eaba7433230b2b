"""Simulated annealing from a target's best plan."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import ANNEALING, MOST_SHIFTS, REGION_SHIFTS
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

# The chance that a step starts from a plan beside the best: a cheaper one to trim, or one to build on.
NEIGHBOUR_SHARE = 0.3
# A run takes no more than this share of the search's age, so that every target soon has a plan.
MOST_OF_AGE = 0.15
# The chance that a run takes the front's own slope, and the most, in loads, that the others take.
STEEP_SHARE, GENTLE_SLOPE = 0.3, 0.05
# A run's length on a region of a large week, and while a far better plan of whole loads is on its way.
REGION_SECONDS, PLANNING_SECONDS = 0.4, 0.1


class Anneal(Operator):
    name = "anneal"

    def share(self, worker: Worker, target: Target) -> float:
        if target.is_a_week and not target.records[self.name].turns and worker.shared.packing.is_planning:
            return FIRST  # in case the time runs out before that plan comes
        instance = worker.instance
        if target.is_a_week or instance.is_small:
            return float(instance.has_work)
        if instance.problem.by == "drivers":
            return 0.0  # most of its steps would add a call, so a rebuilding anneals its own part instead
        return instance.has_work * (0.8 if instance.packs_tightly else 0.4)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        plan, hint = starting_plan(target, worker.random), target.guide
        heat = ANNEALING.polishing if target.is_a_week else ANNEALING.hottest
        slope = _slope(target, worker.random)
        run = run_for(
            worker.instance,
            target.coming_radius,
            target.slope,
            slope,
            heat,
            worker.random,
        )
        worker.local_search.follow(hint)
        is_planning = target.is_a_week and worker.shared.packing.is_planning
        turn = budget.at_most(PLANNING_SECONDS if is_planning else self._seconds(target, budget))
        worker.local_search.run(plan.paths, run, turn, self._free(worker, plan))
        target.local_optima.append(worker.local_search.paths)
        worker.carry_over(plan, worker.local_search.paths, target)

    def _free(self, worker: Worker, plan: RoutePlan) -> Array | None:
        if len(plan.paths) <= MOST_SHIFTS:
            return None
        return worker.shared.neighbourhoods.region(plan, REGION_SHIFTS, worker.random)

    def _seconds(self, target: Target, budget: Budget) -> float:
        """Runs are short at first, and lengthen as short ones cease to pay."""
        longer, shifts = (
            ANNEALING.growth * target.records[self.name].seconds,
            len(target.instance.every_shift),
        )
        if target.is_a_week:
            seconds = (
                ANNEALING.week_seconds_per_shift * shifts + longer
                if shifts <= MOST_SHIFTS
                else REGION_SECONDS
            )
            return seconds if budget.left > 1.5 * seconds else budget.left
        return ANNEALING.first_seconds * max(1, shifts / 500) + min(longer, MOST_OF_AGE * budget.clock.now())


def run_for(
    instance: Instance,
    radius: float,
    least_slope: float,
    slope: float,
    heat: float,
    random: np.random.Generator,
) -> Run:
    """`slope` is about what one more unit of distance would save at the radius."""
    load_cost, by_drivers = instance.load_cost, instance.distance == layout.DRIVERS
    price = least_slope if math.isinf(radius) else slope * random.uniform(0.3, 1.0) / (3 if by_drivers else 1)
    hottest = heat * load_cost * 2 ** random.uniform(-1, 1)
    hottest += 0 if by_drivers else price * random.random()
    steps = ANNEALING.week_small_steps if instance.is_a_week else ANNEALING.small_steps
    return Run(
        radius,
        price,
        slope + load_cost / (1 if by_drivers else 10),
        hottest,
        min(max(hottest / 10, ANNEALING.coldest * load_cost), hottest / 3),
        int(steps * 2 ** random.uniform(-1, 1)),
    )


def starting_plan(target: Target, random: np.random.Generator) -> RoutePlan:
    best = target.best
    if target.is_a_week or random.random() > NEIGHBOUR_SHARE:
        return best
    if target.instance.distance == layout.DRIVERS and random.random() < 0.5:
        # Starting a driver or two short lets other drivers be tried in their place.
        return route_plan(target.archive.best_within(best.distance - int(random.integers(1, 3))) or best)
    return target.just_outside or best


def _slope(target: Target, random: np.random.Generator) -> float:
    """What one more unit of distance would save, by the target's relaxation or else by the front."""
    if target.hint:
        return target.hint.slope
    best, beyond = target.best, target.just_outside
    slope = (best.cost - beyond.cost) / (beyond.distance - best.distance) if beyond else 0.0
    # While the front is rough, its slope is mostly too steep.
    return slope if random.random() < STEEP_SHARE else min(slope, GENTLE_SLOPE * target.instance.load_cost)
