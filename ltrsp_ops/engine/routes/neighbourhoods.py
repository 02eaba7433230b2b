"""Which shifts one step of the search may change. They are drawn by the softmax of a ranking's scores."""

from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.ranking import Ranking
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.shift_features import ShiftFeatures

LEAST_NEW_SHIFTS = 6


class Neighbourhood(NamedTuple):
    free: Array  # by shift, like the next three
    features: Array
    offered: Array  # the shifts that there was a choice among...
    drawn: Array  # ...and those drawn


class Neighbourhoods:
    def __init__(self, instance: Instance, ranking: Ranking, features: ShiftFeatures) -> None:
        self._instance, self._ranking, self._features = instance, ranking, features

    def rank(self, plan: RoutePlan, radius: Radius, random: np.random.Generator) -> tuple[Array, Array]:
        """Each shift's features, and a merit whose order is a draw from the softmax."""
        features = self._features.of(plan, radius.hint, random)
        return features, self._ranking.scores(features) + random.gumbel(size=len(features))

    def draw(self, plan: RoutePlan, radius: Radius, size: int, random: np.random.Generator) -> Neighbourhood:
        """About `size` shifts. By drivers: of those called, and of as many more as the radius allows."""
        instance, (features, merit) = self._instance, self.rank(plan, radius, random)
        shifts, trucks = instance.net.shifts, instance.net.shifts["truck"]
        offered = ~shifts["pinned"]
        if not radius.counts_drivers:
            free = _best(merit, offered, size)
            return Neighbourhood(free, features, offered, free)
        is_called = np.isin(trucks, trucks[instance.changed(plan.paths)]) | (shifts["call_row"] == NOWHERE)
        ranked = np.flatnonzero(offered & ~is_called)
        ranked = ranked[np.argsort(-merit[ranked])]
        spare = int(np.clip(radius.distance - plan.distance, 0, len(ranked)))
        # A truck is drawn with the first of its shifts.
        firsts = ranked[np.sort(np.unique(trucks[ranked], return_index=True)[1])[:spare]]
        new = _best(merit, offered & np.isin(trucks, trucks[firsts]), max(2 * size // 3, LEAST_NEW_SHIFTS))
        free = new | _best(merit, offered & is_called, max(size - int(new.sum()), size // 2))
        if not spare:
            return Neighbourhood(free, features, offered & is_called, free)
        return Neighbourhood(free, features, offered & ~is_called, np.isin(instance.every_shift, firsts))


def _best(merit: Array, among: Array, count: int) -> Array:
    chosen = np.zeros(len(merit), bool)
    chosen[np.argsort(np.where(among, -merit, np.inf))[:count]] = True
    return chosen & among
