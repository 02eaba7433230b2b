"""A window that reaches into another week binds that week too.

A week that is planned later gets the event as a notice. One that is already planned gets a copy in its
journal, under the same id, and the copy follows every amendment.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ltrsp_ops import limits
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.journals import Journals
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain import events
from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.amendments import Amendment, EarlyEnd, Extension, News, Withdrawal
from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.impact import named_roads, undisturbed
from ltrsp_ops.domain.situation import BEFORE_THE_WEEK, Situation
from ltrsp_ops.domain.week import Week
from ltrsp_ops.memory.writer import Writer
from ltrsp_ops.readers.moments import WeekClock, WeekSpan, stamp
from ltrsp_ops.system import command_line
from ltrsp_ops.text.spelling import Names, quote

_SUBJECT = {"type", "truck", "site", "road", "via"}


def with_running_events(desk: Desk, week: Week) -> Week:
    """The week, with a notice for each window of another week that reaches into it."""
    if not desk.memory.exists():
        return week
    with desk.memory.reading() as reader:
        running = list(_running_into(Journals(reader), week))
    bound = with_notices(week, running)
    for notice in bound.notices[len(week.notices) :]:
        ends = stamp(datetime.fromisoformat(notice.starts) + timedelta(minutes=notice.minutes))
        desk.warn(f"Note: {quote(notice.id)} runs until {ends}, so it binds week {quote(week.id)} too.")
    return bound


def with_notices(week: Week, spells: list[events.AnySpell]) -> Week:
    """But for those that the week has already, or that name nothing in it."""
    if not spells:
        return week
    situation, notices = undisturbed(week), list(week.notices)
    for spell in spells:
        if (copy := _copy_for(spell, situation)) and not _twin(copy, situation):
            situation = replace(situation, events=situation.events | {copy.id: copy})
            notices.append(events.notice_of(copy))
    return week.model_copy(update={"notices": tuple(notices)})


def windows_reaching(situation: Situation, other: WeekSpan) -> list[events.AnySpell]:
    if set(other.days) <= set(situation.week.days):
        return []
    # No two time zones are two days apart.
    begins = situation.calendar.minute(other.days[0]) - 2 * DAY_MINUTES
    windows = (window_of(situation, e) for e in situation.events.values() if isinstance(e, events.Spell))
    spells = (_as_it_stands(situation, window.event, other) for window in windows if window.end > begins)
    return [spell for spell in spells if spell and _reaches(spell, situation, other)]


def share_windows(writer: Writer, week_id: str) -> list[str]:
    """For a week that has just been stored: what binds it or another, and is not there yet. Returns notes."""
    journals = Journals(writer)
    logbook = journals.logbook(week_id)
    carried = [(spell, week_id) for spell in _running_into(journals, logbook.week)]
    carried += [(s, other.id) for other in journals.weeks for s in windows_reaching(logbook.situation, other)]
    notes = []
    for spell, target in carried:
        situation = journals.logbook(target).situation
        if (copy := _copy_for(spell, situation)) and not _twin(copy, situation):
            journals.add(target, copy, is_copy=True)
            notes.append(_binds_too(spell.id, target))
        elif not copy:
            notes += _lost_via(spell, target)
    return notes


def pass_on(journals: Journals, before: Situation, logbook: Logbook) -> tuple[list[str], list[str]]:
    """Brings other weeks into line with the logbook's last entry. Returns those changed, and notes."""
    news, after, changed, notes = logbook.entries[-1].news, logbook.situation, [], list[str]()
    if len(journals.weeks) == 1 or not isinstance(news, events.Spell | Amendment):
        return [], []
    names = list(before.events | after.events) if isinstance(news, Amendment) else [news.id]
    for other in journals.weeks:
        for name in names:
            was, now = (_as_it_stands(situation, name, other) for situation in (before, after))
            was, now = (spell if spell and _reaches(spell, after, other) else None for spell in (was, now))
            if (was and _ends(was)) == (now and _ends(now)):
                continue
            header = {"id": news.id, "at": _local(after, after.now, other)}
            if update := _update(journals.logbook(other.id).situation, was, now, header):
                journals.add(other.id, update, is_copy=True)
                changed.append(other.id)
            elif now and not _copy_for(now, journals.logbook(other.id).situation):
                notes += _lost_via(now, other.id)
    changed = list(dict.fromkeys(changed))
    return changed, notes + [_binds_too(news.id, week_id) for week_id in changed]


def _lost_via(spell: events.Spell, week_id: str) -> Iterator[str]:
    """A week may lack a truck or a site, but its roads may well use a stretch that they do not name."""
    if isinstance(spell, events.RoadSpell) and spell.via:
        place = quote(getattr(spell, "place", None) or spell.via)
        yield (
            f"Note: {quote(spell.id)} lasts into week {quote(week_id)}, in which no road is marked as using "
            f"{place}. If one does, report it there too, with `ltrsp event --week`."
        )


def _binds_too(news_id: str, week_id: str) -> str:
    return (
        f"Note: {quote(news_id)} also bears on week {quote(week_id)}, which needs a menu of its own: "
        f"`{command_line(['ltrsp', 'recover', '--week', week_id])}`."
    )


def _running_into(journals: Journals, week: Week) -> Iterator[events.AnySpell]:
    """The latest week that knows an event has the last word on it."""
    earlier = [w for w in journals.weeks if w.id != week.id and w.days[0] < week.days[0]]
    earlier.sort(key=lambda heading: (heading.days[0], heading.serial), reverse=True)
    settled: list[events.Spell] = []
    for place, heading in enumerate(earlier):
        if place and not _may_reach(journals, heading.id, week):
            continue
        logbook = journals.logbook(heading.id)
        for spell in windows_reaching(logbook.situation, week):
            if not any(_is_same(spell, known) for known in settled):
                yield spell
        settled += map(events.event_of, logbook.week.notices)
        settled += (entry.news for entry in logbook.entries if isinstance(entry.news, events.Spell))


def _may_reach(journals: Journals, week_id: str, week: Week) -> bool:
    """A generous guess that spares replaying a whole season."""
    news = [entry.news for entry in journals.session.entries(week_id)]
    news += map(events.event_of, journals.session.week(week_id).notices)
    longer = sum(each.minutes for each in news if isinstance(each, Extension)) + 2 * 1440
    begins = datetime.fromisoformat(week.days[0])
    return any(
        (begins - _ends(s)) / timedelta(minutes=1) < longer for s in news if isinstance(s, events.Spell)
    )


def _as_it_stands(situation: Situation, name: str, other: WeekSpan) -> events.AnySpell | None:
    """With its window as last amended, in the other week's local time."""
    event = situation.events.get(name)
    if not isinstance(event, events.AnySpell):
        return None
    window = window_of(situation, event)
    starts = _local(situation, window.start, other)
    # A notice has no time of its own, and must not move the other week's present into its window.
    known = situation.now if situation.now > BEFORE_THE_WEEK else min(window.start, 0)
    minutes = min(window.end - window.start, limits.MINUTES)
    update = {"at": _local(situation, known, other), "starts": starts, "minutes": minutes}
    return event.model_copy(update=update)


def _local(situation: Situation, minute: float, other: WeekSpan) -> str:
    moment = datetime.fromisoformat(situation.calendar.local_time(minute))
    zoned = moment.replace(tzinfo=ZoneInfo(situation.week.timezone))
    return stamp(zoned.astimezone(ZoneInfo(other.timezone)).replace(tzinfo=None))


def _ends(spell: events.Spell) -> datetime:
    return datetime.fromisoformat(spell.starts or spell.at) + timedelta(minutes=spell.minutes)


def _reaches(spell: events.Spell, situation: Situation, other: WeekSpan) -> bool:
    """Days that both weeks have do not count: those are two plans for the same work."""
    begins = datetime.fromisoformat(max(spell.starts or "", _local(situation, max(situation.now, 0), other)))
    return any(
        day not in situation.week.days and begins < closes and max(opens, begins) < _ends(spell)
        for day, (opens, closes) in zip(other.days, WeekClock(other).shifts, strict=True)
    )


def _update(
    other: Situation, was: events.AnySpell | None, now: events.AnySpell | None, header: dict[str, Any]
) -> News | None:
    spell = now or was
    copy = _copy_for(spell, other) if spell else None
    twin = _twin(copy, other) if copy else None
    if not twin:
        return copy if now else None
    if not now:
        return Withdrawal(event=twin.id, **header)
    longer = other.calendar.minute(now.starts or now.at) + now.minutes - window_of(other, twin).end
    if longer > 0:
        return Extension(event=twin.id, minutes=longer, **header)
    return EarlyEnd(event=twin.id, ends=stamp(_ends(now)), **header) if longer else None


def _copy_for(spell: events.AnySpell, other: Situation) -> events.AnySpell | None:
    """In the other week's spelling. None if that week lacks the truck, site or roads."""
    sites, fields = Names(other.sites), spell.model_dump(exclude_none=True)
    vias = Names(name for road in other.roads.values() for name in road.via) if "via" in fields else sites
    for name, known in (("truck", Names(other.trucks)), ("site", sites), ("via", vias)):
        if name in fields and not (found := known.find(fields[name])):
            return None
        fields |= {name: found} if name in fields else {}
    if "road" in fields:
        fields["road"] = [sites.find(end) or end for end in fields["road"]]
    if "detours" in fields:
        rows = [row | {end: sites.find(row[end]) for end in ("from", "to")} for row in fields["detours"]]
        fields["detours"] = [row for row in rows if row["from"] and row["to"]]
    copy = type(spell).model_validate(fields)
    if isinstance(copy, events.RoadSpell) and not named_roads(other, copy):
        return None
    is_taken = copy.id in other.events and not _twin(copy, other)
    return copy.model_copy(update={"id": f"{copy.id[:180]}@{fields['starts'][:10]}"}) if is_taken else copy


def _twin(spell: events.Spell, other: Situation) -> events.Spell | None:
    known = (event for event in other.events.values() if isinstance(event, events.Spell))
    return next((event for event in known if _is_same(spell, event)), None)


def _is_same(one: events.Spell, other: events.Spell) -> bool:
    """Weeks may each have a notice of the same name, such as a holiday, on different dates."""
    if one.id[:180].split("@")[0] != other.id[:180].split("@")[0]:
        return False
    starts = (datetime.fromisoformat(spell.starts or spell.at) for spell in (one, other))
    overlap = max(starts) < min(_ends(one), _ends(other))
    return overlap and one.model_dump(include=_SUBJECT) == other.model_dump(include=_SUBJECT)
