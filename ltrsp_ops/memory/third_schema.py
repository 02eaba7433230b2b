"""What schema 3 does to the rows of an older memory. It reads them as written, not through the domain.

Until then, a limit left out was no limit, a truck parked loaded only where its row said so, and a driver
needed no notice. Stored weeks now say that in their own fields, and so keep the limits of their plans.
"""

import json
from functools import cache
from typing import Any

from ltrsp_ops.domain.law import NO_LIMIT
from ltrsp_ops.memory.files import Connection

_FORMER_DEFAULTS = {
    "shift_minutes": 840,
    "rest_minutes": 480,
    "drive_minutes": NO_LIMIT,
    "week_minutes": NO_LIMIT,
    "park_loaded": False,
}
Blocks = dict[tuple[str, int], frozenset[str]]  # by truck and day, where it loads


def bring_up_to_date(database: Connection) -> None:
    for week, body in database.execute("SELECT id, body FROM weeks").fetchall():
        fields = _with_former_defaults(json.loads(body))
        fields["callout_minutes"] = 0
        database.execute("UPDATE weeks SET body = ? WHERE id = ?", [json.dumps(fields), week])
        trucks = list(fields["trucks"])
        entries = database.execute("SELECT number, body FROM entries WHERE week = ?", [week]).fetchall()
        for number, news in ((number, json.loads(text)) for number, text in entries):
            if news.get("trucks"):
                trucks += news["trucks"]
                change = [json.dumps(_with_former_defaults(news)), week, number]
                database.execute("UPDATE entries SET body = ? WHERE week = ? AND number = ?", change)
        _count_loader_days(database, week, {truck["id"] for truck in trucks if truck.get("self_loading")})


def _with_former_defaults(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {"trucks": [_FORMER_DEFAULTS | truck for truck in fields["trucks"]]}


def _count_loader_days(database: Connection, week: str, self_loaders: set[str]) -> None:
    @cache
    def read(line: str) -> tuple[tuple[str, int], frozenset[str]]:
        truck, day, _, moves = json.loads(line)
        blocks = frozenset(move[2] for move in moves if move[0] == "load" and truck not in self_loaders)
        return (truck, day), blocks

    def count(plan: Blocks) -> int:
        return len({(block, day) for (_, day), blocks in plan.items() for block in blocks})

    def rows(columns: str, table: str) -> list[Any]:
        return database.execute(f"SELECT {columns} FROM {table} WHERE week = ? ORDER BY 1", [week]).fetchall()

    def store(table: str, key: str, counts: dict[int, int]) -> None:
        source = "(SELECT unnest(?) AS place, unnest(?) AS days)"
        update = f"UPDATE {table} SET loader_days = days FROM {source} WHERE week = ? AND {key} = place"
        if counts:
            database.execute(update, [list(counts), list(counts.values()), week])

    versions: dict[int, Blocks] = {}
    for number, edits_of, duties in rows("number, edits_of, duties", "versions"):
        versions[number] = versions.get(edits_of, {}) | dict(map(read, duties.splitlines()))
    store("versions", "number", {number: count(plan) for number, plan in versions.items()})
    menus = {
        n: (versions[version], pool.splitlines())
        for n, version, pool in rows("number, version, duties", "menus")
    }
    options = {}
    for row, menu, used in rows("rowid, menu, duty_lines", "options"):
        reference, pool = menus[menu]
        options[row] = count(reference | dict(read(pool[line]) for line in json.loads(used)))
    store("options", "options.rowid", options)
