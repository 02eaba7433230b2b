"""Single moves and whole paths: whether they are allowed, what they cost and what they use."""

from typing import Any

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import brief_kernel, inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    BASE,
    BLOCK,
    CHANGES,
    COST,
    DRIVERS,
    IDLE_CALLS,
    MILL,
    NOWHERE,
    OVERTIME,
    STRANDED,
    Network,
)


@inlined
def passage(net: Network, day: int, speed: int, link: int, slot: int) -> tuple[int, float]:
    """The slots and kilometres of a drive; 0 slots where the road is closed."""
    profile = net.link_profile[day, link]
    if profile == NOWHERE:
        return int(net.link_slots[speed, link]), net.road_km[link]
    way = net.profiles[speed, profile, slot]
    return int(way["slots"]), net.road_km[way["road"]]


@inlined
def loader_resource(net: Network, day: int, site: int, slot: int) -> int:
    return int(net.tonne_rows + site * net.loader_slots + net.loader_slot[day, slot])


@inlined
def rest_resource(net: Network, index: int, slot: int) -> int:
    return int(net.first_rest + index * net.free_until.shape[1] + slot)


@inlined
def home_of(net: Network, index: int) -> int:
    """One of the shift's bases. Rest is the same at each."""
    return int(net.bases[net.shifts[index]["first_base"]])


@inlined
def rest_reaches(net: Network, index: int, site: int, end: int, later: int) -> int:
    """How many first slots of a later shift fall in the rest after a route that ends there and then."""
    other = net.shifts[later]
    minutes = net.rested[net.rest_table[index, site], end] - other["day_start"]
    if minutes <= 0:
        return 0
    return int(min((minutes + net.slot_minutes - 1) // net.slot_minutes, other["rest_slots"]))


@inlined
def loader_day_row(net: Network, shift: Any, site: int) -> int:
    return int(net.loader_day_row[shift["day"], site] if shift["needs_loader"] else NOWHERE)


@inlined
def all_assignments(shift: Any) -> int:
    """A set of a shift's assignments is a bit mask."""
    return int((1 << shift["assignments"]) - 1)


@inlined
def size_of(assignments: int) -> int:
    count = 0
    while assignments:
        assignments, count = assignments & (assignments - 1), count + 1
    return count


@inlined
def after_unloading(net: Network, index: int, unkept: int, node: int, origin: int) -> int:
    """The assignments that are still unkept if the truck unloads at the node, having come from `origin`."""
    for number in range(net.shifts[index]["assignments"]):
        wanted = net.assignments[index, number]
        fits = wanted["stop"] == net.nodes[node]["twin"] and wanted["origin"] in (NOWHERE, origin)
        if fits and unkept >> number & 1:
            return unkept - (1 << number)
    return unkept


@inlined
def morning_state(net: Network, shift: Any, node: int) -> int:
    """What a route that starts or ends at the node has on board overnight; 0 for nothing."""
    place = net.nodes[node]
    if node < net.sites or place["kind"] != BASE:
        return 0
    return int(
        net.morning_state[shift["truck"], net.base_place[place["site"]]] + min(place["cargo"], net.products)
    )


@inlined
def load_size(net: Network, shift: Any, node: int) -> int:
    return int(shift["weighed_size"] if net.nodes[node]["is_weighed"] else shift["size"])


@inlined
def is_planned(net: Network, index: int, slot: int, tail: int, head: int, end: int) -> bool:
    for layer in range(net.planned.shape[2]):
        move = net.planned[index, slot, layer]
        if (
            move["end"] == end
            and move["tail"] == net.nodes[tail]["twin"]
            and move["head"] == net.nodes[head]["twin"]
        ):
            return True
    return False


@inlined
def is_idle_call(net: Network, shift: Any, tail: int) -> bool:
    """Whether a drive from `tail` is one."""
    node = net.nodes[tail]
    if node["kind"] != (BLOCK if tail < net.sites else MILL):
        return False
    return bool(shift["start_node"] == NOWHERE or net.nodes[shift["start_node"]]["site"] != node["site"])


@inlined
def may_take(net: Network, shift: Any, base: int, tail: int, arc: Any) -> bool:
    """Whether a route from that base may use the arc at some time of day."""
    head = net.nodes[arc["head"]]
    if arc["link"] == NOWHERE:
        may_load = tail >= net.sites or net.may_load[shift["truck"], head["cargo"]]
        return bool(may_load and net.may_visit[shift["truck"], head["site"]])
    if head["kind"] == BASE:
        allowed = head["site"] == base and (tail < net.sites or shift["may_park"])
    else:
        allowed = net.may_visit[shift["truck"], head["site"]]
    return bool(allowed and (shift["may_idle"] or not is_idle_call(net, shift, tail)))


@inlined
def deadline(net: Network, index: int, start: int) -> int:
    """The latest end of a route whose coming moves begin at `start`."""
    shift = net.shifts[index]
    return int(max(start, min(shift["last_slot"], start + shift["longest"], net.home_by[index, start])))


@inlined
def overtime(net: Network, shift: Any, end: int, driven: int) -> float:
    late, long = (
        (end - shift["due_slot"]) * net.slot_minutes,
        driven * net.slot_minutes - shift["driving_left"],
    )
    return float(max(0, late, long) * net.overtime_unit)


@inlined
def most_driving(net: Network, shift: Any) -> int:
    return int(max(0, shift["driving_left"] + shift["driving_grace"]) // net.slot_minutes)


@inner
def measure(net: Network, index: int, path: Array, figures: Array) -> int:
    """Write the path's figures, and return the slots that it drives.

    A load parked for the night counts as an idle call, which the route that sets out with it takes back.
    """
    shift = net.shifts[index]
    tail, start, cost, changes, idle_calls, driven = NOWHERE, 0, 0.0, shift["planned_moves"], 0, 0
    unkept, came_from = all_assignments(shift), shift["came_from"]
    for slot in range(len(path)):
        head = path[slot]
        if head == NOWHERE:
            continue
        if tail == NOWHERE:
            cost, idle_calls = shift["day_cost"], -(head >= net.sites and shift["start_node"] == NOWHERE)
        else:
            cost += shift["slot_cost"] * (slot - start)
            changes += -1 if is_planned(net, index, start, tail, head, slot) else 1
            origin, destination = net.nodes[tail]["site"], net.nodes[head]["site"]
            if origin != destination:
                loaded = tail >= net.sites
                _, km = passage(
                    net, shift["day"], shift["speed"] + loaded, net.link_of[origin, destination], start
                )
                cost += km * (shift["loaded_per_km"] if loaded else shift["empty_per_km"])
                idle_calls += is_idle_call(net, shift, tail)
                driven, came_from = driven + slot - start, origin
            elif unkept and head < tail:
                unkept = after_unloading(net, index, unkept, tail, came_from)
        tail, start = head, slot
    stranded = tail != NOWHERE and net.nodes[tail]["kind"] != BASE
    parks = tail >= net.sites and not stranded
    figures[COST] = cost + stranded * net.strand_cost + changes * net.change_cost
    figures[CHANGES] = changes * net.change_unit
    figures[DRIVERS] = 0.0
    figures[STRANDED] = stranded
    figures[OVERTIME] = overtime(net, shift, start, driven) if tail != NOWHERE else 0.0
    figures[IDLE_CALLS] = idle_calls + size_of(unkept) + parks * (1 + shift["parks_unasked"])
    return driven


@brief_kernel
def measure_paths(net: Network, shifts: Array, paths: Array, figures: Array) -> None:
    for row in range(len(shifts)):
        measure(net, shifts[row], paths[row], figures[row])


@inlined
def is_changed(net: Network, index: int, path: Array) -> bool:
    changed = net.shifts[index]["planned_first"] == NOWHERE
    for slot in range(len(path)):
        changed |= path[slot] != net.planned_path[index, slot]
    return bool(changed)


@inlined
def note_use(uses: Array, count: int, resource: int, amount: float) -> int:
    uses[count]["resource"], uses[count]["amount"] = resource, amount
    return count + 1


@inner
def list_uses(net: Network, index: int, path: Array, uses: Array) -> int:
    """Write each use of a resource, and return how many. A tonne row is listed once for each load."""
    shift = net.shifts[index]
    count, tail, start, first = 0, NOWHERE, 0, 0
    if shift["call_row"] != NOWHERE and is_changed(net, index, path):
        count = note_use(uses, count, shift["call_row"], 1.0)
    for slot in range(len(path)):
        head = path[slot]
        if head == NOWHERE:
            continue
        if tail == NOWHERE:
            first = slot
        elif (tail < net.sites) != (head < net.sites):
            stop = max(tail, head)
            size = load_size(net, shift, stop)
            counted_size = size + len(net.sizes) * (net.standing[index, start] == stop)
            for layer in range(net.stock_rows.shape[2]):
                row = net.stock_rows[shift["day"], net.nodes[stop]["stock"], layer]
                if row != NOWHERE:
                    uses[count]["size"] = counted_size
                    count = note_use(uses, count, row, net.sizes[size])
            if head < tail and shift["promise_row"] != NOWHERE:
                uses[count]["size"] = counted_size
                count = note_use(uses, count, shift["promise_row"], net.promise_tonnes)
            if tail < head and loader_day_row(net, shift, tail) != NOWHERE:
                count = note_use(uses, count, loader_day_row(net, shift, tail), 1.0)
            for busy in range(start, slot if shift["needs_loader"] else start):
                count = note_use(
                    uses, count, loader_resource(net, shift["day"], net.nodes[head]["site"], busy), 1.0
                )
        tail, start = head, slot
    if tail == NOWHERE:
        return count
    for slot in range(first, shift["rest_slots"]):
        count = note_use(uses, count, rest_resource(net, index, slot), 1.0)
    for later in range(index + 1, shift["end_shift"]):
        for slot in range(rest_reaches(net, index, net.nodes[tail]["site"], start, later)):
            count = note_use(uses, count, rest_resource(net, later, slot), 1.0)
    if shift["hours_row"] != NOWHERE:
        count = note_use(uses, count, shift["hours_row"], float(start - first))
    if shift["morning_row"] != NOWHERE:
        # A route takes the truck in one state, and leaves it to all later mornings in another.
        before, after = morning_state(net, shift, path[first]), morning_state(net, shift, tail)
        count = note_use(uses, count, shift["morning_row"] + before, 1.0)
        for later in range(index + 1, shift["end_shift"] if before != after else 0):
            count = note_use(uses, count, net.shifts[later]["morning_row"] + before, 1.0)
            count = note_use(uses, count, net.shifts[later]["morning_row"] + after, -1.0)
    return count


@brief_kernel
def add_usage(net: Network, shifts: Array, paths: Array, weights: Array, usage: Array, uses: Array) -> None:
    for row in range(len(shifts)):
        for use in range(list_uses(net, shifts[row], paths[row], uses)):
            usage[uses[use]["resource"]] += weights[row] * uses[use]["amount"]


@inlined
def _move_slots(net: Network, index: int, base: int, slot: int, tail: int, head: int) -> int:
    """How long a drive, load or unload starting at `slot` takes; 0 where it may not start."""
    shift, slots = net.shifts[index], 0
    for number in range(net.arc_starts[tail], net.arc_starts[tail + 1]):
        arc = net.arcs[number]
        if arc["head"] == head and may_take(net, shift, base, tail, arc):
            if arc["link"] != NOWHERE:
                slots, _ = passage(net, shift["day"], shift["speed"] + (tail >= net.sites), arc["link"], slot)
            elif net.serves[shift["calendar"], net.nodes[tail]["site"], slot]:
                slots = net.nodes[tail]["service_slots"]
    return slots if slot + slots <= net.free_until[index, slot] else 0


@inner
def _is_legal(net: Network, index: int, path: Array, first: int, last: int) -> bool:
    """Whether the shift may drive this path, whose moves run from slot `first` to `last`."""
    shift = net.shifts[index]
    under_way = shift["start_node"] != NOWHERE
    base = net.bases[shift["first_base"]] if under_way else net.nodes[path[first]]["site"]
    legal, loads, driven, start = True, 0, 0, first
    for slot in range(first + 1, last + 1):
        tail, head = path[start], path[slot]
        if head != NOWHERE:
            legal &= tail == head or _move_slots(net, index, base, start, tail, head) == slot - start
            loads += tail < net.sites <= head
            driven += (slot - start) * (net.nodes[tail]["site"] != net.nodes[head]["site"])
            start = slot
    legal &= shift["first_slot"] <= first and last <= deadline(net, index, first)
    legal &= under_way or path[first] < net.sites or shift["morning_row"] != NOWHERE
    legal &= net.nodes[path[last]]["kind"] == BASE or shift["may_strand"]
    return bool(legal and loads <= shift["loads_left"] and driven <= most_driving(net, shift))


@brief_kernel
def mark_legal_plans(net: Network) -> None:
    """Find the reference paths that are still routes. That their moves follow on was checked on reading."""
    for index in range(len(net.shifts)):
        shift, path = net.shifts[index], net.planned_path[index]
        first, last = shift["planned_first"], shift["planned_last"]
        if first != NOWHERE:
            shift["plan_is_legal"] = path[first] == NOWHERE or _is_legal(net, index, path, first, last)


@brief_kernel
def mark_legal_routes(net: Network, shifts: Array, paths: Array, legal: Array) -> None:
    """Find which of any paths are routes that end at the base."""
    for row in range(len(shifts)):
        shift, path = net.shifts[shifts[row]], paths[row]
        first, last, at_bases, has_gap, is_own = NOWHERE, NOWHERE, 0, False, False
        for slot in range(len(path)):
            if path[slot] != NOWHERE:
                has_gap |= last != NOWHERE and path[last] == path[slot] and slot > last + 1
                first, last = slot if first == NOWHERE else first, slot
                at_bases += net.nodes[path[slot]]["kind"] == BASE
        for place in range(shift["first_base"], shift["end_base"] if first != NOWHERE else 0):
            is_own |= net.bases[place] == net.nodes[path[first]]["site"]
        if shift["start_node"] == NOWHERE:
            sets_out = at_bases == 2 and is_own and path[first + 1] != path[first]
        else:
            sets_out = (
                at_bases == 1 and first == shift["first_slot"] < last and path[first] == shift["start_node"]
            )
        comes_home = sets_out and not has_gap and net.nodes[path[last]]["kind"] == BASE
        legal[row] = comes_home and _is_legal(net, shifts[row], path, first, last)
