"""The roads that pass a closed place on the map, and the way round for each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.events import RoadClosure
from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.domain.week import Detour, Road
from ltrsp_ops.maps import shapes
from ltrsp_ops.maps.copies import and_copies
from ltrsp_ops.maps.network import Ints, Mask
from ltrsp_ops.maps.places import Place, segments_of
from ltrsp_ops.maps.recording import Closure, recorded
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import quote

# A typed road is taken to follow the map's way if their lengths are this alike.
_SAME_ROAD = 0.25
_MOST_NAMES = 6
_MOST_SHAPES = 200
_MOST_SPOTS = 5
_LONG_KM = 2


class Other(NamedTuple):
    """Another closure in force."""

    place: str
    window: Window
    edges: Mask


def close(road_map: RoadMap, situation: Situation, place: Place, window: Window, warn: Warn) -> Closure:
    if not len(place.segments):
        warn(f"Note: {quote(place.name)} is not on the map, so no way round is known.")
        return Closure({"via": place.via})
    here = _edges(road_map, place.segments)
    passing = {link for link, road in situation.roads.items() if _passes(road_map, link, road, place, here)}
    others = list(_closed_meanwhile(road_map, situation, window))
    # A private road is open to those who have no other way, and is no way round.
    shut_off = here | (road_map.graph.is_private & ~road_map.used)

    def ways_round(links: set[Link], avoided: list[Other]) -> dict[Link, Ints]:
        placed = [
            link for link in situation.roads if link in links and set(link) <= road_map.junctions.keys()
        ]
        return road_map.cheapest(
            placed, np.logical_or.reduce([shut_off, *(other.edges for other in avoided)])
        )

    # A road that is on a detour already may pass here too.
    events = {other.window.event for other in others}
    diverted = {
        link: shut.detour
        for link, windows in situation.closed_roads.items()
        for shut in windows
        if shut.event in events and shut.detour and shut.detour.shape and link in road_map.usual
    }
    ways = ways_round(passing | diverted.keys(), others)
    detours = {link: _detour(road_map, link, situation.roads[link], arcs) for link, arcs in ways.items()}
    passing |= {
        link
        for link, was in diverted.items()
        if link not in ways or detours[link].minutes > was.minutes or detours[link].km > was.km
    }
    detours = {link: detour for link, detour in detours.items() if link in passing}

    if not passing:
        warn(f"Note: no road of this week passes {place.name}. Later ways round will avoid it.")
    elif place.via and (km := road_map.network.km(place.segments).sum()) > _LONG_KM:
        warn(f"Note: this closes all {km:,.0f} km called {quote(place.via)}. For one spot, use --near.")
    if sooner := [other for other in others if other.window.end < window.end]:
        later = ways_round(passing, [other for other in others if other.window.end >= window.end])
        for other in sooner:
            if any(other.edges[arcs >> 1].any() for arcs in later.values()):
                warn(
                    f"Note: the ways round also avoid {other.place}, which opens "
                    f"{situation.calendar.local_time(other.window.end, '%a %H:%M')}. Then, end this closure "
                    "and report it again to have them worked out anew."
                )
    return recorded(situation, place, window, passing, detours, _shapes(road_map, place.segments))


def _edges(road_map: RoadMap, segments: Ints) -> Mask:
    closed = np.zeros(len(road_map.graph.first) + 1, bool)
    closed[road_map.graph.edges_of(and_copies(road_map.network, segments))] = True
    return closed[:-1]


def _passes(road_map: RoadMap, link: Link, road: Road, place: Place, here: Mask) -> bool:
    if place.via in road.via:
        return True
    if road_map.has_left(link, road):  # only its shape tells where it runs
        some = place.segments[:: len(place.segments) // _MOST_SPOTS + 1]
        line, spots = shapes.decode(road.shape or ""), road_map.network.at(some, np.full(len(some), 0.5))
        return not place.via and bool(line) and shapes.passes(line, spots.tolist())
    arcs = road_map.usual.get(link)
    if arcs is None or not here[arcs >> 1].any():
        return False
    if road.shape or road.estimated:
        return True
    return not (place.via and road.via) and abs(road_map.km(arcs) - road.km) <= _SAME_ROAD * road.km


def _closed_meanwhile(road_map: RoadMap, situation: Situation, window: Window) -> Iterator[Other]:
    """The closures that overlap the window, and say where on the map they are."""
    for event in situation.events.values():
        if isinstance(event, RoadClosure) and (name := event.place or event.via):
            other = window_of(situation, event)
            if other.start < window.end and max(window.start, window.known) < other.end:
                yield Other(name, other, _edges(road_map, segments_of(road_map, name)))


def _detour(road_map: RoadMap, link: Link, road: Road, arcs: Ints) -> Detour:
    """The road's own figures plus what the way round adds, so that typed and measured times still count."""
    state, usual = road_map.states[link[1]], road_map.usual.get(link, arcs)
    km, minutes = road_map.km(arcs), road_map.minutes(arcs, state)
    if np.array_equal(arcs, usual) or road_map.has_left(link, road):  # the road is not the map's way
        km, minutes = max(km, road.km), max(minutes, road.minutes)
    else:
        km = km if road.estimated else max(road.km + km - road_map.km(usual), km / 2)
        minutes = road.minutes + max(0, minutes - road_map.minutes(usual, state))
    return Detour(
        origin=link[0],
        to=link[1],
        km=round(km, 2),
        minutes=round(minutes, 1),
        via=_way_round(road_map, arcs, usual),
        shape=road_map.shape(arcs, state),
    )


def _way_round(road_map: RoadMap, arcs: Ints, usual: Ints) -> tuple[str, ...]:
    """The longest named stretches that are not on the usual way, in driving order."""
    known = np.sort(usual)
    is_new = known.take(known.searchsorted(arcs), mode="clip") != arcs
    edges = (arcs[is_new] if is_new.any() else arcs) >> 1
    network, numbers, km = road_map.network, road_map.name_numbers(edges), dict[str, float]()
    changes = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
    lengths = np.add.reduceat(road_map.graph.km(edges), changes)
    for number, length in zip(numbers[changes].tolist(), lengths.tolist(), strict=True):
        if number:
            km[network.names[number][0]] = km.get(network.names[number][0], 0) + length
    longest = sorted(km, key=km.__getitem__)[-_MOST_NAMES:]
    lat, lon = network.points[network.ends[road_map.graph.first[edges[len(edges) // 2]], 0]]
    return tuple(name for name in km if name in longest) or (f"the unnamed road at {lat:.4f},{lon:.4f}",)


def _shapes(road_map: RoadMap, segments: Ints) -> list[str]:
    ordered = np.sort(segments)
    ends = road_map.network.ends[ordered]
    runs = sorted(np.split(ends, np.flatnonzero(ends[1:, 0] != ends[:-1, 1]) + 1), key=len, reverse=True)
    points = (np.append(run[:: len(run) // 100 + 1, 0], run[-1, 1]) for run in runs[:_MOST_SHAPES])
    return [shapes.encode(road_map.network.points[line]) for line in points]
