"""Take in positions and tickets, and record a report for each truck whose day differs from the plan."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.versions import Present, new_version
from ltrsp_ops.domain.amendments import Withdrawal
from ltrsp_ops.domain.events import TruckReport
from ltrsp_ops.domain.journal import Entry, Figures, Origin, Version
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.memory.reader import WeekHeading
from ltrsp_ops.memory.writer import Writer
from ltrsp_ops.readers.event_reader import read_moment
from ltrsp_ops.readers.moments import WeekClock, stamp
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.text.spelling import Names, quote, some_of
from ltrsp_ops.tracking.batch import Batch, days_of, times_in
from ltrsp_ops.tracking.findings import Finding, findings
from ltrsp_ops.tracking.journeys import Journey
from ltrsp_ops.tracking.reading import is_tracking_file, read_records
from ltrsp_ops.tracking.reading.collector import MOST_DEVICES, MOST_TICKETS
from ltrsp_ops.tracking.records import Records, TicketRow, moment_of, seconds_of
from ltrsp_ops.tracking.store import Notes, Store
from ltrsp_ops.tracking.survey import Survey
from ltrsp_ops.tracking.tickets import void_loads
from ltrsp_ops.tracking.trails import Trails
from ltrsp_ops.tracking.wrong_clocks import CLOCK_SKEW_SECONDS, horizon, in_local_time

__all__ = ["Tracked", "is_tracking_file", "read_file", "review", "survey_of", "track"]

# A service books small differences in weight at most this often, so that the history stays short.
BOOKING_MINUTES = 60
NAME_DEVICES = "Give each its truck under `devices` in [tracking] of ltrsp.toml, and track again."
_FAST_SCALE_SECONDS = 3600
_WAITING_DAYS = 28


@dataclass(frozen=True)
class Tracked:
    """One week after a batch."""

    logbook: Logbook
    survey: Survey
    journeys: dict[TruckDay, Journey]  # of the trucks that were looked at
    silent: dict[str, int]  # when each truck that should be out, and is not heard from, last was
    findings: tuple[Finding, ...]
    entries: tuple[Entry, ...]  # one for each finding
    versions: tuple[Version, ...]  # the one that books them, if they need no choice
    needs_menu: bool  # a truck report waits for a choice, and no open menu answers it

    @property
    def week(self) -> str:
        return self.logbook.week.id


def read_file(desk: Desk, path: Path, source: str | None = None) -> Records:
    desk.require_plan()
    return read_records(path, desk.weeks(), desk.warn, source)


def track(
    desk: Desk,
    files: Sequence[Records],
    at: str | None = None,
    week_id: str | None = None,
    *,
    patient: bool = False,
) -> list[Tracked]:
    """Reports are stored first and positions second, so doing it again after a kill finishes the work."""
    desk.require_plan()
    store = Store(desk.home, desk.warn)
    with store.locked():
        notes = store.notes()
        noted_before = replace(notes)
        notes.aliases = notes.aliases | {name: each for file in files for name, each in file.aliases.items()}
        with desk.memory.writing() as writer:
            only = week_id and desk.find_week(writer, week_id)
            intake = _Intake(desk, writer, store, notes, patient)
            results = intake.take(files, [week for week in writer.headings() if only in (None, week.id)], at)
        for week, day, trails in intake.edits:
            if not store.trails(week, day):
                store.drop_positions(week.days[day], desk.settings.tracking.keep_days)
            store.save(week, day, trails)
        if notes != noted_before:
            store.save_notes(notes)
    return results


def misdated_days(logbook: Logbook, notes: Notes) -> dict[str, int]:
    """By report, a day whose records were taken back when it was withdrawn on an earlier day."""
    withdrawn = {each.news.event: each for each in logbook.entries if isinstance(each.news, Withdrawal)}
    reports = (each.news for each in logbook.entries if each.news.id in withdrawn)
    return {
        report.id: day
        for report in reports
        if isinstance(report, TruckReport) and report.id not in notes.forgotten
        if (day := logbook.week.days.index(report.day))
        > days_of(logbook.week, seconds_of(withdrawn[report.id].learnt_at))
    }


class _Intake:
    """One batch, within one transaction. It changes `notes`, and lists in `edits` the days to be stored."""

    def __init__(self, desk: Desk, writer: Writer, store: Store, notes: Notes, patient: bool) -> None:
        self._desk, self._writer, self._store, self._notes = desk, writer, store, notes
        self._settings, self._patient = desk.settings.tracking, patient
        live = [clock for clock in map(WeekClock, writer.headings()) if clock.is_live()]
        self._wall_clock = seconds_of(live[0].now()) if live else math.inf
        self._batches: dict[str, tuple[Logbook, Batch]] = {}
        self.edits: list[tuple[Week, int, Trails]] = []

    def take(self, files: Sequence[Records], weeks: Sequence[WeekHeading], at: str | None) -> list[Tracked]:
        files = [self._in_local_time(records, weeks, at) for records in files]
        tracked_weeks = _weeks_of(weeks, files)
        given = None if at is None else _read_time(at, [*tracked_weeks[::-1], *weeks], self._wall_clock)
        limit = self._wall_clock + CLOCK_SKEW_SECONDS if given is None else given + 60
        for records in files:
            _warn_of_strays(self._desk, weeks, records)
            if given is None:
                self._hold_back(records, limit)
        results = [self._take_week(week.id, files, limit, given) for week in tracked_weeks]
        self._name_unknown_devices(are_all=not any(results) and not any(file.is_polled for file in files))
        return [tracked for tracked in results if tracked]

    def _open(self, week_id: str) -> tuple[Logbook, Batch]:
        if week_id not in self._batches:
            logbook = self._desk.read_logbook(self._writer, week_id)
            batch = Batch(logbook.situation, self._settings, self._notes.aliases, self._desk.warn)
            self._batches[week_id] = logbook, batch
        return self._batches[week_id]

    def _in_local_time(self, records: Records, weeks: Sequence[WeekHeading], at: str | None) -> Records:
        for week in _weeks_of(weeks, [records])[-1:]:
            logbook, batch = self._open(week.id)
            return in_local_time(records, batch, logbook.followed, self._desk.warn, is_vouched=at is not None)
        return records

    def _hold_back(self, records: Records, limit: float) -> None:
        """A scale's clock may run a little fast, so its tickets wait. Any others are misdated."""
        times = times_in(records)
        soon = [row for row in records.tickets if limit <= row.time < limit + _FAST_SCALE_SECONDS]
        self._keep_waiting(soon)
        if len(early := times[times >= limit]):
            kept = f" Its tickets of the next hour wait for their time ({len(soon):,})." if soon else ""
            self._desk.warn(
                f"{records.source}: {len(early):,} of its records, such as that of "
                f"{stamp(moment_of(early.max()))}, are dated after the present and are left out. "
                f"Correct the clock or the time zone that they come from.{kept}"
            )

    def _take_week(
        self, week_id: str, files: Sequence[Records], limit: float, given: float | None
    ) -> Tracked | None:
        (logbook, batch), notes = self._open(week_id), self._notes
        week, trails = logbook.week, self._store.week_trails(logbook.week)
        misdated = misdated_days(logbook, notes)
        notes.forgotten = [*notes.forgotten, *misdated]
        trails = {key: trail for key, trail in trails.items() if key[1] not in misdated.values()}
        self._add(batch, files, limit)
        is_vouched = given is not None or self._wall_clock < math.inf
        last, leap = horizon(batch, trails, self._desk.warn, is_vouched=is_vouched)
        if last is None and batch.has_voids:
            last = max((trail.last_time for trail in trails.values()), default=None)
        last = last if given is None else given
        keys, tracked = set[TruckDay](), None
        if last is not None:
            keys = batch.merge_into(trails, last + 60 - last % 60)
            keys |= {key for key, trail in trails.items() if trail.is_unbooked}
            logbook = self._without_void_reports(logbook, trails)
            day = days_of(week, last)
            ends = [trail.last_time for key, trail in trails.items() if key[1] == day and given is None]
            now = present(logbook, max([last, *(end for end in ends if end < limit)]))
            tracked = review(
                logbook, trails, keys, now, self._settings, patient=self._patient, may_book=not leap
            )
            if leap and tracked.entries:
                self._desk.warn(
                    f"{leap}, so nothing is booked until you accept an option. If they are misdated, "
                    f"`ltrsp event withdraw` takes back {some_of(one.news.id for one in tracked.entries)}."
                )
            _warn_of_loose_ends(self._desk, tracked, files)
            _record(self._writer, tracked)
        self.edits += [(week, day, trails) for day in sorted({*(key[1] for key in keys), *misdated.values()})]
        # A scale corrects a mistyped truck under the same number.
        booked = {
            (each.number, each.site) for trail in trails.values() for each in trail.tickets if each.number
        }
        notes.waiting = [
            row for row in notes.waiting if (row.number, batch.sites.find(row.site)) not in booked
        ]
        return tracked

    def _without_void_reports(self, logbook: Logbook, trails: Trails) -> Logbook:
        """A waiting report that rests on a void ticket is withdrawn. What still holds is reported anew."""
        for report in [entry.news for entry in logbook.pending[::-1] if isinstance(entry.news, TruckReport)]:
            trail = trails.get((report.truck, logbook.week.days.index(report.day)))
            if not (trail and trail.voided and report.id.startswith("track-")):
                continue
            gone = void_loads(trail, logbook.situation.trucks[report.truck].payload_t)
            is_withdrawn = any(getattr(entry.news, "event", None) == report.id for entry in logbook.pending)
            if not is_withdrawn and any((step.to, step.tonnes) in gone for step in report.steps):
                now = logbook.situation.calendar.local_time(logbook.situation.now)
                logbook = logbook.with_news(Withdrawal(id=f"void-{report.id}", at=now, event=report.id))
                self._writer.add_entry(logbook.week.id, logbook.entries[-1])
        return logbook

    def _add(self, batch: Batch, files: Sequence[Records], limit: float) -> None:
        """The tickets that waited go first, since the files may correct them."""
        week, waiting = batch.situation.week, self._notes.waiting
        days = days_of(week, np.array([row.time for row in waiting])).tolist()
        due = {row: None for row, day in zip(waiting, days, strict=True) if day >= 0 and row.time < limit}
        self._notes.waiting = [row for row in waiting if row not in due]
        for records in (Records("", tickets=list(due), is_polled=True), *files):
            batch.unclaimed.clear()
            batch.add(records, limit)
            self._keep_waiting(batch.unclaimed)
            names = sorted({quote(row.device.name) for row in batch.unclaimed if row.state != "void"})
            if names and not records.is_polled:
                self._desk.warn(
                    f"{records.source}: the tickets of {some_of(names)} are not booked, since the week has "
                    f"no such truck. They are kept. {NAME_DEVICES}"
                )

    def _keep_waiting(self, rows: Sequence[TicketRow]) -> None:
        if rows:
            distinct = {row._replace(where=""): row for row in (*self._notes.waiting, *rows)}
            oldest = max(row.time for row in rows) - _WAITING_DAYS * 86_400
            self._notes.waiting = [row for row in distinct.values() if row.time > oldest][-MOST_TICKETS:]

    def _name_unknown_devices(self, *, are_all: bool) -> None:
        """Once each, since a fleet's feed may hold its pickups too; but always if nothing else came."""
        batches, notes = [batch for _, batch in self._batches.values()], self._notes
        unknown = {name for batch in batches for name in batch.unknown}
        unknown -= {name for batch in batches for name in batch.known}
        unknown -= {quote(row.device.name) for row in notes.waiting}
        if named := sorted(unknown if are_all else unknown - set(notes.named)):
            traccar = " Track Traccar's /api/devices once to learn its names." * (
                "Traccar id" in "".join(named)
            )
            self._desk.warn(
                f"Unknown devices, whose positions are left out: {some_of(named, 100)}. "
                f"{NAME_DEVICES}{traccar}"
            )
            notes.named = list(dict.fromkeys([*notes.named, *named]))[-MOST_DEVICES:]


def present(logbook: Logbook, seconds: float) -> int:
    """The week's minute at that time, but never before the desk's present."""
    seconds = min(seconds, seconds_of(WeekClock(logbook.week).ends) - 60)
    return max(logbook.situation.now, int(seconds - seconds_of(logbook.week.days[0])) // 60)


def survey_of(logbook: Logbook, now: int, settings: TrackingSettings) -> Survey:
    reports = [entry.news for entry in logbook.pending if isinstance(entry.news, TruckReport)]
    unanswered = {(report.truck, logbook.week.days.index(report.day)) for report in reports}
    followed = logbook.followed_until(now)
    return Survey(logbook.situation, followed, logbook.current.timetable, unanswered, now, settings)


def review(
    logbook: Logbook,
    trails: Trails,
    keys: Collection[TruckDay],
    now: int,
    settings: TrackingSettings,
    *,
    patient: bool = False,
    may_book: bool = True,
) -> Tracked:
    """Adds the reports to the logbook, and a version if they need no choice. Stores nothing."""
    survey = survey_of(logbook, now, settings)
    journeys = survey.journeys(trails, keys)
    found, unbooked = findings(survey, trails, journeys)
    recorded = {entry.news.id for entry in logbook.entries}
    found = [finding for finding in found if finding.report.id not in recorded]
    # News makes an open menu stale, so small weights wait for the choice or for news that matters.
    is_too_soon = patient and now < logbook.situation.now + BOOKING_MINUTES
    if all(finding.reason == "small_weight" for finding in found) and (logbook.pending or is_too_soon):
        unbooked |= {(each.report.truck, logbook.week.days.index(each.report.day)) for each in found}
        found = []
    for key, journey in journeys.items():
        trails[key].stops = journey.finished_part()
    for key in {*journeys, *unbooked}:
        trails[key].is_unbooked = key in unbooked
    may_book &= not logbook.pending and all(finding.reason in ("small_weight", "late") for finding in found)
    first, versions = len(logbook.entries), len(logbook.versions)
    for finding in found:
        logbook = logbook.with_news(finding.report)
    if found and may_book and (version := _booking(logbook)):
        logbook = replace(logbook, versions=(*logbook.versions, version))
    menu = logbook.latest_menu
    needs_menu = any(isinstance(entry.news, TruckReport) for entry in logbook.pending) and not (
        menu and logbook.state_of(menu) == "open"
    )
    return Tracked(
        logbook,
        survey,
        journeys,
        survey.silent(trails),
        tuple(found),
        logbook.entries[first:],
        logbook.versions[versions:],
        needs_menu,
    )


def _booking(logbook: Logbook) -> Version | None:
    """A version that takes in the waiting reports, if the rule checker finds that no step has to change."""
    moment, timetable = Present.of(logbook), logbook.followed
    verdict = moment.judge(timetable)
    if verdict.faults or verdict.figures.changes:
        return None
    return next_version(logbook, timetable, verdict.figures, "booked")


def next_version(logbook: Logbook, timetable: Timetable, figures: Figures, origin: Origin) -> Version:
    version = new_version(logbook.week, timetable, figures, origin, logbook.current)
    at = logbook.situation.calendar.local_time(logbook.situation.now)
    return replace(version, answers=len(logbook.entries), at=at)


def _record(writer: Writer, tracked: Tracked) -> None:
    for entry in tracked.entries:
        writer.add_entry(tracked.week, entry)
    for version in tracked.versions:
        writer.add_version(tracked.week, version)


def _read_time(typed: str, weeks: Sequence[WeekHeading], wall_clock: float) -> float:
    """In the first of `weeks` if it names no date. A slip of the date would freeze a whole week."""
    at = read_moment(typed, weeks[0])
    if all(at > stamp(WeekClock(week).ends) for week in weeks):
        raise InputError(f"--at: {at} is after the week {WeekClock(weeks[0])}. Correct the date.")
    if seconds_of(at) > wall_clock + CLOCK_SKEW_SECONDS:
        raise InputError(f"--at: {at} is still to come: it is {stamp(moment_of(wall_clock))}. Correct it.")
    return seconds_of(at)


def _weeks_of(weeks: Sequence[WeekHeading], files: Sequence[Records]) -> list[WeekHeading]:
    times = np.concatenate([np.zeros(0), *map(times_in, files)])
    if not len(times):  # a void ticket may have no time, and is then looked for in the current week
        times = np.array([row.time for file in files for row in file.tickets if row.time])
        found = [week for week in weeks if (days_of(week, times) >= 0).any()] or weeks[:1]
        return list(found) if any(file.tickets for file in files) else []
    first, last = (
        f"{moment_of(max(0, each)):%Y-%m-%d}" for each in (times.min() - 2 * 86_400, times.max() + 86_400)
    )
    near = [week for week in weeks if week.days[-1] >= first and week.days[0] <= last]
    return sorted((week for week in near if (days_of(week, times) >= 0).any()), key=lambda week: week.days)


def _warn_of_strays(desk: Desk, weeks: Sequence[WeekHeading], records: Records) -> None:
    times = times_in(records)
    for week in _weeks_of(weeks, [records]):
        times = times[days_of(week, times) < 0]
    if len(times) and not records.is_polled:
        desk.warn(
            f"{records.source}: {len(times):,} of its records, such as that of "
            f"{stamp(moment_of(times[0]))}, fall on no planned day and are left out."
        )


def _warn_of_loose_ends(desk: Desk, tracked: Tracked, files: Sequence[Records]) -> None:
    situation = tracked.survey.situation
    zero, new = seconds_of(situation.week.days[0]), {row.time for file in files for row in file.tickets}
    for (truck, _), journey in tracked.journeys.items():
        for ticket in journey.loose_tickets:
            if round(zero + 60 * ticket.time) in new:
                when = situation.calendar.local_time(ticket.time)
                desk.warn(
                    f"The ticket of {quote(truck)} at {quote(ticket.site)}, {when}, is not booked: its "
                    "positions show no such stop, or a later ticket is for the same load."
                )
    if any(len(file.fixes) and not file.is_polled for file in files):
        sites = Names(situation.sites)
        if strangers := [name for name in tracked.survey.settings.site_radius_m if not sites.find(name)]:
            desk.warn(f"ltrsp.toml: site_radius_m names {some_of(strangers)}, which this week does not have.")
        if unmapped := tracked.survey.places.unmapped:
            desk.warn(f"Stops at {some_of(sorted(unmapped))} are taken as planned: give them lat and lon.")
