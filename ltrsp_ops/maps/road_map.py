"""A map with a week's sites on it, and the usual way between each two."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltrsp_ops.domain.situation import Link
from ltrsp_ops.domain.week import Road
from ltrsp_ops.maps import shapes
from ltrsp_ops.maps.graph import Graph
from ltrsp_ops.maps.network import Ints, Mask, Network
from ltrsp_ops.maps.search import Search
from ltrsp_ops.maps.truck import EMPTY, LOADED

_SHAPE_STEP_MINUTES = 0.15
_MOST_SHAPE_STEPS = 100
_SAME_KM = 0.05


@dataclass(frozen=True)
class RoadMap:
    network: Network
    graph: Graph
    search: Search
    junctions: dict[str, int]  # of the sites that are on the map
    faults: dict[str, str]  # why each other site is not
    states: dict[str, int]  # by site, whether the trucks that drive to it are `EMPTY` or `LOADED`
    usual: dict[Link, Ints]  # arcs
    usual_km: dict[Link, float]
    in_the_way: dict[str, str]  # by site with a fault, the restrictions that cut it off

    @cached_property
    def used(self) -> Mask:
        """The edges of the usual ways."""
        used = np.zeros(len(self.graph.first), bool)
        for arcs in self.usual.values():
            used[arcs >> 1] = True
        return used

    def cheapest(self, links: Iterable[Link], closed: Mask | None = None) -> dict[Link, Ints]:
        ways: dict[Link, Ints] = {}
        pairs = {link: (self.junctions[link[0]], self.junctions[link[1]]) for link in links}
        for state in (EMPTY, LOADED):
            asked = {link: pair for link, pair in pairs.items() if self.states[link[1]] == state}
            cost = self.graph.cost[state]
            cost = cost if closed is None else np.where(closed.repeat(2), np.inf, cost)
            found = self.search.quickest(list(asked.values()), cost)
            ways |= {link: found[pair] for link, pair in asked.items() if pair in found}
        return {link: ways[link] for link in pairs if link in ways}

    def km(self, arcs: Ints) -> float:
        return float(self.graph.km(arcs >> 1).sum())

    def minutes(self, arcs: Ints, state: int) -> float:
        return float(self.graph.minutes[state, arcs >> 1].sum())

    def name_numbers(self, edges: Ints | slice) -> Ints:
        return self.network.way_names[self.network.way[self.graph.first[edges]]]

    def names(self, arcs: Ints) -> tuple[str, ...]:
        """In driving order."""
        numbers = dict.fromkeys(self.name_numbers(arcs >> 1).tolist())
        return tuple(dict.fromkeys(name for number in numbers for name in self.network.names[number]))

    def shape(self, arcs: Ints, state: int) -> str:
        graph, edges = self.graph, arcs >> 1
        minutes = graph.minutes[state, edges]
        done = minutes.cumsum()
        steps = min(int(done[-1] / _SHAPE_STEP_MINUTES) + 1, _MOST_SHAPE_STEPS)
        times = np.arange(steps + 1) * (done[-1] / steps)
        on = done[:-1].searchsorted(times)
        left, edges = (done[on] - times) / minutes[on], edges[on]
        reading = graph.odometer[graph.first[edges]] + np.where(arcs[on] & 1, left, 1 - left) * graph.km(
            edges
        )
        segments = (graph.odometer.searchsorted(reading) - 1).clip(graph.first[edges], graph.last[edges])
        start, end = graph.odometer[segments], graph.odometer[segments + 1]
        return shapes.encode(self.network.at(segments, (reading - start) / (end - start)))

    def has_left(self, link: Link, road: Road) -> bool:
        """Whether a row that a map once gave follows another way than this map does, this week."""
        if not road.shape or link not in self.usual or abs(self.usual_km[link] - road.km) <= _SAME_KM:
            return False
        # With the same shape, only its kilometres were typed over. A two-way row is drawn for one direction.
        own = road.origin, road.to
        if own != link and own in self.usual and abs(self.usual_km[own] - self.usual_km[link]) <= _SAME_KM:
            link = own
        return own != link or road.shape != self.shape(self.usual[link], self.states[road.to])
