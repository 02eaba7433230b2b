"""`ltrsp history`: a week's events, versions and hand-offs, in the order that they came."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from rich.console import Console

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.calls import Drivers, drivers_to_call, first_changes
from ltrsp_ops.domain.journal import Entry, HandOff, Version
from ltrsp_ops.views.layout import BAD, CAUTION, FAINT, Cell, add_row, paragraph, print_table, table, text
from ltrsp_ops.views.news import stories
from ltrsp_ops.views.text import Wording, counted, money, tonnes


@dataclass(frozen=True)
class History:
    logbook: Logbook

    def answered_by(self, entry: Entry) -> int | None:
        version = self.logbook.answered_by(entry)
        return version.number if version else None

    def drivers(self, version: Version) -> Drivers:
        if version.number == 1 or not version.figures.changes:
            return Drivers([], [])
        situation, previous = self.logbook.situation_of(version), self.logbook.version(version.number - 1)
        changes = first_changes(situation, previous.timetable, version.timetable)
        return drivers_to_call(situation, previous.timetable, changes)

    def local(self, time: datetime) -> datetime:
        return time.astimezone(ZoneInfo(self.logbook.week.timezone))

    def document(self) -> dict[str, Any]:
        def fields(record: Version | Entry | HandOff, *names: str) -> dict[str, Any]:
            recorded_at = self.local(record.recorded_at).isoformat(timespec="seconds")
            return {name: getattr(record, name) for name in names} | {"recorded_at": recorded_at}

        return {
            "week": self.logbook.week.id,
            "versions": [
                {"version": version.number}
                | fields(version, "origin", "at", "recovery", "option", "restores")
                | version.figures._asdict()
                | self.drivers(version)._asdict()
                for version in self.logbook.versions
            ],
            "events": [
                {"event": entry.news.model_dump(exclude_none=True), "answered_by": self.answered_by(entry)}
                | fields(entry, "learnt_at")
                for entry in self.logbook.entries
            ],
            "handoffs": [
                fields(attempt, "version", "attempt", "ok", "detail") for attempt in self.logbook.handoffs
            ],
        }


def print_history(console: Console, history: History) -> None:
    logbook = history.logbook
    counts = f"{counted(len(logbook.versions), 'version')}, {counted(len(logbook.entries), 'event')}"
    paragraph(console, text(f"Week {logbook.week.id}: ", "bold") + text(counts))
    rows = table("Recorded", "", "What happened")
    for column in rows.columns[:2]:
        column.no_wrap = True
    for recorded_at, *cells in _rows(history):
        add_row(rows, text(f"{history.local(recorded_at):%d %b %H:%M}", FAINT), *cells)
    console.print()
    print_table(console, rows)


def _rows(history: History) -> Iterator[tuple[datetime, Cell, Cell]]:
    """Ordered by what answers what, which holds even if the computer's clock was changed."""
    words = Wording(history.logbook.situation)
    answered = defaultdict(list)
    for entry in history.logbook.entries:
        answered[history.answered_by(entry)].append(entry)

    def events(version: int | None) -> Iterator[tuple[datetime, Cell, Cell]]:
        if not (entries := answered[version]):
            return
        for story in stories(words, entries, history.logbook.version(entries[0].version).timetable):
            waiting = text(" Waiting for a choice." * (version is None), CAUTION)
            yield (
                story.entry.recorded_at,
                "Event",
                text(f"{story.label}, {story.learnt}: {story.text}") + waiting,
            )

    for version in history.logbook.versions:
        yield from events(version.number)
        story = _version_story(version, history.drivers(version))
        yield version.recorded_at, text(f"Version {version.number}", "bold"), story
        for attempt in history.logbook.handoffs:
            if attempt.version == version.number:
                outcome = text("Sent.") if attempt.ok else text(f"Failed: {attempt.detail}", BAD)
                yield attempt.recorded_at, "Hand-off", outcome
    yield from events(None)


def _version_story(version: Version, drivers: Drivers) -> str:
    figures = version.figures
    origin = {
        "accepted": f"Option {version.option} of recovery {version.recovery}",
        "booked": "Weights and times booked, no route changed",
        "rollback": f"Back to version {version.restores}",
    }.get(version.origin, version.origin.capitalize())
    calls = f"{counted(len(drivers.ring_now), 'driver')} rung, {counted(len(drivers.new_sheet), 'new sheet')}"
    changes = f"{calls}, {counted(figures.changes, 'change')}, " if drivers.everyone else ""
    return f"{origin}: {changes}total {money(figures.total)}, {tonnes(figures.unmet_t)} unmet."
