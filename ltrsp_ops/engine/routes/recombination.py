"""The best plan that some known routes make, by a small MILP. It finds trades that local search misses."""

import math

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.radius import Radius, route_plan
from ltrsp_ops.engine.solvers import open_model
from ltrsp_ops.engine.solvers.model import pack

# Counted work for presolve and cuts, which the solver does not report.
SECONDS_PER_ROUTE = 1e-4
Routes = tuple[Array, Array]  # shifts, and their paths


def candidate_routes(
    instance: Instance, archive: Archive, radius: Radius, best: RoutePlan, random: np.random.Generator
) -> Routes:
    """The relaxation's likeliest routes, the reference's, and those of some other good plans."""
    hints = [hint for hint in (radius.hint, radius.part_hint, radius.guide) if hint][:2]
    net, pool, count = instance.net, hints[random.integers(len(hints))].pool, radius.pool_size
    noise = random.exponential(count if radius.seconds["recombine"] else 0, len(pool.shifts))
    chosen = np.argsort(np.arange(len(pool.shifts)) + noise)[:count]
    shifts, paths, front = [pool.shifts[chosen]], [pool.paths[chosen]], archive.front
    rivals = radius.just_outside, route_plan(front[int(random.integers(len(front)))])
    others = [plan.paths for plan in rivals if plan and plan.distance <= 2 * radius.distance]
    planned = np.where(net.shifts["plan_is_legal"][:, None], net.planned_path, best.paths)
    for other in (planned, *others, *radius.local_optima.copy()):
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
    # Rows: the resources, the figures, then the shifts. Columns: the routes, tonnes short, then drivers
    # called.
    first_figure, owed, trucks = (
        len(net.capacity),
        np.flatnonzero(net.need > 0),
        net.shifts["truck"][net.shifts["call_row"] >= 0],
    )
    first_shift, first_driver = first_figure + layout.FIGURES, count + len(owed)
    figures = instance.measure(shifts, paths) - instance.measure(shifts, start.paths[shifts])
    new, old, capped = (
        instance.entries(shifts, paths),
        instance.entries(shifts, start.paths[shifts]),
        np.nonzero(figures),
    )
    drivers = np.unique(trucks)
    parts = [
        (new["column"], new["row"], new["value"]),
        (old["column"], old["row"], -old["value"]),
        (capped[0], first_figure + capped[1], figures[capped]),
        (np.arange(count), first_shift + shifts, np.ones(count)),
        (count + np.arange(len(owed)), owed, np.ones(len(owed))),
        (first_driver + np.searchsorted(drivers, trucks), instance.call_rows, -np.ones(len(trucks))),
        (
            first_driver + np.arange(len(drivers)),
            np.full(len(drivers), first_figure + layout.DRIVERS),
            np.ones(len(drivers)),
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
    entries, numbers = may_bind[rows], may_bind.cumsum() - 1
    model = open_model(settings.solver, seed=settings.seed)
    model.add_rows(lower[may_bind], upper[may_bind])
    is_cost = goal.figure == layout.COST
    costs = np.concatenate(
        [
            figures[:, goal.figure],
            net.penalty[owed] * is_cost,
            np.full(len(drivers), goal.figure == layout.DRIVERS),
        ]
    )
    most = np.concatenate([np.ones(count), net.need[owed], np.ones(len(drivers))])
    model.add_columns(
        costs, most, pack(columns[entries], numbers[rows[entries]], values[entries], len(costs))
    )
    known = np.concatenate(
        [np.zeros(count), np.maximum(lower[owed], 0), np.isin(drivers, trucks[usage[instance.call_rows] > 0])]
    )
    integers = np.append(np.arange(count), first_driver + np.arange(len(drivers))).astype(np.int32)
    outcome = model.solve_milp(
        integers, budget, start=known.astype(float), gap=instance.load_cost / 100 if is_cost else 0.99
    )
    budget.clock.charge(SECONDS_PER_ROUTE * count)
    plans = []
    for found in (*outcome.found, *([] if outcome.values is None else [outcome.values])):
        chosen, edited = found[:count] > 0.5, start.paths.copy()
        edited[shifts[chosen]] = paths[chosen]
        plans.append(instance.plan(edited))
    return [plan for plan in plans if plan]
