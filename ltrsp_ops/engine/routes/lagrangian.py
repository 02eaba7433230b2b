"""The quick relaxation: rough prices, good routes and a valid bound. For use on one thread."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.layout import FIGURES, NOWHERE
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.mix import Hint, Mix
from ltrsp_ops.engine.routes.whole_loads import reachable

ROUTES_PER_SHIFT = 16
# How far a row's price rises for each load's worth of overuse: this share of a load's cost, or of its own
# price.
STIFFNESS, OWN_STIFFNESS = 0.05, 0.3
# A load's worth of each kind of row.
SLOTS_PER_LOAD, CHANGES_PER_LOAD, DRIVERS_PER_LOAD, TROUBLE_PER_LOAD = 4, 5, 0.4, 0.3
BATCH, PASSES, ROUNDS_PER_BOUND = 8, 40, 4
# A shift is priced until so many rounds in a row have found it nothing. A bound prices them all.
IDLE_ROUNDS = 2
# Prices that move the objective by this share in a round give a poor bound, and slowly.
SWING = 0.002
# The relaxation is solved once its bound is within both these shares: of the gap to the best plan, and of
# itself.
CLOSE_TO_PLAN, CLOSE_TO_ITSELF, MOST_BOUNDS = 0.04, 0.001, 20
SECONDS_PER_STEP = 1e-6
NO_LIMIT = 1e9
# In loads' costs, the price of what fixed routes have left no room for.
PROHIBITIVE = 1000


class Bound(NamedTuple):
    value: float = -math.inf  # of the coming moves, at the radius
    slope: float = 0.0


class Lagrangian:
    def __init__(
        self, instance: Instance, pricer: Pricer, stable: RoutePlan, random: np.random.Generator
    ) -> None:
        self._instance, self._pricer, self._random = instance, pricer, random
        net = self._net = instance.net
        shape, (self._rows, self._unit) = (len(net.shifts), ROUTES_PER_SHIFT), _rows(instance, stable)
        live = np.flatnonzero(self._rows["is_live"])
        self._mixture = kernels.Mixture(
            rows=self._rows,
            prices=np.zeros(len(self._rows)),
            live=np.pad(np.append(len(live), live), (0, len(self._rows) - len(live))).astype(np.int32),
            columns=np.zeros(shape, kernels.COLUMN),
            paths=np.zeros((*shape, instance.grid.width), np.int32),
            uses=np.zeros((*shape, instance.most_uses), layout.USE),
            held=np.zeros(shape[0], np.int32),
            called=np.zeros(len(instance.truck_ids) * (instance.distance == layout.DRIVERS)),
            figures=np.zeros(FIGURES),
        )
        resources, figures = np.split(self._mixture.prices, [len(net.capacity)])
        figures[layout.COST] = 1.0
        self._bar(instance.full_loaders(net.capacity))
        self._room = net.capacity[: net.tonne_rows].copy()
        self._prices = replace(pricer.plain_prices(figures, resources, self._room), in_haste=1)
        self._distance = len(net.capacity) + instance.distance
        self._free = instance.every_shift[~net.shifts["pinned"]]
        self._legal = instance.every_shift[net.shifts["plan_is_legal"]]
        planned = self._legal, net.planned_path[self._legal]
        self._planned_entries, self._planned_figures = instance.entries(*planned), instance.measure(*planned)
        self.add(*planned)
        self.add(instance.every_shift, stable.paths)
        self._idle_rounds, self._bounds = np.zeros(shape[0], np.int32), 0
        self._fixed_tonnes = np.zeros(net.tonne_rows)

    def aim(self, radius: float) -> None:
        self._bounds *= self._rows["capacity"][self._distance] == min(radius, NO_LIMIT)
        self._rows["capacity"][self._distance] = min(radius, NO_LIMIT)

    def start_from(self, row_prices: Array, shifts: Array, paths: Array) -> None:
        """Take another relaxation's prices for tonnes and loaders, and its routes, the best first."""
        rows = self._rows[: len(row_prices)]
        self.add(shifts[::-1].copy(), paths[::-1].copy())
        is_open = rows["is_live"] & (rows["capacity"] > 0)
        rows["multiplier"][is_open] = rows["mean"][is_open] = row_prices[is_open]

    def add(self, shifts: Array, paths: Array) -> None:
        kernels.add_routes(self._net, self._mixture, shifts, paths)

    def converge(self, rounds: int, budget: Budget) -> None:
        """Some rounds of pricing, with no bound."""
        self._balance(self._free, PASSES, budget)
        for _ in range(rounds):
            self._round(budget)

    def fix(self, shifts: Array, paths: Array) -> None:
        """Take these routes as given, and leave the other shifts what remains. No bound holds after this."""
        instance, net, mixture, rows = self._instance, self._net, self._mixture, self._rows
        uses = mixture.uses[shifts]
        is_used = np.arange(uses.shape[2]) < mixture.columns["uses"][shifts, :, None]
        amounts = uses["amount"] * self._weights()[shifts, :, None]
        np.subtract.at(rows["usage"], uses["resource"][is_used], amounts[is_used])
        mixture.held[shifts], self._free = 0, np.setdiff1d(self._free, shifts)
        taken = np.append(instance.usage(shifts, paths), instance.measure(shifts, paths).sum(axis=0))
        self._fixed_tonnes += taken[: net.tonne_rows]
        rows["capacity"] -= taken
        _round_to_whole_loads(net, rows, self._free, self._fixed_tonnes)
        self._room[:] = rows["capacity"][: net.tonne_rows]
        slots = net.tonne_rows + np.flatnonzero(taken[net.tonne_rows : net.first_rest + net.free_until.size])
        self._bar(slots[rows["capacity"][slots] < 1])
        self._price_out_misfits()
        self._idle_rounds[:] = 0

    def _bar(self, rows: Array) -> None:
        """With no room, and so no use below it, a row's multiplier never falls."""
        self._rows["multiplier"][rows] = self._mixture.prices[rows] = PROHIBITIVE * self._instance.load_cost

    def _price_out_misfits(self) -> None:
        """A route that overdraws tonnes or hours by itself is in no plan, though a share of it would fit."""
        instance, net, mixture = self._instance, self._net, self._mixture
        shifts, places = np.nonzero(self._is_held())
        entries = instance.entries(shifts.astype(np.int32), mixture.paths[shifts, places])
        is_counted = (entries["row"] < net.tonne_rows) | (
            entries["row"] == net.shifts["hours_row"][shifts[entries["column"]]]
        )
        is_over = is_counted & (
            entries["value"] > self._rows["capacity"][entries["row"]] + layout.TONNE_SLACK
        )
        misfits = entries["column"][is_over]
        mixture.columns["cost"][shifts[misfits], places[misfits]] = PROHIBITIVE * instance.load_cost

    def solve(self, budget: Budget, best: float, tolerance: float) -> tuple[Bound, bool]:
        """A few rounds and their bound, and whether more would add little beside the gap to `best`."""
        began = budget.clock.now()
        self._balance(self._free, PASSES, budget)
        for _ in range(ROUNDS_PER_BOUND):
            before = self._objective()
            self._round(budget)
        has_time = budget.left > 3 * (budget.clock.now() - began)
        if budget.spent or (has_time and abs(self._objective() - before) > SWING * before):
            return Bound(), False
        self._balance(self._free, PASSES, budget)
        bound, objective, self._bounds = self.bound(budget), self._objective(), self._bounds + 1
        near = max(tolerance / 2, min(CLOSE_TO_PLAN * (best - objective), CLOSE_TO_ITSELF * objective))
        return bound, abs(objective - bound.value) < near or self._bounds >= MOST_BOUNDS

    def mix(self) -> Mix:
        mixture, weights = self._mixture, self._weights()
        used = np.nonzero(weights > 1e-3)
        return Mix(
            used[0].astype(np.int32),
            mixture.paths[used],
            weights[used],
            mixture.columns["is_planned"][used],
            self._objective(),
            mixture.called.copy(),
        )

    def hint(self) -> Hint:
        net, mixture, weights, means = self._net, self._mixture, self._weights(), self._rows["mean"]
        mix, is_planned = self.mix(), mixture.columns["is_planned"]
        shifts, places = np.nonzero(self._is_held() & ~is_planned & ~net.shifts["pinned"][:, None])
        order = np.argsort(
            np.where(weights > 0, -weights, mixture.columns["excess"])[shifts, places], kind="stable"
        )
        pool = ColumnPool(shifts[order].astype(np.int32), mixture.paths[shifts[order], places[order]])
        per_tonne = means[: net.stocks] * np.where(np.arange(net.stocks) < net.supplies, 1, -1)
        return Hint(
            mix,
            np.maximum(per_tonne, 0),
            (means * (self._rows["capacity"] > 0))[: net.first_rest],
            float(means[self._distance]),
            pool,
        )

    def _round(self, budget: Budget) -> None:
        """Price the hopeful shifts once, and settle the weights."""
        live = self._mixture.live[1 : self._mixture.live[0] + 1]
        unit, own = self._unit[live], OWN_STIFFNESS * np.abs(self._rows["mean"][live])
        self._rows["stiffness"][live] = np.maximum(STIFFNESS * self._instance.load_cost / unit, own) / unit
        hopeful = self._random.permutation(self._free[self._idle_rounds[self._free] < IDLE_ROUNDS])
        for first in range(0, len(hopeful), BATCH):
            if budget.spent:
                return
            batch = hopeful[first : first + BATCH]
            cutoffs = self._balance(batch, 0, budget) - 1e-6
            values, paths = self._pricer.cheapest(batch, self._prices, cutoffs)
            self.add(batch[values < cutoffs], paths[values < cutoffs])
            self._idle_rounds[batch] = np.where(values < cutoffs, 0, self._idle_rounds[batch] + 1)
            budget.clock.charge(self._pricer.take_work())
        self._balance(self._random.permutation(self._free), PASSES, budget)

    def bound(self, budget: Budget) -> Bound:
        """The Lagrangian at the recent multipliers' mean. It holds over every route, whatever they are."""
        net, rows, entries = self._net, self._rows, self._planned_entries
        multipliers = np.maximum(rows["mean"], -rows["penalty"])
        corners = [
            self._penalties(rows[name]) - multipliers * rows[name] for name in ("under", "over", "capacity")
        ]
        resources, figures = np.split(multipliers, [len(net.capacity)])
        counted = net.shifts[net.shifts["call_row"] != NOWHERE]
        calls = figures[layout.DRIVERS] - np.bincount(counted["truck"], resources[counted["call_row"]])
        figures[layout.COST], resources[self._instance.full_loaders(net.capacity)] = 1.0, math.inf
        values, prices = np.full(len(net.shifts), math.inf), self._pricer.plain_prices(figures, resources)
        values[self._legal] = self._planned_figures @ figures
        values[self._legal] += np.bincount(
            entries["column"], entries["value"] * resources[entries["row"]], len(self._legal)
        )
        for first in range(0, len(self._free), 8 * BATCH):
            if budget.spent:
                return Bound()
            batch = self._free[first : first + 8 * BATCH]
            others, paths = self._pricer.cheapest(batch, prices, values[batch])
            budget.clock.charge(self._pricer.take_work())
            better = others < values[batch]
            self.add(batch[better], paths[better])
            self._idle_rounds[batch[better]], values[batch[better]] = 0, others[better]
        total = np.minimum.reduce(corners).sum() + np.minimum(calls, 0).sum() + values.sum()
        return Bound(float(total), float(multipliers[self._distance]))

    def _objective(self) -> float:
        routes = (self._mixture.columns["cost"] * self._weights()).sum()
        return float(routes + self._penalties(self._rows["usage"])[: self._net.tonne_rows].sum())

    def _penalties(self, usage: Array) -> Array:
        """By row, at that usage: never more than whole loads would leave."""
        net, penalties = self._net, np.zeros(len(usage))
        rows, usage = self._rows[: net.tonne_rows], usage[: net.tonne_rows]
        penalties[: net.tonne_rows] = (
            rows["penalty"] * np.maximum(rows["under"] - usage, 0)
            + rows["slope"] * (rows["over"] - usage.clip(rows["under"], rows["over"]))
            + net.penalty * np.maximum(net.need - rows["over"], 0)
        )
        return penalties

    def _is_held(self) -> Array:
        return np.arange(ROUTES_PER_SHIFT) < self._mixture.held[:, None]

    def _weights(self) -> Array:
        return np.where(self._is_held(), self._mixture.columns["weight"], 0)

    def _balance(self, shifts: Array, passes: int, budget: Budget) -> Array:
        cheapest = np.zeros(len(shifts))
        kernels.balance(self._net, self._mixture, shifts, passes, cheapest)
        budget.clock.charge(SECONDS_PER_STEP * max(passes, 1) * len(shifts))
        return cheapest


def _rows(instance: Instance, stable: RoutePlan) -> tuple[Array, Array]:
    """The rows, and a load's worth of each. A figure that has no cap has an infinite one."""
    net = instance.net
    rows = np.zeros(len(net.capacity) + FIGURES, kernels.ROW)
    rows["capacity"] = np.concatenate(
        [net.capacity, [NO_LIMIT] * layout.STRANDED, stable.figures[layout.STRANDED :]]
    )
    _round_to_whole_loads(net, rows, instance.every_shift, np.zeros(net.tonne_rows))
    unit = np.ones(len(rows))
    unit[: net.tonne_rows] = net.sizes.mean() if len(net.sizes) else 1
    unit[net.shifts["hours_row"][net.shifts["hours_row"] != NOWHERE]] = SLOTS_PER_LOAD
    unit[instance.call_rows] = DRIVERS_PER_LOAD
    figures = unit[len(net.capacity) :]
    figures[: layout.STRANDED], figures[layout.STRANDED :] = math.inf, TROUBLE_PER_LOAD
    figures[layout.OVERTIME] *= instance.grid.slot
    figures[instance.distance] = DRIVERS_PER_LOAD if instance.distance == layout.DRIVERS else CHANGES_PER_LOAD
    rows["stiffness"] = STIFFNESS * instance.load_cost / unit**2
    rows["is_live"] = rows["penalty"] > 0
    rows["is_live"][instance.call_rows] = True
    rows["is_live"][len(net.capacity) :] = np.isfinite(figures)
    return rows, unit


def _round_to_whole_loads(net: layout.Network, rows: Array, shifts: Array, given: Array) -> None:
    """Set the tonne rows to what these shifts' loads can add up to, on top of the tonnes given."""
    tonnes, need = rows[: net.tonne_rows], np.maximum(net.need - given, 0)
    room = np.maximum(net.capacity[: net.tonne_rows] - given, 0)
    tonnes["under"], tonnes["over"], tonnes["capacity"] = reachable(net, shifts, need, room)
    tonnes["penalty"], width = net.penalty * (need > layout.TONNE_SLACK), tonnes["over"] - tonnes["under"]
    share = np.where(width > 0, (need - tonnes["under"]) / np.maximum(width, 1e-9), 1)
    tonnes["slope"] = tonnes["penalty"] * share.clip(0, 1)
