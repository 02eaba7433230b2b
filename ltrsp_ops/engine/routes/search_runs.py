"""The terms of one run of local search: how long, from which plan, and how hot."""

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import round_mix
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.radius import FAR, Radius, route_plan

LEAST_SECONDS, SECONDS_PER_CHANGE, WEEK_SECONDS_PER_SHIFT = 0.02, 3e-4, 0.012
# Temperatures, as shares of a load's cost. A plan from a dive, or a weekly one, has much to lose.
HEAT, GENTLE_HEAT, COLDEST = 0.03, 0.021, 0.004
# For each large step.
FEW_SMALL_STEPS, SMALL_STEPS, MANY_SMALL_STEPS = 30, 100, 400
# Chances that a run starts from a solution that was rounded before, or else from outside the radius.
REROUND_SHARE, TRIM_SHARE = 0.15, 0.3
# Where drivers are counted, the chance that a run may call any.
ANY_DRIVER_SHARE = 0.3


def seconds(instance: Instance, radius: Radius, budget: Budget) -> float:
    if radius.is_a_week:
        usual = WEEK_SECONDS_PER_SHIFT * len(instance.every_shift)
        return usual if budget.left > 1.5 * usual else budget.left
    # Runs are short at first, so that every radius soon has a plan.
    so_far = max(radius.seconds["search"], budget.clock.now() / 10)
    return LEAST_SECONDS + min(SECONDS_PER_CHANGE * radius.freedom, so_far)


def draw(instance: Instance, archive: Archive, radius: Radius, random: np.random.Generator) -> Run:
    load_cost, stable = instance.load_cost, archive.front[0]
    # With no relaxation yet, the slope is what the distance so far has saved.
    saved = (stable.total - radius.best.total) / max(radius.distance - stable.distance, 1)
    slope = radius.guide.slope if radius.guide else min(saved, load_cost / 20)
    if radius.is_a_week:
        return polishing(instance, radius.coming, 0, random)
    price, heat = slope * random.uniform(0.3, 1.0), HEAT * load_cost * 2 ** random.uniform(-1, 1)
    if instance.distance == layout.DRIVERS:
        return Run(radius.coming, price / 3, slope + load_cost, heat, heat / 7, 2 * FEW_SMALL_STEPS)
    heat += price * random.random()
    steps = int((MANY_SMALL_STEPS if radius.freedom > FAR else SMALL_STEPS) * 2 ** random.uniform(-1.2, 1.2))
    return Run(radius.coming, price, slope + load_cost / 10, heat, max(heat / 10, COLDEST * load_cost), steps)


def polishing(instance: Instance, coming: float, slope: float, random: np.random.Generator) -> Run:
    """A run that keeps the shape of a good plan. Large steps take longer the more shifts there are."""
    load_cost, price = instance.load_cost, slope * random.uniform(0.3, 1.0)
    heat = GENTLE_HEAT * load_cost * 2 ** random.uniform(-0.5, 0.5) + price * random.random()
    steps = min(max(FEW_SMALL_STEPS, 2 * len(instance.every_shift) // 3), MANY_SMALL_STEPS)
    return Run(coming, price, slope + load_cost / 10, heat, heat / 6, steps)


def steadying(instance: Instance) -> Run:
    """A run for which distance outweighs any money."""
    price = 10 * (instance.load_cost + instance.load_penalty)
    heat = price / 3 if instance.distance == layout.CHANGES else instance.load_cost
    return Run(0, price, 0, heat, heat / 2)


def starting_paths(
    instance: Instance, archive: Archive, radius: Radius, random: np.random.Generator
) -> Array:
    if radius.is_a_week:
        return radius.best.paths
    if (hint := radius.hint) and (hint is not radius.used_hint or random.random() < REROUND_SHARE):
        radius.used_hint = hint
        if (rounded := round_mix(instance, hint.mix, random)) is not None:
            return rounded
    return starting_plan(archive, radius, random).paths


def starting_plan(archive: Archive, radius: Radius, random: np.random.Generator) -> RoutePlan:
    if radius.counts_drivers:
        # Starting a driver or two short lets other drivers be tried in their place.
        return route_plan(archive.best_within(radius.distance - random.integers(3)) or radius.best)
    # A cheaper plan just outside the radius can often be trimmed to fit.
    outside = radius.just_outside if random.random() < TRIM_SHARE else None
    return outside or radius.best
