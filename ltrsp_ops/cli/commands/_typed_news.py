"""What the commands that record a typed line share: the flags of `recover`, and its menu."""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ltrsp_ops.cli.commands import recover
from ltrsp_ops.cli.options import open_desk
from ltrsp_ops.cli.search_options import request_from

if TYPE_CHECKING:
    from ltrsp_ops.desk.desk import Desk
    from ltrsp_ops.readers.event_reader import EventDraft

Drafted = tuple[str | None, list["EventDraft"]]  # the week, if it is known, and the news

_At = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="When the desk learnt of it. Default: now.")
]


class Line:
    """What every typed line says: its flags, the week if one is named, and a draft that holds the time."""

    def __init__(self, desk: "Desk", flags: dict[str, Any]) -> None:
        from ltrsp_ops.desk.example_week import default_time
        from ltrsp_ops.desk.recording_news import UNNAMED
        from ltrsp_ops.readers.event_reader import EventDraft

        at = flags["at"]
        source = "The event" if at else "The event (timed now, since --at is not given)"
        self.desk, self.flags, self.week = desk, flags, flags["week"]
        self.draft = EventDraft({"id": UNNAMED, "at": at or default_time(desk)}, source)


def offering_a_menu(drafting: Callable[..., Drafted]) -> Callable[..., None]:
    """A command with the flags of `drafting`, whose first parameter is a `Line`, then those of `recover`."""
    _, *own = inspect.signature(drafting).parameters.values()
    shared = dict(inspect.signature(recover.command).parameters)
    del shared["events"]
    shared["at"] = shared["at"].replace(annotation=_At)

    def command(context: typer.Context, **given: Any) -> None:
        from ltrsp_ops.cli.offering import offer

        desk = open_desk(given["home"])
        request = request_from(desk.settings.recovery, context)
        week, drafts = drafting(Line(desk, given), **{flag.name: given[flag.name] for flag in own})
        showing = {name: given[name] for name in ("what_if", "show_all", "as_json")}
        offer(desk, drafts, request, week_id=week, **showing)

    flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in (*own, *shared.values())]
    vars(command)["__signature__"] = inspect.Signature(flags)
    command.__doc__ = drafting.__doc__
    return command
