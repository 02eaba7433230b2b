"""Grids of cells, whether they come from a CSV file or a workbook."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.text.spelling import printable

Cells = Sequence[object]
# Says whether a cell's text is expected in the table. This is how a CSV file's delimiter is found.
Recognise = Callable[[str], object]

# What stands in a cell whose formula has no result that can be trusted.
UNCOMPUTED = "#FORMULA!"
RECALCULATE = "Recalculate the workbook (in LibreOffice, with Ctrl+Shift+F9) and save it, or type the value."

# How far down a header may lie, under titles and empty rows.
HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Sheet:
    """`label` is how messages name it, and `delimiter` is empty unless it is a CSV file."""

    label: str
    rows: Sequence[Cells]
    delimiter: str = ""
    cautions: Sequence[str] = ()  # what its reader should hear of, such as filtered rows
    hidden_columns: frozenset[int] = frozenset()

    def announce(self, problems: Problems) -> None:
        for text in self.cautions:
            problems.notice((self.label,), text, topic=f"{self.label} {text}")

    def titles(self, header: int) -> list[str]:
        """Its own name, and the texts above its header."""
        return [
            self.label,
            *(cell for cells in self.rows[:header] for cell in cells if isinstance(cell, str)),
        ]

    def filled_rows(self, start: int = 0) -> Iterator[tuple[int, Cells]]:
        for row in range(start, len(self.rows)):
            if not all(map(is_blank, self.rows[row])):
                yield row, self.rows[row]

    def cell(self, row: int, column: int) -> object:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def where(self, row: int, column: int | None = None) -> str:
        """Rows and columns as a spreadsheet numbers them."""
        parts = [self.label, f"row {row + 1}", column is not None and f"column {column_letters(column)}"]
        return ", ".join(part for part in parts if part)


class Book(dict[str, Callable[[Recognise], Sheet]]):
    """The visible sheets by name. Only those that are wanted are read."""

    hidden: Sequence[str] = ()


def filled_columns(cells: Cells) -> list[int]:
    return [column for column, cell in enumerate(cells) if not is_blank(cell)]


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def within_limits(rows: Iterable[Cells], source: str) -> list[Cells]:
    kept: list[Cells] = []
    cells = 0
    for row in rows:
        cells += len(row)
        kept.append(row)
        refuse_oversize(len(kept), cells, source)
    return kept


def refuse_oversize(rows: int, cells: int, source: str) -> None:
    if rows > limits.ROWS or cells > limits.CELLS:
        limit = f"{limits.ROWS:,} rows and {limits.CELLS:,} cells"
        raise InputError(printable(f"{source}: larger than the limit of {limit}."))
