"""The sheet that holds a week's own fields: one to a row, or across a header row."""

from datetime import datetime

from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.cleaner import Fields, is_blank, split_list
from ltrsp_ops.readers.field_names import in_unit, match_fields
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.spreadsheets.sheets import Sheet, filled_columns
from ltrsp_ops.readers.spreadsheets.tables import cell_fault, find_header, is_placeholder, own_value
from ltrsp_ops.readers.units import is_unit, units_of
from ltrsp_ops.readers.vocabulary import OWN, Vocabulary, is_remark
from ltrsp_ops.text.spelling import field_key, quote

TABLES = ("sites", "roads", "trucks", "contractors", "supply", "demand", "quotas", "notices")
WEEK_FIELDS = Vocabulary(name for name in Week.model_fields if name not in (*TABLES, OWN))

_VALUE_HEADINGS = {"value", "values", "valeur", "valeurs"}

Spot = tuple[int, int]


def read_week_sheet(sheet: Sheet, problems: Problems) -> tuple[Fields, dict[str, str]]:
    """The fields, and where each was found."""
    sheet.announce(problems)
    header, count = find_header(sheet, WEEK_FIELDS.find)
    entries = _across(sheet, header) if count > 2 else _down(sheet)
    # A title above the fields is a name with no value.
    entries = [(at, spots) for at, spots in entries if spots or WEEK_FIELDS.find(str(sheet.cell(*at)))]
    titles = [str(sheet.cell(*at)) for at, _ in entries]
    found, misspelt = match_fields(titles, WEEK_FIELDS, lambda at: (sheet.where(*entries[at][0]),), problems)
    for name in misspelt:
        problems.excuse((name,))
    fields: Fields = {}
    found_at: dict[str, str] = {}
    for name, position in found.items():
        title_at, spots = entries[position]
        found_at[name] = f"{sheet.where(*(spots or [title_at])[0])} ({name})"
        beside = [str(sheet.cell(*spot)) for spot in spots[1:2] if units_of(name)]
        unit = next(filter(is_unit, beside), WEEK_FIELDS.split(titles[position])[1])
        fields[name] = in_unit(_value(sheet, name, spots, problems), unit)
    fields[OWN] = {
        titles[at].strip(): own_value(sheet.cell(*spots[0]), sheet)
        for at, (_, spots) in enumerate(entries)
        if spots and at not in found.values()
    }
    return fields, found_at


def _across(sheet: Sheet, header: int) -> list[tuple[Spot, list[Spot]]]:
    below = [row for row, _ in sheet.filled_rows(header + 1)][:100]
    return [
        ((header, column), [(row, column) for row in below if not is_blank(sheet.cell(row, column))])
        for column in filled_columns(sheet.rows[header])
    ]


def _down(sheet: Sheet) -> list[tuple[Spot, list[Spot]]]:
    """Further values, such as days, may follow to the right or below."""
    entries: list[tuple[Spot, list[Spot]]] = []
    remarks: set[int] = set()
    names_at = None
    for row, cells in sheet.filled_rows():
        columns = [column for column in filled_columns(cells) if column not in remarks]
        columns.sort(key=lambda column: column != names_at)
        keys = {field_key(str(cells[column])): column for column in columns}
        if len(keys) > 1 and keys.keys() & _VALUE_HEADINGS and not any(map(WEEK_FIELDS.find, keys)):
            remarks = {column for key, column in keys.items() if is_remark(key)}
            names_at = next(
                (at for key, at in keys.items() if key not in _VALUE_HEADINGS and at not in remarks), None
            )
        elif entries and entries[-1][1] and columns and columns[0] == entries[-1][1][0][1]:
            entries[-1][1].extend((row, column) for column in columns)
        elif columns:
            entries.append(((row, columns[0]), [(row, column) for column in columns[1:]]))
    return entries


def _value(sheet: Sheet, name: str, spots: list[Spot], problems: Problems) -> object:
    values = [sheet.cell(*spot) for spot in spots]
    for spot, value in zip(spots, values, strict=True):
        if fault := cell_fault(value):
            problems.add((sheet.where(*spot),), fault)
            problems.excuse((name,))
            return None
    if name == "id" and values and isinstance(values[0], datetime):
        return values[0].date().isoformat()  # a week named after its Monday
    if name == "days":
        return [day for value in values for day in split_list(value)]
    # A table with a row for each day repeats the other fields. Words to the right are a remark.
    for spot, value in zip(spots[1:], values[1:], strict=True):
        if value != values[0] and (spot[1] == spots[0][1] or str(value).strip()[0].isdigit()):
            problems.add((sheet.where(*spot),), f"{quote(value)} is a second value for {name}. Keep one.")
    return None if not values or is_placeholder(values[0]) else values[0]
