"""From the inbox and the poller to news in the memory. A file that cannot be used goes to inbox/failed/."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.polling import Poller
from ltrsp_ops.desk.recording_news import Receipt, record_all, report
from ltrsp_ops.desk.tracking import Tracked, is_tracking_file, read_file, track
from ltrsp_ops.domain.journal import Entry
from ltrsp_ops.errors import ConflictError, InputError, LtrspError, StorageError
from ltrsp_ops.readers.event_reader import EventDraft, open_event
from ltrsp_ops.service.inbox import Inbox
from ltrsp_ops.service.logs import log
from ltrsp_ops.tracking.records import Records
from ltrsp_ops.views.text import counted

UNANSWERED = "The event is recorded, but has no menu. Run `ltrsp recover`, or drop this file in again."


@dataclass(frozen=True, eq=False)
class Waiting:
    """News that is recorded, and has no answer yet."""

    week: str
    entry: Entry
    notices: tuple[str, ...] = ()
    path: Path | None = None  # None for a report that tracking made
    is_copy: bool = False  # of an event that reaches into this week: its own week gives its answer


class Intake:
    def __init__(self, desk: Desk, inbox: Inbox, poller: Poller | None = None) -> None:
        self._desk = desk
        self._inbox = inbox
        self._poller = poller
        self._refused: dict[Path, str] = {}
        self._tracking_files: list[Path] = []
        self._tracked: list[Path] = []  # those of them that came before this round's search
        self._polled: list[Records] = []  # kept until they are stored
        self.waiting: list[Waiting] = []

    def begin_round(self) -> None:
        """What a failed round left is read again, since the memory may have been restored meanwhile."""
        self.waiting, self._tracking_files = [], []
        self.record_events()
        self._record_reports()

    def end_round(self) -> None:
        """Files of positions leave once the reports that they gave are answered."""
        if not self.waiting:
            for path in self._tracked:
                if path not in self._refused:
                    self._inbox.finish(path)
        self._turn_away()

    def record_events(self) -> set[str]:
        """Of the files that have come since the last call. Returns the weeks that have news."""
        known = {*self._refused, *self._tracking_files, *(news.path for news in self.waiting)}
        come = {path: is_tracking_file(path) for path in self._inbox.collect() if path not in known}
        receipts = self._record(self._read([path for path, is_tracking in come.items() if not is_tracking]))
        self._tracking_files += [path for path, is_tracking in come.items() if is_tracking]
        for path, receipt in receipts.items():
            for week in receipt.also_binds:
                self.waiting.append(Waiting(week, self._desk.logbook(week).entries[-1], is_copy=True))
            self.waiting.append(Waiting(receipt.week, receipt.entry, receipt.notices, path))
        # Bad files are turned away at once, but a failed/ that cannot be written holds up no good one.
        with suppress(StorageError):
            self._turn_away()
        return {receipt.week for receipt in receipts.values() if receipt.is_new}

    def finish(self, news: Waiting) -> None:
        if news.path and news.path not in self._refused:
            self._inbox.finish(news.path)
        self.waiting.remove(news)

    def refuse(self, path: Path, reason: str) -> None:
        self._refused[path] = reason

    @contextmanager
    def answering(self, week: str) -> Iterator[None]:
        """If the week gets no menu, its files are refused and the service goes on."""
        try:
            yield
        except StorageError:
            raise
        except ConflictError:
            log.warning("Week %s was restored or replaced meanwhile, so its files are read again.", week)
            self.waiting, self._tracked = [news for news in self.waiting if news.week != week], []
        except Exception as error:
            reason = _reason(error)
            log.error("Week %s has no menu. %s", week, reason)
            for news in [news for news in self.waiting if news.week == week]:
                if news.path:
                    self.refuse(news.path, f"{reason}\n{UNANSWERED}")
                self.waiting.remove(news)

    @contextmanager
    def _refusing(self, paths: list[Path]) -> Iterator[None]:
        """Whatever goes wrong with these files, short of the disk failing, the service goes on."""
        try:
            yield
        except StorageError:
            raise
        except Exception as error:
            self._refused.update(dict.fromkeys(paths, reason := _reason(error)))
            if not paths:
                log.error("Polled positions are left out. %s", reason)

    def _record_reports(self) -> None:
        """In one batch, so that they get one menu. Positions keep coming, so they interrupt no search."""
        self._polled += self._poller.take() if self._poller else []
        self._tracked, files = list(self._tracking_files), {}
        for path in self._tracked:
            with self._refusing([path]):
                files[path] = read_file(self._desk, path, source=path.name)
        self._track(files, self._polled)
        self._polled.clear()

    def _track(self, files: dict[Path, Records], polled: list[Records]) -> None:
        """A batch that fails is taken without the file that the error names, or else a file at a time."""
        if not (files or polled):
            return
        try:
            results = track(self._desk, [*files.values(), *polled], patient=True)
        except StorageError:
            raise
        except Exception as error:
            named = [path for path, records in files.items() if str(error).startswith(f"{records.source}:")]
            if named or len(files) + bool(polled) == 1:
                with self._refusing(named or list(files)):
                    raise
                if named:
                    self._track({path: files[path] for path in files if path not in named}, polled)
            else:
                for path, records in files.items():
                    self._track({path: records}, [])
                self._track({}, polled)
            return
        for tracked in results:
            known = {(news.week, news.entry.number) for news in self.waiting if not news.path}
            self.waiting += [n for n in _reports_waiting(tracked) if (n.week, n.entry.number) not in known]

    def _turn_away(self) -> None:
        for path, reason in list(self._refused.items()):
            if os.path.lexists(path):
                reason = reason.replace(str(path), path.name)
                log.warning("Moved to %s: %s", self._inbox.fail(path, reason), reason)
            del self._refused[path]

    def _read(self, paths: list[Path]) -> dict[Path, EventDraft]:
        drafts = {}
        for path in paths:
            with self._refusing([path]):
                if not os.path.isfile(path):
                    raise InputError(f"{path}: not an ordinary file. Drop the file itself, not a link.")
                drafts[path] = replace(open_event(path), source=path.name)
        return drafts

    def _record(self, drafts: dict[Path, EventDraft]) -> dict[Path, Receipt]:
        if not drafts:
            return {}
        try:
            outcomes = record_all(self._desk, list(drafts.values()))
        except StorageError:
            raise
        except Exception as error:
            culprits = [path for path, draft in drafts.items() if self._trips_a_defect(draft)] or list(drafts)
            self._refused.update(dict.fromkeys(culprits, _reason(error)))
            return self._record({path: draft for path, draft in drafts.items() if path not in culprits})
        receipts = {}
        for path, outcome in zip(drafts, outcomes, strict=True):
            if isinstance(outcome, InputError):
                self.refuse(path, str(outcome))
            else:
                receipts[path] = outcome
                _log_receipt(path, outcome)
        return receipts

    def _trips_a_defect(self, draft: EventDraft) -> bool:
        try:
            report(self._desk, [draft], store=False)
        except Exception as error:
            return not isinstance(error, LtrspError)
        return False


def _reports_waiting(tracked: Tracked) -> list[Waiting]:
    if tracked.entries:
        log.info("Recorded %s in week %s.", counted(len(tracked.entries), "truck report"), tracked.week)
    if not tracked.needs_menu:
        return []
    found = zip(tracked.entries, tracked.findings, strict=True)
    serious = [entry for entry, finding in found if finding.reason != "small_weight"]
    # After a kill, the batch that is read again has nothing new to report.
    earlier = [entry for entry in tracked.logbook.pending if entry.news.type == "truck_report"]
    return [Waiting(tracked.week, entry) for entry in serious or earlier]


def _reason(error: Exception) -> str:
    if isinstance(error, LtrspError):
        return str(error)
    log.error("A fault in ltrsp:", exc_info=error)
    return f"This is a fault in ltrsp, not in your file: {error!r}"


def _log_receipt(path: Path, receipt: Receipt) -> None:
    if receipt.is_new:
        log.info("Recorded %s in week %s, from %s.", receipt.entry.news.id, receipt.week, path.name)
    for notice in receipt.notices:
        log.log(logging.WARNING if receipt.is_new else logging.INFO, "%s", notice)
