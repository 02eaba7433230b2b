"""Probe where the most may still be gained for the time spent there.

Candidates are a ladder of radii that doubles away from k_min, and the options near k_min. The next probe is
the candidate with the highest weight * sqrt(envelope - bound) / (seconds spent there + one probe).
"""

import math
from collections import defaultdict

from ltrsp_ops.engine.archive import NEAR_CHANGES
from ltrsp_ops.search.exploration import Exploration

FIRST_RUNG = 8
# The ladder leaps to k_max by at least this factor: far radii are slow to solve and seldom chosen.
LAST_STEP = 3
PROBES_PER_BUDGET = 40
LONGEST_PROBE_SECONDS = 2.0


class WidestGap:
    def explore(self, exploration: Exploration) -> None:
        seconds = min(exploration.budget.deadline / PROBES_PER_BUDGET, LONGEST_PROBE_SECONDS)
        while not exploration.budget.spent and (radius := widest_gap(exploration, seconds)) is not None:
            # Probes lengthen where short ones did not do, since each has some work to do over.
            spent = sum(probe.seconds for probe in exploration.probes if probe.radius == radius)
            exploration.probe(radius, seconds=max(seconds, spent / 2), again=True)


def widest_gap(exploration: Exploration, probe_seconds: float) -> int | None:
    """The radius most worth another probe, or None when no material gap is left."""
    archive = exploration.archive
    spent: dict[int, float] = defaultdict(float)
    for probe in exploration.probes:
        spent[probe.radius] += max(probe.seconds, probe_seconds)
    scores = {}
    for radius in _candidates(exploration):
        if gap := archive.material_gap(radius):
            weight = 1 / math.sqrt(1 + (radius - exploration.k_min) / NEAR_CHANGES)
            scores[radius] = weight * math.sqrt(gap) / (spent[radius] + probe_seconds)
    return max(scores, key=scores.__getitem__, default=None)


def _candidates(exploration: Exploration) -> list[int]:
    k_min, k_max = exploration.k_min, exploration.k_max
    radii = {plan.changes for plan in exploration.archive.front if plan.changes <= k_min + NEAR_CHANGES}
    rung = FIRST_RUNG
    while rung * LAST_STEP < k_max - k_min:
        radii.add(k_min + rung)
        rung *= 2
    return sorted(radius for radius in radii | {k_max} if radius <= k_max)
