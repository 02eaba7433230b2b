"""The network cut down to its junctions.

An edge is a run of segments of one way. Arc `2 * edge` drives it forward, and `2 * edge + 1` backward.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ltrsp_ops.maps.network import Floats, Ints, Mask, Network, distinct
from ltrsp_ops.maps.profile import Profile
from ltrsp_ops.maps.truck import EMPTY

# SciPy takes a cost of zero for no arc.
_LEAST_KM = 1e-6


@dataclass(frozen=True)
class Graph:
    first: Ints  # by edge, its first segment
    last: Ints
    odometer: Floats  # the kilometres of all segments before each, and of all of them
    junctions: Ints  # their points, in order
    tails: Ints  # by arc, the junction that it leaves
    minutes: Floats  # by state and edge
    cost: Floats  # by state and arc; infinite where it may not be driven
    is_private: Mask  # by edge

    @staticmethod
    def of(network: Network, profile: Profile, usable: Mask, sites: Sequence[int]) -> "Graph":
        kind = network.way_kind[network.way]
        live = usable[network.ends].all(axis=1) & np.isfinite(profile.cost_per_km[EMPTY]).any(axis=1)[kind]
        barrier = np.full(len(network.points), -1)
        barrier[network.barriers[:, 0]] = network.barriers[:, 1]
        first, last, ends = _edges(network, live, barrier >= 0)

        odometer = np.append(0, np.cumsum(np.maximum(network.km(), _LEAST_KM)))
        km, kind = odometer[last + 1] - odometer[first], kind[first]
        entered = barrier[ends[:, ::-1]]
        cost = profile.cost_per_km[:, kind] * km[:, None]
        cost += np.where(entered >= 0, profile.barrier_cost[:, entered], 0)
        is_private = profile.is_private[kind] | (profile.is_private[entered] & (entered >= 0)).any(axis=1)
        junctions = distinct(np.append(ends, np.array(sites, int)))
        tails = np.searchsorted(junctions, ends.ravel()).astype(np.int32)
        minutes = profile.minutes_per_km[:, kind] * km
        return Graph(first, last, odometer, junctions, tails, minutes, cost.reshape(2, -1), is_private)

    def km(self, edges: Ints) -> Floats:
        return self.odometer[self.last[edges] + 1] - self.odometer[self.first[edges]]

    def edges_of(self, segments: Ints) -> Ints:
        """-1 for a segment that is in no edge."""
        edges = np.searchsorted(self.first, segments, side="right") - 1
        return np.where((edges >= 0) & (segments <= self.last[edges]), edges, -1)


def _edges(network: Network, live: Mask, is_stop: Mask) -> tuple[Ints, Ints, Ints]:
    """Each edge's first and last segment, and its two end points."""
    segments = np.flatnonzero(live)
    ends, way = network.ends[segments], network.way[segments]
    is_junction = is_stop | (np.bincount(ends.ravel(), minlength=len(is_stop)) != 2)
    begins = is_junction[ends[:, 0]] | (np.diff(way, prepend=-1) != 0)
    begins[1:] |= np.diff(segments) != 1
    finishes = np.roll(begins, -1)
    return segments[begins], segments[finishes], np.column_stack([ends[begins, 0], ends[finishes, 1]])
