"""`ltrsp template`"""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson
from ltrsp_ops.cli.output import print_json, say
from ltrsp_ops.errors import InputError
from ltrsp_ops.system import quote

_COMPANIONS = ("event.json", "loads.csv", "map.geojson")


class Form(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    JSON = "json"


def command(
    path: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PATH]",
            help="A folder, or a file ending in .xlsx or .json. Default: the folder `example`.",
        ),
    ] = None,
    form: Annotated[Form | None, typer.Option("--format", help="Write the week alone, in this form.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a filled-in example week to replace with your own.

    It is dated from the coming Monday. A folder gets it as a workbook, as CSV files and as JSON, with an
    event, a load list and a map.
    """
    from ltrsp_ops.outputs import check_output, write_output
    from ltrsp_ops.readers.template import coming_monday, example
    from ltrsp_ops.readers.week_writer import week_grids, workbook_bytes, write_folder

    path, monday = path or Path("example"), coming_monday()
    places = _places(path, form)
    grids = week_grids(json.loads(week := example("week.json", monday)))
    contents = {
        place: workbook_bytes(grids) if each is Form.XLSX else week
        for each, place in places.items()
        if each is not Form.CSV
    }
    if len(places) > 1:
        contents |= {path / name: example(name, monday) for name in _COMPANIONS}
    for file in contents:
        check_output(file, force=force)
    tables = write_folder(places[Form.CSV], grids, force=force) if Form.CSV in places else []
    for file, content in contents.items():
        write_output(file, content, force=force)
    files = [*contents, *tables]
    if as_json:
        print_json({"files": [str(file) for file in files]})
        return
    say("\n".join(f"Wrote {place}" for place in dict.fromkeys([*places.values(), *contents])))
    say(f"Plan it as it is, or put in your own data: ltrsp plan {quote(str(next(iter(places.values()))))}")


def _places(path: Path, form: Form | None) -> dict[Form, Path]:
    """Where the week goes, in each form that is asked for."""
    suffix = path.suffix.lower()[1:]
    if suffix == "csv" or (suffix in ("xlsx", "json") and form not in (None, suffix)):
        wanted = "a folder, with no ending" if "csv" in (form, suffix) else f"a file ending in .{form}"
        raise InputError(f"{path}: for a week as {form or suffix}, name {wanted}.")
    if suffix in ("xlsx", "json") or form is Form.CSV:
        return {form or Form(suffix): path}
    everywhere = {Form.XLSX: path / "week.xlsx", Form.CSV: path / "week", Form.JSON: path / "week.json"}
    return {form: everywhere[form]} if form else everywhere
