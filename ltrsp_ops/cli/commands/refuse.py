from dataclasses import replace
from typing import Annotated

import typer

from ltrsp_ops.cli.commands._typed_news import Drafted, Line, offering_a_menu


@offering_a_menu
def command(
    line: Line,
    truck: Annotated[
        str, typer.Argument(metavar="TRUCK", help="The truck that will not go, or is not let in.")
    ],
    site: Annotated[str, typer.Option("--site", metavar="SITE", help="The block or mill.")],
    minutes: Annotated[
        str | None, typer.Option("--minutes", metavar="N", help="90 or 48h. Default: to the week's end.")
    ] = None,
    starts: Annotated[str | None, typer.Option("--starts", metavar="TIME", help="If not at --at.")] = None,
    day: Annotated[str | None, typer.Option("--day", metavar="DAY", help="Only this working day.")] = None,
) -> Drafted:
    """Keep a truck from loading or unloading at a site, and offer options around that."""
    from ltrsp_ops.desk import shorthand

    typed = {"truck": truck, "site": site, "minutes": minutes, "starts": starts, "day": day}
    fields = line.draft.fields | {"type": "refusal"} | {k: v for k, v in typed.items() if v is not None}
    return line.week, [shorthand.refusal(line.desk, replace(line.draft, fields=fields), line.week)]
