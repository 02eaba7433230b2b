import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.cli.output import say
from ltrsp_ops.errors import InputError
from ltrsp_ops.system import command_line

if TYPE_CHECKING:
    from ltrsp_ops.domain.events import SiteClosure
    from ltrsp_ops.domain.timetable import Timetable
    from ltrsp_ops.domain.week import Week

ACCEPT_LINES, EXPORT_LINES = 24, 4
CLOSES_BY = 16 * 60


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="FOLDER", help="A new folder to work in and keep. Default: a temporary one."),
    ] = None,
    budget: Annotated[float, typer.Option(min=0.1, metavar="S", help="Seconds for each search.")] = 5,
) -> None:
    """Plan a busy synthetic week, close a mill, recover, accept and export, showing each command.

    The week has daily quotas and trucks that may park loaded. Your own weeks are not touched.
    """
    if folder is None:
        with tempfile.TemporaryDirectory(prefix="ltrsp-demo-") as scratch:
            _walk_through(Path(scratch), budget)
        say("\nTo keep these files and carry on by yourself: ltrsp demo FOLDER")
    elif folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use. Name a new or empty folder.")
    else:
        _walk_through(folder, budget)
        say(f"\nCarry on in {folder} with `ltrsp status` or `ltrsp recover events/truck-breakdown.json`.")


def _walk_through(folder: Path, budget: float) -> None:
    from ltrsp_ops.cli.options import open_desk
    from ltrsp_ops.files import write_atomically
    from ltrsp_ops.readers.template import coming_monday
    from ltrsp_ops.readers.week_writer import write_week
    from ltrsp_ops.synthetic.sample import sample_events
    from ltrsp_ops.synthetic.weeks import generate_week
    from ltrsp_ops.views.choice import recommend

    week = generate_week("busy-12", rules=True, first_day=coming_monday()).model_copy(update={"id": "demo"})
    desk = open_desk(folder)
    write_week(week, folder / "week.json")
    say(f"A synthetic week: {len(week.trucks)} trucks, {len(week.sites)} sites, {len(week.days)} days.")
    _run(folder, "plan", "week.json", "--budget", f"{budget:g}")
    if not (timetable := desk.logbook().current.timetable):
        raise InputError(f"--budget {budget:g} was too short to plan a load here. Give the demo more time.")
    for event in (_mill_closure(week, timetable), *sample_events(week, timetable)[1:]):
        path = folder / "events" / f"{event.id}.json"
        write_atomically(path, event.model_dump_json(indent=1, exclude_none=True))
    _run(folder, "recover", "events/mill-closure.json", "--budget", f"{budget:g}")
    _run(folder, "accept", str(recommend(desk.recovery(desk.logbook())).option), most_lines=ACCEPT_LINES)
    _run(folder, "status", "--at", "Mon 23:00")
    _run(folder, "export", "--format", "csv", "--output", "loads.csv")
    rows = (folder / "loads.csv").read_text(encoding="utf-8-sig").splitlines()
    for row in rows[:EXPORT_LINES]:
        say(f"{row[:77]}...")
    say(f"... and {len(rows) - EXPORT_LINES} more rows")


def _mill_closure(week: "Week", timetable: "Timetable") -> "SiteClosure":
    """A mill shuts for the night on Monday, just after a truck that may park loaded has left for it.

    No other mill takes that load, so every option parks it.
    """
    from ltrsp_ops.domain.calendar import Calendar
    from ltrsp_ops.domain.events import SiteClosure

    may_park = {truck.id for truck in week.trucks if truck.park_loaded}
    mills = {site.id for site in week.sites if site.kind == "mill"}  # a loaded truck may also drive home
    buyers = Counter(order.product for order in week.demand)
    hauls = [
        (day == 0, truck in may_park, buyers[move.product] == 1, move.start <= CLOSES_BY, move.start, move.to)
        for (truck, day), duty in timetable.items()
        for move in duty.moves
        if move.do == "drive" and move.product and move.to in mills
    ]
    *_, leaves, mill = max(hauls)
    return SiteClosure(id="mill-closure", at=Calendar(week).local_time(leaves + 10), site=mill, minutes=840)


def _run(folder: Path, *arguments: str, most_lines: int | None = None) -> None:
    say(f"\n$ ltrsp {command_line(arguments)}")
    line = [sys.executable, "-m", "ltrsp_ops", *arguments, "--home", "."]
    done = subprocess.run(
        line, cwd=folder, check=False, stdout=subprocess.PIPE if most_lines else None, text=True
    )
    if most_lines:
        lines = done.stdout.splitlines()
        say("\n".join(lines if len(lines) <= most_lines else [*lines[: most_lines - 3], "...", *lines[-2:]]))
    if done.returncode:
        raise typer.Exit(done.returncode)
