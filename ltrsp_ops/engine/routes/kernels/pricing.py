"""The cheapest route for each shift at given prices."""

import math

from ltrsp_ops.engine.routes.kernels.compiled import inlined, kernel
from ltrsp_ops.engine.routes.kernels.completion import Completion, complete, mark_dead_ends, price_arcs
from ltrsp_ops.engine.routes.kernels.extensions import LANES, Array
from ltrsp_ops.engine.routes.kernels.labels import Labels, search_routes
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGED,
    CHANGES,
    COST,
    NEVER,
    NOWHERE,
    OVERTIME,
    Network,
    Prices,
    Tallies,
)
from ltrsp_ops.engine.routes.kernels.paths import deadline, overtime, rest_reaches, rest_resource

CALLS_THAT_COUNT_LOADS = 3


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

    In haste, only some departures are tried, so a value is no bound.
    The reference is left out. False if a search ran out of labels.
    """
    search, finished = labels.search[0], True
    for row in range(len(shifts)):
        index, path = shifts[row], paths[row]
        shift = net.shifts[index]
        _set_terms(net, prices, tallies, state, index)
        mark_dead_ends(net, prices, state, index)
        _note_visits(prices.visits, index, labels)
        for slot in range(len(path)):
            path[slot] = NOWHERE
        may_stay = (
            shift["start_node"] == NOWHERE
            and shift["planned_moves"] > 0
            and search["first_required"] == NEVER
        )
        search["best"] = state.terms[0]["fixed"] if may_stay else math.inf
        search["cutoff"], search["floor"] = values[row], math.inf
        for place in range(shift["first_base"], shift["end_base"]):
            price_arcs(net, prices, state, index, net.bases[place])
            start = shift["first_slot"] if shift["start_node"] != NOWHERE else shift["last_slot"] - 2
            start = min(start, search["first_required"])
            # In haste, one pass will do: each call takes the next.
            passes = max(shift["last_slot"] - shift["first_slot"] - shift["longest"] - 2, 0) // LANES + 1
            skipped, labels.calls[index] = (
                labels.calls[index] % passes if prices.in_haste else 0,
                labels.calls[index] + 1,
            )
            while start >= shift["first_slot"]:
                first = _fill_lanes(net, state, labels, index, start)
                if skipped and first > shift["first_slot"]:
                    start, skipped = first - 1, skipped - 1
                    continue
                is_quick, floor = labels.counts_loads[index] == 0, search["floor"]
                state.terms[0]["layers"] = 1 if is_quick else shift["loads_left"] + 1
                complete(net, prices, state, index, first, state.deadlines[0])
                is_done = search_routes(net, prices, state, labels, index, net.bases[place], path)
                if is_quick and not is_done:
                    labels.counts_loads[index], search["floor"] = CALLS_THAT_COUNT_LOADS, floor
                else:
                    start, finished = NOWHERE if prices.in_haste else first - 1, finished and is_done
        labels.counts_loads[index] = max(labels.counts_loads[index] - 1, 0)
        is_exact = finished and search["best"] < search["cutoff"]
        values[row] = (
            search["best"]
            if is_exact
            else max(min(search["best"], search["floor"]), values[row] if finished else -math.inf)
        )
    return finished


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
    terms["change"] = prices.figures[CHANGES] * net.change_unit
    terms["per_slot"] = prices.figures[COST] * shift["slot_cost"]
    # Each planned move counts as dropped until the route makes it.
    terms["fixed"] = terms["change"] * shift["planned_moves"] + counter_price[0, net.tonne_rows + CHANGED]
    if shift["hours_row"] != NOWHERE:
        terms["per_slot"] += prices.resources[shift["hours_row"]]
    if shift["call_row"] != NOWHERE:
        terms["fixed"] += prices.resources[shift["call_row"]]
    for slot in range(shift["first_slot"], len(state.finish_price)):
        price = prices.figures[OVERTIME] * overtime(net, shift, slot, 0)
        for later in range(index + 1, shift["end_shift"]):
            for resting in range(rest_reaches(net, index, slot, later)):
                price += prices.resources[rest_resource(net, later, resting)]
        state.finish_price[slot] = price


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
