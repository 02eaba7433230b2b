"""Probe where the most may still be gained for the time spent there: see `engine.gaps`.

It stops when no candidate has a material gap. Far radii seldom get that far, so once the front has all but
ceased to fall, it narrows the recommended option's gap alone: until that is small, or out of reach.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.engine.archive import MATERIAL_GAP
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.gaps import by_promise, ladder, recommended
from ltrsp_ops.search.exploration import Exploration

PROBES_PER_BUDGET = 12
LONGEST_PROBE_SECONDS = 0.25
# Over the later half of the search, the front has stalled if it fell by less than this share of the stake,
# or by an immaterial share of the total.
STALLED_FRONT = 0.01
# The search goes on for so many seconds, or such a share of the budget; half as long again if in doubt.
LEAST_SECONDS, LEAST_SHARE = 4.0, 0.13
# It goes on as long again for each such share of the total that is at stake, up to so many times in all.
SEVERE_STAKE, MOST_PATIENCE = 0.05, 3
# A gap of this share of the stake is small. The engine aims a little under it.
NEARLY_PROVEN, AIM = 0.05, 0.048
MOST_DOUBLINGS = 3


class Reading(NamedTuple):
    seconds: float
    value: float


class WidestGap:
    def explore(self, exploration: Exploration) -> None:
        budget, heights = exploration.budget, list[Reading]()
        seconds, usual = probe_seconds(budget), max(LEAST_SECONDS, LEAST_SHARE * budget.deadline)
        while not budget.spent and (radius := widest_gap(exploration, seconds)) is not None:
            # Probes lengthen where short ones did not do, since each has some work to do over.
            exploration.probe(radius, seconds=max(seconds, _spent(exploration)[radius] / 4), again=True)
            heights.append(now := Reading(budget.clock.now(), _height(exploration)))
            immaterial = max(STALLED_FRONT * exploration.archive.stake, MATERIAL_GAP * now.value)
            patience = min(1 + exploration.archive.stake / max(SEVERE_STAKE * now.value, 1), MOST_PATIENCE)
            least = patience * usual
            if now.seconds >= least and _fall_in_later_half(heights) <= immaterial:
                _narrow(exploration, max(least + usual / 2 - now.seconds, usual / 4))
                return


def probe_seconds(budget: Budget) -> float:
    return min(budget.deadline / PROBES_PER_BUDGET, LONGEST_PROBE_SECONDS)


def widest_gap(exploration: Exploration, seconds: float) -> int | None:
    """The radius most worth another probe, or None when no material gap is left."""
    spent = _spent(exploration, seconds)
    return next(iter(by_promise(exploration.archive, exploration.problem, spent, seconds)), None)


def _spent(exploration: Exploration, least: float = 0.0) -> dict[int, float]:
    spent: dict[int, float] = defaultdict(float)
    for probe in exploration.probes:
        spent[probe.radius] += max(probe.seconds, least)
    for radius, seconds in exploration.archive.seconds.copy().items():
        spent[radius] = max(spent[radius], seconds)
    return spent


def _height(exploration: Exploration) -> float:
    """The front's mean total over the ladder."""
    return fmean(map(exploration.archive.envelope, ladder(exploration.problem, exploration.k_min)))


def _fall_in_later_half(readings: Sequence[Reading]) -> float:
    now = readings[-1]
    earlier = (reading.value for reading in reversed(readings) if reading.seconds <= now.seconds / 2)
    return next(earlier, math.inf) - now.value


def _narrow(exploration: Exploration, least_seconds: float) -> None:
    """A tree's bound gains about as much each time that its work doubles, which tells what is in reach."""
    archive, budget, gaps = exploration.archive, exploration.budget, list[Reading]()
    began = budget.clock.now()
    while not budget.spent:
        radius = recommended(archive, exploration.problem)
        gaps.append(now := Reading(budget.clock.now() - began, archive.material_gap(radius)))
        excess = now.value - NEARLY_PROVEN * archive.stake
        if excess <= 0:
            return
        if exploration.engine.narrow(radius, AIM * archive.stake):  # the bound's pace says nothing yet
            began, gaps = budget.clock.now(), []
        elif now.seconds >= least_seconds:
            doublings = min(math.log2(1 + budget.left / now.seconds), MOST_DOUBLINGS)
            if doublings * _fall_in_later_half(gaps) < excess:
                return
        exploration.probe(radius, seconds=max(probe_seconds(budget), now.seconds / 4), again=True)
