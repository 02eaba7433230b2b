"""The plan that local search edits: each shift's loads in order, with a way to take back a failed edit."""

from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    EMPTY_AT_MILL,
    LOADED_AT_BLOCK,
    NOWHERE,
    Array,
    Network,
)
from ltrsp_ops.engine.routes.kernels.moves import amount_used, list_resources, measure

ROUTE = np.dtype(
    [
        ("cost", "f8"),
        ("changes", "f8"),
        ("loads", "i4"),
        ("base", "i4"),
        ("busy_slots", "i4"),  # driving, loading and unloading
        ("waits", "i4"),
        ("last_slot", "i4"),  # keeps the route's overtime from growing
        ("movable", "?"),
        ("saved", "?"),
    ],
    align=True,
)
# Stocks. `supply` is NOWHERE for a load that is already on board.
LOAD = np.dtype([("supply", "i4"), ("demand", "i4")], align=True)
TIMING = np.dtype([("value", "f8"), ("came_from", "i4"), ("left_at", "i4")], align=True)


class Draft(NamedTuple):
    routes: Array  # [shift]
    loads: Array  # [shift, :]
    paths: Array  # [shift, slot]
    left: Array  # [resource]
    totals: Array  # [figure]: cost and changes of the routes, the penalty aside
    saved_routes: Array
    saved_loads: Array
    saved_paths: Array
    saved_shifts: Array  # [0] is their number
    seed: Array
    resources: Array  # scratch, like all that follows
    figures: Array
    chain: Array
    timing: Array  # [place in the chain, slot]
    trial_loads: Array
    trial_path: Array
    best_path: Array
    scores: Array  # [shift]
    marks: Array  # [stock]


@inlined
def uniform(draft: Draft) -> float:
    """The next number of a linear congruential generator (Knuth's constants), in [0, 1)."""
    draft.seed[0] = draft.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(draft.seed[0] >> np.uint64(32)) / 2.0**32


@inlined
def below(draft: Draft, count: int) -> int:
    return int(uniform(draft) * count)


@inlined
def copy(source: Array, target: Array) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inlined
def stock_site(net: Network, stock: int) -> int:
    site: int = net.nodes[net.sites + stock]["site"]
    return site


@inlined
def shortfall(net: Network, draft: Draft, stock: int) -> float:
    return float(max(0.0, net.need[stock] - net.capacity[stock] + draft.left[stock]))


@inner
def book(net: Network, draft: Draft, index: int, sign: float) -> None:
    """Count a shift's route into the totals and resources (sign 1), or out of them (sign -1)."""
    for use in range(list_resources(net, index, draft.paths[index], draft.resources)):
        draft.left[draft.resources[use]] -= sign * amount_used(net, index, draft.resources[use])
    draft.totals[COST] += sign * draft.routes[index]["cost"]
    draft.totals[CHANGES] += sign * draft.routes[index]["changes"]


@inner
def read_path(net: Network, draft: Draft, index: int) -> None:
    """Work out a shift's loads, base, cost and changes from its path."""
    route, path, tail, supply = draft.routes[index], draft.paths[index], NOWHERE, NOWHERE
    route["loads"] = route["busy_slots"] = route["waits"] = start = 0
    for slot in range(len(path)):
        head = path[slot]
        if head == NOWHERE:
            continue
        if tail != NOWHERE:
            route["waits"] += tail == head
            route["busy_slots"] += (slot - start) * (tail != head)
        if tail != NOWHERE and tail < net.sites and net.nodes[head]["kind"] == LOADED_AT_BLOCK:
            supply = head - net.sites
        elif tail >= net.sites and net.nodes[head]["kind"] == EMPTY_AT_MILL:
            load = draft.loads[index, route["loads"]]
            load["supply"], load["demand"] = supply, tail - net.sites
            route["loads"] += 1
        tail, start = head, slot
    route["base"] = tail
    measure(net, index, path, draft.figures)
    route["cost"], route["changes"] = draft.figures[COST], draft.figures[CHANGES]


@inner
def replace_path(net: Network, draft: Draft, index: int, path: Array) -> None:
    """Give a shift that is booked out its new path, and book it in."""
    if not draft.routes[index]["saved"]:
        draft.saved_routes[index] = draft.routes[index]
        copy(draft.loads[index], draft.saved_loads[index])
        copy(draft.paths[index], draft.saved_paths[index])
        draft.routes[index]["saved"] = True
        draft.saved_shifts[0] += 1
        draft.saved_shifts[draft.saved_shifts[0]] = index
    copy(path, draft.paths[index])
    read_path(net, draft, index)
    book(net, draft, index, 1.0)


@inner
def settle(net: Network, draft: Draft, keep: bool) -> None:
    """Keep the edits made since the last call, or take them back."""
    for index in draft.saved_shifts[1 : draft.saved_shifts[0] + 1]:
        if not keep:
            book(net, draft, index, -1.0)
            draft.routes[index] = draft.saved_routes[index]
            copy(draft.saved_loads[index], draft.loads[index])
            copy(draft.saved_paths[index], draft.paths[index])
            book(net, draft, index, 1.0)
        draft.routes[index]["saved"] = False
    draft.saved_shifts[0] = 0
