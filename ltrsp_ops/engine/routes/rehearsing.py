"""A rehearsal's routes as the paths of one problem, and the other way round."""

from collections.abc import Iterable

import numpy as np

from ltrsp_ops.engine.patch_book import Route
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_routes
from ltrsp_ops.engine.routes.model.instance import Instance


def route_of(instance: Instance, shift: int, path: Array) -> Route:
    """The truck's whole day, its past included."""
    grid, slots, truck_day = instance.grid, np.flatnonzero(path != NOWHERE), instance.truck_days[shift]
    done, minutes = instance.problem.past.get(truck_day), grid.minutes[truck_day[1], slots].tolist()
    past = ((m.start, m.origin, None if m.do == "load" else m.product) for m in (done.moves if done else ()))
    coming = zip(minutes, path[slots].tolist(), strict=True)
    return (*past, *((minute, *grid.places[node][:2]) for minute, node in coming))


def node_numbers(instance: Instance, places: Iterable[tuple[str, str | None]]) -> Array:
    return np.array([instance.grid.node_of.get((*place, None), NOWHERE) for place in places], np.int32)


def legal_paths(
    instance: Instance, shifts: Array, stop_counts: Array, minutes: Array, nodes: Array
) -> tuple[Array, Array]:
    """Routes as paths, and which of them may be driven now. A shift under way takes a route's rest."""
    grid, records = instance.grid, instance.net.shifts
    routes = np.repeat(np.arange(len(shifts)), stop_counts)
    is_under_way, owners = records["start_node"] != NOWHERE, shifts[routes]
    slots, rest = np.divmod(minutes - records["day_start"][owners], grid.slot)
    fits = (rest == 0) & (slots >= (records["first_slot"] * is_under_way)[owners]) & (slots < grid.width)
    paths, is_legal = np.full((len(shifts), grid.width), NOWHERE, np.int32), np.zeros(len(shifts), bool)
    paths[routes[fits], slots[fits]] = nodes[fits]
    mark_legal_routes(instance.net, shifts, paths, is_legal)
    is_legal |= (stop_counts == 0) & ~is_under_way[shifts]
    return paths, is_legal & ~records["pinned"][shifts]
