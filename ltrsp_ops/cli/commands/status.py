from typing import Annotated

import typer

from ltrsp_ops.cli.options import AsJson, Home, WeekId, open_desk
from ltrsp_ops.cli.output import print_json


def command(
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help='Such as "Tue 09:10". Default: now in a live week, else the latest event.'
        ),
    ] = None,
    week: WeekId = None,
    home: Home = None,
    as_json: AsJson = False,
) -> None:
    """Show where each truck is, what is delivered against demand, and the events that wait for a choice."""
    from ltrsp_ops.desk.feed_troubles import feed_troubles
    from ltrsp_ops.desk.hand_off import is_behind
    from ltrsp_ops.readers.moments import WeekClock, stamp
    from ltrsp_ops.views.status import Status, print_status
    from ltrsp_ops.views.text import open_console

    desk = open_desk(home)
    logbook = desk.logbook(week)
    situation, calendar = logbook.situation, logbook.situation.calendar
    minute = max(situation.now, calendar.day_starts[0])
    if at is not None:
        from ltrsp_ops.readers.event_reader import read_moment

        minute = calendar.minute(read_moment(at, logbook.week, "--at"))
    elif (clock := WeekClock(logbook.week)).is_live():
        minute = max(minute, calendar.minute(stamp(clock.now())))
    menu = desk.waiting_menu(logbook)
    status = Status(
        situation,
        logbook.current,
        logbook.followed_until(minute),
        minute,
        tuple(logbook.pending),
        menu_is_open=menu is not None and menu.state == "open",
        hand_off_is_due=is_behind(desk, logbook),
        feed_troubles=tuple(feed_troubles(desk, logbook)),
    )
    if as_json:
        print_json(status.document())
    else:
        print_status(open_console(), status)
