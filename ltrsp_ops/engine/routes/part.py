"""The problem of a few shifts, with the rest of a plan taken as given.

What the rest leaves of each loader and order is whole and small, so a part's relaxation is far tighter than
the week's, and is solved in milliseconds.
"""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import BY_SHIFT, Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer

BORROWED_ROUTES = 3  # for each free shift


class Part:
    def __init__(self, whole: Instance, plan: RoutePlan, free: Array) -> None:
        """A truck's other days stay in, pinned to the plan's routes, since rest and parked loads tie them."""
        net, trucks = whole.net, whole.net.shifts["truck"]
        self._whole, self._paths, free = whole, plan.paths, free & ~net.shifts["pinned"]
        self.kept = np.isin(trucks, trucks[free])
        self.instance = instance = copy.copy(whole)
        gone = whole.every_shift[~self.kept]
        instance.settled = whole.settled + whole.measure(gone, plan.paths[gone]).sum(axis=0)
        given = whole.every_shift[~free]
        given_usage = whole.usage(given, plan.paths[given])
        instance.net = self._network(free, given_usage)
        instance.truck_days = [whole.truck_days[index] for index in np.flatnonzero(self.kept).tolist()]
        instance.every_shift = whole.every_shift[: len(instance.truck_days)]
        instance.copies = whole.copies[self.kept]
        instance.standing_counts = 0 * whole.standing_counts
        instance.prepay(whole.charges_paid(given_usage))
        calls = net.shifts["call_row"][gone]
        instance.net.charges["drivers"][
            net.charged_rows["charge"][calls[calls != NOWHERE] - net.first_charged]
        ] = 0
        start = instance.plan(plan.paths[self.kept])
        assert start, "a part of a legal plan is legal"
        self.start = start

    def lagrangian(self, pricer: Pricer, random: np.random.Generator) -> Lagrangian:
        return Lagrangian(
            self.instance, pricer.for_part(self.instance), self.start, random, is_for_a_dive=True
        )

    def fix_pinned(self, lagrangian: Lagrangian) -> None:
        """Before a dive. It spoils the bound."""
        pinned = self.instance.net.shifts["pinned"]
        lagrangian.fix(self.instance.every_shift[pinned], self.start.paths[pinned])

    def own_routes(self, pool: ColumnPool) -> tuple[Array, Array]:
        """The best few of the free shifts' routes, by their numbers here. More would slow each pass."""
        places = (self.kept.cumsum() - 1).astype(np.int32)[pool.shifts]
        is_own = self.kept[pool.shifts] & ~self.instance.net.shifts["pinned"][places]
        best = np.flatnonzero(is_own)[: BORROWED_ROUTES * int((~self.instance.net.shifts["pinned"]).sum())]
        return places[best], pool.paths[best]

    def whole_paths(self, paths: Array) -> Array:
        whole = self._paths.copy()
        whole[self.kept] = paths
        return whole

    def whole_plans(self, plans: Iterable[RoutePlan]) -> list[RoutePlan]:
        found = (self._whole.plan(self.whole_paths(plan.paths)) for plan in plans if plan is not self.start)
        return [plan for plan in found if plan]

    def whole_hint(self, hint: Hint) -> Hint:
        places, mix, pool = self._whole.every_shift[self.kept], hint.mix, hint.pool
        return replace(
            hint,
            mix=replace(mix, shifts=places[mix.shifts]),
            pool=ColumnPool(places[pool.shifts], pool.paths),
        )

    def _network(self, free: Array, given_usage: Array) -> layout.Network:
        whole, net, kept, paths = self._whole, self._whole.net, self.kept, self._paths
        gone, held = whole.every_shift[~kept], whole.every_shift[kept & ~free]
        usage, loaders = whole.usage(gone, paths[gone]), slice(net.tonne_rows, net.first_rest)
        usage[loaders] = given_usage[loaders]
        usage[net.first_rest :] = 0
        shifts, places, pinned = net.shifts[kept], np.append(0, kept.cumsum()), ~free[kept]
        shifts["first_shift"], shifts["end_shift"] = (
            places[shifts["first_shift"]],
            places[shifts["end_shift"]],
        )
        shifts["pinned"] = pinned
        shifts["plan_is_legal"] |= pinned
        shifts["needs_loader"] &= ~pinned  # their loader slots are gone from the capacity already
        by_shift = {name: getattr(net, name)[kept] for name in BY_SHIFT}
        by_shift["planned_path"][pinned] = paths[held]
        need = net.need - usage[: net.tonne_rows]
        return replace(
            net,
            shifts=shifts,
            serves=net.serves.copy(),
            charges=net.charges.copy(),
            loader_day_row=net.loader_day_row.copy(),
            capacity=np.maximum(net.capacity - usage, np.minimum(net.capacity, 0)),
            need=np.where(need > layout.TONNE_SLACK, need, 0),
            standing=np.full_like(by_shift["planned_path"], NOWHERE),
            **by_shift,
        )
