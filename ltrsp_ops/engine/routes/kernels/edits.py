"""A step's edits to the stops of a few routes, before any is timed."""

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import MOST_EDITS, Draft, below, install, is_pickup, release
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network
from ltrsp_ops.engine.routes.kernels.timing import time_edit


@inner
def open_edit(net: Network, draft: Draft, index: int) -> int:
    """The shift's edit, begun from its route if it has none; NOWHERE if it may not change."""
    counts = draft.counts[0]
    for number in range(counts["edits"]):
        if draft.edits[number]["shift"] == index:
            return number
    if index == NOWHERE or counts["edits"] == MOST_EDITS or not draft.status[index]["movable"]:
        return NOWHERE
    number, row, shift = counts["edits"], draft.status[index]["row"], net.shifts[index]
    edit, route = draft.edits[number], draft.routes[row]
    edit["shift"], edit["stops"], edit["base"] = index, route["stops"], route["base"]
    if edit["base"] == NOWHERE:
        edit["base"] = net.bases[shift["first_base"] + below(draft, shift["end_base"] - shift["first_base"])]
    for place in range(route["stops"]):
        draft.edit_stops[number, place] = draft.stops[row, place]
    counts["edits"] += 1
    return int(number)


@inlined
def insert_stop(draft: Draft, number: int, place: int, stop: int) -> None:
    for later in range(draft.edits[number]["stops"], place, -1):
        draft.edit_stops[number, later] = draft.edit_stops[number, later - 1]
    draft.edit_stops[number, place] = stop
    draft.edits[number]["stops"] += 1


@inlined
def remove_stop(draft: Draft, number: int, place: int) -> int:
    stop = draft.edit_stops[number, place]
    draft.edits[number]["stops"] -= 1
    for later in range(place, draft.edits[number]["stops"]):
        draft.edit_stops[number, later] = draft.edit_stops[number, later + 1]
    return int(stop)


@inlined
def cargo_before(net: Network, draft: Draft, number: int, place: int) -> int:
    """What is on board before a stop of an edit, or after its last."""
    edit = draft.edits[number]
    if place:
        stop = draft.edit_stops[number, place - 1]
        return int(net.nodes[stop]["cargo"] if is_pickup(net, stop) else NOWHERE)
    start = net.shifts[edit["shift"]]["start_node"]
    if start != NOWHERE:
        return int(net.nodes[start]["cargo"])
    stop = draft.edit_stops[number, 0]
    return int(net.nodes[stop]["cargo"] if edit["stops"] and not is_pickup(net, stop) else NOWHERE)


@inner
def working_day(net: Network, draft: Draft, index: int, step: int) -> int:
    """The truck's next shift with a route, forward (step 1) or back (step -1); NOWHERE if there is none."""
    shift, other = net.shifts[index], index + step
    while shift["first_shift"] <= other < shift["end_shift"]:
        if draft.routes[draft.status[other]["row"]]["base"] != NOWHERE:
            return other
        other += step
    return NOWHERE


@inner
def find_load(net: Network, draft: Draft, index: int, place: int) -> tuple[int, int, int, int]:
    """The edit and place of the pickup, then of the delivery, of the load that a stop belongs to.

    An edit is NOWHERE where that end of the load cannot change.
    """
    number = open_edit(net, draft, index)
    if number == NOWHERE or place >= draft.edits[number]["stops"]:
        return NOWHERE, 0, NOWHERE, 0
    if is_pickup(net, draft.edit_stops[number, place]):
        if place + 1 < draft.edits[number]["stops"]:
            return number, place, number, place + 1
        other = open_edit(net, draft, working_day(net, draft, index, 1))
        is_there = (
            other != NOWHERE
            and draft.edits[other]["stops"]
            and not is_pickup(net, draft.edit_stops[other, 0])
        )
        return number, place, other if is_there else NOWHERE, 0
    if place:
        return number, place - 1, number, place
    other = open_edit(net, draft, working_day(net, draft, index, -1))
    last = draft.edits[other]["stops"] - 1 if other != NOWHERE else NOWHERE
    is_there = last >= 0 and is_pickup(net, draft.edit_stops[other, last])
    return other if is_there else NOWHERE, last, number, place


@inner
def commit(net: Network, draft: Draft) -> bool:
    """Time the edits and make them the shifts' routes. If that fails, the step must be taken back."""
    count, first = draft.counts[0]["edits"], below(draft, draft.counts[0]["edits"])
    for number in range(count):
        release(net, draft, draft.edits[number]["shift"])
    for turn in range(count):
        number = first + turn - count * (first + turn >= count)
        if not time_edit(net, draft, number):
            return False
        install(net, draft, draft.edits[number]["shift"], draft.trial_path)
    return True
