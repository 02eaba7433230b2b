"""Small steps of local search. Each proposes edits, which are quick to estimate and mostly turned down."""

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, is_pickup, uniform
from ltrsp_ops.engine.routes.kernels.edits import (
    cargo_before,
    find_load,
    insert_stop,
    open_edit,
    remove_stop,
    working_day,
)
from ltrsp_ops.engine.routes.kernels.guide import Guide, any_route, near_stock, related_stop
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network

# Where each kind of step's share ends. The rest change one stop, a night or a base.
SEGMENTS, SWAPS, MOVES = 0.45, 0.62, 0.82


@inner
def propose(net: Network, draft: Draft, guide: Guide) -> bool:
    """False if the draw makes no step."""
    draft.counts[0]["edits"] = 0
    index, draw = any_route(draft), uniform(draft)
    row = draft.status[index]["row"]
    count = draft.routes[row]["stops"]
    place = below(draft, count)
    stock = net.nodes[draft.stops[row, place]]["stock"] if count else NOWHERE
    if draw >= MOVES:
        return count > 0 and _change_alone(net, draft, guide, index, place)
    other, other_place = related_stop(net, draft, guide, stock)
    if draw < SEGMENTS:
        return other != index and _exchange_segments(net, draft, index, place, other, other_place)
    if uniform(draft) < 0.1:
        other, other_place = index, below(draft, count)
    if draw < SWAPS:
        return _swap_loads(net, draft, index, place, other, other_place)
    if uniform(draft) < 0.5:
        index, place, other, other_place = other, other_place, index, place
    return _move_load(net, draft, guide, index, place, other, other_place)


@inlined
def _segment_end(net: Network, draft: Draft, number: int, first: int, cargo: int) -> int:
    """A place a little after `first`, or the end, with that cargo on board; NOWHERE if there is none."""
    count = draft.edits[number]["stops"]
    for end in range(min(first + below(draft, 5), count), count + 1):
        if cargo_before(net, draft, number, end) == cargo:
            return end
    return NOWHERE


@inlined
def _exchange_segments(
    net: Network, draft: Draft, index: int, first: int, other: int, other_first: int
) -> bool:
    """Two routes trade runs of stops that begin and end with the same on board: tails, heads or all."""
    one, two = open_edit(net, draft, index), open_edit(net, draft, other)
    count, other_count, draw = draft.edits[one]["stops"], draft.edits[two]["stops"], uniform(draft)
    first += first < count and uniform(draft) < 0.5
    if cargo_before(net, draft, one, first) != cargo_before(net, draft, two, other_first):
        other_first += other_first < other_count
    end, other_end = count, other_count
    if draw < 0.15:
        first = other_first = 0
    elif draw < 0.35:
        first, other_first, end, other_end = 0, 0, first, other_first
    elif draw > 0.55:
        end = min(first + 1 + below(draft, 4), count)
        cargo = cargo_before(net, draft, one, end)
        is_alike = uniform(draft) < 0.5 and other_first + end - first <= other_count
        other_end = (
            other_first + end - first if is_alike else _segment_end(net, draft, two, other_first, cargo)
        )
    if other_end == NOWHERE or (first == end and other_first == other_end):
        return False
    if cargo_before(net, draft, one, first) != cargo_before(net, draft, two, other_first):
        return False
    if cargo_before(net, draft, one, end) != cargo_before(net, draft, two, other_end):
        return False
    _splice(draft, one, first, end, draft.status[other]["row"], other_first, other_end)
    _splice(draft, two, other_first, other_end, draft.status[index]["row"], first, end)
    return True


@inner
def _splice(
    draft: Draft, number: int, first: int, end: int, source: int, source_first: int, source_end: int
) -> None:
    edit = draft.edits[number]
    row, count = draft.status[edit["shift"]]["row"], first
    for place in range(source_first, source_end):
        draft.edit_stops[number, count], count = draft.stops[source, place], count + 1
    for place in range(end, edit["stops"]):
        draft.edit_stops[number, count], count = draft.stops[row, place], count + 1
    edit["stops"] = count


@inlined
def _swap_loads(net: Network, draft: Draft, index: int, place: int, other: int, other_place: int) -> bool:
    """Two loads trade places, or two of one product trade mills."""
    one, two, stops = (
        find_load(net, draft, index, place),
        find_load(net, draft, other, other_place),
        draft.edit_stops,
    )
    if one[2] == NOWHERE or two[2] == NOWHERE or (one[2] == two[2] and one[3] == two[3]):
        return False
    delivery, other_delivery = stops[one[2], one[3]], stops[two[2], two[3]]
    stops[one[2], one[3]], stops[two[2], two[3]] = other_delivery, delivery
    if net.nodes[delivery]["cargo"] == net.nodes[other_delivery]["cargo"] and uniform(draft) < 0.3:
        return bool(delivery != other_delivery)
    if one[0] == NOWHERE or two[0] == NOWHERE:
        return False
    stops[one[0], one[1]], stops[two[0], two[1]] = stops[two[0], two[1]], stops[one[0], one[1]]
    return bool(delivery != other_delivery or stops[one[0], one[1]] != stops[two[0], two[1]])


@inlined
def _move_load(
    net: Network, draft: Draft, guide: Guide, index: int, place: int, other: int, gap: int
) -> bool:
    """A load goes to another place, perhaps from another block, or is picked up one day for the next."""
    load = find_load(net, draft, index, place)
    if load[0] == NOWHERE or load[2] == NOWHERE:
        return False
    delivery, pickup = remove_stop(draft, load[2], load[3]), remove_stop(draft, load[0], load[1])
    if uniform(draft) < 0.4:
        pickup = net.sites + near_stock(draft, guide, net.nodes[delivery]["stock"], 0)
    number = open_edit(net, draft, other)
    count, parks = draft.edits[number]["stops"], net.shifts[other]["may_park"] and uniform(draft) < 0.3
    gap = count if parks else min(gap, count)
    if cargo_before(net, draft, number, gap) != NOWHERE:
        gap += 1 if gap < count and uniform(draft) < 0.5 else -1
    elif uniform(draft) < 0.3 and not parks:
        gap += 2
    if not 0 <= gap <= count or cargo_before(net, draft, number, gap) != NOWHERE:
        return False
    insert_stop(draft, number, gap, pickup)
    if parks and gap == count:
        number, gap = open_edit(net, draft, working_day(net, draft, other, 1)), -1
        if number == NOWHERE:
            return False
    insert_stop(draft, number, gap + 1, delivery)
    return True


@inlined
def _change_alone(net: Network, draft: Draft, guide: Guide, index: int, place: int) -> bool:
    """Another block or mill for one stop, another base, or a night one stop earlier or later."""
    number, shift, draw = open_edit(net, draft, index), net.shifts[index], uniform(draft)
    edit, bases = draft.edits[number], shift["end_base"] - shift["first_base"]
    if draw < 0.1 and bases > 1:
        edit["base"] = net.bases[shift["first_base"] + below(draft, bases)]
        return True
    if draw > 0.6 and shift["may_park"]:
        later = open_edit(net, draft, working_day(net, draft, index, 1))
        if later == NOWHERE or not draft.edits[later]["stops"]:
            return False
        if draw > 0.8:
            insert_stop(draft, later, 0, remove_stop(draft, number, edit["stops"] - 1))
        else:
            insert_stop(draft, number, edit["stops"], remove_stop(draft, later, 0))
        return True
    stop = draft.edit_stops[number, place]
    partner = place + 1 if is_pickup(net, stop) else place - 1
    stock = net.nodes[stop]["stock"]
    across = (
        net.nodes[draft.edit_stops[number, partner]]["stock"]
        if 0 <= partner < edit["stops"]
        else near_stock(draft, guide, stock, 0)
    )
    site = net.nodes[net.sites + near_stock(draft, guide, across, 0)]["site"]
    other = draft.edit_stops[number, place] = net.node_at[site, net.nodes[stop]["cargo"]]
    return bool(other != stop and other != NOWHERE and net.nodes[other]["kind"] == net.nodes[stop]["kind"])
