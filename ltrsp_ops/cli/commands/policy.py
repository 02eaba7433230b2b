"""`ltrsp policy`"""

from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, warn
from ltrsp_ops.errors import InputError


def command(
    name: Annotated[str | None, typer.Argument(help="A policy that the list names.")] = None,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Say what this week's training is worth. Given a policy's name, show its learning curve and weights."""
    from ltrsp_ops.learning.in_use import policy_in_use
    from ltrsp_ops.learning.policy import AGENTS
    from ltrsp_ops.learning.policy_files import policy_files, read_policies, shipped_policy
    from ltrsp_ops.text.spelling import did_you_mean
    from ltrsp_ops.training.display import print_policies, print_weights, worth
    from ltrsp_ops.views.text import open_console, plain

    desk = open_desk(home)
    folder = desk.home / "policies"
    week_id = desk.logbook(week).week.id if week or desk.weeks() else None
    own, warnings = read_policies(policy_files(folder))
    for warning in warnings:
        warn(warning)
    policies = {found.name: found for found in [*own, *map(shipped_policy, AGENTS)]}
    in_use = {
        policy_in_use(folder, used_by).stored.name
        for used_by in {week_id, *(found.policy.week for found in own)}
    }
    chosen = (
        name.removesuffix(".json").rpartition("/")[2] if name else policy_in_use(folder, week_id).stored.name
    )
    if chosen not in policies:
        raise InputError(
            f"There is no policy {name!r}.{did_you_mean(chosen, policies)} `ltrsp policy` lists them."
        )
    newest = next((found.policy for found in own if week_id and found.policy.week == week_id), None)
    untrained = f"Week {plain(week_id)} has not been trained for" if week_id else "No week is planned yet"
    sentence = worth(newest) if newest else f"{untrained}, so searches use a general policy."
    if as_json:
        listed = [
            {"name": found.name, "path": str(found.path), "in_use": found.name in in_use}
            | found.policy.model_dump(mode="json", include={"week", "adopted", "validation"})
            for found in policies.values()
        ]
        print_json(
            {"policies": listed, "name": chosen, "worth": sentence}
            | {"policy": policies[chosen].policy.model_dump(mode="json")}
        )
        return
    console = open_console()
    if name:
        print_weights(console, policies[chosen])
        return
    console.print(f"{sentence}\n")
    print_policies(console, list(policies.values()), in_use)
