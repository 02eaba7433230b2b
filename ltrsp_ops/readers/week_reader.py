"""A week from JSON, a workbook, a folder of CSV files or a published instance."""

from pathlib import Path

from ltrsp_ops import limits
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Cleaner, Fields, layout
from ltrsp_ops.readers.event_checks import check_notices
from ltrsp_ops.readers.json_file import parse_json, refuse_other_kind
from ltrsp_ops.readers.moments import WeekClock
from ltrsp_ops.readers.problems import Place, Problems, locate_in
from ltrsp_ops.readers.spreadsheets.csv_file import SUFFIXES, UNFINISHED, open_folder
from ltrsp_ops.readers.spreadsheets.sheets import Book
from ltrsp_ops.readers.spreadsheets.workbook import is_workbook, open_workbook
from ltrsp_ops.readers.validation import build
from ltrsp_ops.readers.weeks.calendar import check_days
from ltrsp_ops.readers.weeks.checks import check_rows
from ltrsp_ops.readers.weeks.own_columns import gather_own
from ltrsp_ops.readers.weeks.road_estimates import estimate_roads
from ltrsp_ops.readers.weeks.road_join import join_roads
from ltrsp_ops.readers.weeks.road_matrix import json_matrices
from ltrsp_ops.readers.weeks.tables import WeekTables, site_ids
from ltrsp_ops.readers.weeks.time_zones import check_timezone
from ltrsp_ops.readers.weeks.warnings import week_warnings
from ltrsp_ops.text.encoding import Warn, decode, read_bytes
from ltrsp_ops.text.spelling import printable

_MOST_ROWS = {
    "days": limits.DAYS,
    "sites": limits.SITES,
    "roads": limits.ROADS,
    "trucks": limits.TRUCKS,
    "contractors": limits.TRUCKS,
    "supply": limits.STOCKS,
    "demand": limits.STOCKS,
    "quotas": limits.STOCKS,
    "notices": limits.NOTICES,
}


def read_week(path: Path, warn: Warn, *, roads_to_come: bool = False) -> Week:
    """`warn` hears how doubtful values were read, and what in the week is likely to be a mistake.

    With `roads_to_come`, a map is about to give the roads, so a notice may name a `via` that none has yet.
    """
    raw, cleaner = _read_folder(path, warn) if path.is_dir() else _read_file(path, warn)
    week = _clean_week(raw, cleaner, roads_to_come)
    for warning in week_warnings(week):
        warn(warning)
    return week


def _read_folder(folder: Path, warn: Warn) -> tuple[Fields, Cleaner]:
    book = open_folder(folder, warn)
    if (folder / UNFINISHED).exists():
        raise InputError(printable(f"{folder}: its writing was cut short. Write it again, with --force."))
    if len(book) < 2:
        wanted = "Name a .json or .xlsx file, or a folder with a CSV file for each table."
        raise InputError(printable(f"{folder}: this folder does not hold a week's CSV files. {wanted}"))
    return _from_tables(book, str(folder), warn)


def _read_file(path: Path, warn: Warn) -> tuple[Fields, Cleaner]:
    content, source = read_bytes(path), str(path)
    if is_workbook(content):
        return _from_tables(open_workbook(content, source), source, warn)
    text = decode(content, source, warn)
    if path.suffix.lower() in SUFFIXES and not text.lstrip().startswith("{"):
        raise InputError(printable(f"{path}: one table is not a week. Name the folder that holds them all."))
    raw = parse_json(text, source)
    refuse_other_kind(raw, "a week", source)
    if "sites" not in raw and not raw.keys().isdisjoint(("sets", "vehicles_info")):
        from ltrsp_ops.readers.weeks.instances import ASSUMPTIONS, week_of_instance

        raw = week_of_instance(raw, Problems(source, warn, locate_in(raw)))
        heading = f"{printable(source)} is an instance of LTRSP-Benchmark. What it does not give is assumed:"
        warn("\n  ".join([heading, *ASSUMPTIONS]))
    problems = Problems(source, warn, locate_in(raw))
    problems.keep_strangers = True
    if isinstance(raw.get("roads"), dict):
        _expand_matrices(raw, problems)
    return raw, Cleaner(problems)


def _from_tables(book: Book, source: str, warn: Warn) -> tuple[Fields, Cleaner]:
    problems = Problems(source, warn, lambda place: tables.locate(place))
    problems.keep_strangers = True
    tables: WeekTables = WeekTables(problems)
    tables.gather(book)
    return tables.raw, Cleaner(problems, delimiters=tables.delimiters)


def _expand_matrices(raw: Fields, problems: Problems) -> None:
    sites, elsewhere = site_ids(raw.get("sites")), problems.locate
    roads = join_roads(json_matrices(raw["roads"], sites, problems), None, sites, problems)
    raw["roads"] = roads.records

    def locate(place: Place) -> str:
        return roads.locate(place[1:]) if place[:1] == ("roads",) and roads.matrices else elsewhere(place)

    problems.locate = locate


def _clean_week(raw: Fields, cleaner: Cleaner, roads_to_come: bool) -> Week:
    problems = cleaner.problems
    _refuse_oversize(raw, problems)
    fields = cleaner.clean(Week, raw)
    check_timezone(fields, problems)
    check_days(fields, problems)
    cleaner.read_dates(_clock(fields, problems))
    references = check_rows(fields, problems)
    if roads_to_come and fields.get("roads") == []:
        del fields["roads"]
    estimate_roads(fields, problems)
    notices = fields.get("notices", [])
    for number, notice in enumerate(notices):
        notice.setdefault("id", f"notice-{number + 1}")
    known = [None if roads_to_come and "via" in notice else notice for notice in notices]
    check_notices(fields | {"notices": known}, references)
    if cleaner.own and not problems:
        fields.setdefault("own_columns", []).extend(gather_own(fields, cleaner.own))
    return build(Week, fields, problems)


def _clock(fields: Fields, problems: Problems) -> WeekClock | None:
    needed = ("timezone", "days", "day_start", "day_end")
    if not all(map(fields.get, needed)) or problems.covers(("timezone",)):
        return None
    return WeekClock(Week.model_construct(id=fields.get("id", ""), **{name: fields[name] for name in needed}))


def _refuse_oversize(raw: Fields, problems: Problems) -> None:
    for written, entries in raw.items():
        name = layout(Week)[0].find(written)
        if name in _MOST_ROWS and isinstance(entries, list):
            problems.limit((name,), len(entries), name, _MOST_ROWS[name])
