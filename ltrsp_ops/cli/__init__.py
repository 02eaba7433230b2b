"""The `ltrsp` command. A command's module is imported only when that command runs."""

import atexit
import gc
import os
import time
from contextvars import ContextVar

# A budget covers the whole command, imports included.
STARTED: ContextVar[float] = ContextVar("started")

# By task, as `--help` lists them.
# Each has the module of its name in `commands`, with a function `command` or a Typer group `app`.
GROUPS = {
    "Every day": {
        "status": "Show the fleet, deliveries and waiting events.",
        "event": "Report, extend, end or withdraw an event without a file.",
        "recover": "Record an event and offer recovery options.",
        "show": "Show the menu, an option or a version, truck by truck.",
        "accept": "Make an option the current plan.",
        "move": "Give a load to another truck.",
        "send": "Send a truck's load to another mill.",
        "refuse": "Keep a truck away from a block or mill.",
        "sheets": "Write each driver's, contractor's, block's and mill's sheet.",
        "watch": "Show a live board of trucks, loaders and mills.",
    },
    "Start here": {
        "demo": "Walk through a synthetic week, from plan to export.",
        "template": "Write an example week to fill in with your own data.",
        "plan": "Plan a week, or store a plan made elsewhere.",
    },
    "Every week": {
        "settle": "Give the week's account, by contractor, truck and disruption.",
        "next-week": "Write the coming week's file from this one.",
        "check": "Name every rule that a plan breaks.",
        "convert": "Write a week as JSON, a workbook or CSV files.",
        "roads": "Fill in a week's roads from a map.",
        "calibrate": "Propose road and service times from what was observed.",
    },
    "Look back and pass on": {
        "history": "List the week's events and versions.",
        "diff": "Compare two versions of the plan.",
        "rollback": "Go back to an earlier plan, as a new version.",
        "report": "Write an offline HTML page of the menu or plan.",
        "export": "Print a plan as JSON, CSV or X12 load tenders.",
        "handoff": "Retry the hand-off to the TMS.",
    },
    "Run it as a service": {
        "init": "Make the service's folders and settings file.",
        "serve": "Watch inbox/ for events and answer in outbox/.",
        "track": "Turn positions and scale tickets into truck reports.",
        "schedule": "List the weekly training runs, or run those due.",
        "doctor": "Check the settings, folders, memory, solver and policy.",
        "backup": "Copy the memory, settings, tracking and policies to one file.",
        "restore": "Bring back all that a backup holds.",
        "schema": "Print the JSON Schemas of weeks, plans and events.",
    },
    "Train and measure": {
        "train": "Train the week's search policy on synthetic events.",
        "policy": "List the search policies and show their weights.",
        "generate": "Write seeded synthetic weeks and events.",
        "simulate": "Compare ways of dispatching on a simulated week.",
        "study": "Compare the search strategies on synthetic weeks.",
    },
}
COMMANDS = {name: summary for group in GROUPS.values() for name, summary in group.items()}


def main() -> None:
    STARTED.set(time.monotonic())
    # Imports make many objects and no garbage. Collecting rarely, and not at exit, saves time.
    gc.set_threshold(400_000, 10, 10)
    atexit.register(gc.freeze)
    # Pydantic would otherwise look through every installed package for plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # NumPy would start a thread for each core, and the search has its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ltrsp_ops.cli.application import run

    run()
