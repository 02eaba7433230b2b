import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, warn
from ltrsp_ops.cli.plan_options import Force, VersionNumber
from ltrsp_ops.errors import InputError


def command(
    by: Annotated[
        Literal["contractor", "truck", "disruption"] | None,
        typer.Option(help="Only this table. Default: all, or in CSV the contractors."),
    ] = None,
    form: Annotated[
        Literal["text", "json", "csv"] | None,
        typer.Option("--format", help="Default: text, or csv with --output."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the CSV here.")
    ] = None,
    force: Force = False,
    version: VersionNumber = None,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Give each contractor's and truck's loads, tonnes, hours, kilometres and cost, and each disruption's.

    Weighed tonnes and reported times count where there are any, and the plan's elsewhere.
    """
    from ltrsp_ops.desk.settling import settle
    from ltrsp_ops.views.account import COLUMNS, account_document, print_account

    forms = {form, "json" if as_json else None, "csv" if output else None} - {None}
    if len(forms) > 1:
        raise InputError("Give one of --json and --format. --output writes CSV only.")
    desk = open_desk(home)
    logbook = desk.logbook(week)
    account = settle(logbook, logbook.current if version is None else logbook.version(version))
    if version is None and logbook.pending:
        warn("Note: an event is waiting for a choice, and this account does not allow for it yet.")
    tables = [f"{by}s"] if by else list(COLUMNS)
    if "json" in forms:
        print_json(account_document(account))
    elif "csv" in forms:
        from ltrsp_ops.handoff.load_list import csv_file
        from ltrsp_ops.outputs import write_output

        settings, rows = desk.settings.export, account_document(account)[tables[0]]
        cells = [[" ".join(c) if isinstance(c, list) else c for c in row.values()] for row in rows]
        content = csv_file([COLUMNS[tables[0]], *cells], settings)
        if output and output != Path("-"):
            headers = tuple(csv_file([columns], settings) for columns in COLUMNS.values())
            write_output(output, content, force=force, is_ours=lambda head: any(h in head for h in headers))
        else:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
    else:
        from ltrsp_ops.views.text import open_console

        print_account(open_console(), account, tables)
