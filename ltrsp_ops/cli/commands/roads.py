"""`ltrsp roads`"""

from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekFile, home_folder
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.cli.plan_options import Force
from ltrsp_ops.errors import InputError


def command(
    week_file: WeekFile,
    out: Annotated[
        Path,
        typer.Option("--out", metavar="NEW_WEEK", help="A .json or .xlsx file, or a folder for CSV files."),
    ],
    maps: Annotated[
        list[Path] | None,
        typer.Option(
            "--map",
            metavar="FILE",
            help="An OpenStreetMap extract or GeoJSON roads; may be repeated. Default: the map set up.",
        ),
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Also replace the rows that a map gave before.")
    ] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Replace all rows, your own too.")] = False,
    force: Force = False,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Fill in a week's roads from a map and its sites' coordinates. The rows that you gave stay."""
    from ltrsp_ops.maps.output import check_out
    from ltrsp_ops.maps.setup import map_files, require
    from ltrsp_ops.readers.settings_file import read_settings
    from ltrsp_ops.readers.week_reader import read_week
    from ltrsp_ops.readers.week_writer import write_week
    from ltrsp_ops.readers.weeks.warnings import week_warnings
    from ltrsp_ops.system import command_line

    require("opening_hours")
    from ltrsp_ops.maps.roads import fill_roads

    folder, notices = home_folder(home), list[str]()
    settings, week = read_settings(folder, warn).map, read_week(week_file, notices.append, roads_to_come=True)
    # What is doubtful in the week is said of the new one, whose roads are real.
    about_the_old = set(week_warnings(week))
    for notice in notices:
        if notice not in about_the_old:
            warn(notice)
    if not (files := maps or map_files(settings, folder, week)):
        raise InputError(
            "There is no map. Name one with --map FILE, or as `files` under [map] in ltrsp.toml."
        )
    if out.resolve() in [path.resolve() for path in files]:
        raise InputError(f"--out: {out} is the map. Name a file for the new week.")
    check_out(out, week_file, week, force=force)
    filled = fill_roads(
        week, str(week_file), files, settings, "all" if replace else "mapped" if refresh else "none", warn
    )
    for warning in week_warnings(filled.week):
        warn(warning)
    written = write_week(filled.week, out)
    if as_json:
        print_json(
            {
                "files": list(map(str, written)),
                "roads_from_map": filled.from_map,
                "roads_kept": filled.kept,
                "credit": filled.week.map_credit,
            }
        )
        return
    say(f"Wrote {out}. Rows of roads: {filled.from_map:,} from the map, {filled.kept:,} kept as they were.")
    say(f"{filled.week.map_credit}.\nNext: {command_line(['ltrsp', 'plan', str(out)])}")
