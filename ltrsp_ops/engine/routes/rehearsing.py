"""A rehearsal in the terms of one problem, and the other way round."""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.experience import LoaderSlot, Rehearsal, TonneLimit
from ltrsp_ops.engine.patch_book import Route
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_routes
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from ltrsp_ops.engine.routes.relaxations.whole_loads import Packing

# A relaxation's route counts for this much of a route in a plan.
RELAXED_WEIGHT = 0.5


class WarmStart(NamedTuple):
    row_prices: Array
    shifts: Array
    paths: Array


def warm_start_of(instance: Instance, rehearsal: Rehearsal) -> WarmStart | None:
    """Any prices give a valid bound, and each route is checked, so a stale rehearsal is at worst useless."""
    if not (rehearsal.routes or rehearsal.tonne_prices):
        return None
    net, most = instance.net, instance.load_cost + instance.load_penalty
    tonnes = np.array([rehearsal.tonne_prices.get(limit, 0.0) for limit in _tonne_limits(instance)])
    loaders = np.array([rehearsal.loader_prices.get(slot, 0.0) for slot in _loader_slots(instance)])
    tonnes = tonnes.clip(-net.penalty * (net.need > 0), most / net.sizes.min(initial=most))
    return WarmStart(np.append(tonnes, loaders.clip(0, most)), *_legal_routes(instance, rehearsal))


def lessons_of(
    instance: Instance, front: Sequence[RoutePlan], hints: Sequence[Hint], packing: Packing
) -> Rehearsal:
    """What one search has to pass on."""
    rehearsal, net = Rehearsal(), instance.net
    by_choice = [(plan.paths != front[0].paths).any(axis=1) & instance.changed(plan.paths) for plan in front]
    found: list[tuple[Array, Array, Array | float]] = [
        (np.flatnonzero(mask), plan.paths[mask], 1 / len(front))
        for plan, mask in zip(front, by_choice, strict=True)
    ]
    for mix in (hint.mix for hint in hints):
        new = ~mix.is_planned
        found.append((mix.shifts[new], mix.paths[new], RELAXED_WEIGHT * mix.weights[new] / len(hints)))
    if packing.root:
        mix = packing.root.mix
        found.append((_late_shifts(instance, packing.merged.kind_of, mix.shifts, mix.paths), mix.paths, 1.0))
    for shifts, paths, weights in found:
        for shift, path, weight in zip(
            shifts.tolist(), paths, np.broadcast_to(weights, len(shifts)).tolist(), strict=True
        ):
            if net.shifts["start_node"][shift] == NOWHERE and (route := route_of(instance, shift, path)):
                routes = rehearsal.routes.setdefault(instance.truck_days[shift], {})
                routes[route] = routes.get(route, 0.0) + weight
    if hints:
        prices = np.mean([hint.row_prices for hint in hints], axis=0).tolist()
        rehearsal.tonne_prices = dict(zip(_tonne_limits(instance), prices, strict=False))
        slots = zip(
            _loader_slots(instance), prices[net.tonne_rows :], net.capacity[net.tonne_rows :], strict=False
        )
        now = instance.problem.situation.now
        rehearsal.loader_prices = {slot: price for slot, price, room in slots if room > 0 and slot[1] >= now}
    return rehearsal


def _late_shifts(instance: Instance, kind_of: Array, kinds: Array, paths: Array) -> Array:
    """For each route, a shift of its kind, late in the week so that it is still to come at most events."""
    days, shifts = instance.net.shifts["day"], []
    for kind, path in zip(kinds.tolist(), paths, strict=True):
        late = np.flatnonzero((kind_of == kind) & (days >= days[kind_of == kind].max() - 1))
        shifts.append(late[zlib.crc32(path.tobytes()) % len(late)])
    return np.array(shifts, np.int32)


def _tonne_limits(instance: Instance) -> list[TonneLimit]:
    """By tonne row. A stock's week has the day NOWHERE."""
    net, stocks = instance.net, instance.grid.stocks
    limits = {row: (*stock, NOWHERE) for row, stock in enumerate(stocks)}
    for day, stock, layer in np.argwhere(net.stock_rows >= net.stocks).tolist():
        limits[int(net.stock_rows[day, stock, layer])] = (*stocks[stock], day)
    return [limits.get(row, ("", "", row)) for row in range(net.tonne_rows)]


def _loader_slots(instance: Instance) -> list[LoaderSlot]:
    minutes = instance.grid.loader_minutes.tolist()
    return [(site, minute) for site in instance.grid.site_ids for minute in minutes]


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


def _legal_routes(instance: Instance, rehearsal: Rehearsal) -> tuple[Array, Array]:
    """The most useful first."""
    ranked = sorted(
        (-weight, shift, number, route)
        for shift, truck_day in enumerate(instance.truck_days)
        for number, (route, weight) in enumerate(rehearsal.routes.get(truck_day, {}).items())
    )
    shifts = np.array([shift for _, shift, _, _ in ranked], np.int32)
    stops = [stop for *_, route in ranked for stop in route]
    paths, is_legal = legal_paths(
        instance,
        shifts,
        np.array([len(route) for *_, route in ranked], int),
        np.array([stop[0] for stop in stops], int),
        node_numbers(instance, (stop[1:] for stop in stops)),
    )
    return shifts[is_legal], paths[is_legal]
