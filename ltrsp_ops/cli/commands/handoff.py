from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say
from ltrsp_ops.errors import InputError


def command(
    whole: Annotated[
        bool, typer.Option("--whole", help="Send the entire current plan, even if it was sent before.")
    ] = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Run the hand-off command of ltrsp.toml for each version that has not reached the TMS.

    Without --week it covers the current week and those to come.
    """
    from ltrsp_ops.desk.hand_off import send, weeks_to_send
    from ltrsp_ops.views.text import listed

    desk = open_desk(home)
    if not desk.settings.handoff.command:
        raise InputError(
            'No hand-off command is set. Under [handoff] in ltrsp.toml, add command = ["program", "{file}"].'
        )
    first = desk.logbook(week).week.id
    weeks = [first] if whole or week is not None else weeks_to_send(desk)
    sent = {week_id: send(desk, week_id, whole=whole) for week_id in weeks}
    if as_json:
        print_json({"sent": [version for versions in sent.values() for version in versions], "weeks": sent})
        return
    for week_id, versions in sent.items():
        numbers = f"version{'s' * (len(versions) > 1)} {listed([str(version) for version in versions])}"
        said = f"Handed off {numbers}" if versions else "The TMS already has the current plan"
        say(f"{said} of week {week_id}.")
