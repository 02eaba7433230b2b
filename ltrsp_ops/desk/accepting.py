"""Make an option the current plan. The check and the write are one transaction, so one of two rivals wins."""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.shown_menus import Shown
from ltrsp_ops.desk.versions import Change, Present
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.errors import ConflictError, InputError
from ltrsp_ops.memory.reader import Reader, StoredMenu
from ltrsp_ops.readers.moments import WeekClock, stamp
from ltrsp_ops.rules.faults import Fault
from ltrsp_ops.system import command_line
from ltrsp_ops.text.spelling import quote, some_of

_REPLACED = "Its week was restored or replaced since."


def accept(
    desk: Desk,
    option: int,
    week_id: str | None = None,
    recovery: int | None = None,
    at: str | None = None,
    *,
    instead: bool = False,
    shown: list[Shown] | None = None,
) -> Change:
    """With no `recovery`, from the menu that this user was last shown.

    `at` is when drivers hear of the choice. `instead` lets it replace one made from the same menu.
    `shown` stands in for what the user was shown, when a program chooses.
    """
    desk.require_plan()
    with desk.memory.writing() as writer:
        shown = shown or desk.shown.latest_first()
        logbook = Logbook.read(writer, _week_meant(desk, writer, week_id, recovery, shown))
        shown = [each for each in shown if each.week == logbook.week.id]
        if logbook.pending and not logbook.menus:
            raise ConflictError(
                f"There is no menu yet for {_names(logbook, 0)}. Get one with `ltrsp recover`."
            )
        menu = _last_shown(logbook, shown, option) if recovery is None else _named(logbook, shown, recovery)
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


def _week_meant(
    desk: Desk, reader: Reader, week_id: str | None, recovery: int | None, shown: list[Shown]
) -> str:
    named, weeks = desk.find_week(reader, week_id), reader.headings()
    last = shown[0] if shown and any(week.id == shown[0].week for week in weeks) else None
    if week_id is not None:
        return named
    if recovery is None:
        if shown and not last:
            raise ConflictError(f"The menu that you were last shown is gone. {_REPLACED} See `ltrsp show`.")
        return last.week if last else named
    # Each week numbers its menus from 1.
    with_menu = reader.weeks_with_menu(recovery)
    unfinished = {week.id for week in weeks if not WeekClock(week).is_over()}
    candidates = sorted(with_menu & unfinished or with_menu)
    if last and last.recovery == recovery and (last.week in unfinished or not with_menu & unfinished):
        return last.week
    if len(candidates) > 1:
        raise ConflictError(
            f"Weeks {some_of(map(quote, candidates))} each have a recovery {recovery}. "
            "Name the one that you read with --week."
        )
    return candidates[0] if candidates else named


def _last_shown(logbook: Logbook, shown: list[Shown], option: int) -> StoredMenu:
    read_it = f"Read it with `{_command('show', logbook)}`, then choose."
    if shown and shown[0].recovery is None:
        raise ConflictError(
            "The menu that you were last shown was a what-if, which cannot be accepted. "
            f"`{_command('show', logbook)}` gives the real one."
        )
    if not shown or shown[0].only_option not in (None, option):
        raise ConflictError(f"You have not been shown recovery {logbook.menu().number}. {read_it}")
    menu, latest = _named(logbook, shown, shown[0].recovery), logbook.menu()
    if menu.number != latest.number and logbook.state_of(menu) == "open":
        raise ConflictError(f"You were shown recovery {menu.number}, but {latest.number} is newer. {read_it}")
    return menu


def _named(logbook: Logbook, shown: list[Shown], number: int | None) -> StoredMenu:
    read = next((each for each in shown if each.recovery == number), None)
    if read and (number, read.recorded_at) not in {(m.number, str(m.recorded_at)) for m in logbook.menus}:
        raise ConflictError(
            f"The recovery {number} that you were shown is gone. {_REPLACED} "
            f"See `{_command('show', logbook)}`."
        )
    return logbook.menu(number)


def _command(name: str, logbook: Logbook, *flags: str) -> str:
    return command_line(["ltrsp", name, *flags, "--week", logbook.week.id])


def read_late_time(desk: Desk, logbook: Logbook, typed: str | None) -> str | None:
    """The time at which a new version takes over: by default now, in a live week."""
    clock, calendar = WeekClock(logbook.week), logbook.situation.calendar
    if typed is None:
        return stamp(clock.now()) if clock.is_live() else None
    from ltrsp_ops.readers.event_reader import read_moment

    at = read_moment(typed, logbook.week)
    if at > stamp(clock.ends):  # a slip of the date would freeze the whole week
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
            remedy = (
                f"Recovery {latest.number} answers all of it: read it with `{_command('show', logbook)}`."
            )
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
        f"Get a menu from that time with `{_command('recover', present.logbook, '--at', now)}`."
    )
