"""The terms of one run of local search: how long, from which plan, how hot, and over which trucks."""

import math

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import round_mix
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.radius import FAR, Radius, route_plan

LEAST_SECONDS, SECONDS_PER_CHANGE, WEEK_SECONDS_PER_LOAD = 0.02, 5e-4, 0.06
# Temperatures, as shares of a load's cost.
HEAT, PART_HEAT, COLDEST = 0.03, 0.022, 0.006
PART_SMALL_STEPS, SMALL_STEPS, FAR_SMALL_STEPS = 30, 100, 600
# Soft limits pay only in a run that has time to firm them up again.
SOFT_LIMIT_SECONDS = 0.6
# Chances that a run starts from a solution that was rounded before, or else from outside the radius.
REROUND_SHARE, TRIM_SHARE = 0.15, 0.3
# Where drivers are counted: the chance that a run may call any.
ANY_DRIVER_SHARE = 0.3


def seconds(instance: Instance, radius: Radius, budget: Budget) -> float:
    if radius.distance == math.inf and radius.hint and radius.freedom > FAR:
        net = instance.net
        loads = net.need[: net.stocks].sum() / net.sizes.mean()
        return min(budget.left / max(1, round(budget.left / (WEEK_SECONDS_PER_LOAD * loads + 1))), 600)
    # Runs are short at first, so that every radius soon has a plan.
    so_far = max(radius.seconds["search"], budget.clock.now() / 10)
    return LEAST_SECONDS + min(SECONDS_PER_CHANGE * radius.freedom, so_far)


def draw(
    instance: Instance, archive: Archive, radius: Radius, length: float, random: np.random.Generator
) -> Run:
    load_cost, stable = instance.load_cost, archive.front[0]
    # With no relaxation yet, the slope is what the distance so far has saved.
    saved = (stable.total - radius.best.total) / max(radius.distance - stable.distance, 1)
    slope = radius.guide.slope if radius.guide else min(saved, load_cost / 20)
    price, heat = slope * random.uniform(0.3, 1.0), HEAT * load_cost * 2 ** random.uniform(-1, 1)
    if instance.distance == layout.DRIVERS:
        return Run(radius.coming, price / 3, slope + load_cost, heat, heat / 7, math.inf, 2 * PART_SMALL_STEPS)
    heat += price * random.random()
    run = Run(radius.coming, price, slope + load_cost / 10, heat, max(heat / 10, COLDEST * load_cost))
    is_far = radius.freedom > FAR
    return run._replace(
        small_steps=int((FAR_SMALL_STEPS if is_far else SMALL_STEPS) * 2 ** random.uniform(-1.2, 1.2)),
        firmness=3 * 10 ** random.random() if is_far and length > SOFT_LIMIT_SECONDS else math.inf,
    )


def polishing(instance: Instance, coming: float, slope: float, random: np.random.Generator) -> Run:
    """A run on a part that has just been dived into."""
    load_cost, price = instance.load_cost, slope * random.uniform(0.3, 1.0)
    heat = PART_HEAT * load_cost * 2 ** random.uniform(-0.5, 0.5) + price * random.random()
    return Run(coming, price, slope + load_cost / 10, heat, heat / 6, math.inf, PART_SMALL_STEPS)


def steadying(instance: Instance) -> Run:
    """A run for which distance outweighs any money."""
    price = 10 * (instance.load_cost + instance.load_penalty)
    heat = price / 3 if instance.distance == layout.CHANGES else instance.load_cost
    return Run(0, price, 0, heat, heat / 2)


def starting_paths(
    instance: Instance, archive: Archive, radius: Radius, random: np.random.Generator
) -> Array:
    if instance.distance == layout.DRIVERS:
        return starting_plan(instance, archive, radius, random).paths
    if (hint := radius.hint) and (hint is not radius.used_hint or random.random() < REROUND_SHARE):
        radius.used_hint = hint
        if (rounded := round_mix(instance, hint.mix, random)) is not None:
            return rounded
    return starting_plan(instance, archive, radius, random).paths


def starting_plan(
    instance: Instance, archive: Archive, radius: Radius, random: np.random.Generator
) -> RoutePlan:
    if instance.distance == layout.DRIVERS:
        # Starting a driver or two short lets other drivers be tried in their place.
        return route_plan(archive.best_within(radius.distance - random.integers(3)) or radius.best)
    # A cheaper plan just outside the radius can often be trimmed to fit.
    outside = radius.just_outside if random.random() < TRIM_SHARE else None
    return outside or radius.best
