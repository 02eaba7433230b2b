from typing import Annotated

import typer

from ltrsp_ops.cli.commands._typed_news import Drafted, Line, offering_a_menu


@offering_a_menu
def command(
    line: Line,
    load: Annotated[str, typer.Argument(metavar="LOAD", help="A load's id, from a sheet or the CSV export.")],
    truck: Annotated[str, typer.Option("--to", metavar="TRUCK", help="The truck that is to haul it.")],
    day: Annotated[
        str | None, typer.Option("--day", metavar="DAY", help="Default: the day that it is planned for.")
    ] = None,
) -> Drafted:
    """Give a load to another truck, and offer options that mend the rest of the week around that.

    It replaces any earlier order about the load. `ltrsp event withdraw` takes it back.
    """
    from ltrsp_ops.desk import orders

    return orders.move(line.desk, line.draft, load, truck, day, line.week)
