"""The cheapest route for each shift at given prices."""

import math
from typing import Any

from ltrsp_ops.engine.routes.kernels.compiled import inlined, kernel
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGED,
    CHANGES,
    NOWHERE,
    TONNE_SLACK,
    WORKING,
    Array,
    Network,
    Tallies,
)
from ltrsp_ops.engine.routes.kernels.outlook import count_credits, look_ahead
from ltrsp_ops.engine.routes.kernels.sweep import Labels, Prices, Window, fixed_price, node_bits, sweep

NO_SLOT = 10_000  # later than any
DEEPENING_STEPS = 10
# Steps pay only while routes beat their cutoff by this share of what the outlook hopes for.
DEEP_SHARE = 0.3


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
    steps = DEEPENING_STEPS
    for row in range(len(shifts)):
        index = shifts[row]
        shift = net.shifts[index]
        _price_counters(net, prices, tallies, index, labels.counter_price)
        latest_start, earliest_end = _note_visits(prices.visits, index, labels)
        paths[row, :] = NOWHERE
        best = math.inf
        if shift["start_node"] == NOWHERE and shift["planned_moves"] > 0 and latest_start == NO_SLOT:
            best = fixed_price(net, prices, labels, shift)  # stay at home
        count_credits(net, index, prices.figures[CHANGES] * net.change_unit, labels.credits)
        window = shift["first_slot"], latest_start, earliest_end, max(shift["last_slot"], shift["first_slot"])
        floor, hope = best, 0.0
        for depot in range(shift["first_depot"], shift["end_depot"]):
            look_ahead(net, prices.figures, labels.counter_price, index, depot, labels.outlook)
            labels.work[0] += len(net.nodes)
            # A low cutoff prunes far more, so start from the outlook's own bound and raise it by steps.
            cutoff, least, step = min(best, cutoffs[row]), -math.inf, 0.0
            while least < cutoff:
                trial = cutoff if cutoff == math.inf else min(cutoff, least + step) if step else least
                best, least = _search(net, prices, labels, index, depot, window, trial, best, paths[row])
                cutoff = min(best, cutoff)
                if step:
                    step *= 2
                else:
                    hope, step = cutoffs[row] - least, max((cutoff - least) / steps, 1e-6)
            floor = min(floor, least)
        values[row] = min(best, floor)
        steps = DEEPENING_STEPS if cutoffs[row] - best > DEEP_SHARE * hope > 0 else 1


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
    """The best value once all routes from one base under the cutoff are seen, and a bound on the others."""
    shift = net.shifts[index]
    first, latest_start, earliest_end, _ = window
    labels.dropped[0] = math.inf
    sweep(net, prices, labels, index, depot, window, cutoff)
    for slot in range(len(labels.relaxed)):
        labels.relaxed[slot] = labels.end_value[slot]
    best = _keep_best(net, labels, shift, best, path)
    # The sweep merged all departure times, so its best routes may be too long: settle each of those.
    while True:
        end = _lowest(labels.relaxed)
        if labels.relaxed[end] >= min(best, cutoff):
            return best, min(labels.dropped[0], labels.relaxed[end])
        labels.relaxed[end] = math.inf
        shorter = max(first, end - shift["longest"]), latest_start, earliest_end, end
        sweep(net, prices, labels, index, depot, shorter, min(best, cutoff))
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
        states, node_mask = labels.value.shape[1], (1 << node_bits(net)) - 1
        path[:] = NOWHERE
        here = chosen * states + labels.end_state[chosen]
        while here != NOWHERE:
            slot, state = here // states, here % states
            path[slot] = state & node_mask
            here = labels.came_from[slot, state]
    return best
