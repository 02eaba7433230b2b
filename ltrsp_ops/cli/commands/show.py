from typing import TYPE_CHECKING, Annotated, Any

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json
from ltrsp_ops.cli.plan_options import OptionNumber, VersionNumber, refuse_both
from ltrsp_ops.errors import InputError

if TYPE_CHECKING:
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.desk.logbook import Logbook
    from ltrsp_ops.domain.journal import Recovery
    from ltrsp_ops.views.comparison import Comparison
    from ltrsp_ops.views.options import Menu


def command(
    number: Annotated[int | None, typer.Argument(metavar="[OPTION]", help="The same as --option.")] = None,
    option: OptionNumber = None,
    version: VersionNumber = None,
    truck: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this truck, with the rest of its week.")
    ] = None,
    show_all: Annotated[bool, typer.Option("--all", help="The latest menu, with every option.")] = False,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Show an option or a version: each truck's steps as they were and are now, and why tonnes are unmet.

    With neither, show the menu that waits for a choice, or else the current plan.
    """
    from ltrsp_ops.views.comparison import of_option, of_version
    from ltrsp_ops.views.options import Menu

    option = number if option is None else option
    refuse_both(option, version)
    if show_all and (option, version, truck) != (None, None, None):
        raise InputError("--all lists the whole menu, so it takes no option, version or truck.")
    desk = open_desk(home)
    logbook = desk.logbook(week)
    if option is not None:
        menu = Menu(desk.recovery(logbook))
        desk.note_shown(menu.recovery, option)
        _show(of_option(menu, menu.recovery.option(option)), {"option": option}, menu, truck, as_json)
    elif show_all:
        _show_menu(desk, desk.recovery(logbook), show_all, as_json)
    elif version is None and truck is None and (waiting := desk.waiting_menu(logbook)):
        _show_menu(desk, waiting, show_all, as_json)
    else:
        label = {"version": logbook.current.number if version is None else version}
        overtaken = logbook if logbook.pending and label["version"] == logbook.current.number else None
        _show(of_version(logbook, version), label, None, truck, as_json, overtaken)


def _show_menu(desk: "Desk", recovery: "Recovery", show_all: bool, as_json: bool) -> None:
    from ltrsp_ops.views.documents import recovery_document
    from ltrsp_ops.views.menu import print_menu
    from ltrsp_ops.views.text import open_console

    desk.note_shown(recovery)
    noise = desk.settings.tracking.noise
    if as_json:
        print_json(recovery_document(recovery, noise=noise))
    else:
        print_menu(open_console(), recovery, show_all, noise=noise)


def _show(
    plan: "Comparison",
    label: dict[str, Any],
    menu: "Menu | None",
    typed_truck: str | None,
    as_json: bool,
    overtaken: "Logbook | None" = None,
) -> None:
    """`overtaken` is the logbook, if news in it waits for a choice and the plan is the current one."""
    from ltrsp_ops.desk.broken_routes import broken_routes
    from ltrsp_ops.views.details import print_damage, print_details, print_truck, print_waiting_news
    from ltrsp_ops.views.text import open_console

    truck = None if typed_truck is None else _find_truck(plan, typed_truck)
    days = (
        [key for key in sorted(plan.before.keys() | plan.after.keys()) if key[0] == truck]
        if truck
        else plan.days
    )
    if as_json:
        broken = {"broken": [str(fault) for fault in menu.damage.faults]} if menu else {}
        pending = [entry.news.id for entry in overtaken.pending] if overtaken else []
        print_json(label | broken | {"pending": pending} | plan.document(days))
        return
    console = open_console()
    if overtaken:
        print_waiting_news(console, overtaken, truck)
    if truck:
        print_truck(console, plan, truck, days, broken_routes(overtaken) if overtaken else ())
    else:
        if menu:
            print_damage(console, menu)
        print_details(console, plan)


def _find_truck(plan: "Comparison", typed: str) -> str:
    from ltrsp_ops.text.spelling import Names, did_you_mean, quote

    trucks = list(plan.situation.trucks)
    if truck := Names(trucks).find(typed):
        return truck
    raise InputError(f"--truck: this week has no truck {quote(typed)}.{did_you_mean(typed, trucks)}")
