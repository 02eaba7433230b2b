"""The week's places and hours on the slot grid: nodes, driving times and when sites serve."""

import math
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array

Place = tuple[str, str | None]  # a site, and the product on board

EMPTY_KINDS = {"base": layout.BASE, "block": layout.EMPTY_AT_BLOCK, "mill": layout.EMPTY_AT_MILL}
# Longer than any day, and small enough to add up in 16 bits.
NEVER = 4000


class Links(NamedTuple):
    link_of: Array
    km: Array
    slots: Array
    profile_of: Array
    profiles: Array


class Grid:
    """Everything is numbered in the order of its id, so the order of a file changes nothing."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        calendar = situation.calendar
        self.slot = calendar.slot
        self.day_slots = calendar.day_length // self.slot
        self.overtime_slots = situation.week.overtime_minutes // self.slot
        self.width = self.day_slots + (self.overtime_slots if situation.caught else 0) + 1
        self.minutes = np.array(calendar.day_starts)[:, None] + self.slot * np.arange(self.width)
        self.site_ids = sorted(situation.sites)
        self.supplies = sorted(situation.supply, key=lambda stock: stock[::-1])
        self.demands = sorted(situation.demand, key=lambda stock: stock[::-1])
        self.places: list[Place] = [*((site, None) for site in self.site_ids), *self.supplies, *self.demands]
        self.node_of = {place: node for node, place in enumerate(self.places)}
        self.site_of = {site: number for number, site in enumerate(self.site_ids)}
        self.loader_minutes, cells = np.unique(self.minutes, return_inverse=True)
        self.loader_slot = cells.reshape(self.minutes.shape).astype(np.int32)

    def nodes(self) -> Array:
        products = sorted({product for _, product in (*self.supplies, *self.demands)})
        rows = []
        for name, product in self.places:
            site = self.situation.sites[name]
            loaded = layout.LOADED_AT_BLOCK if site.kind == "block" else layout.LOADED_AT_MILL
            kind, cargo = (loaded, products.index(product)) if product else (EMPTY_KINDS[site.kind], NOWHERE)
            rows.append((self.site_of[name], kind, cargo, self._whole_slots(site.service_minutes or 0)))
        return np.array(rows, dtype=layout.NODE)

    def links(self) -> Links:
        situation, roads = self.situation, self.situation.roads
        link_of = np.full((len(self.site_ids),) * 2, NOWHERE, np.int32)
        origins = np.array([self.site_of[origin] for origin, _ in roads], np.int32)
        destinations = np.array([self.site_of[to] for _, to in roads], np.int32)
        link_of[origins, destinations] = np.arange(len(roads))
        np.fill_diagonal(link_of, NOWHERE)  # a road from a site to itself leads nowhere
        slots = self._whole_slots(np.array([road.minutes for road in roads.values()], float)).astype(np.int32)
        profile_of = np.full((len(self.minutes), len(roads)), NOWHERE, np.int32)
        varying = {link for link, road in roads.items() if road.slow}
        varying |= roads.keys() & {*situation.closed_roads, *situation.delayed_roads}
        varying = {link for link in varying if link[0] != link[1]}
        profiles = [np.zeros((0, self.width), np.int32)]
        for count, link in enumerate(sorted(varying)):
            number = link_of[self.site_of[link[0]], self.site_of[link[1]]]
            profiles.append(self._driving_slots(link))
            profile_of[:, number] = count * len(self.minutes) + np.arange(len(self.minutes))
            slots[number] = profiles[-1][profiles[-1] > 0].min(initial=NEVER)
        km = np.array([road.km for road in roads.values()], float)
        return Links(link_of, km, slots, profile_of, np.concatenate(profiles))

    def serving_slots(self) -> Array:
        week = self.situation.week
        serves = np.zeros((len(self.minutes), len(self.site_ids), self.width), bool)
        for number, name in enumerate(self.site_ids):
            site = self.situation.sites[name]
            if site.kind != "base":
                length = self._whole_slots(site.service_minutes or 0) * self.slot
                allowed = self._within_hours(
                    site.opens or week.day_start, site.closes or week.day_end, length
                )
                for window in self.situation.closed_sites.get(name, ()):
                    allowed &= ~self._overlaps(window, length)
                serves[:, number] = allowed
        return serves

    def working_loaders(self) -> Array:
        """By site and loader slot."""
        loaders = np.zeros((len(self.site_ids), len(self.loader_minutes)))
        for number, name in enumerate(self.site_ids):
            loaders[number] = self.situation.sites[name].loaders or 0
            for window in self.situation.broken_loaders.get(name, ()):
                down = (self.loader_minutes < window.end) & (self.loader_minutes + self.slot > window.start)
                loaders[number, down] -= window.amount
        return loaders

    def slot_from(self, day: int, minute: float) -> int:
        """The first slot of the day that starts at or after `minute`."""
        return max(0, math.ceil((minute - self.situation.calendar.day_starts[day]) / self.slot))

    def _driving_slots(self, link: Link) -> Array:
        road = self.situation.roads[link]
        minutes = np.full(self.minutes.shape, float(road.minutes))
        for spell in road.slow:
            minutes[self._within_hours(spell.start, spell.end, 1)] = spell.minutes
        usual = self._whole_slots(minutes) * self.slot
        for window in self.situation.delayed_roads.get(link, ()):
            minutes[self._overlaps(window, usual)] += window.amount
        slots = self._whole_slots(minutes)
        closed = np.zeros(slots.shape, bool)
        for window in self.situation.closed_roads.get(link, ()):
            closed |= self._overlaps(window, slots * self.slot)
        return np.where(closed, 0, slots).astype(np.int32)

    def _whole_slots(self, minutes: Array | float) -> Array:
        slots: Array = np.clip(np.ceil(np.divide(minutes, self.slot)), 1, NEVER)
        return slots

    def _overlaps(self, window: Window, length: Array) -> Array:
        overlaps: Array = (self.minutes < window.end) & (self.minutes + length > window.start)
        return overlaps

    def _within_hours(self, opens: str, closes: str, length: Array | int) -> Array:
        opening = clock_minutes(opens)
        open_for = (clock_minutes(closes) - opening) % DAY_MINUTES or math.inf
        within: Array = (self.minutes - opening) % DAY_MINUTES + length <= open_for
        return within
