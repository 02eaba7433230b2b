"""Positions and tickets in CSV files and workbooks."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.dates import serial_moment
from ltrsp_ops.readers.spreadsheets.csv_file import parse_csv
from ltrsp_ops.readers.spreadsheets.sheets import Cells, Sheet
from ltrsp_ops.readers.spreadsheets.tables import find_header, is_total
from ltrsp_ops.readers.spreadsheets.workbook import open_workbook
from ltrsp_ops.readers.units import is_unit, stated_unit
from ltrsp_ops.text.clock import seconds_of_day
from ltrsp_ops.text.spelling import printable
from ltrsp_ops.tracking.reading.collector import Collector, Column, DayAfter, Rows, is_empty, without_zone
from ltrsp_ops.tracking.reading.columns import TIMES, WEIGHTS, Columns, field_of, find_columns
from ltrsp_ops.tracking.reading.positions import add_positions, senders_of
from ltrsp_ops.tracking.reading.scale_tickets import add_tickets
from ltrsp_ops.tracking.reading.zones import is_zone

# A longer text is split a piece at a time, since a million rows of cells would take 400 MB.
_PIECE = 2**20
_STATED_ZONE = re.compile(r"(?i)\b(?:time ?zone|fuseau(?: horaire)?|times (?:are )?in)\b[ :=]*([^,;]+)")


def has_header(text: str) -> bool:
    lines = text.splitlines()[:50]
    return any(_is_header(re.split(r"[,;|\t]", line)) for line in lines)


def read_csv(text: str, stem: str, collector: Collector) -> None:
    cut = len(text) if len(text) <= _PIECE else text.rfind("\n", 0, _PIECE // 16) + 1
    sheet = parse_csv(text[:cut].removesuffix("\n"), collector.source, field_of)
    _read_sheet(sheet, stem, collector, _pieces(text, cut, sheet, collector.source))


def read_workbook(content: bytes, stem: str, collector: Collector) -> None:
    book = open_workbook(content, collector.source)
    sheets = {name: read(field_of) for name, read in book.items()}
    wanted = {name: sheet for name, sheet in sheets.items() if any(map(_is_header, sheet.rows[:50]))}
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


def add_rows(
    collector: Collector,
    columns: Columns,
    rows: Sequence[Cells],
    where: Callable[[int], str],
    file: str,
    zone: str = "",
) -> None:
    """`file` names the device or the site where no column does, and `zone` the zone where no title does."""
    every: dict[str, list[Column]] = {
        name: [[row[at] for row in rows] for at in places] for name, places in columns.places.items()
    }
    cells: dict[str, Column] = {name: found[0] for name, found in every.items()}
    clock, cells["time"] = _times(cells)
    zone = next(filter(None, map(columns.units.get, (clock, clock.replace("time", "date"), "date"))), zone)
    table = Rows(cells, where, zone, columns.units, {name: found[1:] for name, found in every.items()})
    if columns.has_tickets:
        add_tickets(collector, table, rows, file)
    if columns.has_positions:
        add_positions(collector, table, *senders_of(table, file, is_traccar=columns.is_traccar))


def _is_header(cells: Cells) -> bool:
    fields = {field_of(str(cell)) for cell in cells[:100]} - {None}
    return len(fields) >= 3 and not fields.isdisjoint(TIMES)


def _read_sheet(
    sheet: Sheet, file: str, collector: Collector, more: Iterable[tuple[int, Sequence[Cells]]] = ()
) -> None:
    for caution in sheet.cautions:
        collector.warn(printable(": ".join(filter(None, [collector.source, sheet.label, caution]))))
    header, _ = find_header(sheet, field_of)
    try:
        table = _Table(sheet, header, file, collector)
    except ValueError as error:
        raise InputError(f"{collector.source}: {sheet.where(header)}: {error}") from None
    table.read(table.first, sheet.rows[table.first :])
    for first, rows in more:
        table.read(first, rows)


class _Table:
    def __init__(self, sheet: Sheet, header: int, file: str, collector: Collector) -> None:
        self._sheet, self._file, self._collector = sheet, file, collector
        self._titles, self.first = list(sheet.rows[header] if sheet.rows else ()), header + 1
        titles = self._titles
        below = {
            at: cell
            for row in sheet.rows[header + 1 : header + 2]
            for at, cell in enumerate(row)
            if not is_empty(cell)
        }
        if below and all(is_unit(str(cell)) or is_zone(str(cell).strip("()[]")) for cell in below.values()):
            units = {at: f" ({str(cell).strip('()[]')})" for at, cell in below.items()}
            # A title may give the same unit already.
            titles = [
                f"{str(title).removesuffix(units.get(at, ''))}{units.get(at, '')}"
                for at, title in enumerate(titles)
            ]
            self.first += 1
        self._columns = find_columns(titles)
        above = [" ".join(str(cell) for cell in row if cell)[:200] for row in sheet.rows[:header]]
        self._columns.units["weights"] = stated_unit(above, "tonnes")
        zones = (match[1].strip(" .()") for match in map(_STATED_ZONE.search, above) if match)
        self._zone = next(zones, "")

    def read(self, first: int, rows: Sequence[Cells]) -> None:
        columns, width = self._columns, len(self._titles)
        at, title, is_plain = columns.time, self._titles[columns.time], not columns.has_tickets
        if columns.is_traccar and "address" in self._titles:
            # Traccar quotes no cell, so an address runs over several.
            place = self._titles.index("address")
            rows = [[*row[:place], *row[place + max(0, len(row) - width) :]] for row in rows]
        numbers = [
            number
            for number, row in enumerate(rows)
            if (len(row) == width and row[at] and row[at] != title and is_plain)
            or self._is_record(row, first + number)
        ]
        full = [row if len(row := rows[number]) >= width else [*row, *[None] * width] for number in numbers]

        def where(place: int) -> str:
            return self._sheet.where(first + numbers[place])

        add_rows(self._collector, columns, full, where, self._file, self._zone)

    def _is_record(self, row: Cells, number: int) -> bool:
        """Not an empty row, a repeated header, a remark or a total."""
        filled, width = [cell for cell in row if not is_empty(cell)], len(self._titles)
        at = self._columns.time
        written = row[at] if at < len(row) else None
        if not filled or written == self._titles[at] or (is_total(filled[0]) and is_empty(written)):
            return False
        if len(filled) == 1 and (" " in str(filled[0]).strip() or str(filled[0]).startswith(("#", "--"))):
            return False
        if all(
            field_of(str(title)) in WEIGHTS for title, cell in zip(self._titles, row, strict=False) if cell
        ):
            return False  # a total with no word
        if self._sheet.delimiter and not all(map(is_blank, row[width:])):
            fault = (
                f"has {len(row)} cells, but the header has {width}. Quote a value that holds the separator."
            )
            if self._columns.has_tickets:
                raise InputError(f"{self._collector.source}: {self._sheet.where(number)}: {fault}")
            self._collector.skip(self._sheet.where(number), fault)
            return False
        return True


def _times(cells: dict[str, Column]) -> tuple[str, Column]:
    """The field that gives each row's time, and those times with their dates. A ticket's is its time out."""
    clock = next(name for name in TIMES if name in cells)
    dates = [
        cells[name]
        for name in (clock.replace("time", "date"), "date", "date_in", "date_out")
        if name in cells
    ]
    if clock.startswith("date") or not dates:
        return clock, cells[clock]
    has_own_date = clock != "time_out" or "date_out" in cells or "time_in" not in cells
    since = [None] * len(dates[0]) if has_own_date else cells["time_in"]
    times = list(map(_joined, dates[0], cells[clock], since))
    if clock != "time_in" and "time_in" in cells:
        cells["time_in"] = list(map(_joined, cells.get("date_in", dates[0]), cells["time_in"]))
    return clock, times


def _joined(day: object, clock: object, since: object = None) -> object:
    """A date and a time of day, which is on the next day if it is before `since`. A whole moment stands."""
    written, zone = (isinstance(clock, str) and without_zone(clock)) or (clock, "")
    try:
        seconds = seconds_of_day(written)
    except ValueError:
        is_bare = isinstance(clock, str) and re.match(r"\d\d?:\d\d", clock)  # with an offset
        return f"{day} {clock}" if is_bare else clock
    with suppress(ValueError):
        if since is not None and seconds < seconds_of_day(since):
            seconds += 86_400
    day = serial_moment(day) or day
    if isinstance(day, date) and not zone:
        return datetime.combine(day, time()) + timedelta(seconds=seconds)
    day = f"{day:%Y-%m-%d}" if isinstance(day, date) else day
    days, seconds = divmod(seconds, 86_400)
    moment = f"{day} {seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02} {zone}".rstrip()
    return DayAfter(moment) if days else moment
