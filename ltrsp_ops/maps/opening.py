"""Putting a week's sites on a map, or taking that from the cache."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.week import Site
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps import cache
from ltrsp_ops.maps.conditions import Hours
from ltrsp_ops.maps.graph import Graph
from ltrsp_ops.maps.network import Network, distinct, offsets_km
from ltrsp_ops.maps.obstacles import REMEDY, Obstacle, obstacles
from ltrsp_ops.maps.passage import Access
from ltrsp_ops.maps.placing import Spot, check_region, place
from ltrsp_ops.maps.profile import FORCING_A_WAY, IGNORING_DOUBTS, STRICT, Profile, km_in_minutes
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.maps.search import Search
from ltrsp_ops.maps.sources import network_from, read_network, signature
from ltrsp_ops.maps.truck import EMPTY, LOADED, trucks
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.text.encoding import Warn

# Each site is joined to this many of each kind, so that the roads of a large region grow with its sites.
NEAREST = 100
_MOST_OBSTACLES = 20


def open_map(files: Sequence[Path], settings: MapSettings, situation: Situation, warn: Warn) -> RoadMap:
    """From the cache, if these sites were put on this map before."""
    parks = any(truck.park_loaded is not False for truck in situation.week.trucks)
    sites = sorted(situation.sites.values(), key=lambda site: site.id)
    # An empty truck drives to a block or home; a loaded one to a mill or, to park, home.
    states = {site.id: int(site.kind == "mill" or (site.kind == "base" and parks)) for site in sites}
    path = cache.path_for(
        signature(files),
        settings.model_dump(exclude={"files"}),
        trucks(settings, situation.week),
        Hours.of(situation.week),
        km_in_minutes(situation.week),
        [(site.id, site.kind, site.lat, site.lon, states[site.id]) for site in sites],
    )
    if stored := cache.load(path):
        for notice in stored["notices"]:
            warn(notice)
        graph, search = cache.part(Graph, stored), cache.part(Search, stored)
        usual = {(origin, to): stored["arcs"][start:end] for origin, to, start, end in stored["usual"]}
        placed = stored["junctions_of"], stored["faults"], states
        km = dict(zip(usual, stored["usual_km"].tolist(), strict=True))
        return RoadMap(network_from(stored), graph, search, *placed, usual, km, stored["in_the_way"])

    notices: list[str] = []
    network = read_network(files, settings, notices.append)
    check_region(network, _spots(situation, states), notices.append)
    made = _made(network, settings, situation, states, STRICT)
    _explain(made, network, settings, situation, notices.append)
    for notice in notices:
        warn(notice)
    bounds = np.cumsum([0, *map(len, made.usual.values())]).tolist()
    own = {
        "notices": notices,
        "junctions_of": made.junctions,
        "faults": made.faults,
        "in_the_way": made.in_the_way,
        "usual_km": np.array(list(made.usual_km.values())),
        "usual": [(*link, *bounds[at : at + 2]) for at, link in enumerate(made.usual)],
        "arcs": np.concatenate([np.zeros(0, np.int32), *made.usual.values()]),
    }
    cache.store(path, vars(made.network) | vars(made.graph) | vars(made.search) | own)
    return made


def _spots(situation: Situation, states: dict[str, int]) -> list[Spot]:
    spots = [
        Spot(site.id, site.lat, site.lon, site.kind == "block" or states[site.id] == LOADED)
        for site in (situation.sites[site] for site in states)
        if site.lat is not None and site.lon is not None
    ]
    if not spots:
        raise InputError(
            "No site of the week has a lat and lon. Give them, so that it can be put on the map."
        )
    return spots


def _made(
    network: Network,
    settings: MapSettings,
    situation: Situation,
    states: dict[str, int],
    penalties: Sequence[float],
) -> RoadMap:
    sites, profile = (
        [situation.sites[site] for site in states],
        Profile(settings, situation.week, network.kinds, penalties),
    )
    placing = place(network, profile, _spots(situation, states), settings.snap_metres / 1000)
    faults = {site.id: "has no lat and lon. Give them, or give its roads in the week." for site in sites}
    faults = {site: text for site, text in (faults | placing.faults).items() if site not in placing.points}
    network = placing.network
    graph = Graph.of(
        network,
        Profile(settings, situation.week, network.kinds, penalties),
        placing.usable,
        list(placing.points.values()),
    )
    junctions = {site: int(graph.junctions.searchsorted(point)) for site, point in placing.points.items()}
    search = Search.of(graph.tails, len(graph.junctions), list(junctions.values()))
    made = RoadMap(network, graph, search, junctions, faults, states, {}, {}, {})
    made.usual.update(made.cheapest(_links([site for site in sites if site.id in junctions])))
    made.usual_km.update({link: made.km(arcs) for link, arcs in made.usual.items()})
    return made


def _explain(
    made: RoadMap, network: Network, settings: MapSettings, situation: Situation, warn: Warn
) -> None:
    """Searches past the restrictions, to name those that cut a site off and the doubtful ones that matter."""
    access = Profile(settings, situation.week, network.kinds).access
    is_cut_off = any(situation.sites[site].lat is not None for site in made.faults)
    if not (np.isin(access, (Access.PART_TIME, Access.UNREAD)).any() or is_cut_off):
        return
    free = _made(network, settings, situation, made.states, FORCING_A_WAY if is_cut_off else IGNORING_DOUBTS)
    profile = Profile(settings, situation.week, free.network.kinds)

    def on(links: Sequence[Link]) -> list[Obstacle]:
        found: list[Obstacle] = []
        for state in (LOADED, EMPTY):
            if ways := [free.usual[link] for link in links if made.states[link[1]] == state]:
                found += obstacles(free.network, free.graph, profile, distinct(np.concatenate(ways)), state)
        return [
            next(same) for _, same in groupby(sorted(found, key=lambda one: one.place), lambda one: one.place)
        ]

    for site in made.faults.keys() & free.junctions:
        links = [link for link in free.usual if site in link]
        if found := on([link for link in links if set(link) & made.junctions.keys()] or links):
            made.in_the_way[site] = f"In the way: {'; '.join(one.text for one in found[:3])}. {REMEDY}"
    if doubts := [
        one.text for one in on([link for link in free.usual if link in made.usual]) if not one.is_sure
    ]:
        more = [f"and {len(doubts) - _MOST_OBSTACLES} more"] * (len(doubts) > _MOST_OBSTACLES)
        warn("\n  ".join(["Note: the roads go round these:", *doubts[:_MOST_OBSTACLES], *more, REMEDY]))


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
