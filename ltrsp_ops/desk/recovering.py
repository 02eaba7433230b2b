"""Find a menu for the news that waits for an answer, check it, and store it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from ltrsp_ops.desk.checked_options import Vetter, bound_in_cents
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.pins import read_pins
from ltrsp_ops.desk.request import LEARNED, Request
from ltrsp_ops.domain.amendments import Amendment, TimePassed
from ltrsp_ops.domain.journal import Option, Recovery, Search
from ltrsp_ops.domain.truck_reports import settled_part, with_reports
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.steering import Record
from ltrsp_ops.errors import ConflictError
from ltrsp_ops.search.exploration import Strategy
from ltrsp_ops.search.front import Front, Point, Watcher, search_front
from ltrsp_ops.search.strategies import named_strategy

ShowFirst = Callable[[Recovery], None]


def find_menu(
    desk: Desk,
    logbook: Logbook,
    request: Request,
    stop: threading.Event | None = None,
    watcher: Watcher | None = None,
    show_first: ShowFirst | None = None,
) -> Recovery:
    """Stores nothing, and holds no lock. `show_first` gets the most stable option once it is checked."""
    began = time.monotonic() if request.started is None else request.started
    situation = logbook.situation
    problem = Problem(
        situation,
        with_reports(situation, logbook.current.timetable),
        settled_part(situation, logbook.followed),
        read_pins(logbook, request.pins, request.keep_after),
        request.allow_overtime,
        request.by,
    )
    budget = replace(request, started=began).open_budget(problem.reference_moves, stop)
    name = None if request.most_stable_only else request.strategy or LEARNED
    vetter = Vetter(problem, desk.warn)

    def as_recovery(front: Front, options: tuple[Option, ...]) -> Recovery:
        search = Search(
            strategy=name,
            engine=request.engine,
            solver=request.solver,
            seed=request.seed,
            allow_overtime=request.allow_overtime,
            pinned=tuple(sorted(problem.pinned)),
            k_min_proven=front.k_min_proven and options[0].timetable is front.points[0].timetable,
            k_max=front.k_max,
            lower_bound=bound_in_cents(front.lower_bound, options[-1].bound),
            seconds=round(time.monotonic() - began, 2),
            interrupted=budget.stop.is_set(),
            by=request.by,
        )
        recovery = logbook.recovery(search, options)
        cut_short = f"The search stopped early, so there may be better options. {front.failure}"
        return replace(recovery, warnings=(*recovery.warnings, cut_short)) if front.failure else recovery

    def on_most_stable(point: Point, proven: bool) -> None:
        if (name or not proven) and show_first and (option := vetter.option(point)):
            k_max = problem.k_max(point.distance)
            show_first(as_recovery(Front((point,), proven, k_max, -math.inf), (option,)))

    relay = _Relay(watcher or Watcher(), on_most_stable)
    if name == LEARNED:
        strategy, settings = _learned(desk, logbook, request)
    else:
        strategy, settings = named_strategy(name) if name else None, request.engine_settings
    front = search_front(problem, strategy, settings, budget, relay)
    return as_recovery(front, vetter.options(front.points))


def store_menu(desk: Desk, recovery: Recovery) -> Recovery:
    """The result is stale if someone reported or accepted during the search."""
    searched_at = recovery.version.number, recovery.version.answers + len(recovery.entries)
    with desk.memory.writing() as writer:
        if not writer.still_holds(recovery):
            raise ConflictError("The week was restored or replaced during the search. See `ltrsp history`.")
        is_current = writer.progress(recovery.situation.week.id) == searched_at
        number = writer.add_menu(recovery)
    return replace(recovery, number=number, state="open" if is_current else "stale")


def _learned(desk: Desk, logbook: Logbook, request: Request) -> tuple[Strategy | None, EngineSettings]:
    from ltrsp_ops.learning.in_use import experience_of, learned_strategy, policy_in_use

    week_id = logbook.week.id
    stored, warnings = policy_in_use(desk.home / "policies", week_id)
    for warning in warnings:
        desk.warn(warning)
    # The general policy is the usual case: news only to someone who asked, or whose own policy is damaged.
    if stored.policy.week is None and (request.strategy == LEARNED or warnings):
        desk.warn(f"Week {week_id} has no policy of its own in use, so the search uses the general one.")
    events = [entry.news for entry in logbook.pending if not isinstance(entry.news, Amendment | TimePassed)]
    latest = events[-1] if events else None
    strategy = learned_strategy(
        stored.policy, latest, logbook.current.figures.total, request.by, request.seed
    )
    experience = experience_of(stored, latest, request.by, desk.warn)
    return strategy, replace(request.engine_settings, experience=experience)


class _Relay(Watcher):
    """Passes progress on, but hands the first plan to the desk, which checks it before anyone sees it."""

    def __init__(self, watcher: Watcher, on_most_stable: Callable[[Point, bool], None]) -> None:
        self._watcher = watcher
        self._on_most_stable = on_most_stable

    def on_stage(self, stage: str) -> None:
        self._watcher.on_stage(stage)

    def on_most_stable(self, point: Point, proven: bool) -> None:
        self._on_most_stable(point, proven)

    def on_front(self, plans: int, cheapest: float) -> None:
        self._watcher.on_front(plans, cheapest)

    def on_records(self, records: dict[str, Record]) -> None:
        self._watcher.on_records(records)
