"""`--format csv`: one row per load."""

import csv
import io
from typing import get_args

from ltrsp_ops.handoff.manifest import Manifest
from ltrsp_ops.settings.handoff import ExportSettings, LoadField
from ltrsp_ops.text.cells import guard

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t"}


def write(manifest: Manifest, settings: ExportSettings) -> bytes:
    columns = settings.columns or {field: field for field in get_args(LoadField)}
    decimal_mark = "," if settings.delimiter == "semicolon" else "."
    text = io.StringIO()
    writer = csv.writer(text, delimiter=DELIMITERS[settings.delimiter])
    writer.writerow(map(guard, columns.values()))
    for line in manifest.lines:
        # A day with no load is nothing but its itinerary.
        if line.load or "itinerary" in columns:
            fields = manifest.load_fields(line) | {"itinerary": line.itinerary}
            writer.writerow(_cell(fields[field], decimal_mark) for field in columns)
    # Excel reads accents wrongly unless a byte-order mark says UTF-8; other programs trip over the mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: str | float | None, decimal_mark: str) -> str:
    if value is None or isinstance(value, str):
        return guard(value or "")
    return f"{value:.10g}".replace(".", decimal_mark)
