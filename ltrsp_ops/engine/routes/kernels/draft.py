"""The plan that local search edits, with a way to take back a failed step.

A route is held as its **stops**: the loaded node of each loading and unloading, in order. It may open with an
unloading, or close with a loading, where a load is on board overnight. Each shift has two rows in the arrays:
a step writes the spare one, so taking it back copies nothing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    BLOCK,
    CHANGES,
    COST,
    DRIVERS,
    FIGURES,
    NOWHERE,
    TONNE_SLACK,
    Network,
    record,
)
from ltrsp_ops.engine.routes.kernels.paths import list_uses, loader_day_row, measure

# `busy_slots` are those of driving, loading and unloading.
ROUTE = record(i4="stops loads uses base busy_slots waits")
# `last_slot` keeps a route's overtime from growing.
STATUS = record(i4="row last_slot", flags="movable saved")
# A shift's route as a step would have it.
EDIT = record(i4="shift stops base")
COUNTS = record(f8="penalty change_price", i4="overdrawn saved free changed edits")
TIMING = record(f8="value", i4="came_from left_at")
MOST_EDITS = 4


@dataclass(frozen=True, eq=False)
class Draft(Struct):
    status: Array  # [shift]
    routes: Array  # [row], like the next four
    stops: Array
    paths: Array
    uses: Array
    figures: Array
    left: Array  # [resource]
    totals: Array  # [figure], the penalty counted as cost
    charge_uses: Array  # [charge]
    counts: Array  # [0]: the penalty, the price of a change in this step, and the lengths of the lists
    saved: Array  # the shifts that this step has edited
    free: Array  # the shifts that it may
    changed: Array  # those of them that differed from the reference when last listed
    visitor_starts: Array  # [stock]
    visitors: Array  # the free shifts that stopped at each stock when last listed
    seed: Array
    edits: Array  # scratch, like all that follows
    edit_stops: Array  # [edit, :]
    chain: Array
    timing: Array  # [place in the chain, slot]
    trial_path: Array
    best_path: Array
    trial_figures: Array
    short_before: Array  # [tonne row]: as the large step began
    marks: Array  # [tonne row]


@inlined
def uniform(draft: Draft) -> float:
    """The next number of a linear congruential generator (Knuth's constants), in [0, 1)."""
    draft.seed[0] = draft.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(draft.seed[0] >> np.uint64(32))) * 2.0**-32


@inlined
def below(draft: Draft, count: int) -> int:
    return int(uniform(draft) * count)


@inlined
def copy(source: Array, target: Array) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inlined
def is_pickup(net: Network, stop: int) -> bool:
    return bool(net.nodes[stop]["kind"] == BLOCK)


@inlined
def shortfall(net: Network, draft: Draft, row: int) -> float:
    return float(max(0.0, net.need[row] - net.capacity[row] + draft.left[row]))


@inlined
def take(net: Network, draft: Draft, resource: int, amount: float) -> None:
    """Use some of a resource, or give it back, and keep the counts true."""
    if resource >= net.first_charged:
        number = net.charged_rows[resource - net.first_charged]["charge"]
        was_due = draft.charge_uses[number] > 0
        draft.charge_uses[number] += int(amount)
        paid = (draft.charge_uses[number] > 0) - was_due
        draft.totals[COST] += paid * net.charges[number]["cost"]
        draft.totals[DRIVERS] += paid * net.charges[number]["drivers"]
        return
    before, counts = draft.left[resource], draft.counts[0]
    after = draft.left[resource] = before - amount
    counts["overdrawn"] += (after < -TONNE_SLACK) - (before < -TONNE_SLACK)
    if resource < net.tonne_rows:
        owed = net.need[resource] - net.capacity[resource] + before
        rise = (max(0.0, owed - amount) - max(0.0, owed)) * net.penalty[resource]
        draft.totals[COST] += rise
        counts["penalty"] += rise


@inlined
def uses_of_charge(net: Network, draft: Draft, row: int) -> int:
    return int(draft.charge_uses[net.charged_rows[row - net.first_charged]["charge"]])


@inlined
def charge_of(net: Network, row: int) -> Any:
    return net.charges[net.charged_rows[row - net.first_charged]["charge"]]


@inlined
def needs_call(net: Network, draft: Draft, shift: Any) -> bool:
    """Whether a change to the shift would add a driver to those called."""
    row = shift["call_row"]
    return bool(row != NOWHERE and uses_of_charge(net, draft, row) == 0 and charge_of(net, row)["drivers"])


@inlined
def new_loader_cost(net: Network, draft: Draft, shift: Any, block: int) -> float:
    row = loader_day_row(net, shift, block)
    return 0.0 if row == NOWHERE or uses_of_charge(net, draft, row) else float(charge_of(net, row)["cost"])


@inner
def book(net: Network, draft: Draft, index: int, sign: float) -> None:
    """Count a shift's route into the totals and resources (sign 1), or out of them (sign -1)."""
    row = draft.status[index]["row"]
    for place in range(draft.routes[row]["uses"]):
        take(net, draft, draft.uses[row, place]["resource"], sign * draft.uses[row, place]["amount"])
    for figure in range(FIGURES):
        draft.totals[figure] += sign * draft.figures[row, figure]


@inner
def release(net: Network, draft: Draft, index: int) -> None:
    """Leave a shift with no route at all, until `install` gives it one or the step is taken back."""
    status, counts = draft.status[index], draft.counts[0]
    book(net, draft, index, -1.0)
    if not status["saved"]:
        draft.saved[counts["saved"]] = index
        counts["saved"] += 1
        status["saved"], status["row"] = True, status["row"] ^ 1
    draft.routes[status["row"]]["uses"] = 0
    for figure in range(FIGURES):
        draft.figures[status["row"], figure] = 0.0


@inner
def install(net: Network, draft: Draft, index: int, path: Array) -> None:
    row = draft.status[index]["row"]
    route, tail, start = draft.routes[row], NOWHERE, 0
    route["stops"] = route["loads"] = route["busy_slots"] = route["waits"] = 0
    for slot in range(len(path)):
        head = draft.paths[row, slot] = path[slot]
        if head == NOWHERE:
            continue
        if tail != NOWHERE:
            route["waits"] += tail == head
            route["busy_slots"] += (slot - start) * (tail != head)
            if (tail < net.sites) != (head < net.sites):
                draft.stops[row, route["stops"]] = max(tail, head)
                route["stops"] += 1
                route["loads"] += tail < head
        tail, start = head, slot
    route["base"] = NOWHERE if tail == NOWHERE else net.nodes[tail]["site"]
    route["uses"] = list_uses(net, index, path, draft.uses[row])
    measure(net, index, path, draft.figures[row])
    book(net, draft, index, 1.0)


@inner
def settle(net: Network, draft: Draft, keep: bool) -> None:
    """Keep the edits made since the last call, or take them back."""
    for place in range(draft.counts[0]["saved"]):
        index = draft.saved[place]
        if not keep:
            book(net, draft, index, -1.0)
            draft.status[index]["row"] ^= 1
            book(net, draft, index, 1.0)
        draft.status[index]["saved"] = False
    draft.counts[0]["saved"] = 0


@inner
def list_visitors(net: Network, draft: Draft) -> None:
    counts, starts = draft.counts[0], draft.visitor_starts
    for stock in range(len(starts)):
        starts[stock] = 0
    for is_filling in range(2):
        counts["changed"] = 0
        for place in range(counts["free"]):
            index = draft.free[place]
            row = draft.status[index]["row"]
            draft.changed[counts["changed"]] = index
            counts["changed"] += draft.figures[row, CHANGES] > 0
            for stop in range(draft.routes[row]["stops"]):
                stock = net.nodes[draft.stops[row, stop]]["stock"]
                starts[stock] += 1 - 2 * is_filling
                if is_filling:
                    draft.visitors[starts[stock]] = index
        for stock in range(1, 0 if is_filling else len(starts)):
            starts[stock] += starts[stock - 1]
