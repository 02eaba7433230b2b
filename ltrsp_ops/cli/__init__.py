"""The `ltrsp` command. A command's module is imported only when that command runs."""

# Each command lives in the module of its name, as a function `command` or a Typer group `app`.
COMMANDS = {
    "plan": "Plan a week, or store a plan made elsewhere.",
    "check": "Name every rule that a plan breaks.",
    "recover": "Record an event and offer recovery options.",
    "accept": "Make an option the current plan.",
    "template": "Write an example week to fill in with your own data.",
    "schema": "Print the JSON Schemas of weeks, plans and events.",
    "init": "Make the service's folders and settings file.",
}


def main() -> None:
    from ltrsp_ops.cli.application import run

    run(COMMANDS)
