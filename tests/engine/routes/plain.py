"""Slow, obvious versions of what the kernels do."""

import numpy as np

from ltrsp_ops.domain.timing import drive, service_minutes
from ltrsp_ops.engine.routes.kernels import layout


def every_route(instance, index):
    """Each legal path of a shift, as a list of (slot, node), by trying every next node from every state."""
    net, shift = instance.net, instance.net.shifts[index]
    bases = net.bases[shift["first_base"] : shift["end_base"]].tolist()

    def extend(route, base, loads, driven):
        (start, _), (slot, node) = route[0], route[-1]
        is_home = len(route) > 1 and net.nodes["kind"][node] == layout.BASE
        if is_home or shift["may_strand"]:
            yield route
        last = min(shift["last_slot"], start + shift["longest"], net.home_by[index, start])
        for head in range(0 if is_home else len(net.nodes)):
            slots = _slots(instance, index, slot, node, head, base)
            loading, driving = (
                node < net.sites <= head,
                slots * (net.nodes["site"][node] != net.nodes["site"][head]),
            )
            may_drive = (
                not driving
                or (driven + driving) * net.slot_minutes <= shift["driving_left"] + shift["driving_grace"]
            )
            if 0 < slots <= last - slot and loads + loading <= shift["loads_left"] and may_drive:
                yield from extend([*route, (slot + slots, head)], base, loads + loading, driven + driving)

    if shift["start_node"] != layout.NOWHERE:
        yield from extend([(int(shift["first_slot"]), int(shift["start_node"]))], bases[0], 0, 0)
        return
    yield []
    for node, place in enumerate(net.nodes):
        is_its_own = not place["is_weighed"] or place["cargo"] == shift["weighed_cargo"]
        if place["site"] in bases and (node < net.sites or (shift["morning_row"] >= 0 and is_its_own)):
            for slot in range(shift["first_slot"], shift["last_slot"]):
                yield from extend([(slot, node)], place["site"], 0, 0)


def as_paths(instance, routes):
    paths = np.full((len(routes), instance.grid.width), layout.NOWHERE, np.int32)
    for path, route in zip(paths, routes, strict=True):
        for slot, node in route:
            path[slot] = node
    return paths


def _slots(instance, index, slot, tail, head, base):
    """0 where the move is not allowed. Times come from the domain, not from the engine's tables."""
    net, shift, situation = instance.net, instance.net.shifts[index], instance.problem.situation
    (name, day), start, goal = (
        instance.truck_days[index],
        instance.grid.places[tail],
        instance.grid.places[head],
    )
    truck, site, minute = situation.trucks[name], situation.sites[goal.site], instance.grid.minutes[day, slot]
    if tail == head:
        return int(site.kind != "base")
    if start.site == goal.site:
        loads = (
            not start.product
            and goal[:2] in situation.supply
            and not goal.tonnes
            and truck.may_load(goal.product)
        )
        unloads = not goal.product and start[:2] in situation.demand
        minutes = (loads or unloads) and service_minutes(situation, site.id, minute)
        refusals = situation.refused.get((name, site.id), ())
        minutes = minutes and minutes * (
            not any(window.binds(minute, minute + minutes) for window in refusals)
        )
    else:
        is_home = net.nodes["site"][head] == base and (not goal.product or shift["may_park"])
        has_business = goal[:2] in situation.demand if goal.product else site.kind == "block"
        kind = situation.sites[start.site].kind
        stands_there = (
            shift["start_node"] >= 0 and instance.grid.places[shift["start_node"]].site == start.site
        )
        is_idle = kind == ("mill" if start.product else "block") and not stands_there
        if (
            start[1:] != goal[1:]
            or not (has_business or (is_home and kind != "base"))
            or (is_idle and not shift["may_idle"])
        ):
            return 0
        way = drive(situation, name, (start.site, goal.site), minute, loaded=bool(start.product))
        minutes = way and way.minutes
    slots = (minutes or 0) // net.slot_minutes * truck.may_visit(site)
    return slots if slot + slots <= net.free_until[index, slot] else 0
