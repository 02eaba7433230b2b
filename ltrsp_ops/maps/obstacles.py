"""The restrictions on a way, in words for a planner who may know better than the map."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ltrsp_ops.maps.graph import Graph
from ltrsp_ops.maps.network import Ints, Network
from ltrsp_ops.maps.passage import Access
from ltrsp_ops.maps.profile import Profile
from ltrsp_ops.maps.tags import RESTRICTING
from ltrsp_ops.maps.truck import Truck
from ltrsp_ops.text.spelling import printable, quote

REMEDY = (
    "Where the map is wrong, correct the GeoJSON, or the extract under [map] in the settings, "
    'as in: corrections = { "way/123" = { maxweight = "62", "hgv:conditional" = "" } }'
)
_WHY = {
    Access.PART_TIME: ", which may shut it for some of this week",
    Access.UNREAD: ", which cannot be read",
}


class Obstacle(NamedTuple):
    place: str
    cause: str
    is_sure: bool

    @property
    def text(self) -> str:
        return printable(f"{self.place} has {self.cause}")


def obstacles(network: Network, graph: Graph, profile: Profile, arcs: Ints, state: int) -> Iterator[Obstacle]:
    """Those that shut the arcs, once for each way or node."""
    edges, backward, access = arcs >> 1, arcs & 1, profile.access[state]
    ways = network.way[graph.first[edges]]
    is_shut = access[network.way_kind[ways], backward] >= Access.PART_TIME
    for at in np.flatnonzero(is_shut)[np.unique(ways[is_shut], return_index=True)[1]]:
        way, point = ways[at], network.ends[graph.first[edges[at]], 0]
        number, names = network.way_ids[way], network.names[network.way_names[way]]
        name = " ".join([f"way/{number}"] * bool(number) + [*names[:1]]) or "the road"
        yield _described(network, profile, state, network.way_kind[way], backward[at], point, name)
    passed = network.barriers[np.isin(network.barriers[:, 0], graph.junctions[graph.tails[arcs]])]
    seen = set()
    for point, kind, number in passed[access[passed[:, 1]].max(axis=1) >= Access.PART_TIME].tolist():
        if (kind, number) not in seen:
            seen.add((kind, number))
            name = f"node/{number}" if number else "the road"
            yield _described(network, profile, state, kind, access[kind].argmax(), point, name)


def _described(
    network: Network, profile: Profile, state: int, kind: int, backward: int, point: int, name: str
) -> Obstacle:
    access, key = profile.verdicts[state][kind][backward]
    value, (lat, lon) = dict(network.kinds[kind].restrictions)[key], network.points[point]
    tag = quote(value) if key == "unread" else f"{key}={quote(value)}"
    why = _WHY.get(access) or _against(key, profile.trucks[state])
    return Obstacle(f"{name} at {lat:.5f},{lon:.5f}", tag + why, access == Access.SHUT)


def _against(key: str, truck: Truck) -> str:
    figure = truck.figure(RESTRICTING[key].subject) if key in RESTRICTING else None
    return f", against the truck's {figure[0]:.4g}" if figure else ""
