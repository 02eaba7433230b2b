"""The quick relaxation: rough prices, good routes and a valid bound. For use on one thread."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.lagrangian import NO_LIMIT
from ltrsp_ops.engine.routes.kernels.layout import FIGURES, NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.cut_rows import CUTS_PER_ROUTE, CutRows, room_for_cuts
from ltrsp_ops.engine.routes.relaxations.cuts import broken_cuts
from ltrsp_ops.engine.routes.relaxations.lagrangian_rows import (
    first_rows,
    set_tonnes,
    stiffness,
)
from ltrsp_ops.engine.routes.relaxations.mix import Hint, Mix
from ltrsp_ops.engine.routes.relaxations.pricer import NO_VISITS, TOO_MANY_ROUTES, Pricer
from ltrsp_ops.errors import SolverError

ROUTES_PER_SHIFT = 16
BATCH, PASSES = 64, 30
# A shift is priced until so many rounds in a row have found it nothing. A bound prices them all.
IDLE_ROUNDS = 2
SECONDS_PER_STEP = 1e-6
# In loads' costs, the price of what fixed routes have left no room for.
PROHIBITIVE = 1000
# In loads' costs: pricing skips the routes that promise this much less than the best. Any less, and it misses
# those that keep planned moves or avoid busy loaders.
HASTE = 0.7
NEAR = 0.05  # in loads' costs: an idle route that is dearer than its shift's best by more is seldom looked at
# A cut that is broken by less than this is not added.
LEAST_CUT_DEPTH = 0.05
ROUNDS_PER_CUTTING, ROUNDS_PER_BOUND, MOST_BOUNDS = 2, 3, 25
# The relaxation is solved once its bound is within both these shares: of the gap to the best plan, and of
# itself.
CLOSE, CLOSE_TO_ITSELF = 0.08, 0.0004


class Bound(NamedTuple):
    """No plan's coming moves cost less than `at_zero - slope * their distance`."""

    value: float = -math.inf  # on the relaxation's objective
    at_zero: float = -math.inf
    slope: float = 0.0
    by_calls: tuple[float, ...] = ()  # by drivers, a higher bound for each number of coming calls


class Lagrangian:
    """Keeps its routes, cuts and prices from target to target."""

    def __init__(
        self,
        instance: Instance,
        pricer: Pricer,
        stable: RoutePlan,
        random: np.random.Generator,
        *,
        is_for_a_dive: bool = False,
    ) -> None:
        """A dive has no use for a route that overfills a stock by itself, but a bound is over all routes."""
        self._instance, self._pricer, self._random = instance, pricer, random
        net = self._net = instance.net
        shape, count = (len(net.shifts), ROUTES_PER_SHIFT), room_for_cuts(instance)
        self._rows, self._unit = first_rows(instance, stable, count)
        live = np.flatnonzero(self._rows["is_live"])
        self._mixture = kernels.Mixture(
            rows=self._rows,
            prices=np.zeros(len(self._rows)),
            live=np.pad(np.append(len(live), live), (0, len(self._rows) - len(live))).astype(np.int32),
            columns=np.zeros(shape, kernels.COLUMN),
            paths=np.zeros((*shape, instance.grid.width), np.int32),
            uses=np.zeros((*shape, instance.most_uses + CUTS_PER_ROUTE), layout.USE),
            copies=instance.copies,
            held=np.zeros(shape[0], np.int32),
            charges=instance.charges,
            paid=np.zeros(len(net.charges)),
            short=np.zeros(net.tonne_rows),
            shortfall=np.zeros(count),
            least_paid=np.zeros(len(net.charges)),
            figures=np.zeros(FIGURES),
            path=np.zeros(instance.grid.width, np.int32),
        )
        self.cuts = CutRows(instance, self._mixture, self._unit)
        self._tallies = self.cuts.tallies
        resources, figures, tallies = self._by_kind(self._mixture.prices)
        figures[layout.COST] = 1.0
        self._bar(instance.full_loaders(net.capacity))
        # The problem with the tonnes that fixed routes leave.
        self._left = copy.copy(instance)
        self._left.net = replace(net, capacity=net.capacity[: net.tonne_rows].copy(), need=net.need.copy())
        room, margin = self._left.net.capacity[None], HASTE * instance.load_cost
        self._prices = layout.Prices(figures, resources, room, tallies, NO_VISITS, margin, int(is_for_a_dive))
        self._distance = len(net.capacity) + instance.distance
        self._free = instance.every_shift[~net.shifts["pinned"]]
        self._legal = instance.every_shift[net.shifts["plan_is_legal"]]
        planned = self._legal, net.planned_path[self._legal]
        self._planned_figures = instance.measure(*planned)
        self.add(*planned)
        self.add(instance.every_shift, stable.paths)
        self._idle_rounds, self._bounds = np.zeros(shape[0], np.int32), 0

    def aim(self, radius: float, slope: float = 0.0) -> None:
        """Minimise the cost plus `slope` for each unit of distance, within the coming moves' radius."""
        row = self._rows[self._distance]
        self._bounds *= (row["capacity"], row["floor"]) == (min(radius, NO_LIMIT), slope)
        row["capacity"], row["floor"] = min(radius, NO_LIMIT), slope
        if radius >= NO_LIMIT:
            row["multiplier"] = row["mean"] = self._mixture.prices[self._distance] = slope

    def start_from(self, row_prices: Array, shifts: Array, paths: Array) -> None:
        """Take another relaxation's prices for tonnes and loaders, and its routes, the best first."""
        rows = self._rows[: len(row_prices)]
        self.add(shifts[::-1].copy(), paths[::-1].copy())
        is_open = rows["is_live"] & (rows["capacity"] > 0)
        rows["multiplier"][is_open] = rows["mean"][is_open] = row_prices[is_open]

    def add(self, shifts: Array, paths: Array) -> None:
        kernels.add_routes(self._net, self._mixture, self._tallies, shifts, paths)

    def add_plan(self, plan: RoutePlan) -> None:
        changed = self._instance.changed(plan.paths)
        self.add(self._instance.every_shift[changed], plan.paths[changed])

    def converge(self, rounds: int, budget: Budget) -> None:
        """Some rounds of pricing and cuts, with no bound."""
        self._balance(self._free, budget)
        for number in range(rounds):
            if number % ROUNDS_PER_CUTTING == 0:
                self.cuts.add(broken_cuts(self._left, self.mix(), LEAST_CUT_DEPTH))
            self._round(budget)

    def refine(self, budget: Budget, best: float, tolerance: float) -> tuple[Bound, bool]:
        """A few rounds and their bound, and whether more would add little beside the gap to `best`."""
        self.converge(ROUNDS_PER_BOUND, budget)
        self._balance(self._free, budget)
        bound, objective, self._bounds = self.bound(budget), self.objective(), self._bounds + 1
        near = max(tolerance / 2, min(CLOSE * (best - objective), CLOSE_TO_ITSELF * objective))
        return bound, abs(objective - bound.value) < near or self._bounds >= MOST_BOUNDS

    def fix(self, shifts: Array, paths: Array) -> None:
        """Take these routes as given, and leave the other shifts what remains. No bound holds after this."""
        instance, net, mixture, rows = self._instance, self._net, self._mixture, self._rows
        uses = mixture.uses[shifts]
        is_used = np.arange(uses.shape[2]) < mixture.columns["uses"][shifts, :, None]
        amounts = uses["amount"] * self._weights()[shifts, :, None]
        np.subtract.at(rows["usage"], uses["resource"][is_used], amounts[is_used])
        mixture.held[shifts], self._free = 0, np.setdiff1d(self._free, shifts)
        usage, left = instance.usage(shifts, paths), self._left.net
        taken = np.concatenate(
            [usage, instance.measure(shifts, paths).sum(axis=0), self.cuts.usage(shifts, paths)]
        )
        mixture.least_paid[instance.charges_paid(usage)] = 1
        rows["capacity"] -= taken * (rows["capacity"] < NO_LIMIT)
        for tonnes in (left.capacity, left.need):
            tonnes[:] = np.maximum(tonnes - usage[: net.tonne_rows], 0)
        set_tonnes(rows, left)
        slots = net.tonne_rows + np.flatnonzero(taken[net.tonne_rows : net.first_rest + net.free_until.size])
        self._bar(slots[rows["capacity"][slots] < 1])
        self.price_out(self._is_a_misfit)

    def _bar(self, rows: Array) -> None:
        """With no room, and so no use below it, a row's multiplier never falls."""
        self._rows["multiplier"][rows] = self._mixture.prices[rows] = PROHIBITIVE * self._instance.load_cost

    def price_out(self, is_barred: Callable[[Array, Array], Array]) -> None:
        """Give up the routes for whose shifts and paths that holds. No bound holds after this."""
        shifts, places = np.nonzero(self._is_held())
        barred = is_barred(shifts.astype(np.int32), self._mixture.paths[shifts, places])
        self._mixture.columns["toll"][shifts[barred], places[barred]] = PROHIBITIVE * self._instance.load_cost
        self._idle_rounds[:] = 0

    def _is_a_misfit(self, shifts: Array, paths: Array) -> Array:
        """A route that overdraws tonnes or hours by itself is in no plan, though a share of it would fit."""
        net, entries = self._net, self._instance.entries(shifts, paths)
        rows, routes = entries["row"], entries["column"]
        is_counted = (rows < net.tonne_rows) | (rows == net.shifts["hours_row"][shifts[routes]])
        is_over = entries["value"] > self._rows["capacity"][rows] + layout.TONNE_SLACK
        return np.bincount(routes, is_counted & is_over, len(shifts)) > 0

    def mix(self) -> Mix:
        mixture, weights = self._mixture, self._weights()
        used = np.nonzero(weights > 1e-3)
        return Mix(
            used[0].astype(np.int32),
            mixture.paths[used],
            weights[used],
            mixture.columns["is_planned"][used],
            self.objective(),
            mixture.paid.copy(),
        )

    def hint(self) -> Hint:
        net, mixture, weights, means = self._net, self._mixture, self._weights(), self._rows["mean"]
        mix, is_planned = self.mix(), mixture.columns["is_planned"]
        shifts, places = np.nonzero(self._is_held() & ~is_planned & ~net.shifts["pinned"][:, None])
        order = np.argsort(
            np.where(weights > 0, -weights, mixture.columns["excess"])[shifts, places], kind="stable"
        )
        pool = ColumnPool(shifts[order].astype(np.int32), mixture.paths[shifts[order], places[order]])
        prices = (means * (self._rows["capacity"] > 0))[: net.first_rest]
        prices[: net.tonne_rows] += self.cuts.prices_per_tonne()
        per_tonne = prices[: net.stocks] * np.where(np.arange(net.stocks) < net.supplies, 1, -1)
        return Hint(mix, np.maximum(per_tonne, 0), prices, float(means[self._distance]), pool)

    def _round(self, budget: Budget) -> None:
        """Price the hopeful shifts once, and settle the weights."""
        live = self._live
        self._rows["stiffness"][live] = stiffness(self._instance, self._unit[live], self._rows["mean"][live])
        hopeful = self._random.permutation(self._free[self._idle_rounds[self._free] < IDLE_ROUNDS])
        for first in range(0, len(hopeful), BATCH):
            if budget.spent:
                return
            batch, pricer = hopeful[first : first + BATCH], self._pricer
            if not kernels.price_in_turn(
                self._net,
                self._mixture,
                self._prices,
                self._tallies,
                pricer.completion,
                pricer.labels,
                batch,
                self._idle_rounds,
            ):
                raise SolverError(TOO_MANY_ROUTES)
            budget.clock.charge(pricer.take_work() + SECONDS_PER_STEP * len(batch))
        self._balance(self._random.permutation(self._free), budget)

    def bound(self, budget: Budget) -> Bound:
        """The Lagrangian at the recent multipliers' mean. It holds over every route, whatever they are."""
        instance, net, rows, mixture = self._instance, self._net, self._rows, self._mixture
        live, multipliers, tonnes = self._live, np.zeros(len(rows)), rows[: net.tonne_rows]
        multipliers[live] = np.maximum(rows["mean"][live], -rows["penalty"][live])
        resources, figures, tallies = self._by_kind(multipliers)
        calls = net.shifts["call_row"]
        resources[calls[calls != NOWHERE]] = 0  # see `_cost_of_sparing`
        # No tonne is worth more than its penalty, less what the cuts pay for falling short.
        owing = np.flatnonzero(mixture.shortfall)
        relief = np.bincount(self._tallies.first[owing], (tallies * mixture.shortfall)[owing], net.tonne_rows)
        resources[: net.tonne_rows] = np.maximum(
            resources[: net.tonne_rows], -rows["penalty"][: net.tonne_rows] - relief
        )
        plain = live[(live >= net.tonne_rows) & (live != self._distance)]
        per_tonne = resources[: net.tonne_rows]
        total = -np.maximum(per_tonne * tonnes["need"], per_tonne * tonnes["capacity"]).sum()
        total -= multipliers[plain] @ rows["capacity"][plain]
        charges, rows_gain = net.charges, resources[net.first_charged :] * net.charged_rows["room"]
        paying = charges["cost"] - np.bincount(net.charged_rows["charge"], rows_gain, len(charges))
        figures[layout.COST], resources[instance.full_loaders(net.capacity)] = 1.0, math.inf
        prices = layout.Prices(figures, resources, net.capacity[None], tallies, self._prices.visits)
        planned = self._planned_values(multipliers)
        others = np.full(len(planned), math.inf)
        for first in range(0, len(self._free), BATCH):
            if budget.spent:
                return Bound()
            batch = self._free[first : first + BATCH]
            others[batch], paths = self._pricer.cheapest(batch, prices, planned[batch], self._tallies)
            budget.clock.charge(self._pricer.take_work())
            better = others[batch] < planned[batch]
            self.add(batch[better], paths[better])
            self._idle_rounds[batch[better]] = 0
        values = np.minimum(planned, others)
        total += values @ instance.copies
        total += np.minimum(paying * mixture.least_paid, paying * charges["most"])[mixture.charges].sum()
        if not math.isfinite(total):
            return Bound(float(total), float(total))
        distance = rows[self._distance]
        if instance.distance == layout.DRIVERS:
            by_calls = total + self._cost_of_sparing(planned - values)
            within = np.arange(len(by_calls)) <= distance["capacity"]
            prices_by_calls = (by_calls + distance["floor"] * np.arange(len(by_calls)))[within]
            return Bound(
                float(prices_by_calls.min(initial=math.inf)), float(total), 0.0, tuple(by_calls.tolist())
            )
        slope = float(multipliers[self._distance])
        at_radius = total - (slope - distance["floor"]) * distance["capacity"] * (
            distance["capacity"] < NO_LIMIT
        )
        return Bound(float(at_radius), float(total), slope)

    def _cost_of_sparing(self, savings: Array) -> Array:
        """By number of calls, the least that the other drivers forgo. `savings` are the shifts' own.

        This needs no price for a call, and rough prices can then mislead only so many drivers.
        """
        shifts = self._net.shifts
        may_spare = shifts["call_row"] != NOWHERE
        _, trucks = np.unique(shifts["truck"][may_spare], return_inverse=True)
        return np.append(np.sort(np.bincount(trucks, savings[may_spare])).cumsum()[::-1], 0.0)

    def _planned_values(self, multipliers: Array) -> Array:
        """By shift; infinite where the reference may not be kept."""
        net, legal, columns = self._net, self._legal, self._mixture.columns
        _, figures, tally_rows = self._by_kind(np.arange(len(multipliers), dtype=np.int32))
        entries = self._instance.entries(legal, net.planned_path[legal], None, self._tallies, tally_rows)
        values = np.full(len(net.shifts), math.inf)
        values[legal] = self._planned_figures @ multipliers[figures]
        values[legal] += np.bincount(
            entries["column"], entries["value"] * multipliers[entries["row"]], len(legal)
        )
        values[(columns["is_planned"] & (columns["toll"] > 0) & self._is_held()).any(axis=1)] = math.inf
        return values

    def objective(self) -> float:
        columns = self._mixture.columns
        routes = ((columns["cost"] + columns["toll"]) * self._weights()).sum()
        routes += self._mixture.short @ self._net.penalty + self._mixture.paid @ self._net.charges["cost"]
        routes += self._rows["floor"][self._distance] * self._rows["usage"][self._distance]
        tonnes = self._rows[: self._net.tonne_rows]
        return float(routes + tonnes["penalty"] @ np.maximum(tonnes["need"] - tonnes["usage"], 0))

    @property
    def _live(self) -> Array:
        """The rows that any route has used. The others have no price."""
        live: Array = self._mixture.live[1 : self._mixture.live[0] + 1]
        return live

    def _by_kind(self, by_row: Array) -> tuple[Array, Array, Array]:
        """Views of the resources, the figures and the tallies."""
        first = len(self._net.capacity)
        return by_row[:first], by_row[first : first + FIGURES], by_row[first + FIGURES :]

    def _is_held(self) -> Array:
        return np.arange(ROUTES_PER_SHIFT) < self._mixture.held[:, None]

    def _weights(self) -> Array:
        return np.where(self._is_held(), self._mixture.columns["weight"], 0)

    def _balance(self, shifts: Array, budget: Budget) -> None:
        kernels.balance(
            self._net, self._mixture, self._tallies, shifts, PASSES, NEAR * self._instance.load_cost
        )
        budget.clock.charge(SECONDS_PER_STEP * PASSES * len(shifts))
