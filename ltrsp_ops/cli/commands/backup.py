from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json, say
from ltrsp_ops.errors import InputError


def command(
    target: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A new file, or a folder. Default: under plans/backups/."),
    ] = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Copy the memory, settings, tracking and policies to one file. The service may keep running."""
    desk = open_desk(home)
    desk.require_plan()
    if target and target.exists() and not target.is_dir():
        raise InputError(f"{target} exists already. Name a new file, or a folder for a dated one.")
    written = desk.memory.back_up(target)
    if as_json:
        print_json({"format": 1, "file": str(written)})
    else:
        say(f"Backed up to {written}")
