"""The first half of a local-search step: take some related loads out of the draft."""

import math

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import (
    Draft,
    below,
    book,
    replace_path,
    shortfall,
    stock_site,
    uniform,
)
from ltrsp_ops.engine.routes.kernels.layout import (
    IDLE_CALLS,
    NOWHERE,
    OVERTIME,
    STRANDED,
    TONNE_SLACK,
    Network,
)
from ltrsp_ops.engine.routes.kernels.moves import list_resources
from ltrsp_ops.engine.routes.kernels.timing import time_loads

MOST_ROUTES = 4
# Shares of the steps that start from a changed route, restore it, or start from an unmet demand.
FROM_CHANGED, RESTORE, FROM_UNMET = 0.6, 0.25, 0.25
WHOLE_ROUTE = 0.3
# Kilometres that stand for "no road", and that blur the ranking of neighbours.
FAR_KM, NEAR_KM = 500.0, 20.0


@inner
def ruin(net: Network, draft: Draft, change_price: float) -> bool:
    """False if the draft was left illegal, and the step must be taken back."""
    index = _pick_route(net, draft, net.change_unit > 0 and uniform(draft) < FROM_CHANGED)
    if index == NOWHERE:
        return True
    route = draft.routes[index]
    supply, demand, others = (
        NOWHERE,
        net.supplies + below(draft, net.stocks - net.supplies),
        below(draft, MOST_ROUTES),
    )
    unmet = _pick_unmet(net, draft) if uniform(draft) < FROM_UNMET else NOWHERE
    place = below(draft, route["loads"])
    if route["loads"] and unmet == NOWHERE:
        supply, demand = draft.loads[index, place]["supply"], draft.loads[index, place]["demand"]
    if unmet != NOWHERE:
        demand, others = unmet, others + 1
    elif route["changes"] and net.shifts[index]["plan_is_legal"] and uniform(draft) < RESTORE:
        if not _restore(net, draft, index, change_price):
            return False
    elif route["loads"] and supply == NOWHERE and uniform(draft) < 0.5:
        if not _redirect(net, draft, index, change_price):
            return False
    elif route["loads"]:
        _remove_around(net, draft, index, place, change_price)
    if others:
        _rank_neighbours(net, draft, supply, demand, change_price)
    for _ in range(others):
        nearest = 0
        for other in range(len(net.shifts)):
            if draft.scores[other] < draft.scores[nearest]:
                nearest = other
        if draft.scores[nearest] < math.inf:
            draft.scores[nearest] = math.inf
            _remove_around(
                net, draft, nearest, _nearest_load(net, draft, nearest, supply, demand)[0], change_price
            )
    return True


@inlined
def _pick_route(net: Network, draft: Draft, changed: bool) -> int:
    count = 0
    for index in range(len(net.shifts)):
        route = draft.routes[index]
        draft.scores[count] = index
        count += route["movable"] and (route["changes"] > 0 if changed else route["loads"] > 0)
    if count == 0:
        index = below(draft, len(net.shifts))
        return index if draft.routes[index]["movable"] else NOWHERE
    return int(draft.scores[below(draft, count)])


@inlined
def _pick_unmet(net: Network, draft: Draft) -> int:
    chosen, seen = NOWHERE, 0
    for demand in range(net.supplies, net.stocks):
        if shortfall(net, draft, demand) > TONNE_SLACK:
            seen += 1
            chosen = demand if below(draft, seen) == 0 else chosen
    return chosen


@inlined
def _km(net: Network, stock: int, other: int) -> float:
    if stock == other:
        return 0.0
    origin, destination = stock_site(net, stock), stock_site(net, other)
    link = net.link_of[origin, destination]
    return float(NEAR_KM if origin == destination else FAR_KM if link == NOWHERE else net.link_km[link])


@inlined
def _nearest_load(net: Network, draft: Draft, index: int, supply: int, demand: int) -> tuple[int, float]:
    """Roads between two blocks or two mills are seldom listed, so nearness is measured block to mill."""
    nearest, least = 0, math.inf
    for place in range(draft.routes[index]["loads"]):
        load = draft.loads[index, place]
        km = _km(net, load["demand"], demand)
        if load["supply"] != NOWHERE:
            km = min(km, _km(net, load["supply"], demand))
        if supply != NOWHERE:
            km = min(km, _km(net, supply, load["demand"]), 0.0 if supply == load["supply"] else FAR_KM)
        km *= 1 + uniform(draft)
        if km < least:
            nearest, least = place, km
    return nearest, least


@inner
def _rank_neighbours(net: Network, draft: Draft, supply: int, demand: int, change_price: float) -> None:
    # Editing a route that is changed already costs few more changes.
    favour_changed = change_price > 0 and uniform(draft) < 0.5
    for index in range(len(net.shifts)):
        route = draft.routes[index]
        draft.scores[index] = math.inf
        if route["movable"] and route["loads"] and not route["saved"]:
            km = (_nearest_load(net, draft, index, supply, demand)[1] + NEAR_KM) * uniform(draft)
            draft.scores[index] = km * (0.1 if favour_changed and route["changes"] else 1.0)


@inlined
def _remove_around(net: Network, draft: Draft, index: int, place: int, change_price: float) -> None:
    count, draw = draft.routes[index]["loads"], uniform(draft)
    first, end = place, place + 1
    if draw < WHOLE_ROUTE:
        first, end = 0, count
    elif draw < 2 * WHOLE_ROUTE:
        first, end = (place, count) if uniform(draft) < 0.5 else (0, place + 1)
    _remove(net, draft, index, first, end, change_price)


@inner
def _remove(net: Network, draft: Draft, index: int, first: int, end: int, change_price: float) -> bool:
    """Take out some loads of a route, or all where the rest cannot stand alone. A load on board stays."""
    route = draft.routes[index]
    book(net, draft, index, -1.0)
    for everything in (False, True):
        kept = 0
        for place in range(route["loads"]):
            if draft.loads[index, place]["supply"] == NOWHERE or not (everything or first <= place < end):
                draft.trial_loads[kept] = draft.loads[index, place]
                kept += 1
        if kept < route["loads"] and time_loads(net, draft, index, route["base"], kept, change_price):
            replace_path(net, draft, index, draft.trial_path)
            return True
    book(net, draft, index, 1.0)
    return False


@inlined
def _restore(net: Network, draft: Draft, index: int, change_price: float) -> bool:
    book(net, draft, index, -1.0)
    replace_path(net, draft, index, net.planned_path[index])
    trouble = draft.figures[STRANDED] + draft.figures[OVERTIME] + draft.figures[IDLE_CALLS]
    return not trouble and _make_room(net, draft, index, change_price)


@inlined
def _redirect(net: Network, draft: Draft, index: int, change_price: float) -> bool:
    """Send the load on board to another mill."""
    route, demand = draft.routes[index], net.supplies + below(draft, net.stocks - net.supplies)
    while net.nodes[net.sites + demand]["product"] != net.nodes[net.shifts[index]["start_node"]]["product"]:
        demand = net.supplies + below(draft, net.stocks - net.supplies)
    count = route["loads"] if uniform(draft) < 0.5 else 1
    for place in range(count):
        draft.trial_loads[place] = draft.loads[index, place]
    draft.trial_loads[0]["demand"] = demand
    book(net, draft, index, -1.0)
    if not time_loads(net, draft, index, route["base"], count, change_price):
        book(net, draft, index, 1.0)
        return False
    replace_path(net, draft, index, draft.trial_path)
    return _make_room(net, draft, index, change_price)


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
                        _remove(net, draft, other, place, place + 1, change_price)
                        break
            step += 1
    fits = True
    for use in range(list_resources(net, index, draft.paths[index], draft.resources)):
        fits &= draft.left[draft.resources[use]] >= -TONNE_SLACK
    return fits
