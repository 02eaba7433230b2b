"""A week as the files that `read_week` reads back: JSON, a workbook or a folder of CSV files."""

import csv
import io
import json
import re
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ltrsp_ops.domain.record import Record
from ltrsp_ops.domain.week import Detour, Road, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.files import replace_file, sync_folder, write_atomically, writing_to
from ltrsp_ops.outputs import check_output, write_output
from ltrsp_ops.readers.cleaner import Fields, layout, split_list
from ltrsp_ops.readers.spreadsheets.csv_file import SUFFIXES, UNFINISHED, open_folder
from ltrsp_ops.readers.vocabulary import OWN
from ltrsp_ops.readers.weeks.own_columns import with_own
from ltrsp_ops.readers.weeks.own_fields import TABLES, WEEK_FIELDS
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
    "callout_minutes": "The notice that a driver at home needs",
    "call_cost": "What ringing one driver is worth; if left out, an hour of a truck's time",
    "change_cost": "What one changed step is worth; if left out, two minutes of a truck's time",
    "detour_factor": "With no roads table: road km for each km of straight line",
    "speed_kmh": "With no roads table: the average speed",
    "estimate_missing_roads": "Estimate whatever the roads table leaves out",
    "map_files": "The map that the roads were taken from",
    "map_credit": "Who made that map",
}
_MODELS: dict[str, type[Record]] = {"week": Week, "roads": Road, "detours": Detour, **MODELS}
_SET_BY_LTRSP = ("estimated", "shape", "shapes", "place")
_WIDEST_COLUMN = 75


def write_week(week: Week, path: Path, *, force: bool = True) -> list[Path]:
    """As a workbook for `.xlsx`, CSV files for a name with no ending, and otherwise JSON.

    All of it is written or none. Without `force`, nothing is replaced. Returns the files written.
    """
    document = week_document(week)
    if path.is_dir() or not path.suffix:
        return write_folder(path, week_grids(document), force=force)
    if path.suffix.lower() in (*SUFFIXES, ".xls", ".ods"):
        raise InputError(printable(f"{path}: name a .json or .xlsx file, or a folder for CSV files."))
    if path.suffix.lower() == ".xlsx":
        write_output(path, workbook_bytes(week_grids(document)), force=force)
    else:
        write_output(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n", force=force)
    return [path]


def week_document(week: Week) -> Fields:
    """As `week.json`. Fields at their defaults are left out, and the planner's own are back in their rows."""
    text = week.model_dump_json(exclude_defaults=True, exclude={OWN})
    document: Fields = {"format": 1} | json.loads(text, parse_float=_plain_number)
    for table, row, cells in list(with_own(document, week.own_columns)):
        fields = layout(_MODELS[table])[0]
        for title in cells:
            # Were the field that it resembles left out, the title would be taken for that one.
            while (name := fields.find(title) or fields.misspelt(title, tuple(row))) and name not in row:
                row[name] = None
        row |= {title: cell for title, cell in cells.items() if title not in row}
    return document


def _plain_number(text: str) -> float:
    return int(text[:-2]) if text.endswith(".0") else float(text)


def write_folder(folder: Path, grids: dict[str, Grid], *, force: bool) -> list[Path]:
    """A new folder appears whole. One that exists keeps its other files, and is marked until it is whole."""
    files = {f"{name}.csv": csv_bytes(grid) for name, grid in grids.items()}
    for name in open_folder(folder, lambda _: None) if folder.is_dir() else ():
        if name not in files and table_named(Path(name).stem):
            text = "would be read along with the new tables. Move it away, or name another folder."
            raise InputError(printable(f"{folder / name} {text}"))
    for name in files:
        check_output(folder / name, force=force)
    with writing_to(folder):
        folder.parent.mkdir(parents=True, exist_ok=True)
        is_new = not folder.is_dir()
        with TemporaryDirectory(prefix=".ltrsp-", dir=folder.parent if is_new else folder) as scratch:
            draft = Path(scratch, "week")
            for name, content in files.items():
                write_atomically(draft / name, content)
            if is_new:
                draft.rename(folder)
            else:
                write_atomically(folder / UNFINISHED, "Some of these tables are old, and some are new.\n")
                for name in files:
                    replace_file(draft / name, folder / name)
                sync_folder(folder)
                (folder / UNFINISHED).unlink()
        sync_folder(folder.parent)
    return [folder / name for name in files]


def week_grids(week: Fields) -> dict[str, Grid]:
    """A sheet for each table, with a column for every field that a planner may fill in."""
    fields = [[name, _cell(week[name]), note] for name, note in _NOTES.items() if name in week]
    others = (name for name in week if name not in (*WEEK_FIELDS.words, *TABLES, OWN))
    grids = {
        "week": [["field", "value", "note"], *fields, *([name, _own_cell(week[name])] for name in others)]
    }
    for table in TABLES:
        grids[table] = _grid(layout(_MODELS[table])[0].words, week.get(table, ()))
    notices = week.get("notices", ())
    detours = [detour | {"notice": each["id"]} for each in notices for detour in each.get("detours") or ()]
    return grids | {"detours": _grid(["notice", *layout(Detour)[0].words], detours)}


def _grid(names: list[str], rows: list[Fields]) -> Grid:
    unused = [name for name in _SET_BY_LTRSP if not any(row.get(name) for row in rows)]
    header = [name for name in names if name not in (*unused, "detours")]
    own = [title for title in dict.fromkeys(title for row in rows for title in row) if title not in names]
    return [
        [*header, *own],
        *(
            [*(_cell(row.get(name), name) for name in header), *(_own_cell(row.get(title)) for title in own)]
            for row in rows
        ),
    ]


def _own_cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _cell(value: Any, name: str = "") -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return f"{value['start']}-{value['end']}={value['minutes']}"
    if not isinstance(value, list):
        return value
    if name == "shapes":
        return "; ".join(value)
    for entry in (entry for entry in map(_cell, value) if split_list(entry) != [entry]):
        raise InputError(f"{quote(entry)} cannot go in a cell that lists {name}. Write the week as .json.")
    return "; ".join(map(_cell, value)) or ("none" if name in ("blocks", "mills", "products") else None)


def csv_bytes(grid: Grid) -> bytes:
    """With the byte-order mark that tells Excel the accents are UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in grid)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Any) -> Any:
    return guard(cell) if isinstance(cell, str) else json.dumps(cell) if isinstance(cell, bool) else cell


def workbook_bytes(grids: dict[str, Grid]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    workbook, content = Workbook(), io.BytesIO()
    workbook.remove(workbook.worksheets[0])
    for name, grid in grids.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip_longest(*grid), 1):
            # Most of a roads table is empty, and an empty cell costs as much to write as a full one.
            filled = {row: value for row, value in enumerate(column, 1) if value is not None}
            for row, value in filled.items():
                cell = sheet.cell(row, place, _escaped(value) if isinstance(value, str) else value)
                if cell.data_type == "f":
                    cell.data_type = "s"  # a name that begins with = stays text
            title = sheet.cell(1, place)
            title.font, title.alignment = Font(bold=True), Alignment(horizontal="left")
            width = max((len(str(value)) for value in filled.values()), default=0) + 3
            sheet.column_dimensions[title.column_letter].width = min(width, _WIDEST_COLUMN)
    workbook.save(content)
    return content.getvalue()


def _escaped(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda mark: f"_x{ord(mark[0]):04X}_", text)
