"""The second half of a local-search step: put loads in, each where it adds least, while mills are short."""

import math
from typing import NamedTuple

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import (
    Draft,
    below,
    book,
    copy,
    replace_path,
    shortfall,
    stock_site,
    uniform,
)
from ltrsp_ops.engine.routes.kernels.layout import CHANGES, COST, NOWHERE, TONNE_SLACK, Array, Network
from ltrsp_ops.engine.routes.kernels.moves import measure
from ltrsp_ops.engine.routes.kernels.timing import NO_ROAD, time_loads

NEAREST_SUPPLIES = 6
# Chances of overlooking a supply or a shift, which varies the result of the same ruin.
BLINK_SUPPLY, BLINK_SHIFT, BLINK_IDLE = 0.1, 0.05, 0.5
SUM_STEP_TONNES = 0.05
OPEN, CLOSED, OVER_RADIUS = range(3)


class Guide(NamedTuple):
    supplies: Array  # [demand - net.supplies, :]: nearest first, then NOWHERE
    sums: Array  # [tonnes / SUM_STEP_TONNES]: the largest sum of payloads up to those tonnes
    tonne_prices: Array  # [stock]: the worth of a tonne of supply, or the usual cost of delivering one
    least_payload: float
    nearby: Array  # scratch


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
        draft.marks[demand] = _insert(net, draft, guide, demand, foresight, change_price, radius)
        if draft.totals[CHANGES] < changes:
            for stock in range(net.supplies, net.stocks):
                if draft.marks[stock] == OVER_RADIUS:
                    draft.marks[stock] = OPEN


@inner
def _insert(
    net: Network,
    draft: Draft,
    guide: Guide,
    demand: int,
    foresight: float,
    change_price: float,
    radius: float,
) -> int:
    """Add the best load for one demand, and say whether the demand is worth another try."""
    nearby = 0
    for supply in guide.supplies[demand - net.supplies]:
        if supply == NOWHERE or nearby == NEAREST_SUPPLIES:
            break
        if draft.left[supply] >= guide.least_payload - TONNE_SLACK and uniform(draft) > BLINK_SUPPLY:
            guide.nearby[nearby] = supply
            nearby += 1
    if nearby == 0 or draft.left[demand] < guide.least_payload - TONNE_SLACK:
        return CLOSED
    short, penalty = shortfall(net, draft, demand), net.penalty[demand]
    rate = min(guide.tonne_prices[demand] * foresight, penalty)
    best, chosen, mark, idle_truck = math.inf, NOWHERE, CLOSED, NOWHERE
    first = below(draft, len(net.shifts))
    for step in range(len(net.shifts)):
        index = first + step - len(net.shifts) * (first + step >= len(net.shifts))
        shift, route = net.shifts[index], draft.routes[index]
        on_board = shift["start_node"] >= net.sites
        if route["loads"] - on_board >= shift["loads_left"] or not route["movable"]:
            continue
        if shift["payload"] > draft.left[demand] + TONNE_SLACK:
            continue
        if route["base"] == NOWHERE and shift["planned_moves"] == 0:
            # One free day of a truck is much like another.
            if shift["truck"] == idle_truck or uniform(draft) < BLINK_IDLE:
                continue
            idle_truck = shift["truck"]
        elif uniform(draft) < BLINK_SHIFT:
            continue
        worth = rate * min(shift["payload"], short)
        worth -= (penalty - rate) * _stranded_tonnes(
            guide, short - shift["payload"], draft.left[demand] - shift["payload"]
        )
        estimate, base, place, supply = _best_place(net, draft, guide, nearby, index, demand, change_price)
        if estimate - worth >= best or not _try(net, draft, index, base, place, supply, demand, change_price):
            continue
        cost, changes = draft.figures[COST] - route["cost"], draft.figures[CHANGES] - route["changes"]
        value = cost + change_price * changes + guide.tonne_prices[supply] * shift["payload"] - worth
        if value < best and cost + change_price * min(changes, 0.0) < penalty * min(shift["payload"], short):
            if changes > 0 and draft.totals[CHANGES] + changes > radius:
                mark = OVER_RADIUS
            else:
                best, chosen = value, index
                copy(draft.trial_path, draft.best_path)
    if chosen == NOWHERE:
        return mark
    book(net, draft, chosen, -1.0)
    replace_path(net, draft, chosen, draft.best_path)
    return OPEN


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
    net: Network, draft: Draft, guide: Guide, nearby: int, index: int, demand: int, change_price: float
) -> tuple[float, int, int, int]:
    """A hopeful estimate of what one more load adds to a route, with its base, place and supply."""
    shift, route, in_plan = net.shifts[index], draft.routes[index], net.in_plan[index]
    mill, count, start = stock_site(net, demand), route["loads"], shift["start_node"]
    room = min(route["last_slot"] - shift["first_slot"], shift["longest"]) - route["busy_slots"]
    room -= net.nodes[mill]["service_slots"]
    best = math.inf, NOWHERE, NOWHERE, NOWHERE
    if room < 2:
        return best
    for depot in range(shift["first_depot"], shift["end_depot"]):
        base = net.depots[depot]["base"]
        if route["base"] != NOWHERE and route["base"] != base:
            continue
        for place in range(int(start >= net.sites), count + 1):
            before = (
                stock_site(net, draft.loads[index, place - 1]["demand"])
                if place
                else base
                if start == NOWHERE
                else start
            )
            after = stock_site(net, draft.loads[index, place]["supply"]) if place < count else base
            (cut_slots, cut_km), (on_slots, on_km) = _leg(net, before, after), _leg(net, mill, after)
            if on_slots - cut_slots + 2 > room:
                continue
            for supply in guide.nearby[:nearby]:
                block = stock_site(net, supply)
                (to_slots, to_km), (haul_slots, haul_km) = _leg(net, before, block), _leg(net, block, mill)
                slots = to_slots + net.nodes[block]["service_slots"] + haul_slots + on_slots - cut_slots
                if slots > room or shift["payload"] > draft.left[supply] + TONNE_SLACK:
                    continue
                value = shift["slot_cost"] * (slots + net.nodes[mill]["service_slots"] - route["waits"])
                value += shift["empty_per_km"] * (to_km + on_km - cut_km) + shift["loaded_per_km"] * haul_km
                value += guide.tonne_prices[supply] * shift["payload"]
                changes = 4.0 + (before == after) - route["waits"]
                if route["changes"] and shift["planned_moves"]:
                    takes, brings = in_plan[net.sites + supply], in_plan[net.sites + demand]
                    changes -= 2 * (in_plan[block] + takes + (takes and brings) + 2 * brings + count)
                value += change_price * max(changes, -route["changes"])
                if value < best[0]:
                    best = value, int(base), place, int(supply)
    return best


@inlined
def _try(
    net: Network,
    draft: Draft,
    index: int,
    base: int,
    place: int,
    supply: int,
    demand: int,
    change_price: float,
) -> bool:
    """Time the route with one more load, leaving its path and figures in the scratch space."""
    count = draft.routes[index]["loads"]
    for other in range(count):
        draft.trial_loads[other + (other >= place)] = draft.loads[index, other]
    draft.trial_loads[place]["supply"], draft.trial_loads[place]["demand"] = supply, demand
    book(net, draft, index, -1.0)
    fits = time_loads(net, draft, index, base, count + 1, change_price)
    book(net, draft, index, 1.0)
    if fits:
        measure(net, index, draft.trial_path, draft.figures)
    return fits
