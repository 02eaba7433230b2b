"""Finding the segments near a point."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.geography import EARTH_RADIUS_KM
from ltrsp_ops.maps.network import Floats, Ints, Mask, Network, distinct, offsets_km, spans

SAMPLE_KM = 0.1
# Where lines overlap, as recorded drives do, so many passes through a cell on one heading stand for all.
_CELL_KM, _HEADINGS, _MOST_PASSES, _MOST_SAMPLES = 0.05, 6, 4, 100


class Hits(NamedTuple):
    """Pairs of a point that was asked about and a segment, by point and then by rising distance."""

    asked: Ints
    segment: Ints
    share: Floats  # of the segment, up to its nearest spot
    km: Floats

    def where(self, keep: Mask | Ints) -> "Hits":
        return Hits(self.asked[keep], self.segment[keep], self.share[keep], self.km[keep])

    def nearest(self) -> "Hits":
        return self.where(np.unique(self.asked, return_index=True)[1])


class SegmentIndex:
    def __init__(self, network: Network, sampled: tuple[Ints, Floats] | None = None) -> None:
        """Of all segments, or of those that `samples` gave."""
        from scipy.spatial import KDTree

        self._network = network
        self._segment, spots = sampled or samples(network, np.arange(len(network.ends)))
        self._tree = KDTree(_in_space(spots), leafsize=64, balanced_tree=False, compact_nodes=False)

    def rough_km(self, points: Floats, most: float = np.inf) -> Floats:
        """To the nearest segment, at most half a `SAMPLE_KM` too far. Infinite beyond `most`."""
        return np.asarray(self._tree.query(_in_space(points), distance_upper_bound=most)[0])

    def candidates(self, points: Floats, km: float | Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a segment that include all within `km`."""
        found = self._tree.query_ball_point(_in_space(points), km + SAMPLE_KM / 2)
        asked = np.repeat(np.arange(len(points)), [len(near) for near in found])
        segments = self._segment[np.fromiter(chain.from_iterable(found), int)]
        return divmod(distinct(asked * len(self._network.ends) + segments), len(self._network.ends))

    def within(self, points: Floats, km: float | Floats) -> Hits:
        hits = measured(self._network, points, *self.candidates(points, km))
        return hits.where(hits.km <= np.broadcast_to(km, len(points))[hits.asked])


def measured(network: Network, points: Floats, asked: Ints, segments: Ints) -> Hits:
    tails, heads = (offsets_km(network.points[end], points[asked]) for end in network.ends[segments].T)
    run = heads - tails
    shares = np.clip(-(tails * run).sum(axis=1) / np.maximum((run * run).sum(axis=1), 1e-18), 0, 1)
    km = np.linalg.norm(tails + run * shares[:, None], axis=1)
    return Hits(asked, segments, shares, km).where(np.lexsort((km, asked)))


def samples(network: Network, segments: Ints) -> tuple[Ints, Floats]:
    """Segments, and spots on them such that no part is over half a `SAMPLE_KM` from one."""
    counts = (network.km(segments) // SAMPLE_KM).astype(int) + 1
    sampled = np.repeat(segments, counts)
    return sampled, network.at(sampled, (spans(counts * 0, counts) + 0.5) / np.repeat(counts, counts))


def uncrowded(network: Network, segments: Ints, by_kind: bool = False) -> tuple[Ints, Floats]:
    """`samples`, of which no place holds more than a few, however many lines run along each other there."""
    sampled, spots = samples(network, segments)
    heading = (headings(network, sampled) % np.pi * (_HEADINGS / np.pi)).astype(int)
    kind = network.way_kind[network.way[sampled]] * by_kind
    cells = np.column_stack([(_in_space(spots) // _CELL_KM).astype(int), heading, kind])
    order = np.lexsort(cells.T)
    opens_cell = np.diff(cells[order], axis=0, prepend=-1).any(axis=1)
    is_apart = (np.diff(order, prepend=0) > _MOST_SAMPLES) | (
        np.diff(network.way[sampled[order]], prepend=0) != 0
    )
    passes, at = np.cumsum(opens_cell | is_apart), np.arange(len(order))
    first = np.maximum.accumulate(at * opens_cell)
    kept = np.sort(order[(passes - passes[first] < _MOST_PASSES) & (at - first < _MOST_SAMPLES)])
    return sampled[kept], spots[kept]


def headings(network: Network, segments: Ints) -> Floats:
    """In radians."""
    tails, heads = (network.points[end] for end in network.ends[segments].T)
    north, east = offsets_km(heads, tails).T
    return np.asarray(np.arctan2(east, north))


def _in_space(points: Floats) -> Floats:
    north, east = np.radians(points).T
    level = np.cos(north)
    unit: Floats = np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])
    return unit * EARTH_RADIUS_KM
