"""`ltrsp next-week`"""

import re
from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say, warn


def command(
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="PATH", help="A .json or .xlsx file, or a folder for CSV. Default: ID.json."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Default: this week's, moved on.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--start", metavar="DAY", help="Its first day. Default: a week on.")
    ] = None,
    shortfalls: Annotated[
        bool, typer.Option("--shortfalls", help="Add the tonnes that this week leaves unmet to its demand.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Write the coming week's file from this one.

    Dates move on. It has the wood that is left, what additions brought, and events that still run as notices.
    """
    from ltrsp_ops.desk.map_roads import with_roads_of_its_dates
    from ltrsp_ops.desk.next_week import next_week
    from ltrsp_ops.readers.week_writer import write_week
    from ltrsp_ops.system import command_line
    from ltrsp_ops.text.spelling import printable, quote

    desk = open_desk(home)
    following, notes, shortfall_t = next_week(desk.logbook(week), name, start, shortfalls=shortfalls)
    following = with_roads_of_its_dates(desk, following)
    path = out or Path(re.sub(r"[^\w-]+", "-", following.id)[:60].lstrip("-") + ".json")
    files = write_week(following, path, force=force)
    if any(other.id == following.id for other in desk.weeks()):
        notes.append(f"A week {quote(following.id)} is already planned. For another name, give --id.")
    supply_t = round(sum(row.tonnes for row in following.supply), 6)
    demand_t = round(sum(row.tonnes for row in following.demand), 6)
    if supply_t < demand_t:
        notes.append("Less wood is left than the mills want. Add the new week's cut to its supply.")
    for note in notes:
        warn(f"Note: {note}")
    notices = [notice.id for notice in following.notices]
    if as_json:
        heading = {"week": following.id, "days": following.days, "files": [str(file) for file in files]}
        figures = {"supply_t": supply_t, "demand_t": demand_t, "shortfall_t": round(shortfall_t, 6)}
        print_json(heading | figures | {"notices": notices, "warnings": notes})
        return
    say(printable(f"Wrote week {following.id}, {following.days[0]} to {following.days[-1]}, to {path}."))
    owed = f", {shortfall_t:,.0f} t of it from shortfalls" if shortfalls else ""
    say(f"Wood left: {supply_t:,.0f} t. Demand: {demand_t:,.0f} t{owed}.")
    if notices:
        say(printable(f"Still running: {', '.join(notices)}."))
    say(printable(f"Check it, then run: {command_line(['ltrsp', 'plan', str(path)])}"))
