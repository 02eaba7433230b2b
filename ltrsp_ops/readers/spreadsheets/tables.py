"""A sheet with a header row, as a list of loosely written records."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from operator import itemgetter

from pydantic import BaseModel

from ltrsp_ops import limits
from ltrsp_ops.readers.cleaner import Fields, is_blank
from ltrsp_ops.readers.field_names import check_unit, in_unit, match_fields
from ltrsp_ops.readers.problems import RENAME, Place, Problems
from ltrsp_ops.readers.spreadsheets.sheets import (
    HEADER_SEARCH_ROWS,
    RECALCULATE,
    UNCOMPUTED,
    Cells,
    Sheet,
    column_letters,
    filled_columns,
)
from ltrsp_ops.readers.units import is_unit, stated_unit, units_of
from ltrsp_ops.readers.vocabulary import COMMON_TITLES, OWN, Vocabulary, is_remark
from ltrsp_ops.text.spelling import field_key, quote, some_of

_PLACEHOLDERS = frozenset(("-", "--", "–", "—", "n/a", "na", "null", "none", "s.o.", "s/o", "\\n"))
_CELL_ERROR = re.compile(r"#(?:N/A|[A-Z/0]{3,8}[!?]|#{2,})|Err:\d{3}")
_UNIT_TITLES = ("unit", "units", "unite", "unites", "uom")
_DITTO_MARKS = frozenset(('"', "''", "〃", "”", "“", "″", "»", "ditto", "idem"))
# A blank here allows everything, so "none" is no placeholder.
_ALLOW_LISTS = ("blocks", "mills", "products")
_TOTAL = re.compile(r"(?:grand |sous-|sub-?)?total\b.{0,30}|totals|totaux|sum|somme")


@dataclass
class Table:
    sheet: Sheet
    columns: dict[str, int] = field(default_factory=dict)
    records: list[Fields] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # by field, where the table names one
    unit_column: int | None = None  # where each row names its own

    def locate(self, place: Place) -> str:
        """`place` is a record's position, then perhaps one of its fields."""
        if not place:
            return self.sheet.label
        row = self.rows[int(place[0])]
        if len(place) == 1:
            return self.sheet.where(row)
        return f"{self.sheet.where(row, self.columns.get(str(place[1])))} ({place[1]})"


def find_header(sheet: Sheet, recognise: Callable[[str], object]) -> tuple[int, int]:
    """The first row with the most distinct expected words, and how many it has."""
    best = 0, 0
    for row, cells in islice(sheet.filled_rows(), HEADER_SEARCH_ROWS):
        count = len({recognise(str(cell)) for cell in cells if cell is not None} - {None})
        best = (row, count) if count > best[1] else best
    return best


def required_fields(model: type[BaseModel]) -> list[str]:
    return [info.alias or name for name, info in model.model_fields.items() if info.is_required()]


def read_table(
    sheet: Sheet, name: str, vocabulary: Vocabulary, required: Sequence[str], problems: Problems
) -> Table:
    """The records will sit under `name` in the document that `problems` describes."""
    table = Table(sheet)
    sheet.announce(problems)
    header, count = find_header(sheet, vocabulary.find)
    if count < 2:
        if any(sheet.filled_rows()):
            text = f"no header row found. It needs the columns {some_of(required, 20)}."
            problems.add((sheet.label,), f"{text} {RENAME}" if name in COMMON_TITLES else text)
            problems.excuse((name,))
        return table
    _read_header(table, header, vocabulary, required, problems)
    filled, read = list(sheet.filled_rows(header + 1)), {*table.columns.values(), table.unit_column}
    ragged = len({len(cells) for _, cells in filled}) > 1
    for row, cells in filled:
        if not _is_furniture(table, header, row, problems):
            unread = [at for at, cell in enumerate(cells) if at not in read and not is_blank(cell)]
            _check_width(sheet, header, row, unread, ragged, problems)
            _add_record(table, (name, len(table.rows)), row, cells, required, problems)
            if unread and problems.keep_strangers:
                table.records[-1][OWN] = _own_cells(sheet, header, row, unread)
    return table


def _read_header(
    table: Table, header: int, vocabulary: Vocabulary, required: Sequence[str], problems: Problems
) -> None:
    sheet = table.sheet
    columns = filled_columns(sheet.rows[header])
    for column in columns if {"tonnes", "km", "minutes"} & set(vocabulary.words) else ():
        title = str(sheet.cell(header, column))
        cells = (str(sheet.cell(row, column)) for row, _ in sheet.filled_rows(header + 1))
        if field_key(title) in _UNIT_TITLES and not vocabulary.find(title) and any(map(is_unit, cells)):
            table.unit_column = column
    columns = [column for column in columns if column != table.unit_column]
    titles = [str(sheet.cell(header, column)) for column in columns]
    found, misspelt = match_fields(
        titles, vocabulary, lambda at: (sheet.where(header, columns[at]),), problems
    )
    for word in required:
        if word not in found and word not in misspelt:
            problems.add((sheet.where(header),), f"the column {quote(word)} is missing. Add it.")
    for word, at in sorted(found.items(), key=itemgetter(1)):
        table.columns[word], unit = columns[at], vocabulary.split(titles[at])[1]
        names_its_own = any(is_unit(part, word) for part in re.split(r"[\W_]+", titles[at]))
        if not unit and units_of(word) and (word in ("tonnes", "km", "minutes") or not names_its_own):
            unit = stated_unit(sheet.titles(header), word)
        if unit and check_unit(unit, word, (sheet.label,), problems):
            table.units[word] = unit
    _check_titles(
        table, header, [column for at, column in enumerate(columns) if at not in found.values()], problems
    )


def _check_titles(table: Table, header: int, unread: list[int], problems: Problems) -> None:
    """A column that is left unread may be the one that was meant."""
    sheet = table.sheet
    titles = {column: str(sheet.cell(header, column)) for column in unread}
    for column, title in titles.items():
        if title == UNCOMPUTED or _CELL_ERROR.fullmatch(title):
            problems.add((sheet.where(header, column),), cell_fault(title) or "")
    rivals = [
        title for at, title in titles.items() if at not in sheet.hidden_columns and not is_remark(title)
    ]
    for word, column in table.columns.items():
        if rivals and column in sheet.hidden_columns:
            text = f"{quote(word)} is hidden, while {quote(rivals[0])} is shown and would not be read."
            problems.add(
                (sheet.where(header, column),), f"{text} Unhide it, or delete it if it is an old one."
            )


def _own_cells(sheet: Sheet, header: int, row: int, unread: list[int]) -> Fields:
    own: Fields = {}
    for column in unread:
        title, unnamed = sheet.cell(header, column), f"column {column_letters(column)}"
        name = unnamed if is_blank(title) or str(title).strip() in own else str(title).strip()
        own[name] = own_value(sheet.cell(row, column), sheet)
    return own


def own_value(cell: object, sheet: Sheet) -> object:
    """A list that was written as text is a list again. So is a number in a CSV file, but not 007."""
    text = str(cell)
    if text.startswith(("[", "{")) or (sheet.delimiter and len(text) < 16):
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
            is_shallow = text.count("[") + text.count("{") < limits.NESTING
            if (
                is_shallow
                and not isinstance(value, str | None)
                and json.dumps(value, ensure_ascii=False) == text
            ):
                return value
    return cell


def _is_furniture(table: Table, header: int, row: int, problems: Problems) -> bool:
    """A header repeated on a new page, a line of totals, or a remark."""
    sheet = table.sheet
    if list(sheet.rows[row]) == list(sheet.rows[header]):
        return True
    others = (cell for cell in sheet.rows[row] if not is_blank(cell))
    if not isinstance(first := next(others), str):
        return False
    if is_total(first):
        is_skipped = not any(map(_is_word, others))
    else:
        is_skipped = (" " in first.strip() or first.lstrip().startswith(("#", "--"))) and not list(others)
    if is_skipped:
        problems.notice((sheet.where(row),), f"{quote(first)} is taken for a remark or a total, and skipped.")
        return True
    return _is_units_row(table, row, problems)


def _is_units_row(table: Table, row: int, problems: Problems) -> bool:
    """Under the header, a row such as `t, km, min`. It gives the units of those columns."""
    if table.rows:
        return False
    written = {name: table.sheet.cell(row, column) for name, column in table.columns.items()}
    units = {
        name: str(cell) for name, cell in written.items() if not is_blank(cell) and not is_placeholder(cell)
    }
    measured = {name: unit for name, unit in units.items() if units_of(name)}
    if re.search(r"(?<!m)\d", " ".join(units.values())) or (
        units and not any(map(is_unit, measured.values()))
    ):
        return False
    for name, unit in measured.items():
        if check_unit(unit, name, (table.sheet.where(row, table.columns[name]),), problems):
            table.units[name] = unit
    return True


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and cell.strip()[0].isalpha()


def _check_width(
    sheet: Sheet, header: int, row: int, unread: list[int], ragged: bool, problems: Problems
) -> None:
    """An unquoted decimal comma in a comma-separated file shifts every later value one column on."""
    cells, width = sheet.rows[row], len(sheet.rows[header])
    if sheet.delimiter and len(cells) > width:
        split_number = any(str(a).isdigit() and str(b).isdigit() for a, b in pairwise(cells))
        if not all(map(is_blank, cells[width:])) or (ragged and split_number and sheet.delimiter == ","):
            text = f"has {len(cells)} cells, but the header has {width}."
            problems.add((sheet.where(row),), f"{text} Put quotes around a value that holds the separator.")
            return
    for column in unread:
        if is_blank(sheet.cell(header, column)):
            text = f"{quote(cells[column])} is ignored, like all of this column, which has no header."
            problems.notice((sheet.where(row, column),), text, topic=f"{sheet.label} {column}")


def _add_record(
    table: Table, place: Place, row: int, cells: Cells, required: Sequence[str], problems: Problems
) -> None:
    record: Fields = {}
    for word, column in table.columns.items():
        if column >= len(cells) or (cell := cells[column]) is None:
            continue
        if fault := cell_fault(cell):
            problems.add((table.sheet.where(row, column),), fault)
            problems.excuse((*place, word))
        elif not is_blank(cell) and (word in required or word in _ALLOW_LISTS or not is_placeholder(cell)):
            record[word] = in_unit(cell, table.units[word]) if word in table.units else cell
    if table.unit_column is not None and not is_blank(unit := table.sheet.cell(row, table.unit_column)):
        measured = [word for word in record if is_unit(str(unit), word)]
        record |= {word: in_unit(table.sheet.cell(row, table.columns[word]), str(unit)) for word in measured}
        if not measured and not is_placeholder(unit):
            text = f"{quote(unit)} is not a unit of this table. Use tonnes, kilometres and minutes."
            problems.add((table.sheet.where(row, table.unit_column),), text)
    for word in required:
        if word not in table.columns:
            problems.excuse((*place, word))
    table.records.append(record)
    table.rows.append(row)


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip().lower()))


def is_placeholder(cell: object) -> bool:
    """What people type in a cell that does not apply."""
    return isinstance(cell, str) and len(cell) < 8 and cell.strip().lower() in _PLACEHOLDERS


def cell_fault(cell: object) -> str | None:
    if not isinstance(cell, str):
        return None
    if cell == UNCOMPUTED:
        return f"holds a formula that was never calculated, or is out of date. {RECALCULATE}"
    if cell.strip().lower() in _DITTO_MARKS:
        return "holds a ditto mark. Write out the value."
    if _CELL_ERROR.fullmatch(cell):
        return f"holds the spreadsheet error {cell}. Correct the formula, or type the value."
    return None
