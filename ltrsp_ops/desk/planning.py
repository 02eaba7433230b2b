"""Give a week its plan: solved here, made elsewhere, or made elsewhere and repaired."""

import threading
from dataclasses import dataclass, replace

from ltrsp_ops.desk.across_weeks import share_windows, with_running_events
from ltrsp_ops.desk.checked_options import Vetter
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.request import Request
from ltrsp_ops.desk.versions import FAULTS_SHOWN, new_version
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.journal import Figures, Option, Origin, Version
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import Timetable, to_timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.errors import InputError
from ltrsp_ops.memory.reader import Reader
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.rules.checker import Checker, check_plan
from ltrsp_ops.rules.faults import Fault, list_faults
from ltrsp_ops.search.front import Watcher, plan_week, search_front
from ltrsp_ops.text.spelling import quote, some_of

_CHANGE_IT = "Report what has changed with `ltrsp event`"
_REPLACE = "--replace to start it afresh, without its events (the memory is backed up first)"


@dataclass(frozen=True)
class Repair:
    week: Week  # with the notices that earlier weeks add
    version: Version
    faults: tuple[Fault, ...]  # of the plan as it came
    original: Timetable
    changes: int
    proven: bool  # no legal plan is nearer


def solve_week(
    desk: Desk,
    week: Week,
    request: Request,
    stop: threading.Event | None = None,
    watcher: Watcher | None = None,
    *,
    replace: bool = False,
) -> Version:
    if request.most_stable_only:
        raise InputError("Planning a week takes some time. Give --budget or --work above 0.")
    week = with_running_events(desk, week)
    _refuse_early(desk, week, replace)
    problem = Problem(undisturbed(week))
    point = plan_week(problem, request.engine_settings, request.open_budget(0, stop), watcher)
    (best,) = Vetter(problem, desk.warn).options([point])
    return _store(desk, week, best.timetable, "planned", replace, best.figures, best.bound)


def store_plan(
    desk: Desk, week: Week, plan: Plan, *, replace: bool = False, source: str = "The plan"
) -> Version:
    verdict = check_plan(plan, undisturbed(week))
    if faults := verdict.faults:
        raise InputError(
            f"{source} breaks the rules, so it was not stored:\n{list_faults(faults, FAULTS_SHOWN)}\n"
            "Correct it, or add --repair for the nearest legal plan. `ltrsp check` lists every fault."
        )
    # A plan that an earlier week's event breaks is stored all the same, and the event then asks for a menu.
    bound = with_running_events(desk, week)
    if bound is not week and not (under_events := check_plan(plan, undisturbed(bound))).faults:
        week, verdict = bound, under_events
    return _store(desk, week, to_timetable(plan, week), "imported", replace, verdict.figures)


def repair_plan(
    desk: Desk,
    week: Week,
    plan: Plan,
    request: Request,
    stop: threading.Event | None = None,
    watcher: Watcher | None = None,
    *,
    replace: bool = False,
) -> Repair:
    week = with_running_events(desk, week)
    situation, original = undisturbed(week), to_timetable(plan, week)
    faults = check_plan(plan, situation).faults
    if not faults:
        return Repair(week, _store(desk, week, original, "imported", replace), (), original, 0, proven=True)
    _refuse_early(desk, week, replace)
    nearest, proven = nearest_legal(desk, Problem(situation, original), request, stop, watcher)
    version = _store(desk, week, nearest.timetable, "repaired", replace)
    return Repair(week, version, faults, original, nearest.figures.changes, proven)


def nearest_legal(
    desk: Desk, problem: Problem, request: Request, stop: threading.Event | None, watcher: Watcher | None
) -> tuple[Option, bool]:
    """The cheapest of the legal plans with the fewest changes, and whether that count is proven."""
    budget = request.open_budget(problem.reference_moves, stop)
    front = search_front(problem, None, request.engine_settings, budget, watcher)
    return Vetter(problem, desk.warn).options(front.points)[0], front.k_min_proven


def _refuse_early(desk: Desk, week: Week, afresh: bool) -> None:
    """Before a search that would be wasted."""
    if desk.memory.exists():
        with desk.memory.reading() as reader:
            _version_to_follow(reader, week, afresh)


def _version_to_follow(reader: Reader, week: Week, afresh: bool) -> Version | None:
    """A week may be planned again until it has begun; after that, only from scratch."""
    weeks = reader.headings()
    stored = next((heading for heading in weeks if heading.id == week.id), None)
    if stored is None or afresh:
        for other in weeks:
            gave_up = stored.days if stored and stored.serial >= other.serial else ()
            if set(other.days).intersection(week.days).difference(gave_up) and other is not stored:
                _refuse_to_take_over(Logbook.read(reader, other.id), week)
        return None
    logbook = Logbook.read(reader, week.id)
    if obstacle := _under_way(logbook):
        raise InputError(f"Week {quote(week.id)} {obstacle}. {_CHANGE_IT}, or add {_REPLACE}.")
    if logbook.week.model_dump() != week.model_dump():
        raise InputError(f"Week {quote(week.id)} is already planned, from other data. Add {_REPLACE}.")
    return logbook.current


def _refuse_to_take_over(other: Logbook, week: Week) -> None:
    """Events go to the week that was planned last, which would know nothing of the other's."""
    if obstacle := _under_way(other) or ("has been handed off to the TMS" if other.handoffs else None):
        raise InputError(
            f"Week {quote(week.id)} has some of the days of week {quote(other.week.id)}, which {obstacle}. "
            f"{_CHANGE_IT}, or keep the id {quote(other.week.id)} and add {_REPLACE}."
        )


def _under_way(logbook: Logbook) -> str | None:
    if logbook.entries or logbook.current.at:
        return "is under way, with events recorded"
    return "has begun, and what was driven cannot be planned again" if _has_begun(logbook.week) else None


def _has_begun(week: Week) -> bool:
    clock = WeekClock(week)
    return clock.is_live() and clock.now() > clock.shifts[0][0]


def _store(
    desk: Desk,
    week: Week,
    timetable: Timetable,
    origin: Origin,
    afresh: bool,
    figures: Figures | None = None,
    bound: float | None = None,
) -> Version:
    """`figures` are the checker's for the plan on its own, if they are at hand."""
    if afresh and any(heading.id == week.id for heading in desk.weeks()):
        _refuse_early(desk, week, afresh)
        desk.warn(f"Note: the week's old history is in {desk.memory.back_up(reason='before-replace')}.")
    with desk.memory.writing() as writer:
        previous = _version_to_follow(writer, week, afresh)
        dropped = [quote(entry.news.id) for entry in writer.entries(week.id)]
        if afresh:
            writer.forget_week(week.id)
        if previous or not figures:
            checker = Checker(undisturbed(week), previous.timetable if previous else None)
            figures = checker.check(timetable).figures
        version = new_version(week, timetable, figures, origin, previous, writer.held_loads(week.id) or ())
        version = replace(version, lower_bound=bound)
        if previous is None:
            writer.add_week(week)
        writer.add_version(week.id, version)
        headings = writer.headings()
        notes = share_windows(writer, week.id) if len(headings) > 1 else []
    if dropped:
        notes.append(f"Note: its old events are gone: {some_of(dropped)}. Report again any that still stand.")
    if origin == "planned" and _has_begun(week):
        notes.append(
            "Note: the week has begun, and this plan covers its past too. Leave out the days gone by."
        )
    for note in notes:
        desk.warn(note)
    if headings[0].id != week.id:
        desk.warn(
            f"Note: week {quote(headings[0].id)} stays current until this one begins or has an event. "
            f"Use --week {quote(week.id)} to see it."
        )
    for other in headings:
        if other.id != week.id and set(other.days) & set(week.days):
            desk.warn(
                f"Note: week {quote(other.id)} has some of the same days. Events go to the one planned last."
            )
    return version
