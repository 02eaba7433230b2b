"""Weeks with their plans, kept on disk so that a resumed run meets the same ones."""

import math
from functools import partial
from pathlib import Path

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import to_plan, to_timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError, SolverError
from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy_files import stem_of
from ltrsp_ops.rules.checker import check_plan
from ltrsp_ops.training.episode import Standing, plan_afresh
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener

STAGE = "planning weeks"


def planned_weeks(
    weeks: list[Week], folder: Path, seconds: float, workers: Workers, listener: Listener
) -> list[Standing]:
    paths = {week.id: folder / f"{stem_of(week.id)}.plan.json" for week in weeks}
    ready = {week.id: standing for week in weeks if (standing := _read(week, paths[week.id]))}
    missing = [week for week in weeks if week.id not in ready]
    if missing:
        listener.on_stage(STAGE, len(ready), len(weeks))
    for standing in workers.run_all(partial(checked_plan, seconds=seconds), missing):
        week = standing.situation.week
        write_atomically(paths[week.id], to_plan(standing.timetable, week).model_dump_json())
        ready[week.id] = standing
        listener.on_stage(STAGE, len(ready), len(weeks))
    return [ready[week.id] for week in weeks]


def checked_plan(week: Week, seconds: float) -> Standing:
    if not 0 < seconds < math.inf:
        raise InputError(f"--plan-budget {seconds:g}: it should be a number of seconds greater than 0.")
    standing = _checked(week, to_plan(plan_afresh(week, seconds).timetable, week))
    if standing is None:
        raise SolverError(f"The engine's plan of week {week.id} breaks a rule.")
    return standing


def _read(week: Week, path: Path) -> Standing | None:
    try:
        return _checked(week, Plan.model_validate_json(path.read_bytes()))
    except (FileNotFoundError, ValueError, LookupError):
        return None


def _checked(week: Week, plan: Plan) -> Standing | None:
    situation = undisturbed(week)
    verdict = check_plan(plan, situation)
    return None if verdict.faults else Standing(situation, to_timetable(plan, week), verdict.figures.total)
