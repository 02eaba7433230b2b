"""Plans made elsewhere. Names and times are checked here; the rules are left to the checker."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Cleaner, Fields
from ltrsp_ops.readers.event_checks import references_in
from ltrsp_ops.readers.json_file import parse_json, refuse_other_kind
from ltrsp_ops.readers.loads.load_list import plan_from_rows
from ltrsp_ops.readers.loads.rows import check_working_day, load_headers, read_rows
from ltrsp_ops.readers.loads.x12_file import is_x12, parse_x12
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Place, Problems, locate_in
from ltrsp_ops.readers.references import References
from ltrsp_ops.readers.spreadsheets.csv_file import parse_csv
from ltrsp_ops.readers.spreadsheets.sheets import Book, Sheet
from ltrsp_ops.readers.spreadsheets.tables import find_header
from ltrsp_ops.readers.spreadsheets.workbook import is_workbook, open_workbook
from ltrsp_ops.readers.validation import build
from ltrsp_ops.readers.vocabulary import Vocabulary
from ltrsp_ops.text.encoding import Warn, decode, read_bytes
from ltrsp_ops.text.spelling import printable, quote

_LOAD_SHEETS = Vocabulary(["loads"])
# No route comes near this many days from its own date, even on a night shift with overtime.
_FURTHEST_DAYS = 3


def read_plan(
    path: Path, week: Week | Situation, warn: Warn, headers: Mapping[str, str] | None = None
) -> Plan:
    """From `plan.json`, a load list or X12 tenders. `headers` are the export settings' columns.

    A plan that follows events is read against their situation, which may have more trucks and sites.
    """
    situation = undisturbed(week) if isinstance(week, Week) else week
    content, source, columns = read_bytes(path), str(path), load_headers(headers or {})
    if is_workbook(content):
        sheet = _load_sheet(open_workbook(content, source), columns, source)
    else:
        text = decode(content, source, warn)
        if is_x12(text):
            return _clean_plan(parse_x12(text, source), source, situation, warn)
        if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
            return _clean_plan(parse_json(text, source), source, situation, warn)
        sheet = parse_csv(text, source, columns.find)
    problems = Problems(source, warn, lambda place: ", ".join(map(str, place)))
    return plan_from_rows(read_rows(sheet, columns, situation, problems), situation, problems)


def _load_sheet(book: Book, columns: Vocabulary, source: str) -> Sheet:
    """The sheet called `loads`, or else the only one with the columns of a load list."""
    titles = [title for title in book if _LOAD_SHEETS.find(title)] or list(book)
    sheets = [book[title](columns.find) for title in titles]
    fitting = (
        sheets if len(sheets) == 1 else [each for each in sheets if find_header(each, columns.find)[1] >= 4]
    )
    if len(fitting) != 1:
        found = "several sheets" if fitting else "no sheet"
        raise InputError(printable(f'{source}: {found} could be the load list. Name the right one "loads".'))
    return fitting[0]


def _clean_plan(raw: Fields, source: str, situation: Situation, warn: Warn) -> Plan:
    week = situation.week
    refuse_other_kind(raw, "a plan", source)
    problems, clock = Problems(source, warn, locate_in(raw)), WeekClock(week)
    fields = Cleaner(problems, clock).clean(Plan, raw)
    references = references_in(situation, problems)
    for number, route in enumerate(fields.get("routes", ())):
        references.truck(route, ("routes", number, "truck"))
        check_working_day(route, ("routes", number, "day"), clock, problems)
        for position, step in enumerate(route.get("steps", ())):
            _check_step(step, route.get("day"), ("routes", number, "steps", position), references)
    if fields.get("week", week.id).casefold() != week.id.casefold() and not problems:
        problems.notice(
            ("week",), f"the plan says {quote(fields['week'])}, but is read for {quote(week.id)}."
        )
    return build(Plan, fields | {"week": week.id}, problems)


def _check_step(step: Fields, day: str | None, place: Place, references: References) -> None:
    for end in ("from", "to"):
        references.site(step, (*place, end))
    references.product(step, (*place, "product"))
    for name in ("start", "end"):
        if (
            day
            and name in step
            and abs((date.fromisoformat(step[name][:10]) - date.fromisoformat(day)).days) > _FURTHEST_DAYS
        ):
            references.problems.add(
                (*place, name), f"{step[name]} is far from the route's day, {day}. Correct the date."
            )
