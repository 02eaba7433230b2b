"""Excel workbooks, in the transitional and the strict form of Office Open XML.

The XML is read here because a value alone is not enough: a formula with no result, an error, a unit in
the format and a hidden row all look like ordinary cells through python-calamine or openpyxl's fast mode.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from xml.etree.ElementTree import Element, fromstring, iterparse

from ltrsp_ops import limits
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.spreadsheets.sheets import Book, Recognise, Sheet, column_letters, refuse_oversize
from ltrsp_ops.text.spelling import printable, some_of

UNCOMPUTED = "#FORMULA!"
RECALCULATE = "Open the workbook, recalculate it (in LibreOffice, with Ctrl+Shift+F9) and save it again."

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
        from ltrsp_ops.readers.spreadsheets.cell_values import CellValues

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
        self.sheets: Book = {}
        for sheet in root.findall("{*}sheets/{*}sheet"):
            kind, part = links[next(value for name, value in sheet.items() if name.endswith("}id"))]
            if kind == "worksheet":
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
                if element.tag.endswith(("}row", "}col", "}mergeCell", "}sheetCalcPr")):
                    grid.add(element)
                    element.clear()
            cautions = [*grid.check_formulas(), *grid.hidden()]
            grid.fill_merged()
        if entry.get("state", "visible") != "visible":
            cautions.insert(
                0, "this sheet is hidden, and is read all the same. Delete it if it is an old one."
            )
        return Sheet(label, grid.rows, cautions=cautions)


class _Grid:
    """One sheet's cells, as its XML goes by."""

    def __init__(self, workbook: _Workbook, source: str) -> None:
        self.rows: list[list[object]] = []
        self._values, self._source = workbook.values, source
        self._awaits_calculation = workbook.awaits_calculation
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
            self._hidden_rows += [self._row] * hidden
            self._add_cells(element, space + "}")
        elif name == "col" and hidden:
            self._hidden_columns.append(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
        elif name == "mergeCell":
            self._merged.append(element.attrib["ref"])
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

    def check_formulas(self) -> Iterator[str]:
        """A program that cannot calculate stores 0 or nothing. LibreOffice keeps the 0, but not the flag."""
        results = [self.rows[row][column] for row, column, _ in self._formulas]
        for (row, column, formula), result in zip(self._formulas, results, strict=True):
            if self._values.is_nil(result) and (
                self._awaits_calculation or _NEVER_ZERO.fullmatch(formula[:50].replace(" ", ""))
            ):
                self.rows[row][column] = UNCOMPUTED
        kept = [value for row, column, _ in self._formulas if (value := self.rows[row][column]) != UNCOMPUTED]
        if kept and self._awaits_calculation:
            yield f"its formulas are marked as out of date, and their stored results are read. {RECALCULATE}"
        elif any(value != "" for value in kept) and all(map(self._values.is_nil, kept)):
            yield f"every formula gives 0, as if it was never calculated. {RECALCULATE}"

    def hidden(self) -> Iterator[str]:
        rows = [str(row + 1) for row in self._hidden_rows if row < len(self.rows) and self.rows[row]]
        used = {column for cells in self.rows for column, cell in enumerate(cells) if cell is not None}
        columns = [
            column_letters(at) for at in sorted(used) if any(at in span for span in self._hidden_columns)
        ]
        for what, names in (("rows", rows), ("columns", columns)):
            if names:
                yield f"hidden {what} are read too: {some_of(names)}. Delete any that should not count."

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


def _column(letters: str) -> int:
    column = 0
    for letter in letters.strip("$").upper()[:4]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1
