"""Putting sites on the network, or saying why they cannot be."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ltrsp_ops.errors import InputError
from ltrsp_ops.maps.nearby import Hits, SegmentIndex
from ltrsp_ops.maps.network import SAME_SPOT_KM, Floats, Ints, Mask, Network, offsets_km
from ltrsp_ops.maps.profile import Profile
from ltrsp_ops.maps.sources import osm_form
from ltrsp_ops.maps.truck import EMPTY, LOADED
from ltrsp_ops.text.encoding import Warn
from ltrsp_ops.text.spelling import printable

# A site whose nearest road leads nowhere takes a joined one that is at most this much farther.
_SECOND_CHOICE_KM = 0.25
_ON_THE_ROAD_KM = 0.03
_MOST_BEND = 1.2  # a limit lies between two points if the way by it is no more times as long
_MARGIN_DEGREES = 0.1
_SIGN_SLIPS = (1, -1), (-1, 1)


class Spot(NamedTuple):
    site: str
    lat: float
    lon: float
    is_loaded: bool  # whether loaded trucks come and go


class Placing(NamedTuple):
    network: Network  # with a point for each site that was placed, and a connector to its road
    points: dict[str, int]
    faults: dict[str, str]  # by site, the cause and the remedy
    usable: Mask  # the points that an empty truck can reach and leave


def check_region(network: Network, spots: Sequence[Spot], warn: Warn) -> None:
    """Refuses a map that is far from every site, unless a slip in their coordinates explains it."""
    where = np.array([(spot.lat, spot.lon) for spot in spots])

    def covers(file: str, points: Floats) -> bool:
        low, high = np.reshape(network.extents[file], (2, 2))
        return bool(
            ((low - _MARGIN_DEGREES <= points) & (points <= high + _MARGIN_DEGREES)).all(axis=1).any()
        )

    far = [file for file in network.extents if not covers(file, where)]
    are_all_far, swapped = len(far) == len(network.extents), where[:, ::-1]
    are_swapped = are_all_far and any(osm_form(Path(file)) and covers(file, swapped) for file in far)
    if are_swapped or (
        are_all_far and any(covers(file, where * signs) for file in far for signs in _SIGN_SLIPS)
    ):
        return
    for file in far:
        sites = _in_words([*where.min(axis=0), *where.max(axis=0)])
        facts = f"It covers {_in_words(network.extents[file])}, and the sites lie at {sites}."
        if covers(file, swapped):
            remedy = "GeoJSON puts the longitude first: swap them there, or swap the sites' lat and lon."
            raise InputError(
                printable(f"{file}: its positions seem to have the latitude first. {facts} {remedy}")
            )
        if are_all_far:
            remedy = "Name a map that covers them, or correct their coordinates."
            raise InputError(printable(f"{file}: the map is of another region. {facts} {remedy}"))
        warn(f"Note: {file} is far from every site. {facts}")


def _in_words(extent: list[float]) -> str:
    return "latitudes {0:.2f} to {2:.2f} and longitudes {1:.2f} to {3:.2f}".format(*extent)


def place(network: Network, profile: Profile, spots: Sequence[Spot], reach_km: float) -> Placing:
    index, where = SegmentIndex(network), np.array([(spot.lat, spot.lon) for spot in spots])
    rough_km = index.rough_km(where)
    near = index.within(where, np.minimum(rough_km + _SECOND_CHOICE_KM + reach_km / 2, reach_km))
    # A road that is shut counts as the nearest too, or a straight line would pass its low bridge.
    nearest_km = np.full(len(spots), np.inf)
    np.minimum.at(nearest_km, near.asked, near.km)
    hits = near.where(near.km <= nearest_km[near.asked] + _SECOND_CHOICE_KM)
    (usable, when_empty), (_, when_loaded) = (_main_part(network, profile, hits, s) for s in (EMPTY, LOADED))
    when_empty &= ~_past_a_limit(network, profile.does_not_fit[EMPTY], where, hits)
    when_loaded &= ~_past_a_limit(network, profile.does_not_fit[LOADED], where, hits)
    needs_load = np.array([spot.is_loaded for spot in spots])[hits.asked]
    joined = hits.where(when_empty & (when_loaded | ~needs_load))
    # No truck turns off a motorway or a bridge, unless the map shows nothing else.
    is_level = network.is_level(joined.segment) | (joined.km <= SAME_SPOT_KM)
    chosen = joined.where(is_level | ~np.isin(joined.asked, joined.asked[is_level])).nearest()

    faults = {}
    for number in np.setdiff1d(np.arange(len(spots)), chosen.asked):
        if number in hits.asked[when_empty]:
            cause = (
                f"a weight limit keeps a loaded truck of {profile.trucks[LOADED].weight:g} t from the other "
                "sites. Check loaded_t under [map] in the settings, add the road that trucks take as GeoJSON"
            )
        elif number in near.asked:
            cause = (
                "on an island of the network: no road that a log truck may use joins it to the other sites, "
                "both ways. Add the missing road as GeoJSON, move the site"
            )
        else:
            cause = _why_far(index, where[number], rough_km[number], reach_km)
        faults[spots[number].site] = f"{cause}, or give its roads in the week."

    network, on_road = network.split(chosen.segment, chosen.share)
    own = np.arange(len(on_road)) + len(network.points)
    network = replace(network, points=np.vstack([network.points, where[chosen.asked]]))
    points = {spots[number].site: int(point) for number, point in zip(chosen.asked, own, strict=True)}
    usable = np.append(usable, np.ones(len(network.points) - len(usable), bool))
    network = network.with_connectors(np.column_stack([own, on_road]))
    return Placing(network, points, faults, usable)


def _past_a_limit(network: Network, does_not_fit: Mask, where: Floats, hits: Hits) -> Mask:
    """The hits whose straight line to their site would stand in for a weak bridge or a low one."""
    spots, ends = network.at(hits.segment, hits.share), network.ends[hits.segment]
    on_way = does_not_fit[network.way_kind[network.way[hits.segment]]]
    at_end, side = np.nonzero(np.isin(ends, network.barriers[does_not_fit[network.barriers[:, 1]], 0]))
    sites = np.append(hits.asked[on_way], hits.asked[at_end])
    limits, is_past = (
        np.vstack([spots[on_way], network.points[ends[at_end, side]]]),
        np.zeros(len(spots), bool),
    )
    for site, limit in zip(sites, limits, strict=True):
        own = slice(*hits.asked.searchsorted([site, site + 1]))
        before, after = np.hypot(*offsets_km(where[site], limit)), np.hypot(*offsets_km(spots[own], limit).T)
        is_past[own] |= (hits.km[own] > _ON_THE_ROAD_KM) & (before + after <= hits.km[own] * _MOST_BEND)
    return is_past


def _main_part(network: Network, profile: Profile, hits: Hits, state: int) -> tuple[Mask, Mask]:
    """The points of the part that joins the most sites in both directions, and the hits that lie on it."""
    is_blocked = np.zeros(len(network.points), bool)
    is_blocked[network.barriers[:, 0]] = np.isinf(profile.barrier_cost[state, network.barriers[:, 1]])
    passable = np.isfinite(profile.cost_per_km[state])[network.way_kind[network.way]]
    arcs = np.vstack([network.ends[passable[:, 0]], network.ends[passable[:, 1], ::-1]])
    arcs = arcs[~is_blocked[arcs[:, 1]]]
    graph = coo_array((np.ones(len(arcs), bool), tuple(arcs.T)), shape=(len(network.points),) * 2)
    count, part = connected_components(graph, connection="strong")
    ends, directions = network.ends[hits.segment], passable[hits.segment]
    # The stretch up to a barrier belongs to the part at its other end.
    ends = np.where(is_blocked[ends] & directions.all(axis=1)[:, None], ends[:, ::-1], ends)
    hit_part: Ints = np.where(
        directions.any(axis=1) & (part[ends[:, 0]] == part[ends[:, 1]]), part[ends[:, 0]], -1
    )
    sites = np.bincount(np.unique((hits.asked * count + hit_part)[hit_part >= 0]) % count, minlength=count)
    main = np.argmax(sites * len(part) + np.bincount(part))
    return part == main, hit_part == main


def _why_far(index: SegmentIndex, where: Floats, km: float, reach_km: float) -> str:
    lat, lon = where
    slips = {
        "has latitude and longitude swapped": (lon, lat),
        "has the wrong sign on its longitude": (lat, -lon),
        "has the wrong sign on its latitude": (-lat, lon),
    }
    for slip, (north, east) in slips.items():
        if abs(north) <= 90 and index.rough_km(np.array([[north, east]]))[0] <= min(km / 2, 10 * reach_km):
            return f"it seems that it {slip}. Write lat {north:.7g} and lon {east:.7g}"
    return (
        f"{km:,.1f} km from the nearest road on the map. Check its lat and lon, add the road to it as "
        f"GeoJSON, raise snap_metres (now {reach_km * 1000:g}) under [map] in the settings"
    )
