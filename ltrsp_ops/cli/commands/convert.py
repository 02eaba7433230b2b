"""`ltrsp convert`"""

from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.errors import InputError


def command(
    source: Annotated[
        Path, typer.Argument(metavar="IN", help="A week in any form, or an instance of LTRSP-Benchmark.")
    ],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a week as JSON, a workbook or a folder of CSV files. Columns of your own go with it.

    It also reads the real weeks at github.com/abdelabde/LTRSP-Benchmark, and says what it assumes for them.
    """
    from ltrsp_ops.readers.week_copy import copy_week
    from ltrsp_ops.readers.week_reader import read_week
    from ltrsp_ops.text.spelling import printable

    if out.suffix.lower() not in ("", ".json", ".xlsx") and not out.is_dir():
        raise InputError(printable(f"{out}: name a .json or .xlsx file, or a folder for CSV files."))
    if out.resolve() == source.resolve():
        raise InputError(printable(f"{out} is the week to be read. Name another place for the copy."))
    heard: list[str] = []

    def hear(text: str) -> None:
        heard.append(text)
        warn(text)

    week = read_week(source, hear)
    files = copy_week(week, out, force=force)
    if as_json:
        print_json({"week": week.id, "files": [str(file) for file in files], "warnings": heard})
    else:
        size = f"{len(week.trucks):,} trucks, {len(week.sites):,} sites, {len(week.days)} days"
        say(printable(f"Wrote week {week.id} ({size}) to {out}."))
