"""Excel workbooks, in the transitional and the strict form of Office Open XML.

The XML is read here because a value alone is not enough: a formula with no result, an error, a unit in
the format and a hidden row all look like ordinary cells through python-calamine or openpyxl's fast mode.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from xml.etree.ElementTree import Element, fromstring, iterparse

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.spreadsheets.cell_values import CellValues
from ltrsp_ops.readers.spreadsheets.sheets import (
    UNCOMPUTED,
    Book,
    Recognise,
    Sheet,
    column_letters,
    refuse_oversize,
)
from ltrsp_ops.text.spelling import printable, some_of

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_YES, _NO = ("1", "true"), ("0", "false")
_NEVER_ZERO = re.compile(r"(?:[\d.]*[1-9][\d.]*+(?:[*/+]|$))+")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def open_workbook(content: bytes, source: str) -> Book:
    if content.startswith(_OLD_OFFICE):
        raise InputError(printable(f"{source}: an old .xls file, or one with a password. Save it as .xlsx."))
    with _reading(source):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            limit = limits.UNPACKED_WORKBOOK_BYTES >> 20
            raise InputError(printable(f"{source}: unpacks to more than the limit of {limit} MB."))
        if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            raise InputError(printable(f"{source}: an .ods or .xlsb file. Save it as .xlsx."))
        return _Workbook(archive, source).sheets


@contextmanager
def _reading(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the zip, XML and date parsers each have their own for a damaged file
        advice = "is damaged, or not an .xlsx workbook. Open it and save it again as .xlsx."
        raise InputError(printable(f"{source}: {advice}")) from error


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, source: str) -> None:
        self.archive, self.source = archive, source
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        links, root = self._links(main), self._tree(main)
        parts = {
            kind: self._tree(part) for kind, part in links.values() if kind in ("sharedStrings", "styles")
        }
        self.values = CellValues(root, parts.get("sharedStrings"), parts.get("styles"))
        calculation = next(iter(root.findall("{*}calcPr")), Element("")).attrib
        self.awaits_calculation = (
            calculation.get("fullCalcOnLoad") in _YES
            or calculation.get("calcCompleted") in _NO
            or (calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO)
        )
        self.saved_by_excel = any(each.get("appName") == "xl" for each in root.findall("{*}fileVersion"))
        self.sheets = Book()
        for sheet in root.findall("{*}sheets/{*}sheet"):
            kind, part = links[next(value for name, value in sheet.items() if name.endswith("}id"))]
            if sheet.get("state", "visible") != "visible":
                self.sheets.hidden = [*self.sheets.hidden, sheet.attrib["name"]]
            elif kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = partial(self._read_sheet, sheet, part)

    def _tree(self, part: str) -> Element:
        return fromstring(self.archive.read(self._members[part.lower()]))

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _read_sheet(self, entry: Element, part: str, _: Recognise) -> Sheet:
        label = f"sheet {entry.get('name')}"
        grid = _Grid(self, f"{self.source}, {label}")
        with _reading(self.source), self.archive.open(self._members[part.lower()]) as markup:
            for _event, element in iterparse(markup):
                if element.tag.endswith(("}row", "}col", "}mergeCell", "}sheetCalcPr", "}filterColumn")):
                    grid.add(element)
                    element.clear()
            grid.check_formulas()
            cautions = list(grid.check_hidden(lambda: self._has_filtered_table(part)))
            grid.fill_merged()
        return Sheet(label, grid.rows, cautions=cautions, hidden_columns=grid.hidden_columns())

    def _has_filtered_table(self, part: str) -> bool:
        with suppress(KeyError):  # a sheet that refers to nothing has no list of links
            tables = (self._tree(path) for kind, path in self._links(part).values() if kind == "table")
            return any(table.findall("{*}autoFilter/{*}filterColumn") for table in tables)
        return False


class _Grid:
    """One sheet's cells, as its XML goes by."""

    def __init__(self, workbook: _Workbook, source: str) -> None:
        self.rows: list[list[object]] = []
        self._values, self._source = workbook.values, source
        self._awaits_calculation = workbook.awaits_calculation
        self._saved_by_excel, self._is_filtered = workbook.saved_by_excel, False
        self._row, self._size = -1, 0
        self._formulas: list[tuple[int, int, str]] = []
        self._merged: list[str] = []
        self._hidden_rows: list[int] = []
        self._hidden_columns: list[range] = []

    def add(self, element: Element) -> None:
        space, _, name = element.tag.rpartition("}")
        hidden = element.get("hidden") in _YES or float(element.get("ht") or element.get("width") or 1) == 0
        if name == "row" and not (len(element) == 0 and element.text):  # a drawing's anchor has rows too
            self._row = int(float(element.get("r") or self._row + 2)) - 1
            if hidden and element.get("outlineLevel", "0") == "0":  # a folded group still counts
                self._hidden_rows.append(self._row)
            self._add_cells(element, space + "}")
        elif name == "col" and hidden:
            self._hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
        elif name == "mergeCell":
            self._merged.append(element.attrib["ref"])
        elif name == "filterColumn":
            self._is_filtered = True
        elif element.get("fullCalcOnLoad") in _YES:
            self._awaits_calculation = True

    def _add_cells(self, cells: Element, space: str) -> None:
        column = -1
        for cell in cells:
            column = _column(name.rstrip("0123456789")) if (name := cell.get("r")) else column + 1
            if not len(cell):
                continue
            value = self._values.read(cell, space)
            if (formula := cell.find(space + "f")) is not None:
                self._formulas.append((self._row, column, formula.text or ""))
                value = UNCOMPUTED if value is None else value
            if value is not None:
                self._put(self._row, column, value)

    def _put(self, row: int, column: int, value: object) -> None:
        if row >= len(self.rows):
            refuse_oversize(row + 1, self._size, self._source)
            self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        cells = self.rows[row]
        self._size += max(1, column + 1 - len(cells))
        refuse_oversize(0, self._size, self._source)
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value

    def check_formulas(self) -> None:
        """A program that cannot calculate stores 0, and marks the workbook. LibreOffice keeps only the 0."""
        results = [self.rows[row][column] for row, column, _ in self._formulas]
        all_nil = not self._saved_by_excel and all(map(self._values.is_nil, results))
        for (row, column, formula), result in zip(self._formulas, results, strict=True):
            never_zero = self._values.is_nil(result) and _NEVER_ZERO.fullmatch(formula[:50].replace(" ", ""))
            is_error = isinstance(result, str) and result.startswith("#")  # it has its own message
            if not is_error and (self._awaits_calculation or never_zero or (all_nil and result != "")):
                self.rows[row][column] = UNCOMPUTED

    def check_hidden(self, has_filtered_table: Callable[[], bool]) -> Iterator[str]:
        """A filter only changes the view. A row hidden by other means may or may not be meant to count."""
        rows = [str(row + 1) for row in self._hidden_rows if row < len(self.rows) and self.rows[row]]
        if rows and not (self._is_filtered or has_filtered_table()):
            remedy = "Unhide those that count, and delete the others."
            raise InputError(printable(f"{self._source}: has hidden rows: {some_of(rows)}. {remedy}"))
        columns = [column_letters(column) for column in sorted(self.hidden_columns())]
        for what, names in (("rows that the filter hides", rows), ("hidden columns", columns)):
            if names:
                yield f"{what} are read too: {some_of(names)}."

    def hidden_columns(self) -> frozenset[int]:
        width = max(map(len, self.rows), default=0)
        return frozenset(
            at for span in self._hidden_columns for at in range(span.start, min(span.stop, width))
        )

    def fill_merged(self) -> None:
        """A merged cell holds for each filled row that it spans, and a number for each column too."""
        for span in self._merged:
            (left, top), (right, bottom) = map(_corner, (span.split(":")[0], span.split(":")[-1]))
            if top < len(self.rows) and left < len(self.rows[top]):
                value = self.rows[top][left]
                for row in range(top, min(bottom + 1, len(self.rows))):
                    self._size += 1
                    for column in range(left, left + 1 if isinstance(value, str) else right + 1):
                        if self.rows[row]:
                            self._put(row, column, value)


def _corner(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return _column(letters), int(name[len(letters) :]) - 1


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    column = 0
    for letter in letters.strip("$").upper()[:4]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1
