"""What a menu is worth, in shares of what is at stake."""

import math
from collections.abc import Sequence

from benchmarks.bench import Run
from ltrsp_ops.learning import missed as measure


def missed(run: Run, others: Sequence[Run], by: str) -> float:
    """Against the best plans of any run, itself included. Infinite if another run is more stable."""
    least_trouble = min(each["trouble"] for each in (run, *others))
    own, *known = (
        [(option[by], option["total"]) for option in each["options"] if each["trouble"] == least_trouble]
        for each in (run, *others)
    )
    if not own or any(points and min(points)[0] < min(own)[0] for points in known):
        return math.inf
    return measure.missed(own, known, by).share


def stake(run: Run) -> float:
    """The cost between the two ends of the run's own front."""
    return float(run["options"][0]["total"] - run["options"][-1]["total"])


def recommended_gap(run: Run) -> float:
    option = run["options"][run["recommended"] - 1]
    return max(0.0, float(option["total"] - option["bound"]))
