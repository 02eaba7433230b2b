"""The stretch of road that a name or a point stands for."""

import re
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps.nearby import measured
from ltrsp_ops.maps.network import SAME_SPOT_KM, Ints
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.text.spelling import Names, did_you_mean, fold, quote

NEAR_KM = 0.5
# How far a click may miss the road that trucks use, and how far apart two carriageways lie.
_BESIDE_KM = 0.04
_AT_POINT = re.compile(r".* at (-?\d+\.\d{5}),(-?\d+\.\d{5})")


class Place(NamedTuple):
    name: str
    segments: Ints
    via: str | None = None  # if it was asked for by name


def named_place(road_map: RoadMap, situation: Situation, name: str) -> Place:
    """With no segments if only the week knows the name."""
    in_week = list(dict.fromkeys(via for road in situation.roads.values() for via in road.via))
    on_map = list(dict.fromkeys(via for names in road_map.network.names for via in names))
    found = Names(in_week).find(name) or Names(on_map).find(name)
    if found is None:
        hint = did_you_mean(name, in_week) or did_you_mean(name, on_map[:50_000])
        raise InputError(
            f"--via: no road or bridge is called {quote(name)}.{hint} Or give the spot with --near LAT,LON."
        )
    return Place(found, _named_segments(road_map, found), found)


def place_near(road_map: RoadMap, lat: float, lon: float) -> Place:
    lat, lon = round(lat, 5), round(lon, 5)
    segments = _segments_near(road_map, lat, lon)
    if not len(segments):
        swapped = abs(lon) <= 90 and len(_segments_near(road_map, lon, lat))
        remedy = (
            f"The latitude comes first: write {lon},{lat}."
            if swapped
            else "Check the numbers and their signs."
        )
        raise InputError(f"--near: the map has no road within {NEAR_KM * 1000:g} m of {lat},{lon}. {remedy}")
    names = road_map.network.names[road_map.network.way_names[road_map.network.way[segments[0]]]]
    return Place(f"{names[0][:120] if names else 'the road'} at {lat:.5f},{lon:.5f}", segments)


def segments_of(road_map: RoadMap, name: str) -> Ints:
    """Of a place that a stored closure names."""
    if point := _AT_POINT.fullmatch(name):
        return _segments_near(road_map, float(point[1]), float(point[2]))
    return _named_segments(road_map, name)


def _named_segments(road_map: RoadMap, name: str) -> Ints:
    network, wanted = road_map.network, fold(name)
    is_named = np.array([any(_is_spelling(via, wanted) for via in names) for names in network.names])
    return np.flatnonzero(is_named[network.way_names][network.way])


def _is_spelling(name: str, folded: str) -> bool:
    return (" ".join(name.lower().split()) if name.isascii() else fold(name)) == folded


def _segments_near(road_map: RoadMap, lat: float, lon: float) -> Ints:
    """The nearest first, then those that meet it at that spot, and its other carriageway."""
    network, reach = road_map.network, NEAR_KM / KM_PER_DEGREE
    side = (network.points[:, 0] > lat + reach).view(np.int8) - (network.points[:, 0] < lat - reach)
    in_band = np.flatnonzero(abs(side[network.ends[:, 0]] + side[network.ends[:, 1]]) < 2)
    hits = measured(network, np.array([[lat, lon]]), in_band * 0, in_band)
    hits = hits.where(hits.km <= min(NEAR_KM, hits.km.min(initial=NEAR_KM)) + _BESIDE_KM)
    if not len(hits.km) or hits.km[0] > NEAR_KM:
        return hits.segment[:0]
    is_used = np.append(road_map.used, False)[road_map.graph.edges_of(hits.segment)]
    # A point on a road means that road. One beside several means the one that trucks use.
    if hits.km[0] > 5 * SAME_SPOT_KM:
        hits = hits.where(np.arange(is_used.argmax(), len(is_used)))
    ways = network.way[hits.segment]
    kinds = [network.kinds[kind] for kind in network.way_kind[ways]]
    runs = np.diff(network.points[network.ends[hits.segment]], axis=1)[:, 0]
    runs *= np.array([[kind.heading] for kind in kinds])
    is_opposite = (runs @ runs[0] < 0) & (network.way_names[ways] == network.way_names[ways[0]])
    return hits.where((hits.km <= hits.km[0] + SAME_SPOT_KM / 10) | is_opposite).segment
