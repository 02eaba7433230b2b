"""A map with a week's sites on it, and the usual way between each two."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.week import Site
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps import cache, shapes
from ltrsp_ops.maps.graph import Graph
from ltrsp_ops.maps.network import Floats, Ints, Mask, Network, offsets_km
from ltrsp_ops.maps.placing import Spot, check_region, place
from ltrsp_ops.maps.profile import EMPTY, LOADED, Profile, loaded_weight
from ltrsp_ops.maps.search import Search
from ltrsp_ops.maps.sources import network_from, read_network, signature
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.text.encoding import Warn

# Each site is joined to this many of each kind, so that the roads of a large region grow with its sites.
NEAREST = 100
_SHAPE_STEP_MINUTES = 0.15
_MOST_SHAPE_STEPS = 100


@dataclass(frozen=True)
class RoadMap:
    network: Network
    graph: Graph
    search: Search
    junctions: dict[str, int]  # of the sites that are on the map
    faults: dict[str, str]  # why each other site is not
    states: dict[str, int]  # by site, whether the trucks that drive to it are `EMPTY` or `LOADED`
    usual: dict[Link, Ints]  # arcs

    @cached_property
    def used(self) -> Mask:
        """The edges of the usual ways."""
        used = np.zeros(len(self.graph.first), bool)
        for arcs in self.usual.values():
            used[arcs >> 1] = True
        return used

    def quickest(self, links: Iterable[Link], closed: Mask | None = None) -> dict[Link, Ints]:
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
        return encoded(self.network.at(segments, (reading - start) / (end - start)))


def encoded(points: Floats) -> str:
    units = np.rint(points * shapes.UNITS_PER_DEGREE).astype(int)
    units[1:] = units[1:] - units[:-1]
    return shapes.encode(units.ravel().tolist())


def open_map(files: Sequence[Path], settings: MapSettings, situation: Situation, warn: Warn) -> RoadMap:
    """From the cache, if these sites were put on this map before."""
    parks = any(truck.park_loaded for truck in situation.week.trucks)
    sites = sorted(situation.sites.values(), key=lambda site: site.id)
    # An empty truck drives to a block or home; a loaded one to a mill or, to park, home.
    states = {site.id: int(site.kind == "mill" or (site.kind == "base" and parks)) for site in sites}
    path = cache.path_for(
        signature(files),
        settings.model_dump(exclude={"files"}),
        loaded_weight(settings, situation.week),
        [(site.id, site.kind, site.lat, site.lon, states[site.id]) for site in sites],
    )
    if stored := cache.load(path):
        for notice in stored["notices"]:
            warn(notice)
        graph, search = cache.part(Graph, stored), cache.part(Search, stored)
        usual = {(origin, to): stored["arcs"][start:end] for origin, to, start, end in stored["usual"]}
        return RoadMap(
            network_from(stored), graph, search, stored["junctions_of"], stored["faults"], states, usual
        )

    notices: list[str] = []
    network = read_network(files, settings.join_metres, notices.append)
    made = _made(network, settings, situation, states, notices.append)
    for notice in notices:
        warn(notice)
    bounds = np.cumsum([0, *map(len, made.usual.values())]).tolist()
    own = {
        "notices": notices,
        "junctions_of": made.junctions,
        "faults": made.faults,
        "usual": [(*link, *bounds[at : at + 2]) for at, link in enumerate(made.usual)],
        "arcs": np.concatenate([np.zeros(0, np.int32), *made.usual.values()]),
    }
    cache.store(path, vars(made.network) | vars(made.graph) | vars(made.search) | own)
    return made


def _made(
    network: Network, settings: MapSettings, situation: Situation, states: dict[str, int], warn: Warn
) -> RoadMap:
    sites = [situation.sites[site] for site in states]
    spots = [
        Spot(site.id, site.lat, site.lon, site.kind == "block" or states[site.id] == LOADED)
        for site in sites
        if site.lat is not None and site.lon is not None
    ]
    if not spots:
        raise InputError(
            "No site of the week has a lat and lon. Give them, so that it can be put on the map."
        )
    check_region(network, spots, warn)
    placing = place(
        network, Profile(settings, situation.week, network.kinds), spots, settings.snap_metres / 1000
    )
    faults = {site.id: "has no lat and lon. Give them, or give its roads in the week." for site in sites}
    faults = {site: text for site, text in (faults | placing.faults).items() if site not in placing.points}
    network = placing.network
    graph = Graph.of(
        network,
        Profile(settings, situation.week, network.kinds),
        placing.usable,
        list(placing.points.values()),
    )
    junctions = {site: int(graph.junctions.searchsorted(point)) for site, point in placing.points.items()}
    search = Search.of(graph.tails, len(graph.junctions), list(junctions.values()))
    made = RoadMap(network, graph, search, junctions, faults, states, {})
    made.usual.update(made.quickest(_links([site for site in sites if site.id in junctions])))
    return made


def _links(sites: Sequence[Site]) -> list[Link]:
    """No truck drives from one base to another."""
    where = np.array([(site.lat, site.lon) for site in sites])
    kinds, pairs = np.array([site.kind for site in sites]), set[tuple[int, int]]()
    for one, site in enumerate(sites):
        nearest = np.linalg.norm(offsets_km(where, where[one]), axis=1).argsort()
        for kind in {"block", "mill", "base"} - ({"base"} & {site.kind}):
            for other in nearest[(kinds[nearest] == kind) & (nearest != one)][:NEAREST].tolist():
                pairs |= {(one, other), (other, one)}
    return [(sites[one].id, sites[other].id) for one, other in sorted(pairs)]
