"""Pass new versions of the plan to the TMS, and remember how that went."""

from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.exporting import edition_of, render, version_manifest
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import HandOffError
from ltrsp_ops.files import private_folder, write_atomically, writing_to
from ltrsp_ops.handoff import x12
from ltrsp_ops.handoff.command import Outcome, run_command
from ltrsp_ops.handoff.manifest import Manifest, Shipment
from ltrsp_ops.locks import locked
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.settings.handoff import HandOffSettings

FOLDER = "exports"


def versions_due(logbook: Logbook, settings: HandOffSettings) -> list[int]:
    """Changes go out version by version, since a hand-off that failed may have arrived all the same.

    A version that only books what happened waits for the next one, or for `ltrsp handoff`.
    """
    current, last_sent = logbook.current.number, _last_sent(logbook) or 0
    tried = {attempt.version for attempt in logbook.handoffs}
    due = [
        version.number
        for version in logbook.versions[last_sent or min(tried, default=1) - 1 :]
        if version.origin != "booked" or version.number in tried
    ]
    if not settings.command or not due:
        return []
    return [current] if _replaces_all(settings) or not tried else due


def is_behind(desk: Desk, logbook: Logbook) -> bool:
    """Whether the TMS lacks a version, or holds loads from one that a restore undid."""
    settings, current = desk.settings.handoff, logbook.current
    if versions_due(logbook, settings):
        return True
    return (
        bool(settings.command)
        and current.origin != "booked"
        and _held(desk, logbook) != edition_of(logbook, current).shipments
    )


def weeks_to_send(desk: Desk) -> list[str]:
    """By date: the current week, later ones and any that is not over, unless another has all its days."""
    weeks = desk.weeks()
    return [
        week.id
        for week in sorted(weeks, key=lambda week: week.days[0])
        if week is weeks[0]
        or (
            (week.days[0] >= weeks[0].days[0] or not WeekClock(week).is_over())
            and not any(other.serial > week.serial and set(week.days) <= set(other.days) for other in weeks)
        )
    ]


def one_at_a_time(desk: Desk, wait_seconds: float) -> AbstractContextManager[bool]:
    busy = HandOffError("Another hand-off is still running. Try again afterwards.")
    return locked(private_folder(desk.home / FOLDER) / ".lock", wait_seconds=wait_seconds, otherwise=busy)


def send(desk: Desk, week_id: str | None = None, *, whole: bool = False) -> list[int]:
    """Send what is due, or with `whole` the entire current plan. Returns the versions sent.

    Raises `HandOffError` when the command fails. With no command in the settings, nothing is sent.
    """
    settings = desk.settings.handoff
    if not settings.command:
        return []
    with one_at_a_time(desk, 2 * settings.timeout_seconds):
        logbook = desk.logbook(week_id)
        current, since = logbook.current.number, None if whole else _last_sent(logbook)
        held = _held(desk, logbook)
        due = [current] if whole else versions_due(logbook, settings)
        if whole:
            held = _to_cancel(logbook, held)
        elif not due and held != edition_of(logbook, logbook.current).shipments:
            due = [current]  # weights were booked, or the TMS has heard of versions that a restore undid
        for version in due:
            manifest = version_manifest(
                logbook, logbook.version(version), since if settings.changes_only else None
            )
            _send(desk, logbook, manifest if _replaces_all(settings) else replace(manifest, held=held))
            since, held = version, manifest.edition.shipments
        return due


def _last_sent(logbook: Logbook) -> int | None:
    return max((attempt.version for attempt in logbook.handoffs if attempt.ok), default=None)


def _replaces_all(settings: HandOffSettings) -> bool:
    """A whole plan in JSON or CSV takes the place of the last one. A tender stands until it is cancelled."""
    return not settings.changes_only and settings.format != "x12"


def _held(desk: Desk, logbook: Logbook) -> dict[str, Shipment]:
    """The loads that the TMS holds. Those of other dates belong to an earlier week of the same id."""
    with desk.memory.reading() as reader:
        stored = reader.held_loads(logbook.week.id)
    if stored is not None:
        held = {name: Shipment(*fields) for name, fields in stored.items()}
        return {name: shipment for name, shipment in held.items() if shipment.day in logbook.week.days}
    # Memory schema 1 recorded only the versions sent, and its whole X12 plans cancelled nothing.
    held, last = {}, dict[str, Shipment]()
    for version in sorted({attempt.version for attempt in logbook.handoffs if attempt.ok}):
        if not _path(desk, logbook.week, version, None, "x12").exists():
            held = {name: shipment for name, shipment in held.items() if name not in last}
        last = edition_of(logbook, logbook.version(version)).shipments
        held |= last
    return held


def _path(desk: Desk, week: Week, version: int, since: int | None, form: str) -> Path:
    """Named by date, since a week's id may hold anything."""
    return desk.home / FOLDER / f"{week.days[0]}-v{version}{f'-since-v{since}' if since else ''}.{form}"


def _to_cancel(logbook: Logbook, held: dict[str, Shipment]) -> dict[str, Shipment]:
    """The loads that the plan has lost and the TMS may hold, if only from a hand-off that seemed to fail."""
    last_sent, kept = _last_sent(logbook) or 0, edition_of(logbook, logbook.current).shipments
    for version in sorted({attempt.version for attempt in logbook.handoffs if attempt.version > last_sent}):
        held = held | edition_of(logbook, logbook.version(version)).shipments
    return {name: shipment for name, shipment in held.items() if name not in kept}


def _send(desk: Desk, logbook: Logbook, manifest: Manifest) -> None:
    settings, week = desk.settings.handoff, logbook.week
    version, since = manifest.edition.number, manifest.since.number if manifest.since else None
    content = b""
    if since and not manifest.lines:
        outcome = Outcome(True, f"no load has changed since version {since}")
    else:
        path = _path(desk, week, version, since, settings.format)
        content = _content(desk, manifest, path, is_first_delivery=version != _last_sent(logbook))
        # A restored or replaced week counts its versions again, so only the content makes a name unique.
        path = path.with_stem(f"{path.stem}-{sha256(content).hexdigest()[:10]}")
        with writing_to(path):
            if not path.exists() or path.read_bytes() != content:  # a retry's file may be open in Excel
                write_atomically(path, content)
        variables = {"LTRSP_WEEK": week.id, "LTRSP_VERSION": str(version), "LTRSP_SINCE": str(since or "")}
        outcome = run_command(settings, path, desk.home, variables)
    with desk.memory.writing() as writer:
        writer.add_handoff(week.id, version, *outcome)
        if outcome.ok:
            writer.record_arrival(week.id, manifest.edition.shipments, x12.control_number(content))
    if not outcome.ok:
        raise HandOffError(
            f"Version {version} of week {week.id} is stored, but did not reach the TMS: "
            f"{outcome.detail.rstrip('.')}. Run `ltrsp handoff` to try again."
        )


def _content(desk: Desk, manifest: Manifest, path: Path, *, is_first_delivery: bool) -> bytes:
    """A hand-off that failed under memory schema 1 has its control number only in its file."""
    tried = b""
    with suppress(OSError):
        tried = path.read_bytes()
    number = x12.control_number(tried) if is_first_delivery else None
    if number and tried == x12.write(replace(manifest, control_number=number), desk.settings.export):
        return tried
    return render(desk, manifest, desk.settings.handoff.format, to_send=True)
