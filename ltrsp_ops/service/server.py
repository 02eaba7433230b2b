"""The service's life: the inbox on the main thread, the training schedule and the poller beside it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from functools import partial

from apscheduler.schedulers.background import BackgroundScheduler
from rich.console import Console

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.polling import Poller
from ltrsp_ops.errors import ConflictError, InputError, StorageError
from ltrsp_ops.files import remove_drafts
from ltrsp_ops.locks import locked
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.inbox import Inbox
from ltrsp_ops.service.intake import Intake
from ltrsp_ops.service.logs import log
from ltrsp_ops.service.responder import Responder
from ltrsp_ops.service.stopping import stop_on_signals, wait
from ltrsp_ops.service.training import Trainer
from ltrsp_ops.service.warm_up import load_engine, rehearse

_FIRST_RETRY_SECONDS = 1
_LONGEST_RETRY_SECONDS = 30


def serve(desk: Desk, console: Console, once: bool) -> None:
    """Until SIGTERM or Ctrl-C; with `once`, until the inbox is empty."""
    folders, stop = Folders(desk.home), stop_on_signals()
    folders.create()
    with locked(folders.serve_lock, wait_seconds=1) as alone:
        if not alone:
            raise ConflictError(f"Another `ltrsp serve` is already watching {folders.inbox}.")
        desk.weeks()  # a memory that cannot be used should be refused now, not at the first event
        for folder in (folders.outbox, folders.first_options, folders.failed):
            remove_drafts(folder)
        inbox = Inbox(folders, desk.settings.inbox.patience_seconds)
        poller = None if once else _poller(desk)
        responder = Responder(desk, Intake(desk, inbox, poller), console, stop)
        pause = desk.settings.inbox.poll_seconds
        if not (once and inbox.is_empty()):
            with suppress(StorageError):  # the first search tries again
                load_engine(
                    desk, partial(log.info, "Compiling the engine for this machine. Events wait until then.")
                )
        if once:
            while not inbox.is_empty() and not stop.is_set():
                responder.work()
                stop.wait(0 if inbox.is_empty() else min(pause, 1))
            return
        if inbox.is_empty():
            rehearse(desk)
        with _training_schedule(desk, stop), poller.running(stop) if poller else nullcontext():
            log.info("Watching %s.", folders.inbox.absolute())
            _keep_working(responder.work, partial(inbox.pause, pause), stop)
        log.info("Stopped.")


def _poller(desk: Desk) -> Poller | None:
    try:
        return Poller.from_settings(desk)
    except InputError as error:
        log.error("Traccar is not polled. %s", error)
        return None


def _keep_working(work: Callable[[], None], pause: Callable[[], float], stop: threading.Event) -> None:
    """Trouble with the disk is waited out, with the files where they are, and logged once."""
    trouble, retry = None, _FIRST_RETRY_SECONDS
    while not stop.is_set():
        try:
            work()
        except StorageError as error:
            if str(error) != trouble:
                log.error("%s Events wait in the inbox; the service keeps trying.", error)
            trouble = str(error)
            wait(stop, retry)
            retry = min(2 * retry, _LONGEST_RETRY_SECONDS)
        else:
            if trouble:
                log.info("Writing works again.")
            trouble, retry = None, _FIRST_RETRY_SECONDS
            wait(stop, pause())


@contextmanager
def _training_schedule(desk: Desk, stop: threading.Event) -> Iterator[None]:
    trainer = Trainer(desk, stop)

    def train_what_is_due() -> None:
        try:
            trainer.run_due()
        except StorageError as error:
            log.error("Training is put off. %s", error)

    scheduler = BackgroundScheduler(timezone=UTC)
    if desk.settings.schedule.train:
        # Every minute, since weeks in any time zone may be planned while the service runs.
        scheduler.add_job(
            train_what_is_due,
            "cron",
            second=0,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            max_instances=1,
            misfire_grace_time=None,
        )
    scheduler.start()
    try:
        yield
    finally:
        stop.set()
        scheduler.shutdown()
