"""Make an option the current plan. The check and the write are one transaction, so one of two rivals wins."""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.ledger import Ledger
from ltrsp_ops.desk.versions import Change, Present
from ltrsp_ops.domain.history import Recovery
from ltrsp_ops.domain.spelling import quote, some_of
from ltrsp_ops.errors import ConflictError, InputError
from ltrsp_ops.exchange.moments import WeekClock
from ltrsp_ops.memory.reader import StoredMenu
from ltrsp_ops.rules.faults import Fault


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
        ledger = Ledger.read(writer, desk.find_week(writer, week_id))
        if ledger.pending and not ledger.menus:
            raise ConflictError(
                f"There is no menu yet for {_names(ledger, 0)}. Get one with `ltrsp recover`."
            )
        menu = ledger.menu(recovery)
        _refuse_if_overtaken(ledger, menu, instead)
        options = writer.options(ledger.week.id, menu.number, ledger.version(menu.version))
        offer = ledger.recovery(menu.search, options, menu)
        timetable = offer.option(option).timetable
        present = Present.of(ledger, read_late_time(desk, ledger, at))
        verdict = present.judge(timetable)
        if verdict.faults:
            raise ConflictError(_too_late(present, offer, option, verdict.faults))
        return present.store(
            writer, timetable, verdict.figures, "accepted", recovery=menu.number, option=option
        )


def read_late_time(desk: Desk, ledger: Ledger, typed: str | None) -> str | None:
    """The time at which a new version takes over. A slip of the date would freeze the whole week."""
    if typed is None:
        return None
    from ltrsp_ops.exchange.event_reader import read_moment

    at, clock, calendar = read_moment(typed, ledger.week), WeekClock(ledger.week), ledger.situation.calendar
    if at > f"{clock.ends:%Y-%m-%dT%H:%M}":
        raise InputError(f"--at: {at} is after the week {clock}. Correct the date.")
    if calendar.minute(at) < ledger.situation.now:
        now = calendar.local_time(ledger.situation.now)
        desk.warn(f"Note: --at {at} is before the desk's last news or choice, so it counts as {now}.")
    return at


def _refuse_if_overtaken(ledger: Ledger, menu: StoredMenu, instead: bool) -> None:
    current = ledger.current
    if menu.answers < len(ledger.entries):
        latest = ledger.menu()
        remedy = "Get a menu for all of it with `ltrsp recover`."
        if not ledger.pending:
            remedy = f"Version {current.number} answers all of it."
        elif ledger.state_of(latest) == "open":
            remedy = f"Choose from recovery {latest.number}, which answers all of it."
        raise ConflictError(
            f"Recovery {menu.number} is stale: {_names(ledger, menu.answers)} came after it. {remedy}"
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


def _names(ledger: Ledger, after: int) -> str:
    return some_of(quote(entry.news.id) for entry in ledger.entries[after:])


def _too_late(present: Present, offer: Recovery, option: int, faults: tuple[Fault, ...]) -> str:
    now = present.situation.calendar.local_time(present.situation.now)
    trucks = some_of(dict.fromkeys(fault.truck for fault in faults if fault.truck))
    still_open = [str(other.number) for other in offer.options if not present.judge(other.timetable).faults]
    others = f" Options that still fit: {some_of(still_open)}." if still_open else ""
    return (
        f"It is too late for option {option}: by {now}, {trucks} will have done something else.{others} "
        f"Get a menu from that time with `ltrsp recover --at {now}`."
    )
