"""The cheapest route for each shift at given prices."""

import math

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner, kernel
from ltrsp_ops.engine.routes.kernels.completion import (
    Completion,
    complete,
    mark_dead_ends,
    price_arcs,
    rest_price,
)
from ltrsp_ops.engine.routes.kernels.labels import Labels, search_routes
from ltrsp_ops.engine.routes.kernels.lanes import LANES
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGED,
    CHANGES,
    COST,
    IDLE_CALLS,
    NEVER,
    NOWHERE,
    OVERTIME,
    Network,
    Prices,
    Tallies,
)
from ltrsp_ops.engine.routes.kernels.paths import deadline, home_of, list_uses, overtime
from ltrsp_ops.engine.routes.kernels.pruning import can_prune, prune_arcs

CALLS_THAT_COUNT_LOADS = 3
# Where pruning leaves most of the nodes, as it does when loaders are dear, so many calls go without it.
UNPRUNED_CALLS, MOST_NODES_LEFT = 6, 0.8


@kernel
def price_shifts(
    net: Network,
    prices: Prices,
    tallies: Tallies,
    state: Completion,
    labels: Labels,
    shifts: Array,
    values: Array,
    paths: Array,
) -> bool:
    """`values` comes in as cutoffs. One that goes out lower is exact, with its path; any other is a bound.

    In haste, only some arcs and departures are tried, so a value is no bound.
    The reference is left out. False if a search ran out of labels.
    """
    for row in range(len(shifts)):
        values[row], finished = price_shift(
            net, prices, tallies, state, labels, shifts[row], values[row], paths[row]
        )
        if not finished:
            return False
    return True


@inner
def price_shift(
    net: Network,
    prices: Prices,
    tallies: Tallies,
    state: Completion,
    labels: Labels,
    index: int,
    cutoff: float,
    path: Array,
) -> tuple[float, bool]:
    search, finished, in_haste = labels.search[0], True, prices.margin < math.inf
    shift = net.shifts[index]
    _set_terms(net, prices, tallies, state, index)
    mark_dead_ends(net, prices, state, index)
    _note_visits(prices.visits, index, labels)
    for slot in range(len(path)):
        path[slot] = NOWHERE
    may_stay = (
        shift["start_node"] == NOWHERE and shift["planned_moves"] > 0 and search["first_required"] == NEVER
    )
    terms = state.terms[0]
    search["best"] = terms["fixed"] + terms["unkept"] * shift["assignments"] if may_stay else math.inf
    search["cutoff"], search["floor"] = cutoff, math.inf
    search["skipped"] = math.inf
    for place in range(shift["first_base"], shift["end_base"]):
        price_arcs(net, prices, state, index, net.bases[place])
        limit, nodes, one_pass = min(search["best"], search["cutoff"]), terms["nodes"], in_haste
        if labels.unpruned[index]:
            labels.unpruned[index] -= 1
        elif can_prune(shift) and (in_haste or limit < math.inf):
            floor = prune_arcs(net, prices, state, index, net.bases[place], limit)
            search["floor"], one_pass = (
                min(search["floor"], floor),
                in_haste and 3 * terms["nodes"] > nodes,
            )
            labels.unpruned[index] = UNPRUNED_CALLS * (terms["nodes"] > MOST_NODES_LEFT * nodes)
            search["skipped"] = min(search["skipped"], floor)
            if terms["nodes"] == 1:
                continue
        start = shift["first_slot"] if shift["start_node"] != NOWHERE else shift["last_slot"] - 2
        start = min(start, search["first_required"])
        # In haste, one pass over many nodes will do: each call takes the next.
        passes = max(shift["last_slot"] - shift["first_slot"] - shift["longest"] - 2, 0) // LANES + 1
        skipped, labels.calls[index] = (
            labels.calls[index] % passes if one_pass else 0,
            labels.calls[index] + 1,
        )
        search["skipped"] = -math.inf if one_pass and passes > 1 else search["skipped"]
        while start >= shift["first_slot"]:
            first = _fill_lanes(net, state, labels, index, start)
            if skipped and first > shift["first_slot"]:
                start, skipped = first - 1, skipped - 1
                continue
            terms["counts_loads"] = labels.counts_loads[index] > 0 and shift["assignments"] == 0
            terms["layers"] = 1 + (shift["loads_left"] if terms["counts_loads"] else shift["assignments"])
            is_quick, floor = not (terms["counts_loads"] or shift["assignments"]), search["floor"]
            complete(net, prices, state, index, first, state.deadlines[0])
            is_done = search_routes(net, prices, state, labels, index, net.bases[place], path)
            if is_quick and not is_done:
                labels.counts_loads[index], search["floor"] = CALLS_THAT_COUNT_LOADS, floor
            else:
                start, finished = NOWHERE if one_pass and passes > 1 else first - 1, finished and is_done
    labels.counts_loads[index] = max(labels.counts_loads[index] - 1, 0)
    is_exact = finished and search["best"] < search["cutoff"]
    if is_exact and prices.spread:
        _spread(net, prices, state, index, path, search["cutoff"] - search["best"])
    value = (
        search["best"]
        if is_exact
        else max(min(search["best"], search["floor"]), cutoff if finished else -math.inf)
    )
    labels.bounds[index] = min(value, search["skipped"])
    return value, finished


@inlined
def _spread(net: Network, prices: Prices, state: Completion, index: int, path: Array, saving: float) -> None:
    """Raise the prices of the route's stocks, and of those of its loader slots that have a limit."""
    uses, tonnes, slots = state.uses[: list_uses(net, index, path, state.uses)], 0.0, 0
    for is_raising in range(2):
        for use in uses:
            row = use["resource"]
            is_limited = net.tonne_rows <= row < net.first_rest and net.capacity[row] < math.inf
            if not is_raising:
                tonnes, slots = tonnes + use["amount"] * (row < net.stocks), slots + is_limited
            elif is_limited or row < net.stocks:
                prices.resources[row] += prices.spread * saving / (slots if is_limited else tonnes)


@inlined
def _fill_lanes(net: Network, state: Completion, labels: Labels, index: int, start: int) -> int:
    """Give lanes to the deadlines of the departures from `start` back, and return the earliest of those."""
    for slot in range(len(labels.lane_of)):
        labels.lane_of[slot] = NOWHERE
    lane, under_way = NOWHERE, net.shifts[index]["start_node"] != NOWHERE
    for unused in range(LANES):
        state.deadlines[unused] = NOWHERE
    while start >= net.shifts[index]["first_slot"]:
        end = deadline(net, index, start)
        if end > start or under_way:
            if lane == NOWHERE or end != state.deadlines[lane]:
                if lane == LANES - 1:
                    break
                lane += 1
            state.deadlines[lane], labels.lane_of[start] = end, lane
        start -= 1
    return start + 1


@inlined
def _set_terms(net: Network, prices: Prices, tallies: Tallies, state: Completion, index: int) -> None:
    shift, terms, counter_price = net.shifts[index], state.terms[0], state.counter_price
    for counter in range(counter_price.shape[1]):
        for variant in range(len(counter_price)):
            counter_price[variant, counter] = 0.0
    for tally in range(len(prices.tallies)):
        price = prices.tallies[tally]
        if price != 0 and (tallies.shift[tally] == NOWHERE or tallies.shift[tally] == index):
            for variant in range(len(counter_price)):
                size = (shift["weighed_size"] if variant & 1 else shift["size"]) + len(net.sizes) * (
                    variant >> 1
                )
                for counter in range(tallies.first[tally], tallies.end[tally]):
                    counter_price[variant, counter] += price * tallies.weights[tally, size]
    terms["change"] = prices.figures[CHANGES] * net.change_unit + prices.figures[COST] * net.change_cost
    terms["unkept"] = prices.figures[IDLE_CALLS] if shift["assignments"] else 0.0
    terms["per_slot"] = prices.figures[COST] * shift["slot_cost"]
    # Each planned move counts as dropped until the route makes it.
    terms["fixed"] = terms["change"] * shift["planned_moves"] + counter_price[0, net.tonne_rows + CHANGED]
    if shift["hours_row"] != NOWHERE:
        terms["per_slot"] += prices.resources[shift["hours_row"]]
    if shift["call_row"] != NOWHERE:
        terms["fixed"] += prices.resources[shift["call_row"]]
    for slot in range(shift["first_slot"], len(state.finish_price)):
        price = prices.figures[OVERTIME] * overtime(net, shift, slot, 0)
        state.finish_price[slot] = price + rest_price(net, prices, index, home_of(net, index), slot)


@inlined
def _note_visits(visits: Array, index: int, labels: Labels) -> None:
    search = labels.search[0]
    for slot in range(len(labels.required)):
        labels.required[slot] = NOWHERE
    search["last_required"] = 0
    for visit in range(len(visits)):
        if visits[visit, 0] == index and visits[visit, 3]:
            labels.required[visits[visit, 1]] = visits[visit, 2]
            search["last_required"] = max(search["last_required"], visits[visit, 1])
    search["first_required"] = NEVER
    for slot in range(len(labels.required) - 1, -1, -1):
        labels.land_by[slot] = search["first_required"]
        if labels.required[slot] != NOWHERE:
            search["first_required"] = slot
