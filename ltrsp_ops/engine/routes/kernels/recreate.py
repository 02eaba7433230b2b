"""The second half of a local-search step: put loads in, each where it adds least, while mills are short."""

import math
from typing import Any

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, book, copy, replace_path, shortfall, uniform
from ltrsp_ops.engine.routes.kernels.layout import CHANGES, COST, NOWHERE, TONNE_SLACK, Network
from ltrsp_ops.engine.routes.kernels.moves import measure
from ltrsp_ops.engine.routes.kernels.openings import MOVES_PER_LOAD, Guide, Wish, list_openings
from ltrsp_ops.engine.routes.kernels.timing import time_loads

# Timing a route costs far more than estimating it, so only the likeliest openings are timed.
MOST_TIMINGS = 16
# With fewer changes to spare, the radius may be why a load found no opening.
TIGHT_CHANGES = 4 * MOVES_PER_LOAD
OPEN, CLOSED, OVER_RADIUS = range(3)


@inner
def recreate(net: Network, draft: Draft, guide: Guide, change_price: float, radius: float) -> None:
    # Plan to fill each demand to the tonne, or now and then just take the largest loads.
    foresight = 0.6 + 0.8 * uniform(draft) if uniform(draft) < 0.85 else math.inf
    draft.marks[:] = OPEN
    while True:
        demand, seen = NOWHERE, 0
        for stock in range(net.supplies, net.stocks):
            if draft.marks[stock] == OPEN and shortfall(net, draft, stock) > TONNE_SLACK:
                seen += 1
                demand = stock if below(draft, seen) == 0 else demand
        if demand == NOWHERE:
            return
        changes = draft.totals[CHANGES]
        tonne_worth = min(guide.tonne_prices[demand] * foresight, net.penalty[demand])
        wish = Wish(demand, tonne_worth, change_price, max(radius - changes, 0.0))
        draft.marks[demand] = _insert(net, draft, guide, wish)
        if draft.totals[CHANGES] < changes:
            for stock in range(net.supplies, net.stocks):
                if draft.marks[stock] == OVER_RADIUS:
                    draft.marks[stock] = OPEN


@inner
def _insert(net: Network, draft: Draft, guide: Guide, wish: Wish) -> int:
    """Add the best load for one demand, and say whether the demand is worth another try."""
    listed = list_openings(net, draft, guide, wish)
    short, penalty = shortfall(net, draft, wish.demand), net.penalty[wish.demand]
    best, chosen, mark = math.inf, NOWHERE, OVER_RADIUS if wish.spare_changes < TIGHT_CHANGES else CLOSED
    for _ in range(min(listed, MOST_TIMINGS)):
        opening = guide.openings[0]
        for other in guide.openings[1:listed]:
            if other["estimate"] < opening["estimate"]:
                opening = other
        if opening["estimate"] >= best:
            break
        opening["estimate"] = math.inf
        if not _try(net, draft, opening, wish):
            continue
        route, payload = draft.routes[opening["shift"]], net.shifts[opening["shift"]]["payload"]
        cost, changes = draft.figures[COST] - route["cost"], draft.figures[CHANGES] - route["changes"]
        value = cost + wish.change_price * changes + guide.tonne_prices[opening["supply"]] * payload
        pays = cost + wish.change_price * min(changes, 0.0) < penalty * min(payload, short)
        if pays and value - opening["worth"] < best:
            if changes > wish.spare_changes:
                mark = OVER_RADIUS
            else:
                best, chosen = value - opening["worth"], opening["shift"]
                copy(draft.trial_path, draft.best_path)
    if chosen == NOWHERE:
        return mark
    book(net, draft, chosen, -1.0)
    replace_path(net, draft, chosen, draft.best_path)
    return OPEN


@inlined
def _try(net: Network, draft: Draft, opening: Any, wish: Wish) -> bool:
    """Time the route with one more load, leaving its path and figures in the scratch space."""
    index, place = opening["shift"], opening["place"]
    count = draft.routes[index]["loads"]
    for other in range(count):
        draft.trial_loads[other + (other >= place)] = draft.loads[index, other]
    draft.trial_loads[place]["supply"], draft.trial_loads[place]["demand"] = opening["supply"], wish.demand
    book(net, draft, index, -1.0)
    fits = time_loads(net, draft, index, opening["base"], count + 1, wish.change_price)
    book(net, draft, index, 1.0)
    if fits:
        measure(net, index, draft.trial_path, draft.figures)
    return fits
