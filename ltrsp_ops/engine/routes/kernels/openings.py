"""Where one more load might go: quick, hopeful estimates that spare most routes from being timed."""

import math
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels.compiled import inlined
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, shortfall, stock_site, uniform
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, TONNE_SLACK, Array, Network
from ltrsp_ops.engine.routes.kernels.timing import NO_ROAD

NEAREST_SUPPLIES = 6
# Chances of overlooking a supply or a shift, which varies the result of the same ruin.
BLINK_SUPPLY, BLINK_SHIFT, BLINK_IDLE = 0.1, 0.05, 0.5
SUM_STEP_TONNES = 0.05
# The drive to the block, loading, the haul and unloading.
MOVES_PER_LOAD = 4

# A way to serve the demand in hand. `slots` includes loading and unloading.
HAUL = np.dtype([("km", "f8"), ("supply", "i4"), ("block", "i4"), ("slots", "i4")], align=True)
# `estimate` is what the load adds to its route, less its `worth`.
OPENING = np.dtype(
    [("estimate", "f8"), ("worth", "f8"), ("shift", "i4"), ("base", "i4"), ("place", "i4"), ("supply", "i4")],
    align=True,
)


class Guide(NamedTuple):
    supplies: Array  # [demand - net.supplies, :]: nearest first, then NOWHERE
    sums: Array  # [tonnes / SUM_STEP_TONNES]: the largest sum of payloads up to those tonnes
    tonne_prices: Array  # [stock]: the worth of a tonne of supply, or the usual cost of delivering one
    least_payload: float
    hauls: Array  # scratch
    openings: Array  # scratch


class Wish(NamedTuple):
    """One more load, and the terms on which it is wanted."""

    demand: int
    tonne_worth: float
    change_price: float
    spare_changes: float


@inlined
def list_openings(net: Network, draft: Draft, guide: Guide, wish: Wish) -> int:
    """Note the likeliest place for the load in each route that has one, and say how many those are."""
    room, hauls = draft.left[wish.demand], _list_hauls(net, draft, guide, wish.demand)
    if hauls == 0 or room < guide.least_payload - TONNE_SLACK:
        return 0
    short, penalty = shortfall(net, draft, wish.demand), net.penalty[wish.demand]
    listed, idle_truck, first = 0, NOWHERE, below(draft, len(net.shifts))
    for step in range(len(net.shifts)):
        index = first + step - len(net.shifts) * (first + step >= len(net.shifts))
        shift, route = net.shifts[index], draft.routes[index]
        payload, on_board = shift["payload"], shift["start_node"] >= net.sites
        if route["loads"] - on_board >= shift["loads_left"] or not route["movable"]:
            continue
        if payload > room + TONNE_SLACK:
            continue
        if route["base"] == NOWHERE and shift["planned_moves"] == 0:
            # One free day of a truck is much like another.
            if shift["truck"] == idle_truck or uniform(draft) < BLINK_IDLE:
                continue
            idle_truck = shift["truck"]
        elif uniform(draft) < BLINK_SHIFT:
            continue
        added, base, place, supply = _best_place(net, draft, guide, hauls, index, wish)
        if added < math.inf:
            worth = wish.tonne_worth * min(payload, short)
            worth -= (penalty - wish.tonne_worth) * _stranded_tonnes(guide, short - payload, room - payload)
            opening = guide.openings[listed]
            opening["estimate"], opening["worth"], opening["shift"] = added - worth, worth, index
            opening["base"], opening["place"], opening["supply"] = base, place, supply
            listed += 1
    return listed


@inlined
def _list_hauls(net: Network, draft: Draft, guide: Guide, demand: int) -> int:
    listed, mill = 0, stock_site(net, demand)
    for supply in guide.supplies[demand - net.supplies]:
        if supply == NOWHERE or listed == NEAREST_SUPPLIES:
            break
        if draft.left[supply] >= guide.least_payload - TONNE_SLACK and uniform(draft) > BLINK_SUPPLY:
            haul, block = guide.hauls[listed], stock_site(net, supply)
            slots, haul["km"] = _leg(net, block, mill)
            haul["slots"] = slots + net.nodes[block]["service_slots"] + net.nodes[mill]["service_slots"]
            haul["supply"], haul["block"] = supply, block
            listed += 1
    return listed


@inlined
def _stranded_tonnes(guide: Guide, short: float, room: float) -> float:
    """What will stay short however the rest is filled with whole loads."""
    place = int(room / SUM_STEP_TONNES + 1e-3)
    if place >= len(guide.sums):
        return 0.0
    return float(max(0.0, short - guide.sums[place]))


@inlined
def _leg(net: Network, origin: int, destination: int) -> tuple[int, float]:
    if origin == destination:
        return 0, 0.0
    link = net.link_of[origin, destination]
    if link == NOWHERE:
        return NO_ROAD, 0.0
    return int(net.link_slots[link]), float(net.link_km[link])


@inlined
def _best_place(
    net: Network, draft: Draft, guide: Guide, hauls: int, index: int, wish: Wish
) -> tuple[float, int, int, int]:
    """What one more load adds to a route at best, with its base, place and supply."""
    shift, route, in_plan = net.shifts[index], draft.routes[index], net.in_plan[index]
    mill, count, start = stock_site(net, wish.demand), route["loads"], shift["start_node"]
    room = min(route["last_slot"] - shift["first_slot"], shift["longest"]) - route["busy_slots"]
    may_undo_changes = route["changes"] > 0 and shift["planned_moves"] > 0
    best = math.inf, NOWHERE, NOWHERE, NOWHERE
    for depot in range(shift["first_depot"], shift["end_depot"]):
        base = net.depots[depot]["base"]
        if route["base"] != NOWHERE and route["base"] != base:
            continue
        for place in range(int(start >= net.sites), count + 1):
            before = base if start == NOWHERE else start
            before = stock_site(net, draft.loads[index, place - 1]["demand"]) if place else before
            after = stock_site(net, draft.loads[index, place]["supply"]) if place < count else base
            new_changes = float(MOVES_PER_LOAD + (before == after) - route["waits"])
            if shift["planned_moves"] and not may_undo_changes:
                # A planned drive is replaced, and the loads on one side of it move in time.
                moved = min(place, count - place) if start == NOWHERE else count - place
                new_changes += 2 + 2 * MOVES_PER_LOAD * moved * (route["waits"] == 0)
            if new_changes > wish.spare_changes and not may_undo_changes:
                continue
            (cut_slots, cut_km), (on_slots, on_km) = _leg(net, before, after), _leg(net, mill, after)
            for haul in guide.hauls[:hauls]:
                supply, slots = haul["supply"], haul["slots"] + on_slots - cut_slots
                if slots > room or shift["payload"] > draft.left[supply] + TONNE_SLACK:
                    continue
                to_slots, to_km = _leg(net, before, haul["block"])
                if slots + to_slots > room:
                    continue
                changes = new_changes
                if may_undo_changes:
                    takes, brings = in_plan[net.sites + supply], in_plan[net.sites + wish.demand]
                    changes -= 2 * (in_plan[haul["block"]] + takes + (takes and brings) + 2 * brings + count)
                changes = max(changes, -route["changes"])
                value = shift["slot_cost"] * (slots + to_slots - route["waits"]) + wish.change_price * changes
                value += shift["empty_per_km"] * (to_km + on_km - cut_km)
                value += shift["loaded_per_km"] * haul["km"] + guide.tonne_prices[supply] * shift["payload"]
                if value < best[0] and changes <= wish.spare_changes:
                    best = value, int(base), place, int(supply)
    return best
