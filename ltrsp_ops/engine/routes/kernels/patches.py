"""What each of many patches would do to one plan."""

import math
from dataclasses import dataclass

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, kernel
from ltrsp_ops.engine.routes.kernels.layout import COST, FIGURES, TONNE_SLACK, Network


@dataclass(frozen=True, eq=False)
class Routes(Struct):
    shifts: Array  # [route], like the next two
    figures: Array
    starts: Array  # of its entries, and where the last one's end
    entries: Array


@kernel
def rate_patches(
    net: Network,
    patches: Routes,
    starts: Array,
    plan: Routes,
    left: Array,
    added: Array,
    rises: Array,
) -> None:
    """Write how far each patch raises each figure. Its cost is infinite where it does not fit.

    A patch's routes run from its start to the next one's. `added` is zeroed scratch.
    """
    for patch in range(len(rises)):
        rise = rises[patch]
        for route in range(starts[patch], starts[patch + 1]):
            index = patches.shifts[route]
            _add(patches, route, 1.0, added, rise)
            _add(plan, index, -1.0, added, rise)
        for route in range(starts[patch], starts[patch + 1]):
            rise[COST] += _take(net, patches, route, left, added)
            rise[COST] += _take(net, plan, patches.shifts[route], left, added)


@inlined
def _add(routes: Routes, route: int, sign: float, added: Array, rise: Array) -> None:
    for figure in range(FIGURES):
        rise[figure] += sign * routes.figures[route, figure]
    for number in range(routes.starts[route], routes.starts[route + 1]):
        added[routes.entries[number]["row"]] += sign * routes.entries[number]["value"]


@inlined
def _take(net: Network, routes: Routes, route: int, left: Array, added: Array) -> float:
    """Clear what was added to the route's rows, and return the penalty that it adds."""
    penalty = 0.0
    for number in range(routes.starts[route], routes.starts[route + 1]):
        row = routes.entries[number]["row"]
        if added[row] > left[row] + TONNE_SLACK:
            penalty = math.inf
        if row < net.tonne_rows:
            short = net.need[row] - net.capacity[row] + left[row]
            penalty += net.penalty[row] * (max(0.0, short - added[row]) - max(0.0, short))
        added[row] = 0.0
    return penalty
