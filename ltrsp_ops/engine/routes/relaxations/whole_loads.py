"""A week's relaxation of whole loads: column generation on the merged problem, with rounding cuts.

Where stocks are small and payloads few, a week's hard part is to pack whole loads into stocks and orders.
The root gives a bound and prices. `load_counts` then chooses the loads of each stock, and the relaxation is
solved again with those: every count is then whole, though routes may still be shared out in fractions.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.model.merged import Merged
from ltrsp_ops.engine.routes.relaxations.constraints import Goal, Limit, Rule, Tally
from ltrsp_ops.engine.routes.relaxations.load_counts import PricedRoutes, count_loads
from ltrsp_ops.engine.routes.relaxations.mix import Hint, Mix
from ltrsp_ops.engine.routes.relaxations.pricer import HASTE, Pricer
from ltrsp_ops.engine.routes.relaxations.simplex import Relaxed, Simplex

GOAL = Goal(layout.COST, (math.inf,) * layout.FIGURES)
# In loads' costs: column generation stops this near its optimum.
TOLERANCE = 0.1
# Pricing is hasty until no route saves more than this.
ROUGH = 0.15
HASTE_AT_BUSY_LOADERS = 1.0  # pricing must then look further, since the best routes depend on the hour
# Each attempt at the counts: so many routes beside those in use, and the surcharge in loads' costs.
ATTEMPTS = ((0, 0.06), (500, 0.12), (200, 0.2), (800, 0.08), (500, 0.3))


class Solved(NamedTuple):
    mix: Mix
    pool: ColumnPool  # the routes nearest to being in use


def whole_hint(merged: Merged, hint: Hint) -> Hint:
    """The prices alone, with the cuts' in those of the tonnes. The routes are for kinds of shift."""
    net, mix, prices = merged.whole.net, hint.mix, merged.whole_prices(hint.row_prices)
    prices[: net.stocks] = hint.tonne_prices * np.where(np.arange(net.stocks) < net.supplies, 1, -1)
    no_mix = Mix(mix.shifts[:0], mix.paths[:0], mix.weights[:0], mix.is_planned[:0], mix.objective, mix.paid)
    return replace(hint, mix=no_mix, row_prices=prices, pool=ColumnPool(no_mix.shifts, no_mix.paths))


class Packing:
    """What the threads share of this relaxation."""

    def __init__(self, instance: Instance, archive: Archive, settings: EngineSettings) -> None:
        self._instance, self._archive, self._settings = instance, archive, settings
        is_large_week = instance.is_a_week and instance.has_work and not instance.is_small
        self.leads = is_large_week and instance.packs_tightly  # else the Lagrangian does
        self.has_begun_diving = False
        self.root_bound = -math.inf
        self.root: Solved | None = None  # like the next, once it is solved
        self.hint: Hint | None = None
        self.counts: Solved | None = None  # the cheapest solution whose counts are whole
        self.attempts = deque(ATTEMPTS)  # that are still to make
        self.tried: dict[bytes, Mix | None] = {}  # by the loads of each stock
        self.priced_routes: Callable[[Array, Array], PricedRoutes] | None = None
        self.routed: Solved | None = None  # the last one that was made into a plan

    @cached_property
    def merged(self) -> Merged:
        return Merged(self._instance, route_plan(self._archive.front[-1]).paths)

    @cached_property
    def root_solver(self) -> "WholeLoads":
        """Any thread may go on with it, one at a time."""
        return WholeLoads(self, Pricer(self._instance), self._settings)

    @property
    def is_planning(self) -> bool:
        """Whether a weekly plan is yet to come of it."""
        return self.leads and not self.routed and bool(self.attempts or self.counts)

    @property
    def has_begun_counting(self) -> bool:
        return len(self.attempts) < len(ATTEMPTS)

    @property
    def bound(self) -> float:
        """On the cost of any plan."""
        settled = float(self.merged.instance.settled[layout.COST])
        return self.root_bound + settled if self.merged.is_a_relaxation else -math.inf


class WholeLoads(Simplex):
    """For one thread."""

    def __init__(self, packing: Packing, pricer: Pricer, settings: EngineSettings) -> None:
        instance = packing.merged.instance
        super().__init__(instance, pricer.for_part(instance), settings, None)
        self._packing, self._has_root, self._haste = packing, False, HASTE
        self.aim(GOAL, [])
        # With no loads at all, and so dearer than any counts that are worth keeping.
        self._worst = float(instance.net.need @ instance.net.penalty) + instance.load_cost * (
            1 + len(instance.copies)
        )

    def solve_root(self, start: RoutePlan, budget: Budget, seconds: float) -> None:
        """Goes on from the last call."""
        packing, merged = self._packing, self._packing.merged
        self._add_routes_of(start)
        if not self._approach(budget, budget.at_most(seconds)):
            return
        relaxed = self._solve([], budget.at_most(2 * seconds))
        packing.root_bound = max(packing.root_bound, relaxed.bound)
        if relaxed.mix:
            hint = self.hint(relaxed.mix)
            packing.hint, packing.priced_routes = whole_hint(merged, hint), self._at_these_prices()
            packing.root = Solved(relaxed.mix, hint.pool)

    def _add_routes_of(self, plan: RoutePlan) -> None:
        """Each for its kind of shift."""
        kinds = self._packing.merged.kind_of
        usable = (kinds != NOWHERE) & self._packing.merged.is_plain(plan.paths)
        usable[usable] = ~self.instance.net.shifts["pinned"][kinds[usable]]
        self.master.add_routes(kinds[usable], plan.paths[usable])

    def _approach(self, budget: Budget, turn: Budget) -> bool:
        """True once no route saves much. Loader slots are left out until a solution keeps a site busy."""
        while not budget.spent and (priced := self.hasty_round(budget, haste=self._haste)):
            mix, saving = priced
            if len(slots := self._packing.merged.limit_busy_loaders(mix.shifts, mix.paths, mix.weights)):
                self.master.add_resources(self.master.lacks_rows(slots))
                self._haste = HASTE_AT_BUSY_LOADERS
            elif saving < ROUGH * self.instance.load_cost:
                return True
            self.add_broken_rows(GOAL, [], mix)
            if turn.spent:
                break
        return False

    def choose_counts(self, count: int, surcharge: float, budget: Budget) -> None:
        """Keeps them if they are the cheapest so far. An attempt also has the routes of earlier ones."""
        packing, instance = self._packing, self.instance
        assert packing.root and packing.priced_routes
        mix, pool = packing.root
        if not self._has_root:
            self.master.add_routes(pool.shifts, pool.paths)
            self._has_root = True
        known = [(each.shifts, each.paths) for each in (mix, *packing.tried.values()) if each]
        kinds, paths = map(
            np.concatenate, zip(*known, (pool.shifts[:count], pool.paths[:count]), strict=True)
        )
        firsts = np.unique(np.column_stack([kinds, paths]), axis=0, return_index=True)[1]
        routes = packing.priced_routes(kinds[firsts], paths[firsts])
        loads = count_loads(
            instance, routes, surcharge * instance.load_cost, self._settings, budget.share(0.4)
        )
        if loads is None or loads.tobytes() in packing.tried:
            return
        packing.tried[loads.tobytes()] = None
        everyone, none = np.ones(2 * len(instance.net.sizes)), np.zeros(len(instance.copies), bool)
        # Upper limits will do, and can be kept even if the fleet cannot haul so many.
        rules: list[Rule] = [
            Limit(Tally(row, row + 1, None, everyone), upper=most) for row, most in enumerate(loads.tolist())
        ]
        while (found := self._solve(rules, budget).mix) and (splits := self.splitter.load_splits(found)):
            split = max(splits, key=lambda split: abs(split.fraction - 0.5))
            sides = split.down, split.up
            rules.append(min(sides, key=lambda rule: self.try_rule(GOAL, rules, none, rule, budget)))
        packing.tried[loads.tobytes()] = found
        if found and (not packing.counts or found.objective < packing.counts.mix.objective):
            packing.counts = Solved(found, self.pool())

    def _solve(self, rules: Sequence[Rule], budget: Budget) -> Relaxed:
        none, slack = np.zeros(len(self.instance.copies), bool), TOLERANCE * self.instance.load_cost
        return self.solve(GOAL, rules, none, lambda: self._worst, slack, budget)

    def _at_these_prices(self) -> Callable[[Array, Array], PricedRoutes]:
        instance, net, cuts = self.instance, self.instance.net, self.cut_prices()
        resources = np.nan_to_num(self._prices[0].resources, posinf=0)
        load_prices = -np.outer(net.sizes, resources[: net.stocks])
        for cut, price in cuts.items():
            if cut.tally.first < net.stocks:
                load_prices[:, cut.tally.first] -= price * cut.tally.weights[: len(net.sizes)]
        resources[: net.stocks], every_cut = 0, list(self.cut_pool.values())

        def priced(kinds: Array, paths: Array) -> PricedRoutes:
            entries = instance.entries(kinds, paths)
            others = np.bincount(entries["column"], entries["value"] * resources[entries["row"]], len(kinds))
            return PricedRoutes(
                kinds, paths, instance.measure(kinds, paths)[:, layout.COST] + others, load_prices, every_cut
            )

        return priced
