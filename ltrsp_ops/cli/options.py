"""Flags that many commands share."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.files import is_shared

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
    typer.Option("--week", metavar="ID", help="The week to work on. Default: the current one."),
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
    """In a shared home, what this process goes on to write is left for the group to change."""
    folder = (home or Path(os.environ.get(HOME_VARIABLE) or ".")).expanduser()
    with suppress(OSError):
        if is_shared(folder):
            os.umask(os.umask(0o077) & ~0o070)
    return folder


def open_desk(home: Path | None) -> "Desk":
    from ltrsp_ops.cli.output import warn
    from ltrsp_ops.desk.desk import Desk

    return Desk(home_folder(home), warn)
