"""From news to a menu on the screen: what `recover` and `event` have in common."""

from collections.abc import Sequence
from contextlib import suppress

from ltrsp_ops.cli.output import print_json, warn
from ltrsp_ops.cli.search_options import searching
from ltrsp_ops.desk import recording_news, recovering
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.pins import read_pins
from ltrsp_ops.desk.request import Request
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import LtrspError, StorageError
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.text.spelling import quote, some_of
from ltrsp_ops.views.documents import recovery_document


def offer(
    desk: Desk,
    drafts: Sequence[EventDraft],
    request: Request,
    *,
    week_id: str | None,
    at: str | None = None,
    what_if: bool,
    show_all: bool,
    as_json: bool,
) -> None:
    if (request.pins or request.keep_after is not None) and not what_if:
        # A pin that cannot hold is refused before anything is recorded.
        read_pins(
            recording_news.report(desk, drafts, week_id, at, store=False)[0], request.pins, request.keep_after
        )
    logbook, receipts = recording_news.report(desk, drafts, week_id, at, store=not what_if)
    for receipt in receipts:
        for notice in receipt.notices:
            warn(notice)
        if receipt.is_new and not (what_if or as_json):
            warn(f"Recorded as {receipt.entry.news.id} in week {receipt.week}.")
    recovery = None
    if receipts and all(logbook.answered_by(receipt.entry) for receipt in receipts):
        recovery = desk.recovery_for(logbook, receipts[-1].entry.news.id)
    recovery = recovery or _search(desk, logbook, request, what_if)
    desk.note_shown(recovery)
    noise = desk.settings.tracking.noise
    if as_json:
        print_json(
            recovery_document(recovery, (notice for each in receipts for notice in each.notices), noise)
        )
        for warning in recovery.warnings:
            warn(f"Note: {warning}")
    else:
        from ltrsp_ops.views.menu import print_menu
        from ltrsp_ops.views.text import open_console

        print_menu(open_console(), recovery, show_all, noise=noise)


def _search(desk: Desk, logbook: Logbook, request: Request, what_if: bool) -> Recovery:
    try:
        with searching(request) as (stop, progress):
            recovery = recovering.find_menu(desk, logbook, request, stop, progress, progress.show_most_stable)
            return recovery if what_if else recovering.store_menu(desk, recovery)
    except (LtrspError, KeyboardInterrupt):
        if logbook.pending and not what_if:
            with suppress(StorageError):
                warn(_what_is_recorded(desk, logbook))
        raise


def _what_is_recorded(desk: Desk, logbook: Logbook) -> str:
    """Asks the memory afresh, since it may have been restored during the search."""
    with desk.memory.reading() as reader:
        held = {entry.news.id for entry in reader.entries(logbook.week.id)}
    if lost := [quote(entry.news.id) for entry in logbook.pending if entry.news.id not in held]:
        return f"Note: the memory no longer holds {some_of(lost)}. Report that again if it still stands."
    return "Note: the event is recorded. `ltrsp recover` with no file looks for its menu again."
