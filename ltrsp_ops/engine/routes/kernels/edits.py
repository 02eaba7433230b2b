"""What a ruin can do to one route. An edit that returns false may have left the draft illegal."""

from typing import NamedTuple

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, book, replace_path, uniform
from ltrsp_ops.engine.routes.kernels.layout import (
    IDLE_CALLS,
    NOWHERE,
    OVERTIME,
    STRANDED,
    TONNE_SLACK,
    Array,
    Network,
)
from ltrsp_ops.engine.routes.kernels.moves import list_resources
from ltrsp_ops.engine.routes.kernels.timing import time_loads

WHOLE_ROUTE = 0.3
# The higher this power, the more often a borrowed route is one of the pool's first.
POOL_BIAS = 3


class Pool(NamedTuple):
    """Routes that the relaxation rates well, the best first. None has any trouble."""

    shifts: Array
    paths: Array


@inner
def remove_around(net: Network, draft: Draft, index: int, place: int, change_price: float) -> None:
    count, draw = draft.routes[index]["loads"], uniform(draft)
    first, end = place, place + 1
    if draw < WHOLE_ROUTE:
        first, end = 0, count
    elif draw < 2 * WHOLE_ROUTE:
        first, end = (place, count) if uniform(draft) < 0.5 else (0, place + 1)
    _remove(net, draft, index, first, end, change_price)


@inlined
def _remove(net: Network, draft: Draft, index: int, first: int, end: int, change_price: float) -> None:
    """Take out some loads of a route, or all where the rest cannot stand alone. A load on board stays."""
    loads = draft.routes[index]["loads"]
    for everything in (False, True):
        kept = 0
        for place in range(loads):
            if draft.loads[index, place]["supply"] == NOWHERE or not (everything or first <= place < end):
                draft.trial_loads[kept] = draft.loads[index, place]
                kept += 1
        if kept < loads and _retime(net, draft, index, kept, change_price):
            return


@inlined
def restore(net: Network, draft: Draft, index: int, change_price: float) -> bool:
    book(net, draft, index, -1.0)
    replace_path(net, draft, index, net.planned_path[index])
    trouble = draft.figures[STRANDED] + draft.figures[OVERTIME] + draft.figures[IDLE_CALLS]
    return not trouble and _make_room(net, draft, index, change_price) and _fits(net, draft, index)


@inlined
def borrow(net: Network, draft: Draft, pool: Pool, change_price: float) -> bool:
    """Put in a whole route, which adding one load at a time would seldom build."""
    row = int(len(pool.shifts) * uniform(draft) ** POOL_BIAS)
    index = pool.shifts[row]
    route = draft.routes[index]
    if not route["movable"] or _is_same(pool.paths[row], draft.paths[index]):
        return False
    book(net, draft, index, -1.0)
    replace_path(net, draft, index, pool.paths[row])
    if not _make_room(net, draft, index, change_price):
        return False
    for place in range(route["loads"]):
        draft.trial_loads[place] = draft.loads[index, place]
    return _fits(net, draft, index) or _retime(net, draft, index, route["loads"], change_price)


@inlined
def _is_same(path: Array, other: Array) -> bool:
    same = True
    for slot in range(len(path)):
        same &= path[slot] == other[slot]
    return same


@inlined
def redirect(net: Network, draft: Draft, index: int, change_price: float) -> bool:
    """Send the load on board to another mill."""
    route, demand = draft.routes[index], net.supplies + below(draft, net.stocks - net.supplies)
    while net.nodes[net.sites + demand]["product"] != net.nodes[net.shifts[index]["start_node"]]["product"]:
        demand = net.supplies + below(draft, net.stocks - net.supplies)
    count = route["loads"] if uniform(draft) < 0.5 else 1
    for place in range(count):
        draft.trial_loads[place] = draft.loads[index, place]
    draft.trial_loads[0]["demand"] = demand
    return _retime(net, draft, index, count, change_price) and _make_room(net, draft, index, change_price)


@inner
def _retime(net: Network, draft: Draft, index: int, count: int, change_price: float) -> bool:
    """Make the first trial loads the shift's route, if they fit its day, the loaders and its rest."""
    book(net, draft, index, -1.0)
    if not time_loads(net, draft, index, draft.routes[index]["base"], count, change_price):
        book(net, draft, index, 1.0)
        return False
    replace_path(net, draft, index, draft.trial_path)
    return True


@inner
def _make_room(net: Network, draft: Draft, index: int, change_price: float) -> bool:
    """Remove other routes' loads, changed routes first, from each stock that this route has overdrawn."""
    shifts = len(net.shifts)
    for stock in range(net.stocks):
        start, step = below(draft, shifts), 0
        while draft.left[stock] < -TONNE_SLACK:
            if step == 2 * shifts:
                return False
            other = (start + step) % shifts
            route = draft.routes[other]
            if other != index and route["movable"] and (route["changes"] > 0 or step >= shifts):
                for place in range(route["loads"]):
                    if stock in (draft.loads[other, place]["supply"], draft.loads[other, place]["demand"]):
                        remove_around(net, draft, other, place, change_price)
                        break
            step += 1
    return True


@inlined
def _fits(net: Network, draft: Draft, index: int) -> bool:
    fits = True
    for use in range(list_resources(net, index, draft.paths[index], draft.resources)):
        fits &= draft.left[draft.resources[use]] >= -TONNE_SLACK
    return fits
