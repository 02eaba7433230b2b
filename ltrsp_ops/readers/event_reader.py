"""Events, from a file or the command line. They are read in the terms of the week they fall in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from ltrsp_ops import limits
from ltrsp_ops.domain import events
from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.record import Record
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Cleaner, Fields, is_blank, layout
from ltrsp_ops.readers.event_checks import (
    check_addition,
    check_assignment,
    check_quota_change,
    check_report,
    check_spell,
    check_stock_change,
    references_in,
)
from ltrsp_ops.readers.json_file import parse_json, refuse_other_kind
from ltrsp_ops.readers.moments import WeekClock, WeekSpan, names_a_weekday, stamp
from ltrsp_ops.readers.problems import Problems, locate_in
from ltrsp_ops.readers.validation import build
from ltrsp_ops.readers.vocabulary import BIND_NOTHING, Vocabulary
from ltrsp_ops.text.encoding import Warn, decode, read_bytes
from ltrsp_ops.text.spelling import field_key, printable, quote, some_of

Span = TypeVar("Span", bound=WeekSpan)


def _models_by_type(kind: Any) -> dict[str, type[Record]]:
    if isinstance(kind, type) and issubclass(kind, Record):
        return dict.fromkeys(get_args(kind.model_fields["type"].annotation), kind)
    return {name: model for part in get_args(kind) for name, model in _models_by_type(part).items()}


EVENT_TYPES = _models_by_type(News)
_CHECKS = {
    events.Spell: check_spell,
    events.DemandChange: check_stock_change,
    events.SupplyChange: check_stock_change,
    events.QuotaChange: check_quota_change,
    events.Addition: check_addition,
    events.Assignment: check_assignment,
    events.TruckReport: check_report,
}
# News of next week may come this long before it starts.
EARLIEST_NOTICE = timedelta(days=7)
_BEST_FIT = 4
_FAR = timedelta(days=180)


@dataclass(frozen=True)
class EventDraft:
    """An event's fields as they were written."""

    fields: Fields
    source: str
    notices: tuple[str, ...] = ()

    def written(self, field: str) -> Any:
        return self.fields.get(self._spellings().get(field, field))

    def weekdays(self) -> dict[str, str]:
        """Its times that are written like `Tue 9:10`."""
        times = {field: self.written(field) for field in ("at", "starts", "ends")}
        return {field: written for field, written in times.items() if names_a_weekday(written)}

    def dated_in(self, week: WeekSpan) -> "EventDraft":
        """With that week's dates in place of weekdays."""
        weekdays, spellings, notices = self.weekdays(), self._spellings(), self.notices
        times = {
            name: read_moment(written, week, f"{self.source}: {name}") for name, written in weekdays.items()
        }
        dated = replace(self, fields=self.fields | {spellings[name]: time for name, time in times.items()})
        if "starts" in times and (at := dated.timing(week).get("at")):
            starts = times["starts"]
            if datetime.fromisoformat(at) - datetime.fromisoformat(starts) > timedelta(days=1):
                text = f"{quote(weekdays['starts'])} is read as {starts}, which is past."
                notices += (f"{self.source}: starts: {text} For a later week, write the date.",)
        return replace(dated, notices=notices)

    def timing(self, week: WeekSpan) -> Fields:
        """The fields that can be read, without its tables. Faults are left to `resolve`."""
        unheard = self._problems(_ignore)
        plain = {name: value for name, value in self.fields.items() if not isinstance(value, list)}
        return Cleaner(unheard, WeekClock(week)).clean(self._model(unheard) or events.Spell, plain)

    def pick_week(self, weeks: Sequence[Span]) -> Span:
        """The week that the event falls in. One that starts in another week than it is learnt goes there."""
        if not weeks:
            raise InputError("There is no plan yet. Make one with `ltrsp plan WEEK`.")
        clocks = [WeekClock(week) for week in weeks]
        timings = [self.timing(week) for week in weeks]
        fits = [_fit(timing, clock) for timing, clock in zip(timings, clocks, strict=True)]
        for place, (timing, week) in enumerate(zip(timings, weeks, strict=True)):
            if fits[place] and timing.get("type") == "assignment" and timing.get("day") in week.days:
                fits[place] += _BEST_FIT  # it may be given the week before
        if any(fits) or not all("at" in timing for timing in timings):
            return weeks[fits.index(max(fits))]  # an unreadable time is reported with the other faults
        raise InputError(printable(f"{self.source}: at: {_outside(timings[0], clocks)}"))

    def resolve(self, against: Situation | Week, warn: Warn) -> News:
        situation = undisturbed(against) if isinstance(against, Week) else against
        for notice in self.notices:
            warn(notice)
        problems, clock = self._problems(warn), WeekClock(situation.week)
        model = self._model(problems)
        fields = Cleaner(problems, clock).clean(model or events.NewsItem, self._given(model))
        if "at" in fields and not problems.covers(("starts",)) and not _belongs(fields, clock, situation):
            problems.add(("at",), _outside(fields, [clock]))
        elif "at" in fields:
            _check_far_dates(fields, problems)
        if model:
            self._refuse_fields_of_other_types(model, problems)
        for kind, check in _CHECKS.items():
            if model and issubclass(model, kind):
                check(fields, situation, references_in(situation, problems))
        if model and issubclass(model, events.Spell):
            _note_harmless_window(fields, clock, problems)
        return cast(News, build(model or events.NewsItem, fields, problems))

    def _problems(self, warn: Warn) -> Problems:
        return Problems(self.source, warn, locate_in(self.fields))

    def _given(self, model: type[Record] | None) -> Fields:
        shared, _ = layout(events.NewsItem)
        given = {name: value for name, value in self.fields.items() if not is_blank(value)}
        foreign = _of_other_types(given, model) if model else {}
        return {n: value for n, value in given.items() if n not in foreign and (model or shared.find(n))}

    def _refuse_fields_of_other_types(self, model: type[Record], problems: Problems) -> None:
        """To ignore the `truck` of a site_closure would close the site for everyone."""
        for name, field in _of_other_types(self.fields, model).items():
            # Other systems send every field of every type, with the unused ones empty.
            if self.fields[name] not in (0, []) and not is_blank(self.fields[name]):
                types = [kind for kind, other in EVENT_TYPES.items() if field in layout(other)[0].words]
                hint = f", or change the type to one that takes it: {some_of(types, 10)}" * bool(types)
                if (model, field) == (events.SiteClosure, "truck"):
                    hint = " to close the site for everyone. To keep one truck away, use the type refusal"
                problems.add((name,), f"this type of event takes no {field}. Leave it out{hint}.")

    def _model(self, problems: Problems) -> type[Record] | None:
        written = next((value for name, value in self.fields.items() if field_key(name) == "type"), None)
        if is_blank(written):
            problems.add(("type",), f"missing. Choose from {', '.join(EVENT_TYPES)}.")
            return None
        name = Vocabulary(EVENT_TYPES).find(str(written))
        if name is None:
            problems.unknown(("type",), "event type", str(written), EVENT_TYPES)
        return EVENT_TYPES.get(name or "")

    def _spellings(self) -> dict[str, str]:
        """By field of its type, the name that it is written under."""
        vocabulary, _ = layout(self._model(self._problems(_ignore)) or events.Spell)
        found = {field: name for name in self.fields if (field := vocabulary.find(name))}
        return found | {name: name for name in self.fields if name in found}


def _of_other_types(fields: Fields, model: type[Record]) -> dict[str, str]:
    """By the name that it is written under, each field that would change the meaning of this event."""
    unknown = [name for name in fields if not layout(model)[0].find(name)]
    if not unknown:
        return {}
    known = {f.alias or name for kind in EVENT_TYPES.values() for name, f in kind.model_fields.items()}
    remarks = {"event", *BIND_NOTHING, *(("site", "road", "via") if model is events.TruckHold else ())}
    others = Vocabulary(sorted({*known, "contractors", "notices"}))
    return {name: field for name in unknown if (field := others.find(name)) and field not in remarks}


def open_event(path: Path) -> EventDraft:
    """Raises IncompleteFileError for a file that may still be being written."""
    notices: list[str] = []
    text = decode(read_bytes(path), str(path), notices.append)
    fields = parse_json(text, str(path))
    refuse_other_kind(fields, "an event", str(path))
    return EventDraft(fields, str(path), tuple(notices))


def read_event(path: Path, against: Situation | Week, warn: Warn) -> News:
    return open_event(path).resolve(against, warn)


def read_moment(text: str, week: WeekSpan, what: str = "--at") -> str:
    try:
        return stamp(WeekClock(week).moment(text, _refuse_guess, must_exist=True))
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def read_day(text: str, week: WeekSpan, what: str = "--day") -> str:
    clock = WeekClock(week)
    try:
        day = clock.day(text, _refuse_guess)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None
    if day not in clock.days:
        raise InputError(f"{what}: {quote(text)} is not a working day of the week {clock}.")
    return day.isoformat()


def _ignore(_: str) -> None:
    """For a first look at the fields, whose faults the full reading reports."""


def _refuse_guess(notice: str) -> None:
    raise ValueError(f"{notice.partition(';')[0]}. Write year-month-day, like 2027-01-12.")


def _window(fields: Fields) -> tuple[datetime, datetime]:
    """When the event binds. A change of supply or demand, or news of another event, binds for good."""
    at = datetime.fromisoformat(fields["at"])
    starts = datetime.fromisoformat(fields.get("starts") or fields["at"])
    begins = max(at, starts)
    if "minutes" in fields and "event" not in fields:
        with suppress(OverflowError):
            return begins, starts + timedelta(minutes=fields["minutes"])
    return begins, datetime.max


def _belongs(fields: Fields, clock: WeekClock, situation: Situation) -> bool:
    """An event may be amended before its week begins, and for as long as it outlasts that week."""
    event, at = situation.events.get(fields.get("event", "")), datetime.fromisoformat(fields["at"])
    if _fit(fields, clock) or not event:
        return bool(_fit(fields, clock))
    if at < clock.begins:
        return clock.begins - at < _FAR
    end = window_of(situation, event).end if isinstance(event, events.Spell) else 0
    ends = clock.begins + timedelta(minutes=min(end, limits.MINUTES))
    return clock.shifts[-1][1] - clock.overtime <= ends and at <= ends + EARLIEST_NOTICE


def _fit(fields: Fields, clock: WeekClock) -> int:
    """3 or 4 if the event begins inside the week, 2 if it is learnt there, 1 if it reaches it, else 0."""
    if "at" not in fields:
        return 0
    at, (begins, ends) = datetime.fromisoformat(fields["at"]), _window(fields)
    if clock.holds(begins):
        return 3 + clock.is_at_work(begins)
    if clock.holds(at):
        return 2
    return int(clock.begins - EARLIEST_NOTICE <= begins < clock.begins < ends)


def _outside(fields: Fields, clocks: Sequence[WeekClock]) -> str:
    weeks = "the week" if len(clocks) == 1 else "every planned week:"
    listed = some_of(map(str, clocks), 4)
    return f"{fields['at']} is outside {weeks} {listed}. Correct the date, or plan that week first."


def _check_far_dates(fields: Fields, problems: Problems) -> None:
    at = datetime.fromisoformat(fields["at"])
    for name in ("starts", "ends"):
        if name in fields and abs(datetime.fromisoformat(fields[name]) - at) > _FAR:
            problems.add(
                (name,), f"{fields[name]} is far from the event's time, {fields['at']}. Correct the date."
            )


def _note_harmless_window(fields: Fields, clock: WeekClock, problems: Problems) -> None:
    if problems or "at" not in fields or fields.get("minutes", 0) <= 0:
        return
    begins, ends = _window(fields)
    if begins >= clock.ends:
        text = f"{stamp(begins)} is after the week {clock}. It will bind the week that it falls in."
        problems.notice(("starts",), text)
    elif ends <= begins and "truck" not in fields:
        problems.notice(("starts",), f"the event was over at {stamp(ends)}, before it was reported.")
