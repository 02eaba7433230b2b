"""A planner's own column, key or sheet that has the name of an optional rule, such as a `pace` in km/h.

It is set aside, with a notice, if nothing in it could be meant for the rule. Otherwise it is the rule's,
and its bad values are refused.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from ltrsp_ops.domain.events import RoadClosure, SupplyChange
from ltrsp_ops.domain.record import Record
from ltrsp_ops.domain.week import Detour, Notice, Quota, Road, Supply, Truck, Week
from ltrsp_ops.readers.cleaner import Fields, is_blank, layout
from ltrsp_ops.readers.dates import date_readings, weekday
from ltrsp_ops.readers.numbers import Headed, parse_number
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.spreadsheets.tables import is_placeholder
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.readers.weeks.checks import EVERYTHING, NOTHING
from ltrsp_ops.readers.weeks.hours_rules import RULES, SPELLINGS
from ltrsp_ops.text.spelling import Names, closest, fold, fold_case, quote

Cells = list[tuple[Fields, str]]  # the rows that fill a field, each with its title for it
MayFit = Callable[[object], bool]

_MOST_PACE = 10
_VALUES_JUDGED = 50  # distinct ones, since each is compared with every id
_OPTIONAL_TABLES: dict[str, type[Record]] = {"quotas": Quota, "notices": Notice, "detours": Detour}
_IN_ANY_LIST = {"id", "type", "day"}
_FIGURE = re.compile(r"[-+]?[\d ]*\d(?:[.,]\d+)? ?(?:%|t|kg)?")
_LATER = re.compile(r"\b(?:tomorrow|next|soon|later|demain|prochaine?|bientot)\b")


def set_aside_in_week(raw: Fields, sites: Names, problems: Problems) -> None:
    _set_aside_tables(raw, Week, problems)
    tables = {layout(Week)[0].find(title): rows for title, rows in raw.items() if isinstance(rows, list)}
    stocks = [*tables.get("supply", ()), *tables.get("demand", ())]
    products = Names(str(row[title]) for row, title in _cells(stocks, Supply, "product"))
    rules: list[tuple[str, type[Record], str, str, MayFit]] = [
        ("trucks", Truck, "blocks", "the blocks that a truck may use", lambda v: _may_name(v, sites)),
        ("trucks", Truck, "mills", "the mills that a truck may use", lambda v: _may_name(v, sites)),
        ("trucks", Truck, "products", "the products that it may haul", lambda v: _may_name(v, products)),
        ("trucks", Truck, "pace", "a factor on driving times, such as 1.1", _may_be_pace),
        ("trucks", Truck, "hours", f"one of {', '.join(RULES)}", _may_name_hours),
        ("trucks", Truck, "day_cost", "an amount", _may_be_number),
        ("trucks", Truck, "park_loaded", "yes or no", lambda v: truth(v) is not None),
        ("trucks", Truck, "drive_minutes", "minutes", _may_be_number),
        ("trucks", Truck, "week_minutes", "minutes", _may_be_number),
        ("roads", Road, "loaded_minutes", "minutes", _may_be_number),
        ("supply", Supply, "ready", "a date", may_be_day),
    ]
    for table, model, name, meaning, may_fit in rules:
        set_aside_column(tables.get(table, []), model, (table, name), meaning, may_fit, problems)


def set_aside_in_event(raw: Fields, problems: Problems) -> None:
    _set_aside_tables(raw, RoadClosure, problems)
    for _, title in _cells([raw], SupplyChange, "ready"):
        if not may_be_day(raw[title]):
            problems.notice((title,), f"{quote(raw.pop(title))} is ignored, since it is not a date.")


def set_aside_column(
    rows: list[Fields],
    model: type[Record],
    column: tuple[str, str],
    meaning: str,
    may_fit: MayFit,
    problems: Problems,
) -> None:
    """A rule is often given to a few rows alone, so most must be filled. But a figure is never a date."""
    table, name = column
    cells = _cells(rows, model, name)
    values = [*{str(row[title]): row[title] for row, title in cells}.values()][:_VALUES_JUDGED]
    only_figures = may_fit is may_be_day and all(_FIGURE.fullmatch(str(value)) for value in values)
    if cells and (only_figures or len(cells) > max(1, len(rows) / 2)) and not any(map(may_fit, values)):
        first, title = cells[0]
        text = f"is ignored in every row, since values such as {quote(first[title])} are not {meaning}."
        problems.notice((table, rows.index(first), name), text)
        for row, title in cells:
            del row[title]


def may_be_header(titles: Iterable[object], table: str) -> bool:
    """Whether these could be the fields of an optional table. Quotas may be a grid of mills by days."""
    fields = layout(_OPTIONAL_TABLES[table])[0]
    written = [title for title in titles if isinstance(title, str)][:_VALUES_JUDGED]
    found = {fields.find(title) or fields.misspelt(title) for title in written} - {None}
    return "mill" in found or (len(found) > 1 and not found <= _IN_ANY_LIST)


def may_be_day(cell: object) -> bool:
    if date_readings(cell):
        return True
    if not isinstance(cell, str) or _FIGURE.fullmatch(text := fold(cell)):
        return False
    return bool(re.search(r"\d", text) or _LATER.search(text)) or weekday(text[:3]) is not None


def _set_aside_tables(raw: Fields, model: type[Record], problems: Problems) -> None:
    for title, value in list(raw.items()):
        name, rows = layout(model)[0].find(title), value if isinstance(value, list) else [value]
        if name not in _OPTIONAL_TABLES or not rows or is_blank(value):
            continue
        if not any(isinstance(row, dict) and may_be_header(row, name) for row in rows):
            problems.notice((title,), f"{quote(raw.pop(title))} is ignored, since it is no table of {name}.")


def _cells(rows: list[Fields], model: type[Record], name: str) -> Cells:
    records = [row for row in rows if isinstance(row, dict)]
    titles = [title for title in sorted(set().union(*records)) if layout(model)[0].find(title) == name]
    return [
        (row, title)
        for row in records
        for title in titles
        if not (is_blank(row.get(title)) or is_placeholder(row[title]))
    ]


def _may_name(cell: object, names: Names) -> bool:
    if isinstance(cell, list):
        return not any(isinstance(entry, dict | list) for entry in cell)
    return not isinstance(cell, dict | bool) and any(
        fold_case(entry) in (*EVERYTHING, *NOTHING) or names.find(entry) or closest(entry, names.ids)
        for entry in set(_parts(str(cell)))
    )


def _parts(text: str) -> Iterator[str]:
    yield from map(str.strip, (text, *re.split(r"[;|\n,/+]", text)[:20]))
    yield from text.split()[:20]


def _may_name_hours(cell: object) -> bool:
    return bool(closest(str(cell), SPELLINGS))


def _may_be_pace(cell: object) -> bool:
    with suppress(ValueError):
        return parse_number(cell, "pace").value <= _MOST_PACE
    return False


def _may_be_number(cell: object) -> bool:
    value = cell.value if isinstance(cell, Headed) else cell
    return not isinstance(value, dict | list) and bool(re.match(r"\D{0,4}\d", str(value)))
