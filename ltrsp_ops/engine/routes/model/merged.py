"""A relaxation of a week in which like shifts are one, and only the packing of whole loads is left.

Each route is still a legal day, but nothing ties it to the other routes except tonnes and loader days: there
are no loader slots but at busy sites, no rest, no weekly hours and no changes to count. Trucks of one base
and payload, on days with the same hours, then share one pricing problem and one row.
"""

import copy
from dataclasses import replace

import numpy as np
from numpy.lib.recfunctions import repack_fields

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import BY_SHIFT, Instance

# The fields of a shift on which its routes, their cost and their tonnes depend.
TELLING = [
    "payload",
    "slot_cost",
    "day_cost",
    "loaded_per_km",
    "empty_per_km",
    "weighed_size",
    "weighed_cargo",
    "speed",
    "first_slot",
    "due_slot",
    "last_slot",
    "longest",
    "loads_left",
    "driving_left",
    "driving_grace",
    "start_node",
    "promise_row",
    "needs_loader",
    "may_strand",
    "may_idle",
    "may_park",
]
# A site's loaders are busy if they work for more than this share of its hours.
BUSY = 0.7
# Routes that fill a slot on every like day seldom sort into days, so a dive fills only this share of them.
FILLED = 0.8


class Merged:
    def __init__(self, whole: Instance, paths: Array) -> None:
        """Pinned shifts keep these paths."""
        self.whole, self._paths, net = whole, paths, whole.net
        is_held = net.shifts["pinned"]
        counted = whole.every_shift[~is_held | (paths != NOWHERE).any(axis=1)]
        _, firsts, kinds, counts = np.unique(
            np.where(is_held, -1 - whole.every_shift, _kinds(whole))[counted],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        # Its trucks never have a load on board overnight, so where they may, its bounds do not hold.
        self.is_a_relaxation = bool((net.shifts["morning_row"] == NOWHERE).all())
        self.first_like_day = _first_like_days(net)
        self.examples = counted[firsts]  # one shift of each kind
        self.kind_of = np.full(len(net.shifts), NOWHERE, np.int32)
        self.kind_of[counted] = kinds
        self.instance = instance = copy.copy(whole)
        instance.every_shift, instance.copies = whole.every_shift[: len(firsts)], counts.astype(float)
        instance.standing_counts = 0 * whole.standing_counts
        instance.net = self._network(is_held[self.examples])

    def is_plain(self, paths: Array) -> Array:
        """By path: whether it has no load on board at a base."""
        nodes = self.whole.net.nodes
        is_parked = np.append((nodes["kind"] == layout.BASE) & (nodes["cargo"] != NOWHERE), False)
        return ~np.asarray(is_parked[paths].any(axis=1))

    def limit_busy_loaders(self, kinds: Array, paths: Array, weights: Array) -> Array:
        """Give their true room to the loader slots of the sites that these routes keep busy. Lists those."""
        net, had_no_limit = self.instance.net, np.isinf(self.instance.net.capacity)
        used, room = (
            values[net.tonne_rows : net.first_rest].reshape(net.sites, -1)
            for values in (self.instance.usage(kinds, paths, weights), net.capacity)
        )
        for day in np.unique(self.first_like_day).tolist():
            slots = net.loader_slot[day]
            is_busy = used[:, slots].sum(axis=1) > BUSY * (self._loaders[:, slots] * net.serves[day]).sum(
                axis=1
            )
            cells = np.ix_(np.flatnonzero(is_busy), slots)
            room[cells] = self._loaders[cells]
        return np.flatnonzero(had_no_limit & np.isfinite(net.capacity))

    def daily_loads(self, day: int) -> Array:
        """By site, about how many trucks its loaders can serve that day."""
        net = self.whole.net
        loaders = net.capacity[net.tonne_rows : net.first_rest].reshape(net.sites, -1)[
            :, net.loader_slot[day]
        ]
        loads: Array = (loaders * net.serves[day]).sum(axis=1) / net.nodes["service_slots"][: net.sites]
        return loads

    def open_only(self, is_open: Array) -> "Merged":
        """The same week with its blocks shut on the other days, and no charge for those that are open."""
        whole, net = copy.copy(self.whole), self.whole.net
        day_of = np.arange(len(net.serves))
        day_of[net.shifts["calendar"]] = net.shifts["day"]
        serves, free = net.serves & is_open[day_of, :, None], np.full_like(net.loader_day_row, NOWHERE)
        whole.net = replace(net, serves=serves, loader_day_row=free)
        return Merged(whole, self._paths)

    def limit_all_loaders(self) -> None:
        net = self.instance.net
        net.capacity[net.tonne_rows : net.first_rest] = self._loaders.ravel()

    def room_for_a_dive(self) -> Array:
        """By resource."""
        net, room = self.instance.net, self.instance.net.capacity.copy()
        loaders = room[net.tonne_rows : net.first_rest]
        loaders[:] = np.where(np.isinf(loaders), np.ceil(FILLED * self._loaders.ravel() - 1e-9), loaders)
        room[net.first_charged :] = np.inf
        return room

    def remainder(self, copies: Array, left: Array) -> Instance:
        """The problem for so many of each kind of shift, with so much left of each resource."""
        instance, net = copy.copy(self.instance), self.instance.net
        capacity = np.append(np.maximum(left[: net.first_charged], 0), net.capacity[net.first_charged :])
        need = np.maximum(net.need - net.capacity[: net.tonne_rows] + capacity[: net.tonne_rows], 0)
        instance.copies, instance.net = copies, replace(net, capacity=capacity, need=need)
        return instance

    def whole_prices(self, row_prices: Array) -> Array:
        """Each day's loader slots take the prices of those that stand for them."""
        net, prices = self.whole.net, row_prices.copy()
        merged, loaders = (each[net.tonne_rows :].reshape(net.sites, -1) for each in (row_prices, prices))
        loaders[:, net.loader_slot] = merged[:, self.instance.net.loader_slot]
        return prices

    def _network(self, is_held: Array) -> layout.Network:
        net, numbers = self.whole.net, self.instance.every_shift
        shifts, by_shift = (
            net.shifts[self.examples],
            {name: getattr(net, name)[self.examples] for name in BY_SHIFT},
        )
        shifts["first_shift"], shifts["end_shift"] = numbers, numbers + 1
        shifts["hours_row"] = shifts["call_row"] = shifts["morning_row"] = NOWHERE
        shifts["may_park"] = False
        shifts["rest_slots"] = shifts["planned_moves"] = shifts["planned_waits"] = shifts["assignments"] = 0
        # The reference is to stay at home, which a truck under way cannot do.
        shifts["plan_is_legal"], shifts["pinned"] = is_held | (shifts["start_node"] == NOWHERE), is_held
        shifts["planned_first"] = shifts["planned_last"] = NOWHERE
        by_shift["planned"][:], by_shift["planned_path"][:], by_shift["in_plan"][:] = NOWHERE, NOWHERE, False
        by_shift["planned_path"][is_held] = self._paths[self.examples[is_held]]
        capacity = net.capacity.copy()
        loaders = capacity[net.tonne_rows : net.first_rest].reshape(net.sites, -1)
        # Like days share the loader slots of the first of them, each with the room of all.
        loader_slot, days = net.loader_slot[self.first_like_day], np.unique(net.shifts["day"])
        self._loaders = np.zeros_like(loaders)
        np.add.at(self._loaders.T, loader_slot[days], loaders.T[net.loader_slot[days]])
        loaders[:] = np.where(self._loaders > 0, np.inf, 0)
        charges, loader_day_row = self._loader_days()
        return replace(
            net,
            change_unit=0.0,
            change_cost=0.0,
            shifts=shifts,
            capacity=capacity,
            loader_slot=loader_slot,
            charges=charges,
            loader_day_row=loader_day_row,
            standing=np.full_like(by_shift["planned_path"], NOWHERE),
            **by_shift,
        )

    def _loader_days(self) -> tuple[Array, Array]:
        """All of a block's days share the row with the most room, whose charge may be paid once for each.

        A block that has a day which is paid for already is left free.
        """
        net = self.whole.net
        charges, merged = np.zeros_like(net.charges), np.full_like(net.loader_day_row, NOWHERE)
        charges[["first_row", "end_row"]] = net.charges[["first_row", "end_row"]]
        for site, rows in enumerate(net.loader_day_row[np.unique(net.shifts["day"])].T):
            if len(rows) and (rows != NOWHERE).all():
                merged[:, site] = row = rows[net.charged_rows["room"][rows - net.first_charged].argmax()]
                number = net.charged_rows["charge"][row - net.first_charged]
                charges["cost"][number], charges["most"][number] = net.charges["cost"][number], len(rows)
        return charges, merged


def _first_like_days(net: layout.Network) -> Array:
    """By day, the first with the same roads, hours and limits on tonnes."""
    keys = [
        b"".join(
            table.tobytes() for table in (varies < 0, net.profiles[:, varies[varies >= 0]], rows, serves)
        )
        for varies, rows, serves in zip(net.link_profile, net.stock_rows, net.serves, strict=False)
    ]
    return np.array([keys.index(key) for key in keys])


def _kinds(instance: Instance) -> Array:
    """By shift, a number that like shifts share."""
    net, numbers = instance.net, dict[tuple[object, ...], int]()
    days = _first_like_days(net).tolist()
    calendars = [serves.tobytes() for serves in net.serves]
    trucks = [
        sites.tobytes() + cargo.tobytes() for sites, cargo in zip(net.may_visit, net.may_load, strict=True)
    ]
    own, kinds = repack_fields(net.shifts[TELLING]), []
    named = net.shifts[["truck", "day", "calendar", "first_base", "end_base"]].tolist()
    for index, (truck, day, calendar, first_base, end_base) in enumerate(named):
        arrays = own[index], net.bases[first_base:end_base], net.free_until[index], net.home_by[index]
        key = trucks[truck], days[day], calendars[calendar], *(each.tobytes() for each in arrays)
        kinds.append(numbers.setdefault(key, len(numbers)))
    return np.array(kinds, np.int32)
