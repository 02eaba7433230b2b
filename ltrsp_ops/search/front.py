"""The two searches that the desk runs: a recovery's front, and a weekly plan."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import Engine, EngineSettings
from ltrsp_ops.engine.opening import open_engine, prepare
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.steering import Record
from ltrsp_ops.errors import SolverError
from ltrsp_ops.search.exploration import Exploration, Probe, Strategy
from ltrsp_ops.search.strategies.adaptive import Adaptive
from ltrsp_ops.search.thinning import thin

# The floor is worth no more of the budget than this.
FLOOR_SHARE = 0.1
# For the cheapest of the plans with the fewest changes; a strategy may come back to it.
ANCHOR_SECONDS = 0.15
# The first option is shown after this long, proven or not.
PATIENCE_SECONDS = 0.12
COMPILING = "compiling the engine for this machine (once, about half a minute)"


@dataclass(frozen=True)
class Point:
    """A plan as the engine sees it. It has not passed the rule checker yet."""

    distance: int  # in the problem's measure: changes, or drivers to call
    changes: int
    total: float
    cost: float  # what the front minimises: by drivers, the changes' cost is added to the total
    bound: float  # no plan with at most this distance costs less
    trouble: Trouble
    timetable: Timetable
    trucks_affected: int = 0


@dataclass(frozen=True)
class Front:
    points: tuple[Point, ...]  # by rising changes and falling total
    k_min_proven: bool
    k_max: int
    lower_bound: float
    probes: tuple[Probe, ...] = ()
    failure: str | None = None  # why a solver cut the search short


class Watcher:
    """Hears how a search is going, on any of its threads."""

    records: dict[str, Record] | None = None  # by operator, once the search is over

    def on_stage(self, stage: str) -> None:
        """What the search is doing now, in words for the dispatcher."""

    def on_most_stable(self, point: Point, proven: bool) -> None:
        """The first option exists, though it may be bettered. A slow proof calls this again at its end."""

    def on_proof_over(self) -> None:
        """The least distance is proven, or has had its share of the time."""

    def on_front(self, plans: int, cheapest: float) -> None:
        """The front has changed."""

    def on_records(self, records: dict[str, Record]) -> None:
        """The search is over, and this is what each operator did."""
        self.records = records


def search_front(
    problem: Problem,
    strategy: Strategy | None,
    settings: EngineSettings,
    budget: Budget,
    watcher: Watcher | None = None,
) -> Front:
    """With no strategy, find and prove the most stable option alone."""
    watcher = watcher or Watcher()
    engine = _open(problem, settings, budget, watcher, "finding the most stable option")
    archive, began, is_shown = engine.archive, budget.clock.now(), threading.Event()

    def show_first(proven: bool) -> None:
        watcher.on_most_stable(_point(archive, archive.front[0]), proven)
        is_shown.set()

    def on_proving(least: int) -> None:
        if budget.clock.now() > began + PATIENCE_SECONDS:
            if not is_shown.is_set():
                show_first(False)
            watcher.on_stage(
                f"proving the fewest {problem.by}: {archive.front[0].distance} found, {least} at least"
            )

    archive.on_proving = on_proving
    exploration, proven = Exploration(engine, problem, budget), False
    with _keeping_what_is_found(engine) as failures:
        is_adaptive = isinstance(strategy, Adaptive)
        proven = engine.most_stable(budget, looks_ahead=is_adaptive)
        if proven or not is_shown.is_set():
            show_first(proven)
        watcher.on_proof_over()
        archive.on_change = lambda: watcher.on_front(len(archive.front), archive.front[-1].total)
        if not (budget.spent or is_adaptive):
            exploration.probe(exploration.k_min, seconds=min(exploration.probe_seconds / 4, ANCHOR_SECONDS))
        if strategy and not budget.stop.is_set():
            watcher.on_stage("looking for cheaper options")
            if not is_adaptive:
                engine.floor(exploration.k_max, budget.share(FLOOR_SHARE))
            strategy.explore(exploration)
    watcher.on_records(engine.records)
    plans = thin(archive, exploration.k_max if strategy else exploration.k_min, problem.tariff)
    points = tuple(_point(archive, plan) for plan in plans)
    return Front(points, proven, exploration.k_max, exploration.floor, tuple(exploration.probes), *failures)


@contextmanager
def _keeping_what_is_found(engine: Engine) -> Iterator[list[str]]:
    """Closes the engine. A solver's failure is noted rather than raised, once there is a plan to show."""
    failures: list[str] = []
    try:
        with closing(engine):
            yield failures
    except SolverError as error:
        if not engine.archive.front:
            raise
        failures.append(str(error))


def plan_week(
    problem: Problem, settings: EngineSettings, budget: Budget, watcher: Watcher | None = None
) -> Point:
    """The cheapest plan found for a problem with no reference; its bound holds for every plan."""
    listener = watcher or Watcher()
    engine = _open(problem, settings, budget, listener, "planning the week")
    archive = engine.archive
    archive.on_change = lambda: listener.on_front(1, archive.front[-1].total)
    with _keeping_what_is_found(engine) as failures:
        engine.plan_week(budget)
    listener.on_records(engine.records)
    best = archive.front[-1]
    if failures and not best.timetable():
        raise SolverError(failures[0])
    return Point(
        best.distance,
        best.changes,
        best.total,
        best.cost,
        archive.bound(math.inf),
        best.trouble,
        best.timetable(),
    )


def _open(problem: Problem, settings: EngineSettings, budget: Budget, watcher: Watcher, stage: str) -> Engine:
    prepare(settings, budget, lambda: watcher.on_stage(COMPILING))
    watcher.on_stage(stage)
    return open_engine(problem, settings)


def _point(archive: Archive, plan: Solution) -> Point:
    return Point(
        plan.distance,
        plan.changes,
        plan.total,
        plan.cost,
        archive.bound(plan.distance),
        plan.trouble,
        plan.timetable(),
        plan.drivers,
    )
