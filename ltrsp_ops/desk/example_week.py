"""The template's week is there to be tried out. It takes events on any date, and makes way for real data."""

import re

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.template import is_example
from ltrsp_ops.text.spelling import quote
from ltrsp_ops.wall_clock import written_now

_TRIAL_TIME = "09:10"  # on the second day, as in the template's own event


def default_time(desk: Desk) -> str:
    """For an event that gives none: now, unless all that is planned is the example, at another date."""
    logbook = _lone_example(desk)
    if not logbook or WeekClock(logbook.week).is_live():
        return written_now()
    days = logbook.week.days
    at = max([f"{days[:2][-1]}T{_TRIAL_TIME}", *(entry.news.at for entry in logbook.entries)])
    desk.warn(f"Note: today is not in the example week, so this is timed {at}. For another time, give --at.")
    return at


def make_way_for(desk: Desk, week: Week) -> None:
    """Forgets the example, with its events, unless `week` is the example too or follows on from it."""
    if not (logbook := _lone_example(desk)) or is_example(week):
        return
    tried = logbook.week
    if week.id != tried.id and week.days[0] > tried.days[-1] and set(week.sites) >= set(tried.sites):
        return
    backup = desk.memory.back_up(reason="before-replace")
    with desk.memory.writing() as writer:
        writer.forget_week(tried.id)
    desk.warn(f"Note: the example week {quote(tried.id)} makes way for this one. Its history is in {backup}.")


def _lone_example(desk: Desk) -> Logbook | None:
    weeks = desk.weeks()
    if len(weeks) != 1 or not re.fullmatch(r"\d{4}-W\d\d", weeks[0].id):  # most weeks need not be read
        return None
    logbook = desk.logbook()
    return logbook if is_example(logbook.week) else None
