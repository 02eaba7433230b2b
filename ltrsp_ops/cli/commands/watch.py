from contextlib import suppress
from time import sleep
from typing import TYPE_CHECKING, Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, open_desk
from ltrsp_ops.cli.output import print_json
from ltrsp_ops.errors import LtrspError

if TYPE_CHECKING:
    from collections.abc import Callable

    from rich.console import Console

    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.views.board import Board


def command(
    once: Annotated[bool, typer.Option("--once", help="Print the whole board once, as on a pipe.")] = False,
    every: Annotated[float, typer.Option(min=0.1, max=3600, metavar="S", help="Seconds between looks.")] = 2,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Default: the latest position, ticket or event.")
    ] = None,
    week: Annotated[
        str | None, typer.Option("--week", metavar="ID", help="Default: the week that was tracked last.")
    ] = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Show each truck against its plan, queues at loaders, each mill's day, and the menu that waits.

    The board follows what `ltrsp track` or `ltrsp serve` takes in. Ctrl-C leaves it.
    """
    from ltrsp_ops.desk.tracked_fleet import sighting
    from ltrsp_ops.views.board import Board, print_board
    from ltrsp_ops.views.text import open_console

    desk, console = open_desk(home), open_console()

    def look() -> Board:
        seen = sighting(desk, week, at)
        return Board(seen, desk.waiting_menu(seen.logbook))

    if as_json:
        print_json(look().document())
    elif once or not console.is_terminal:
        print_board(console, look())
    else:
        with suppress(KeyboardInterrupt):
            _keep_showing(console, desk, look, every)


def _keep_showing(console: "Console", desk: "Desk", look: "Callable[[], Board]", every: float) -> None:
    """The memory is read only when a file has changed, since a reader holds up writers."""
    from rich.text import Text

    from ltrsp_ops.desk.tracked_fleet import fingerprint
    from ltrsp_ops.views.board import print_board
    from ltrsp_ops.views.layout import BAD, paragraph

    seen, board, trouble, size = fingerprint(desk), look(), "", None
    with console.screen() as screen:
        while True:
            if size != console.size:
                with console.capture() as frame:
                    if trouble:
                        paragraph(console, trouble, BAD)
                    print_board(console, board, console.height)
                screen.update(Text.from_ansi(frame.get()))
                size = console.size
            sleep(every)
            if (now := fingerprint(desk)) != seen or trouble:
                try:
                    seen, size, board, trouble = now, None, look(), ""
                except LtrspError as error:
                    size, trouble = None, str(error)
