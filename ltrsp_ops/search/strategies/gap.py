"""Probe where the most may still be gained for the time spent there: see `engine.gaps`.

It stops when no candidate has a material gap. Far radii seldom get that far, so it also stops once the front
has all but ceased to fall, and the recommended option is nearly proven or its bound has ceased to rise.
"""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.engine.archive import MATERIAL_GAP
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.gaps import by_promise, ladder, recommended
from ltrsp_ops.search.exploration import Exploration

PROBES_PER_BUDGET = 40
LONGEST_PROBE_SECONDS = 0.25
# Over the later half of the search, the front has stalled if it fell by less than this share of the stake,
# or by an immaterial share of the total...
STALLED_FRONT = 0.01
# ...and the recommended option's gap if it shrank by less than this share of itself.
STALLED_GAP = 0.3
NEARLY_PROVEN = 0.05
# The search goes on for so many seconds, or such a share of the budget; half as long again if in doubt.
LEAST_SECONDS, LEAST_SHARE = 5.0, 0.16


class Reading(NamedTuple):
    seconds: float
    height: float  # the front's mean total over the ladder
    gap: float  # of the recommended option


class WidestGap:
    def explore(self, exploration: Exploration) -> None:
        budget, readings = exploration.budget, []
        seconds = probe_seconds(budget)
        while not budget.spent and (radius := widest_gap(exploration, seconds)) is not None:
            # Probes lengthen where short ones did not do, since each has some work to do over.
            exploration.probe(radius, seconds=max(seconds, _spent(exploration)[radius] / 4), again=True)
            readings.append(_read(exploration))
            if _has_stalled(exploration, readings):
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


def _read(exploration: Exploration) -> Reading:
    archive, problem = exploration.archive, exploration.problem
    height = fmean(map(archive.envelope, ladder(problem, exploration.k_min)))
    return Reading(
        exploration.budget.clock.now(), height, archive.material_gap(recommended(archive, problem))
    )


def _has_stalled(exploration: Exploration, readings: list[Reading]) -> bool:
    now, archive = readings[-1], exploration.archive
    is_nearly_proven = now.gap <= NEARLY_PROVEN * archive.stake
    least = max(LEAST_SECONDS, LEAST_SHARE * exploration.budget.deadline) * (1 if is_nearly_proven else 1.5)
    before = next((reading for reading in reversed(readings) if reading.seconds <= now.seconds / 2), None)
    if now.seconds < least or before is None:
        return False
    has_fallen = before.height - now.height > max(STALLED_FRONT * archive.stake, MATERIAL_GAP * now.height)
    return not has_fallen and (is_nearly_proven or now.gap > (1 - STALLED_GAP) * before.gap)
