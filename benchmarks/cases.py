"""A case is a folder with a week, its plan and events. `python -m benchmarks.cases CASE` adds them."""

import sys
from collections import Counter
from pathlib import Path

from pydantic import TypeAdapter

from ltrsp_ops.domain.events import Event, RoadClosure, SiteClosure
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import Timetable, to_timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.synthetic.sample import sample_events


def read_case(folder: Path) -> tuple[Week, Timetable]:
    week = Week.model_validate_json((folder / "week.json").read_bytes())
    return week, to_timetable(Plan.model_validate_json((folder / "plan.json").read_bytes()), week)


def read_problem(folder: Path, event_id: str | None = None, by: Measure = "changes") -> Problem:
    """With no event, that of the weekly plan."""
    if event_id is None:
        return Problem(undisturbed(Week.model_validate_json((folder / "week.json").read_bytes())))
    week, plan = read_case(folder)
    event: Event = TypeAdapter(Event).validate_json((folder / "events" / f"{event_id}.json").read_bytes())
    return recovery_problem(apply_event(undisturbed(week), event, plan), plan, by=by)


def severe_events(week: Week, timetable: Timetable) -> list[Event]:
    """Tuesday's busiest mill shuts for a day, and Wednesday's busiest block is cut off for two."""

    def busiest(action: str, day: int) -> str:
        moves = (move for key, duty in sorted(timetable.items()) if key[1] == day for move in duty.moves)
        return Counter(move.to for move in moves if move.do == action).most_common(1)[0][0]

    return [
        SiteClosure(id="mill-closure", at=f"{week.days[1]}T09:05", site=busiest("unload", 1), minutes=1440),
        RoadClosure(id="washout", at=f"{week.days[2]}T08:30", site=busiest("load", 2), minutes=2880),
    ]


def write_events(folder: Path) -> None:
    case = read_case(folder)
    for event in (*sample_events(*case), *severe_events(*case)):
        write_event(folder, event)


def write_event(folder: Path, event: Event) -> None:
    (folder / "events").mkdir(exist_ok=True)
    (folder / "events" / f"{event.id}.json").write_text(event.model_dump_json(exclude_none=True) + "\n")


if __name__ == "__main__":
    write_events(Path(sys.argv[1]))
