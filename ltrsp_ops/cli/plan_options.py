"""Flags that pick a plan to look at, and where to write it."""

from typing import Annotated

import typer

from ltrsp_ops.errors import InputError

OptionNumber = Annotated[
    int | None, typer.Option("--option", metavar="N", help="An option of the latest menu.")
]
VersionNumber = Annotated[int | None, typer.Option("--version", metavar="N", help="A version of the plan.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a file that this command did not write.")]


def refuse_both(option: int | None, version: int | None) -> None:
    if option is not None and version is not None:
        raise InputError("Give an option or a version, not both.")
