"""`ltrsp study`"""

from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.learning_options import Dask, Epochs, PlanBudget, Processes, Seed, from_flags
from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.errors import InputError


def command(
    folder: Annotated[
        Path | None, typer.Argument(help="A folder of weeks, as .json or .xlsx. Default: generated weeks.")
    ] = None,
    sizes: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Sizes of generated week, such as W3,W18. Default: all."),
    ] = None,
    weekly: Annotated[
        str, typer.Option(metavar="LIST", help="Sizes, or files' names, that also get policies of their own.")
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
    """Compare the search strategies on many weeks: same synthetic events, engine and budget.

    After a kill or Ctrl-C, the same command goes on where it stopped.
    """
    from ltrsp_ops.training.extras import require

    require("matplotlib", "study", "The study")
    from ltrsp_ops.settings.training import TrainingSettings
    from ltrsp_ops.study.design import Conditions, Design, find_strategies, read_weeks
    from ltrsp_ops.study.display import print_findings
    from ltrsp_ops.study.runner import run_study
    from ltrsp_ops.synthetic.sizes import find_sizes
    from ltrsp_ops.synthetic.weeks import generate_week
    from ltrsp_ops.training.display import reporting
    from ltrsp_ops.training.executor import open_workers
    from ltrsp_ops.views.text import open_console

    settings = open_desk(home).settings
    flags = {"budget": budget, "plan_budget": plan_budget, "events": events, "seed": seed}
    conditions = from_flags(Conditions, {"laws": settings.events}, **flags)
    training = from_flags(TrainingSettings, dict(settings.training), epochs=epochs)
    if folder is None:
        names, own = find_sizes(f"{'all' if sizes is None else sizes},{weekly}"), find_sizes(weekly)
        found = {size: generate_week(size, seed) for size in names}
    elif sizes is not None:
        raise InputError("--sizes chooses generated weeks, so it does not go with a folder of weeks.")
    else:
        found, own = (
            read_weeks(folder, warn),
            tuple(name.strip() for name in weekly.split(",") if name.strip()),
        )
    if unknown := [name for name in own if name not in found]:
        raise InputError(f"--weekly: there is no week {unknown[0]!r}. Choose from {', '.join(found)}.")
    weeks = {"conditions": conditions, "weeks": found, "weekly": own}
    design = from_flags(Design, weeks, by=by, long_budget=long_budget, long_events=long_events)
    design = design.model_copy(update={"strategies": find_strategies(strategies, by)})
    if not design.weeks:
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
