"""From recorded news to menus in the outbox.

A file leaves inbox/working/ last of all, and every step before that can be repeated without effect, so
the work of a killed service is finished by doing it again.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from rich.console import Console

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.recovering import find_menu, store_menu
from ltrsp_ops.desk.request import Request
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import ConflictError, FileInUseError, StorageError
from ltrsp_ops.service.auto_accept import apply_rule, hand_off_accepted
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.intake import Intake, Waiting
from ltrsp_ops.service.logs import log
from ltrsp_ops.service.outbox import write_answer
from ltrsp_ops.views.documents import Document, first_option_document, recovery_document
from ltrsp_ops.views.menu import print_first_option, print_menu
from ltrsp_ops.views.text import counted

# A search is repeated when news or dispatchers overtake it, but no file may be kept waiting for ever.
MOST_SEARCHES = 3
LONGEST_LOOK_SECONDS = 0.5
# For a later week that an event reaches into, since the event's own week has to wait for it.
LATER_WEEK_SECONDS = 2


class Responder:
    def __init__(self, desk: Desk, intake: Intake, console: Console, stop: threading.Event) -> None:
        self._desk = desk
        self._intake = intake
        self._console = console
        self._stop = stop
        self._folders = Folders(desk.home)
        self._request = Request.from_settings(desk.settings.recovery)
        self._shown: object = None

    def work(self) -> None:
        """One round. After a `StorageError`, the files that it touched wait for the next."""
        self._intake.begin_round()
        # The week of the latest menu becomes the current one, so an event's own week comes after its copies'.
        in_turn = sorted(self._intake.waiting, key=lambda news: (not news.is_copy, news.entry.learnt_at))
        for week in dict.fromkeys(news.week for news in in_turn):
            with self._intake.answering(week):
                self._answer(week)
        self._intake.end_round()

    def _waiting(self, week: str) -> list[Waiting]:
        return [news for news in self._intake.waiting if news.week == week]

    def _answer(self, week: str) -> None:
        logbook = self._logbook_with_menu(week)
        if logbook is None:
            return
        held = {entry.recorded_at for entry in logbook.entries}
        if any(news.entry.recorded_at not in held for news in self._waiting(week)):
            raise ConflictError("The memory no longer holds the news.")
        # Events that one version answers, or that none does yet, share a menu.
        groups: defaultdict[int, list[Waiting]] = defaultdict(list)
        for news in self._waiting(week):
            version = logbook.answered_by(news.entry)
            groups[version.number if version else 0].append(news)
        for group in groups.values():
            last = max(group, key=lambda news: news.entry.number)
            if recovery := self._desk.recovery_for(logbook, last.entry.news.id):
                self._publish(recovery, group)
            for news in group:
                self._intake.finish(news)

    def _logbook_with_menu(self, week: str) -> Logbook | None:
        """None if the service is stopping: the next start gives the whole menu, not a part of it."""
        logbook = self._desk.logbook(week)
        for searches_left in reversed(range(MOST_SEARCHES)):
            if not self._lacks_menu(logbook):
                break
            if self._stop.is_set():
                return None
            log.info("Recovering week %s, with %s unanswered.", week, counted(len(logbook.pending), "event"))
            waiting, request = self._waiting(week), self._request
            if all(news.is_copy for news in waiting):
                request = replace(request, budget=min(request.budget, LATER_WEEK_SECONDS))
            with self._watching(week, for_news=searches_left > 0) as overtaken:
                found = find_menu(
                    self._desk, logbook, request, overtaken, None, partial(self._publish_first, waiting)
                )
            if self._stop.is_set():
                return None
            # A menu that a dispatcher has obtained meanwhile must not be renumbered under their eyes.
            if not found.search.interrupted and self._lacks_menu(self._desk.logbook(week)):
                store_menu(self._desk, found)
            logbook = self._desk.logbook(week)
        return logbook

    def _lacks_menu(self, logbook: Logbook) -> bool:
        menu, answered = logbook.latest_menu, logbook.current.answers
        waits = any(news.entry.number > answered for news in self._waiting(logbook.week.id))
        return waits and not (menu and logbook.state_of(menu) == "open")

    @contextmanager
    def _watching(self, week: str, for_news: bool) -> Iterator[threading.Event]:
        """Yields what ends a search: a stop, or a new event of that week, which would make its menu stale."""
        overtaken, ended = threading.Event(), threading.Event()
        pause = min(self._desk.settings.inbox.poll_seconds, LONGEST_LOOK_SECONDS)

        def watch() -> None:
            looking = for_news
            while not (overtaken.is_set() or ended.wait(pause)):
                try:
                    has_news = looking and week in self._intake.record_events()
                except StorageError:  # the next round meets it again, and reports it
                    has_news = looking = False
                if has_news or self._stop.is_set():
                    overtaken.set()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield overtaken
        finally:
            ended.set()
            watcher.join()

    def _publish_first(self, waiting: list[Waiting], recovery: Recovery) -> None:
        unanswered = [news for news in waiting if news.entry.number > recovery.version.answers]
        try:
            for event_id, answer in _answers(first_option_document(recovery), unanswered).items():
                log.info("Wrote %s.", write_answer(self._folders.first_options, event_id, answer))
        except StorageError as error:
            log.warning("%s The search goes on.", error)
        # A slow proof gives the option again at its end, often unchanged.
        if (shown := (recovery.entries, recovery.options[0].figures)) != self._shown:
            self._shown = shown
            self._print(lambda: print_first_option(self._console, recovery, recovery.search.seconds))

    def _publish(self, recovery: Recovery, group: list[Waiting]) -> None:
        noise = self._desk.settings.tracking.noise
        if recovery.state != "accepted":
            self._print(lambda: print_menu(self._console, recovery, noise=noise))
        ruled = apply_rule(self._desk, recovery)
        for event_id, answer in _answers(recovery_document(ruled, noise=noise), group).items():
            try:
                written = write_answer(self._folders.outbox, event_id, answer)
                log.info("Wrote %s: recovery %s, %s.", written, ruled.number, ruled.state)
            except FileInUseError as error:
                log.warning("%s", error)
                for news in group:
                    if news.path and news.entry.news.id == event_id:
                        self._intake.refuse(news.path, str(error))
        hand_off_accepted(self._desk, ruled)

    @staticmethod
    def _print(show: Callable[[], None]) -> None:
        try:
            show()
        except (OSError, UnicodeError) as error:
            log.warning("The menu could not be printed: %s.", getattr(error, "strerror", error))


def _answers(document: Document, waiting: list[Waiting]) -> dict[str, Document]:
    """By event id. The sender reads no log, so how its event was understood goes among the warnings."""
    notices: defaultdict[str, list[str]] = defaultdict(list)
    for news in waiting:
        if not news.is_copy:
            notices[news.entry.news.id] += news.notices
    return {
        event_id: document | {"warnings": list(dict.fromkeys([*document["warnings"], *own]))}
        for event_id, own in sorted(notices.items())
    }
