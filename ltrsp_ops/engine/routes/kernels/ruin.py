"""The first half of a local-search step: take some related loads out of the draft."""

import math

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, shortfall, stock_site, uniform
from ltrsp_ops.engine.routes.kernels.edits import Pool, borrow, redirect, remove_around, restore
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, TONNE_SLACK, Network

MOST_ROUTES = 4
# Shares of the steps that start from a changed route, restore it, or start from an unmet demand.
FROM_CHANGED, RESTORE, FROM_UNMET = 0.6, 0.25, 0.25
# The share of the steps that put in a route of the relaxation instead.
BORROW = 0.3
# Kilometres that stand for "no road", and that blur the ranking of neighbours.
FAR_KM, NEAR_KM = 500.0, 20.0


@inner
def ruin(net: Network, draft: Draft, pool: Pool, change_price: float) -> bool:
    """False if the draft was left illegal, and the step must be taken back."""
    if len(pool.shifts) and uniform(draft) < BORROW:
        return borrow(net, draft, pool, change_price)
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
        if not restore(net, draft, index, change_price):
            return False
    elif route["loads"] and supply == NOWHERE and uniform(draft) < 0.5:
        if not redirect(net, draft, index, change_price):
            return False
    elif route["loads"]:
        remove_around(net, draft, index, place, change_price)
    if others:
        _rank_neighbours(net, draft, supply, demand, change_price)
    for _ in range(others):
        nearest = 0
        for other in range(len(net.shifts)):
            if draft.scores[other] < draft.scores[nearest]:
                nearest = other
        if draft.scores[nearest] < math.inf:
            draft.scores[nearest] = math.inf
            remove_around(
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
