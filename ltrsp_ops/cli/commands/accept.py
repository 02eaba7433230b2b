from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, LateTime, WeekId, open_desk


def command(
    option: Annotated[int, typer.Argument(metavar="N", help="The option's number in the menu.")],
    at: LateTime = None,
    recovery: Annotated[
        int | None,
        typer.Option(metavar="R", help="The menu's number. Default: the one that you were last shown."),
    ] = None,
    instead: Annotated[
        bool, typer.Option("--instead", help="Overrule a choice already made from this menu.")
    ] = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Make option N of the menu that you read the current plan, as a new version, and hand it off."""
    from ltrsp_ops.cli.announcing import announce
    from ltrsp_ops.desk.accepting import accept

    desk = open_desk(home)
    # Faulty settings must be refused before the choice is stored, not at the hand-off after it.
    _ = desk.settings
    change = accept(desk, option, week, recovery, at, instead=instead)
    announce(desk, change, f"Option {option} of recovery {change.version.recovery}", as_json)
