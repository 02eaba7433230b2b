"""Where `roads` may write a week."""

from pathlib import Path
from zipfile import BadZipFile

from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.outputs import check_output
from ltrsp_ops.readers.week_writer import week_grids
from ltrsp_ops.text.spelling import printable, some_of

_MARK = "map_credit"  # near the top of every week that `roads` wrote


def check_out(out: Path, week_file: Path, week: Week, *, force: bool) -> None:
    """An earlier output is replaced, unless the planner has added sheets or columns to it."""
    grids = week_grids(week.model_dump(mode="json"))
    if out.is_dir():
        files = [out / f"{name}.csv" for name in grids]
        is_marked = files[0].is_file() and _MARK.encode() in files[0].read_bytes()
        for file, grid in zip(files, grids.values(), strict=True):
            is_ours = is_marked and file.is_file() and not _added(_titles(file), grid[0])
            check_output(file, force=force or is_ours)
    elif out.suffix.lower() == ".xlsx" and out.is_file():
        sheets, is_marked = _headers(out)
        if out.samefile(week_file) and (others := [name for name in sheets if name not in grids]):
            cause = f"{out} is the week's own workbook, and would lose these sheets: {some_of(others)}."
            raise InputError(printable(f"{cause} Name another file with --out."))
        is_ours = is_marked and all(
            name in grids and not _added(row, grids[name][0]) for name, row in sheets.items()
        )
        check_output(out, force=force or is_ours)
    else:
        check_output(out, force=force, is_ours=lambda head: f'"{_MARK}":'.encode() in head)


def _added(titles: list[object], known: list[str]) -> bool:
    return bool(set(titles) - {*known, "estimated", "shape", "place", None, ""})


def _titles(file: Path) -> list[object]:
    return [*file.read_bytes().partition(b"\n")[0].decode("utf-8-sig", "replace").strip().split(",")]


def _headers(path: Path) -> tuple[dict[str, list[object]], bool]:
    """Each sheet's first row, and whether the workbook has the mark."""
    from openpyxl import load_workbook

    try:
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True)
            rows = {
                sheet.title: list(sheet.iter_rows(max_row=40, values_only=True)) for sheet in book.worksheets
            }
    except (OSError, BadZipFile, KeyError, ValueError, SyntaxError):
        return {}, False
    headers: dict[str, list[object]] = {
        name: [*next(iter(rows.get(name, ())), ())] for name in book.sheetnames
    }
    return headers, any(row[:1] == (_MARK,) for row in rows.get("week", ()))
