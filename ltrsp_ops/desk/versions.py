"""Add a version of the plan. Every road to a new version passes the rule checker here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.journal import Figures, Origin, Version
from ltrsp_ops.domain.situation import BEFORE_THE_WEEK, Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.truck_reports import settled_part
from ltrsp_ops.domain.week import Week
from ltrsp_ops.handoff.load_ids import carry_over
from ltrsp_ops.memory.writer import Writer
from ltrsp_ops.rules.checker import Checker, Verdict

# More faults than this are counted, not listed; `ltrsp check` lists them all.
FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Change:
    """A version that has replaced another."""

    week: Week
    version: Version
    previous: Version


@dataclass(frozen=True)
class Present:
    """The moment at which a new version would take over, and what drivers have done by then."""

    logbook: Logbook
    situation: Situation
    past: Timetable

    @classmethod
    def of(cls, logbook: Logbook, at: str | None = None) -> "Present":
        situation = logbook.situation
        now = max(situation.now, situation.calendar.minute(at)) if at else situation.now
        stage = logbook.stage_at(now)  # in which a truck that has halted since may run late or be stranded
        situation = replace(stage.situation, now=now)
        return cls(logbook, situation, settled_part(situation, stage.progress.followed))

    def judge(self, timetable: Timetable) -> Verdict:
        return Checker(self.situation, self.logbook.current.timetable, self.past).check(timetable)

    def store(
        self, writer: Writer, timetable: Timetable, figures: Figures, origin: Origin, **source: Any
    ) -> Change:
        logbook, now = self.logbook, self.situation.now
        version = replace(
            new_version(logbook.week, timetable, figures, origin, logbook.current),
            answers=len(logbook.entries),
            at=None if now == BEFORE_THE_WEEK else self.situation.calendar.local_time(now),
            **source,
        )
        writer.add_version(logbook.week.id, version)
        return Change(logbook.week, version, logbook.current)


def new_version(
    week: Week,
    timetable: Timetable,
    figures: Figures,
    origin: Origin,
    previous: Version | None,
    told: Iterable[str] = (),
) -> Version:
    """`told` are the load ids that the TMS holds from an earlier history of the week."""
    return Version(
        number=previous.number + 1 if previous else 1,
        origin=origin,
        answers=0,
        at=None,
        figures=figures,
        load_ids=carry_over(
            week, timetable, (previous.timetable, previous.load_ids) if previous else None, told
        ),
        recorded_at=datetime.now(UTC),
        read_timetable=lambda: timetable,
    )
