"""The week's places and hours on the slot grid: nodes, driving times and when sites serve."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.cargo import Cargo
from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.domain.timing import (
    added_when_loaded,
    may_park,
    site_hours,
    slots_for,
    time_at_site,
    within_hours,
)
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NEVER, NOWHERE

KINDS = {"base": layout.BASE, "block": layout.BLOCK, "mill": layout.MILL}


class Place(NamedTuple):
    site: str
    product: str | None = None
    tonnes: float | None = None  # of a load that was weighed and differs from its truck's payload


class Links(NamedTuple):
    link_of: Array
    road_km: Array
    least_km: Array
    slots: Array
    profile_of: Array
    profiles: Array


class Grid:
    """Everything is numbered in the order of its id, so the order of a file changes nothing."""

    def __init__(self, situation: Situation, standing: Mapping[str, Place]) -> None:
        """`standing` is where each truck that has a load on board is, or is heading."""
        self.situation = situation
        calendar = situation.calendar
        self.slot = calendar.slot
        # A truck that was reported to have left early may go on before the day starts.
        early = [
            calendar.day_starts[day] - max(report.moves[-1].end, situation.now)
            for (_, day), report in situation.reported.items()
            if report.moves
        ]
        self.day_opens = max([0, *early]) // self.slot
        self.day_starts = [start - self.day_opens * self.slot for start in calendar.day_starts]
        self.day_slots = self.day_opens + calendar.day_length // self.slot
        self.width = (
            self.day_opens
            + (calendar.day_length + situation.week.overtime_minutes * bool(situation.caught)) // self.slot
            + 1
        )
        self.minutes = np.array(self.day_starts)[:, None] + self.slot * np.arange(self.width)
        self.site_ids = sorted(situation.sites)
        self.site_of = {site: number for number, site in enumerate(self.site_ids)}
        self.supplies = sorted(situation.supply, key=lambda stock: stock[::-1])
        self.demands = sorted(situation.demand, key=lambda stock: stock[::-1])
        self.stocks = [*self.supplies, *self.demands]
        self.products = sorted(
            {stock[1] for stock in self.stocks} | {p.product or "" for p in standing.values()}
        )
        weighed = sorted({Cargo(p.product or "", p.tonnes) for p in standing.values() if p.tonnes})
        self.cargo_of = {
            cargo: number
            for number, cargo in enumerate([*((name, None) for name in self.products), *weighed])
        }
        self.places = self._list_places(standing)
        self.node_of: dict[tuple[str, str | None, float | None], int] = {
            place: node for node, place in enumerate(self.places)
        }
        self.paces = sorted({truck.pace for truck in situation.trucks.values()} or {1.0})
        self.loader_minutes, cells = np.unique(self.minutes, return_inverse=True)
        self.loader_slot = cells.reshape(self.minutes.shape).astype(np.int32)

    def may_park(self, truck: str) -> bool:
        """On any day that is still to end."""
        situation = self.situation
        return any(
            may_park(situation, (truck, day)) and minutes[-1] >= situation.now
            for day, minutes in enumerate(self.minutes)
        )

    def _list_places(self, standing: Mapping[str, Place]) -> list[Place]:
        trucks = self.situation.trucks
        parking = {base for truck in trucks.values() if self.may_park(truck.id) for base in truck.bases}
        others = [Place(base, product) for base in sorted(parking) for product in self.products]
        for truck, place in sorted(standing.items()):
            mills = [mill for mill, product in self.demands if product == place.product]
            for site in (place.site, *trucks[truck].bases, *mills):
                others += [Place(site, place.product), place._replace(site=site)]
        return list(
            dict.fromkeys([*map(Place, self.site_ids), *(Place(*stock) for stock in self.stocks), *others])
        )

    def nodes(self) -> Array:
        rows, sites = [], len(self.site_ids)
        for name, product, tonnes in self.places:
            twin = self.node_of[name, product, None]
            stock = twin - sites if sites <= twin < sites + len(self.stocks) else NOWHERE
            cargo = self.cargo_of[product, tonnes] if product else NOWHERE
            service = min(time_at_site(self.situation, name) // self.slot, NEVER)
            kind = KINDS[self.situation.sites[name].kind]
            rows.append((self.site_of[name], kind, cargo, stock, twin, service, bool(tonnes)))
        return np.array(rows, dtype=layout.NODE)

    def links(self) -> Links:
        situation, roads = self.situation, self.situation.roads
        link_of = np.full((len(self.site_ids),) * 2, NOWHERE, np.int32)
        origins = np.array([self.site_of[origin] for origin, _ in roads], np.int32)
        destinations = np.array([self.site_of[to] for _, to in roads], np.int32)
        link_of[origins, destinations] = np.arange(len(roads))
        np.fill_diagonal(link_of, NOWHERE)  # a road from a site to itself leads nowhere
        minutes = np.array([road.minutes for road in roads.values()], float)
        laden = np.array([added_when_loaded(road) for road in roads.values()], float)
        slots = self._whole_slots(self._at_each_speed(minutes, laden))
        road_km = [road.km for road in roads.values()]
        least_km = np.array(road_km, float)
        profile_of = np.full((len(self.minutes), len(roads)), NOWHERE, np.int32)
        profiles, count = [np.zeros((len(slots), 0, self.width), layout.PASSAGE)], 0
        disturbed = roads.keys() & {*situation.closed_roads, *situation.delayed_roads}
        for link in sorted(disturbed | {link for link, road in roads.items() if road.slow}):
            number = link_of[self.site_of[link[0]], self.site_of[link[1]]]
            if number != NOWHERE:
                days = len(self.minutes) if link in disturbed else 1  # slow hours are the same each day
                profiles.append(self._passages(link, int(number), self.minutes[:days], road_km))
                lengths = profiles[-1]["slots"]
                least_km[number] = min(road_km[way] for way in np.unique(profiles[-1]["road"]).tolist())
                varies = ((lengths != slots[:, number, None, None]) | (profiles[-1]["road"] != number)).any(
                    axis=(0, 2)
                )
                profile_of[:, number] = np.where(varies, count + np.arange(days), NOWHERE)
                if not varies.all() and (lengths < slots[:, number, None, None])[lengths > 0].any():
                    profile_of[:, number] = count + np.arange(days)  # `slots` will not be the usual time
                slots[:, number] = np.where(lengths > 0, lengths, NEVER).min(axis=(1, 2))
                count += days
        return Links(
            link_of,
            np.array(road_km, float),
            least_km,
            slots,
            profile_of,
            np.concatenate(profiles, axis=1, dtype=layout.PASSAGE),
        )

    def serving_slots(self) -> Array:
        situation = self.situation
        serves = np.zeros((len(self.minutes), len(self.site_ids), self.width), bool)
        for number, name in enumerate(self.site_ids):
            if situation.sites[name].kind != "base":
                length = time_at_site(situation, name)
                serves[:, number] = within_hours(*site_hours(situation, name), self.minutes, length)
                for window in situation.closed_sites.get(name, ()):
                    serves[:, number] &= ~_overlaps(window, self.minutes, length)
        return serves

    def refused_slots(self, site: str, day: int, windows: Iterable[Window]) -> Array:
        """When a loading or unloading may not start there."""
        length = time_at_site(self.situation, site)
        refused: Array = np.any([_overlaps(window, self.minutes[day], length) for window in windows], axis=0)
        return refused

    def working_loaders(self) -> Array:
        """By site and loader slot."""
        loaders = np.zeros((len(self.site_ids), len(self.loader_minutes)))
        for number, name in enumerate(self.site_ids):
            loaders[number] = self.situation.sites[name].loaders or 0
            for window in self.situation.broken_loaders.get(name, ()):
                loaders[number, _overlaps(window, self.loader_minutes, self.slot)] -= window.amount
        return loaders

    def slot_from(self, day: int, minute: float) -> int:
        """The first slot of the day that starts at or after `minute`."""
        return max(0, math.ceil((minute - self.day_starts[day]) / self.slot))

    def _at_each_speed(self, minutes: Array, laden: Array | float) -> Array:
        """Each pace, empty and then loaded."""
        return np.array([(minutes + laden * loaded) * pace for pace in self.paces for loaded in (0, 1)])

    def _passages(self, link: Link, number: int, starts: Array, road_km: list[float]) -> Array:
        """By speed, day and slot. Each detour's kilometres join `road_km`."""
        road = self.situation.roads[link]
        minutes, laden = np.full(starts.shape, float(road.minutes)), added_when_loaded(road)
        for spell in road.slow:
            minutes[within_hours(spell.start, spell.end, starts, 1)] = spell.minutes
        usual = self._at_each_speed(minutes, laden)
        extra, usual_minutes = np.zeros(usual.shape), self._whole_slots(usual) * self.slot
        for window in self.situation.delayed_roads.get(link, ()):
            extra += window.amount * _overlaps(window, starts, usual_minutes)
        direct, passages = self._whole_slots(usual + extra), np.zeros(usual.shape, layout.PASSAGE)
        passages["slots"], passages["road"] = direct, number
        closed = np.zeros(usual.shape, bool)
        for window in self.situation.closed_roads.get(link, ()):
            met = _overlaps(window, starts, direct * self.slot)
            if window.detour:
                longer = self._at_each_speed(np.full(starts.shape, window.detour.minutes), laden) + extra
                passages["slots"][met], passages["road"][met] = self._whole_slots(longer)[met], len(road_km)
                road_km.append(window.detour.km)
            else:
                closed |= met
        passages["slots"][closed] = 0
        return passages

    def _whole_slots(self, minutes: Array) -> Array:
        slots: Array = np.minimum(slots_for(minutes, self.slot), NEVER).astype(np.int32)
        return slots


def _overlaps(window: Window, starts: Array, length: Array | int) -> Array:
    """Only coming moves are asked about, and each of those starts after the window became known."""
    overlaps: Array = (starts < window.end) & (starts + length > window.start)
    return overlaps
