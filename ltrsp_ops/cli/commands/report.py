import re
from pathlib import Path
from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json, say
from ltrsp_ops.cli.plan_options import Force, OptionNumber, VersionNumber, refuse_both
from ltrsp_ops.outputs import write_output

_REPORT = re.compile(rb'(?s)<!doctype html>.*<link rel="icon" href="data:,">\s*<title>Week ')


def command(
    option: OptionNumber = None,
    version: VersionNumber = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: report.html in the home folder."),
    ] = None,
    force: Force = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Write one offline HTML page: options, calls, routes before and after, a map, and tracked days.

    It shows the menu that waits for a choice, or else how the current plan came about.
    """
    from ltrsp_ops.desk.tracked_fleet import actual
    from ltrsp_ops.views.comparison import of_version
    from ltrsp_ops.views.options import Menu
    from ltrsp_ops.views.report.page import menu_page, version_page

    refuse_both(option, version)
    desk = open_desk(home)
    logbook, noise = desk.logbook(week), desk.settings.tracking.noise
    seen = actual(desk, logbook)
    chosen = logbook.current if version is None else logbook.version(version)
    menu = None
    if version is None and (option is not None or desk.waiting_menu(logbook)):
        menu = desk.recovery(logbook)
        accepted = (each.option for each in logbook.versions if each.recovery == menu.number)
        page = menu_page(Menu(menu, noise), seen, option, next(accepted, None))
    elif chosen.recovery:
        page = menu_page(Menu(desk.recovery(logbook, chosen.recovery), noise), seen, accepted=chosen.option)
    else:
        page = version_page(of_version(logbook, version), seen)
    path = output or desk.home / "report.html"
    write_output(path, page, force=force, is_ours=_REPORT.match, private=output is None)
    if menu:
        desk.note_shown(menu)
    if as_json:
        print_json({"report": str(path.absolute())})
    else:
        say(f"Wrote {path}. Open it in any browser; it needs no network.")
