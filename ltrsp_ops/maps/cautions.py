"""What a planner should check about the ways that the map gave."""

from collections.abc import Iterator

import numpy as np

from ltrsp_ops.maps.network import Ints, offsets_km
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.settings.map import MapSettings
from ltrsp_ops.text.spelling import some_of

_NOTABLY_OFF_ROAD_KM = 0.2
# By setting: what it measures, and a large log truck's size, below which a posted limit is worth a warning.
_SIZES = {"height_m": ("height", 4.2), "width_m": ("width", 2.6), "length_m": ("length", 25.0)}


def about_sites(road_map: RoadMap) -> Iterator[str]:
    network, graph, sites = road_map.network, road_map.graph, list(road_map.junctions)
    points = graph.junctions[list(road_map.junctions.values())]
    connectors = np.flatnonzero(np.isin(network.ends[:, 0], points))
    km = dict(zip(network.ends[connectors, 0], network.km(connectors), strict=True))
    off = {site: km[point] for site, point in zip(sites, points, strict=True)}
    if far := [f"{site} ({off[site] * 1000:.0f} m)" for site in off if off[site] > _NOTABLY_OFF_ROAD_KM]:
        yield f"Note: these sites lie off the road, and are joined to it by a straight line: {some_of(far)}."
    private = network.points[network.ends[graph.first[road_map.used & graph.is_private], 0]]
    nearest = {np.hypot(*offsets_km(network.points[points], spot).T).argmin() for spot in private}
    if nearest:
        near = some_of(sites[at] for at in sorted(nearest))
        yield f"Note: the only way is over a private road or gate near {near}. Check that trucks may use it."


def about_size_limits(road_map: RoadMap, edges: Ints, settings: MapSettings) -> Iterator[str]:
    """A week does not say how large its trucks are, so a limit binds only once the settings do."""
    network, graph = road_map.network, road_map.graph
    tails, heads = network.ends[graph.first[edges], 0], network.ends[graph.last[edges], 1]
    barriers = network.barriers[np.isin(network.barriers[:, 0], [tails, heads])]
    kinds = np.append(network.way_kind[network.way[graph.first[edges]]], barriers[:, 1])
    points = network.points[np.append(tails, barriers[:, 0])]
    for setting, (size, large) in _SIZES.items():
        posted = np.array([getattr(kind, f"max_{setting}") for kind in network.kinds])[kinds]
        if getattr(settings, setting) is None and posted.min(initial=large) < large:
            lat, lon = points[posted.argmin()]
            yield (
                f"Warning: a road passes a {size} limit of {posted.min():.3g} m at {lat:.5f},{lon:.5f}. "
                f"Set {setting} under [map] in the settings to keep them from limits that they exceed."
            )
