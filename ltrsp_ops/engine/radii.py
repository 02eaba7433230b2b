"""The radii that stand for a whole front."""

from ltrsp_ops.engine.problem import Problem

# The ladder leaps to k_max by at least this factor: far radii are slow to solve and seldom chosen.
LAST_STEP = 3
FIRST_STEP = {"changes": 8, "drivers": 1}


def ladder(problem: Problem, k_min: int) -> list[int]:
    """From k_min to k_max, by steps that double."""
    k_max, radii, step = problem.k_max(k_min), [k_min], FIRST_STEP[problem.by]
    while step * LAST_STEP < k_max - k_min:
        radii, step = [*radii, k_min + step], 2 * step
    return [*radii, k_max]
