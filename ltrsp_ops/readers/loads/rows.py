"""The rows of a load list, checked against the week."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from ltrsp_ops import limits
from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.record import Day, Name, Record
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.readers.cleaner import Cleaner, Fields, layout
from ltrsp_ops.readers.event_checks import references_in
from ltrsp_ops.readers.moments import WeekClock, is_clock, stamp
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.readers.references import References
from ltrsp_ops.readers.spreadsheets.sheets import Sheet
from ltrsp_ops.readers.spreadsheets.tables import read_table
from ltrsp_ops.readers.validation import build
from ltrsp_ops.readers.vocabulary import Vocabulary
from ltrsp_ops.text.clock import parse_clock
from ltrsp_ops.text.spelling import fold, quote

CARGO = ("block", "mill", "product")
CHANGES_ONLY = "a list of changes, as --since writes, is not a whole plan. Export the whole plan"

_REQUIRED = ("truck", "day", *CARGO)
_UNLOADING_TIMES = ("unload_start", "unload_end")
_CHANGE_STATUSES = ("new", "changed", "cancelled", "canceled", "annule")
_EVERYDAY_HEADERS = {"from": "block", "to": "mill", "origin": "block", "destination": "mill", "id": "load_id"}
_EVERYDAY_HEADERS |= dict.fromkeys(
    ("unload date", "delivery day", "delivery date", "jour de livraison", "date de livraison"), "unload_day"
)


class LoadRow(Record):
    """Times come as a time of day or with a date, and are local times once read."""

    truck: Name
    day: Day
    block: Name | None = None
    mill: Name | None = None
    product: Name | None = None
    base: Name | None = None
    order: float | None = None
    tonnes: float | None = None
    leave_base: Any = None
    load_start: Any = None
    load_end: Any = None
    unload_start: Any = None
    unload_end: Any = None
    unload_day: Day | None = None
    load_id: Any = None
    status: str | None = None
    itinerary: str | None = None


class LoadList(Record):
    loads: tuple[LoadRow, ...]


def load_headers(renamed: Mapping[str, str]) -> Vocabulary:
    """`renamed` gives the header that the export settings chose for a field."""
    chosen = {header: name for name, header in renamed.items()}
    return Vocabulary(layout(LoadRow)[0].words, _EVERYDAY_HEADERS | chosen)


def read_rows(
    sheet: Sheet, headers: Vocabulary, situation: Situation, problems: Problems
) -> tuple[LoadRow, ...]:
    table = read_table(sheet, "loads", headers, _REQUIRED, problems)
    problems.locate = lambda place: (
        table.locate(place[1:]) if place[:1] == ("loads",) else ", ".join(map(str, place))
    )
    problems.limit((), len(table.records), "loads", limits.LOADS)
    if not table.columns and not problems:
        problems.add((), "the file is empty. A load list needs a header row.")
    elif not table.records and not problems:
        problems.notice((), "the list has no loads, so no truck will move.")
    clock, references = WeekClock(situation.week), references_in(situation, problems)
    fields = Cleaner(problems, clock, {"loads": sheet.delimiter}).clean(LoadList, {"loads": table.records})
    for number, row in enumerate(fields["loads"]):
        _check_row(row, ("loads", number), clock, references)
        if "day" in row:
            _read_times(row, ("loads", number), situation, clock, problems)
    return build(LoadList, fields, problems).loads


def _check_row(row: Fields, place: Place, clock: WeekClock, references: References) -> None:
    problems = references.problems
    if fold(row.get("status", "")) in _CHANGE_STATUSES:
        remedy = "or keep only the loads to haul and clear their status"
        problems.add((*place, "status"), f"{quote(row['status'])}: {CHANGES_ONLY}, {remedy}.")
    # An export has rows with no mill (a stranded load) and with no load at all.
    may_lack = CARGO if "itinerary" in row else ()
    for name in _REQUIRED:
        if name not in row and name not in may_lack and not problems.covers((*place, name)):
            problems.add((*place, name), "missing. Give it a value.")
    references.truck(row, (*place, "truck"))
    for kind in ("base", "block", "mill"):
        references.site(row, (*place, kind), kind)
    references.product(row, (*place, "product"))
    check_working_day(row, (*place, "day"), clock, problems)
    check_working_day(row, (*place, "unload_day"), clock, problems)


def _read_times(
    row: Fields, place: Place, situation: Situation, clock: WeekClock, problems: Problems
) -> None:
    """Makes them local times, and finds the day of an unloading that comes after a night parked."""
    day: str = row["day"]
    calendar = situation.calendar
    if row.get("unload_day", day) < day:
        problems.add(
            (*place, "unload_day"), f"{row['unload_day']} is before the row's day, {day}. Correct it."
        )
        return

    def read(names: Iterable[str], first: str, last: str) -> list[str]:
        times = {}
        for name in (name for name in names if name in row):
            try:
                times[name] = _local_time(row[name], (first, last), clock, (*place, name), problems)
            except ValueError as error:
                problems.add((*place, name), str(error))
        row.update(times)
        return list(times.values())

    read(["leave_base"], day, day)
    loading = read(["load_start", "load_end"], day, day)
    clocks = {name: row[name] for name in _UNLOADING_TIMES if name in row and is_clock(row[name])}
    unloading = read(_UNLOADING_TIMES, row.get("unload_day", day), row.get("unload_day", calendar.days[-1]))
    truck, later = situation.trucks.get(row.get("truck", "")), [each for each in calendar.days if each > day]
    if "unload_day" in row or not unloading or not later:
        return
    if (
        loading
        and unloading[0] < loading[0]
        and truck
        and truck.park_loaded
        and len(clocks) == len(unloading)
    ):
        row.update(clocks, unload_day=later[0])
        read(clocks, later[0], later[0])
        text = "an unloading at an earlier hour than its loading is taken for the next working day's."
        problems.notice(place, text, topic="parked")
    elif begun := [each for each in later if f"{each}T{situation.week.day_start}" <= unloading[0]]:
        row["unload_day"] = begun[-1]


def check_working_day(fields: Fields, place: Place, clock: WeekClock, problems: Problems) -> None:
    name = str(place[-1])
    if name in fields and fields[name] not in clock.week.days:
        problems.add(place, f"{fields.pop(name)} is not a working day of the week {clock}.")


def _local_time(
    value: object, days: tuple[str, str], clock: WeekClock, place: Place, problems: Problems
) -> str:
    """A time of day is on the first of `days`, or on a night shift its next morning. A date may be later."""
    midnight, last = map(datetime.fromisoformat, days)
    if is_clock(value):
        minute, week = clock_minutes(parse_clock(value)), clock.week
        next_day = minute < clock_minutes(week.day_start) and week.day_end <= week.day_start
        return stamp(midnight + timedelta(minutes=minute + DAY_MINUTES * next_day))
    try:
        moment = clock.moment(value, partial(problems.notice, place, topic="date order"))
    except ValueError as error:
        raise ValueError(
            str(error).replace("date and time. Write it like", "time. Write it like 09:10 or")
        ) from None
    if not midnight <= moment < last + timedelta(days=3):
        raise ValueError(f"{quote(value)} is not on the row's day, {days[0]}. Correct one of them.")
    return stamp(moment)
