"""When to make each move of a given list of stops, so as to fit the loaders and keep planned moves."""

import math

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, is_pickup
from ltrsp_ops.engine.routes.kernels.layout import NEVER, NOWHERE, Network
from ltrsp_ops.engine.routes.kernels.paths import (
    deadline,
    home_of,
    is_planned,
    loader_resource,
    most_driving,
    passage,
    rest_reaches,
    rest_resource,
)

WAITED = -2


@inner
def outline(net: Network, draft: Draft, number: int) -> tuple[int, int, float, int]:
    """Write an edit's nodes as the chain. Return their number, and the least slots, cost and changes.

    The slots are NEVER where the stops make no route, or one too long for the shift.
    """
    edit, chain = draft.edits[number], draft.chain
    index, base = edit["shift"], edit["base"]
    shift, here = net.shifts[index], net.shifts[index]["start_node"]
    if here == NOWHERE:
        if edit["stops"] == 0:
            return 0, 0, 0.0, shift["planned_moves"]
        first = draft.edit_stops[number, 0]
        may_start_loaded = shift["morning_row"] != NOWHERE
        here = (
            base
            if is_pickup(net, first) or not may_start_loaded
            else net.node_at[base, net.nodes[first]["cargo"]]
        )
    chain[0], length, slots, driven, loads, kept, cost = here, 1, 0, 0, 0, 0, shift["day_cost"]
    for place in range(edit["stops"] + 1):
        if here == NOWHERE:
            return 0, NEVER, 0.0, 0
        node, loaded = net.nodes[here], here >= net.sites
        if place < edit["stops"]:
            stop = draft.edit_stops[number, place]
            site, pickup = net.nodes[stop]["site"], is_pickup(net, stop)
            there, after = (site, stop) if pickup else (stop, site)
            allowed = net.may_visit[shift["truck"], site] and (
                not pickup or net.may_load[shift["truck"], net.nodes[stop]["cargo"]]
            )
        else:
            site, pickup, after = base, False, NOWHERE
            there, allowed = (
                net.node_at[base, node["cargo"]] if loaded else base,
                not loaded or shift["may_park"],
            )
        link = net.link_of[node["site"], site]
        if (
            not allowed
            or there == NOWHERE
            or net.nodes[there]["cargo"] != node["cargo"]
            or (link == NOWHERE and there != here)
        ):
            return 0, NEVER, 0.0, 0
        if there != here:
            driven += net.link_slots[shift["speed"] + loaded, link]
            cost += net.road_km[link] * (shift["loaded_per_km"] if loaded else shift["empty_per_km"])
            kept += net.in_plan[index, here] & net.in_plan[index, there]
            chain[length], length = there, length + 1
        if after != NOWHERE:
            slots, loads = slots + net.nodes[site]["service_slots"], loads + pickup
            kept += net.in_plan[index, there] & net.in_plan[index, after]
            chain[length], length, here = after, length + 1, after
    slots += driven
    room = min(draft.status[index]["last_slot"] - shift["first_slot"], shift["longest"])
    if slots > room or loads > shift["loads_left"] or driven > most_driving(net, shift):
        return 0, NEVER, 0.0, 0
    planned = shift["planned_moves"] - shift["planned_waits"]
    return length, slots, cost + slots * shift["slot_cost"], planned + length - 1 - 2 * min(kept, planned)


@inner
def time_edit(net: Network, draft: Draft, number: int) -> bool:
    """Turn an edit into the trial path of a shift that is booked out; false if no timing fits."""
    index, chain, timing, path = draft.edits[number]["shift"], draft.chain, draft.timing, draft.trial_path
    shift = net.shifts[index]
    for slot in range(len(path)):
        path[slot] = NOWHERE
    length, slots_needed, _, _ = outline(net, draft, number)
    if length == 0:
        return slots_needed == 0
    first, last = _rested_window(net, draft, index)
    longest = (
        shift["longest"]
        if shift["hours_row"] == NOWHERE
        else min(shift["longest"], int(draft.left[shift["hours_row"]] + 0.5))
    )
    under_way = shift["start_node"] != NOWHERE
    if slots_needed > min(last - first, longest) or (under_way and first > shift["first_slot"]):
        return False
    slack = last - first - slots_needed
    if shift["planned_moves"] == 0 and _run_straight(
        net, draft, index, length, first, 1 if under_way else slack + 1, slots_needed
    ):
        return True
    # Each place is reached in a window as wide as the route's slack, so cells count from its opening.
    for late in range(slack + 1):
        cell = timing[0, late]
        may_leave = first + late + slots_needed <= net.home_by[index, first + late] and not (
            under_way and late
        )
        cell["value"], cell["came_from"], cell["left_at"] = 0.0 if may_leave else math.inf, NOWHERE, late
    opening = first
    for place in range(length - 1):
        least = _least_slots(net, index, chain[place], chain[place + 1])
        if not _advance(net, draft, index, place, opening, slack, least):
            return False
        opening += least
    best, lowest = NOWHERE, math.inf
    for late in range(slack + 1):
        cell = timing[length - 1, late]
        is_better = cell["value"] < lowest and slots_needed + late - cell["left_at"] <= longest
        if is_better and opening + late <= deadline(net, index, first + cell["left_at"]):
            best, lowest = late, cell["value"]
    place = length - 1
    while best != NOWHERE:
        path[opening + best] = chain[place]
        came_from = timing[place, best]["came_from"]
        if came_from == WAITED:
            best -= 1
        elif came_from == NOWHERE:
            return _driving(net, path) <= most_driving(net, shift)
        else:
            place, best = place - 1, came_from
            opening -= _least_slots(net, index, chain[place], chain[place + 1])
    return False


@inlined
def _driving(net: Network, path: Array) -> int:
    driven, site, start = 0, NOWHERE, 0
    for slot in range(len(path)):
        if path[slot] != NOWHERE:
            driven += (slot - start) * (site != NOWHERE and site != net.nodes[path[slot]]["site"])
            site, start = net.nodes[path[slot]]["site"], slot
    return driven


@inlined
def _run_straight(
    net: Network, draft: Draft, index: int, length: int, first: int, starts: int, slots_needed: int
) -> bool:
    """Find a departure, from a random one on, after which the route never waits or slows."""
    offset = below(draft, starts)
    for turn in range(starts):
        start = slot = first + offset + turn - starts * (offset + turn >= starts)
        if start + slots_needed > net.home_by[index, start]:
            continue
        for place in range(length - 1):
            least = _least_slots(net, index, draft.chain[place], draft.chain[place + 1])
            if _move(net, draft, index, draft.chain[place], draft.chain[place + 1], slot)[0] != least:
                break
            slot += least
        if slot == start + slots_needed:
            for place in range(length - 1):
                draft.trial_path[start] = draft.chain[place]
                start += _least_slots(net, index, draft.chain[place], draft.chain[place + 1])
            draft.trial_path[start] = draft.chain[length - 1]
            return True
    return False


@inlined
def _move(net: Network, draft: Draft, index: int, tail: int, head: int, slot: int) -> tuple[int, float]:
    """The slots of a move from `slot`, 0 where it cannot start, and the price of its kilometres."""
    shift, origin, destination = net.shifts[index], net.nodes[tail]["site"], net.nodes[head]["site"]
    if origin != destination:
        loaded = tail >= net.sites
        slots, km = passage(
            net, shift["day"], shift["speed"] + loaded, net.link_of[origin, destination], slot
        )
        price = km * (shift["loaded_per_km"] if loaded else shift["empty_per_km"])
    else:
        slots, price = net.nodes[tail]["service_slots"] * net.serves[shift["calendar"], origin, slot], 0.0
        for busy in range(slot, slot + slots * shift["needs_loader"]):
            if draft.left[loader_resource(net, shift["day"], origin, busy)] < 0.5:
                return 0, 0.0
    return slots * (slot + slots <= net.free_until[index, slot]), price


@inlined
def _advance(
    net: Network, draft: Draft, index: int, place: int, opening: int, slack: int, least: int
) -> bool:
    """Wait at one place of the chain and move to the next; false if that cannot be reached at all."""
    shift, tail, head = net.shifts[index], draft.chain[place], draft.chain[place + 1]
    timing, change_price = draft.timing, draft.counts[0]["change_price"]
    can_wait, reached = place > 0 or shift["start_node"] != NOWHERE, False
    in_plan = net.in_plan[index, tail]
    may_keep = in_plan and net.in_plan[index, head]
    link = net.link_of[net.nodes[tail]["site"], net.nodes[head]["site"]]
    is_steady = (
        net.nodes[tail]["site"] != net.nodes[head]["site"] and net.link_profile[shift["day"], link] == NOWHERE
    )
    per_km = shift["loaded_per_km"] if tail >= net.sites else shift["empty_per_km"]
    slots, price = least, per_km * net.road_km[link] if is_steady else 0.0
    for late in range(slack + 1):
        timing[place + 1, late]["value"] = math.inf
    for late in range(slack + 1):
        here, slot = timing[place, late], opening + late
        if here["value"] == math.inf:
            continue
        if can_wait and late < slack:
            kept = in_plan and is_planned(net, index, slot, tail, tail, slot + 1)
            value, cell = (
                here["value"] + shift["slot_cost"] + change_price * (1 - 2 * kept),
                timing[place, late + 1],
            )
            if value < cell["value"]:
                cell["value"], cell["came_from"], cell["left_at"] = value, WAITED, here["left_at"]
        if not is_steady:
            slots, price = _move(net, draft, index, tail, head, slot)
        if slots == 0 or late + slots - least > slack or slot + slots > net.free_until[index, slot]:
            continue
        kept = may_keep and is_planned(net, index, slot, tail, head, slot + slots)
        value = here["value"] + shift["slot_cost"] * slots + price - 2 * change_price * kept
        cell = timing[place + 1, late + slots - least]
        if value < cell["value"]:
            cell["value"], cell["came_from"], cell["left_at"], reached = value, late, here["left_at"], True
    return reached


@inlined
def _least_slots(net: Network, index: int, tail: int, head: int) -> int:
    origin, destination = net.nodes[tail]["site"], net.nodes[head]["site"]
    if origin == destination:
        return int(net.nodes[tail]["service_slots"])
    return int(
        net.link_slots[net.shifts[index]["speed"] + (tail >= net.sites), net.link_of[origin, destination]]
    )


@inlined
def _rested_window(net: Network, draft: Draft, index: int) -> tuple[int, int]:
    """The first and last slot that the truck's other routes leave free."""
    shift = net.shifts[index]
    first, last = shift["first_slot"], draft.status[index]["last_slot"]
    for slot in range(first, shift["rest_slots"]):
        if draft.left[rest_resource(net, index, slot)] < 0.5:
            first = slot + 1
    for later in range(index + 1, shift["end_shift"]):
        for slot in range(rest_reaches(net, index, home_of(net, index), last, later) if last >= first else 0):
            if draft.left[rest_resource(net, later, slot)] < 0.5:
                while last >= first and rest_reaches(net, index, home_of(net, index), last, later) > slot:
                    last -= 1
                break
    return first, last
