"""Sorts records by truck and day, and leaves out those that belong to no truck, week or place."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.moments import WeekSpan
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import Names, did_you_mean, printable, quote
from ltrsp_ops.tracking.places import Places
from ltrsp_ops.tracking.records import Device, Fixes, Records, TicketRow, moment_of, seconds_of
from ltrsp_ops.tracking.survey import Trails
from ltrsp_ops.tracking.trails import Ticket, Trail, add_fixes

_EARLIEST_MINUTES = 180
_MOST_PAYLOADS = 2
_LONELY_SECONDS = 3 * 3600


def days_of(week: WeekSpan, times: Any) -> Any:
    """For each time, its day's place in the week, or -1. A day opens some hours before its grid does."""
    first = clock_minutes(week.day_start)
    off_duty = (first - clock_minutes(week.day_end)) % DAY_MINUTES
    lead = min(_EARLIEST_MINUTES, off_duty // 3)
    opens = np.array([seconds_of(day) + 60 * (first - lead) for day in week.days])
    days = np.searchsorted(opens, times, side="right") - 1
    return np.where(times < opens[days] + 60 * DAY_MINUTES, days, -1)


def times_in(records: Records) -> Any:
    return np.append(records.fixes["time"], [ticket.time for ticket in records.tickets])


class Batch:
    """The records of one week, up to a time."""

    def __init__(
        self, situation: Situation, settings: TrackingSettings, aliases: dict[str, list[str]], warn: Warn
    ) -> None:
        self._situation, self._aliases, self._warn = situation, aliases, warn
        self._places, self._settings = Places(situation, settings), settings
        self._trucks, self._devices = Names(situation.trucks), Names(settings.devices)
        self._sites = Names(situation.sites)
        self._products = Names(product for _, product in (*situation.demand, *situation.ready))
        self._fixes: dict[TruckDay, list[Fixes]] = defaultdict(list)
        self._tickets: dict[TruckDay, list[Ticket]] = defaultdict(list)
        self.unknown: set[str] = set()
        self.known: set[str] = set()

    def add(self, records: Records, until: float) -> None:
        week, trucks = self._situation.week, [self._truck(device) for device in records.devices]
        names = list(dict.fromkeys(truck for truck in trucks if truck))
        numbers = {truck: number for number, truck in enumerate(names)}
        owners = np.array([numbers.get(truck or "", -1) for truck in trucks], np.int32)[records.senders]
        days = days_of(week, records.fixes["time"])
        wanted = (owners >= 0) & (days >= 0) & (records.fixes["time"] < until)
        is_near = self._places.in_region(records.fixes)
        if 2 * (wanted & is_near).sum() < (wanted & (records.fixes["lat"] != 0)).sum():
            self._warn(
                f"{records.source}: most positions are far from every site, and are left out. Check that the "
                "week's sites have lat and lon, that the columns are not swapped, and that west is negative."
            )
        wanted &= is_near
        groups = (owners * len(week.days) + days)[wanted]
        order = np.argsort(groups, kind="stable")
        found, starts = np.unique(groups[order], return_index=True)
        for group, fixes in zip(
            found.tolist(), np.split(records.fixes[wanted][order], starts[1:]), strict=False
        ):
            self._fixes[names[group // len(week.days)], group % len(week.days)].append(fixes)
        ticket_days = days_of(week, np.array([row.time for row in records.tickets])).tolist()
        for row, day in zip(records.tickets, ticket_days, strict=True):
            if day >= 0 and row.time < until and (truck := self._truck(row.device)):
                self._tickets[truck, day].append(self._ticket(row, truck))

    def last_time(self) -> float | None:
        """A device with a wrong clock must not move the desk's present, which never goes back."""
        times = {key: [fixes["time"] for fixes in parts] for key, parts in self._fixes.items()}
        for key, tickets in self._tickets.items():
            times.setdefault(key, []).append(np.array([ticket.time for ticket in tickets]))
        if not times:
            return None
        every = np.sort(np.concatenate([part for parts in times.values() for part in parts]))
        for cut in (np.flatnonzero(np.diff(every) > _LONELY_SECONDS) + 1).tolist():
            senders = [key for key, parts in times.items() if max(map(np.max, parts)) >= every[cut]]
            if len(every) - cut <= max(1, len(every) // 20) < cut and len({key[0] for key in senders}) == 1:
                self._warn(
                    f"Records of {quote(senders[0][0])} from {moment_of(every[cut]):%Y-%m-%dT%H:%M} lie "
                    "hours after all the others, and are left out. If that is right, give it with --at."
                )
                return float(every[cut - 1])
        return float(every[-1])

    def merge_into(self, trails: Trails, until: float) -> set[TruckDay]:
        """Returns the days that had a record."""
        fixes = {key: np.concatenate(parts) for key, parts in self._fixes.items()}
        fixes = {key: own[own["time"] < until] for key, own in fixes.items()}
        fixes = {key: own for key, own in fixes.items() if len(own)}
        add_fixes([(trails.setdefault(key, Trail()), own) for key, own in fixes.items()], self._places)
        for key, tickets in self._tickets.items():
            trails.setdefault(key, Trail()).add_tickets(ticket for ticket in tickets if ticket.time < until)
        return fixes.keys() | self._tickets.keys()

    def _truck(self, device: Device) -> str | None:
        names = self._aliases.get(device.name, []) if device.is_row_number else [device.name, device.file]
        listed = (self._devices.find(name) for name in (*names, device.name) if name)
        mapped: Sequence[str] = [self._settings.devices[name] for name in listed if name][:1]
        truck = next(filter(None, (self._trucks.find(name) for name in mapped or names if name)), None)
        label = (
            " ".join(map(quote, filter(None, names[:1] if device.file else names)))
            or f"with Traccar id {device.name}"
        )
        label += f" (set to {quote(mapped[0])}, which is no truck)" if mapped and not truck else ""
        (self.known if truck else self.unknown).add(printable(label))
        return truck

    def _ticket(self, row: TicketRow, truck: str) -> Ticket:
        situation, site = self._situation, self._sites.find(row.site) or self._named_site(row.site)
        product = self._products.find(row.product) if row.product else None
        payload, fault = situation.trucks[truck].payload_t, None
        if site is None or situation.sites[site].kind == "base":
            fault = f"{quote(row.site)} is no mill or block.{did_you_mean(row.site, situation.sites)}"
        elif row.product and product is None:
            fault = f"unknown product {quote(row.product)}.{did_you_mean(row.product, self._products.ids)}"
        elif row.tonnes > _MOST_PAYLOADS * payload:
            fault = (
                f"{row.tonnes:g} t is over twice the payload of {truck} ({payload:g} t). "
                'Give the net weight in tonnes, or title the column "net (kg)" or "net (lb)".'
            )
        if fault or site is None:
            raise InputError(printable(f"{row.where}: {fault}"))
        return Ticket(row.time, site, product, row.tonnes)

    def _named_site(self, written: str) -> str | None:
        named = [site for site in self._situation.sites.values() if site.name]
        name = Names(site.name or "" for site in named).find(written)
        found = [site.id for site in named if site.name == name]
        return found[0] if len(found) == 1 else None
