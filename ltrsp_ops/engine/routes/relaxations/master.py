"""The restricted master: an LP that picks one route for each shift from those generated so far.

Rows: one per shift, one per figure, then stocks, busy loader slots, rest and tallies as they are needed.
Columns: routes, charges, tonnes short and over, and elastic columns at a high price, which keep the LP
feasible. The elastic LP is a relaxation whatever that price, so its bounds always hold.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import FIGURES, NOWHERE, Prices, Tallies
from ltrsp_ops.engine.routes.model.instance import NO_TALLIES, Instance
from ltrsp_ops.engine.routes.relaxations.constraints import Goal, Keep, Limit, Pay, Rule, Tally, Visit
from ltrsp_ops.engine.solvers import Outcome, Sparse, open_model
from ltrsp_ops.engine.solvers.model import pack

Entries = tuple[Array, Array, Array]  # columns, rows, values


class Master:
    def __init__(self, instance: Instance, settings: EngineSettings, goal: Goal, resources: Array) -> None:
        """Starts with no routes, and with rows for the given resources and for every demand."""
        figure = goal.figure
        self.instance, self.figure, self.slope = instance, figure, goal.slope
        self._weights = np.zeros(FIGURES)  # of the figures, in the objective
        self._weights[figure] = 1
        self._weights[instance.distance] += goal.slope
        net = instance.net
        self.model = open_model(settings.solver, seed=settings.seed)
        self.shifts = np.zeros(0, np.int32)
        self.paths = np.zeros((0, instance.grid.width), np.int32)
        self.figures = np.zeros((0, FIGURES))
        self.columns = np.zeros(0, np.int32)  # of each route
        self.is_planned = np.zeros(0, bool)
        self.resources = np.zeros(0, np.int32)
        self.tallies: dict[Tally, int] = {}
        self.elastic = np.zeros(0, np.int32)
        self._elastic_price = _first_elastic_price(instance, figure)
        self._costs = np.zeros(0)
        self._allowed = np.zeros(0, bool)
        self._payments: dict[int, bool] = {}
        self._known: set[tuple[int, bytes]] = set()
        self._resource_rows = np.full(len(net.capacity), NOWHERE, np.int32)
        self._tally_table, self._tally_rows = NO_TALLIES, np.zeros(0, np.int32)
        self._row_bounds: dict[int, tuple[float, float]] = {}
        self.row_count = 0
        # Cost is capped only to find the fewest changes among the cheapest plans for so many drivers.
        self._has_row = (np.arange(FIGURES) != layout.COST) | (figure == layout.CHANGES != instance.distance)
        self.shift_rows = self._add_rows(instance.copies, instance.copies)
        self.figure_rows = self._add_rows(np.full(FIGURES, -math.inf), np.full(FIGURES, math.inf))
        self._add_elastic(self.shift_rows, 1.0)
        self._add_elastic(self.figure_rows, -1.0)
        self._add_demands()
        self._add_charges()
        self.add_resources(self.lacks_rows(resources))

    def add_routes(self, shifts: Array, paths: Array) -> int:
        """Add the routes that are new, and say how many those were."""
        fresh = []
        for number, key in enumerate(zip(shifts.tolist(), map(np.ndarray.tobytes, paths), strict=True)):
            if key not in self._known:
                self._known.add(key)
                fresh.append(number)
        if not fresh:
            return 0
        shifts, paths, net = shifts[fresh], paths[fresh], self.instance.net
        figures = self.instance.measure(shifts, paths)
        owners, capped = np.nonzero(figures * self._has_row)
        shared = self._entries(shifts, paths, self._resource_rows, self._tally_table, self._tally_rows)
        own = np.arange(len(shifts)), shifts, np.ones(len(shifts))
        caps = owners, self.figure_rows[capped], figures[owners, capped]
        columns, rows, values = (np.concatenate(part) for part in zip(own, caps, shared, strict=True))
        added = self._add_columns(figures @ self._weights, pack(columns, rows, values, len(shifts)))
        planned = (paths == net.planned_path[shifts]).all(axis=1) & net.shifts["plan_is_legal"][shifts]
        self.shifts, self.paths = np.append(self.shifts, shifts), np.concatenate([self.paths, paths])
        self.figures, self.columns = np.concatenate([self.figures, figures]), np.append(self.columns, added)
        self.is_planned = np.append(self.is_planned, planned)
        self._allowed = np.append(self._allowed, np.ones(len(shifts), bool))
        return len(shifts)

    def add_resources(self, resources: Array) -> None:
        if not len(resources):
            return
        only = np.full_like(self._resource_rows, NOWHERE)
        only[resources] = np.arange(len(resources))
        routes, rows, values = self._entries(self.shifts, self.paths, only, NO_TALLIES, NO_TALLIES.first)
        entries = pack(rows, self.columns[routes], values, len(resources))
        upper = self.instance.net.capacity[resources]
        self._resource_rows[resources] = self._add_rows(np.full(len(upper), -math.inf), upper, entries)
        self.resources = np.append(self.resources, resources).astype(np.int32)

    def lacks_rows(self, resources: Array) -> Array:
        """A charged row that is not here from the start does not count."""
        is_lacking = (self._resource_rows[resources] == NOWHERE) & (
            resources < self.instance.net.first_charged
        )
        lacking: Array = resources[is_lacking]
        return lacking

    def paid(self, values: Array) -> Array:
        """By charge, its share in a solution."""
        paid = np.zeros(len(self.instance.net.charges))
        paid[self._charges] = values[self._charge_columns]
        return paid

    def add_tallies(self, tallies: Iterable[Tally]) -> None:
        """New rows are free until `restrict` limits them."""
        fresh = [tally for tally in dict.fromkeys(tallies) if tally not in self.tallies]
        if not fresh:
            return
        first, end, shift = np.array([(t.first, t.end, t.shift) for t in fresh], np.int32).T.copy()
        table = Tallies(first, end, shift, np.array([tally.weights for tally in fresh], float))
        numbers, none = np.arange(len(fresh), dtype=np.int32), np.full_like(self._resource_rows, NOWHERE)
        routes, rows, values = self._entries(self.shifts, self.paths, none, table, numbers)
        shortfalls = np.array([tally.shortfall for tally in fresh])
        owing = np.flatnonzero(shortfalls)
        columns = np.append(self.columns[routes], self._short_columns[first[owing]])
        entries = pack(np.append(rows, owing), columns, np.append(values, shortfalls[owing]), len(fresh))
        added = self._add_rows(np.full(len(fresh), -math.inf), np.full(len(fresh), math.inf), entries)
        self._add_elastic(added, 1.0)
        if self.tallies:
            table = Tallies(
                *(
                    np.concatenate([getattr(self._tally_table, f.name), getattr(table, f.name)])
                    for f in fields(table)
                )
            )
        self._tally_table, self._tally_rows = table, np.append(self._tally_rows, added)
        self.tallies.update(zip(fresh, added.tolist(), strict=True))

    def restrict(self, goal: Goal, rules: Sequence[Rule], frozen: Array, absent: Array) -> None:
        """Make the LP that of one node. Frozen shifts keep their reference; absent ones stay at home."""
        self.limit(goal, [rule for rule in rules if isinstance(rule, Limit)])
        payments = {rule.charge: rule.paid for rule in rules if isinstance(rule, Pay)}
        if payments != self._payments:
            lower, upper = (
                np.array([payments.get(n, free) for n in self._charges.tolist()], float) for free in (0, 1)
            )
            self.model.set_column_bounds(self._charge_columns, lower, upper)
            self._payments = payments
        allowed = self.is_planned | ~frozen[self.shifts]
        if absent.any():
            allowed = np.where(absent[self.shifts], (self.paths == NOWHERE).all(axis=1), allowed)
        for rule in rules:
            if isinstance(rule, Keep):
                allowed &= (self.shifts != rule.shift) | (self.is_planned == rule.kept)
            elif isinstance(rule, Visit):
                allowed &= (self.shifts != rule.shift) | (
                    (self.paths[:, rule.slot] == rule.node) == rule.required
                )
        flipped = np.flatnonzero(allowed != self._allowed)
        if len(flipped):
            upper = np.where(allowed[flipped], math.inf, 0.0)
            self.model.set_column_bounds(self.columns[flipped], np.zeros(len(flipped)), upper)
        self._allowed = allowed

    def limit(self, goal: Goal, limits: Sequence[Limit]) -> None:
        self.add_tallies(limit.tally for limit in limits)
        free = -math.inf, math.inf
        bounds = {
            row: (-math.inf, cap) for row, cap in zip(self.figure_rows.tolist(), goal.caps, strict=True)
        }
        for tally, lower, upper in limits:
            row = self.tallies[tally]
            known = bounds.get(row, free)
            bounds[row] = max(lower, known[0]), min(upper, known[1])
        rows = sorted(
            row for row in bounds.keys() | self._row_bounds if bounds.get(row) != self._row_bounds.get(row)
        )
        if rows:
            lowers, uppers = np.array([bounds.get(row, free) for row in rows], float).T.copy()
            self.model.set_row_bounds(np.array(rows, np.int32), lowers, uppers)
        self._row_bounds = bounds

    def solve(self, budget: Budget) -> Outcome:
        return self.model.solve_lp(budget)

    def prices(
        self, duals: Array, visits: Array, left: Array, margin: float = math.inf, room: Array | None = None
    ) -> tuple[Prices, Tallies]:
        """No route is priced that needs more of a loader or a stock than is `left`."""
        # A cap's price is never negative, but rounding can make it so, and pricing relies on the sign.
        figures = np.maximum(-duals[self.figure_rows], 0)
        figures += self._weights
        resources = np.zeros(len(self._resource_rows))
        resources[self.resources] = -duals[self._resource_rows[self.resources]]
        resources[self.instance.full_loaders(left)] = math.inf
        return Prices(
            figures,
            resources,
            left[None] if room is None else room,
            -duals[self._tally_rows],
            visits,
            margin,
            int(room is not None),
        ), self._tally_table

    def reduced_costs(self, duals: Array) -> Array:
        routes, rows, values = self._entries(
            self.shifts, self.paths, self._resource_rows, self._tally_table, self._tally_rows
        )
        shared = np.bincount(routes, values * duals[rows], minlength=len(self.shifts))
        caps = (self.figures * self._has_row * duals[self.figure_rows]).sum(axis=1)
        reduced: Array = self.figures @ self._weights - duals[self.shifts] - caps - shared
        return reduced

    def stiffen(self) -> None:
        """Raise the elastic price, for a node that leans on elastic columns yet is not ruled out by them."""
        self._elastic_price *= 10
        self._costs[self.elastic] = self._elastic_price
        self.model.set_costs(self._costs)

    def _add_demands(self) -> None:
        net = self.instance.net
        self.resources = demands = np.flatnonzero(net.need > 0).astype(np.int32)
        need, room = net.need[demands], net.capacity[demands]
        rows = self._resource_rows[demands] = self._add_rows(need, need)
        penalty = net.penalty[demands] * (self.figure == layout.COST)
        owners = np.tile(np.arange(len(rows)), 1 + self._has_row[layout.COST])
        costing = np.full(len(rows), self.figure_rows[layout.COST])
        entries = pack(
            owners, np.append(rows, costing), np.append(np.ones(len(rows)), net.penalty[demands]), len(rows)
        )
        self._short_columns = np.full(net.tonne_rows, NOWHERE, np.int32)
        self._short_columns[demands] = self._add_columns(penalty, entries, need)
        self._add_columns(np.zeros(len(rows)), _singletons(rows, -1.0), room - need)

    def _add_charges(self) -> None:
        """A column for each charge that counts towards a figure in use. It opens the room in its rows."""
        instance, net = self.instance, self.instance.net
        counts_cost = self.figure == layout.COST or self._has_row[layout.COST]
        self._charges = np.flatnonzero(net.charges["drivers"] + net.charges["cost"] * counts_cost)
        resources, charges = instance.rows_of(self._charges), net.charges[self._charges]
        self.add_resources(resources)
        charged, figures = net.charged_rows[resources - net.first_charged], np.zeros((len(charges), FIGURES))
        figures[:, layout.COST], figures[:, layout.DRIVERS] = charges["cost"], charges["drivers"]
        owners, capped = np.nonzero(figures * self._has_row)
        entries = pack(
            np.append(np.searchsorted(self._charges, charged["charge"]), owners),
            np.append(self._resource_rows[resources], self.figure_rows[capped]),
            np.append(-charged["room"], figures[owners, capped]),
            len(charges),
        )
        self._charge_columns = self._add_columns(figures @ self._weights, entries, charges["most"].copy())

    def _add_elastic(self, rows: Array, sign: float) -> None:
        added = self._add_columns(np.full(len(rows), self._elastic_price), _singletons(rows, sign))
        self.elastic = np.append(self.elastic, added)

    def _add_rows(self, lower: Array, upper: Array, entries: Sparse | None = None) -> Array:
        self.model.add_rows(lower, upper, entries)
        self.row_count += len(lower)
        return np.arange(self.row_count - len(lower), self.row_count, dtype=np.int32)

    def _add_columns(self, costs: Array, entries: Sparse, upper: Array | None = None) -> Array:
        self.model.add_columns(costs, np.full(len(costs), math.inf) if upper is None else upper, entries)
        self._costs = np.append(self._costs, costs)
        return np.arange(len(self._costs) - len(costs), len(self._costs), dtype=np.int32)

    def _entries(
        self, shifts: Array, paths: Array, resource_rows: Array, tallies: Tallies, tally_rows: Array
    ) -> Entries:
        entries = self.instance.entries(shifts, paths, resource_rows, tallies, tally_rows)
        return entries["column"], entries["row"], entries["value"]


def _first_elastic_price(instance: Instance, figure: int) -> float:
    """Dearer than anything that one route can be worth, yet not so dear as to upset the simplex."""
    net = instance.net
    if figure != layout.COST:
        return 1000.0
    day = net.shifts["slot_cost"].max(initial=0) * instance.grid.width
    return float(10 * (instance.load_penalty + day + net.strand_cost + net.dearest_charge) + 1000)


def _singletons(rows: Array, value: float) -> Sparse:
    return Sparse(np.arange(len(rows) + 1, dtype=np.int32), rows.astype(np.int32), np.full(len(rows), value))
