"""The rehearsed recoveries from events like this one, as far as they still fit."""

from collections.abc import Iterator

import numpy as np

from ltrsp_ops.engine.routes.first_plan import Remaining
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.patcher import Patcher

# A recovery is like this one if it has a legal route for this share of the shifts that must change.
LEAST_COVER, MOST_TRIED = 0.5, 5


def recalled(instance: Instance, patcher: Patcher, stable: RoutePlan) -> Iterator[RoutePlan]:
    patches, shifts, paths, illegal = patcher.legal_parts
    is_forced = instance.changed(stable.paths)
    covered = np.bincount(patches, is_forced[shifts], len(illegal))
    for patch in np.argsort(illegal - covered, kind="stable")[:MOST_TRIED].tolist():
        own = patches == patch
        if covered[patch] > LEAST_COVER * is_forced.sum() and (
            plan := _fitted(instance, stable, shifts[own], paths[own])
        ):
            yield plan


def _fitted(instance: Instance, stable: RoutePlan, shifts: Array, routes: Array) -> RoutePlan | None:
    """Trucks under way choose first. A route that does not fit gives way to the most stable one, or none."""
    remaining, paths = Remaining(instance), stable.paths.copy()
    others = np.setdiff1d(instance.every_shift, shifts)
    remaining.left -= instance.usage(others, paths[others])
    is_at_base = instance.net.shifts["start_node"][shifts] == NOWHERE
    for place in np.argsort(is_at_base, kind="stable").tolist():
        shift = int(shifts[place])
        if not len(remaining.take(shift, routes[place])):
            paths[shift] = routes[place]
        elif len(remaining.take(shift, paths[shift])) and is_at_base[place]:
            paths[shift] = NOWHERE
    return instance.plan(paths)
