"""What the past has settled: its cost, changes and trouble, and the stock and loaders that it used."""

from collections import defaultdict

import numpy as np

from ltrsp_ops.domain.timetable import Duty, TruckDay
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.grid import Grid
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import Array


def is_under_way(problem: Problem, duty: Duty) -> bool:
    last, situation = duty.moves[-1], problem.situation
    return not duty.stranded and last.end >= situation.now and situation.sites[last.to].kind != "base"


def due_slot(grid: Grid, truck_day: TruckDay, duty: Duty) -> int:
    """When a route that has left must be home, overtime aside."""
    truck, day = truck_day
    longest = grid.situation.trucks[truck].shift_minutes // grid.slot
    return min(grid.day_slots, grid.slot_from(day, duty.moves[0].start) + longest)


def settled_figures(problem: Problem, grid: Grid) -> Array:
    situation = problem.situation
    figures = np.zeros(layout.FIGURES)
    for (name, day), duty in problem.past.items():
        truck, last = situation.trucks[name], duty.moves[-1]
        figures[layout.COST] += truck.cost_per_hour * (last.end - duty.moves[0].start) / 60
        for move in duty.moves:
            if move.do == "drive":
                rate = truck.loaded_per_km if move.product else truck.empty_per_km
                figures[layout.COST] += rate * situation.roads[move.origin, move.to].km
        if not is_under_way(problem, duty):
            stranded = situation.sites[last.to].kind != "base"
            late = max(0, grid.slot_from(day, last.end) - due_slot(grid, (name, day), duty))
            figures[layout.COST] += stranded * situation.week.strand_cost
            figures[layout.STRANDED] += stranded
            figures[layout.OVERTIME] += 0 if problem.allow_overtime else late * grid.slot
    for truck_day in problem.past.keys() | problem.reference.keys():
        done = problem.past[truck_day].moves if truck_day in problem.past else ()
        planned = problem.reference[truck_day].moves if truck_day in problem.reference else ()
        figures[layout.CHANGES] += len({*done} ^ {move for move in planned if move.start < situation.now})
    return figures


def stock_left(problem: Problem, grid: Grid) -> tuple[Array, Array]:
    """By stock: the most that may still be moved, and the tonnes still owed."""
    situation = problem.situation
    moved: dict[tuple[str, str | None], float] = defaultdict(float)
    for (truck, _), duty in problem.past.items():
        for move in duty.moves:
            if move.do in ("load", "unload"):
                moved[move.to, move.product] += situation.trucks[truck].payload_t
    limits = [(stock, situation.supply[stock], 0.0) for stock in grid.supplies]
    for stock in grid.demands:
        order = situation.demand[stock]
        limits.append((stock, order.tonnes + order.tolerance_t, order.tonnes))
    room = [max(ceiling, situation.committed.get(stock, 0)) - moved[stock] for stock, ceiling, _ in limits]
    owed = [tonnes - moved[stock] for stock, _, tonnes in limits]
    return np.maximum(room, 0.0), np.maximum(owed, 0.0)


def loaders_left(problem: Problem, grid: Grid) -> Array:
    loaders = grid.working_loaders()
    for (truck, day), duty in problem.past.items():
        last = duty.moves[-1]
        if last.do in ("load", "unload") and not problem.situation.trucks[truck].self_loading:
            busy = grid.loader_slot[day, grid.slot_from(day, last.start) : grid.slot_from(day, last.end)]
            loaders[grid.site_of[last.to], busy] -= 1
    left: Array = np.maximum(loaders, 0)
    return left
