"""`ltrsp train`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.cli.learning_options import Dask, Epochs, PlanBudget, Processes, Seed, from_flags
from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.learning.policy_files import StoredPolicy


def command(
    epochs: Epochs = None,
    budget: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each event. Default: 2.")
    ] = None,
    agent: Annotated[
        str | None, typer.Option(metavar="NAME", help="steering (the default) or paper.")
    ] = None,
    events: Annotated[
        int | None, typer.Option(metavar="N", help="Events in a scenario. Default: 10.")
    ] = None,
    validation_events: Annotated[
        int | None, typer.Option(metavar="N", help="Fresh events to judge the policy on. Default: 100.")
    ] = None,
    general: Annotated[
        str | None,
        typer.Option(metavar="SIZES", help="Train for any week, on generated weeks: W3,W18 or all."),
    ] = None,
    plan_budget: PlanBudget = 10,
    seed: Seed = 0,
    threads: Processes = None,
    dask: Dask = None,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Rehearse a week on synthetic events, tune the search's steering, and write the policy to policies/.

    The plan is not touched. After a kill or Ctrl-C, the same command goes on where it stopped.
    The policy goes into use only if it beats the present one on fresh events.
    """
    from ltrsp_ops.desk.event_laws import fitted_laws
    from ltrsp_ops.errors import AlreadyRunningError
    from ltrsp_ops.settings.training import TrainingSettings
    from ltrsp_ops.training import jobs
    from ltrsp_ops.training.display import reporting
    from ltrsp_ops.training.executor import open_workers
    from ltrsp_ops.training.job import TrainingJob
    from ltrsp_ops.training.trainer import train

    if general is not None and week:
        raise InputError("--general trains for any week, so it does not go with --week.")
    desk = open_desk(home)
    folder = desk.home / "policies"
    flags = {"epochs": epochs, "budget": budget, "agent": agent, "events": events}
    settings = from_flags(
        TrainingSettings, dict(desk.settings.training), validation_events=validation_events, **flags
    )
    job = TrainingJob(None, (), settings, desk.settings.events, seed)
    if general is None:
        job = jobs.for_stored_week(job, desk.logbook(week), folder)
        job = replace(job, laws=fitted_laws(desk))
    try:
        with open_workers(threads, dask) as workers, reporting() as listener:
            if general is not None:
                weeks = jobs.general_weeks(general, seed, plan_budget, folder, workers, listener)
                job = replace(job, weeks=weeks)
            stored = train(job, folder, workers, listener)
    except AlreadyRunningError as running:
        # Not a failure: the service and a timer may both ask for the same training.
        warn(str(running))
        if as_json:
            print_json({"trained": False, "reason": str(running)})
        return
    _report(stored, as_json)


def _report(stored: "StoredPolicy", as_json: bool) -> None:
    from ltrsp_ops.training.display import print_curve, worth
    from ltrsp_ops.views.text import open_console

    policy = stored.policy
    if as_json:
        print_json({"trained": True, "path": str(stored.path), **policy.model_dump(mode="json")})
        return
    print_curve(open_console(), policy)
    say(f"Wrote {stored.path} after {policy.training_seconds:,.0f} s.\n{worth(policy)}")
