"""The cheapest route for each shift at given prices, by a dynamic programme forward in time.

A state is (slot, node, loads taken, still on the reference path). The last flag lets the programme return the
best route *other than* the reference, which is what branching and reduced-cost fixing need to know.
"""

import math
from typing import Any, NamedTuple

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner, kernel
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
    TONNE_SLACK,
    WORKING,
    Array,
    Network,
    Tallies,
)
from ltrsp_ops.engine.routes.kernels.moves import (
    is_idle_call,
    loader_resource,
    overtime,
    rest_reaches,
    rest_resource,
    same_truck,
)
from ltrsp_ops.engine.routes.kernels.outlook import count_credits, least_to_finish, look_ahead

NO_SLOT = 10_000  # later than any
DEEPENING_STEPS = 10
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


@kernel
def price_shifts(
    net: Network,
    prices: Prices,
    tallies: Tallies,
    labels: Labels,
    shifts: Array,
    cutoffs: Array,
    values: Array,
    paths: Array,
) -> None:
    """A value under its cutoff is exact and comes with its path; any other is a lower bound."""
    for row in range(len(shifts)):
        index = shifts[row]
        shift = net.shifts[index]
        _price_counters(net, prices, tallies, index, labels.counter_price)
        latest_start, earliest_end = _note_visits(prices.visits, index, labels)
        paths[row, :] = NOWHERE
        best = math.inf
        if shift["start_node"] == NOWHERE and shift["planned_moves"] > 0 and latest_start == NO_SLOT:
            best = _fixed_price(net, prices, labels, shift)  # stay at home
        count_credits(net, index, prices.figures[CHANGES] * net.change_unit, labels.credits)
        window = shift["first_slot"], latest_start, earliest_end, max(shift["last_slot"], shift["first_slot"])
        floor = best
        for depot in range(shift["first_depot"], shift["end_depot"]):
            look_ahead(net, prices.figures, labels.counter_price, index, depot, labels.outlook)
            labels.work[0] += len(net.nodes)
            # A low cutoff prunes far more, so start from the outlook's own bound and raise it by steps.
            cutoff, least, step = min(best, cutoffs[row]), -math.inf, 0.0
            while least < cutoff:
                trial = cutoff if cutoff == math.inf else min(cutoff, least + step) if step else least
                best, least = _search(net, prices, labels, index, depot, window, trial, best, paths[row])
                cutoff = min(best, cutoff)
                step = 2 * step if step else max((cutoff - least) / DEEPENING_STEPS, 1e-6)
            floor = min(floor, least)
        values[row] = min(best, floor)


@inlined
def _search(
    net: Network,
    prices: Prices,
    labels: Labels,
    index: int,
    depot: int,
    window: Window,
    cutoff: float,
    best: float,
    path: Array,
) -> tuple[float, float]:
    """The best value after looking at all routes from one base under the cutoff, and a bound on the others."""
    shift = net.shifts[index]
    first, latest_start, earliest_end, _ = window
    labels.dropped[0] = math.inf
    _sweep(net, prices, labels, index, depot, window, cutoff)
    for slot in range(len(labels.relaxed)):
        labels.relaxed[slot] = labels.end_value[slot]
    best = _keep_best(net, labels, shift, best, path)
    # The sweep merged all departure times, so its best routes may be too long: settle those one by one.
    while True:
        end = _lowest(labels.relaxed)
        if labels.relaxed[end] >= min(best, cutoff):
            return best, min(labels.dropped[0], labels.relaxed[end])
        labels.relaxed[end] = math.inf
        shorter = max(first, end - shift["longest"]), latest_start, earliest_end, end
        _sweep(net, prices, labels, index, depot, shorter, min(best, cutoff))
        best = _keep_best(net, labels, shift, best, path)


@inlined
def _lowest(values: Array) -> int:
    lowest = 0
    for place in range(len(values)):
        if values[place] < values[lowest]:
            lowest = place
    return lowest


@inlined
def _price_counters(net: Network, prices: Prices, tallies: Tallies, index: int, counter_price: Array) -> None:
    shift = net.shifts[index]
    for stock in range(net.stocks):
        fits = shift["payload"] <= net.capacity[stock] + TONNE_SLACK
        counter_price[stock] = prices.resources[stock] * shift["payload"] if fits else math.inf
    counter_price[net.stocks + WORKING] = counter_price[net.stocks + CHANGED] = 0.0
    for tally in range(len(prices.tallies)):
        price = prices.tallies[tally]
        if price != 0 and (tallies.shift[tally] == NOWHERE or tallies.shift[tally] == index):
            for counter in range(tallies.first[tally], tallies.end[tally]):
                counter_price[counter] += price * tallies.weights[tally, shift["truck"]]


@inlined
def _note_visits(visits: Array, index: int, labels: Labels) -> tuple[int, int]:
    """The first and last required slot: the route must be out by the one and until the other."""
    labels.required[:] = NOWHERE
    first, last = NO_SLOT, 0
    for visit in range(len(visits)):
        if visits[visit, 0] == index and visits[visit, 3]:
            labels.required[visits[visit, 1]] = visits[visit, 2]
            first, last = min(first, visits[visit, 1]), max(last, visits[visit, 1])
    land_by = NO_SLOT
    for slot in range(len(labels.required) - 1, -1, -1):
        labels.land_by[slot] = land_by
        if labels.required[slot] != NOWHERE:
            land_by = slot
    return first, last


@inlined
def _is_banned(visits: Array, index: int, slot: int, node: int) -> bool:
    for visit in range(len(visits)):
        if visits[visit, 0] == index and visits[visit, 1] == slot and visits[visit, 2] == node:
            return not visits[visit, 3]
    return False


@inlined
def _fixed_price(net: Network, prices: Prices, labels: Labels, shift: Any) -> float:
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


@inner
def _sweep(
    net: Network, prices: Prices, labels: Labels, index: int, depot: int, window: Window, cutoff: float
) -> None:
    """Label the states of the routes from one base that fit the window and may come in under the cutoff."""
    first, latest_start, earliest_end, last = window
    dropped = labels.dropped[0]
    shift = net.shifts[index]
    day, under_way, may_strand = shift["day"], shift["start_node"] != NOWHERE, shift["may_strand"]
    arc_starts = net.arc_starts[net.depots[depot]["arc_list"]]
    states, shift_bits = labels.value.shape[1], _node_bits(net)
    on_plan, one_load = 1 << shift_bits, 2 << shift_bits
    money, change = prices.figures[COST], prices.figures[CHANGES] * net.change_unit
    per_slot = money * shift["slot_cost"]
    labels.end_value[:] = math.inf

    setting_out = _fixed_price(net, prices, labels, shift) + labels.counter_price[net.stocks + WORKING]
    for slot in range(first, first + 1 if under_way else min(last, latest_start + 1)):
        value = setting_out
        for resting in range(slot, shift["rest_slots"]):
            value += prices.resources[rest_resource(net, index, resting)]
        node = shift["start_node"] if under_way else net.depots[depot]["base"]
        follows = slot == shift["planned_first"] and net.planned_path[index, slot] == node
        _reach(labels, slot, node + on_plan * follows, value, NOWHERE, slot)
    for slot in range(first, last + 1):
        planned, land_by = net.planned[index, slot], min(last, labels.land_by[slot])
        end_by = min(land_by, net.free_until[index, slot])
        for place in range(labels.reached_count[slot]):
            state = labels.reached[slot, place]
            value, left_at = labels.value[slot, state], labels.left_at[slot, state]
            labels.value[slot, state] = math.inf
            tail = state & (on_plan - 1)
            if labels.required[slot] not in (NOWHERE, tail) or _is_banned(prices.visits, index, slot, tail):
                continue
            kind, site = net.nodes[tail]["kind"], net.nodes[tail]["site"]
            follows, loads = state & on_plan, state - (state & (one_load - 1))
            is_home = kind == BASE and labels.came_from[slot, state] != NOWHERE
            if (
                (is_home or may_strand)
                and slot >= earliest_end
                and not (follows and slot == shift["planned_last"])
            ):
                stranding = 0.0 if is_home else money * net.strand_cost + prices.figures[STRANDED]
                _finish(net, prices, labels, index, slot, state, value + stranding)
            if is_home:
                continue
            loads_left = shift["loads_left"] - (state >> (shift_bits + 1))
            if kind != BASE:
                least = value + least_to_finish(labels.outlook, labels.credits, tail, loads_left, slot, last)
                if least >= cutoff:
                    dropped = min(dropped, least)
                    continue
            here = slot * states + state
            value += change
            plan_head = planned["head"] if planned["tail"] == tail else NOWHERE
            start, end = arc_starts[tail], arc_starts[tail + 1]
            can_wait = may_strand or (start < end and slot + 1 + net.arcs[start]["reach"] <= last)
            if kind != BASE and slot < land_by and can_wait:
                kept = plan_head == tail
                _reach(
                    labels,
                    slot + 1,
                    tail + loads + follows * kept,
                    value + per_slot - 2 * change * kept,
                    here,
                    left_at,
                )
            full = loads_left == 0
            per_km = money * (shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"])
            idle = is_idle_call(net, shift, tail)
            only_home = full and not under_way and (kind == EMPTY_AT_MILL or kind == BASE)
            labels.work[0] += 1
            for number in range(start, end):
                arc = net.arcs[number]
                if slot + arc["reach"] > last and not may_strand:
                    break
                head, slots, taken = arc["head"], arc["slots"], loads
                if arc["link"] == NOWHERE:
                    if (
                        not net.serves[day, site, slot]
                        or slot + slots > end_by
                        or (full and kind == EMPTY_AT_BLOCK)
                    ):
                        continue
                    extra = labels.counter_price[max(tail, head) - net.sites]
                    taken += one_load * (kind == EMPTY_AT_BLOCK)
                    if shift["needs_loader"]:
                        for busy in range(slot, slot + slots):
                            extra += prices.resources[loader_resource(net, day, site, busy)]
                else:
                    if idle and not shift["may_idle"]:
                        continue
                    profile = net.link_profile[day, arc["link"]]
                    if profile != NOWHERE:
                        slots = net.profiles[profile, slot]
                    if slots == 0 or slot + slots > end_by:
                        continue
                    extra = per_km * arc["km"] + idle * prices.figures[IDLE_CALLS]
                kept = head == plan_head and slot + slots == planned["end"]
                extra += per_slot * slots - 2 * change * kept
                ahead = labels.outlook[loads_left - (taken > loads), head]
                least = value + extra + ahead["kept"] - labels.credits[slot + slots, 1]
                if least < cutoff:
                    _reach(labels, slot + slots, head + taken + follows * kept, value + extra, here, left_at)
                else:
                    dropped = min(dropped, least)
                if only_home and net.nodes[head]["kind"] == BASE:
                    break
        labels.reached_count[slot] = 0
    labels.dropped[0] = dropped


@inlined
def _node_bits(net: Network) -> int:
    bits = 0
    while (1 << bits) < len(net.nodes):
        bits += 1
    return bits


@inlined
def _keep_best(net: Network, labels: Labels, shift: Any, best: float, path: Array) -> float:
    """Trace the last sweep's best route that is short enough, if it beats `best`."""
    chosen = NOWHERE
    for slot in range(len(labels.end_value)):
        if (
            labels.end_value[slot] < best
            and slot - labels.left_at[slot, labels.end_state[slot]] <= shift["longest"]
        ):
            best, chosen = labels.end_value[slot], slot
    if chosen != NOWHERE:
        states, node_mask = labels.value.shape[1], (1 << _node_bits(net)) - 1
        path[:] = NOWHERE
        here = chosen * states + labels.end_state[chosen]
        while here != NOWHERE:
            slot, state = here // states, here % states
            path[slot] = state & node_mask
            here = labels.came_from[slot, state]
    return best
