"""Fetches positions from Traccar on a thread of its own, so that an outage holds up nothing else."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from queue import Empty, SimpleQueue
from typing import NamedTuple

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.errors import LtrspError
from ltrsp_ops.readers.moments import WeekClock, WeekSpan
from ltrsp_ops.text.spelling import some_of
from ltrsp_ops.tracking.batch import days_of
from ltrsp_ops.tracking.reading.collector import Collector
from ltrsp_ops.tracking.reading.json_records import add_documents
from ltrsp_ops.tracking.records import Records
from ltrsp_ops.tracking.store import LastPoll, Store
from ltrsp_ops.tracking.traccar import TOKEN_VARIABLE, Document, RefusalError, Traccar
from ltrsp_ops.tracking.wrong_clocks import CLOCK_SKEW_SECONDS
from ltrsp_ops.wall_clock import wall_clock

# How far back a start, or the end of an outage, catches up.
CATCH_UP = timedelta(hours=18)
# A tracker that regains its signal may send its newest point first, and its stored ones after.
BACKLOG_PATIENCE = timedelta(minutes=30)
_GAP = timedelta(minutes=10)
_CLOCK_SKEW = timedelta(seconds=CLOCK_SKEW_SECONDS)
_WRONG_CLOCK = timedelta(minutes=30)
_SECOND = timedelta(seconds=1)
_LONGEST_RETRY_SECONDS = 300


class _Progress(NamedTuple):
    """What has been fetched for one device."""

    heard: datetime  # its latest fix
    gaps: tuple[tuple[datetime, datetime], ...] = ()  # where each silence began, and when to stop asking


class Poller:
    def __init__(self, desk: Desk, server: Traccar, clock: Callable[[], datetime] | None = None) -> None:
        self._desk, self._server, self._clock = desk, server, clock
        self._fetched: SimpleQueue[Records] = SimpleQueue()
        self._progress: dict[int, _Progress] = {}
        self._trouble, self._troubled_since = "", 0.0

    @classmethod
    def from_settings(cls, desk: Desk) -> "Poller | None":
        """Raises `InputError` for a bad address or a missing token."""
        settings = desk.settings.tracking.traccar
        return cls(desk, Traccar(settings, os.environ.get(TOKEN_VARIABLE, ""))) if settings.url else None

    @contextmanager
    def running(self, stop: threading.Event) -> Iterator[None]:
        """The thread is not waited for: it may be stuck in a request."""
        ended = threading.Event()

        def keep_polling() -> None:
            pause = usual = self._desk.settings.tracking.traccar.poll_seconds
            while not (stop.is_set() or ended.is_set()):
                pause = (
                    usual if self.poll(ended.is_set) else max(usual, min(2 * pause, _LONGEST_RETRY_SECONDS))
                )
                self.note_poll()
                ended.wait(pause)

        threading.Thread(target=keep_polling, name="traccar", daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    def take(self) -> list[Records]:
        taken = []
        with suppress(Empty):
            while True:
                taken.append(self._fetched.get_nowait())
        return taken

    def poll(self, is_stopping: Callable[[], bool] = bool) -> bool:
        """False if nothing could be fetched. Each kind of trouble is told once, and so is its end."""
        try:
            trouble, has_answered = self._fetch(is_stopping), True
        except Exception as error:
            cause = (
                str(error) if isinstance(error, LtrspError) else f"A fault in ltrsp: {type(error).__name__}."
            )
            trouble, has_answered = f"No positions from Traccar: {cause}", False
        if trouble != self._trouble:
            self._desk.warn(f"{trouble} Polling goes on." if trouble else "Traccar answers again.")
        self._trouble = trouble
        return has_answered

    def note_poll(self) -> None:
        """For `status`, `watch` and `doctor`, which run in other processes."""
        with suppress(LtrspError):
            if weeks := self._desk.weeks():
                now = self._now(weeks).timestamp()
                self._troubled_since = (self._troubled_since or now) if self._trouble else 0
                poll = LastPoll(now, self._trouble, self._troubled_since)
                Store(self._desk.home, self._desk.warn).save_poll(poll)

    def _now(self, weeks: Sequence[WeekSpan]) -> datetime:
        return self._clock() if self._clock else wall_clock(WeekClock(weeks[0]).zone).astimezone(UTC)

    def _fetch(self, is_stopping: Callable[[], bool]) -> str:
        """All of a round or none, or some trucks would seem silent. Returns any lesser trouble."""
        if not (weeks := self._desk.weeks()):
            return ""
        now, collector = self._now(weeks), Collector("Traccar", weeks, lambda _: None)
        collector.records.is_polled = True
        if not any(days_of(week, collector.seconds(now)) >= 0 for week in weeks):
            return ""
        documents, progress = self._server.devices(), dict(self._progress)
        refusal, ahead = "", []
        for latest in self._server.latest_positions():
            device, time = latest.get("deviceId"), _time(latest, "fixTime")
            if not isinstance(device, int) or time is None:
                continue
            if time > min(now, _time(latest, "serverTime") or now) + _WRONG_CLOCK:
                ahead.append(str(device))
            known = progress.get(device, _Progress(now - CATCH_UP))
            end = min(time, now + _CLOCK_SKEW)
            if end <= known.heard and all(until < now for _, until in known.gaps):
                continue
            start = max(min([known.heard, *(began for began, _ in known.gaps)]), now - CATCH_UP)
            try:
                found = [latest, *self._server.positions(device, start, end + _SECOND, is_stopping)]
            except RefusalError as error:
                # The same time is asked for again. A device that was removed is not in the next list.
                found, refusal = [latest], str(error)
            else:
                times = [at for each in found if _is_timely(each, now) and (at := _time(each, "fixTime"))]
                progress[device] = _advanced(known, times, now)
            documents += [each for each in found if _is_timely(each, now)]
        add_documents(documents, collector)
        records = collector.finish()
        self._progress = progress
        if len(records.fixes):
            self._fetched.put(records)
        if refusal:
            return f"Traccar gives only each truck's latest position, and refuses its history: {refusal}"
        return f"Traccar's devices {some_of(sorted(ahead))} are left out: their clocks are ahead." * bool(
            ahead
        )


def _advanced(known: _Progress, times: list[datetime], now: datetime) -> _Progress:
    """Each silence has its own time of asking, unless the tracker has since had as long to fill it."""
    new = sorted([known.heard, *(at for at in times if at > known.heard)])
    gaps = [gap for gap in known.gaps if now <= gap[1]]
    gaps += [
        (one, now + BACKLOG_PATIENCE)
        for one, other in pairwise(new)
        if other - one > _GAP and new[-1] - other <= BACKLOG_PATIENCE
    ]
    return _Progress(new[-1], tuple(gaps))


def _is_timely(position: Document, now: datetime) -> bool:
    """A fix that is dated after the server got it has a wrong clock, and stays wrong once that time comes."""
    fixed, received = _time(position, "fixTime"), _time(position, "serverTime") or now
    return fixed is not None and fixed <= min(now + _CLOCK_SKEW, received + _WRONG_CLOCK)


def _time(position: Document, name: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(position[name])
    except (KeyError, TypeError, ValueError):
        return None
    return time if time.tzinfo else time.replace(tzinfo=UTC)
