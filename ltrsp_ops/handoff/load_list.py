"""`--format csv`: one row per load."""

import csv
import io
import re
from collections.abc import Iterable
from typing import get_args

from ltrsp_ops.errors import InputError
from ltrsp_ops.handoff.manifest import Manifest
from ltrsp_ops.settings.handoff import ExportSettings, LoadField
from ltrsp_ops.text.cells import guard
from ltrsp_ops.text.spelling import printable

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t"}
# Control codes but the tab and the line feed, and those that turn the direction of writing.
_TERMINAL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def write(manifest: Manifest, settings: ExportSettings) -> bytes:
    columns, rows = settings.columns or {field: field for field in get_args(LoadField)}, []
    if "status" not in columns and any(line.status == "cancelled" for line in manifest.lines):
        raise InputError(
            "A cancelled load would read as one to haul, since [export.columns] in ltrsp.toml has no status. "
            'Add status = "Status" there.'
        )
    for line in manifest.lines:
        # A day with no load is nothing but its itinerary.
        if line.load_id or "itinerary" in columns:
            fields = manifest.load_fields(line) | {"itinerary": line.itinerary}
            rows.append([fields[field] for field in columns])
    return csv_file([columns.values(), *rows], settings)


def csv_file(rows: Iterable[Iterable[str | float | None]], settings: ExportSettings) -> bytes:
    decimal_mark, text = "," if settings.delimiter == "semicolon" else ".", io.StringIO()
    writer = csv.writer(text, delimiter=DELIMITERS[settings.delimiter])
    writer.writerows([_cell(value, decimal_mark) for value in row] for row in rows)
    # Excel reads accents wrongly unless a byte-order mark says UTF-8; other programs trip over the mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: str | float | None, decimal_mark: str) -> str:
    if value is None or isinstance(value, str):
        return guard(_TERMINAL_CODES.sub(lambda code: printable(code[0]), value or ""))
    return f"{value:.10g}".replace(".", decimal_mark)
