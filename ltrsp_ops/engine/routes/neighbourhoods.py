"""Which shifts one step of the search may change. They are drawn by the softmax of a ranking's scores."""

from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.ranking import Ranking
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.shift_features import ShiftFeatures


class Neighbourhood(NamedTuple):
    free: Array  # by shift, like the next three
    features: Array
    offered: Array  # the shifts that there was a choice among...
    chosen: Array  # ...and those drawn


class Neighbourhoods:
    def __init__(self, instance: Instance, ranking: Ranking, features: ShiftFeatures) -> None:
        self._instance, self._ranking, self._features = instance, ranking, features

    def draw(
        self, plan: RoutePlan, radius: float, size: int, hint: Hint | None, random: np.random.Generator
    ) -> Neighbourhood:
        """About `size` shifts. By drivers: as many more trucks as the radius allows, and called ones' shifts."""
        shifts, features = self._instance.net.shifts, self._features.of(plan, hint, random)
        merit = self._ranking.scores(features) + random.gumbel(size=len(shifts))
        offered, trucks = ~shifts["pinned"], shifts["truck"]
        if self._instance.distance == layout.CHANGES:
            free = _best(merit, offered, size)
            return Neighbourhood(free, features, offered, free)
        is_called = np.isin(trucks, trucks[self._instance.changed(plan.paths)]) | (shifts["call_row"] == NOWHERE)
        ranked = np.flatnonzero(offered & ~is_called)
        ranked = ranked[np.argsort(-merit[ranked])]
        spare = int(min(max(radius - plan.distance, 0), len(ranked)))
        # A truck is drawn with its first shift.
        firsts = ranked[np.sort(np.unique(trucks[ranked], return_index=True)[1])[:spare]]
        new = _best(merit, offered & np.isin(trucks, trucks[firsts]), max(size * 2 // 3, len(shifts) * 0 + 6))
        free = new | _best(merit, offered & is_called, max(size - int(new.sum()), size // 2))
        if spare:
            return Neighbourhood(free, features, offered & ~is_called, np.isin(self._instance.every_shift, firsts))
        return Neighbourhood(free, features, offered & is_called, free)


def _best(merit: Array, among: Array, count: int) -> Array:
    chosen = np.zeros(len(merit), bool)
    chosen[np.argsort(np.where(among, -merit, np.inf))[:count]] = True
    return chosen & among
