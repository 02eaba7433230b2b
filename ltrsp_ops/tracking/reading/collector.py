"""Gathers what a file's reader finds, and reads its times and names."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import is_blank
from ltrsp_ops.readers.dates import serial_moment
from ltrsp_ops.readers.moments import WeekClock, WeekSpan
from ltrsp_ops.readers.spreadsheets.tables import is_placeholder
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import fold, printable, quote, tidy
from ltrsp_ops.tracking.reading.zones import LOCAL, is_zone, zone_named
from ltrsp_ops.tracking.records import EPOCH, FIX, Device, Fixes, Records, TicketRow

MOST_POSITIONS = 3_000_000
MOST_TICKETS = 100_000
MOST_DEVICES = 20_000
_FAULTS_SHOWN = 5
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_SECONDS = re.compile(r"\d:\d\d:(\d\d)", re.ASCII)
_WITH_OFFSET = re.compile(r"(?i)(?:z|utc|gmt|:\d\d(?:[.,]\d+)? ?(?:[ap]m ?)?(?:utc|gmt)?[-+][\d:]+)\s*$")
_WITH_ZONE = re.compile(r"(.*\d(?: ?[AaPp]\.?[Mm]\.?)?) *[ (\[]([A-Za-z][A-Za-z_/ ]+)[)\]]?")

Column = Sequence[Any]


@dataclass(frozen=True)
class DayAfter:
    """A time out that is past midnight, written with the date of the time in."""

    moment: str


@dataclass
class Rows:
    """A table, by field. A field with several columns has its further ones in `more`."""

    cells: dict[str, Column]
    where: Callable[[int], str]
    zone: str = ""  # of times that name none
    units: dict[str, str] = field(default_factory=dict)
    more: dict[str, list[Column]] = field(default_factory=dict)

    def every(self, name: str) -> list[Column]:
        return [self.cells[name], *self.more.get(name, ())] if name in self.cells else []


class Collector:
    """A position that cannot be read is skipped with a notice. A ticket is money, so it is refused."""

    def __init__(self, source: str, weeks: Sequence[WeekSpan], warn: Warn) -> None:
        self.source, self.warn = source, warn
        self.records = Records(source)
        self.unusable: dict[str, int] = {}  # how many positions, by why
        self.unfinished: list[str] = []  # where each such ticket is
        self._clocks = [WeekClock(week) for week in weeks]
        self._devices: dict[Device, int] = {}
        self._senders: list[NDArray[np.int32]] = [np.zeros(0, np.int32)]
        self._fixes: list[Fixes] = [np.zeros(0, FIX)]
        self._skipped: list[str] = []
        self._skips = self._count = 0
        self._said = False

    def add_fixes(self, senders: NDArray[np.int32], fixes: Fixes) -> None:
        self._senders.append(senders)
        self._fixes.append(fixes)
        self._count += len(fixes)
        self._require_within(self._count, MOST_POSITIONS, "positions")

    def add_ticket(self, row: TicketRow) -> None:
        self.records.tickets.append(row)
        self._require_within(len(self.records.tickets), MOST_TICKETS, "tickets")

    def sender(self, device: Device) -> int:
        self._require_within(len(self._devices), MOST_DEVICES, "devices")
        return self._devices.setdefault(device, len(self._devices))

    def skip(self, where: str, fault: str) -> None:
        self._skips += 1
        if self._skips <= _FAULTS_SHOWN:
            self._skipped.append(printable(f"{where}: {fault}"))

    def finish(self) -> Records:
        records, listed = self.records, "".join(f"\n  {fault}" for fault in self._skipped)
        usable = self._count + len(records.tickets)
        if self._skips > usable and not records.is_polled:
            raise InputError(f"{self.source}: most of its records cannot be read ({self._skips:,}):{listed}")
        reasons = ", ".join(f"{count:,} {why}" for why, count in self.unusable.items())
        if reasons and not (usable or records.is_polled):
            raise InputError(f"{self.source}: has no usable position: {reasons}. Check the export.")
        if sum(self.unusable.values()) > usable:
            self.warn(f"{self.source}: most of its positions are left out: {reasons}.")
        if self._skips:
            self.warn(f"{self.source}: skipped {self._skips:,} that cannot be read:{listed}")
        if self.unfinished:
            self.warn(
                f"{self.source}: tickets that are unfinished or weigh nothing are left out "
                f"({len(self.unfinished):,}): {'; '.join(self.unfinished[:_FAULTS_SHOWN])}."
            )
        records.devices = list(self._devices)
        records.senders, records.fixes = np.concatenate(self._senders), np.concatenate(self._fixes)
        return records

    def seconds(self, value: object, titled: str = "", beside: object = None) -> float:
        """A time's own zone counts first, then the one in a cell `beside` it, then the one in its title."""
        own = self._clocks[0].zone
        try:
            moment = self._moment(value)
            if not moment.tzinfo and (titled or beside is not None):
                named = titled if is_empty(beside) else str(beside)
                if fold(named) in LOCAL:
                    self.records.zone = "local"
                elif named:
                    moment = moment.replace(tzinfo=zone_named(named, own, all_year=named is titled))
            if moment.tzinfo:
                self.records.zone = "stated"
                moment = moment.astimezone(own).replace(tzinfo=None)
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
            elif split := without_zone(value):
                moment = self._moment(split[0])
                return moment.replace(tzinfo=moment.tzinfo or zone_named(split[1], self._clocks[0].zone))
        if isinstance(value, DayAfter):
            return self._moment(value.moment) + timedelta(days=1)
        if isinstance(value, datetime) and value.year > 1904:
            return value
        if isinstance(value, int | float):
            for per_second in (1, 1000):
                if 1e9 * per_second < value < 4e9 * per_second:
                    return datetime.fromtimestamp(value / per_second, UTC)
        return serial_moment(value) or self._written_moment(value)

    def _written_moment(self, value: object) -> datetime:
        faults = []
        for clock in self._clocks:
            try:
                moment = clock.moment(value, self._say)
            except ValueError as error:
                faults.append(error)
                continue
            seconds = _SECONDS.search(str(value))
            moment += timedelta(seconds=min(59, int(seconds[1])) if seconds else 0)
            return moment.replace(tzinfo=clock.zone if _WITH_OFFSET.search(str(value)) else None)
        raise faults[0]

    def _say(self, notice: str) -> None:
        if not self._said:
            self.warn(f"{self.source}: {notice}")
        self._said = True

    def _require_within(self, count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(f"{self.source}: holds more than the limit of {most:,} {what}. Split it.")


def without_zone(text: str) -> tuple[str, str] | None:
    """A time, and the zone whose letters or name follow it."""
    match = _WITH_ZONE.fullmatch(text.strip()) if len(text) < 100 else None
    return (match[1], match[2]) if match and is_zone(match[2]) else None


def is_empty(cell: object) -> bool:
    return is_blank(cell) or is_placeholder(cell)


def name_in(cell: object) -> str:
    """Empty if the cell holds none."""
    if is_blank(cell) or isinstance(cell, list | dict | bool):
        return ""
    whole = isinstance(cell, float) and cell.is_integer()
    return tidy(f"{cell:.0f}" if whole else str(cell))[:200]


def each(column: Column, parse: Callable[[Any], float], faults: dict[int, str]) -> NDArray[np.float64]:
    """Each distinct value is read once. One that cannot be read gives NaN, and its fault."""
    parsed, refused = dict.fromkeys(column, math.nan), {}
    for value in parsed:
        try:
            parsed[value] = parse(value)
        except ValueError as error:
            refused[value] = str(error)
    if refused:
        faults.update((row, refused[value]) for row, value in enumerate(column) if value in refused)
    return np.fromiter(map(parsed.__getitem__, column), np.float64, len(column))
