"""A week as the files that `read_week` reads back: JSON, a workbook or a folder of CSV files."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

from ltrsp_ops.domain.week import Detour, Road, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import write_atomically
from ltrsp_ops.readers.cleaner import Fields, layout, split_list
from ltrsp_ops.readers.spreadsheets.csv_file import SUFFIXES, open_folder
from ltrsp_ops.readers.weeks.hours_rules import LIMITS
from ltrsp_ops.readers.weeks.own_fields import TABLES
from ltrsp_ops.readers.weeks.tables import MODELS, table_named
from ltrsp_ops.text.cells import guard
from ltrsp_ops.text.spelling import printable, quote

Grid = list[list[Any]]

_NOTES = {
    "id": "A name for this week",
    "timezone": "All times are local to this zone",
    "days": "The working dates, as year-month-day",
    "day_start": "No truck leaves before this",
    "day_end": "Every truck is home by this; at or before day_start means next morning",
    "slot_minutes": "The planning grid, 15 to 60; every duration rounds up to it",
    "overtime_minutes": "How late a truck caught by an event may get home",
    "strand_cost": "The cost of fetching a stranded truck",
    "detour_factor": "With no roads table: road km for each km of straight line",
    "speed_kmh": "With no roads table: the average speed",
    "estimate_missing_roads": "Estimate whatever the roads table leaves out",
    "map_files": "The map that the roads were taken from",
    "map_credit": "Who made that map",
}
_SET_BY_LTRSP = ("estimated", "shape", "place")
_WIDEST_COLUMN = 75


def write_week(week: Week, path: Path) -> list[Path]:
    """As a workbook for `.xlsx`, CSV files for a name with no ending, and otherwise JSON.

    Fields at their defaults are left out. Replaces what is there, and returns the files written.
    """
    document: Fields = {"format": 1} | week.model_dump(mode="json", exclude_defaults=True)
    for truck, row in zip(week.trucks, document["trucks"], strict=True):
        if truck.hours:  # or its rule would fill in a limit that was given at its default
            row |= truck.model_dump(include=set(LIMITS), exclude_none=True)
    if path.is_dir() or not path.suffix:
        files = {path / f"{name}.csv": csv_bytes(grid) for name, grid in week_grids(document).items()}
        _refuse_other_tables(path, files)
    elif path.suffix.lower() == ".xlsx":
        files = {path: workbook_bytes(week_grids(document))}
    elif path.suffix.lower() in (*SUFFIXES, ".xls", ".ods"):
        raise InputError(printable(f"{path}: name a .json or .xlsx file, or a folder for CSV files."))
    else:
        files = {path: (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode()}
    for file, content in files.items():
        write_atomically(file, content)
    return list(files)


def _refuse_other_tables(folder: Path, files: dict[Path, bytes]) -> None:
    for name in open_folder(folder, lambda _: None) if folder.is_dir() else ():
        if folder / name not in files and table_named(Path(name).stem):
            text = "would be read along with the new tables. Move it away, or name another folder."
            raise InputError(printable(f"{folder / name} {text}"))


def week_grids(week: Fields) -> dict[str, Grid]:
    """A sheet for each table, with a column for every field that a planner may fill in."""
    own = [[name, _cell(week[name]), note] for name, note in _NOTES.items() if name in week]
    grids = {"week": [["field", "value", "note"], *own]}
    for table in TABLES:
        grids[table] = _grid(layout(MODELS.get(table, Road))[0].words, week.get(table, ()))
    notices = week.get("notices", ())
    detours = [detour | {"notice": each["id"]} for each in notices for detour in each.get("detours") or ()]
    return grids | {"detours": _grid(["notice", *layout(Detour)[0].words], detours)}


def _grid(names: list[str], rows: list[Fields]) -> Grid:
    unused = [name for name in _SET_BY_LTRSP if not any(row.get(name) for row in rows)]
    header = [name for name in names if name not in (*unused, "detours", "shapes")]
    return [header, *([_cell(row.get(name), name) for name in header] for row in rows)]


def _cell(value: Any, name: str = "") -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return f"{value['start']}-{value['end']}={value['minutes']}"
    if not isinstance(value, list):
        return value
    for entry in (entry for entry in map(_cell, value) if split_list(entry) != [entry]):
        raise InputError(f"{quote(entry)} cannot go in a cell that lists {name}. Write the week as .json.")
    return "; ".join(map(_cell, value)) or ("none" if name in ("blocks", "mills", "products") else None)


def csv_bytes(grid: Grid) -> bytes:
    """With the byte-order mark that tells Excel the accents are UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in grid
    )
    return text.getvalue().encode("utf-8-sig")


def workbook_bytes(grids: dict[str, Grid]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    workbook, content = Workbook(), io.BytesIO()
    workbook.remove(workbook.worksheets[0])
    for name, grid in grids.items():
        sheet = workbook.create_sheet(name)
        for row in grid:
            sheet.append([_escaped(cell) if isinstance(cell, str) else cell for cell in row])
        sheet.freeze_panes = "A2"
        for column in sheet.columns:
            for cell in (cell for cell in column if cell.data_type == "f"):
                cell.data_type = "s"  # a name that begins with = stays text
            column[0].font = Font(bold=True)
            column[0].alignment = Alignment(horizontal="left")
            width = max(len(str(cell.value or "")) for cell in column) + 3
            sheet.column_dimensions[column[0].column_letter].width = min(width, _WIDEST_COLUMN)
    workbook.save(content)
    return content.getvalue()


def _escaped(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda mark: f"_x{ord(mark[0]):04X}_", text)
