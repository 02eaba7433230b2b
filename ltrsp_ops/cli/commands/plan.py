from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ltrsp_ops.cli import search_options as flag
from ltrsp_ops.cli.options import AsJson, Home, WeekFile, open_desk
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.desk.planning import Repair
    from ltrsp_ops.domain.journal import Version
    from ltrsp_ops.domain.week import Week


def command(
    context: typer.Context,
    week_file: WeekFile,
    plan_file: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="PLAN", help="Check and store this plan or load list, without solving."
        ),
    ] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="If that plan breaks rules, store the nearest legal one.")
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Start a stored week afresh, after a backup of its history.")
    ] = False,
    budget: flag.Seconds = None,
    engine: flag.EngineName = None,
    solver: flag.SolverName = None,
    threads: flag.Threads = None,
    seed: flag.Seed = 0,
    work: flag.Work = None,
    show_operators: flag.ShowOperators = False,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Plan a week and store the plan as version 1. Ctrl-C keeps the best plan so far."""
    from ltrsp_ops.desk import planning
    from ltrsp_ops.desk.example_week import make_way_for
    from ltrsp_ops.readers.plan_reader import read_plan
    from ltrsp_ops.readers.week_reader import read_week

    if repair and not plan_file:
        raise InputError("--repair needs a plan to repair. Name it with --from PLAN.")
    desk = open_desk(home)
    # The budget and strategy in the settings are those of a recovery.
    settings = desk.settings.recovery.model_copy(update={"budget": None, "strategy": None})
    request = flag.request_from(settings, context)
    week = read_week(week_file, warn)
    make_way_for(desk, week)
    if plan_file is None:
        with flag.searching(request) as (stop, progress):
            version = planning.solve_week(desk, week, request, stop, progress, replace=replace)
        _print_plan(week, version, as_json)
        return
    plan = read_plan(plan_file, week, warn, dict[str, str](desk.settings.export.columns.items()))
    if not repair:
        _print_plan(
            week, planning.store_plan(desk, week, plan, replace=replace, source=str(plan_file)), as_json
        )
        return
    with flag.searching(request) as (stop, progress):
        repaired = planning.repair_plan(desk, week, plan, request, stop, progress, replace=replace)
    _print_repair(repaired.week, repaired, as_json)


def _print_plan(week: "Week", version: "Version", as_json: bool, **more: Any) -> None:
    from ltrsp_ops.views.plan_summary import PlanSummary

    summary = PlanSummary(week, version)
    if not as_json:
        say("\n".join(summary.lines()))
        return
    print_json(summary.document() | more)
    if summary.warning:
        warn(summary.warning)


def _print_repair(week: "Week", repair: "Repair", as_json: bool) -> None:
    from ltrsp_ops.desk.versions import FAULTS_SHOWN
    from ltrsp_ops.rules.faults import list_faults
    from ltrsp_ops.views.documents import fault_document
    from ltrsp_ops.views.instructions import print_instructions
    from ltrsp_ops.views.text import counted, open_console

    if not as_json and repair.faults:
        say(f"The plan had {counted(len(repair.faults), 'fault')}:")
        say(list_faults(repair.faults, FAULTS_SHOWN))
        print_instructions(open_console(), week, repair.original, repair.version.timetable)
        proof = "the fewest possible" if repair.proven else "the fewest found in the time"
        say(f"\nRepaired with {counted(repair.changes, 'change')}, {proof}.")
    elif not as_json:
        say("The plan breaks no rule, so nothing was changed.")
    faults = [fault_document(fault) for fault in repair.faults]
    summary = {"changes": repair.changes, "proven": repair.proven, "faults": faults}
    _print_plan(week, repair.version, as_json, repair=summary)
