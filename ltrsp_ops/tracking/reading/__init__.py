"""Files of positions and scale tickets: CSV, workbooks, GPX and JSON, told apart by content."""

import re
from collections.abc import Sequence
from pathlib import Path

from ltrsp_ops.errors import InputError
from ltrsp_ops.files import why_unreadable
from ltrsp_ops.readers.moments import WeekSpan
from ltrsp_ops.readers.spreadsheets.workbook import is_workbook
from ltrsp_ops.text.encoding import IncompleteFileError, Warn, decode
from ltrsp_ops.text.spelling import printable
from ltrsp_ops.tracking.reading import gpx, json_records, tables
from ltrsp_ops.tracking.reading.collector import Collector
from ltrsp_ops.tracking.reading.columns import TIMES, WEIGHTS, field_of
from ltrsp_ops.tracking.records import Records

FILE_BYTES = 128 * 2**20
_SNIFFED_BYTES = 2**16
_EVENT_TYPE = re.compile(r'"(?:at|steps|sites|routes)"\s*:', re.IGNORECASE)
_KEY = re.compile(r'"([^"\n]{1,40})"\s*:')


def read_records(path: Path, weeks: Sequence[WeekSpan], warn: Warn, source: str | None = None) -> Records:
    """Times are brought into the zone of the first of `weeks`."""
    collector = Collector(printable(source or str(path)), weeks, warn)
    content = _read(path, FILE_BYTES + 1)
    if len(content) > FILE_BYTES:
        raise InputError(f"{collector.source}: larger than the limit of {FILE_BYTES >> 20} MB. Split it.")
    if is_workbook(content):
        tables.read_workbook(content, path.stem, collector)
        return collector.finish()
    text = decode(content, collector.source, warn)
    del content
    match text[:_SNIFFED_BYTES].lstrip()[:1]:
        case "" if not text.strip():
            raise IncompleteFileError(f"{collector.source}: the file is empty.")
        case "<":
            gpx.read_gpx(text, path.stem, collector)
        case "{" | "[" | "/":
            json_records.read_json(text, path.stem, collector)
        case _:
            tables.read_csv(text, path.stem, collector)
    return collector.finish()


def is_tracking_file(path: Path) -> bool:
    """By its first bytes. Events come as JSON alone, so any table counts."""
    try:
        head = _read(path, _SNIFFED_BYTES) if path.is_file() else b""
    except (InputError, OSError):
        return False
    text = head.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if is_workbook(head) or "<gpx" in text:
        return True
    if text[:1] in "{[":
        keys = set(_KEY.findall(text))
        fields = set(map(field_of, keys))
        is_record = (fields & {"lat", *WEIGHTS} or "coordinates" in keys) and fields & set(TIMES)
        is_traccars = keys & {"uniqueId", "deviceId", "positions"} or text.rstrip() == "[]"
        return bool(is_record or is_traccars) and not _EVENT_TYPE.search(text)
    return path.suffix.lower() in (".csv", ".tsv") or tables.has_header(text)


def _read(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError(printable(f"{path}: no such file. Check the name and the folder.")) from None
    except OSError as error:
        raise InputError(printable(f"Cannot read {path}: {why_unreadable(error, path)}")) from None
