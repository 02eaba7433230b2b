"""What tracking has seen: the fleet at present, a week against its plans, and times for calibration."""

from contextlib import suppress
from datetime import UTC
from functools import partial
from typing import NamedTuple

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.feed_troubles import feed_troubles
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.tracking import misdated_days, present, survey_of
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.readers.event_reader import read_moment
from ltrsp_ops.tracking.batch import days_of
from ltrsp_ops.tracking.calibration import Observations
from ltrsp_ops.tracking.journeys import Journey
from ltrsp_ops.tracking.records import seconds_of
from ltrsp_ops.tracking.stops import Stop
from ltrsp_ops.tracking.store import Store
from ltrsp_ops.tracking.survey import Survey
from ltrsp_ops.wall_clock import wall_clock


class Sighting(NamedTuple):
    logbook: Logbook
    survey: Survey
    day: int
    journeys: dict[str, Journey]  # that day's, by truck
    troubles: list[str]  # with the feeds


class Actual(NamedTuple):
    """Each tracked day, and the plan that its driver held on setting out."""

    stops: dict[TruckDay, list[Stop]]
    planned: Timetable


def sighting(desk: Desk, week_id: str | None = None, at: str | None = None) -> Sighting:
    """By default in the week that was tracked last, as of its latest record or news."""
    store = Store(desk.home, desk.warn)
    logbook = desk.logbook(week_id or store.latest(desk.weeks()))
    week, trails = logbook.week, store.week_trails(logbook.week)
    misdated = misdated_days(logbook, store.notes()).values()
    trails = {key: trail for key, trail in trails.items() if key[1] not in misdated}
    zero = seconds_of(week.days[0])
    opens = zero + 60 * logbook.situation.calendar.day_starts[0]
    last = max((trail.last_time for trail in trails.values()), default=0) or opens
    now = present(logbook, last) if at is None else logbook.situation.calendar.minute(read_moment(at, week))
    if (day := int(days_of(week, zero + 60 * now))) < 0:
        day = max(0, sum(start <= now for start in logbook.situation.calendar.day_starts) - 1)
    survey = survey_of(logbook, now, desk.settings.tracking)
    journeys = survey.journeys(trails, [key for key in trails if key[1] == day])
    return Sighting(
        logbook,
        survey,
        day,
        {key[0]: journey for key, journey in journeys.items()},
        feed_troubles(desk, logbook),
    )


def fingerprint(desk: Desk) -> list[int]:
    """Changes whenever the memory or the trails do, and each minute, since a feed may have stopped."""
    stamps = [int(wall_clock(UTC).timestamp()) // 60]
    for path in (desk.memory.path, Store(desk.home, desk.warn).folder):
        with suppress(OSError):
            stamps.append(path.stat().st_mtime_ns)
    return stamps


def actual(desk: Desk, logbook: Logbook) -> Actual:
    stops = _stops(desk, logbook)
    starts = logbook.situation.calendar.day_starts
    plans = {day: _plan_at(logbook, starts[day]) for day in {key[1] for key in stops}}
    return Actual(stops, {key: plans[key[1]][key] for key in stops if key in plans[key[1]]})


def observations(desk: Desk, most_weeks: int) -> Observations:
    """Of the latest weeks that were tracked."""
    seen, store = Observations(), Store(desk.home, desk.warn)
    weeks = sorted((week for week in desk.weeks() if store.latest([week])), key=lambda week: week.days)
    for week in weeks[-most_weeks:]:
        logbook = desk.logbook(week.id)
        seen.add_week(logbook.situation, _stops(desk, logbook), partial(_plan_at, logbook))
    return seen


def _stops(desk: Desk, logbook: Logbook) -> dict[TruckDay, list[Stop]]:
    trails = Store(desk.home, desk.warn).week_trails(logbook.week)
    return {key: trail.stops for key, trail in trails.items() if len(trail.stops) > 1}


def _plan_at(logbook: Logbook, minute: float) -> Timetable:
    moment = logbook.situation.calendar.local_time(minute)
    return next(
        each for each in logbook.versions[::-1] if (each.at or "") <= moment or each.number == 1
    ).timetable
