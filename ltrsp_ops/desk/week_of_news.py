"""Which planned week a piece of news belongs to."""

from contextlib import suppress
from datetime import datetime, timedelta

from ltrsp_ops.desk.journals import Journals
from ltrsp_ops.errors import InputError
from ltrsp_ops.memory.reader import WeekHeading
from ltrsp_ops.readers.event_reader import EventDraft, read_moment
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.text.spelling import quote, some_of

# A weekday this long before the desk's present may well be that of the week after.
_LATE_NEWS = timedelta(hours=12)


def place(journals: Journals, draft: EventDraft, week_id: str | None) -> tuple[str, EventDraft]:
    """The week, and the draft with dates in place of weekdays."""
    if week_id is None and (amended := draft.written("event")) is not None:
        week_id = _week_of_amendment(journals, draft, str(amended).strip())
    if week_id is not None:
        return week_id, draft.dated_in(journals.logbook(week_id).week)
    return _by_date(journals, draft)


def _week_of_amendment(journals: Journals, draft: EventDraft, amended: str) -> str | None:
    """An event that outlasts its week is amended in the week that is then under way."""
    with suppress(InputError):
        week_id, _ = _by_date(journals, draft)
        if amended in journals.logbook(week_id).situation.events:
            return week_id
    return journals.session.week_of_news(amended) if amended.isprintable() else None


def _by_date(journals: Journals, draft: EventDraft) -> tuple[str, EventDraft]:
    weeks = sorted(journals.weeks, key=lambda heading: -heading.serial)
    if weekdays := draft.weekdays():
        if "at" in weekdays:
            week = _week_under_way(journals, weeks, weekdays["at"], draft.source)
        else:
            week = EventDraft({"at": draft.written("at")}, draft.source).pick_week(weeks)
        draft = draft.dated_in(week)
    return draft.pick_week(weeks).id, draft


def _week_under_way(journals: Journals, weeks: list[WeekHeading], typed: str, source: str) -> WeekHeading:
    """By today's date, else by the latest news. With neither, a weekday is refused rather than guessed."""
    if all(week.days == weeks[0].days for week in weeks):
        return weeks[0]
    clocks = {week: WeekClock(week) for week in weeks}
    today = [w for w, clock in clocks.items() if clock.is_live()]
    if today:
        return min(today, key=lambda week: week.days[0])
    open_weeks = weeks
    if entries := journals.logbook(journals.weeks[0].id).entries:
        now = datetime.fromisoformat(entries[-1].learnt_at)
        open_weeks = sorted((w for w in weeks if now < clocks[w].ends), key=lambda week: week.days[0])
        if len({week.days for week in open_weeks}) < 2:
            return (open_weeks or journals.weeks)[0]
        if datetime.fromisoformat(read_moment(typed, open_weeks[0], f"{source}: at")) > now - _LATE_NEWS:
            return open_weeks[0]
    raise InputError(
        f"{source}: at: {quote(typed)} is ambiguous: it could be in week "
        f"{some_of((str(clocks[week]) for week in open_weeks), 4)}. Write the date, or give --week."
    )
