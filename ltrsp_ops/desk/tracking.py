"""Take in positions and tickets, and record a report for each truck whose day differs from the plan."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.versions import Present, new_version
from ltrsp_ops.domain.events import TruckReport
from ltrsp_ops.domain.journal import Entry, Figures, Origin, Version
from ltrsp_ops.domain.timetable import Timetable, TruckDay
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
from ltrsp_ops.tracking.records import Records, moment_of, seconds_of
from ltrsp_ops.tracking.store import Store
from ltrsp_ops.tracking.survey import Survey, Trails

__all__ = ["Tracked", "is_tracking_file", "read_file", "review", "survey_of", "track"]

# A service books small differences in weight at most this often, so that the history stays short.
BOOKING_MINUTES = 60
_MOST_NAMED = 20_000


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
    """Refuses all that `track` would refuse in this file, so that one bad file cannot hold up others."""
    desk.require_plan()
    records = read_records(path, desk.weeks(), desk.warn, source)
    if records.tickets:
        tickets = Records(records.source, tickets=records.tickets)
        for heading in _weeks_of(desk.weeks(), [tickets]):
            situation = desk.logbook(heading.id).situation
            Batch(situation, desk.settings.tracking, {}, desk.warn).add(tickets, math.inf)
    return records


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
    settings, store = desk.settings.tracking, Store(desk.home, desk.warn)
    results = []
    with store.locked():
        devices = store.devices()
        known_before = replace(devices)
        devices.aliases = devices.aliases | {
            name: each for file in files for name, each in file.aliases.items()
        }
        with desk.memory.writing() as writer:
            only = week_id and desk.find_week(writer, week_id)
            weeks = [week for week in writer.headings() if only in (None, week.id)]
            _warn_of_strays(desk, weeks, files)
            limit = math.inf if at is None else _read_time(at, _weeks_of(weeks, files)[::-1] + weeks) + 60
            batches, edits = [], []
            for heading in _weeks_of(weeks, files):
                logbook = desk.read_logbook(writer, heading.id)
                batch = Batch(logbook.situation, settings, devices.aliases, desk.warn)
                batches.append(batch)
                for records in files:
                    batch.add(records, limit)
                if (last := batch.last_time() if at is None else limit - 60) is None:
                    continue
                trails = store.week_trails(logbook.week)
                keys = batch.merge_into(trails, last + 60 - last % 60)
                keys |= {key for key, trail in trails.items() if trail.is_unbooked}
                day = days_of(logbook.week, last)
                ends = [trail.last_time for key, trail in trails.items() if key[1] == day and at is None]
                now = present(logbook, max([last, *ends]))
                tracked = review(logbook, trails, keys, now, settings, patient=patient)
                _warn_of_loose_ends(desk, tracked, files)
                results.append(_record(writer, tracked))
                edits += [(logbook.week, day, trails) for day in sorted({key[1] for key in keys})]
        for week, day, trails in edits:
            if not store.trails(week, day):
                store.drop_positions(week.days[day], settings.keep_days)
            store.save(week, day, trails)
        unknown = {name for batch in batches for name in batch.unknown}
        unknown -= {name for batch in batches for name in batch.known} | set(devices.named)
        if unknown:
            desk.warn(
                f"Unknown devices, whose records are left out: {some_of(sorted(unknown), 100)}. Give each "
                "its truck under `devices` in [tracking] of ltrsp.toml. A device is named only once."
            )
            devices.named = [*devices.named, *sorted(unknown)][-_MOST_NAMED:]
        if devices != known_before:
            store.save_devices(devices)
    return results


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
        trails[key].is_unbooked = key in unbooked
    may_book = not logbook.pending and all(finding.reason in ("small_weight", "late") for finding in found)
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


def _record(writer: Writer, tracked: Tracked) -> Tracked:
    for entry in tracked.entries:
        writer.add_entry(tracked.week, entry)
    for version in tracked.versions:
        writer.add_version(tracked.week, version)
    return tracked


def _read_time(typed: str, weeks: Sequence[WeekHeading]) -> float:
    """In the first of `weeks` if it names no date. A slip of the date would freeze a whole week."""
    at = read_moment(typed, weeks[0])
    if all(at > stamp(WeekClock(week).ends) for week in weeks):
        raise InputError(f"--at: {at} is after the week {WeekClock(weeks[0])}. Correct the date.")
    return seconds_of(at)


def _weeks_of(weeks: Sequence[WeekHeading], files: Sequence[Records]) -> list[WeekHeading]:
    times = np.concatenate([np.zeros(0), *map(times_in, files)])
    if not len(times):
        return []
    first, last = (
        f"{moment_of(max(0, each)):%Y-%m-%d}" for each in (times.min() - 2 * 86_400, times.max() + 86_400)
    )
    near = [week for week in weeks if week.days[-1] >= first and week.days[0] <= last]
    return sorted((week for week in near if (days_of(week, times) >= 0).any()), key=lambda week: week.days)


def _warn_of_strays(desk: Desk, weeks: Sequence[WeekHeading], files: Sequence[Records]) -> None:
    for records in files:
        times = times_in(records)
        for week in _weeks_of(weeks, [records]):
            times = times[days_of(week, times) < 0]
        if len(times) and not records.is_polled:
            desk.warn(
                f"{records.source}: {len(times):,} of its records, such as that of "
                f"{moment_of(times[0]):%Y-%m-%dT%H:%M}, fall on no planned day and are left out."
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
