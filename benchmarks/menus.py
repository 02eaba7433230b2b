"""What a menu is worth, in shares of what is at stake."""

import math
from collections.abc import Sequence

from benchmarks.bench import Run
from ltrsp_ops.learning import missed as measure


def missed(run: Run, others: Sequence[Run], by: str) -> float:
    """Against the best plans of any run, itself included. Infinite if another run is more stable."""
    own, *known = _points([run, *others], by)
    if any(points and own and min(points)[0] < min(own)[0] for points in known):
        return math.inf
    return missed_even_if_less_stable(run, others, by)


def missed_even_if_less_stable(run: Run, others: Sequence[Run], by: str) -> float:
    """Its most stable option stands in at the radii that it does not reach. More trouble is infinite."""
    own, *known = _points([run, *others], by)
    return measure.missed(own, known, by).share if own else math.inf


def stake(run: Run) -> float:
    """The cost between the two ends of the run's own front."""
    return float(run["options"][0]["total"] - run["options"][-1]["total"])


def recommended_gap(run: Run) -> float:
    option = run["options"][run["recommended"] - 1]
    return max(0.0, float(option["total"] - option["bound"]))


def _points(runs: Sequence[Run], by: str) -> list[measure.Points]:
    """For each run; none for one that has more trouble than another."""
    least_trouble = min(run["trouble"] for run in runs)
    return [
        [(option[by], option["total"]) for option in run["options"] if run["trouble"] == least_trouble]
        for run in runs
    ]
