"""The synthetic positions and tickets that a played week sends, with the faults of real ones."""

import csv
import io
from collections.abc import Sequence

import numpy as np

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.simulation.world import World
from ltrsp_ops.text.cells import guard
from ltrsp_ops.tracking.places import Places, kms_from
from ltrsp_ops.tracking.records import FIX, Device, Records, TicketRow, moment_of, seconds_of

SCATTER_KM = 0.025
LOST, AT_ZERO, WILD, TWICE = 0.03, 0.002, 0.002, 0.01  # shares of positions
# Every third block has no signal within so many kilometres.
DEAD_ZONE_KM = 6


class Feed:
    def __init__(self, world: World, every_minutes: float = 2) -> None:
        self._world, self._every = world, every_minutes
        self._random = np.random.default_rng([world.seed, 2])
        self._zero = seconds_of(world.situation.week.days[0])
        self._points = Places(world.situation, TrackingSettings()).points
        blocks = [site.id for site in world.situation.sites.values() if site.kind == "block"]
        self._dead_zones = [self._points[block] for block in blocks[::3]]

    def between(self, start: float, end: float) -> Records:
        """The world must have run until `end`."""
        drivers, random = list(self._world.drivers.values()), self._random
        parts = []
        for driver in drivers:
            phase = driver.number * 7 % 60 / 60
            minutes = (
                np.arange(np.ceil((start - phase) / self._every), (end - phase) / self._every) * self._every
                + phase
            )
            minutes = minutes[minutes >= driver.waypoints[0].minute] if driver.waypoints else minutes[:0]
            part = np.empty(len(minutes), FIX)
            part["time"] = np.round(self._zero + 60 * minutes)
            if len(minutes):
                first = max(0, sum(each.minute < start for each in driver.waypoints) - 1)
                times, lats, lons = [], [], []
                for minute, link, share in driver.waypoints[first:]:
                    one, other = self._points[link[0]], self._points[link[1]]
                    times.append(minute)
                    lats.append(one.lat + share * (other.lat - one.lat))
                    lons.append(one.lon + share * (other.lon - one.lon))
                part["lat"], part["lon"] = np.interp(minutes, times, lats), np.interp(minutes, times, lons)
            parts.append(part)
        fixes = np.concatenate(parts)
        senders = np.repeat(np.arange(len(drivers), dtype=np.int32), [len(part) for part in parts])
        is_sent = (random.random(len(fixes)) >= LOST) & ~np.isnan(fixes["lat"] + fixes["lon"])
        for zone in self._dead_zones:
            is_sent &= ~(kms_from(zone.lat, zone.lon, fixes["lat"], fixes["lon"]) < DEAD_ZONE_KM)
        luck = random.random(len(fixes))
        for axis in ("lat", "lon"):
            km = np.where(luck < WILD, 30, SCATTER_KM) * random.standard_normal(len(fixes))
            fixes[axis] = np.where(luck > 1 - AT_ZERO, 0, fixes[axis] + km / KM_PER_DEGREE)
        order = np.repeat(np.arange(len(fixes)), is_sent * (1 + (random.random(len(fixes)) < TWICE)))
        order = order[np.argsort(fixes["time"][order] + random.uniform(0, 180, len(order)))]
        tickets = [
            TicketRow(Device(each.truck), self._zero + 60 * (each.minute // 1), *each[3:], "simulation")
            for each in self._world.totals.deliveries
            if start <= each.minute < end
        ]
        devices = [Device(driver.truck.id) for driver in drivers]
        return Records("simulation", devices, senders[order], fixes[order], tickets)


def csv_files(sent: Sequence[Records]) -> dict[str, str]:
    positions, tickets = io.StringIO(), io.StringIO()
    position_rows, ticket_rows = (
        csv.writer(positions, lineterminator="\n"),
        csv.writer(tickets, lineterminator="\n"),
    )
    position_rows.writerow(["truck", "time", "lat", "lon"])
    ticket_rows.writerow(["truck", "time", "site", "product", "tonnes"])
    for records in sent:
        names = [guard(device.name) for device in records.devices]
        times = np.datetime_as_string(records.fixes["time"].astype("datetime64[s]")).tolist()
        lats, lons = (records.fixes[axis].astype(float).round(5).tolist() for axis in ("lat", "lon"))
        position_rows.writerows(
            zip(map(names.__getitem__, records.senders.tolist()), times, lats, lons, strict=True)
        )
        for row in records.tickets:
            at = moment_of(row.time).isoformat(timespec="minutes")
            ticket_rows.writerow(
                [guard(row.device.name), at, guard(row.site), guard(row.product or ""), row.tonnes]
            )
    return {"positions.csv": positions.getvalue(), "tickets.csv": tickets.getvalue()}
