"""A rehearsal's patches at work: each is tried on each plan of the front, those that it made included."""

import math
import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import CENT, Archive, Solution
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.engine.radii import ladder
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.kernels.patches import Routes, rate_patches
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.rehearsing import legal_paths, node_numbers, route_of

# Of the plans that patching one plan would add to the front, so many are made.
PLANS_PER_PASS = 6
MOST_TARGETS = 24
MOST_ROUTES = 60  # in a patch that is worth keeping
SECONDS_PER_PLAN, SECONDS_PER_ROUTE = 1e-3, 2e-7


class LegalParts(NamedTuple):
    """The patches' routes that may be driven now."""

    patches: Array  # by route, like the next two
    shifts: Array
    paths: Array
    illegal: Array  # by patch, how many of its routes for coming shifts may not


class Patcher:
    """Shared by the threads. A patch is tried whole only if its every route is legal now."""

    def __init__(self, instance: Instance, book: PatchBook) -> None:
        self._instance, self._tried, self._lock = instance, set[RoutePlan](), threading.Lock()
        shift_of = {key: shift for shift, key in enumerate(instance.truck_days)}
        owners = np.array([shift_of.get(key, NOWHERE) for key in book.truck_days], np.int32)
        shifts, counts = owners[np.array(book.owners, int)], np.array(book.stop_counts, int)
        patches = np.repeat(np.arange(len(book.route_counts)), book.route_counts)
        is_open, sizes = shifts != NOWHERE, np.array(book.route_counts, int)
        stops = np.repeat(is_open, counts)
        nodes = node_numbers(instance, book.places)[book.stops[stops]]
        shifts, patches = shifts[is_open], patches[is_open]
        paths, is_legal = legal_paths(
            instance, shifts, counts[is_open], book.minutes[stops].astype(int), nodes
        )
        order = np.lexsort((shifts, patches))
        is_legal[order[1:]] &= (np.diff(shifts[order]) != 0) | (np.diff(patches[order]) != 0)
        legal = order[is_legal[order]]
        illegal = np.bincount(patches, ~is_legal, len(sizes))
        self.legal_parts = LegalParts(patches[legal], shifts[legal], paths[legal], illegal)
        kept = legal[(np.bincount(patches[legal], minlength=len(sizes)) == sizes)[patches[legal]]]
        self._routes, self._paths = self._as_routes(shifts[kept], paths[kept]), paths[kept]
        self._starts = np.append(np.unique(patches[kept], return_index=True)[1], len(kept))

    def has_work(self, archive: Archive) -> bool:
        return len(self._paths) > 0 and not self._tried.issuperset(self._targets(archive))

    def improve(self, archive: Archive, budget: Budget) -> None:
        """Patch the plans that have not been, the recommended one first."""
        while not budget.spent:
            with self._lock:
                if not (plan := next((p for p in self._targets(archive) if p not in self._tried), None)):
                    return
                self._tried.add(route_plan(plan))
            archive.offer(*self._patched(route_plan(plan), archive))
            budget.clock.charge(SECONDS_PER_PLAN + SECONDS_PER_ROUTE * len(self._paths))

    def patches_of(self, front: Sequence[RoutePlan]) -> list[Patch]:
        """The pieces that each plan adds to the most stable: known patches, and what is left over.

        Last comes the whole recovery: the recommended plan's routes, wherever it or the most stable differs.
        """
        instance, stable = self._instance, front[0].paths
        shifts, paths, starts = self._routes.shifts, self._paths, self._starts
        is_forced, pieces = instance.changed(stable), dict[Patch, None]()
        for plan in front[1:]:
            unexplained = (plan.paths != stable).any(axis=1) & ~is_forced
            differing = np.append(0, (paths != plan.paths[shifts]).any(axis=1).cumsum())
            is_within = differing[starts[1:]] == differing[starts[:-1]]
            for patch in sorted(
                np.flatnonzero(is_within), key=lambda patch: starts[patch] - starts[patch + 1]
            ):
                if unexplained[own := shifts[starts[patch] : starts[patch + 1]]].all():
                    unexplained[own], pieces[self._patch(plan, own)] = False, None
            if 0 < len(own := instance.every_shift[unexplained]) <= MOST_ROUTES:
                pieces[self._patch(plan, own)] = None
                shifts, paths = np.append(shifts, own), np.concatenate([paths, plan.paths[own]])
                starts = np.append(starts, len(shifts))
        whole = min(front, key=instance.problem.tariff.price)
        if len(own := instance.every_shift[instance.changed(whole.paths) | is_forced]):
            pieces[self._patch(whole, own)] = None
        return list(pieces)

    def _targets(self, archive: Archive) -> Sequence[Solution]:
        """A long front changes faster than it can be patched, so only its plans on the ladder are."""
        problem, front = self._instance.problem, list(archive.front)
        recommended = min(front, key=problem.tariff.price)
        if len(front) > MOST_TARGETS:
            front = [plan for plan in map(archive.best_within, ladder(problem, front[0].distance)) if plan]
        return [recommended, *front]

    def _patch(self, plan: RoutePlan, shifts: Array) -> Patch:
        instance = self._instance
        return tuple((instance.truck_days[s], route_of(instance, s, plan.paths[s])) for s in shifts.tolist())

    def _patched(self, plan: RoutePlan, archive: Archive) -> Iterator[RoutePlan]:
        instance, net, routes, starts = self._instance, self._instance.net, self._routes, self._starts
        left = net.capacity - instance.usage(instance.every_shift, plan.paths)
        left[net.first_charged :], rises = math.inf, np.zeros((len(starts) - 1, layout.FIGURES))
        own = self._as_routes(instance.every_shift, plan.paths)
        rate_patches(net, routes, starts, own, left, np.zeros(len(left)), rises)
        fit = np.flatnonzero(
            np.isfinite(rises[:, layout.COST]) & (rises[:, layout.STRANDED :] <= 0).all(axis=1)
        )
        paid = self._charges_added(fit, own)
        rises[fit, layout.DRIVERS] = paid @ net.charges["drivers"]
        totals, distances = np.full(len(rises), math.inf), plan.distance + rises[:, instance.distance]
        totals[fit] = plan.cost + rises[fit, layout.COST] + paid @ net.charges["cost"]
        known, known_totals = np.array([(each.distance, each.cost) for each in archive.front]).T
        envelope = np.append(math.inf, known_totals)[np.searchsorted(known, distances, "right")]
        better = np.flatnonzero(totals < envelope - CENT)
        better = better[np.lexsort((totals[better], distances[better]))]
        better = better[totals[better] < np.minimum.accumulate(np.append(math.inf, totals[better]))[:-1]]
        # The least price comes first; the others are spread over the front.
        slope = instance.problem.tariff.call if instance.distance == layout.DRIVERS else 0.0
        least = np.argsort(totals[better] + slope * distances[better])[:1]
        spread = np.linspace(0, len(better) - 1, PLANS_PER_PASS).astype(int)[: len(better)]
        for patch in better[np.union1d(least, spread)]:
            paths, span = plan.paths.copy(), slice(starts[patch], starts[patch + 1])
            paths[routes.shifts[span]] = self._paths[span]
            if patched := instance.plan(paths):
                yield patched

    def _charges_added(self, patches: Array, own: Routes) -> Array:
        """By patch and charge: 1 if the patched plan begins to pay it, and -1 if it no longer does."""
        sizes = np.diff(self._starts)[patches]
        firsts = sizes.cumsum() - sizes
        routes = np.repeat(self._starts[patches] - firsts, sizes) + np.arange(sizes.sum())
        before = self._charge_uses(own, self._instance.every_shift)
        added = self._charge_uses(self._routes, routes) - before[self._routes.shifts[routes]]
        uses = before.sum(axis=0)
        after = uses + (np.add.reduceat(added, firsts) if len(patches) else added)
        paid: Array = (after > 0).astype(float) - (uses > 0)
        return paid

    def _charge_uses(self, routes: Routes, numbers: Array) -> Array:
        """By each of those routes, and by charge."""
        net, place = self._instance.net, np.full(len(routes.shifts), NOWHERE)
        place[numbers] = np.arange(len(numbers))
        entries = routes.entries[routes.entries["row"] >= net.first_charged]
        entries = entries[(place[entries["column"]] != NOWHERE) & (entries["value"] > 0)]
        uses = np.zeros((len(numbers), len(net.charges)), np.int16)
        uses[place[entries["column"]], net.charged_rows["charge"][entries["row"] - net.first_charged]] = 1
        return uses

    def _as_routes(self, shifts: Array, paths: Array) -> Routes:
        entries = self._instance.entries(shifts, paths)
        starts = np.searchsorted(entries["column"], np.arange(len(shifts) + 1))
        return Routes(shifts, self._instance.measure(shifts, paths), starts, entries)
