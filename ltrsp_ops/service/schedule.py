"""When each week's policy is to be trained, and which runs have happened.

A week is due from its training time until it ends, and stops being due once it is marked trained. Nothing
depends on the service being awake at that very minute, so a missed run is made up, and an hour that a clock
change skips or repeats still gives exactly one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, ValidationError

from ltrsp_ops.domain.record import Record
from ltrsp_ops.files import write_atomically
from ltrsp_ops.readers.moments import WeekClock, WeekSpan
from ltrsp_ops.service.logs import log
from ltrsp_ops.settings.service import ScheduleSettings, Weekday
from ltrsp_ops.wall_clock import wall_clock

ATTEMPTS = 3
PAUSE_AFTER_FAILURE = timedelta(hours=1)

State = Literal["waiting", "due", "trained", "retrying", "failed", "over"]
STATE_WORDS: dict[State, str] = {
    "waiting": "not due yet",
    "due": "due now",
    "trained": "trained",
    "retrying": "failed, and is tried again after an hour",
    "failed": "failed three times; run `ltrsp train --week` by hand to see why",
    "over": "the week is over",
}


class Run(Record):
    at: AwareDatetime
    ok: bool


class RunLog(Record):
    format: Literal[1] = 1
    runs: dict[str, tuple[Run, ...]]


@dataclass(frozen=True)
class Appointment:
    week: str
    first_day: str
    at: datetime  # in the week's time zone
    state: State

    @property
    def when(self) -> str:
        return f"{self.at:%a %Y-%m-%d %H:%M} {self.at.tzinfo}"


def training_time(week: WeekSpan, settings: ScheduleSettings) -> datetime:
    """The last such weekday and time before the week's first shift."""
    begins = datetime.fromisoformat(f"{week.days[0]}T{week.day_start}")
    day: date = begins.date() - timedelta(days=(begins.weekday() - get_args(Weekday).index(settings.day)) % 7)
    local = datetime.combine(day, time.fromisoformat(settings.time))
    if local >= begins:
        local -= timedelta(days=7)
    zone = ZoneInfo(week.timezone)
    # The round trip moves a skipped hour forward; a repeated one is taken the first time.
    return local.replace(tzinfo=zone).astimezone(UTC).astimezone(zone)


class Schedule:
    def __init__(self, state_folder: Path, settings: ScheduleSettings) -> None:
        self._path = state_folder / "training.json"
        self._settings = settings

    def appointments(self, weeks: Iterable[WeekSpan], now: datetime | None = None) -> list[Appointment]:
        runs, found = self._runs(), []
        for week in sorted(weeks, key=lambda week: week.days[0]):
            at = training_time(week, self._settings)
            ends = WeekClock(week).ends.replace(tzinfo=at.tzinfo)
            moment = (now or wall_clock(ZoneInfo(week.timezone))).astimezone(UTC)
            state = _state(runs.get(_key(week.id, week.days[0]), ()), at, ends, moment)
            found.append(Appointment(week.id, week.days[0], at, state))
        return found

    def mark(self, appointment: Appointment, ok: bool, now: datetime) -> None:
        runs, key = self._runs(), _key(appointment.week, appointment.first_day)
        runs[key] = (*runs.get(key, ()), Run(at=now, ok=ok))
        write_atomically(self._path, RunLog(runs=runs).model_dump_json(indent=1))

    def _runs(self) -> dict[str, tuple[Run, ...]]:
        try:
            return dict(RunLog.model_validate_json(self._path.read_bytes()).runs)
        except FileNotFoundError:
            return {}
        except (OSError, ValidationError):
            log.warning("%s cannot be read, so no week counts as trained.", self._path)
            return {}


def _key(week_id: str, first_day: str) -> str:
    return f"{first_day} {week_id}"


def _state(runs: tuple[Run, ...], at: datetime, ends: datetime, now: datetime) -> State:
    # Times of one zone compare by the wall clock, which misleads in a repeated hour; timestamps do not.
    if any(run.ok for run in runs):
        return "trained"
    if now.timestamp() >= ends.timestamp():
        return "over"
    if len(runs) >= ATTEMPTS:
        return "failed"
    if runs and now < runs[-1].at + PAUSE_AFTER_FAILURE:
        return "retrying"
    return "due" if now.timestamp() >= at.timestamp() else "waiting"
