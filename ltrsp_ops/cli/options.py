"""Flags that many commands share."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from ltrsp_ops.desk.desk import Desk

HOME_VARIABLE = "LTRSP_HOME"

Home = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="FOLDER", help="Where the state lives. Default: $LTRSP_HOME, else this folder."
    ),
]
WeekId = Annotated[
    str | None,
    typer.Option("--week", metavar="ID", help="The week to work on. Default: that of the latest event."),
]
WeekFile = Annotated[
    Path, typer.Argument(metavar="WEEK", help="A JSON file, an .xlsx workbook or a folder of CSV files.")
]
LateTime = Annotated[
    str | None,
    typer.Option("--at", metavar="TIME", help="When drivers hear of it. Default: now, in a live week."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def home_folder(home: Path | None) -> Path:
    return (home or Path(os.environ.get(HOME_VARIABLE) or ".")).expanduser()


def open_desk(home: Path | None) -> "Desk":
    from ltrsp_ops.cli.output import warn
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.files import is_shared

    folder = home_folder(home)
    with suppress(OSError):
        if is_shared(folder):  # what one dispatcher writes, the service and the others must be able to change
            os.umask(os.umask(0o077) & ~0o070)
    return Desk(folder, warn)
