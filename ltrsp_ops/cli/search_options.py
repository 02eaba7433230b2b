"""Flags of the commands that search, and what happens on screen while they do."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.cli import STARTED
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.cli.plain_progress import PlainProgress
    from ltrsp_ops.desk.request import Request
    from ltrsp_ops.settings.recovery import RecoverySettings
    from ltrsp_ops.views.progress import Progress

Seconds = Annotated[
    float | None, typer.Option("--budget", metavar="S", help="Seconds for the whole command. Default: 30.")
]
Work = Annotated[
    float | None,
    typer.Option("--work", metavar="S", help="Counted work in place of the clock, so that a --seed repeats."),
]
StrategyName = Annotated[
    str | None,
    typer.Option("--strategy", metavar="NAME", help="learned, gap, grid, dichotomic or exhaustive."),
]
EngineName = Annotated[str | None, typer.Option("--engine", metavar="NAME", help="routes (default) or arcs.")]
SolverName = Annotated[
    str | None, typer.Option("--solver", metavar="NAME", help="highs (default) or gurobi.")
]
Threads = Annotated[
    int | None, typer.Option("--threads", min=1, max=1024, metavar="N", help="Cores to use. Default: all.")
]
Seed = Annotated[int, typer.Option("--seed", min=0, max=2**31 - 1, metavar="N", help="Seeds the search.")]
By = Annotated[
    str | None,
    typer.Option("--by", metavar="WHAT", help="What the menu counts: drivers (default) or changes."),
]
AllowOvertime = Annotated[
    bool | None,
    typer.Option("--allow-overtime/--no-overtime", help="Let options use the week's overtime allowance."),
]
Pins = Annotated[
    list[str] | None,
    typer.Option("--pin", metavar="TRUCK[:DAY]", help="Keep these routes as they are. May be repeated."),
]
KeepAfter = Annotated[
    str | None,
    typer.Option(
        "--keep-after", metavar="DAY", help="Keep every later day as it is, as far as it stays legal."
    ),
]
ShowOperators = Annotated[
    bool, typer.Option("--operators", help="Print the time and gain of each search operator, on stderr.")
]
WhatIf = Annotated[bool, typer.Option("--what-if", help="Show the menu, but record nothing.")]
ShowAll = Annotated[bool, typer.Option("--all", help="List every option, not only those that differ much.")]


def request_from(settings: "RecoverySettings", context: typer.Context) -> "Request":
    """The settings, overridden by each of the command's flags that is named like a field of the request."""
    from ltrsp_ops.desk.request import Request

    flags = {field.name: context.params.get(field.name) for field in fields(Request)}
    if flags["budget"] is not None and flags["work"] is not None:
        raise InputError("Give --budget or --work, not both.")
    flags |= {"pins": tuple(flags["pins"] or ()), "started": STARTED.get(None)}
    return Request.from_settings(settings, **flags)


@contextmanager
def searching(request: "Request") -> Iterator[tuple[threading.Event, "Progress | PlainProgress"]]:
    """Shows progress. A first Ctrl-C ends the search and keeps what it has found; a second gives up."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        with _progress(request) as progress:
            yield stop, progress
    finally:
        signal.signal(signal.SIGINT, usual)
    if request.show_operators:
        from ltrsp_ops.views.operators import print_operators

        print_operators(progress.records or {})


def _progress(request: "Request") -> AbstractContextManager["Progress | PlainProgress"]:
    if not sys.stderr.isatty():
        from ltrsp_ops.cli.plain_progress import PlainProgress

        return nullcontext(PlainProgress(request.most_stable_only))
    from ltrsp_ops.views.progress import Progress
    from ltrsp_ops.views.text import open_console

    return Progress(open_console(stderr=True), request.budget if request.work is None else None)
