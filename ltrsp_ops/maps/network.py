"""A map's roads as arrays: points, and straight segments between them that follow on within each way."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.maps.tags import Rules

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]

SAME_SPOT_KM = 0.001
_SPOTS_PER_DEGREE = 10**7


@dataclass(frozen=True)
class Network:
    points: Floats  # latitude and longitude
    ends: Ints  # by segment, its two points
    way: Ints  # by segment
    way_kind: Ints  # into `kinds`
    way_names: Ints  # into `names`, whose first entry is empty
    way_ids: Ints  # OpenStreetMap's, or 0
    barriers: Ints  # rows of a point that restricts, its kind, and its OpenStreetMap id or 0
    kinds: list[Rules]
    names: list[Sequence[str]]
    credit: str
    extents: dict[str, list[float]]  # by file, its south, west, north and east

    def km(self, segments: Ints | slice = slice(None)) -> Floats:
        tails, heads = (self.points[end] for end in self.ends[segments].T)
        north, east = offsets_km(heads, tails, (tails[:, 0] + heads[:, 0]) / 2).T
        return np.asarray(np.hypot(north, east))

    def is_level(self, segments: Ints | slice) -> Mask:
        return np.array([kind.is_level for kind in self.kinds])[self.way_kind[self.way[segments]]]

    def at(self, segments: Ints, shares: Floats) -> Floats:
        tails, heads = (self.points[end] for end in self.ends[segments].T)
        return np.asarray(tails + _short_way(heads - tails) * shares[:, None])

    def split(self, segments: Ints, shares: Floats, anew: bool = False) -> tuple["Network", Ints]:
        """With a point at each share of a segment, and those points. Unless `anew`, an end there serves."""
        nearer = self.ends[segments, (shares > 0.5).astype(int)]
        is_new = np.minimum(shares, 1 - shares) * self.km(segments) > SAME_SPOT_KM
        is_new |= np.isin(nearer, self.barriers[:, 0]) | anew
        order = np.flatnonzero(is_new)[np.lexsort((shares[is_new], segments[is_new]))]
        cut, new = segments[order], np.arange(len(order)) + len(self.points)
        nearer[order] = new
        ends = np.column_stack(
            [np.insert(self.ends[:, 0], cut + 1, new), np.insert(self.ends[:, 1], cut, new)]
        )
        points = np.vstack([self.points, self.at(cut, shares[order])])
        return replace(self, points=points, ends=ends, way=np.insert(self.way, cut, self.way[cut])), nearer

    def with_barriers(self, segments: Ints, shares: Floats, kinds: Sequence[Rules]) -> "Network":
        network, points = self.split(segments, shares, anew=True)
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds), len(self.kinds))}
        rows = np.column_stack([points, np.array([numbers[kind] for kind in kinds], int), points * 0])
        return replace(network, barriers=np.vstack([self.barriers, rows]), kinds=[*self.kinds, *numbers])

    def is_own(self, segments: Ints | slice) -> Mask:
        return np.array([kind.is_own for kind in self.kinds])[self.way_kind[self.way[segments]]]

    def with_connectors(self, ends: Ints) -> "Network":
        """With an unnamed two-way segment between each pair of points."""
        added = np.ones(len(ends), np.int32)
        return replace(
            self,
            ends=np.vstack([self.ends, ends], dtype=np.int32),
            way=np.append(self.way, np.arange(len(ends), dtype=np.int32) + len(self.way_kind)),
            way_kind=np.append(self.way_kind, added * len(self.kinds)),
            way_names=np.append(self.way_names, added * 0),
            way_ids=np.append(self.way_ids, added * 0),
            kinds=[*self.kinds, Rules()],
        )


class NetworkBuilder:
    """Ways meet where their nodes have the same id."""

    def __init__(self) -> None:
        self._ids, self._degrees, self._ways = array("q"), array("d"), array("q")
        self._kinds: dict[Rules, int] = {}
        self._names: dict[tuple[str, ...], int] = {(): 0}
        self._barriers: dict[int, Rules] = {}
        # Restrictions at a longitude and latitude that is not yet known to be on a road.
        self.signs: list[tuple[float, float, Rules]] = []

    def __len__(self) -> int:
        return len(self._ids)

    @property
    def way_count(self) -> int:
        return len(self._ways) // 4

    def add_way(
        self,
        ids: Sequence[int],
        lon_lat: Iterable[float],
        kind: Rules,
        names: tuple[str, ...],
        osm_id: int = 0,
    ) -> None:
        self._ids.extend(ids)
        self._degrees.extend(lon_lat)
        self._ways.extend(
            (len(ids), self._kind(kind), self._names.setdefault(names, len(self._names)), osm_id)
        )

    def add_barrier(self, node: int, kind: Rules) -> None:
        self._barriers[node] = kind

    def extent_since(self, node: int) -> list[float]:
        points = np.array(self._degrees[2 * node :]).reshape(-1, 2)[:, ::-1]
        return [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]

    def build(self, credit: str, extents: dict[str, list[float]]) -> Network:
        ids, first, point = np.unique(np.array(self._ids), return_index=True, return_inverse=True)
        sizes, way_kind, way_names, way_ids = np.array(self._ways).reshape(-1, 4).T
        way = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        follows = (way[1:] == way[:-1]) & (point[1:] != point[:-1])
        ends = np.column_stack([point[:-1][follows], point[1:][follows]]).astype(np.int32)
        barred = np.flatnonzero(np.isin(ids, list(self._barriers)))
        rows = [(at, self._kind(self._barriers[ids[at]]), max(ids[at], 0)) for at in barred]
        points = np.array(self._degrees).reshape(-1, 2)[first, ::-1].copy()
        kinds, names = list(self._kinds), list[Sequence[str]](self._names)
        by_way = way_kind.astype(np.int32), way_names.astype(np.int32), way_ids.copy()
        barriers = np.array(rows, int).reshape(-1, 3)
        return Network(points, ends, way[1:][follows], *by_way, barriers, kinds, names, credit, extents)

    def _kind(self, kind: Rules) -> int:
        return self._kinds.setdefault(kind, len(self._kinds))


def id_at(lon: float, lat: float) -> int:
    """A node's id that is the same for the same position, and below every id of OpenStreetMap."""
    east, north = round((lon + 180) % 360 * _SPOTS_PER_DEGREE), round((lat + 90) * _SPOTS_PER_DEGREE)
    return -1 - (east << 31 | north)


def offsets_km(points: Floats, origins: Floats, latitude: Floats | None = None) -> Floats:
    """North and east of each origin, on a flat map of its surroundings."""
    offsets = _short_way(points - origins) * KM_PER_DEGREE
    offsets[..., 1] *= np.cos(np.radians(origins[..., 0] if latitude is None else latitude))
    return offsets


def _short_way(degrees: Floats) -> Floats:
    return degrees - 360 * np.round(degrees / 360)


def distinct(numbers: Ints) -> Ints:
    """As `np.unique`, which hashes, and on millions of numbers is many times slower than sorting."""
    ordered = np.sort(numbers, axis=None)
    return np.asarray(ordered[np.diff(ordered, prepend=-1) != 0])


def spans(firsts: Ints, counts: Ints) -> Ints:
    """The ranges of `counts` numbers from `firsts`, end to end."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts))
