"""What a dispatcher types in a line, where the week or the plan supplies the rest of the event."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.recording_news import UNNAMED, locate, made_up_id
from ltrsp_ops.domain.radio import Account, Radio, steps_of, weighed
from ltrsp_ops.domain.record import Day, Duration, Name, Positive, Record
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Cleaner, Fields
from ltrsp_ops.readers.event_checks import check_working_day, references_in
from ltrsp_ops.readers.event_reader import EventDraft, open_event, read_day, read_moment
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Problems, locate_in
from ltrsp_ops.readers.validation import build
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable, quote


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
