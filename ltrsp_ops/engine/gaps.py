"""Which radii most deserve more work: where the most may still be gained for the time spent there.

Candidates are a ladder of radii that doubles away from k_min, the option that would be recommended, and, with
less weight, the options near k_min and one short of each option, where a step may still hide.
"""

from collections.abc import Mapping
from itertools import chain, pairwise, repeat

from ltrsp_ops.domain.price import tariff_of
from ltrsp_ops.engine.archive import Archive, Solution
from ltrsp_ops.engine.problem import Problem

# The ladder leaps to k_max by at least this factor: far radii are slow to solve and seldom chosen.
LAST_STEP = 3
NEAR_OPTION_WEIGHT, RECOMMENDED_WEIGHT, K_MIN_WEIGHT, K_MAX_WEIGHT = 0.15, 0.5, 0.5, 0.2
# A rung this many times as far out as the cheapest plan so far seldom holds a cheaper one.
REACH, OUT_OF_REACH_WEIGHT = 3, 0.1
# By drivers, each option is built on those before it, and few dispatchers ring nine more drivers.
WEIGHTS_BY_DRIVERS, FAR_DRIVERS_WEIGHT = (4.0, 1.4, 1.0, 1.0, 0.8), 0.06
# For each change of the step's width: the wider it is, the likelier that a plan hides in it.
HIDDEN_STEP_WEIGHT, MOST_HIDDEN_STEP_WEIGHT = 0.005, 0.1
# How far below the cheapest plan so far any radius is taken to reach, as a share of the stake.
BEYOND_SHARE = 0.1
# A typical route's worth, for a plan whose drivers have not been counted.
CHANGES_PER_DRIVER = 12


def by_promise(
    archive: Archive, problem: Problem, spent: Mapping[int, float], turn_seconds: float
) -> list[int]:
    """Those with a material gap, by falling weight * sqrt(gap) / (seconds spent there + one turn)."""
    # An early bound is far too low to go by.
    beyond = max(BEYOND_SHARE * archive.stake, 2 * archive.immaterial)
    scores = {
        radius: weight
        * min(gap, archive.envelope(radius) - archive.front[-1].total + beyond) ** 0.5
        / (spent.get(radius, 0.0) + turn_seconds)
        for radius, weight in _candidates(archive, problem).items()
        if (gap := archive.material_gap(radius))
    }
    return sorted(scores, key=lambda radius: -scores[radius])


def ladder(problem: Problem, k_min: int) -> list[int]:
    k_max, radii, rung = problem.k_max(k_min), [k_min], problem.near // 4
    while rung * LAST_STEP < k_max - k_min:
        radii, rung = [*radii, k_min + rung], 2 * rung
    return [*radii, k_max]


def recommended(archive: Archive, problem: Problem) -> int:
    """The distance of the option that the menu is likely to recommend."""
    per_call, per_change = tariff_of(problem.situation.week)

    def with_effort(plan: Solution) -> float:
        if problem.by == "drivers":
            return plan.total + per_call * plan.distance
        drivers = plan.changes / CHANGES_PER_DRIVER if plan.drivers is None else plan.drivers
        return plan.total + per_call * drivers + per_change * plan.changes

    k_max = problem.k_max(archive.front[0].distance)
    return min((plan for plan in archive.front if plan.distance <= k_max), key=with_effort).distance


def _candidates(archive: Archive, problem: Problem) -> dict[int, float]:
    rungs = ladder(problem, archive.front[0].distance)
    options = [plan.distance for plan in archive.front if plan.distance <= rungs[-1]]
    weights = {
        high - 1: min(HIDDEN_STEP_WEIGHT * (high - low), MOST_HIDDEN_STEP_WEIGHT)
        for low, high in pairwise(options)
    }
    weights |= {distance: NEAR_OPTION_WEIGHT for distance in options if distance <= rungs[0] + problem.near}
    weights[recommended(archive, problem)] = RECOMMENDED_WEIGHT
    if problem.by == "drivers":
        return weights | dict(zip(rungs, chain(WEIGHTS_BY_DRIVERS, repeat(FAR_DRIVERS_WEIGHT)), strict=False))
    reach = rungs[0] + REACH * max(options[-1] - rungs[0], problem.near)
    ladder_weights = {rung: 1.0 if rung <= reach else OUT_OF_REACH_WEIGHT for rung in rungs}
    return weights | ladder_weights | {rungs[-1]: K_MAX_WEIGHT, rungs[0]: K_MIN_WEIGHT}
