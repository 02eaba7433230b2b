from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json, warn
from ltrsp_ops.errors import InputError


def command(
    week_file: Annotated[
        Path | None, typer.Argument(metavar="WEEK", help="The week to calibrate. Default: the current one.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="Write the week with the new times: .json, .xlsx or a folder."
        ),
    ] = None,
    min_trips: Annotated[
        int, typer.Option(min=1, metavar="N", help="Change a time only after so many trips.")
    ] = 3,
    percentile: Annotated[
        float,
        typer.Option(min=1, max=99, metavar="P", help="Of the times seen. Above 50 leaves room for delays."),
    ] = 50,
    weeks: Annotated[int, typer.Option(min=1, metavar="N", help="How many tracked weeks to learn from.")] = 8,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Propose road and service times from the trips that were tracked, with the number behind each.

    Stored plans keep their times: plan the coming week from the file that --out writes.
    """
    from ltrsp_ops.desk.tracked_fleet import observations
    from ltrsp_ops.readers.week_reader import read_week
    from ltrsp_ops.readers.week_writer import write_week
    from ltrsp_ops.tracking.calibration import calibrated
    from ltrsp_ops.views.calibration import print_proposals, proposals_document
    from ltrsp_ops.views.text import open_console

    desk = open_desk(home)
    desk.require_plan()
    week = read_week(week_file, warn) if week_file else desk.logbook().week
    proposals = observations(desk, weeks).proposals(week, percentile)
    if not proposals:
        raise InputError(
            "No trip on this week's roads has been timed yet. Read positions with `ltrsp track`."
        )
    if out:
        write_week(
            calibrated(week, [each for each in proposals if each.trips >= min_trips]), out, force=force
        )
    if as_json:
        print_json(proposals_document(week, proposals, min_trips, out))
    else:
        print_proposals(open_console(), week, proposals, min_trips, out)
