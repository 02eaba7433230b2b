"""One pass of the pricing programme, forward in time.

A state is (node, still on the reference path, loads taken), packed into bits in that order. The flag lets
the pass return the best route *other than* the reference, which branching and reduced-cost fixing need.
"""

import math
from typing import Any, NamedTuple

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    BASE,
    CHANGED,
    CHANGES,
    COST,
    EMPTY_AT_BLOCK,
    EMPTY_AT_MILL,
    IDLE_CALLS,
    NOWHERE,
    OVERTIME,
    STRANDED,
    WORKING,
    Array,
    Network,
)
from ltrsp_ops.engine.routes.kernels.moves import (
    is_idle_call,
    is_planned,
    loader_resource,
    overtime,
    rest_reaches,
    rest_resource,
    same_truck,
)
from ltrsp_ops.engine.routes.kernels.outlook import least_to_finish

# A route's first slot, latest start, earliest end and last slot.
Window = tuple[int, int, int, int]


class Prices(NamedTuple):
    figures: Array  # what one unit of each figure adds to a route's value
    resources: Array
    tallies: Array
    visits: Array  # rows of (shift, slot, node, 1 if required or 0 if banned)


class Labels(NamedTuple):
    """Scratch space. `value` is infinite everywhere between calls."""

    value: Array  # [slot, state]
    came_from: Array  # [slot, state]: slot * states + state, or NOWHERE
    left_at: Array  # [slot, state]: when the route left base
    reached: Array  # [slot, :]: the states with a value
    reached_count: Array
    end_value: Array  # [slot]: the best finished route
    end_state: Array
    relaxed: Array  # [slot]: `end_value` when the length of the shift is ignored
    required: Array  # [slot]: the node that the route must be at
    land_by: Array  # [slot]: no move from here may jump over a required visit
    counter_price: Array
    outlook: Array
    credits: Array
    dropped: Array  # [0]: the least that a dropped label could have come to
    work: Array  # [0]: states expanded


@inner
def sweep(
    net: Network, prices: Prices, labels: Labels, index: int, depot: int, window: Window, cutoff: float
) -> None:
    """Label the states of the routes from one base that fit the window and may come in under the cutoff."""
    first, latest_start, earliest_end, last = window
    shift, bits = net.shifts[index], node_bits(net)
    labels.end_value[:] = math.inf
    _set_out(net, prices, labels, index, depot, first, min(last, latest_start + 1))
    for slot in range(first, last + 1):
        for place in range(labels.reached_count[slot]):
            state = labels.reached[slot, place]
            value, node = labels.value[slot, state], state & ((1 << bits) - 1)
            labels.value[slot, state] = math.inf
            if labels.required[slot] not in (NOWHERE, node) or _is_banned(prices.visits, index, slot, node):
                continue
            at_base = net.nodes[node]["kind"] == BASE
            is_home = at_base and labels.came_from[slot, state] != NOWHERE
            is_reference = (state >> bits) & 1 and slot == shift["planned_last"]
            if (is_home or shift["may_strand"]) and slot >= earliest_end and not is_reference:
                stranding = prices.figures[COST] * net.strand_cost + prices.figures[STRANDED]
                _finish(net, prices, labels, index, slot, state, value if is_home else value + stranding)
            if is_home:
                continue
            loads_left = shift["loads_left"] - (state >> (bits + 1))
            least = value + least_to_finish(labels.outlook, labels.credits, node, loads_left, slot, last)
            if at_base or least < cutoff:
                _move_on(net, prices, labels, index, depot, (slot, state, bits, last), value, cutoff)
            else:
                labels.dropped[0] = min(labels.dropped[0], least)
        labels.reached_count[slot] = 0


@inlined
def _set_out(
    net: Network, prices: Prices, labels: Labels, index: int, depot: int, first: int, end: int
) -> None:
    shift = net.shifts[index]
    under_way = shift["start_node"] != NOWHERE
    node = shift["start_node"] if under_way else net.depots[depot]["base"]
    for slot in range(first, first + 1 if under_way else end):
        value = fixed_price(net, prices, labels, shift) + labels.counter_price[net.stocks + WORKING]
        for resting in range(slot, shift["rest_slots"]):
            value += prices.resources[rest_resource(net, index, resting)]
        follows = slot == shift["planned_first"] and net.planned_path[index, slot] == node
        _reach(labels, slot, node + follows * (1 << node_bits(net)), value, NOWHERE, slot)


@inlined
def _move_on(
    net: Network,
    prices: Prices,
    labels: Labels,
    index: int,
    depot: int,
    where: tuple[int, int, int, int],
    value: float,
    cutoff: float,
) -> None:
    """Extend one label by a wait and by each arc."""
    slot, state, bits, last = where
    shift, tail, follows, loads = (
        net.shifts[index],
        state & ((1 << bits) - 1),
        state & (1 << bits),
        state >> (bits + 1),
    )
    kind, site, day = net.nodes[tail]["kind"], net.nodes[tail]["site"], shift["day"]
    arc_list, loads_left, may_strand = (
        net.depots[depot]["arc_list"],
        shift["loads_left"] - loads,
        shift["may_strand"],
    )
    arcs = net.arcs[net.arc_starts[arc_list, tail] : net.arc_starts[arc_list, tail + 1]]
    here, left_at = slot * labels.value.shape[1] + state, labels.left_at[slot, state]
    change, per_slot = prices.figures[CHANGES] * net.change_unit, prices.figures[COST] * shift["slot_cost"]
    per_km = prices.figures[COST] * (shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"])
    land_by, in_plan, idle = (
        min(last, labels.land_by[slot]),
        net.in_plan[index, tail],
        is_idle_call(net, shift, tail),
    )
    end_by, dropped = min(land_by, net.free_until[index, slot]), labels.dropped[0]
    only_home = loads_left == 0 and kind == EMPTY_AT_MILL and shift["start_node"] == NOWHERE
    labels.work[0] += 1
    if kind != BASE and slot < land_by and (may_strand or (len(arcs) > 0 and slot + arcs[0]["reach"] < last)):
        kept = in_plan and is_planned(net, index, slot, tail, tail, slot + 1)
        _reach(
            labels,
            slot + 1,
            state - follows * (not kept),
            value + per_slot + change * (1 - 2 * kept),
            here,
            left_at,
        )
    for arc in arcs:
        if slot + arc["reach"] > last and not may_strand:
            break
        head, slots, loading = arc["head"], arc["slots"], arc["link"] == NOWHERE and kind == EMPTY_AT_BLOCK
        if arc["link"] == NOWHERE:
            if not net.serves[day, site, slot] or slot + slots > end_by or loading > loads_left:
                continue
            after = value + labels.counter_price[max(tail, head) - net.sites]
            for busy in range(slot, slot + slots * shift["needs_loader"]):
                after += prices.resources[loader_resource(net, day, site, busy)]
        else:
            if net.link_profile[day, arc["link"]] != NOWHERE:
                slots = net.profiles[net.link_profile[day, arc["link"]], slot]
            if slots == 0 or slot + slots > end_by or (idle and not shift["may_idle"]):
                continue
            after = value + per_km * arc["km"] + idle * prices.figures[IDLE_CALLS]
        kept = in_plan and is_planned(net, index, slot, tail, head, slot + slots)
        after += per_slot * slots + change * (1 - 2 * kept)
        least = after + labels.outlook[loads_left - loading, head]["kept"] - labels.credits[slot + slots, 1]
        if least < cutoff:
            _reach(
                labels,
                slot + slots,
                head + follows * kept + ((loads + loading) << (bits + 1)),
                after,
                here,
                left_at,
            )
        elif least < dropped:
            dropped = least
        if only_home and net.nodes[head]["kind"] == BASE:
            break
    labels.dropped[0] = dropped


@inlined
def _is_banned(visits: Array, index: int, slot: int, node: int) -> bool:
    for visit in range(len(visits)):
        if visits[visit, 0] == index and visits[visit, 1] == slot and visits[visit, 2] == node:
            return not visits[visit, 3]
    return False


@inlined
def fixed_price(net: Network, prices: Prices, labels: Labels, shift: Any) -> float:
    """What every changed route pays: each planned move counts as dropped until the route makes it."""
    dropped = prices.figures[CHANGES] * net.change_unit * shift["planned_moves"]
    return float(dropped + labels.counter_price[net.stocks + CHANGED])


@inlined
def _reach(labels: Labels, slot: int, state: int, value: float, came_from: int, left_at: int) -> None:
    known = labels.value[slot, state]
    if value < known:
        if known == math.inf:
            labels.reached[slot, labels.reached_count[slot]] = state
            labels.reached_count[slot] += 1
        labels.value[slot, state] = value
        labels.came_from[slot, state] = came_from
        labels.left_at[slot, state] = left_at


@inlined
def _finish(
    net: Network, prices: Prices, labels: Labels, index: int, slot: int, state: int, value: float
) -> None:
    value += prices.figures[OVERTIME] * overtime(net, net.shifts[index], slot)
    later = index + 1
    while same_truck(net, index, later):
        for resting in range(rest_reaches(net, index, slot, later)):
            value += prices.resources[rest_resource(net, later, resting)]
        later += 1
    if value < labels.end_value[slot]:
        labels.end_value[slot], labels.end_state[slot] = value, state


@inlined
def node_bits(net: Network) -> int:
    bits = 0
    while (1 << bits) < len(net.nodes):
        bits += 1
    return bits
