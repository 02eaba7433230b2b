"""Roads given as from-to matrices of kilometres and minutes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ltrsp_ops import limits
from ltrsp_ops.readers.cleaner import Fields, is_blank, parse_text
from ltrsp_ops.readers.field_names import check_unit, in_unit
from ltrsp_ops.readers.numbers import parse_number
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.spreadsheets.sheets import HEADER_SEARCH_ROWS, Sheet
from ltrsp_ops.readers.spreadsheets.tables import cell_fault, find_header, is_placeholder, is_total
from ltrsp_ops.readers.units import names_unit, stated_unit
from ltrsp_ops.readers.vocabulary import is_remark
from ltrsp_ops.text.spelling import Names, quote

MEASURES = ("km", "minutes")
MATRICES = (*MEASURES, "loaded_minutes")
# The most kilometres or minutes that may round to 0 in the other direction.
_NEXT_DOOR = 5

Link = tuple[str, str]


@dataclass
class Matrix:
    """Rows are where a drive starts, and columns where it ends."""

    sheet: Sheet
    rows: dict[str, int] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)
    unit: str = ""

    def entries(self, problems: Problems) -> dict[Link, object]:
        """A triangle or rectangle holds both ways. In a full square, an empty cell is no road that way."""
        given = {}
        for origin, row in self.rows.items():
            for to, column in self.columns.items():
                cell = self.sheet.cell(row, column)
                if fault := cell_fault(cell):
                    problems.add((self.sheet.where(row, column),), fault)
                elif not (is_blank(cell) or is_placeholder(cell) or cell in ("x", "X")):
                    given[origin, to] = in_unit(cell, self.unit)
        zeros = {link for link, cell in given.items() if is_zero(cell)}
        figures = given.keys() - zeros
        square = any(origin != to and (to, origin) in figures for origin, to in figures)
        for origin, to in zeros:
            if origin == to or (not square and (to, origin) in figures):  # the unused half, filled with zeros
                del given[origin, to]
        for (origin, to), cell in list(given.items()):
            if not (square and to in self.rows and origin in self.columns):
                given.setdefault((to, origin), cell)
        return given

    def where(self, link: Link) -> str:
        for origin, to in (link, link[::-1]):
            if origin in self.rows and to in self.columns:
                row, column = self.rows[origin], self.columns[to]
                if not is_blank(self.sheet.cell(row, column)):
                    return self.sheet.where(row, column)
        return f"{self.sheet.label}, from {quote(link[0])} to {quote(link[1])}"


def site_named(cell: object, sites: Names) -> str | None:
    try:
        return sites.find(parse_text(cell))
    except ValueError:
        return None


def read_matrix(sheet: Sheet, measure: str, sites: Names, problems: Problems) -> Matrix:
    matrix = Matrix(sheet)
    sheet.announce(problems)
    header, count = find_header(sheet, lambda text: site_named(text, sites))
    if not count:
        if sites.ids:
            problems.add((sheet.label,), "no header row of site ids found. Put them across the top.")
        return matrix
    body = [row for row, _ in sheet.filled_rows(header + 1)]
    columns = range(max(map(len, sheet.rows[header:])))
    sample = body[:HEADER_SEARCH_ROWS]
    unheaded = [column for column in columns if not site_named(sheet.cell(header, column), sites)] or [0]
    labels = max(unheaded, key=lambda at: sum(bool(site_named(sheet.cell(row, at), sites)) for row in sample))
    corner = [str(sheet.cell(header, column) or "") for column in range(labels + 1)]
    words = re.findall(r"[^\W\d_]{2,}", " ".join([*corner, sheet.label.removeprefix("sheet ")]))
    units = [*corner, stated_unit([*corner, *sheet.titles(header)], measure), *words]
    unit = _other_unit(units, measure)
    matrix.unit = unit if check_unit(unit, measure, (sheet.label,), problems) else ""
    for column in columns:
        title = sheet.cell(header, column)
        cells = (sheet.cell(row, column) for row in body if column > labels)  # row numbers may come first
        if column != labels and (site_named(title, sites) or _holds_roads(title, cells)):
            _label(matrix.columns, column, sheet, (header, column), sites, problems)
    for row in body:
        title = sheet.cell(row, labels)
        cells = (sheet.cell(row, column) for column in matrix.columns.values())
        if site_named(title, sites) or _holds_roads(title, cells):
            _label(matrix.rows, row, sheet, (row, labels), sites, problems)
    return matrix


def _other_unit(texts: list[str], measure: str) -> str:
    """A sheet called `km` may still say `miles` in its corner."""
    others = (
        text for text in texts if names_unit(text, measure) and not re.match(r"(?i)\W*(k|min|mn)", text)
    )
    return next(others, "")


def _holds_roads(title: object, cells: Iterable[object]) -> bool:
    """Rows and columns of remarks, names or totals do not."""
    if is_total(title) or is_remark(str(title)):
        return False
    return any(str(cell).strip()[:1].isdigit() for cell in cells)


def _label(
    labels: dict[str, int], index: int, sheet: Sheet, at: tuple[int, int], sites: Names, problems: Problems
) -> None:
    cell, place = sheet.cell(*at), (sheet.where(*at),)
    site = site_named(cell, sites)
    if site in labels:
        problems.add(place, f"duplicate site {quote(site)}. Keep one.")
    elif site:
        labels[site] = index
    elif not is_blank(cell):
        problems.unknown(place, "site", str(cell), sites.ids)
    else:
        problems.add(place, "missing. Give the id of the site.")


def json_matrices(roads: Fields, sites: Names, problems: Problems) -> dict[str, Matrix]:
    """`{"sites": [...], "km": [[...], ...], "minutes": [[...], ...]}`."""
    order, matrices = roads.get("sites"), {}
    for name in sorted(roads.keys() - {"sites", *MATRICES}):
        problems.unknown(("roads, " + name,), "field", name, ("sites", *MATRICES))
    if not isinstance(order, list) or not roads.keys() & MEASURES or len(order) > limits.SITES:
        problems.add(("roads, as a matrix",), 'needs "sites", a list of ids, and "km" or "minutes" or both.')
        return {}
    positions: dict[str, int] = {}
    labels = Sheet("roads, sites", [[site] for site in order])
    for index in range(len(order)):
        _label(positions, index, labels, (index, 0), sites, problems)
    for measure in (name for name in MATRICES if name in roads):
        rows = roads[measure]
        sizes = [len(row) if isinstance(row, list) else -1 for row in rows] if isinstance(rows, list) else []
        if sizes != [len(order)] * len(order) or not order:
            problems.add(
                (f"roads, {measure}",), f"needs {len(order)} rows of {len(order)}, one for each site."
            )
        else:
            matrices[measure] = Matrix(Sheet(f"roads, {measure}", rows), positions, positions)
    return matrices


def size_of(cell: object, measure: str = "minutes") -> float:
    """Infinite for what is no number, which is reported when the road is read."""
    try:
        return parse_number(cell, measure).value
    except ValueError:
        return float("inf")


def is_zero(cell: object) -> bool:
    return not re.search("[1-9]", str(cell)) and 0 in (size_of(cell), size_of(cell, "km"))


def is_far(cell: object, measure: str) -> bool:
    return cell is not None and size_of(cell, measure) > _NEXT_DOOR
