import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ltrsp_ops.cli.options import Home, WeekId, open_desk
from ltrsp_ops.cli.output import warn
from ltrsp_ops.cli.plan_options import Force, OptionNumber, VersionNumber, refuse_both


def command(
    form: Annotated[
        Literal["json", "csv", "x12"],
        typer.Option("--format", help="A plan file, a load list, or X12 204 load tenders."),
    ] = "json",
    option: OptionNumber = None,
    version: VersionNumber = None,
    since: Annotated[
        int | None,
        typer.Option(min=0, metavar="VERSION", help="Only loads that are new, changed or cancelled since."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here instead of printing.")
    ] = None,
    force: Force = False,
    week: WeekId = None,
    home: Home = None,
) -> None:
    """Print the current plan, another version or an option, for a TMS or a spreadsheet."""
    from ltrsp_ops.desk.exporting import option_manifest, render, save, version_manifest

    refuse_both(option, version)
    desk = open_desk(home)
    logbook = desk.logbook(week)
    if option is None:
        manifest = version_manifest(
            logbook, logbook.current if version is None else logbook.version(version), since
        )
        if version is None and logbook.pending:
            warn("Note: an event is waiting for a choice, and this plan does not allow for it yet.")
    else:
        manifest = option_manifest(desk, logbook, option, since)
    content = render(desk, manifest, form)
    if manifest.since and not manifest.lines:
        warn(f"No load has changed since version {since}.")
    if output and output != Path("-"):
        save(desk, output, content, force=force)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
