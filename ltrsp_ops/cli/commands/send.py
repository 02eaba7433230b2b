from typing import Annotated

import typer

from ltrsp_ops.cli.commands._typed_news import Drafted, Line, offering_a_menu


@offering_a_menu
def command(
    line: Line,
    truck: Annotated[str, typer.Argument(metavar="TRUCK", help="The truck to redirect.")],
    mill: Annotated[str, typer.Option("--to", metavar="MILL", help="The mill that is to get its load.")],
) -> Drafted:
    """Send the load on a truck, or else its next one, to a mill, and offer options around that.

    It replaces any earlier order about the load. `ltrsp event withdraw` takes it back.
    """
    from ltrsp_ops.desk import orders

    return orders.send(line.desk, line.draft, truck, mill, line.week)
