"""The shapes that weeks and closures carry. Using them needs neither the map nor the extra.

A shape is an encoded polyline with five decimals. On a road or detour it runs from `from` to `to`,
and its points are equally far apart in driving time.
"""

from functools import lru_cache
from itertools import pairwise
from math import cos, hypot, radians

import numpy as np
from numpy.typing import ArrayLike

from ltrsp_ops.domain.events import RoadClosure
from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.week import Detour, Road

Line = list[tuple[float, float]]  # latitudes and longitudes

DECIMALS = 5
OFF_ROAD_KM = 1.0
_BESIDE_KM = 0.03


def encode(points: ArrayLike) -> str:
    from pypolyline.cutil import encode_coordinates

    lat, lon = np.asarray(points, float).T
    lon_lat = np.column_stack([np.where(abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat])
    return encode_coordinates(lon_lat.data, DECIMALS).decode()


@lru_cache(maxsize=4096)
def decode(shape: str) -> Line:
    """Empty for text that is not a shape, since a damaged drawing must not stop a recovery."""
    from pypolyline.cutil import decode_polyline

    try:
        line = [(lat, lon) for lon, lat in decode_polyline(shape.encode(), DECIMALS)]
    except (RuntimeError, ValueError):
        return []
    return line if len(line) > 1 else []


def road_line(situation: Situation, link: Link) -> Line:
    return _line(situation.roads.get(link), link)


def detour_lines(situation: Situation) -> dict[Link, Line]:
    """The latest way round for each road whose closures are not over and all give one."""
    lines = {}
    for link, windows in situation.closed_roads.items():
        detours = [window.detour for window in windows if window.end > situation.now]
        if detours and all(detours) and (line := _line(detours[-1], link)):
            lines[link] = line
    return lines


def closed_lines(situation: Situation) -> list[tuple[str, Line]]:
    """Each piece of road that is closed on the map, now or later, with the name of the place."""
    running = {
        w.event for windows in situation.closed_roads.values() for w in windows if w.end > situation.now
    }
    return [
        (event.place or event.id, line)
        for event in situation.events.values()
        if isinstance(event, RoadClosure) and event.id in running
        for line in map(decode, event.shapes)
        if line
    ]


def share_left(situation: Situation, link: Link, lat: float, lon: float, left_at: float) -> float | None:
    """The share of a drive's time that remains. None off the road, or where it has no shape.

    A truck that left during a closure may be on the way round or on the road, so the nearer counts.
    """
    closures = situation.closed_roads.get(link, ())
    rows = [shut.detour for shut in reversed(closures) if shut.known <= left_at < shut.end]
    lines = [_line(row, link) for row in (*rows, situation.roads.get(link))]
    found = [place for line in lines if line and (place := _nearest(line, lat, lon))]
    # To the half kilometre, so that the detour wins where it follows the road.
    return min(found, key=lambda place: place[0] // 0.5)[1] if found else None


def passes(line: Line, spots: Line) -> bool:
    """Whether the road may pass any of the spots. Between two points of its shape it may bend."""
    found = (_measured(line, lat, lon) for lat, lon in spots)
    return any(km <= _BESIDE_KM + step_km / 4 for km, _, step_km in found)


def _line(row: Road | Detour | None, link: Link) -> Line:
    if not row or not row.shape:
        return []
    return decode(row.shape)[:: 1 if row.origin == link[0] else -1]


def _nearest(line: Line, lat: float, lon: float) -> tuple[float, float] | None:
    """The kilometres from the line, and the share of its steps that lie beyond the nearest point."""
    km, steps_done, step_km = _measured(line, lat, lon)
    return (km, 1 - steps_done / (len(line) - 1)) if km <= OFF_ROAD_KM + step_km / 2 else None


def _measured(line: Line, lat: float, lon: float) -> tuple[float, float, float]:
    """The kilometres from the line, the steps up to its nearest point, and the length of that step."""
    east = cos(radians(lat)) * KM_PER_DEGREE
    spots = [(((x - lon + 180) % 360 - 180) * east, (y - lat) * KM_PER_DEGREE) for y, x in line]
    nearest = []
    for step, ((x, y), (next_x, next_y)) in enumerate(pairwise(spots)):
        dx, dy = next_x - x, next_y - y
        along = min(1, max(0, -(x * dx + y * dy) / (dx * dx + dy * dy or 1)))
        nearest.append((hypot(x + along * dx, y + along * dy), step + along, hypot(dx, dy)))
    return min(nearest)
