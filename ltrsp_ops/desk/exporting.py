"""Choose what an export holds, and write it."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.journal import Version
from ltrsp_ops.errors import StorageError
from ltrsp_ops.files import write_atomically
from ltrsp_ops.handoff import load_list, plan_json, x12
from ltrsp_ops.handoff.load_ids import carry_over
from ltrsp_ops.handoff.manifest import Edition, Manifest
from ltrsp_ops.outputs import write_output
from ltrsp_ops.settings.handoff import ExportFormat, ExportSettings

WRITERS: dict[ExportFormat, Callable[[Manifest, ExportSettings], bytes]] = {
    "json": plan_json.write,
    "csv": load_list.write,
    "x12": x12.write,
}


def version_manifest(logbook: Logbook, version: Version, since: int | None = None) -> Manifest:
    return Manifest(edition_of(logbook, version), version.recorded_at, _baseline(logbook, since))


def option_manifest(desk: Desk, logbook: Logbook, number: int, since: int | None = None) -> Manifest:
    """Loads get the ids that accepting the option would give them."""
    recovery = desk.recovery(logbook)
    if recovery.state == "stale":
        desk.warn(f"Note: recovery {recovery.number} is stale, so this option can no longer be accepted.")
    timetable, base = recovery.option(number).timetable, recovery.version
    load_ids = carry_over(logbook.week, timetable, (base.timetable, base.load_ids))
    edition = Edition(base.number + 1, timetable, load_ids, recovery.situation)
    return Manifest(edition, logbook.menu().recorded_at, _baseline(logbook, since), option=number)


def render(desk: Desk, manifest: Manifest, form: ExportFormat, *, to_send: bool = False) -> bytes:
    """The same X12 interchange keeps its control number, unless it is `to_send` again after it arrived."""
    settings = desk.settings.export
    content = WRITERS[form](manifest, settings)
    if form != "x12" or not content:
        return content
    for note in x12.notices(manifest):
        desk.warn(note)
    digest = sha256(manifest.made_at.isoformat().encode() + content).hexdigest()
    try:
        with desk.memory.writing() as writer:
            number = writer.control_number(digest, settings.first_control_number, to_send=to_send)
    except StorageError as error:
        reason = "An X12 export stores its control number in the memory; csv and json only read it."
        raise StorageError(f"{error}\n{reason}") from error
    return x12.write(replace(manifest, control_number=number), settings)


def save(desk: Desk, path: Path, content: bytes, *, force: bool) -> None:
    """Replaces only an export that is as it was written, since a planner's own files look just like one."""
    receipt = desk.memory.path.with_name("exported") / sha256(os.fsencode(path.resolve())).hexdigest()[:32]
    known = {sha256(content).hexdigest()}
    with suppress(OSError, UnicodeError):
        known.add(receipt.read_text("ascii"))
    write_output(path, content, force=force, is_ours=lambda _: sha256(path.read_bytes()).hexdigest() in known)
    with suppress(StorageError):  # a read-only home can still export
        write_atomically(receipt, sha256(content).hexdigest())


def edition_of(logbook: Logbook, version: Version) -> Edition:
    return Edition(version.number, version.timetable, version.load_ids, logbook.situation_of(version))


def _baseline(logbook: Logbook, since: int | None) -> Edition | None:
    """Version 0 is the empty plan, against which every load is new."""
    if since == 0:
        return Edition(0, {}, carry_over(logbook.week, {}, None), logbook.situation_of(logbook.version(1)))
    return None if since is None else edition_of(logbook, logbook.version(since))
