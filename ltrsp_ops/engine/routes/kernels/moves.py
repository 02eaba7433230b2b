"""Single moves and whole paths: how long they take, what they cost and what they use."""

from typing import Any

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner, kernel
from ltrsp_ops.engine.routes.kernels.layout import (
    BASE,
    CHANGES,
    COST,
    EMPTY_AT_BLOCK,
    IDLE_CALLS,
    LOADED_AT_BLOCK,
    LOADED_AT_MILL,
    NOWHERE,
    OVERTIME,
    STRANDED,
    Array,
    Network,
)


@inlined
def drive_slots(net: Network, day: int, link: int, slot: int) -> int:
    """0 where the road is closed."""
    profile = net.link_profile[day, link]
    slots: int = net.link_slots[link] if profile == NOWHERE else net.profiles[profile, slot]
    return slots


@inlined
def loader_resource(net: Network, day: int, site: int, slot: int) -> int:
    resource: int = net.stocks + site * net.loader_slots + net.loader_slot[day, slot]
    return resource


@inlined
def rest_resource(net: Network, index: int, slot: int) -> int:
    resource: int = net.first_rest + index * net.free_until.shape[1] + slot
    return resource


@inlined
def rest_reaches(net: Network, index: int, end: int, later: int) -> int:
    """How many first slots of a later shift fall in the rest after a route that ends at `end`."""
    shift, other = net.shifts[index], net.shifts[later]
    minutes = shift["day_start"] + end * net.slot_minutes + shift["rest_minutes"] - other["day_start"]
    slots: int = min((minutes + net.slot_minutes - 1) // net.slot_minutes, other["rest_slots"])
    return slots


@inlined
def same_truck(net: Network, index: int, other: int) -> bool:
    return 0 <= other < len(net.shifts) and net.shifts[other]["truck"] == net.shifts[index]["truck"]


@inlined
def is_planned(net: Network, index: int, slot: int, tail: int, head: int, end: int) -> bool:
    found = False
    for layer in range(net.planned.shape[2]):
        move = net.planned[index, slot, layer]
        found |= move["tail"] == tail and move["head"] == head and move["end"] == end
    return found


@inlined
def is_idle_call(net: Network, shift: Any, tail: int) -> bool:
    """Whether a drive from `tail` is one."""
    node = net.nodes[tail]
    if node["kind"] != EMPTY_AT_BLOCK and node["kind"] != LOADED_AT_MILL:
        return False
    return bool(shift["start_node"] == NOWHERE or net.nodes[shift["start_node"]]["site"] != node["site"])


@inlined
def overtime(net: Network, shift: Any, end: int) -> float:
    return float(max(0, end - shift["due_slot"]) * net.slot_minutes * net.overtime_unit)


@inner
def measure(net: Network, index: int, path: Array, figures: Array) -> None:
    shift = net.shifts[index]
    tail, start, cost, changes, idle_calls = NOWHERE, 0, 0.0, shift["planned_moves"], 0
    for slot in range(len(path)):
        head = path[slot]
        if head == NOWHERE:
            continue
        if tail != NOWHERE:
            cost += shift["slot_cost"] * (slot - start)
            changes += -1 if is_planned(net, index, start, tail, head, slot) else 1
            origin, destination = net.nodes[tail]["site"], net.nodes[head]["site"]
            if origin != destination:
                per_km = shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"]
                cost += per_km * net.link_km[net.link_of[origin, destination]]
                idle_calls += is_idle_call(net, shift, tail)
        tail, start = head, slot
    stranded = tail != NOWHERE and net.nodes[tail]["kind"] != BASE
    figures[COST] = cost + stranded * net.strand_cost
    figures[CHANGES] = changes * net.change_unit
    figures[STRANDED] = stranded
    figures[OVERTIME] = overtime(net, shift, start) if tail != NOWHERE else 0.0
    figures[IDLE_CALLS] = idle_calls


@kernel
def measure_paths(net: Network, shifts: Array, paths: Array, figures: Array) -> None:
    for row in range(len(shifts)):
        measure(net, shifts[row], paths[row], figures[row])


@inner
def list_resources(net: Network, index: int, path: Array, resources: Array) -> int:
    """Write each use of a resource, and return how many. A use of a stock is one payload."""
    shift = net.shifts[index]
    count, tail, start, first = 0, NOWHERE, 0, 0
    for slot in range(len(path)):
        head = path[slot]
        if head == NOWHERE:
            continue
        if tail == NOWHERE:
            first = slot
        elif tail != head and net.nodes[tail]["site"] == net.nodes[head]["site"]:
            resources[count] = max(tail, head) - net.sites
            count += 1
            if shift["needs_loader"]:
                for busy in range(start, slot):
                    resources[count] = loader_resource(net, shift["day"], net.nodes[head]["site"], busy)
                    count += 1
        tail, start = head, slot
    if tail == NOWHERE:
        return 0
    for slot in range(first, shift["rest_slots"]):
        resources[count] = rest_resource(net, index, slot)
        count += 1
    later = index + 1
    while same_truck(net, index, later):
        for slot in range(rest_reaches(net, index, start, later)):
            resources[count] = rest_resource(net, later, slot)
            count += 1
        later += 1
    return count


@inlined
def amount_used(net: Network, index: int, resource: int) -> float:
    return float(net.shifts[index]["payload"] if resource < net.stocks else 1.0)


@kernel
def add_usage(
    net: Network, shifts: Array, paths: Array, weights: Array, usage: Array, resources: Array
) -> None:
    for row in range(len(shifts)):
        for use in range(list_resources(net, shifts[row], paths[row], resources)):
            usage[resources[use]] += weights[row] * amount_used(net, shifts[row], resources[use])


@inlined
def move_slots(net: Network, index: int, slot: int, tail: int, head: int) -> int:
    """How long a drive, load or unload starting at `slot` takes; 0 where it may not start."""
    day = net.shifts[index]["day"]
    origin, destination = net.nodes[tail]["site"], net.nodes[head]["site"]
    if origin == destination:
        slots = net.nodes[tail]["service_slots"] if net.serves[day, origin, slot] else 0
    else:
        link = net.link_of[origin, destination]
        slots = 0 if link == NOWHERE else drive_slots(net, day, link, slot)
    return int(slots if slot + slots <= net.free_until[index, slot] else 0)


@kernel
def mark_legal_plans(net: Network) -> None:
    """Find the reference paths whose timing still holds. Their order of moves was checked on reading."""
    for index in range(len(net.shifts)):
        shift, path = net.shifts[index], net.planned_path[index]
        first, last = shift["planned_first"], shift["planned_last"]
        if first == NOWHERE:
            continue
        legal, loads, start = True, 0, first
        for slot in range(first + 1, last + 1):
            tail, head = path[start], path[slot]
            if head != NOWHERE:
                legal &= tail == head or move_slots(net, index, start, tail, head) == slot - start
                loads += tail != head and net.nodes[head]["kind"] == LOADED_AT_BLOCK
                start = slot
        if last > first:
            legal &= first >= shift["first_slot"] and last <= min(
                shift["last_slot"], first + shift["longest"]
            )
            legal &= net.nodes[path[last]]["kind"] == BASE or shift["may_strand"]
        shift["plan_is_legal"] = legal and loads <= shift["loads_left"]
