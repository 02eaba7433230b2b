"""Go back to an earlier plan, as a new version that still obeys the events and the past."""

import threading

from ltrsp_ops.desk.accepting import read_late_time
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.planning import nearest_legal
from ltrsp_ops.desk.request import Request
from ltrsp_ops.desk.versions import FAULTS_SHOWN, Change, Present
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.errors import ConflictError, InputError, NoPlanError
from ltrsp_ops.rules.faults import list_faults
from ltrsp_ops.search.front import Watcher


def roll_back(
    desk: Desk,
    number: int | None = None,
    week_id: str | None = None,
    at: str | None = None,
    repair: Request | None = None,
    stop: threading.Event | None = None,
    watcher: Watcher | None = None,
) -> Change:
    """By default to the version before. With `repair`, to the legal plan nearest to that version."""
    logbook = desk.logbook(week_id)
    if number is None and len(logbook.versions) == 1:
        raise InputError("There is only version 1, so there is nothing to go back to.")
    target = logbook.version(logbook.current.number - 1 if number is None else number)
    if target.number == logbook.current.number and not logbook.pending:
        raise InputError(f"Version {target.number} is the current plan already.")
    present = Present.of(logbook, read_late_time(desk, logbook, at))
    timetable = with_reports(present.situation, target.timetable)
    verdict = present.judge(timetable)
    if verdict.faults and repair:
        problem = Problem(present.situation, timetable, present.past)
        timetable = nearest_legal(desk, problem, repair, stop, watcher)[0].timetable
        verdict = present.judge(timetable)
    if verdict.faults:
        raise NoPlanError(
            f"Version {target.number} does not fit what has happened since:\n"
            f"{list_faults(verdict.faults, FAULTS_SHOWN)}\n"
            "Nothing was changed. Add --repair for the nearest legal plan, or take back a false alarm first "
            "with `ltrsp event withdraw`."
        )
    with desk.memory.writing() as writer:
        if (writer.versions(logbook.week.id), writer.entries(logbook.week.id)) != (
            logbook.versions,
            logbook.entries,
        ):
            raise ConflictError(
                "Someone reported, accepted or restored meanwhile. See `ltrsp history`, then try again."
            )
        return present.store(writer, timetable, verdict.figures, "rollback", restores=target.number)
