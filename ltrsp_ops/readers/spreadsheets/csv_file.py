"""CSV files, with whichever delimiter the locale gave them."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.spreadsheets.sheets import (
    HEADER_SEARCH_ROWS,
    Book,
    Cells,
    Recognise,
    Sheet,
    within_limits,
)
from ltrsp_ops.text.cells import unguard
from ltrsp_ops.text.encoding import Warn, read_text
from ltrsp_ops.text.spelling import printable, quote

SUFFIXES = (".csv", ".tsv", ".txt")
# Lies in a folder while its tables are being replaced.
UNFINISHED = "ltrsp-unfinished"
_DELIMITERS = ";\t,|"
_DECLARED = re.compile(r'"?sep=([;\t,|])"?[;\t,| ]*\n', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from turning 007 into 7
_SAMPLE_LENGTH = 100_000


def open_folder(folder: Path, warn: Warn) -> Book:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(printable(f"{folder}: cannot be read ({error.strerror}).")) from None
    # Office and macOS leave lock and metadata files beside the real ones.
    tables = [path for path in paths if path.suffix.lower() in SUFFIXES and path.name[0] not in ".~"]
    return Book({path.name: partial(_read_csv, path, warn) for path in tables})


def _read_csv(path: Path, warn: Warn, recognise: Recognise) -> Sheet:
    return parse_csv(read_text(path, warn), str(path), recognise, path.name)


def parse_csv(text: str, source: str, recognise: Recognise, label: str = "") -> Sheet:
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=partial(_recognised_cells, text[:_SAMPLE_LENGTH], recognise))
    rows = within_limits(_rows(text, delimiter, source), source)
    return Sheet(label, rows, delimiter, list(_check_quotes(rows, delimiter, source)) if '"' in text else ())


def _check_quotes(rows: list[Cells], delimiter: str, source: str) -> Iterator[str]:
    """Two stray quotes, such as ditto marks, make one cell of all that lies between them."""
    for row, cells in enumerate(rows):
        for cell in map(str, cells):
            if delimiter not in cell or (cell.strip(f"{delimiter} ") and "\n" not in cell):
                continue
            figures = re.search(rf"(?m)(?:^|[{delimiter}])[-\d.,:]+(?:[{delimiter}]\S|[{delimiter}]?$)", cell)
            if not cell.strip(f"{delimiter} ") or (figures and cell.count(delimiter) >= len(cells) - 2):
                found = f'a pair of quotes (") makes one cell of {quote(cell)}, which looks like several'
                remedy = "Remove the stray quotes, and write out what a ditto mark stands for."
                raise InputError(printable(f"{source}: row {row + 1}: {found}. {remedy}"))
            if cell.count(delimiter) >= min(2, len(cells) - 1):
                yield f'row {row + 1}: {quote(cell)} is read as one cell, since quotes (") enclose it.'


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _recognised_cells(sample: str, recognise: Recognise, delimiter: str) -> int:
    rows = islice(_split(sample, delimiter), HEADER_SEARCH_ROWS + 10)
    return sum(bool(recognise(cell)) for row in rows if len(row) > 1 for cell in row[:100])


def _rows(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    """A quote left open would swallow the rest of the file, and with it the end mark added here."""
    end_mark, row = "\x1a", 0
    try:
        for cells in _split(f"{text}\n{end_mark}", delimiter):
            if cells and cells[-1].endswith(f"\n{end_mark}"):
                raise csv.Error
            if cells != [end_mark]:
                yield [_unwrap(cell) if cell[:1] in "='" else cell for cell in cells]
            row += 1
    except csv.Error:
        raise InputError(printable(f'{source}: row {row + 1}: a quote (") is never closed.')) from None


def _unwrap(cell: str) -> str:
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return kept[1] if kept else unguard(cell)
