"""A workbook or a folder of CSV files, gathered into the shape of `week.json`."""

import re
from dataclasses import dataclass, field
from functools import partial

from ltrsp_ops.domain.record import Record
from ltrsp_ops.domain.week import Contractor, Demand, Detour, Notice, Quota, Road, Site, Supply, Truck
from ltrsp_ops.readers.cleaner import Fields, layout, parse_text
from ltrsp_ops.readers.problems import RENAME, Locate, Place, Problems
from ltrsp_ops.readers.spreadsheets.sheets import Book, Sheet
from ltrsp_ops.readers.spreadsheets.tables import Table, find_header, read_table, required_fields
from ltrsp_ops.readers.vocabulary import Vocabulary, is_remark
from ltrsp_ops.readers.weeks.own_fields import TABLES, WEEK_FIELDS, read_week_sheet
from ltrsp_ops.readers.weeks.road_join import join_roads
from ltrsp_ops.readers.weeks.road_matrix import MATRICES, MEASURES, Matrix, read_matrix, site_named
from ltrsp_ops.text.spelling import Names, quote

SHEETS = Vocabulary(("week", *TABLES, "detours", *MATRICES))
MODELS: dict[str, type[Record]] = {
    "sites": Site,
    "trucks": Truck,
    "contractors": Contractor,
    "supply": Supply,
    "demand": Demand,
    "quotas": Quota,
    "notices": Notice,
}
_OPTIONAL = ("contractors", "quotas", "notices", "detours")
_ID_HEADERS = {
    "sites": ("site", "site id"),
    "trucks": ("truck", "truck id", "camion"),
    "contractors": ("contractor", "contractor id", "entrepreneur", "transporteur"),
    "notices": ("notice", "notice id", "avis"),
}
_COLUMNS = {
    name: Vocabulary(layout(model)[0].words, dict.fromkeys(_ID_HEADERS.get(name, ()), "id"))
    for name, model in MODELS.items()
} | {"detours": Vocabulary(["notice", *layout(Detour)[0].words], {"id": "notice"})}
# What is often kept beside a week, and is no table of it.
_COMPANIONS = Vocabulary(("loads", "events", "readme", "help", "guide", "instructions", "lisez-moi"))


@dataclass
class WeekTables:
    """`raw` is the week as written; `locate` turns a place in it into a sheet, row and column."""

    problems: Problems
    raw: Fields = field(default_factory=dict)
    delimiters: dict[str, str] = field(default_factory=dict)
    _tables: dict[str, Locate] = field(default_factory=dict)
    _fields: dict[str, str] = field(default_factory=dict)
    _detours: dict[Place, Locate] = field(default_factory=dict)

    def locate(self, place: Place) -> str:
        if place[:4] in self._detours:
            return self._detours[place[:4]](place[4:])
        top = str(place[0]) if place else ""
        return self._tables[top](place[1:]) if top in self._tables else self._fields.get(top, top)

    def gather(self, book: Book) -> None:
        titles = _match_titles(book, self.problems)
        if "week" in titles:
            self._gather_week(book[titles["week"]](WEEK_FIELDS.find))
        for name, model in MODELS.items():
            required = [word for word in required_fields(model) if (name, word) != ("notices", "id")]
            if table := self._read(book, titles, name, required):
                self._keep(name, table.records, table.locate, table.sheet)
        if detours := self._read(book, titles, "detours", ["notice", *required_fields(Detour)]):
            self._attach_detours(detours)
        self._gather_roads(book, titles)

    def _read(self, book: Book, titles: dict[str, str], name: str, required: list[str]) -> Table | None:
        if name not in titles:
            return None
        sheet = book[titles[name]](_COLUMNS[name].find)
        return read_table(sheet, name, _COLUMNS[name], required, self.problems)

    def _attach_detours(self, table: Table) -> None:
        """Each row goes to the notice that it names."""
        notices = self.raw.get("notices", [])
        numbers = {_name(notice.get("id")): number for number, notice in enumerate(notices)}
        ids = Names(filter(None, numbers))
        for position, detour in enumerate(table.records):
            written, where = _name(detour.pop("notice", None)), (table.locate((position, "notice")),)
            if name := ids.find(written):
                notice = notices[numbers[name]]
                if not isinstance(notice.get("detours"), list):
                    notice["detours"] = []
                place = ("notices", numbers[name], "detours", len(notice["detours"]))
                self._detours[place] = partial(_locate_row, table, position)
                notice["detours"].append(detour)
                for word in layout(Detour)[0].words:
                    if self.problems.covers(("detours", position, word)):
                        self.problems.excuse((*place, word))
            elif written:
                self.problems.unknown(where, "notice", written, ids.ids)
            elif "notice" in table.columns:
                self.problems.add(
                    where, "missing. Give the id of the road closure, from the table of notices."
                )

    def _keep(self, name: str, records: list[Fields], locate: Locate, sheet: Sheet) -> None:
        self.raw[name], self._tables[name], self.delimiters[name] = records, locate, sheet.delimiter

    def _gather_week(self, sheet: Sheet) -> None:
        fields, found_at = read_week_sheet(sheet, self.problems)
        self.raw |= fields
        self._fields = {name: found_at.get(name, f"{sheet.label}, {name}") for name in WEEK_FIELDS.words}
        self.delimiters |= dict.fromkeys(fields, sheet.delimiter)

    def _gather_roads(self, book: Book, titles: dict[str, str]) -> None:
        sites, words = site_ids(self.raw.get("sites")), layout(Road)[0]

        def recognise(text: str) -> str | None:
            return words.find(text) or site_named(text, sites)

        sheets = {name: book[titles[name]](recognise) for name in ("roads", *MATRICES) if name in titles}
        sheets = {name: sheet for name, sheet in sheets.items() if any(sheet.filled_rows())}
        listed: Table | None = None
        if sheet := sheets.pop("roads", None):
            if _is_matrix(sheet, words, sites):
                self._name_matrix(sheet, sheets)
            else:
                listed = read_table(sheet, "roads", words, ("from", "to"), self.problems)
        matrices: dict[str, Matrix] = {
            name: read_matrix(sheet, name, sites, self.problems) for name, sheet in sheets.items()
        }
        if matrices:
            roads = join_roads(matrices, listed, sites, self.problems)
            self._keep("roads", roads.records, roads.locate, next(iter(sheets.values())))
        elif listed and listed.records:
            self._keep("roads", listed.records, listed.locate, listed.sheet)

    def _name_matrix(self, sheet: Sheet, sheets: dict[str, Sheet]) -> None:
        """A matrix under the name `roads` holds the measure that it names, or that no other sheet has."""
        words = {
            table_named(word) for row in sheet.rows[:5] for cell in row[:3] for word in _words(str(cell))
        }
        lacking = [measure for measure in MEASURES if measure not in sheets]
        named = [measure for measure in lacking if measure in words] if len(lacking) > 1 else lacking
        if len(named) == 1:
            sheets[named[0]] = sheet
        else:
            text = 'a matrix must say what it holds. Call it "km" or "minutes", or put that in its corner.'
            self.problems.add((sheet.label,), text)
            self.problems.excuse(("roads",))


def _locate_row(table: Table, position: int, place: Place) -> str:
    return table.locate((position, *place))


def site_ids(sites: object) -> Names:
    """Of sites as they were written, ahead of their own checks."""
    words, named = layout(Site)[0], {}
    for site in sites if isinstance(sites, list) else []:
        if isinstance(site, dict):
            fields = {words.find(title): site[title] for title in sorted(site, key=words.rank, reverse=True)}
            named[_name(fields.get("id"))] = _name(fields.get("name"))
    named.pop("", None)
    return Names(named, {site: name for site, name in named.items() if name})


def _name(cell: object) -> str:
    """Empty for what is no name, which is reported when its record is read."""
    try:
        return parse_text(cell)
    except ValueError:
        return ""


def _is_matrix(sheet: Sheet, words: Vocabulary, sites: Names) -> bool:
    return find_header(sheet, lambda text: site_named(text, sites))[1] > max(
        2, find_header(sheet, words.find)[1]
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)


def _match_titles(book: Book, problems: Problems) -> dict[str, str]:
    """By table, the title of its sheet or file: `Trucks`, `trucks.csv` or `Week 2 - Trucks.csv`."""
    stems = {title: re.sub(r"(?i)\.(csv|tsv|txt)$", "", title) for title in book}
    stems = {title: stem for title, stem in stems.items() if not (is_remark(stem) or _COMPANIONS.find(stem))}
    titles: dict[str, str] = {}
    for title, stem in stems.items():
        if name := table_named(stem):
            if name in titles:
                problems.add((title,), f"holds the same table as {quote(titles[name])}. Keep one.")
            titles.setdefault(name, title)
    guesses = {title: _guess(stem) for title, stem in stems.items() if not table_named(stem)}
    for title, name in guesses.items():
        meant = SHEETS.misspelt(stems[title])
        if name and name not in titles and list(guesses.values()).count(name) == 1:
            titles[name] = title
            problems.notice((title,), f"read as the table {quote(name)}.")
        elif (meant := meant or name) and meant not in titles:
            problems.add((title,), f"unknown table. Did you mean {quote(meant)}? {RENAME}")
            problems.excuse((meant,))
        else:
            problems.notice((title,), f"ignored. The tables are {', '.join(SHEETS.words)}.")
    for title in book.hidden:
        if (name := table_named(title) or _guess(title)) and name not in titles:
            text = f"is hidden, and no other sheet holds the table {quote(name)}."
            problems.add((f"sheet {title}",), f"{text} Unhide it, or delete it if it is an old one.")
            problems.excuse((name,))
        elif name:
            problems.notice((f"sheet {title}",), f"is hidden, so {quote(titles[name])} is read in its place.")
    for name in ("week", *MODELS):
        if name not in titles and name not in _OPTIONAL:
            if not problems.covers((name,)):
                problems.add((), f"the table {quote(name)} is missing. `ltrsp template` writes an example.")
            for word in WEEK_FIELDS.words if name == "week" else [name]:
                problems.excuse((word,))
    return titles


def table_named(title: str) -> str | None:
    """A sheet called `Hours` or `Days` is more likely a timesheet than a matrix of driving times."""
    name, unit = SHEETS.split(title)
    return None if name == "minutes" and unit == title.strip().lower() else name


def _guess(stem: str) -> str | None:
    words = _words(stem)
    endings = [" ".join(words[-2:]), *reversed(words)]
    return next(filter(None, map(table_named, endings)), None)
