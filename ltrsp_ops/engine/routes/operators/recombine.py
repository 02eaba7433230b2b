"""The best plan that some known routes make, by a small MILP. It finds trades that local search misses."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.operators.operator import Operator
from ltrsp_ops.engine.routes.relaxations.constraints import Goal
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker
from ltrsp_ops.engine.solvers import open_model
from ltrsp_ops.engine.solvers.model import pack

# Counted work for presolve and cuts, which the solver does not report.
SECONDS_PER_ROUTE = 1e-4
MILP_SECONDS, POOL_SIZES = 0.06, (20, 1000)
Routes = tuple[Array, Array]  # shifts, and their paths


class Recombine(Operator):
    name, first_seconds = "recombine", 0.015

    def share(self, worker: Worker, target: Target) -> float:
        has_routes = any(hint and len(hint.pool.shifts) for hint in (target.guide, target.part_hint))
        if worker.instance.problem.by == "drivers" and not worker.instance.is_small:
            return 0.0  # the calls' rows make its MILP slow
        return (0.05 if target.is_a_week else 0.8) * has_routes

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        best, turn = target.best, budget.at_most(MILP_SECONDS)
        routes = _candidates(target, best, worker.random)
        worker.archive.offer(
            *recombine(worker.instance, worker.shared.settings, target.goal, best, routes, turn)
        )
        # The MILP gets as many routes as it can solve for in its time.
        growth = 0.7 if turn.left < MILP_SECONDS / 2 else 1.4
        target.pool_size = int(np.clip(growth * target.pool_size, *POOL_SIZES))


def _candidates(target: Target, best: RoutePlan, random: np.random.Generator) -> Routes:
    """A relaxation's likeliest routes, the reference's, and those of some other good plans."""
    instance, hints = target.instance, [hint for hint in (target.guide, target.part_hint) if hint]
    net, pool, count = instance.net, hints[random.integers(len(hints))].pool, target.pool_size
    noise = random.exponential(count if target.records[Recombine.name].turns else 0, len(pool.shifts))
    chosen = np.argsort(np.arange(len(pool.shifts)) + noise)[:count]
    shifts, paths, front = [pool.shifts[chosen]], [pool.paths[chosen]], target.archive.front
    rivals = target.just_outside, route_plan(front[int(random.integers(len(front)))])
    others = [plan.paths for plan in rivals if plan and plan.distance <= 2 * target.radius]
    planned = np.where(net.shifts["plan_is_legal"][:, None], net.planned_path, best.paths)
    for other in (planned, *others, *target.local_optima.copy()):
        shifts.append(random.permutation(instance.every_shift[(other != best.paths).any(axis=1)])[:count])
        paths.append(other[shifts[-1]])
    return np.concatenate(shifts), np.concatenate(paths)


def recombine(
    instance: Instance,
    settings: EngineSettings,
    goal: Goal,
    start: RoutePlan,
    routes: Routes,
    budget: Budget,
) -> list[RoutePlan]:
    """A binary for each route says that it takes the place of its shift's route in `start`."""
    net, (shifts, paths) = instance.net, routes
    _, firsts = np.unique(np.column_stack([shifts, paths]), axis=0, return_index=True)
    firsts = firsts[
        (paths[firsts] != start.paths[shifts[firsts]]).any(axis=1) & ~net.shifts["pinned"][shifts[firsts]]
    ]
    shifts, paths, count = shifts[firsts], paths[firsts], len(firsts)
    if not count:
        return []
    # Rows: the resources, the figures, then the shifts. Columns: the routes, tonnes short, then charges.
    first_figure, owed, numbers = len(net.capacity), np.flatnonzero(net.need > 0), instance.charges
    first_shift, first_charge = first_figure + layout.FIGURES, count + len(owed)
    charges, charged_rows = net.charges[numbers], instance.rows_of(numbers)
    charged = net.charged_rows[charged_rows - net.first_charged]
    figures = instance.measure(shifts, paths) - instance.measure(shifts, start.paths[shifts])
    new, old, capped = (
        instance.entries(shifts, paths),
        instance.entries(shifts, start.paths[shifts]),
        np.nonzero(figures),
    )
    parts = [
        (new["column"], new["row"], new["value"]),
        (old["column"], old["row"], -old["value"]),
        (capped[0], first_figure + capped[1], figures[capped]),
        (np.arange(count), first_shift + shifts, np.ones(count)),
        (count + np.arange(len(owed)), owed, np.ones(len(owed))),
        (first_charge + np.searchsorted(numbers, charged["charge"]), charged_rows, -charged["room"]),
        (
            first_charge + np.arange(len(charges)),
            np.full(len(charges), first_figure + layout.DRIVERS),
            charges["drivers"],
        ),
    ]
    columns, rows, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    row_count = first_shift + len(net.shifts)
    cells, places = np.unique(columns.astype(np.int64) * row_count + rows, return_inverse=True)
    values = np.bincount(places, values)
    (columns, rows), values = (
        np.divmod(cells[np.abs(values) > 1e-9], row_count),
        values[np.abs(values) > 1e-9],
    )
    usage, spent = instance.usage(instance.every_shift, start.paths), start.figures.copy()
    spent[layout.DRIVERS] = 0
    upper = np.concatenate(
        [net.capacity - usage + layout.TONNE_SLACK / 2, goal.caps - spent, np.ones(len(net.shifts))]
    )
    lower = np.full(row_count, -math.inf)
    lower[owed] = net.need[owed] - usage[owed]
    may_bind = (
        (np.bincount(rows, np.maximum(values, 0), row_count) > upper) | (upper < 0) | np.isfinite(lower)
    )
    entries, places = may_bind[rows], may_bind.cumsum() - 1
    model = open_model(settings.solver, seed=settings.seed)
    model.add_rows(lower[may_bind], upper[may_bind])
    weights, is_cost = np.zeros(layout.FIGURES), goal.figure == layout.COST
    weights[goal.figure] = 1
    weights[instance.distance] += goal.slope
    paying = charges["cost"] * is_cost + charges["drivers"] * weights[layout.DRIVERS]
    costs = np.concatenate([figures @ weights, net.penalty[owed] * is_cost, paying])
    most = np.concatenate([np.ones(count), net.need[owed], np.ones(len(charges))])
    model.add_columns(costs, most, pack(columns[entries], places[rows[entries]], values[entries], len(costs)))
    known = np.concatenate(
        [np.zeros(count), np.maximum(lower[owed], 0), np.isin(numbers, instance.charges_paid(usage))]
    )
    integers = np.append(np.arange(count), first_charge + np.arange(len(charges))).astype(np.int32)
    gap = instance.load_cost / 100 if is_cost else 0.99
    outcome = model.solve_milp(integers, budget, start=known.astype(float), gap=gap, is_brief=True)
    budget.clock.charge(SECONDS_PER_ROUTE * count)
    plans = []
    for found in (*outcome.found, *([] if outcome.values is None else [outcome.values])):
        chosen, edited = found[:count] > 0.5, start.paths.copy()
        edited[shifts[chosen]] = paths[chosen]
        plans.append(instance.plan(edited))
    return [plan for plan in plans if plan]
