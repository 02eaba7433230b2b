"""What a dispatcher types in a line, where the week or the plan supplies the rest of the event."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Any

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.recording_news import UNNAMED, locate, made_up_id
from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.event_parts import part_id, with_parts
from ltrsp_ops.domain.radio import Account, Radio, steps_of, weighed
from ltrsp_ops.domain.record import Day, Duration, Name, Positive, Record
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Cleaner, Fields
from ltrsp_ops.readers.event_checks import check_working_day, references_in
from ltrsp_ops.readers.event_reader import EventDraft, open_event, read_day, read_moment
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Problems, locate_in
from ltrsp_ops.readers.validation import build
from ltrsp_ops.text.clock import parse_clock
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable, quote

_QUOTA_FIELDS = "min_t", "max_t", "penalty_per_t"


class _Call(Record):
    """What a driver says. `minutes` is how far behind the truck is."""

    truck: Name
    day: Day | None = None
    minutes: Duration | None = None
    site: Name | None = None
    product: Name | None = None
    empty: bool = False
    not_left: bool = False
    tonnes: Positive | None = None

    def words(self) -> list[str]:
        """What tells it from another call of the same minute."""
        said = {"behind": self.minutes, "at": self.site, "with": self.product, "weighed": self.tonnes}
        words = [f"{word}-{value}".removesuffix(".0") for word, value in said.items() if value]
        return words + ["empty"] * self.empty + ["not-left"] * self.not_left


def radio_report(desk: Desk, draft: EventDraft, week_id: str | None) -> list[EventDraft]:
    """From a draft with the fields of a call. A truck that will leave late is also off until then."""
    header, typed = _split(draft)
    logbook, dated = locate(desk, replace(draft, fields=header), week_id)
    at, notices = read_moment(dated.fields["at"], logbook.week), list[str]()
    call = _read_call(typed, logbook, draft.source, notices.append)
    header = dated.fields | {"truck": call.truck}
    if header["id"] == UNNAMED:
        header["id"] = made_up_id(header | {"at": at}, *call.words())
    # Typed twice, it must give the same steps, and not count the delay twice.
    logbook = next((logbook.before(e) for e in logbook.entries if e.news.id == header["id"]), logbook)
    now = logbook.situation.calendar.minute(at)
    account = _account(call, logbook, now)
    day, steps = logbook.week.days[account.day], steps_of(account, logbook.situation)
    if call.site and steps:
        way = ", ".join(f"{step['do']} {step['to']} until {step['end'][11:]}" for step in steps[-4:])
        notices.append(printable(f"Note: the last steps of {call.truck} are taken to be: {way}."))
    drafts = [EventDraft(header | {"day": day, "steps": steps}, draft.source, tuple(notices))]
    if account.leaves_at and account.leaves_at > now:
        off = {"id": f"{header['id'][:190]}-off", "type": "truck_off", "minutes": account.leaves_at - now}
        drafts.append(EventDraft(header | off, draft.source))
    return drafts


def _split(draft: EventDraft) -> tuple[Fields, Fields]:
    """The fields that every event has, and the others."""
    own = dict(draft.fields)
    return {name: own.pop(name) for name in ("id", "type", "at")}, own


def _read_call(typed: Fields, logbook: Logbook, source: str, warn: Warn) -> _Call:
    flags = {"minutes": "--behind", "tonnes": "--weighed", "product": "--loaded"}
    problems = Problems(source, warn, lambda place: flags.get(str(place[0]), locate_in(typed)(place)))
    fields = Cleaner(problems, WeekClock(logbook.week)).clean(_Call, typed)
    references = references_in(logbook.situation, problems)
    references.truck(fields, ("truck",))
    references.site(fields, ("site",))
    references.one_of(references.products, "product", fields, ("product",))
    check_working_day(fields, logbook.situation, problems)
    call = build(_Call, fields, problems)
    places = sum(map(bool, (call.minutes, call.site, call.not_left)))
    if places > 1 or not (places or call.tonnes):
        raise InputError("Say one of --behind, --site and --not-left, or --weighed, which may go with them.")
    if (call.product or call.empty) and (not call.site or (call.product and call.empty)):
        raise InputError("Give --loaded PRODUCT or --empty, not both, and with it --site.")
    return call


def _account(call: _Call, logbook: Logbook, now: int) -> Account:
    day = logbook.week.days.index(call.day) if call.day else None
    radio = Radio(
        logbook.situation, logbook.current.timetable, logbook.followed_until(now), call.truck, now, day
    )
    if call.minutes:
        account = radio.behind(math.ceil(call.minutes))
    elif call.site:
        account = radio.at_site(call.site, {call.product} if call.product or call.empty else None)
    else:
        account = radio.not_left() if call.not_left else radio.as_thought()
    return weighed(account, call.tonnes) if call.tonnes else account


def whole_day(desk: Desk, draft: EventDraft, week_id: str | None) -> EventDraft:
    """`day` in place of `starts` and `minutes`."""
    fields = dict(draft.fields)
    typed = fields.pop("day")
    if fields.keys() & {"starts", "minutes"}:
        raise InputError("Give --day, or --starts and --minutes, not both.")
    logbook, dated = locate(desk, replace(draft, fields={"at": fields["at"]}), week_id)
    # The day may belong to another planned week than the one in which the desk learns of it.
    week = next((week for week in desk.weeks() if typed in week.days and week_id is None), logbook.week)
    clock, day = WeekClock(week), read_day(typed, week)
    place = week.days.index(day)
    opens, ends = clock.shifts[place]
    ends = min([ends, *(start for start, _ in clock.shifts[place + 1 :])])
    window = {"starts": f"{opens:%Y-%m-%dT%H:%M}", "minutes": (ends - opens).total_seconds() / 60}
    return replace(draft, fields=fields | dated.fields | window)


def refusal(desk: Desk, draft: EventDraft, week_id: str | None) -> EventDraft:
    """With no `minutes` and no `day`, it lasts to the end of the week's last working day."""
    if "day" in draft.fields:
        return whole_day(desk, draft, week_id)
    if "minutes" in draft.fields:
        return draft
    logbook, dated = locate(desk, draft, week_id)
    flag = "starts" if "starts" in dated.fields else "at"
    starts = datetime.fromisoformat(read_moment(dated.fields[flag], logbook.week, f"--{flag}"))
    minutes = (WeekClock(logbook.week).shifts[-1][1] - starts) // timedelta(minutes=1)
    if minutes <= 0:
        raise InputError(f"The work of week {quote(logbook.week.id)} is over by then. Give --minutes.")
    return replace(dated, fields=dated.fields | {"minutes": minutes})


def not_before(desk: Desk, draft: EventDraft, week_id: str | None) -> list[EventDraft]:
    """The truck is off from the start of each working day that is left, until the `time` on the clock."""
    header, own = _split(draft)
    if own.keys() != {"truck", "time"}:
        raise InputError("not-before takes TRUCK TIME, like `not-before T02 06:00`.")
    logbook, dated = locate(desk, replace(draft, fields=header | {"type": "truck_off"}), week_id)
    week, calendar = logbook.week, logbook.situation.calendar
    problems = Problems(draft.source, desk.warn, locate_in(own))
    truck = references_in(logbook.situation, problems).truck(own, ("truck",)) or ""
    problems.raise_any()
    try:
        clock = parse_clock(own["time"])
    except ValueError as error:
        raise InputError(f"not-before: {error}") from None
    minutes = (clock_minutes(clock) - clock_minutes(week.day_start)) % DAY_MINUTES
    if not 0 < minutes < calendar.day_length:
        raise InputError(
            f"not-before: {clock} is not inside the working day, {week.day_start} to {week.day_end}."
        )
    at = read_moment(dated.fields["at"], week)
    now = calendar.minute(at)
    left = {key for key, duty in logbook.followed_until(now).items() if duty.moves[0].start < now}
    starts = [
        s for day, s in enumerate(calendar.day_starts) if s + minutes > now and (truck, day) not in left
    ]
    if not starts:
        raise InputError(f"not-before: {truck} has no start left in week {quote(week.id)}.")
    name = made_up_id(header | {"at": at, "truck": truck}, clock.replace(":", ""))
    off = dated.fields | {"truck": truck, "minutes": minutes}
    days = [off | {"starts": calendar.local_time(start)} for start in starts]
    return _as_parts(dated, days, unused_id(logbook, name))


def quota_change(desk: Desk, draft: EventDraft, week_id: str | None) -> list[EventDraft]:
    """What is not given stays as it is on each day. A `max_t` of `none` lifts the ceiling."""
    if not draft.fields.keys() & set(_QUOTA_FIELDS):
        raise InputError(
            "quota-change takes --min-t, --max-t or --penalty-per-t. "
            "To lift a quota, give --min-t 0 --max-t none."
        )
    logbook, dated = locate(desk, draft, week_id)
    situation, days, typed = logbook.situation, logbook.week.days, dict(dated.fields)
    if typed.get("max_t", "").strip().lower() == "none":
        typed["max_t"] = None
    references = references_in(situation, Problems(draft.source, desk.warn, locate_in(typed)))
    mill = references.sites.find(typed.get("mill", "")) or ""
    product = references.products.find(typed.get("product", "")) or ""
    rows = {}
    for day in [read_day(typed["day"], logbook.week)] if "day" in typed else days:
        quota = situation.quotas.get((mill, product, days.index(day)))
        rows[day] = (quota.model_dump(include=set(_QUOTA_FIELDS)) if quota else {}) | typed
    first, *others = rows.values()
    if all(row == first for row in others):
        return [replace(dated, fields=first)]
    name = made_up_id(typed | {"at": read_moment(typed["at"], logbook.week), "day": None})
    return _as_parts(dated, [row | {"day": day} for day, row in rows.items()], unused_id(logbook, name))


def withdrawal(desk: Desk, draft: EventDraft, week_id: str | None) -> list[EventDraft]:
    """With the other events that the same line recorded."""
    logbook, _ = locate(desk, draft, week_id)
    _, *parts = with_parts(logbook.situation, draft.fields.get("event", "").strip())
    return [draft, *(replace(draft, fields=draft.fields | {"id": UNNAMED, "event": name}) for name in parts)]


SEVERAL_EVENTS = {"not_before": not_before, "quota_change": quota_change, "withdraw": withdrawal}


def unused_id(logbook: Logbook, name: str) -> str:
    """A line that was withdrawn, and is typed again in the same minute, is new news."""
    gone = {entry.news.id for entry in logbook.entries} - logbook.situation.events.keys()
    names = (f"{name[:190]}-{copy}" if copy > 1 else name for copy in count(1))
    return next(name for name in names if name not in gone)


def _as_parts(line: EventDraft, rows: list[Fields], made_up: str) -> list[EventDraft]:
    name = made_up if line.fields["id"] == UNNAMED else line.fields["id"]
    return [replace(line, fields=row | {"id": part_id(name, place)}) for place, row in enumerate(rows)]


def addition(desk: Desk, draft: EventDraft, week_id: str | None) -> EventDraft:
    """The tables in the file `rows`; or a `truck` that is `like` another, but for the fields given."""
    header, own = _split(draft)
    if own.keys() == {"rows"}:
        tables = open_event(Path(own["rows"]))
        return replace(tables, fields=tables.fields | header)
    if "rows" in own or not own.keys() >= {"truck", "like"}:
        raise InputError("An addition takes TRUCK --like TRUCK, or --rows FILE.")
    logbook, _ = locate(desk, replace(draft, fields=header), week_id)
    problems = Problems(draft.source, desk.warn, lambda _: "--like")
    model = references_in(logbook.situation, problems).truck(own, ("like",))
    problems.raise_any()
    row = logbook.situation.trucks[model or own["like"]].model_dump(mode="json", exclude_none=True)
    row |= {"id": own.pop("truck")} | {name: value for name, value in own.items() if name != "like"}
    return replace(draft, fields=header | {"trucks": [row]})


def detour_rows(typed: list[str], road: list[str] | None) -> list[dict[str, Any]]:
    """Each is `FROM,TO,KM,MINUTES`, or `KM,MINUTES` for the one road that is closed."""
    rows = []
    for text in typed:
        parts = [part.strip() for part in text.split(";" if ";" in text else ",")]
        ends = road if road and len(road) == 2 else re.split("[,;]", road[0]) if road else []
        parts = [*ends, *parts] if len(parts) == 2 else parts
        if len(parts) != 4:
            raise InputError(
                f"--detour: {quote(text)} is not a detour. Write FROM,TO,KM,MINUTES, or after "
                "`road-closure A B` just KM,MINUTES."
            )
        rows.append(dict(zip(("from", "to", "km", "minutes"), parts, strict=True)))
    return rows
