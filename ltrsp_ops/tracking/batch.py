"""Sorts records by truck and day, and leaves out those that belong to no truck, week or place."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.moments import WeekSpan
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import Names, did_you_mean, printable, quote
from ltrsp_ops.tracking.places import Places
from ltrsp_ops.tracking.records import Device, Fixes, Records, TicketRow, seconds_of
from ltrsp_ops.tracking.tickets import TicketBook, Weighing
from ltrsp_ops.tracking.trails import Ticket, Trail, Trails, add_fixes

_EARLIEST_MINUTES = 180
_MOST_PAYLOADS = 2


def days_of(week: WeekSpan, times: Any) -> Any:
    """For each time, its day's place in the week, or -1. A day opens some hours before its grid does."""
    first = clock_minutes(week.day_start)
    off_duty = (first - clock_minutes(week.day_end)) % DAY_MINUTES
    lead = min(_EARLIEST_MINUTES, off_duty // 3)
    opens = np.array([seconds_of(day) + 60 * (first - lead) for day in week.days])
    days = np.searchsorted(opens, times, side="right") - 1
    return np.where(times < opens[days] + 60 * DAY_MINUTES, days, -1)


def times_in(records: Records) -> Any:
    return np.append(records.fixes["time"], [row.time for row in records.tickets if row.state != "void"])


class Batch:
    """The records of one week, up to a time."""

    def __init__(
        self, situation: Situation, settings: TrackingSettings, aliases: dict[str, list[str]], warn: Warn
    ) -> None:
        self.situation, self._aliases, self._warn = situation, aliases, warn
        self.places, self._settings = Places(situation, settings), settings
        self._trucks, self._devices = Names(situation.trucks), Names(settings.devices)
        names = {site.id: site.name for site in situation.sites.values() if site.name}
        self.sites = Names(situation.sites, names)
        self._products = Names(product for _, product in (*situation.demand, *situation.ready))
        self._found: dict[Device, str | None] = {Device(""): None}
        self._fixes: dict[TruckDay, list[Fixes]] = defaultdict(list)
        self._weighings: list[list[Weighing]] = []  # by file
        self.unknown: set[str] = set()
        self.known: set[str] = set()
        self.unclaimed: list[TicketRow] = []  # of trucks that the week does not have

    def add(self, records: Records, until: float) -> None:
        week, trucks = self.situation.week, self.trucks(records)
        names = list(dict.fromkeys(truck for truck in trucks if truck))
        numbers = {truck: number for number, truck in enumerate(names)}
        owners = np.array([numbers.get(truck or "", -1) for truck in trucks], np.int32)[records.senders]
        days = days_of(week, records.fixes["time"])
        wanted = (owners >= 0) & (days >= 0) & (records.fixes["time"] < until)
        is_near = self.places.in_region(records.fixes)
        if 2 * (wanted & is_near).sum() < (wanted & (records.fixes["lat"] != 0)).sum():
            self._tell_of_far_positions(records, are_all=not (wanted & is_near).any())
        wanted &= is_near
        groups = (owners * len(week.days) + days)[wanted]
        order = np.argsort(groups, kind="stable")
        found, starts = np.unique(groups[order], return_index=True)
        for group, fixes in zip(
            found.tolist(), np.split(records.fixes[wanted][order], starts[1:]), strict=False
        ):
            self._fixes[names[group // len(week.days)], group % len(week.days)].append(fixes)
        self._add_tickets(records, until)

    @property
    def has_voids(self) -> bool:
        return any(row.state == "void" for file in self._weighings for row in file)

    def times_by_clock(self) -> dict[str, NDArray[np.float64]]:
        """A truck's positions are timed by its device, and a ticket by its site's scale."""
        times: dict[str, list[Any]] = defaultdict(list)
        for (truck, _), parts in self._fixes.items():
            times[f"Positions of {quote(truck)}"] += [fixes["time"] for fixes in parts]
        for row in (row for file in self._weighings for row in file if row.state != "void"):
            times[f"Tickets at {quote(row.ticket.site)}"].append(row.ticket.time)
        return {clock: np.hstack(parts) for clock, parts in times.items()}

    def merge_into(self, trails: Trails, until: float) -> set[TruckDay]:
        """Returns the days that had a record."""
        fixes = {key: np.concatenate(parts) for key, parts in self._fixes.items()}
        fixes = {key: own[own["time"] < until] for key, own in fixes.items()}
        fixes = {key: own for key, own in fixes.items() if len(own)}
        add_fixes([(trails.setdefault(key, Trail()), own) for key, own in fixes.items()], self.places)
        if not self._weighings:
            return set(fixes)
        book = TicketBook(self.situation, trails)
        for file in self._weighings:
            book.enter([row for row in file if row.ticket.time < until or row.state == "void"])
        return fixes.keys() | book.touched

    def trucks(self, records: Records) -> list[str | None]:
        """Of each of its devices. Their last resort counts only if no device is known without it."""
        named = [self.truck(device._replace(last_resort="")) for device in records.devices]
        return named if any(named) else list(map(self.truck, records.devices))

    def truck(self, device: Device) -> str | None:
        if device not in self._found:
            self._found[device] = self._find_truck(device)
        return self._found[device]

    def _find_truck(self, device: Device) -> str | None:
        """A provider's own number for a device may equal a truck's id by chance, so it must be listed."""
        others = device.other_names
        own = self._aliases.get(device.name, []) if device.is_row_number else [device.name]
        names = [*own, *(name for name in others if not name.isdigit()), device.last_resort]
        listed = (self._devices.find(name) for name in (*names, device.name, *others) if name)
        mapped = [self._settings.devices[name] for name in listed if name][:1]
        truck = next(filter(None, (self._trucks.find(name) for name in mapped or names if name)), None)
        label = quote(device.name)
        if device.is_row_number:
            label = " ".join(map(quote, own)) or f"with Traccar id {device.name}"
        label += f" (set to {quote(mapped[0])}, which is no truck)" if mapped and not truck else ""
        (self.known if truck else self.unknown).add(printable(label))
        return truck

    def _tell_of_far_positions(self, records: Records, *, are_all: bool) -> None:
        remedy = (
            "Check that the week's sites have lat and lon, that the columns are not swapped, and that west "
            "is negative."
        )
        if are_all and not (records.is_polled or records.tickets):
            raise InputError(f"{records.source}: all its positions are far from every site. {remedy}")
        self._warn(f"{records.source}: most positions are far from every site, and are left out. {remedy}")

    def _add_tickets(self, records: Records, until: float) -> None:
        days = days_of(self.situation.week, np.array([row.time for row in records.tickets])).tolist()
        weighings = []
        for row, day in zip(records.tickets, days, strict=True):
            is_void = row.state == "void"
            if row.time >= until or (day < 0 and not (is_void and row.number)):
                continue
            truck, site = self.truck(row.device), self.sites.find(row.site)
            product = self._products.find(row.product) if row.product else None
            weighing = Weighing(
                (truck or "", day),
                Ticket(row.time, site or row.site, product, row.tonnes, row.number),
                row.part,
                row.state,
            )
            if not truck and row.device.name:
                self.unclaimed += [row] if day >= 0 else []
            elif is_void or not (fault := self._fault(row, weighing)):
                weighings.append(weighing)
            elif records.is_polled:
                self._warn(printable(f"{row.where} is not booked: {fault}"))
            else:
                raise InputError(printable(f"{row.where}: {fault}"))
        self._weighings += [weighings] if weighings else []

    def _fault(self, row: TicketRow, weighing: Weighing) -> str | None:
        situation, truck = self.situation, weighing.key[0]
        site, payload = situation.sites.get(weighing.ticket.site), situation.trucks[truck].payload_t
        if site is None or site.kind == "base":
            return f"{quote(row.site)} is no mill or block.{did_you_mean(row.site, situation.sites)}"
        if row.product and weighing.ticket.product is None:
            return f"unknown product {quote(row.product)}.{did_you_mean(row.product, self._products.ids)}"
        if row.tonnes > _MOST_PAYLOADS * payload:
            return (
                f"{row.tonnes:g} t is over twice the payload of {truck} ({payload:g} t). "
                'Give the net weight in tonnes, or title the column "net (kg)" or "net (lb)".'
            )
        return None
