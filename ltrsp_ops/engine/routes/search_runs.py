"""The terms of one run of local search: how long, from which plan, and how hot."""

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import round_mix
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.radius import FAR, Radius, route_plan

LEAST_SECONDS, SECONDS_PER_CHANGE, WEEK_SECONDS_PER_SHIFT = 0.007, 1e-4, 0.012
WEEK_GROWTH, MOST_WEEK_GROWTHS = 3.0, 2
# A run gets this share of the earlier runs' time, up to the most for its freedom and the search's age.
GROWTH, MOST_SECONDS_PER_CHANGE, LEAST_FREEDOM, MOST_OF_AGE = 0.1, 1e-3, 16, 1 / 8
# Temperatures, as shares of a load's cost. A plan from a dive, or a weekly one, has much to lose.
HEAT, GENTLE_HEAT, EASED_HEAT, COLDEST = 0.04, 0.021, 0.012, 0.004
# For each large step.
FEW_SMALL_STEPS, SMALL_STEPS, EASED_SMALL_STEPS, MANY_SMALL_STEPS = 30, 100, 150, 400
# Stiffnesses, in loads' costs for each load squared: where a run starts, where a polishing does, and the end.
SOFT, SOFTER, STIFF = 1.5, 0.6, 25
# Chances that a run is eased: by changes, by drivers, and where up to so few drivers leave little to trade.
EASED_SHARE, EASED_SHARE_BY_DRIVERS, EASED_SHARE_OF_FEW, FEW_DRIVERS = 0.6, 0.5, 0.2, 4
# Chances that a run starts from a solution that was rounded before, or else from outside the radius.
REROUND_SHARE, TRIM_SHARE = 0.15, 0.3
# Where drivers are counted, the chance that a run may call any.
ANY_DRIVER_SHARE = 0.55


def seconds(instance: Instance, radius: Radius, budget: Budget) -> float:
    if radius.is_a_week:
        usual = WEEK_SECONDS_PER_SHIFT * len(instance.every_shift)
        # Far from the best plan, one long run beats many short ones.
        if radius.has_wide_gap and not radius.is_raised_by_branching:
            usual *= WEEK_GROWTH ** min(radius.wins["search"], MOST_WEEK_GROWTHS)
        return usual if budget.left > 1.5 * usual else budget.left
    # Runs are short at first, so that every radius soon has a plan, and lengthen as those cease to pay.
    return LEAST_SECONDS + min(
        SECONDS_PER_CHANGE * radius.freedom + GROWTH * radius.seconds["search"],
        MOST_SECONDS_PER_CHANGE * (radius.freedom + LEAST_FREEDOM),
        MOST_OF_AGE * budget.clock.now(),
    )


def draw(instance: Instance, radius: Radius, random: np.random.Generator, *, is_rounded: bool) -> Run:
    """A rounded relaxation leaves many orders a little short, which only an eased run mends cheaply."""
    load_cost, stable, guide = instance.load_cost, radius.archive.front[0], radius.guide
    if radius.is_a_week:
        return polishing(instance, radius.coming, 0, random)
    # With no relaxation yet, the slope is what the distance so far has saved.
    saved = (stable.total - radius.best.total) / max(radius.distance - stable.distance, 1)
    slope = guide.slope if guide else min(saved, load_cost / 20)
    price, heat = slope * random.uniform(0.3, 1.0), HEAT * load_cost * 2 ** random.uniform(-1, 1)
    if radius.counts_drivers:
        run = Run(radius.coming, price / 3, slope + load_cost, heat, heat / 7, 2 * FEW_SMALL_STEPS)
        share = EASED_SHARE_BY_DRIVERS if radius.best.distance > FEW_DRIVERS else EASED_SHARE_OF_FEW
        if not guide or random.random() >= share:
            return run
        eased = polishing(instance, radius.coming, 0, random)
        return eased._replace(price=run.price, excess_price=run.excess_price)
    heat += price * random.random()
    steps = int((MANY_SMALL_STEPS if radius.freedom > FAR else SMALL_STEPS) * 2 ** random.uniform(-1.2, 1.2))
    run = Run(radius.coming, price, slope + load_cost / 10, heat, max(heat / 10, COLDEST * load_cost), steps)
    if guide and (is_rounded or random.random() < EASED_SHARE):
        return _eased(instance, run._replace(hottest=run.hottest / 1.5), SOFT)
    return run


def polishing(
    instance: Instance, coming: float, slope: float, random: np.random.Generator, *, is_eased: bool = True
) -> Run:
    """A run that keeps the shape of a good plan. Large steps take longer the more shifts there are."""
    load_cost, price = instance.load_cost, slope * random.uniform(0.3, 1.0)
    heat = (EASED_HEAT if is_eased else GENTLE_HEAT) * load_cost * 2 ** random.uniform(-0.5, 0.5)
    heat += price * random.random()
    steps = min(max(FEW_SMALL_STEPS, 2 * len(instance.every_shift) // 3), MANY_SMALL_STEPS)
    run = Run(coming, price, slope + load_cost / 10, heat, heat / 6, steps)
    if is_eased:
        return _eased(
            instance, run._replace(coldest=heat / 3, small_steps=max(steps, EASED_SMALL_STEPS)), SOFTER
        )
    return run


def _eased(instance: Instance, run: Run, softest: float) -> Run:
    unit = instance.load_cost / (instance.net.sizes.mean() ** 2 if len(instance.net.sizes) else 1)
    return run._replace(softest=softest * unit, stiffest=STIFF * unit)


def steadying(instance: Instance) -> Run:
    """A run for which distance outweighs any money."""
    price = 10 * (instance.load_cost + instance.load_penalty)
    heat = price / 3 if instance.distance == layout.CHANGES else instance.load_cost
    return Run(0, price, 0, heat, heat / 2)


def rounded_paths(instance: Instance, radius: Radius, random: np.random.Generator) -> Array | None:
    """The relaxation's solution as whole routes: always when it is new, and now and then again."""
    hint = radius.hint
    if radius.is_a_week or not hint or (hint is radius.used_hint and random.random() >= REROUND_SHARE):
        return None
    radius.used_hint = hint
    return round_mix(instance, hint.mix, random)


def starting_plan(radius: Radius, random: np.random.Generator) -> RoutePlan:
    if radius.counts_drivers:
        # Starting a driver or two short lets other drivers be tried in their place.
        return route_plan(radius.archive.best_within(radius.distance - random.integers(3)) or radius.best)
    # A cheaper plan just outside the radius can often be trimmed to fit.
    outside = radius.just_outside if random.random() < TRIM_SHARE else None
    return outside or radius.best
