"""`ltrsp generate`"""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.cli.learning_options import PlanBudget, Seed
from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.domain.record import Record
    from ltrsp_ops.settings.events import EventLaws

app = typer.Typer(help="Write seeded synthetic weeks and events.", no_args_is_help=True)

Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]


@app.command("week")
def week_command(
    size: Annotated[
        str,
        typer.Argument(
            help="company-12, -35, -60, -90 or -far (long hauls and small stocks); busy-12, -60 or -600 "
            "(short hauls and queues); W1 to W20, tiny, sample, small, large or huge."
        ),
    ] = "small",
    seed: Seed = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .json or .xlsx file. Default: print the week.")
    ] = None,
    slot_minutes: Annotated[
        int | None,
        typer.Option(
            min=15, max=60, metavar="N", help="Default: 15 in a company week, 30 in a busy one, else 45."
        ),
    ] = None,
    rules: Annotated[
        bool, typer.Option("--rules", help="Use every optional rule: quotas, notices and the rest.")
    ] = False,
    fractional_payloads: Annotated[
        bool, typer.Option("--fractional-payloads", help="Give every truck a payload of its own.")
    ] = False,
    first_day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Default: 2027-01-11.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a synthetic week. W1 to W20 have the dimensions of the paper's instances."""
    from ltrsp_ops.readers.week_writer import write_week
    from ltrsp_ops.synthetic.documents import to_document
    from ltrsp_ops.synthetic.weeks import FIRST_DAY, generate_week

    week = generate_week(
        size,
        seed,
        slot_minutes=slot_minutes,
        fractional_payloads=fractional_payloads,
        rules=rules,
        first_day=first_day.date() if first_day else FIRST_DAY,
    )
    if out and out.suffix.lower() == ".xlsx":
        _announce(write_week(week, out, force=force), as_json)
    elif out:
        _write({out: week}, force, as_json)
    else:
        print_json(to_document(week))


@app.command("events")
def events_command(
    week_file: Annotated[
        Path | None, typer.Argument(metavar="[WEEK]", help="Default: the stored week and its current plan.")
    ] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Aim the events at this plan.")] = None,
    seed: Seed = 1,
    count: Annotated[
        int | None, typer.Option(min=1, max=10_000, metavar="N", help="Default: about two a day.")
    ] = None,
    types: Annotated[
        list[str] | None, typer.Option("--type", metavar="TYPE", help="Only this type; may be repeated.")
    ] = None,
    all_types: Annotated[
        bool, typer.Option("--all-types", help="Also draw the types that have no weight, and detours.")
    ] = False,
    fitted: Annotated[
        bool, typer.Option("--fitted", help="Fit the laws to the events in the memory.")
    ] = False,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="One file for each event.")] = Path("events"),
    force: Force = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Write synthetic events, named in order of time. Their laws are under [events] in ltrsp.toml."""
    from ltrsp_ops.domain.timetable import to_timetable
    from ltrsp_ops.readers.plan_reader import read_plan
    from ltrsp_ops.readers.week_reader import read_week
    from ltrsp_ops.synthetic.events import generate_events, with_all_types

    desk = open_desk(home)
    laws = _fitted(desk) if fitted else desk.settings.events
    laws = with_all_types(laws) if all_types else laws
    laws = _only(types, laws) if types else laws
    if week_file:
        chosen, timetable = read_week(week_file, warn), None
    else:
        logbook = desk.logbook(week)
        chosen, timetable = logbook.week, logbook.current.timetable
    if plan:
        timetable = to_timetable(read_plan(plan, chosen, warn), chosen)
    events = generate_events(chosen, timetable, seed=seed, count=count, laws=laws)
    if not events:
        warn("No event came with this seed. Try another, or give --count.")
    _write({out / f"{event.id}.json": event for event in events}, force, as_json)


@app.command("sample")
def sample_command(
    folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("sample"),
    plan_budget: PlanBudget = 5,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write the sample week, a plan of it, and one event of each type."""
    from ltrsp_ops.domain.timetable import to_plan
    from ltrsp_ops.synthetic.sample import one_of_each_type, sample_week
    from ltrsp_ops.training.planned_weeks import checked_plan

    week = sample_week()
    timetable = checked_plan(week, plan_budget).timetable
    files: dict[Path, Record] = {folder / "week.json": week, folder / "plan.json": to_plan(timetable, week)}
    files |= {folder / "events" / f"{event.id}.json": event for event in one_of_each_type(week, timetable)}
    _write(files, force, as_json)


def _fitted(desk: "Desk") -> "EventLaws":
    from ltrsp_ops.desk.event_laws import fitted_laws
    from ltrsp_ops.synthetic.fitting import FittedLaws
    from ltrsp_ops.views.text import counted

    laws = fitted_laws(desk)
    if isinstance(laws, FittedLaws):
        record = f"{counted(laws.events_seen, 'event')} in {counted(laws.days_seen, 'working day')}"
        warn(f"Fitted to {record}, and to the settings: {laws.per_day:.1f} events a day.")
    else:
        warn("The memory holds no event yet, so the laws are those of the settings.")
    return laws


def _only(types: list[str], laws: "EventLaws") -> "EventLaws":
    from ltrsp_ops.text.spelling import did_you_mean

    weights = dict(laws.mix)
    wanted = {name.strip().lower().replace("-", "_") for name in types}
    for name in sorted(wanted - weights.keys()):
        hint = did_you_mean(name, weights) or f" Choose from {', '.join(weights)}."
        raise InputError(f"There is no event type {name!r}.{hint}")
    mix = {name: (weight or 1) if name in wanted else 0 for name, weight in weights.items()}
    return laws.model_copy(update={"mix": laws.mix.model_copy(update=mix)})


def _write(files: "dict[Path, Record]", force: bool, as_json: bool) -> None:
    import json

    from ltrsp_ops.outputs import check_output, write_output
    from ltrsp_ops.synthetic.documents import to_document

    for path in files:
        check_output(path, force=force)
    for path, record in files.items():
        write_output(path, json.dumps(to_document(record), indent=1) + "\n", force=force)
    _announce(list(files), as_json)


def _announce(files: list[Path], as_json: bool) -> None:
    if as_json:
        print_json({"files": [str(path) for path in files]})
    elif files:
        say("\n".join(f"Wrote {path}" for path in files))
