"""Lower bounds on what it costs to finish a route, by a small programme that ignores the clock.

Pricing drops any label that these show cannot beat its cutoff, which is nearly all of them.
"""

import math

import numpy as np

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    EMPTY_AT_BLOCK,
    EMPTY_AT_MILL,
    LOADED_AT_BLOCK,
    LOADED_AT_MILL,
    NOWHERE,
    STRANDED,
    Array,
    Network,
)
from ltrsp_ops.engine.routes.kernels.moves import is_idle_call

# By loads still allowed and node. `fresh` counts every move as a change; `kept` credits each move that the
# reference makes, whenever it is made; `slots` is the least time to finish with all those loads.
OUTLOOK = np.dtype([("fresh", "f8"), ("kept", "f8"), ("slots", "i4")], align=True)
NO_WAY = 10_000
# Each kind of node depends only on those before it, idle calls aside.
KIND_ORDER = (EMPTY_AT_BLOCK, EMPTY_AT_MILL, LOADED_AT_MILL, LOADED_AT_BLOCK)


@inner
def look_ahead(
    net: Network, figures: Array, counter_price: Array, index: int, depot: int, outlook: Array
) -> None:
    shift, base = net.shifts[index], net.depots[depot]["base"]
    under_way = shift["start_node"] != NOWHERE
    stranding = figures[COST] * net.strand_cost + figures[STRANDED] if shift["may_strand"] else math.inf
    for loads in range(shift["loads_left"] + 1):
        for node in range(len(net.nodes)):
            cell = outlook[loads, node]
            cell["fresh"] = cell["kept"] = stranding
            cell["slots"] = 0 if shift["may_strand"] else NO_WAY
        home = outlook[loads, base]
        home["fresh"] = home["kept"] = 0.0
        home["slots"] = NO_WAY if loads else 0
        improved = True
        while improved:
            improved = False
            for kind in KIND_ORDER:
                # A route from base is at nothing but a block while it still has all its loads to take.
                if under_way or loads < shift["loads_left"] or kind == EMPTY_AT_BLOCK:
                    for tail in net.nodes_by_kind[net.kind_starts[kind] : net.kind_starts[kind + 1]]:
                        improved |= _improve(net, figures, counter_price, index, depot, tail, loads, outlook)
            improved &= under_way  # only its idle calls can run against the order


@inlined
def _improve(
    net: Network,
    figures: Array,
    counter_price: Array,
    index: int,
    depot: int,
    tail: int,
    loads: int,
    outlook: Array,
) -> bool:
    arc_list, base = net.depots[depot]["arc_list"], net.depots[depot]["base"]
    first, end = net.arc_starts[arc_list, tail], net.arc_starts[arc_list, tail + 1]
    if first == end:
        return False
    shift, cell, kind = net.shifts[index], outlook[loads, tail], net.nodes[tail]["kind"]
    change = figures[CHANGES] * net.change_unit
    per_slot = figures[COST] * shift["slot_cost"]
    per_km = figures[COST] * (shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"])
    credit = 2 * change * net.in_plan[index, tail]
    fresh, kept, slots = cell["fresh"], cell["kept"], cell["slots"]
    if kind in (EMPTY_AT_MILL, LOADED_AT_BLOCK):
        only_home = loads == 0 and kind == EMPTY_AT_MILL and shift["start_node"] == NOWHERE
        layer, in_plan = outlook[loads], net.in_plan[index]
        for arc in net.arcs[first:end]:
            head = np.uint32(arc["head"])
            ahead, price = layer[head], change + per_slot * arc["slots"] + per_km * arc["km"]
            fresh = _lesser(fresh, price + ahead["fresh"])
            kept = _lesser(kept, price + ahead["kept"] - credit * in_plan[head])
            slots = min(slots, arc["slots"] + ahead["slots"])
            if only_home and head == base:
                break
    else:
        may_drive = shift["may_idle"] or not is_idle_call(net, shift, tail)
        for arc in net.arcs[first:end]:
            serving = arc["link"] == NOWHERE
            left = loads - (serving and kind == EMPTY_AT_BLOCK)
            if left < 0 or not (serving or may_drive):
                continue
            ahead, price = outlook[left, arc["head"]], change + per_slot * arc["slots"] + per_km * arc["km"]
            if serving:
                price += counter_price[max(tail, arc["head"]) - net.sites]
            fresh = _lesser(fresh, price + ahead["fresh"])
            # Idle calls can form cycles, so `count_credits` credits them instead, as it does waits.
            kept = _lesser(
                kept, price + ahead["kept"] - credit * (serving and net.in_plan[index, arc["head"]])
            )
            slots = min(slots, arc["slots"] + ahead["slots"])
    improved = fresh < cell["fresh"] or kept < cell["kept"] or slots < cell["slots"]
    cell["fresh"], cell["kept"], cell["slots"] = fresh, kept, slots
    return bool(improved)


@inlined
def _lesser(one: float, other: float) -> float:
    """One machine instruction, where `min` would also look for NaN."""
    return one if one < other else other


@inlined
def count_credits(net: Network, index: int, change: float, credits: Array) -> None:
    """From each slot on, the most that keeping planned moves can gain: all, and those not in `kept`."""
    every, loose = 0.0, 0.0
    for slot in range(len(credits) - 1, -1, -1):
        for move in net.planned[index, slot]:
            if move["tail"] == NOWHERE:
                break
            tail, head = net.nodes[move["tail"]], net.nodes[move["head"]]
            idle = (
                tail["site"] != head["site"]
                and tail["kind"] != EMPTY_AT_MILL
                and tail["kind"] != LOADED_AT_BLOCK
            )
            every += 2 * change
            loose += 2 * change * (move["tail"] == move["head"] or idle)
        credits[slot, 0], credits[slot, 1] = every, loose


@inlined
def least_to_finish(outlook: Array, credits: Array, node: int, loads: int, slot: int, last: int) -> float:
    while loads > 0 and slot + outlook[loads, node]["slots"] > last:
        loads -= 1
    cell = outlook[loads, node]
    return float(max(cell["fresh"] - credits[slot, 0], cell["kept"] - credits[slot, 1]))
