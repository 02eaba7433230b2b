"""A planner's own columns, such as a plate number. They bind no plan, and are written back with the week."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime, time
from typing import Any

from ltrsp_ops.domain.week import OwnCells
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.problems import Place

# The fields that tell one row of a table from the others.
_KEYS = {
    **dict.fromkeys(("sites", "trucks", "contractors", "notices"), ("id",)),
    "roads": ("from", "to"),
    "supply": ("block", "product", "ready"),
    "demand": ("mill", "product"),
    "quotas": ("mill", "product", "day"),
}


def gather_own(week: Fields, found: Mapping[Place, Fields]) -> list[Fields]:
    """The week's `own_columns`, from the cells that were found at each place in it."""
    return [
        {"table": table, "key": key, "cells": _as_json(found[place])}
        for place, table, key, _ in _keyed_rows(week)
        if found.get(place)
    ]


def with_own(week: Fields, own: tuple[OwnCells, ...]) -> Iterator[tuple[str, Fields, Fields]]:
    """Each row of the week that has cells of its own, after its table and before those cells."""
    cells: dict[tuple[str, tuple[str, ...]], Fields] = {}
    for each in reversed(own):
        cells.setdefault((each.table, each.key), {}).update(each.cells)
    return (
        (table, row, cells[table, key]) for _, table, key, row in _keyed_rows(week) if (table, key) in cells
    )


def _keyed_rows(week: Fields) -> Iterator[tuple[Place, str, tuple[str, ...], Fields]]:
    yield (), "week", (), week
    for table, names in _KEYS.items():
        for number, row in enumerate(week.get(table, ())):
            key = tuple(row.get(name) or "" for name in names)
            yield (table, number), table, key, row
            for position, detour in enumerate(row.get("detours") or () if table == "notices" else ()):
                ends = detour.get("from", ""), detour.get("to", "")
                yield (table, number, "detours", position), "detours", (*key, *ends), detour


def _as_json(cells: Fields) -> Any:
    text = json.dumps(cells, default=_written, ensure_ascii=False)
    return json.loads(text.encode(errors="replace"), parse_constant=str)


def _written(moment: object) -> str:
    return str(moment.date() if isinstance(moment, datetime) and moment.time() == time() else moment)
