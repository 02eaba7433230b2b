"""The two searches that the desk runs: a recovery's front, and a weekly plan."""

import math
from dataclasses import dataclass

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import Archive, Trouble
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings, open_engine
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.search.exploration import Exploration, Probe, Strategy

# The floor is worth no more of the budget than this.
FLOOR_SHARE = 0.1


@dataclass(frozen=True)
class Point:
    """A plan as the engine sees it. It has not passed the rule checker yet."""

    changes: int
    total: float
    bound: float  # no plan with at most `changes` changes costs less
    trouble: Trouble
    timetable: Timetable


@dataclass(frozen=True)
class Front:
    points: tuple[Point, ...]  # by rising changes and falling total
    k_min_proven: bool
    k_max: int
    lower_bound: float
    probes: tuple[Probe, ...] = ()


class Watcher:
    """Hears how a search is going, on any of its threads."""

    def on_stage(self, stage: str) -> None:
        """What the search is doing now, in words for the dispatcher."""

    def on_most_stable(self, point: Point, proven: bool) -> None:
        """The first option exists; a cheaper one with as few changes may still replace it."""

    def on_front(self, plans: int, cheapest: float) -> None:
        """The front has changed."""


def search_front(
    problem: Problem,
    strategy: Strategy | None,
    settings: EngineSettings,
    budget: Budget,
    watcher: Watcher | None = None,
) -> Front:
    """With no strategy, find and prove the most stable option alone."""
    watcher = watcher or Watcher()
    watcher.on_stage("finding the most stable option")
    engine = open_engine(problem, settings)
    archive = engine.archive
    proven = engine.most_stable(budget)
    watcher.on_most_stable(_points(archive, archive.front[0].changes)[0], proven)
    archive.on_change = lambda: watcher.on_front(len(archive.front), archive.front[-1].total)
    loads = sum(move.do == "load" for duty in problem.reference.values() for move in duty.moves)
    exploration = Exploration(engine, problem.reference_moves, loads, budget)
    if not budget.spent:
        exploration.probe(exploration.k_min)
    if strategy and not budget.spent:
        watcher.on_stage("looking for cheaper options")
        engine.floor(exploration.k_max, budget.share(FLOOR_SHARE))
        strategy.explore(exploration)
    points = _points(archive, exploration.k_max if strategy else exploration.k_min)
    return Front(points, proven, exploration.k_max, exploration.floor, tuple(exploration.probes))


def plan_week(
    problem: Problem, settings: EngineSettings, budget: Budget, watcher: Watcher | None = None
) -> Point:
    """The cheapest plan found for a problem with no reference; its bound holds for every plan."""
    listener = watcher or Watcher()
    listener.on_stage("planning the week")
    engine = open_engine(problem, settings)
    archive = engine.archive
    archive.on_change = lambda: listener.on_front(1, archive.front[-1].total)
    engine.plan_week(budget)
    best = archive.front[-1]
    return Point(best.changes, best.total, archive.bound(math.inf), best.trouble, best.timetable())


def _points(archive: Archive, k_max: int) -> tuple[Point, ...]:
    return tuple(
        Point(plan.changes, plan.total, archive.bound(plan.changes), plan.trouble, plan.timetable())
        for plan in archive.front
        if plan.changes <= k_max
    )
