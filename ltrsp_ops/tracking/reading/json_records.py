"""Traccar's JSON, from its API, its forwarding or its socket; and plain records with a table's columns."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.text.encoding import IncompleteFileError
from ltrsp_ops.text.spelling import quote
from ltrsp_ops.tracking.reading.collector import Collector
from ltrsp_ops.tracking.reading.columns import find_columns
from ltrsp_ops.tracking.records import Device

_BETWEEN = re.compile(r"(?:[\s,\[\]]|//[^\n]*)*+")
_WRAPPERS = ("devices", "device", "positions", "position", "tickets")


def read_json(text: str, collector: Collector) -> None:
    add_documents(_documents(text, collector.source), collector)


def add_documents(documents: Iterable[Any], collector: Collector) -> None:
    # By whether their times are in UTC: the device, time, lat, lon and number of each position.
    rows: dict[bool, list[tuple[Any, ...]]] = {False: [], True: []}
    for number, record in enumerate((each for document in documents for each in _unwrapped(document)), 1):
        if not isinstance(record, dict):
            raise InputError(f"{collector.source}: record {number}: expected {{...}}, not {quote(record)}.")
        if "uniqueId" in record and "latitude" not in record:
            names = [str(record[name])[:200] for name in ("uniqueId", "name") if record.get(name)]
            collector.aliases[str(record.get("id")).removesuffix(".0")] = names
        elif "deviceId" in record and "fixTime" in record:
            # `outdated` marks the last known place, repeated by a message that had none of its own.
            if record.get("valid") is not False and not record.get("outdated"):
                device = Device(str(record["deviceId"]).removesuffix(".0")[:200], is_row_number=True)
                rows[True].append(
                    (device, record["fixTime"], *map(record.get, ("latitude", "longitude")), number)
                )
        else:
            _add_plain(record, number, rows, collector)
    for utc, found in rows.items():
        if found:
            names, times, lats, lons, numbers = map(list, zip(*found, strict=True))
            where = [f"record {number}" for number in numbers].__getitem__
            collector.add_positions(names, times, lats, lons, where, utc=utc)


def _add_plain(
    record: dict[str, Any], number: int, rows: dict[bool, list[tuple[Any, ...]]], collector: Collector
) -> None:
    try:
        columns, values = find_columns(list(record)), list(record.values())
    except ValueError as error:
        hint = " For an event, use `ltrsp recover`." if "type" in record and "at" in record else ""
        raise InputError(f"{collector.source}: record {number}: {error}{hint}") from None
    fields = {name: values[place] for name, place in columns.places.items()}
    if columns.has_tickets:
        collector.add_ticket(fields, f"record {number}", columns.weight_unit, utc=columns.is_utc)
    else:
        rows[columns.is_utc].append((*map(fields.get, ("truck", "time", "lat", "lon")), number))


def _unwrapped(document: Any) -> list[Any]:
    parts = [document[name] for name in _WRAPPERS if name in document] if isinstance(document, dict) else []
    groups = [part if isinstance(part, list) else [part] for part in parts if isinstance(part, list | dict)]
    return [record for group in groups for record in group] if groups else [document]


def _documents(text: str, source: str) -> Iterator[Any]:
    """The objects of a list, or of a log with one to a line, one at a time so that few are in memory."""
    decoder, place = json.JSONDecoder(strict=False), 0
    cut_off = IncompleteFileError(f"{source}: the JSON stops short. The file was cut off: export it again.")
    if text[:1000].lstrip().startswith("[") and not text[-1000:].rstrip().endswith("]"):
        raise cut_off
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        try:
            document, place = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated") or "}" not in text[error.pos :]:
                raise cut_off from None
            raise InputError(
                f"{source}: line {error.lineno}, column {error.colno}: not JSON. "
                "Look for a missing comma or quote."
            ) from None
        except (ValueError, RecursionError):
            raise InputError(f"{source}: holds a number or a nesting far beyond the limits.") from None
        yield document
