"""The geography of a synthetic week: mills along a belt of forest, with bases and blocks around them."""

import math
from itertools import combinations
from random import Random
from typing import NamedTuple

from ltrsp_ops.domain.geography import KM_PER_DEGREE
from ltrsp_ops.domain.week import Road, Site
from ltrsp_ops.synthetic.sizes import Size

DETOUR = 1.3  # road distance over straight distance
SPEED_KMH = 68
TURNAROUND_MINUTES = 5
BELT_WIDTH = 0.3  # of its length
BASE_KM = (4, 35)  # from the mill that a base or block lies around
BLOCK_KM = (15, 75)
SAME_KIND_KM = 100  # two blocks, or two mills, are joined only when this close
CENTRE_LAT, CENTRE_LON = 48.9, -74.5


class Place(NamedTuple):
    site: Site
    east_km: float
    north_km: float
    home_mill: int


class Region(NamedTuple):
    bases: list[Place]
    blocks: list[Place]
    mills: list[Place]


def straight_km(first: Place, second: Place) -> float:
    return math.hypot(first.east_km - second.east_km, first.north_km - second.north_km)


def lay_out_region(size: Size, random: Random) -> Region:
    length = size.span_km / DETOUR * 0.85
    mills = []
    for index in range(size.mills):
        east, north = (random.random() - 0.5) * length, (random.random() - 0.5) * length * BELT_WIDTH
        site = Site(
            id=numbered("M", index, size.mills),
            kind="mill",
            loaders=random.choice((1, 2, 2)),
            service_minutes=30,
            opens="06:15",
            closes=random.choice(("19:00", "20:30")),
        )
        mills.append(place_at(site, east, north, index))
    reach = min(1.0, size.span_km / 150)
    bases = [
        around(Site(id=numbered("B", index, size.bases), kind="base"), mills, index, BASE_KM, reach, random)
        for index in range(size.bases)
    ]
    blocks = [
        around(_block(numbered("F", index, size.blocks), random), mills, index, BLOCK_KM, reach, random)
        for index in range(size.blocks)
    ]
    return Region(bases, blocks, mills)


def build_roads(region: Region, size: Size, random: Random) -> list[Road]:
    roads = []
    for first, second in combinations([*region.bases, *region.blocks, *region.mills], 2):
        km = DETOUR * straight_km(first, second)
        if km <= _longest_road(first.site, second.site, size):
            km = round(max(5.0, km * random.uniform(0.95, 1.05)), 1)
            minutes = round(60 * km / SPEED_KMH) + TURNAROUND_MINUTES
            roads.append(Road(origin=first.site.id, to=second.site.id, km=km, minutes=minutes))
    return roads


def numbered(letter: str, index: int, count: int) -> str:
    return f"{letter}{index + 1:0{max(2, len(str(count)))}}"


def _longest_road(first: Site, second: Site, size: Size) -> float:
    if first.kind != second.kind:
        return size.neighbours_km or math.inf
    return -1 if first.kind == "base" else SAME_KIND_KM


def _block(name: str, random: Random) -> Site:
    opens, closes = random.choice(("04:00", "05:30")), random.choice(("16:45", "18:15"))
    return Site(id=name, kind="block", loaders=1, service_minutes=40, opens=opens, closes=closes)


def around(
    site: Site, mills: list[Place], index: int, km: tuple[float, float], reach: float, random: Random
) -> Place:
    mill = mills[index % len(mills)]
    distance, bearing = reach * random.uniform(*km), random.uniform(0, math.tau)
    east, north = mill.east_km + distance * math.sin(bearing), mill.north_km + distance * math.cos(bearing)
    return place_at(site, east, north, mill.home_mill)


def place_at(site: Site, east_km: float, north_km: float, home_mill: int) -> Place:
    lat = CENTRE_LAT + north_km / KM_PER_DEGREE
    lon = CENTRE_LON + east_km / (KM_PER_DEGREE * math.cos(math.radians(CENTRE_LAT)))
    located = site.model_copy(update={"lat": round(lat, 4), "lon": round(lon, 4)})
    return Place(located, east_km, north_km, home_mill)


def split(whole: int, weights: list[float]) -> list[int]:
    """Whole numbers in proportion to the weights, adding up to `whole`."""
    total = sum(weights)
    parts = [int(whole * weight / total) for weight in weights]
    left_over = whole - sum(parts)
    return [part + (index < left_over) for index, part in enumerate(parts)]
