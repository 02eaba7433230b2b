"""Loosely written cells to `Records`, a column at a time, so that a million rows are read in seconds."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.moments import WeekClock, WeekSpan
from ltrsp_ops.readers.numbers import Headed, parse_number
from ltrsp_ops.readers.spreadsheets.tables import is_placeholder
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable, quote, tidy
from ltrsp_ops.tracking.records import EPOCH, FIX, Device, Fixes, Records, TicketRow

MOST_POSITIONS = 3_000_000
MOST_TICKETS = 100_000
MOST_DEVICES = 20_000
_FAULTS_SHOWN = 5
_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_SECONDS = re.compile(r"\d:\d\d:(\d\d)", re.ASCII)
_HEMISPHERE = re.compile(r"([NSEWO])\s*([\d.,]+)\s*°?|([\d.,]+)\s*°?\s*([NSEWO])")

Column = Sequence[Any]
Where = Callable[[int], str]


class Collector:
    """A position that cannot be read is skipped with a notice. A ticket is money, so it is refused."""

    def __init__(self, source: str, weeks: Sequence[WeekSpan], warn: Warn) -> None:
        self.source, self.warn = source, warn
        self.aliases: dict[str, list[str]] = {}
        self._clocks = [WeekClock(week) for week in weeks]
        self._devices: dict[Device, int] = {}
        self._senders: list[NDArray[np.int32]] = [np.zeros(0, np.int32)]
        self._fixes: list[Fixes] = [np.zeros(0, FIX)]
        self._tickets: list[TicketRow] = []
        self._skipped: list[str] = []
        self._skips = self._count = 0
        self._said = False

    def add_positions(
        self, names: Column, times: Column, lats: Column, lons: Column, where: Where, *, utc: bool = False
    ) -> None:
        fixes = np.empty(len(names), FIX)
        faults: dict[int, str] = {}
        senders = _each(names, self._sender, faults)
        fixes["time"] = _each(times, lambda value: self.seconds(value, utc=utc), faults)
        with np.errstate(over="ignore"):
            fixes["lat"], fixes["lon"] = _degrees(lats, "lat", faults), _degrees(lons, "lon", faults)
        for row in np.flatnonzero((abs(fixes["lat"]) > 90) | (abs(fixes["lon"]) > 180)).tolist():
            faults[row] = f"{quote(lats[row])}, {quote(lons[row])} is not on Earth. Give decimal degrees."
        for row in sorted(faults):
            self.skip(where(row), faults[row])
        kept = (abs(fixes["lat"]) <= 90) & (abs(fixes["lon"]) <= 180) & ~np.isnan(fixes["time"] + senders)
        self._senders.append(senders[kept].astype(np.int32))
        self._fixes.append(fixes[kept])
        self._count += int(kept.sum())
        self._require_within(self._count, MOST_POSITIONS, "positions")

    def add_ticket(self, fields: dict[str, Any], where: str, unit: str = "", *, utc: bool = False) -> None:
        try:
            for name in ("truck", "time", "site", "tonnes"):
                if is_blank(fields.get(name)):
                    raise ValueError(f"the ticket has no {name}. Give it one.")
            weight = parse_number(Headed(fields["tonnes"], unit) if unit else fields["tonnes"], "tonnes")
            # 28,400 is 28.4 in a column of tonnes, and 28400 in one of kilograms or pounds.
            thousands = 1000 if weight.doubtful and weight.unit_size < 0.01 else 1
            tonnes = round(weight.value * thousands, 3)
            if tonnes <= 0:
                raise ValueError(f"tonnes must be above 0, not {quote(fields['tonnes'])}.")
            product = fields.get("product")
            self._tickets.append(
                TicketRow(
                    Device(_name(fields["truck"])),
                    self.seconds(fields["time"], utc=utc),
                    _name(fields["site"]),
                    None if is_blank(product) or is_placeholder(product) else _name(product),
                    tonnes,
                    f"{self.source}: {where}",
                )
            )
        except ValueError as error:
            raise InputError(printable(f"{self.source}: {where}: {error}")) from None
        self._require_within(len(self._tickets), MOST_TICKETS, "tickets")

    def skip(self, where: str, fault: str) -> None:
        self._skips += 1
        if self._skips <= _FAULTS_SHOWN:
            self._skipped.append(printable(f"{where}: {fault}"))

    def finish(self) -> Records:
        listed = "".join(f"\n  {fault}" for fault in self._skipped)
        if self._skips > self._count + len(self._tickets):
            raise InputError(f"{self.source}: most of its records cannot be read ({self._skips:,}):{listed}")
        if self._skips:
            self.warn(f"{self.source}: skipped {self._skips:,} that cannot be read:{listed}")
        senders, fixes = np.concatenate(self._senders), np.concatenate(self._fixes)
        return Records(self.source, list(self._devices), senders, fixes, self._tickets, self.aliases)

    def seconds(self, value: object, *, utc: bool = False) -> float:
        """`utc` is how to read a time that names no zone."""
        try:
            moment = self._moment(value)
            if utc and not moment.tzinfo:
                moment = moment.replace(tzinfo=UTC)
            if moment.tzinfo:
                moment = moment.astimezone(self._clocks[0].zone).replace(tzinfo=None)
        except OverflowError:
            raise ValueError(f"{quote(value)} is not a date and time.") from None
        return round((moment - EPOCH).total_seconds())

    def _moment(self, value: object) -> datetime:
        if isinstance(value, str):
            if len(value) >= 16 and value[4] == "-" and value[13] == ":":
                with suppress(ValueError):
                    return datetime.fromisoformat(value)
            if len(value) < 25 and _NUMBER.fullmatch(value.strip()):
                value = float(value.replace(",", "."))
        if isinstance(value, datetime) and value.year > 1904:
            return value
        if isinstance(value, int | float):
            if 30_000 < value < 80_000:
                return _SPREADSHEET_ZERO + timedelta(days=value)
            for per_second in (1, 1000):
                if 1e9 < value / per_second < 4e9:
                    return datetime.fromtimestamp(value / per_second, UTC)
        return self._written_moment(value)

    def _written_moment(self, value: object) -> datetime:
        faults = []
        for clock in self._clocks:
            try:
                moment = clock.moment(value, self._say)
            except ValueError as error:
                faults.append(error)
                continue
            seconds = _SECONDS.search(str(value))
            has_zone = re.search(
                r"(?i)(?:z|utc|gmt|:\d\d(?:[.,]\d+)? ?(?:utc|gmt)?[-+][\d:]+)\s*$", str(value)
            )
            return moment.replace(
                second=min(59, int(seconds[1])) if seconds else 0, tzinfo=clock.zone if has_zone else None
            )
        raise faults[0]

    def _say(self, notice: str) -> None:
        if not self._said:
            self.warn(f"{self.source}: {notice}")
        self._said = True

    def _sender(self, written: object) -> int:
        device = written if isinstance(written, Device) else Device(_name(written))
        self._require_within(len(self._devices), MOST_DEVICES, "devices")
        return self._devices.setdefault(device, len(self._devices))

    def _require_within(self, count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(f"{self.source}: holds more than the limit of {most:,} {what}. Split it.")


def _name(written: object) -> str:
    if is_blank(written) or isinstance(written, list | dict | bool):
        raise ValueError("a name is missing. Give the truck or its device.")
    whole = isinstance(written, float) and written.is_integer()
    return tidy(f"{written:.0f}" if whole else str(written))[:200]


def _each(column: Column, parse: Callable[[Any], float], faults: dict[int, str]) -> NDArray[np.float64]:
    """Each distinct value is read once. One that cannot be read gives NaN, and its fault."""
    try:
        parsed = dict.fromkeys(column, math.nan)
    except TypeError:
        return _each([str(each) if isinstance(each, list | dict) else each for each in column], parse, faults)
    refused = {}
    for value in parsed:
        try:
            parsed[value] = parse(value)
        except ValueError as error:
            refused[value] = str(error)
    if refused:
        faults.update((row, refused[value]) for row, value in enumerate(column) if value in refused)
    return np.fromiter(map(parsed.__getitem__, column), np.float64, len(column))


def _degrees(column: Column, field: str, faults: dict[int, str]) -> NDArray[np.float64]:
    """A blank is a device with no fix, and no fault."""

    def parse(value: object) -> float:
        if is_blank(value) or is_placeholder(value):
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
        return _each(column, parse, faults)
