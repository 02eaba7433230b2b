"""What a planner should check about the ways that the map gave."""

from collections.abc import Iterator

import numpy as np

from ltrsp_ops.maps.network import offsets_km
from ltrsp_ops.maps.road_map import RoadMap
from ltrsp_ops.text.spelling import some_of

_NOTABLY_OFF_ROAD_KM = 0.2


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
