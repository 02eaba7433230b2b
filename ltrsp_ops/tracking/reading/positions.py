"""Rows of positions to fixes, a column at a time, so that a million rows are read in seconds."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.readers.numbers import parse_number
from ltrsp_ops.readers.units import is_unit, plain
from ltrsp_ops.readers.vocabulary import truth
from ltrsp_ops.text.spelling import fold, quote
from ltrsp_ops.tracking.reading.collector import (
    MOST_DEVICES,
    Collector,
    Column,
    Rows,
    each,
    is_empty,
    name_in,
)
from ltrsp_ops.tracking.reading.columns import METRES
from ltrsp_ops.tracking.records import FIX, Device

# A coarser fix, such as one from a phone mast, cannot show whether a truck is at a site.
COARSEST_METRES = 500
_WORST_HDOP = 20
_NO_FIX = re.compile(r"v|void|invalide?|no[ _-]?(?:fix|gps|signal)")
_FIGURE = re.compile(r"[±~<> ]*(\d[\d ,]*(?:\.\d+)?) ?([a-z]*)")
_HEMISPHERE = re.compile(r"([NSEWO])\s*([\d.,]+)\s*°?|([\d.,]+)\s*°?\s*([NSEWO])")
_MOST_LABELS = 2000


def add_positions(
    collector: Collector, rows: Rows, senders: Column, device_of: Callable[[Any], Device] = lambda own: own
) -> None:
    cells, fixes = rows.cells, np.empty(len(senders), FIX)
    faults: dict[int, str] = {}
    numbers = each(senders, lambda cell: collector.sender(device_of(cell)), faults)
    if "zone" in cells:
        pairs = list(zip(cells["time"], cells["zone"], strict=True))
        fixes["time"] = each(pairs, lambda pair: collector.seconds(pair[0], rows.zone, pair[1]), faults)
    else:
        fixes["time"] = each(cells["time"], lambda cell: collector.seconds(cell, rows.zone), faults)
    with np.errstate(over="ignore"):
        lats, lons = (_degrees(cells[name], name, faults) for name in ("lat", "lon"))
        fixes["lat"], fixes["lon"] = lats, lons
    for row in np.flatnonzero((abs(lats) > 90) | (abs(lons) > 180)).tolist():
        place = f"{quote(cells['lat'][row])}, {quote(cells['lon'][row])}"
        faults[row] = f"{place} is not on Earth. Give decimal degrees."
    kept = np.ones(len(fixes), bool)
    kept[list(faults)] = False
    for row in sorted(faults):
        collector.skip(rows.where(row), faults[row])
    unusable = {
        "with no lat": np.isnan(lats),
        "with no lon": np.isnan(lons),
        "at 0,0": (lats == 0) & (lons == 0),
        "marked invalid": _marked(rows, ("valid", "fix"), _says_no_fix)
        | _marked(rows, ("state",), lambda cell: bool(_NO_FIX.fullmatch(fold(str(cell)))))
        | _marked(rows, ("invalid",), lambda cell: bool(truth(cell))),
        f"coarser than {COARSEST_METRES} m": _marked(
            rows, ("accuracy",), lambda cell: _figure(cell, rows.units["accuracy"]) > COARSEST_METRES
        )
        | _marked(rows, ("hdop",), lambda cell: _figure(cell, "") > _WORST_HDOP),
    }
    for why, is_so in unusable.items():
        if count := int((is_so & kept).sum()):
            collector.unusable[why] = collector.unusable.get(why, 0) + count
            kept &= ~is_so
    collector.add_fixes(numbers[kept].astype(np.int32), fixes[kept])


def senders_of(rows: Rows, file: str, *, is_traccar: bool) -> tuple[Column, Callable[[Any], Device]]:
    """What tells each row's device, and how. With no column of trucks, the file's name is the device."""
    count, units = len(rows.cells["time"]), rows.every("unit")
    columns = rows.every("truck") + [column for column in units if column and not is_unit(name_in(column[0]))]
    columns = [column for column in columns if any(map(name_in, column))]
    first = last = ""
    if not columns:
        labels = [column for column in rows.every("label") if _may_name_trucks(column, rows.cells["time"])]
        columns = [column for column in labels if 2 * len(set(column)) <= count]
        if not columns:
            # All different: one position of each truck, or a label for each point of one.
            first, columns = file, labels if count <= _MOST_LABELS else []
        else:
            last = file

    device_of = partial(_device, first, last, is_traccar)
    if len(columns) > 1:
        return list(zip(*columns, strict=True)), device_of
    return columns[0] if columns else [None] * count, device_of


@lru_cache(maxsize=MOST_DEVICES)
def _device(first: str, last: str, is_traccar: bool, cells: Any) -> Device:
    """`first` or `last` is the file's name, if it counts before or after the names in the cells."""
    names = list(filter(None, map(name_in, cells if isinstance(cells, tuple) else [cells])))
    if first:
        return Device(first, False, tuple(names[1:]), "".join(names[:1]))
    if not names:
        raise ValueError("a name is missing. Give the truck or its device.")
    return Device(names[0], is_traccar and names[0].isdigit(), tuple(names[1:]), last)


def _may_name_trucks(column: Column, times: Column) -> bool:
    """Not if it is mostly empty, or counts the points of one track."""
    names = [name for name in map(name_in, column) if name]
    is_counter = len(set(times)) == len(set(names)) == len(column) > 2 and all(map(str.isdecimal, names))
    return 2 * len(names) > len(column) and not is_counter


def _marked(rows: Rows, fields: tuple[str, ...], says_so: Callable[[Any], bool]) -> NDArray[np.bool_]:
    marks = np.zeros(len(rows.cells["time"]), bool)
    for column in (column for name in fields for column in rows.every(name)):
        marks |= each(column, says_so, {}) == 1
    return marks


def _says_no_fix(cell: object) -> bool:
    return truth(cell) is False or (
        isinstance(cell, str) and bool(_NO_FIX.fullmatch(fold(cell)) or fold(cell) == "none")
    )


def _figure(cell: object, unit: str) -> float:
    """In metres, or 0 if there is none."""
    match = _FIGURE.fullmatch(fold(str(cell)))
    if not match:
        return 0
    number = parse_number(match[1].strip(), "accuracy")
    is_grouped = number.doubtful and number.mark == ","
    return number.value * (1000 if is_grouped else 1) * METRES.get(match[2] or plain(unit), 1)


def _degrees(column: Column, field: str, faults: dict[int, str]) -> NDArray[np.float64]:
    """A blank is a device with no fix, and no fault."""

    def parse(value: object) -> float:
        if is_empty(value):
            return math.nan
        with suppress(ValueError):
            return float(str(value).replace(",", "."))
        if isinstance(value, str) and (match := _HEMISPHERE.fullmatch(value.strip().upper())):
            sign = 1 if (match[1] or match[4]) in "NE" else -1
            return sign * parse_number(match[2] or match[3], field).value
        return parse_number(value, field).value

    try:
        return np.fromiter(map(float, column), np.float64, len(column))
    except (ValueError, TypeError, OverflowError):
        return each(column, parse, faults)
