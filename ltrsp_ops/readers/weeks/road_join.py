"""One list of roads from the matrices and the list that adds to them."""

from dataclasses import dataclass, field

from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.numbers import parse_number
from ltrsp_ops.readers.problems import Place, Problems
from ltrsp_ops.readers.spreadsheets.tables import Table
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.readers.weeks.road_matrix import MATRICES, MEASURES, Link, Matrix, is_far, is_zero, site_named
from ltrsp_ops.text.spelling import Names

# The position in the list that a road's fields came from. It is taken out before the road is read.
_LISTED_AT = "listed at"


@dataclass
class Roads:
    matrices: dict[str, Matrix]
    listed: Table | None
    records: list[Fields] = field(default_factory=list)
    listed_at: list[int | None] = field(default_factory=list)

    def locate(self, place: Place) -> str:
        first = next(iter(self.matrices.values()))
        if not place:
            return first.sheet.label
        road, position = self.records[int(place[0])], self.listed_at[int(place[0])]
        name = str(place[1]) if len(place) > 1 else ""
        if position is None or not self.listed:
            return self.matrices.get(name, first).where((road["from"], road["to"]))
        if name in self.matrices and name not in self.listed.records[position]:
            return self.matrices[name].where((road["from"], road["to"]))
        return self.listed.locate((position, *place[1:]))


def join_roads(matrices: dict[str, Matrix], listed: Table | None, sites: Names, problems: Problems) -> Roads:
    roads = Roads(matrices, listed)
    links: dict[Link, Fields] = {}
    for measure in (measure for measure in MEASURES if measure in matrices):
        for link, cell in matrices[measure].entries(problems).items():
            links.setdefault(link, {})[measure] = cell
    _settle_zeros(links, matrices, problems)
    strays = _overlay(links, listed, sites) if listed else []
    if loaded := matrices.get("loaded_minutes"):
        _add_loaded_minutes(links, loaded, problems)
    done: set[Link] = set()
    rank = {site: position for position, site in enumerate(sites.ids)}
    for (origin, to), fields in sorted(links.items(), key=lambda link: (rank[link[0][0]], rank[link[0][1]])):
        back = links.get((to, origin))
        if (to, origin) not in done or not _alike(back or {}, fields):
            one_way = {"one_way": True} if back is None else {}
            roads.records.append({"from": origin, "to": to} | one_way | fields)
            done.add((origin, to))
    roads.records += strays
    roads.listed_at = [record.pop(_LISTED_AT, None) for record in roads.records]
    return roads


def _settle_zeros(links: dict[Link, Fields], matrices: dict[str, Matrix], problems: Problems) -> None:
    """Planners write 0 both for no road and for next door, so the other figures must show which is meant."""
    no_road = []
    for (origin, to), fields in links.items():
        zeros, back = [name for name in fields if is_zero(fields[name])], links.get((to, origin), {})
        if not zeros:
            continue
        place = (matrices[zeros[0]].where((origin, to)),)
        others = [(name, cell) for name, cell in (*fields.items(), *back.items()) if not is_zero(cell)]
        if len(zeros) == len(fields) and all(is_far(back.get(name), name) for name in zeros):
            text = "0 is read as no road in this direction, since the way back is long. Leave it empty if so."
            problems.notice(place, text)
            no_road.append((origin, to))
        elif others and not any(is_far(cell, name) for name, cell in others):
            problems.notice(
                place, "0 is read as a road of no length. Leave the cell empty where there is no road."
            )
        elif not problems.covers(place):
            remedy = (
                "Leave the cell empty for the first, or write a small figure, such as 0.1, for the second."
            )
            problems.add(place, f"0 could mean no road, or a road of no length. {remedy}")
    for link in no_road:
        del links[link]


def _add_loaded_minutes(links: dict[Link, Fields], matrix: Matrix, problems: Problems) -> None:
    """This matrix makes no roads. An empty cell or a 0 leaves a road at its usual minutes."""
    for (origin, to), cell in matrix.entries(problems).items():
        if is_zero(cell):
            continue
        if (origin, to) in links:
            links[origin, to].setdefault("loaded_minutes", cell)
        elif (to, origin) not in links:
            text = "no road is given between these sites. Give its km or minutes too, or empty this cell."
            if not problems.covers(place := (matrix.where((origin, to)),)):
                problems.add(place, text)


def _alike(one: Fields, other: Fields) -> bool:
    """Whether both directions say the same, even if one has `45` and the other `45.0`."""
    return one == other or _as_numbers(one) == _as_numbers(other)


def _as_numbers(fields: Fields) -> Fields:
    try:
        return fields | {name: parse_number(fields[name], name)[::2] for name in MATRICES if name in fields}
    except ValueError:
        return fields


def _overlay(links: dict[Link, Fields], listed: Table, sites: Names) -> list[Fields]:
    """What the list says of a road wins. Rows with a fault of their own are returned, to be reported."""
    named: dict[Link, Fields] = {}
    strays = []
    for position, record in enumerate(listed.records):
        origin, to = site_named(record.get("from"), sites), site_named(record.get("to"), sites)
        if origin and to and (origin, to) not in named:
            named[origin, to] = {name: cell for name, cell in record.items() if name not in ("from", "to")}
            named[origin, to][_LISTED_AT] = position
        else:
            strays.append(dict.fromkeys(MEASURES, 0) | record | {_LISTED_AT: position})
    for (origin, to), fields in named.items():
        links[origin, to] = links.get((origin, to), {}) | fields
        if (to, origin) in named:
            continue
        if truth(fields.get("one_way")):
            links.pop((to, origin), None)
        else:
            links[to, origin] = links.get((to, origin), {}) | fields
    return strays
