"""When to make each move of a given sequence of loads, so as to fit the loaders and keep planned moves."""

import math

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, stock_site
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network
from ltrsp_ops.engine.routes.kernels.moves import (
    drive_slots,
    is_planned,
    loader_resource,
    rest_reaches,
    rest_resource,
    same_truck,
)

WAITED = -2
NO_ROAD = 10_000


@inner
def time_loads(net: Network, draft: Draft, index: int, base: int, count: int, change_price: float) -> bool:
    """Turn `count` trial loads into the trial path of a shift that is booked out; false if none fits."""
    shift, chain, timing = net.shifts[index], draft.chain, draft.timing
    under_way = shift["start_node"] != NOWHERE
    draft.trial_path[:] = NOWHERE
    if count == 0 and not under_way:
        return True
    length = _list_nodes(net, draft, index, base, count)
    slots_needed = 0
    for place in range(length - 1):
        slots_needed += _least_slots(net, chain[place], chain[place + 1])
    first, last = _rested_window(net, draft, index)
    if slots_needed > min(last - first, shift["longest"]):
        return False
    # Each place is reached in a window as wide as the route's slack, so cells count from its opening.
    slack, opening = last - first - slots_needed, first
    for late in range(slack + 1):
        cell = timing[0, late]
        cell["value"], cell["came_from"], cell["left_at"] = (
            math.inf if under_way and late else 0.0,
            NOWHERE,
            late,
        )
    for place in range(length - 1):
        tail, head = chain[place], chain[place + 1]
        least = _least_slots(net, tail, head)
        if not _advance(net, draft, index, place, opening, slack, least, change_price):
            return False
        opening += least
    best, lowest = NOWHERE, math.inf
    for late in range(slack + 1):
        cell = timing[length - 1, late]
        if cell["value"] < lowest and slots_needed + late - cell["left_at"] <= shift["longest"]:
            best, lowest = late, cell["value"]
    if best == NOWHERE:
        return False
    place = length - 1
    while True:
        draft.trial_path[opening + best] = chain[place]
        came_from = timing[place, best]["came_from"]
        if came_from == NOWHERE:
            return True
        if came_from == WAITED:
            best -= 1
        else:
            place, best = place - 1, came_from
            opening -= _least_slots(net, chain[place], chain[place + 1])


@inlined
def _advance(
    net: Network,
    draft: Draft,
    index: int,
    place: int,
    opening: int,
    slack: int,
    least: int,
    change_price: float,
) -> bool:
    """Wait at one place of the chain and move to the next; false if that cannot be reached at all."""
    shift, tail, head = net.shifts[index], draft.chain[place], draft.chain[place + 1]
    here, there = draft.timing[place], draft.timing[place + 1]
    day, origin, destination = shift["day"], net.nodes[tail]["site"], net.nodes[head]["site"]
    can_wait, reached = place > 0 or shift["start_node"] != NOWHERE, False
    for late in range(slack + 1):
        there[late]["value"] = math.inf
    for late in range(slack + 1):
        value, slot = here[late]["value"], opening + late
        if value == math.inf:
            continue
        if can_wait and late < slack:
            waited = (
                value
                + shift["slot_cost"]
                + change_price * (1 - 2 * is_planned(net, index, slot, tail, tail, slot + 1))
            )
            if waited < here[late + 1]["value"]:
                cell = here[late + 1]
                cell["value"], cell["came_from"], cell["left_at"] = waited, WAITED, here[late]["left_at"]
        if origin != destination:
            slots = drive_slots(net, day, net.link_of[origin, destination], slot)
        else:
            slots = least if net.serves[day, origin, slot] else 0
            for busy in range(slot, slot + slots * shift["needs_loader"]):
                if draft.left[loader_resource(net, day, origin, busy)] < 1:
                    slots = 0
        arrival = late + slots - least
        if slots == 0 or arrival > slack or slot + slots > net.free_until[index, slot]:
            continue
        value += shift["slot_cost"] * slots - 2 * change_price * is_planned(
            net, index, slot, tail, head, slot + slots
        )
        if value < there[arrival]["value"]:
            cell, reached = there[arrival], True
            cell["value"], cell["came_from"], cell["left_at"] = value, late, here[late]["left_at"]
    return reached


@inlined
def _least_slots(net: Network, tail: int, head: int) -> int:
    origin, destination = net.nodes[tail]["site"], net.nodes[head]["site"]
    if origin == destination:
        return int(net.nodes[tail]["service_slots"])
    link = net.link_of[origin, destination]
    return int(NO_ROAD if link == NOWHERE else net.link_slots[link])


@inlined
def _list_nodes(net: Network, draft: Draft, index: int, base: int, count: int) -> int:
    chain, start = draft.chain, net.shifts[index]["start_node"]
    chain[0], length = base if start == NOWHERE else start, 1
    for load in draft.trial_loads[:count]:
        supply, demand = load["supply"], load["demand"]
        if supply != NOWHERE:
            length += chain[length - 1] != stock_site(net, supply)  # the truck may be standing there
            chain[length - 1], chain[length] = stock_site(net, supply), net.sites + supply
            length += 1
        length += chain[length - 1] != net.sites + demand
        chain[length - 1], chain[length] = net.sites + demand, stock_site(net, demand)
        length += 1
    chain[length] = base
    return length + 1


@inlined
def _rested_window(net: Network, draft: Draft, index: int) -> tuple[int, int]:
    """The first and last slot that the truck's other routes leave free."""
    shift = net.shifts[index]
    first, last = shift["first_slot"], draft.routes[index]["last_slot"]
    for slot in range(first, shift["rest_slots"]):
        if draft.left[rest_resource(net, index, slot)] < 1:
            first = slot + 1
    later = index + 1
    while same_truck(net, index, later):
        for slot in range(rest_reaches(net, index, last, later)):
            if draft.left[rest_resource(net, later, slot)] < 1:
                while rest_reaches(net, index, last, later) > slot:
                    last -= 1
                break
        later += 1
    return first, last
