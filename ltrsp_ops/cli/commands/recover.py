from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli import search_options as flag
from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk


def command(
    context: typer.Context,
    events: Annotated[
        list[Path] | None,
        typer.Argument(metavar="EVENT", help="Event files. With none, a new menu for what is recorded."),
    ] = None,
    budget: flag.Seconds = None,
    by: flag.By = None,
    allow_overtime: flag.AllowOvertime = None,
    pins: flag.Pins = None,
    keep_after: flag.KeepAfter = None,
    what_if: flag.WhatIf = False,
    show_all: flag.ShowAll = False,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Time has passed: leave what started before then.")
    ] = None,
    strategy: flag.StrategyName = None,
    engine: flag.EngineName = None,
    solver: flag.SolverName = None,
    threads: flag.Threads = None,
    seed: flag.Seed = 0,
    work: flag.Work = None,
    show_operators: flag.ShowOperators = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Record an event and offer recovery options, from the fewest drivers or changes to the lowest cost.

    One menu answers all the events that wait for a choice. --budget 0 finds and proves the most stable
    option, and stops. Ctrl-C keeps the options found so far.
    """
    desk = open_desk(home)  # first, so that the memory starts up during the imports
    from ltrsp_ops.cli.offering import offer
    from ltrsp_ops.readers.event_reader import open_event

    request = flag.request_from(desk.settings.recovery, context)
    drafts = [open_event(path) for path in events or ()]
    offer(desk, drafts, request, week_id=week, at=at, what_if=what_if, show_all=show_all, as_json=as_json)
