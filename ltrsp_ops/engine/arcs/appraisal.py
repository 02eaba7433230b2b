"""What a timetable costs, moves and changes, added up move by move."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.assignments import unkept
from ltrsp_ops.domain.cargo import Cargo, carried
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Timetable, count_changes, trucks_changed
from ltrsp_ops.engine.archive import Solution, Trouble
from ltrsp_ops.engine.problem import Problem


class Amount(NamedTuple):
    """Tonnes loaded or unloaded at a site over some days: a ceiling, or a target with its penalty."""

    stock: Stock
    days: range
    tonnes: float
    penalty_per_t: float = 0.0


class Moved:
    """The tonnes that a timetable loads at each block and unloads at each mill."""

    def __init__(self, situation: Situation, timetable: Timetable) -> None:
        self._tonnes = defaultdict[tuple[str, str | None, int], float](float)
        for (_, day), move, tonnes, _ in carried(situation, timetable):
            self._tonnes[move.to, move.product, day] += tonnes

    def left_of(self, amount: Amount) -> float:
        return max(0.0, amount.tonnes - sum(self._tonnes[*amount.stock, day] for day in amount.days))


def ceilings(situation: Situation) -> Iterator[Amount]:
    week = range(len(situation.week.days))
    for stock, ready in sorted(situation.ready.items()):
        for day in week:
            if all(ready[day] < later for later in ready[day + 1 :]):
                yield Amount(stock, range(day + 1), ready[day])
    for stock in sorted(situation.demand):
        yield Amount(stock, week, timing.mill_ceiling(situation, stock))
    for (mill, product, day), quota in sorted(situation.quotas.items()):
        if quota.max_t is not None:
            yield Amount((mill, product), range(day, day + 1), quota.max_t)


def targets(situation: Situation) -> Iterator[Amount]:
    for stock, order in sorted(situation.demand.items()):
        yield Amount(stock, range(len(situation.week.days)), order.tonnes, order.penalty_per_t)
    for (mill, product, day), quota in sorted(situation.quotas.items()):
        if quota.min_t and quota.penalty_per_t:
            yield Amount((mill, product), range(day, day + 1), quota.min_t, quota.penalty_per_t)


def loads_owed(situation: Situation, timetable: Timetable) -> list[int]:
    """For each of the week's contractors, the unloadings that it is short."""
    made = Counter(
        situation.trucks[truck].contractor
        for (truck, _), duty in timetable.items()
        for move in duty.moves
        if move.do == "unload"
    )
    return [max(0, row.min_loads - made[row.id]) for row in situation.week.contractors]


def loader_days(situation: Situation, timetable: Timetable) -> set[tuple[str, int]]:
    return {
        (move.to, day)
        for (truck, day), duty in timetable.items()
        for move in duty.moves
        if move.do == "load" and not situation.trucks[truck].self_loading
    }


def appraise(problem: Problem, timetable: Timetable) -> Solution:
    situation = problem.situation
    moved = Moved(situation, timetable)
    penalty = sum(target.penalty_per_t * moved.left_of(target) for target in targets(situation))
    owed = zip(situation.week.contractors, loads_owed(situation, timetable), strict=True)
    penalty += sum(row.penalty_per_load * loads for row, loads in owed)
    changes = count_changes(problem.reference, timetable)
    drivers = len(trucks_changed(problem.reference, timetable))
    stranded, overtime, idle_calls = route_trouble(problem, timetable)
    idle_calls += len(on_board(situation, timetable)) + sum(map(len, unkept(situation, timetable).values()))
    return Solution(
        drivers if problem.by == "drivers" else changes,
        changes,
        haul(situation, timetable) + penalty,
        Trouble(stranded, overtime, idle_calls),
        lambda: timetable,
        drivers=drivers,
        change_cost=problem.change_cost,
    )


def haul(situation: Situation, timetable: Timetable) -> float:
    cost = math.fsum(situation.sites[block].loader_day_cost for block, _ in loader_days(situation, timetable))
    for (name, _), duty in sorted(timetable.items()):
        truck = situation.trucks[name]
        cost += truck.day_cost + truck.cost_per_hour * (duty.moves[-1].end - duty.moves[0].start) / 60
        cost += situation.week.strand_cost * duty.stranded
        for move in duty.moves:
            rate = truck.loaded_per_km if move.product else truck.empty_per_km
            cost += rate * timing.km_driven(situation, name, move)
    return cost


def on_board(situation: Situation, timetable: Timetable) -> dict[str, Cargo]:
    """By truck, the load that is still on after its last move."""
    last = {step.truck_day[0]: step for step in carried(situation, timetable)}
    return {
        truck: step.cargo
        for truck, step in last.items()
        if step.cargo and not timetable[step.truck_day].stranded
    }


def route_trouble(problem: Problem, timetable: Timetable) -> Trouble:
    """All the trouble but the loads left parked and the assignments not kept."""
    situation = problem.situation
    overtime = sum(timing.overtime_minutes(situation, key, duty.moves) for key, duty in timetable.items())
    return Trouble(
        sum(duty.stranded for duty in timetable.values()),
        0 if problem.allow_overtime else overtime,
        sum(_idle_calls(situation, truck, duty) for (truck, _), duty in timetable.items()),
    )


def _idle_calls(situation: Situation, truck: str, duty: Duty) -> int:
    standing_at, calls = None, 0
    for move in duty.moves:
        if move.start < situation.now:
            standing_at = move.to
        elif move.do == "drive":
            leaves, reaches = (situation.sites[site].kind for site in (move.origin, move.to))
            calls += move.origin != standing_at and leaves == ("mill" if move.product else "block")
            calls += reaches == "base" and bool(move.product) and situation.trucks[truck].park_loaded is None
    return calls
