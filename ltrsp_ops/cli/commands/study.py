"""`ltrsp study`"""

from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.learning_options import Dask, Epochs, PlanBudget, Processes, Seed, from_flags
from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json, say
from ltrsp_ops.errors import InputError


def command(
    sizes: Annotated[
        str, typer.Option(metavar="LIST", help="Sizes of week, such as W3,W18, or all.")
    ] = "all",
    weekly: Annotated[
        str, typer.Option(metavar="LIST", help="Sizes that also get policies trained on their own week.")
    ] = "",
    events: Annotated[int, typer.Option(min=1, max=10_000, metavar="N", help="Events on each week.")] = 10,
    budget: Annotated[float, typer.Option(metavar="S", help="Seconds for each event and strategy.")] = 2,
    long_budget: Annotated[
        float | None, typer.Option(metavar="S", help="Run `gap` and the trained parts with this budget too.")
    ] = None,
    long_events: Annotated[int, typer.Option(metavar="N", help="On so many events of each week.")] = 3,
    by: Annotated[str, typer.Option(metavar="MEASURE", help="changes or drivers.")] = "changes",
    strategies: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as gap,both-weekly. Default: all.")
    ] = None,
    plan_budget: PlanBudget = 10,
    epochs: Epochs = None,
    seed: Seed = 201,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For the runs, CSV files and plots.")] = Path(
        "study"
    ),
    threads: Processes = None,
    dask: Dask = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Compare the search strategies on synthetic weeks: same events, engine and budget.

    After a kill or Ctrl-C, the same command goes on where it stopped.
    """
    from ltrsp_ops.training.extras import require

    for library in ("scipy", "matplotlib"):
        require(library, "study", "The study")
    from ltrsp_ops.settings.training import TrainingSettings
    from ltrsp_ops.study.design import Conditions, Design, find_strategies
    from ltrsp_ops.study.display import print_findings
    from ltrsp_ops.study.runner import run_study
    from ltrsp_ops.synthetic.sizes import find_sizes
    from ltrsp_ops.training.display import reporting
    from ltrsp_ops.training.executor import open_workers
    from ltrsp_ops.views.text import open_console

    settings = open_desk(home).settings
    flags = {"budget": budget, "plan_budget": plan_budget, "events": events, "seed": seed}
    conditions = from_flags(Conditions, {"laws": settings.events}, **flags)
    training = from_flags(TrainingSettings, dict(settings.training), epochs=epochs)
    weeks = {"conditions": conditions, "sizes": find_sizes(f"{sizes},{weekly}"), "weekly": find_sizes(weekly)}
    design = from_flags(Design, weeks, by=by, long_budget=long_budget, long_events=long_events)
    design = design.model_copy(update={"strategies": find_strategies(strategies, by)})
    if not design.sizes:
        raise InputError("--sizes needs the sizes of the weeks to study, such as W3,W18 or all.")
    if design.weekly:
        require("torch", "train", "--weekly")
    with open_workers(threads, dask) as workers, reporting() as listener:
        findings = run_study(design, training, out, workers, listener)
    if as_json:
        print_json({"folder": str(out), **findings.summary()})
        return
    print_findings(open_console(), findings)
    say(f"\nThe CSV files and plots are in {out}.")
