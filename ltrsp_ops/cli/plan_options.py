"""Flags that pick a plan to look at, and where to write it."""

from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.errors import InputError
from ltrsp_ops.files import write_atomically, writing_to

OptionNumber = Annotated[
    int | None, typer.Option("--option", metavar="N", help="An option of the latest menu.")
]
VersionNumber = Annotated[int | None, typer.Option("--version", metavar="N", help="A version of the plan.")]


def refuse_both(option: int | None, version: int | None) -> None:
    if option is not None and version is not None:
        raise InputError("Give an option or a version, not both.")


def write_output(path: Path, content: bytes) -> None:
    """A pipe or a device is written to, and a link is followed; neither is replaced by a file."""
    if path.exists() and not path.is_file():
        with writing_to(path):
            path.write_bytes(content)
    else:
        write_atomically(path.resolve(), content)
