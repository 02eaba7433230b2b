"""The `ltrsp` command. A command's module is imported only when that command runs."""

import atexit
import gc
import time
from contextvars import ContextVar

# A budget covers the whole command, imports included.
STARTED: ContextVar[float] = ContextVar("started")

# Each has the module of its name in `commands`, with a function `command` or a Typer group `app`.
COMMANDS = {
    "demo": "Walk through a synthetic week, from plan to export.",
    "plan": "Plan a week, or store a plan made elsewhere.",
    "check": "Name every rule that a plan breaks.",
    "recover": "Record an event and offer recovery options.",
    "event": "Report, extend, end or withdraw an event without a file.",
    "accept": "Make an option the current plan.",
    "rollback": "Go back to an earlier plan, as a new version.",
    "show": "Show the menu, an option or a version, truck by truck.",
    "status": "Show the fleet, deliveries and waiting events.",
    "track": "Turn positions and scale tickets into truck reports.",
    "watch": "Show a live board of trucks, loaders and mills.",
    "history": "List the week's events and versions.",
    "diff": "Compare two versions of the plan.",
    "report": "Write an offline HTML page of the menu or plan.",
    "export": "Print a plan as JSON, CSV or X12 load tenders.",
    "handoff": "Retry the hand-off to the TMS.",
    "template": "Write an example week to fill in with your own data.",
    "roads": "Fill in a week's roads from a map.",
    "calibrate": "Propose road and service times from what was observed.",
    "next-week": "Write the coming week's file from this one.",
    "schema": "Print the JSON Schemas of weeks, plans and events.",
    "init": "Make the service's folders and settings file.",
    "serve": "Watch inbox/ for events and answer in outbox/.",
    "schedule": "List the weekly training runs, or run those due.",
    "doctor": "Check the settings, folders, memory, solver and policy.",
    "train": "Train the week's search policy on synthetic events.",
    "policy": "List the search policies and show their weights.",
    "generate": "Write seeded synthetic weeks and events.",
    "simulate": "Play a week with noise and events, to compare ways of dispatching.",
    "study": "Compare the search strategies on synthetic weeks.",
    "backup": "Copy the memory, settings, tracking and policies to one file.",
    "restore": "Bring back all that a backup holds.",
}


def main() -> None:
    STARTED.set(time.monotonic())
    # Imports make many objects and no garbage. Collecting rarely, and not at exit, saves time.
    gc.set_threshold(400_000, 10, 10)
    atexit.register(gc.freeze)
    from ltrsp_ops.cli.application import run

    run(COMMANDS)
