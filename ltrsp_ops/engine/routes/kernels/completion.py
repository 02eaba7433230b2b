"""Completion bounds: from each node and slot, the least that it costs to finish one shift's route.

A backward pass over the day prices every move exactly. A route's latest end depends on when it left, so the
pass carries several deadlines side by side, one in each lane. It leaves out the limit on driving, and that on
loads unless asked, so its values are lower bounds that guide the search in `labels`.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.lanes import LANES, every_lane, lowered, store
from ltrsp_ops.engine.routes.kernels.layout import (
    BASE,
    BLOCK,
    COST,
    IDLE_CALLS,
    NEVER,
    NOWHERE,
    STRANDED,
    TONNE_SLACK,
    Network,
    Prices,
    record,
)
from ltrsp_ops.engine.routes.kernels.paths import (
    after_unloading,
    all_assignments,
    is_idle_call,
    is_planned,
    load_size,
    loader_day_row,
    loader_resource,
    may_take,
    morning_state,
    passage,
    rest_reaches,
    rest_resource,
)

# What the shift in hand pays: for a change, a slot, leaving the reference at all, and an unkept assignment.
# The table's layers count the assignments still to keep, or else the loads left if `counts_loads`.
TERMS = record(f8="change per_slot fixed unkept", i4="nodes layers", flags="counts_loads")
# `cell` is the head's first cell in the table. `price` leaves out what depends on the time of day.
# `least` and `is_used` are for pruning.
PRICED_ARC = record(f8="price least", i4="cell slots head link", flags="is_used")
# A node that the shift can reach, `earliest` slots after it starts. Its steady drives lie from `first` to
# `steady` in the list of arcs, then its services up to `serving`, then the drives that vary with the clock up
# to `end`.
# `after` is the least slots to get home once a steady drive is done, and `ending` the price of stopping here.
# No route of the shift can go on from a node that `is_dead_end`.
REACHED = record(f8="ending", i4="earliest first steady serving end after to_base", flags="is_dead_end")


@dataclass(frozen=True, eq=False)
class Completion(Struct):
    terms: Array  # [0]
    counter_price: Array  # [1 for a weighed load + 2 for a standing stop, counter]
    finish_price: Array  # [slot]: the rest that follows, and overtime
    reached: Array  # [node]
    order: Array  # the reached nodes
    has_buyer: Array  # [cargo]: whether any mill has room for the shift's load of it
    arcs: Array
    deadlines: Array  # [lane]
    table: Array  # [(layer * nodes + node) * (width + 1) + slot, lane]
    to_go: Array  # for pruning, like the next
    so_far: Array  # [node, slots since leaving]: infinite between calls
    uses: Array  # scratch
    work: Array  # [0]: arcs looked at


@inlined
def table_cell(net: Network, layer: int, node: int, slot: int) -> int:
    return int((layer * len(net.nodes) + node) * (net.free_until.shape[1] + 1) + slot)


@inlined
def morning_price(net: Network, prices: Prices, index: int, first: int, node: int) -> float:
    """What it costs to take the truck, from the shift `first` on, in the state that the node stands for."""
    shift, price = net.shifts[index], 0.0
    state = morning_state(net, shift, node)
    for later in range(first, shift["end_shift"] if shift["morning_row"] != NOWHERE else 0):
        price += prices.resources[net.shifts[later]["morning_row"] + state]
    is_parked = node >= net.sites and net.nodes[node]["kind"] == BASE
    return float(price - prices.figures[IDLE_CALLS] * is_parked)


@inlined
def rest_price(net: Network, prices: Prices, index: int, site: int, slot: int) -> float:
    """Of the rest that follows a route which ends there and then."""
    price = 0.0
    for later in range(index + 1, net.shifts[index]["end_shift"]):
        for resting in range(rest_reaches(net, index, site, slot, later)):
            price += prices.resources[rest_resource(net, later, resting)]
    return price


@inlined
def source_node(net: Network, shift: Any, base: int, number: int) -> int:
    """Where a route may start: empty (`number` -1) or with each cargo. NOWHERE for no such start."""
    if number < 0:
        return int(base if shift["start_node"] == NOWHERE else shift["start_node"])
    cargo = number if number < net.products else shift["weighed_cargo"]
    if shift["start_node"] != NOWHERE or shift["morning_row"] == NOWHERE or cargo == NOWHERE:
        return NOWHERE
    return int(net.node_at[base, cargo])


@inlined
def mark_dead_ends(net: Network, prices: Prices, state: Completion, index: int) -> None:
    """Most of a part's mills are full. They are left out, and so is the wood that only they take."""
    shift, start = net.shifts[index], net.shifts[index]["start_node"]
    must_serve = not (shift["may_idle"] or shift["may_strand"])
    own_site = net.nodes[start]["site"] if start != NOWHERE else NOWHERE
    for cargo in range(len(state.has_buyer)):
        state.has_buyer[cargo] = shift["may_park"] or not must_serve
    for site in range(net.sites):
        state.reached[site]["is_dead_end"] = (
            must_serve and net.nodes[site]["kind"] == BLOCK and site != own_site
        )
    for stop in range(net.sites + net.stocks - 1, net.sites - 1, -1):  # mills first
        node = net.nodes[stop]
        has_room = stock_price(net, prices, state, shift, stop, 0) < math.inf
        if node["kind"] == BLOCK:
            is_useful = has_room and state.has_buyer[node["cargo"]]
            state.reached[node["site"]]["is_dead_end"] &= not is_useful
        else:
            is_useful = has_room or not must_serve or node["site"] == own_site
            state.has_buyer[node["cargo"]] |= has_room
        state.reached[stop]["is_dead_end"] = not is_useful


@inner
def price_arcs(net: Network, prices: Prices, state: Completion, index: int, base: int) -> None:
    """List the nodes and arcs that a route from the base can use, nearest first."""
    shift, terms = net.shifts[index], state.terms[0]
    for place in range(terms["nodes"]):
        state.reached[state.order[place]]["earliest"] = NEVER
    terms["nodes"] = listed = 0
    for number in range(-1, net.products + 1):
        source = source_node(net, shift, base, number)
        if source != NOWHERE:
            _reach(state, source, 0)
    span = min(shift["last_slot"] - shift["first_slot"], shift["longest"])
    for elapsed in range(max(span, 0) + 1):
        for place in range(terms["nodes"]):
            tail = state.order[place]
            if state.reached[tail]["earliest"] == elapsed:
                listed = _price_node(net, prices, state, index, base, tail, span - elapsed, listed)


@inlined
def _reach(state: Completion, node: int, elapsed: int) -> None:
    known = state.reached[node]
    if known["earliest"] == NEVER:
        state.order[state.terms[0]["nodes"]] = node
        state.terms[0]["nodes"] += 1
    known["earliest"] = min(known["earliest"], elapsed)


@inlined
def _price_node(
    net: Network, prices: Prices, state: Completion, index: int, base: int, tail: int, room: int, listed: int
) -> int:
    shift, terms, known, loaded = net.shifts[index], state.terms[0], state.reached[tail], tail >= net.sites
    to_base = net.to_base[
        int(shift["may_idle"] or shift["may_park"] or shift["start_node"] != NOWHERE), net.base_place[base]
    ]
    per_km = prices.figures[COST] * (shift["loaded_per_km"] if loaded else shift["empty_per_km"])
    idle = prices.figures[IDLE_CALLS] * is_idle_call(net, shift, tail)
    is_base, must_return = net.nodes[tail]["kind"] == BASE, not shift["may_strand"]
    known["ending"] = (
        -morning_price(net, prices, index, index + 1, tail) if is_base or not must_return else math.inf
    )
    known["ending"] += 0.0 if is_base else prices.figures[COST] * net.strand_cost + prices.figures[STRANDED]
    known["ending"] += prices.figures[IDLE_CALLS] * (is_base and loaded and shift["parks_unasked"])
    known["first"] = known["steady"] = known["serving"] = known["end"] = listed
    known["after"], known["to_base"] = NEVER, to_base[tail] * must_return
    if is_base and shift["start_node"] != NOWHERE:
        return listed
    for number in range(net.arc_starts[tail], net.arc_starts[tail + 1]):
        arc = net.arcs[number]
        head, link = arc["head"], arc["link"]
        if state.reached[head]["is_dead_end"]:
            continue
        slots = (
            net.nodes[tail]["service_slots"]
            if link == NOWHERE
            else net.link_slots[shift["speed"] + loaded, link]
        )
        after = to_base[head] * must_return
        if slots + after > room or not may_take(net, shift, base, tail, arc):
            continue
        price, place = terms["change"], known["end"]
        if link == NOWHERE:
            price += terms["per_slot"] * slots + stock_price(net, prices, state, shift, max(tail, head), 0)
        else:
            price += idle
        if price == math.inf:
            continue
        # Each group hands its first arc to its end, to make room in the one before.
        if link == NOWHERE or net.link_profile[shift["day"], link] == NOWHERE:
            state.arcs[place] = state.arcs[known["serving"]]
            place = known["serving"]
            known["serving"] += 1
            if link != NOWHERE:
                state.arcs[place] = state.arcs[known["steady"]]
                place, known["after"] = known["steady"], min(known["after"], after)
                known["steady"] += 1
                price += terms["per_slot"] * slots + per_km * net.road_km[link]
        known["end"] += 1
        priced = state.arcs[place]
        priced["price"], priced["cell"], priced["slots"] = price, table_cell(net, 0, head, 0), slots
        priced["head"], priced["link"] = head, link
        _reach(state, head, known["earliest"] + slots)
    return int(known["end"])


@inlined
def room_for(prices: Prices, size: int, row: int) -> float:
    return float(prices.room[min(size, len(prices.room) - 1), row])


@inlined
def stock_price(
    net: Network, prices: Prices, state: Completion, shift: Any, stop: int, standing: int
) -> float:
    node, tonnes, price = net.nodes[stop], net.sizes[load_size(net, shift, stop)], 0.0
    for layer in range(net.stock_rows.shape[2]):
        row = net.stock_rows[shift["day"], node["stock"], layer]
        if row != NOWHERE:
            if tonnes > room_for(prices, load_size(net, shift, stop), row) + TONNE_SLACK:
                return math.inf
            price += (
                tonnes * prices.resources[row] + state.counter_price[node["is_weighed"] + 2 * standing, row]
            )
    row = shift["promise_row"]
    if row != NOWHERE and node["kind"] != BLOCK:
        price += net.promise_tonnes * prices.resources[row]
        price += state.counter_price[node["is_weighed"] + 2 * standing, row]
    row = loader_day_row(net, shift, node["site"])
    return price if row == NOWHERE else float(price + prices.resources[row])


@inlined
def loader_price(net: Network, prices: Prices, shift: Any, node: Any, slot: int) -> float:
    price = 0.0
    for busy in range(slot, slot + node["service_slots"] * shift["needs_loader"]):
        price += prices.resources[loader_resource(net, shift["day"], node["site"], busy)]
    return price


@inner
def timed_arc(
    net: Network,
    prices: Prices,
    state: Completion,
    index: int,
    tail: int,
    number: int,
    slot: int,
    end_by: int,
) -> tuple[int, float]:
    """When a listed arc that starts at `slot` ends, and its price; infinite if it cannot end by `end_by`."""
    shift, arc, terms = net.shifts[index], state.arcs[number], state.terms[0]
    end, price = slot + arc["slots"], arc["price"]
    if number >= state.reached[tail]["serving"]:
        loaded = tail >= net.sites
        slots, km = passage(net, shift["day"], shift["speed"] + loaded, arc["link"], slot)
        per_km = prices.figures[COST] * (shift["loaded_per_km"] if loaded else shift["empty_per_km"])
        end, price = slot + slots, price + terms["per_slot"] * slots + per_km * km
    if not slot < end <= end_by:
        return slot, math.inf
    if arc["link"] == NOWHERE:
        if not net.serves[shift["calendar"], net.nodes[tail]["site"], slot]:
            return slot, math.inf
        if net.standing[index, slot] == max(tail, arc["head"]):
            price = terms["change"] + terms["per_slot"] * arc["slots"]
            price += stock_price(net, prices, state, shift, net.standing[index, slot], 1)
        price += loader_price(net, prices, shift, net.nodes[tail], slot)
    return end, price - 2 * terms["change"] * is_planned(net, index, slot, tail, arc["head"], end)


@inlined
def wait_price(net: Network, state: Completion, index: int, node: int, slot: int) -> float:
    terms = state.terms[0]
    return float(
        terms["per_slot"] + terms["change"] * (1 - 2 * is_planned(net, index, slot, node, node, slot + 1))
    )


@inner
def complete(net: Network, prices: Prices, state: Completion, index: int, first: int, last: int) -> None:
    """Fill the table for routes from `first` on. A base's cells are those of arriving there."""
    shift, terms, table, width = net.shifts[index], state.terms[0], state.table, net.free_until.shape[1]
    waiting, never = terms["per_slot"] + terms["change"], every_lane(math.inf)
    for layer in range(terms["layers"]):
        floor = table_cell(net, layer, 0, 0)
        for place in range(terms["nodes"]):
            store(table, table_cell(net, layer, state.order[place], width), never)
        for slot in range(last, first - 1, -1):
            end_by, planned = min(last, net.free_until[index, slot]), net.planned[index, slot, 0]["tail"]
            for place in range(terms["nodes"]):
                tail = state.order[place]
                known, node, cell = (
                    state.reached[tail],
                    net.nodes[tail],
                    floor + table_cell(net, 0, tail, slot),
                )
                if slot < first + known["earliest"]:
                    continue
                best = every_lane(known["ending"] + state.finish_price[slot] + layer * terms["unkept"])
                if node["kind"] == BASE:
                    store(table, cell, best)
                    for lane in range(LANES):
                        if slot > state.deadlines[lane]:
                            table[cell, lane] = math.inf
                    continue
                if slot + known["to_base"] > last or slot == last:
                    store(table, cell, best)
                    continue
                best = lowered(best, table, cell + 1, waiting)
                for number in range(known["first"], known["steady"] if slot + known["after"] < last else 0):
                    arc = state.arcs[np.uint32(number)]
                    end = slot + arc["slots"]
                    best = lowered(
                        best, table, floor + arc["cell"] + (end if end <= end_by else width), arc["price"]
                    )
                below = layer - (terms["counts_loads"] and tail < net.sites)
                end = slot + node["service_slots"]
                if (
                    known["serving"] > known["steady"]
                    and below >= 0
                    and end <= end_by
                    and net.serves[shift["calendar"], node["site"], slot]
                ):
                    loader = loader_price(net, prices, shift, node, slot)
                    for number in range(known["steady"], known["serving"]):
                        arc = state.arcs[np.uint32(number)]
                        best = lowered(
                            best, table, table_cell(net, below, 0, end) + arc["cell"], arc["price"] + loader
                        )
                on_plan = planned == node["twin"] or (planned != NOWHERE and net.planned.shape[2] > 1)
                if on_plan:
                    best = lowered(best, table, cell + 1, wait_price(net, state, index, tail, slot))
                for number in range(known["first"] if on_plan else known["serving"], known["end"]):
                    arc = state.arcs[number]
                    ahead = below if arc["link"] == NOWHERE else layer
                    if ahead >= 0 and (number >= known["serving"] or net.in_plan[index, arc["head"]]):
                        end, price = timed_arc(net, prices, state, index, tail, number, slot, end_by)
                        if end > slot:
                            best = lowered(best, table, table_cell(net, ahead, arc["head"], end), price)
                if layer and shift["assignments"] and tail >= net.sites:
                    # A drive to an assigned mill is taken to keep the assignment, which can only lower this.
                    every = all_assignments(shift)
                    for number in range(known["first"], known["end"]):
                        head = state.arcs[number]["head"]
                        if after_unloading(net, index, every, head, node["site"]) != every:
                            end, price = timed_arc(net, prices, state, index, tail, number, slot, end_by)
                            if end > slot:
                                best = lowered(best, table, table_cell(net, layer - 1, head, end), price)
                store(table, cell, best)
                state.work[0] += 8 + known["end"] - known["first"]
