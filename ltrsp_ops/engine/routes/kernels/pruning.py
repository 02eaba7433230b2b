"""Drops the arcs that no cheap route can use, before the far slower pass through the day.

It asks how long a route takes but not when it runs: there are no loaders, hours or waits, and a planned move
is taken to be kept whenever it is made. So each route is valued at no more than its true price.
"""

import math
from typing import Any

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.completion import Completion, loader_price, stock_price
from ltrsp_ops.engine.routes.kernels.lanes import LANES, every_lane, lowered_at, store_at
from ltrsp_ops.engine.routes.kernels.layout import BLOCK, COST, MILL, NEVER, NOWHERE, WORKING, Network, Prices

# Rounding may make a price a little negative that is taken here to be 0 or more.
ROUNDING = 1e-4
# A loader slot whose price is so many margins is not to be had.
BARRED = 1000


@inlined
def can_prune(shift: Any) -> bool:
    """Only for a route that goes from its base to a block, a mill, a block and so on, and home."""
    is_plain = shift["start_node"] == NOWHERE and shift["morning_row"] == NOWHERE
    return bool(is_plain and not (shift["may_idle"] or shift["assignments"]))


@inlined
def _row(net: Network, node: int) -> int:
    """Of `to_go`. Before each row lies a day's width of infinities, for routes that would take too long."""
    width = net.free_until.shape[1]
    return int(node * (2 * width + LANES) + width)


@inner
def prune_arcs(net: Network, prices: Prices, state: Completion, index: int, base: int, limit: float) -> float:
    """Keep the arcs of routes that may come under the limit. Returns the least that any other route costs."""
    shift = net.shifts[index]
    span = min(shift["last_slot"] - shift["first_slot"], shift["longest"])
    if span < 0:
        return math.inf
    _lower_prices(net, prices, state, index)
    floor = _mark_used(net, prices, state, index, base, span, limit)
    # In haste only the very cheapest routes are kept. Where loaders are dear, the best are other ones.
    if prices.margin < math.inf and floor < limit and _add_loader_prices(net, prices, state, shift):
        _mark_used(net, prices, state, index, base, span, limit)
    _keep_used(state, base)
    return floor


@inner
def _mark_used(
    net: Network, prices: Prices, state: Completion, index: int, base: int, span: int, limit: float
) -> float:
    shift, terms = net.shifts[index], state.terms[0]
    _fill_to_go(net, state, shift, base, span)
    start = terms["fixed"] + state.counter_price[0, net.tonne_rows + WORKING] - ROUNDING
    start += prices.figures[COST] * shift["day_cost"]
    start += shift["planned_waits"] * min(0.0, terms["per_slot"] - terms["change"])
    best = math.inf
    for number in range(state.reached[base]["first"], state.reached[base]["end"]):
        arc = state.arcs[number]
        best = min(best, start + arc["least"] + state.to_go[_row(net, arc["head"]) + span - arc["slots"]])
    limit, floor = min(limit, best + prices.margin), math.inf
    state.so_far[base, 0] = start
    for elapsed in range(span if best < limit else 0):
        for place in range(terms["nodes"]):
            tail = state.order[place]
            value, state.so_far[tail, elapsed] = state.so_far[tail, elapsed], math.inf
            for number in range(
                state.reached[tail]["first"], state.reached[tail]["end"] * (value < math.inf)
            ):
                arc = state.arcs[number]
                end = elapsed + arc["slots"]
                through = value + arc["least"] + state.to_go[_row(net, arc["head"]) + span - end]
                if through >= limit:
                    floor = min(floor, through)
                else:
                    arc["is_used"] = True
                    if arc["head"] != base:
                        state.so_far[arc["head"], end] = min(
                            state.so_far[arc["head"], end], value + arc["least"]
                        )
    state.so_far[base, 0] = math.inf
    return floor if best < limit else best


@inlined
def _add_loader_prices(net: Network, prices: Prices, state: Completion, shift: Any) -> bool:
    """Each loading and unloading pays what the site's loader costs when it is busy. True if any is dear."""
    site, mean, is_dear = NOWHERE, 0.0, False
    for place in range(state.terms[0]["nodes"]):
        node, known = net.nodes[state.order[place]], state.reached[state.order[place]]
        if known["serving"] > known["steady"] and node["site"] != site:
            site, total, squares = node["site"], 1e-9, 0.0
            for slot in range(shift["first_slot"], shift["last_slot"] - node["service_slots"]):
                price = loader_price(net, prices, shift, node, slot)
                if net.serves[shift["calendar"], site, slot] and price < BARRED * prices.margin:
                    total, squares = total + price, squares + price * price
            mean = squares / total
            is_dear |= mean > prices.margin
        for number in range(known["steady"], known["serving"]):
            state.arcs[number]["least"] += mean
    return is_dear


@inlined
def _lower_prices(net: Network, prices: Prices, state: Completion, index: int) -> None:
    """The least that each arc costs at any time of day."""
    shift, terms = net.shifts[index], state.terms[0]
    for place in range(terms["nodes"]):
        tail = state.order[place]
        known = state.reached[tail]
        for number in range(known["first"], known["end"]):
            arc = state.arcs[number]
            least, arc["is_used"] = arc["price"], False
            if number >= known["serving"]:
                per_km = shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"]
                least += (
                    terms["per_slot"] * arc["slots"]
                    + prices.figures[COST] * per_km * net.least_km[arc["link"]]
                )
            if net.in_plan[index, tail] and net.in_plan[index, arc["head"]]:
                if arc["link"] == NOWHERE:
                    standing = stock_price(net, prices, state, shift, max(tail, arc["head"]), 1)
                    least = min(least, terms["change"] + terms["per_slot"] * arc["slots"] + standing)
                least -= 2 * terms["change"]
            arc["least"] = least


@inlined
def _fill_to_go(net: Network, state: Completion, shift: Any, base: int, span: int) -> None:
    """By node and slots left, the least that it costs to get home. Each round allows one more load."""
    terms, to_go = state.terms[0], state.to_go
    for place in range(terms["nodes"]):
        node = state.order[place]
        for left in range(0, span + 1, LANES):
            store_at(to_go, _row(net, node) + left, every_lane(0.0 if node == base else math.inf))
    for stage in range(4 * shift["loads_left"]):
        # Backwards through a load: empty at the mill, loaded there, loaded at the block, empty there.
        kind, loaded = MILL if stage % 4 < 2 else BLOCK, stage % 4 in (1, 2)
        for place in range(terms["nodes"]):
            tail = state.order[place]
            known = state.reached[tail]
            if net.nodes[tail]["kind"] != kind or (tail >= net.sites) != loaded:
                continue
            for left in range(known["to_base"], span - known["earliest"] + 1, LANES):
                best = every_lane(math.inf)
                for number in range(known["first"], known["end"]):
                    arc = state.arcs[number]
                    best = lowered_at(best, to_go, _row(net, arc["head"]) + left - arc["slots"], arc["least"])
                store_at(to_go, _row(net, tail) + left, best)
                state.work[0] += known["end"] - known["first"]


@inlined
def _keep_used(state: Completion, base: int) -> None:
    terms, nodes = state.terms[0], 0
    for place in range(terms["nodes"]):
        node = state.order[place]
        known = state.reached[node]
        kept = steady = serving = known["first"]
        for number in range(known["first"], known["end"]):
            if state.arcs[number]["is_used"]:
                state.arcs[kept] = state.arcs[number]
                kept += 1
                steady += number < known["steady"]
                serving += number < known["serving"]
        known["steady"], known["serving"], known["end"] = steady, serving, kept
        if kept > known["first"] or node == base:
            state.order[nodes], nodes = node, nodes + 1
        else:
            known["earliest"] = NEVER
    terms["nodes"] = nodes
