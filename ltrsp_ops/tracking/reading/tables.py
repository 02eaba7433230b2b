"""Positions and tickets in CSV files and workbooks."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.spreadsheets.csv_file import parse_csv
from ltrsp_ops.readers.spreadsheets.sheets import Cells, Sheet
from ltrsp_ops.readers.spreadsheets.tables import find_header, is_placeholder, is_total
from ltrsp_ops.readers.spreadsheets.workbook import open_workbook
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.text.clock import seconds_of_day
from ltrsp_ops.text.spelling import printable
from ltrsp_ops.tracking.reading.collector import Collector
from ltrsp_ops.tracking.reading.columns import Columns, field_of, find_columns

# A longer text is split a piece at a time, since a million rows of cells would take 400 MB.
_PIECE = 2**20


def has_header(text: str) -> bool:
    lines = text.splitlines()[:50]
    return any(len(set(map(field_of, re.split(r"[,;|\t]", line)[:100])) - {None}) >= 3 for line in lines)


def read_csv(text: str, stem: str, collector: Collector) -> None:
    cut = len(text) if len(text) <= _PIECE else text.rfind("\n", 0, _PIECE // 16) + 1
    sheet = parse_csv(text[:cut].removesuffix("\n"), collector.source, field_of)
    _read_sheet(sheet, stem, collector, _pieces(text, cut, sheet, collector.source))


def read_workbook(content: bytes, stem: str, collector: Collector) -> None:
    book = open_workbook(content, collector.source)
    sheets = {name: read(field_of) for name, read in book.items()}
    wanted = {name: sheet for name, sheet in sheets.items() if find_header(sheet, field_of)[1] >= 3}
    for name, sheet in (wanted or sheets).items():
        _read_sheet(sheet, name if len(wanted) > 1 else stem, collector)


def _pieces(text: str, start: int, head: Sheet, source: str) -> Iterator[tuple[int, Sequence[Cells]]]:
    row = text.count("\n", 0, start)
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        try:
            rows = list(csv.reader(lines, delimiter=head.delimiter, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) != len(lines):
            row += next((place for place, line in enumerate(lines) if line.count('"') % 2), 0)
            raise InputError(f'{source}: row {row + 1}: a quote (") is not closed on its line. Close it.')
        yield row, rows
        start, row = end, row + len(rows)


def _read_sheet(
    sheet: Sheet, device: str, collector: Collector, more: Iterable[tuple[int, Sequence[Cells]]] = ()
) -> None:
    """With no column of trucks, the positions are those of `device`."""
    for caution in sheet.cautions:
        collector.warn(printable(": ".join(filter(None, [collector.source, sheet.label, caution]))))
    header, _ = find_header(sheet, field_of)
    try:
        titles = sheet.rows[header] if sheet.rows else ()
        table = _Table(sheet, titles, find_columns(titles), device, collector)
    except ValueError as error:
        raise InputError(f"{collector.source}: {sheet.where(header)}: {error}") from None
    table.read(header + 1, sheet.rows[header + 1 :])
    for first, rows in more:
        table.read(first, rows)


class _Table:
    def __init__(self, sheet: Sheet, titles: Cells, columns: Columns, device: str, collector: Collector):
        self._sheet, self._titles, self._columns = sheet, list(titles), columns
        self._device, self._collector = device, collector

    def read(self, first: int, rows: Sequence[Cells]) -> None:
        columns, width = self._columns, len(self._titles)
        at, title = columns.places["time"], self._titles[columns.places["time"]]
        is_plain = not columns.has_tickets
        numbers = [
            number
            for number, row in enumerate(rows)
            if (len(row) == width and row[at] and row[at] != title and is_plain)
            or self._is_record(row, first + number)
        ]
        full = [row if len(row := rows[number]) >= width else [*row, *[None] * width] for number in numbers]
        cells: dict[str, list[Any]] = {name: [row[at] for row in full] for name, at in columns.places.items()}
        if "date" in cells:
            cells["time"] = list(map(_joined, cells["date"], cells["time"]))

        def where(place: int) -> str:
            return self._sheet.where(first + numbers[place])

        if columns.has_tickets:
            for place in range(len(full)):
                fields = {name: column[place] for name, column in cells.items()}
                if not (columns.has_positions and _is_empty(fields["tonnes"])):
                    self._collector.add_ticket(fields, where(place), columns.weight_unit, utc=columns.is_utc)
        if columns.has_positions:
            if "valid" in cells:
                pairs = zip(cells["lat"], cells["valid"], strict=True)
                cells["lat"] = [None if truth(valid) is False else lat for lat, valid in pairs]
            names = cells.get("truck") or [self._device] * len(full)
            self._collector.add_positions(
                names, cells["time"], cells["lat"], cells["lon"], where, utc=columns.is_utc
            )

    def _is_record(self, row: Cells, number: int) -> bool:
        """Not an empty row, a repeated header, a remark, a total or a row of units."""
        filled, width = [cell for cell in row if not _is_empty(cell)], len(self._titles)
        at = self._columns.places["time"]
        written = row[at] if at < len(row) else None
        if not filled or written == self._titles[at] or (is_total(filled[0]) and _is_empty(written)):
            return False
        if len(filled) == 1 and (" " in str(filled[0]).strip() or str(filled[0]).startswith(("#", "--"))):
            return False
        if self._sheet.delimiter and not all(map(is_blank, row[width:])):
            fault = (
                f"has {len(row)} cells, but the header has {width}. Quote a value that holds the separator."
            )
            if self._columns.has_tickets:
                raise InputError(f"{self._collector.source}: {self._sheet.where(number)}: {fault}")
            self._collector.skip(self._sheet.where(number), fault)
            return False
        return True


def _is_empty(cell: object) -> bool:
    return is_blank(cell) or is_placeholder(cell)


def _joined(day: object, clock: object) -> object:
    """A date and a time of day from two columns. A whole moment in the second stands alone."""
    try:
        seconds = seconds_of_day(clock)
    except ValueError:
        return clock
    if isinstance(day, date):
        return datetime.combine(day, time()) + timedelta(seconds=seconds)
    return f"{day} {seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
