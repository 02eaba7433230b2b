"""Tell the dispatcher and the TMS of a new version: what `accept` and `rollback` have in common."""

import typer

from ltrsp_ops.cli.exit_codes import ExitCode
from ltrsp_ops.cli.output import print_json, say, warn
from ltrsp_ops.desk import hand_off
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.versions import Change
from ltrsp_ops.errors import LtrspError
from ltrsp_ops.system import quote
from ltrsp_ops.views.documents import version_document
from ltrsp_ops.views.text import counted, money, open_console, sentence, tonnes


def announce(desk: Desk, change: Change, source: str, as_json: bool) -> None:
    """The hand-off comes first, so that a closed terminal cannot keep a stored plan from the TMS."""
    sent: list[int] = []
    failure = None
    try:
        sent = hand_off.send(desk, change.week.id)
    except LtrspError as error:
        failure = str(error)
    version = change.version
    if as_json:
        origin = {"recovery": version.recovery, "option": version.option, "restores": version.restores}
        outcome = {"handed_off": sent, "hand_off_error": failure}
        print_json(version_document(change.week.id, version) | origin | outcome)
    else:
        _print_change(desk, change, source, bool(sent))
    if failure:
        warn(f"Error: {failure}")
        raise typer.Exit(ExitCode.HAND_OFF)


def _print_change(desk: Desk, change: Change, source: str, handed_off: bool) -> None:
    """What needs doing comes last, where the eye rests."""
    from ltrsp_ops.views.call_list import print_calls
    from ltrsp_ops.views.comparison import of_version
    from ltrsp_ops.views.explanations import drivers_in_words
    from ltrsp_ops.views.layout import BAD, paragraph

    version, figures, console = change.version, change.version.figures, open_console()
    plan = of_version(desk.logbook(change.week.id), version.number)
    print_calls(console, plan.words, plan.earlier or plan.situation, plan.planned, plan.after, "Ring now")
    extra = money(figures.total - change.previous.figures.total, signed=True)
    say(f"\n{source} is now version {version.number} of week {change.week.id}.")
    paragraph(
        console,
        f"{sentence(drivers_in_words(plan.drivers))}; {counted(figures.changes, 'change')}; "
        f"total {money(figures.total)} ({extra}); {tonnes(figures.unmet_t)} unmet.",
    )
    for line in plan.trouble:
        paragraph(console, line, f"bold {BAD}")
    if handed_off:
        say("It has been handed off to the TMS.")
    if plan.changes or plan.detours:
        week = f" --week {quote(change.week.id)}" if len(desk.weeks()) > 1 else ""
        say(f"New sheets: ltrsp sheets --since {change.previous.number}{week}   Every step: ltrsp show{week}")
