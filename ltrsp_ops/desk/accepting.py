"""Make an option the current plan. The check and the write are one transaction, so one of two rivals wins."""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.versions import Change, Present
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import ConflictError, InputError
from ltrsp_ops.memory.reader import StoredMenu
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.rules.faults import Fault
from ltrsp_ops.text.spelling import quote, some_of


def accept(
    desk: Desk,
    option: int,
    week_id: str | None = None,
    recovery: int | None = None,
    at: str | None = None,
    *,
    instead: bool = False,
) -> Change:
    """`at` is when drivers hear of the choice. `instead` lets it replace one made from the same menu."""
    desk.require_plan()
    with desk.memory.writing() as writer:
        logbook = Logbook.read(writer, desk.find_week(writer, week_id))
        if logbook.pending and not logbook.menus:
            raise ConflictError(
                f"There is no menu yet for {_names(logbook, 0)}. Get one with `ltrsp recover`."
            )
        menu = logbook.menu(recovery)
        _refuse_if_overtaken(logbook, menu, instead)
        options = writer.options(logbook.week.id, menu.number, logbook.version(menu.version))
        offer = logbook.recovery(menu.search, options, menu)
        timetable = offer.option(option).timetable
        present = Present.of(logbook, read_late_time(desk, logbook, at))
        verdict = present.judge(timetable)
        if verdict.faults:
            raise ConflictError(_too_late(present, offer, option, verdict.faults))
        return present.store(
            writer, timetable, verdict.figures, "accepted", recovery=menu.number, option=option
        )


def read_late_time(desk: Desk, logbook: Logbook, typed: str | None) -> str | None:
    """The time at which a new version takes over. A slip of the date would freeze the whole week."""
    if typed is None:
        return None
    from ltrsp_ops.readers.event_reader import read_moment

    at, clock, calendar = (
        read_moment(typed, logbook.week),
        WeekClock(logbook.week),
        logbook.situation.calendar,
    )
    if at > f"{clock.ends:%Y-%m-%dT%H:%M}":
        raise InputError(f"--at: {at} is after the week {clock}. Correct the date.")
    if calendar.minute(at) < logbook.situation.now:
        now = calendar.local_time(logbook.situation.now)
        desk.warn(f"Note: --at {at} is before the desk's last news or choice, so it counts as {now}.")
    return at


def _refuse_if_overtaken(logbook: Logbook, menu: StoredMenu, instead: bool) -> None:
    current = logbook.current
    if menu.answers < len(logbook.entries):
        latest = logbook.menu()
        remedy = "Get a menu for all of it with `ltrsp recover`."
        if not logbook.pending:
            remedy = f"Version {current.number} answers all of it."
        elif logbook.state_of(latest) == "open":
            remedy = f"Choose from recovery {latest.number}, which answers all of it."
        raise ConflictError(
            f"Recovery {menu.number} is stale: {_names(logbook, menu.answers)} came after it. {remedy}"
        )
    if menu.version == current.number or instead:
        return
    if current.origin == "accepted":
        raise ConflictError(
            f"Option {current.option} of recovery {current.recovery} was already accepted, as version "
            f"{current.number}, at {current.recorded_at.astimezone():%H:%M:%S}. Nothing was changed. "
            "To overrule that choice, add --instead."
        )
    raise ConflictError(
        f"Recovery {menu.number} is stale: it starts from version {menu.version}, and the plan is now "
        f"version {current.number}. Get a new menu with `ltrsp recover`."
    )


def _names(logbook: Logbook, after: int) -> str:
    return some_of(quote(entry.news.id) for entry in logbook.entries[after:])


def _too_late(present: Present, offer: Recovery, option: int, faults: tuple[Fault, ...]) -> str:
    now = present.situation.calendar.local_time(present.situation.now)
    trucks = some_of(dict.fromkeys(fault.truck for fault in faults if fault.truck))
    still_open = [str(other.number) for other in offer.options if not present.judge(other.timetable).faults]
    others = f" Options that still fit: {some_of(still_open)}." if still_open else ""
    return (
        f"It is too late for option {option}: by {now}, {trucks} will have done something else.{others} "
        f"Get a menu from that time with `ltrsp recover --at {now}`."
    )
