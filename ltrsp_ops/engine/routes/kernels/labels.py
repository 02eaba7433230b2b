"""Best-first search for a shift's cheapest route, guided by the completion bounds.

A label is a route so far. It carries what the bounds leave out: loads, driving, assignments, the visits
that branching asks for, and whether it is still the reference, so that the search can return the best route
*other than* that.
"""

import math
from dataclasses import dataclass
from typing import Any

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.completion import (
    Completion,
    morning_price,
    rest_price,
    room_for,
    source_node,
    table_cell,
    timed_arc,
    wait_price,
)
from ltrsp_ops.engine.routes.kernels.layout import (
    BASE,
    COST,
    NOWHERE,
    OVERTIME,
    TONNE_SLACK,
    WORKING,
    Network,
    Prices,
    record,
)
from ltrsp_ops.engine.routes.kernels.paths import (
    after_unloading,
    all_assignments,
    home_of,
    most_driving,
    overtime,
    rest_resource,
    size_of,
)

# `rival` is the next label at the same node and slot. `key` orders the heap. `came_from` is the site where
# the last drive began, while that matters to an assignment.
LABEL = record(
    f8="value key", i4="node slot lane loads driven unkept came_from parent rival", flags="follows"
)
# `overloaded` is how many more labels the limit on loads has turned away than that on driving.
# `best` is the value of the route in hand, and `floor` the least that a label left aside could come to.
# `skipped` is the same for those that were left aside in haste.
SEARCH = record(f8="cutoff best floor skipped", i4="labels queued overloaded first_required last_required")
# Of two labels that promise the same, the one further into the day goes first.
HEAD_START = 1e-9
QUICK_LABELS = 3000


@dataclass(frozen=True, eq=False)
class Labels(Struct):
    search: Array  # [0]
    labels: Array
    heap: Array
    newest: Array  # [node, slot]: NOWHERE between calls
    lane_of: Array  # [slot]: for a route that leaves then; NOWHERE if it is not in this pass
    required: Array  # [slot]: the node that the route must be at
    land_by: Array  # [slot]: no move from here may jump over a required visit
    calls: Array  # [shift]
    bounds: Array  # [shift]: the result of its last pricing
    unpruned: Array  # [shift]: for how many more calls its arcs are
    counts_loads: Array  # [shift]: for how many more calls its bounds do


@inner
def search_routes(
    net: Network,
    prices: Prices,
    state: Completion,
    labels: Labels,
    index: int,
    base: int,
    path: Array,
) -> bool:
    """Write any route that beats the best and the cutoff. False if it gives up.

    It does so when it runs out of labels, or when bounds that count loads would clearly have been quicker.
    """
    shift, search = net.shifts[index], labels.search[0]
    search["labels"] = search["queued"] = search["overloaded"] = 0
    _set_out(net, prices, state, labels, index, base)
    chosen, finished = NOWHERE, True
    while search["queued"]:
        number = _pop(labels)
        label = labels.labels[number]
        node, slot = label["node"], label["slot"]
        least = label["key"] + HEAD_START * slot
        is_beaten = least >= min(search["best"], search["cutoff"]) - 1e-8
        is_slow = (
            search["labels"] > QUICK_LABELS
            and search["overloaded"] > 0
            and not (state.terms[0]["counts_loads"] or shift["assignments"])
        )
        if not (is_beaten or is_slow) and prices.margin < math.inf and search["labels"] > 2 * QUICK_LABELS:
            search["skipped"], is_beaten = min(search["skipped"], least), True
        if is_beaten or is_slow or search["labels"] + len(net.nodes) > len(labels.heap):
            search["floor"], finished = min(search["floor"], least), is_beaten
            break
        at_base = net.nodes[node]["kind"] == BASE
        is_leaving = at_base and label["parent"] == NOWHERE
        if (
            not is_leaving
            and slot >= search["last_required"]
            and not (label["follows"] and slot == shift["planned_last"])
        ):
            driving = overtime(net, shift, slot, label["driven"]) - overtime(net, shift, slot, 0)
            value = label["value"] + state.reached[node]["ending"] + state.finish_price[slot]
            value += prices.figures[OVERTIME] * driving + state.terms[0]["unkept"] * size_of(label["unkept"])
            if value < search["best"] and not at_base:  # closed roads may put off a stranded driver's rest
                value += rest_price(net, prices, index, net.nodes[node]["site"], slot)
                value -= rest_price(net, prices, index, home_of(net, index), slot)
            if value < search["best"]:
                search["best"], chosen = value, number
        if is_leaving or not at_base:
            _extend(net, prices, state, labels, index, number)
    if chosen != NOWHERE:
        for slot in range(len(path)):
            path[slot] = NOWHERE
    while chosen != NOWHERE:
        label = labels.labels[chosen]
        path[label["slot"]], chosen = label["node"], label["parent"]
    for number in range(search["labels"]):
        labels.newest[labels.labels[number]["node"], labels.labels[number]["slot"]] = NOWHERE
    state.work[0] += 20 * search["labels"]
    return finished


@inlined
def _layer(
    net: Network, state: Completion, index: int, loads: int, unkept: int, node: int, origin: int
) -> int:
    """Which layer of the completion bounds holds for a label."""
    if state.terms[0]["counts_loads"]:
        return int(net.shifts[index]["loads_left"] - loads)
    return size_of(after_unloading(net, index, unkept, node, origin)) if unkept else 0


@inlined
def _set_out(net: Network, prices: Prices, state: Completion, labels: Labels, index: int, base: int) -> None:
    shift, search, unkept = net.shifts[index], labels.search[0], all_assignments(net.shifts[index])
    fixed = state.terms[0]["fixed"] + state.counter_price[0, net.tonne_rows + WORKING]
    for number in range(-1, net.products + 1):
        node = source_node(net, shift, base, number)
        if node == NOWHERE:
            continue
        value = (
            fixed + prices.figures[COST] * shift["day_cost"] + morning_price(net, prices, index, index, node)
        )
        known = state.reached[node]
        for slot in range(len(labels.lane_of) - 1, -1, -1):
            if slot < shift["rest_slots"]:
                value += prices.resources[rest_resource(net, index, slot)]
            lane = labels.lane_of[slot]
            if lane == NOWHERE or not _may_be_at(prices, labels, index, slot, node):
                continue
            ahead, end_by = math.inf, min(state.deadlines[lane], net.free_until[index, slot])
            if shift["start_node"] != NOWHERE:
                layer = _layer(net, state, index, 0, unkept, node, shift["came_from"])
                ahead = state.table[table_cell(net, layer, node, slot), lane]
            else:
                for arc in range(known["first"], known["end"]):
                    end, price = slot + state.arcs[arc]["slots"], state.arcs[arc]["price"]
                    if arc >= known["steady"] or net.in_plan[index, state.arcs[arc]["head"]]:
                        end, price = timed_arc(net, prices, state, index, node, arc, slot, end_by)
                    if slot < end <= end_by:
                        head = state.arcs[arc]["head"]
                        layer = _layer(net, state, index, 0, unkept, head, base)
                        ahead = min(ahead, price + state.table[table_cell(net, layer, head, end), lane])
            label = labels.labels[search["labels"]]
            label["value"], label["node"], label["slot"], label["lane"] = value, node, slot, lane
            label["loads"], label["driven"], label["parent"] = 0, 0, NOWHERE
            label["unkept"], label["came_from"] = unkept, shift["came_from"]
            label["follows"] = slot == shift["planned_first"] and net.planned_path[index, slot] == node
            if _is_promising(labels, value + ahead):
                _push(labels, value + ahead)


@inlined
def _extend(net: Network, prices: Prices, state: Completion, labels: Labels, index: int, number: int) -> None:
    """Add a label for a wait, and for each arc."""
    shift, parent, search = net.shifts[index], labels.labels[number], labels.search[0]
    tail, slot, lane = parent["node"], parent["slot"], parent["lane"]
    known, land_by = state.reached[tail], min(state.deadlines[lane], labels.land_by[slot])
    may_wait, driving = net.nodes[tail]["kind"] != BASE and slot < land_by, most_driving(net, shift)
    counts_driving = (
        driving < len(labels.lane_of) or shift["driving_left"] < len(labels.lane_of) * net.slot_minutes
    )
    for arc in range(known["first"] - may_wait, known["end"]):
        if arc < known["first"]:
            head, end, price = tail, slot + 1, wait_price(net, state, index, tail, slot)
        else:
            head = state.arcs[arc]["head"]
            end, price = timed_arc(
                net, prices, state, index, tail, arc, slot, min(land_by, net.free_until[index, slot])
            )
        loads = parent["loads"] + (tail < net.sites <= head)
        drives = counts_driving and net.nodes[tail]["site"] != net.nodes[head]["site"]
        driven = parent["driven"] + (end - slot) * drives
        if end == slot or loads > shift["loads_left"] or driven > driving:
            search["overloaded"] += (end > slot) * (1 if loads > shift["loads_left"] else -1)
            continue
        unkept, came_from = int(parent["unkept"]), NOWHERE
        if unkept and head < net.sites <= tail:
            unkept = after_unloading(net, index, unkept, tail, parent["came_from"])
        elif unkept and head >= net.sites:
            came_from = parent["came_from"] if head == tail else net.nodes[tail]["site"]
        layer = _layer(net, state, index, loads, unkept, head, came_from)
        value = parent["value"] + price
        least = value + state.table[table_cell(net, layer, head, end), lane]
        if not (_is_promising(labels, least) and _may_be_at(prices, labels, index, end, head)):
            continue
        is_stop = (tail < net.sites) != (head < net.sites)
        if (
            is_stop
            and prices.counts_visits
            and _overfills(net, prices, labels, shift, number, max(tail, head))
        ):
            search["skipped"] = min(search["skipped"], least)
            continue
        follows = parent["follows"] and net.planned_path[index, end] == head
        for between in range(slot + 1, end if follows else 0):
            follows &= net.planned_path[index, between] == NOWHERE
        rival = labels.newest[head, end]
        while rival != NOWHERE:
            other = labels.labels[rival]
            is_freer = other["lane"] <= lane and other["loads"] <= loads and other["driven"] <= driven
            is_freer &= other["unkept"] == unkept and (not unkept or other["came_from"] == came_from)
            if is_freer and other["value"] <= value + 1e-9 and not other["follows"]:
                break
            rival = other["rival"]
        if rival == NOWHERE:
            label = labels.labels[search["labels"]]
            label["value"], label["node"], label["slot"], label["lane"] = value, head, end, lane
            label["loads"], label["driven"], label["parent"], label["follows"] = (
                loads,
                driven,
                number,
                follows,
            )
            label["unkept"], label["came_from"] = unkept, came_from
            label["rival"], labels.newest[head, end] = labels.newest[head, end], search["labels"]
            _push(labels, least)


@inlined
def _overfills(net: Network, prices: Prices, labels: Labels, shift: Any, number: int, stop: int) -> bool:
    """Whether the label's route has served the stop so often that its stock has no room for once more.

    Dominance does not look at this, so only a search in haste may ask.
    """
    tonnes = shift["payload"]
    while labels.labels[number]["parent"] != NOWHERE:
        head, number = labels.labels[number]["node"], labels.labels[number]["parent"]
        tail = labels.labels[number]["node"]
        tonnes += shift["payload"] * ((tail < net.sites) != (head < net.sites) and max(tail, head) == stop)
    room = room_for(prices, shift["size"], net.nodes[stop]["stock"])
    return bool(shift["payload"] < tonnes > room + TONNE_SLACK)


@inlined
def _is_promising(labels: Labels, least: float) -> bool:
    search = labels.search[0]
    if least < min(search["best"], search["cutoff"]):
        return True
    search["floor"] = min(search["floor"], least)
    return False


@inlined
def _may_be_at(prices: Prices, labels: Labels, index: int, slot: int, node: int) -> bool:
    for visit in range(len(prices.visits)):
        if (
            prices.visits[visit, 0] == index
            and prices.visits[visit, 1] == slot
            and prices.visits[visit, 2] == node
        ):
            return bool(prices.visits[visit, 3])
    return bool(labels.required[slot] == NOWHERE)


@inner
def _push(labels: Labels, least: float) -> None:
    """Queue the label that was just written."""
    search, heap = labels.search[0], labels.heap
    number, place = search["labels"], search["queued"]
    key = labels.labels[number]["key"] = least - HEAD_START * labels.labels[number]["slot"]
    while place and labels.labels[heap[(place - 1) >> 1]]["key"] > key:
        heap[place], place = heap[(place - 1) >> 1], (place - 1) >> 1
    heap[place] = number
    search["labels"], search["queued"] = number + 1, search["queued"] + 1


@inlined
def _pop(labels: Labels) -> int:
    search, heap = labels.search[0], labels.heap
    search["queued"] -= 1
    top, last, place = heap[0], heap[search["queued"]], 0
    while 2 * place + 1 < search["queued"]:
        child = 2 * place + 1
        child += (
            child + 1 < search["queued"]
            and labels.labels[heap[child + 1]]["key"] < labels.labels[heap[child]]["key"]
        )
        if labels.labels[heap[child]]["key"] >= labels.labels[last]["key"]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return int(top)
