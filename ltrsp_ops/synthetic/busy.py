"""Busy weeks: four to six short hauls a day, queues at loaders, orders near what the fleet can haul."""

import math
from collections import Counter
from itertools import combinations
from random import Random
from statistics import fmean
from typing import Any

from ltrsp_ops.domain.timing import whole_minutes
from ltrsp_ops.domain.week import Demand, Road, Site, Supply, Truck
from ltrsp_ops.synthetic.region import DETOUR, Place, Region, around, numbered, place_at, straight_km
from ltrsp_ops.synthetic.sizes import PRODUCTS, BusySize

BUSY_DAYS = 5
BUSY_SLOT_MINUTES = 30
MILL_SPACING_KM = 24  # mills stand on a loose grid, district beside district
BASE_KM = (3, 14)
BLOCK_KM = (8, 30)
REACH_KM = 85  # the longest road
SAME_KIND_KM = 40
SPEED_KMH = 60
FILL = 0.97  # orders, as a share of what the fleet would haul if it never queued
SUPPLY_OVER_DEMAND = 1.25
# Payload, hourly cost, and whether the truck carries its own crane.
TRUCK_MODELS = ((29.5, 84, True), (33, 86, False), (36.5, 90, False), (41, 97, False))


def busy_tables(size: BusySize, slot: int, random: Random) -> dict[str, Any]:
    region = _lay_out(size, random)
    roads = _roads(region, random)
    trucks = _fleet(region, size.trucks * size.districts, random)
    minutes = {frozenset((road.origin, road.to)): whole_minutes(road.minutes, slot) for road in roads}
    demand, stocks = [], Counter[tuple[str, str]]()
    for mill in region.mills:
        nearest = sorted(
            region.blocks, key=lambda block: (block.home_mill != mill.home_mill, straight_km(block, mill))
        )
        sources = [block.site for block in nearest[:3] if frozenset((block.site.id, mill.site.id)) in minutes]
        drive = fmean(minutes[frozenset((block.id, mill.site.id))] for block in sources)
        serving = sum(whole_minutes(site.service_minutes or 0, slot) for site in (sources[0], mill.site))
        daily = fmean(
            truck.payload_t
            * min(truck.max_loads, ((truck.shift_minutes or 0) - 2 * slot) / (2 * drive + serving) - 0.25)
            for truck in trucks
        )
        tonnes = FILL * BUSY_DAYS * daily * size.trucks / size.mills
        share = random.uniform(0.35, 0.65)
        for product, part in zip(random.sample(PRODUCTS, 2), (share, 1 - share), strict=True):
            ordered = round(tonnes * part * random.uniform(0.85, 1.15), -1)
            penalty = random.choice((30, 40, 50))
            demand.append(
                Demand(
                    mill=mill.site.id, product=product, tonnes=ordered, penalty_per_t=penalty, tolerance_t=30
                )
            )
            weights = [random.uniform(0.5, 1.5) for _ in sources]
            for block, weight in zip(sources, weights, strict=True):
                stocks[block.id, product] += round(SUPPLY_OVER_DEMAND * ordered * weight / sum(weights))
    return {
        "day_start": "04:00",
        "day_end": "20:00",
        "sites": [place.site for places in region for place in places],
        "roads": roads,
        "trucks": trucks,
        "supply": [
            Supply(block=block, product=product, tonnes=t) for (block, product), t in sorted(stocks.items())
        ],
        "demand": demand,
    }


def _lay_out(size: BusySize, random: Random) -> Region:
    count = size.mills * size.districts
    columns = math.ceil(math.sqrt(count))
    mills = []
    for index in range(count):
        site = Site(
            id=numbered("M", index, count),
            kind="mill",
            loaders=random.choice((1, 2)),
            service_minutes=random.choice((15, 25)),
            opens="05:30",
            closes=random.choice(("18:30", "19:30")),
        )
        north, east = (
            MILL_SPACING_KM * (cell + random.uniform(-0.3, 0.3)) for cell in divmod(index, columns)
        )
        mills.append(place_at(site, east, north, index))

    def spread(letter: str, each: int, km: tuple[float, float], **fields: Any) -> list[Place]:
        total = each * size.districts
        return [
            around(
                Site(id=numbered(letter, index, total), **fields),
                mills,
                index * count // total,
                km,
                1,
                random,
            )
            for index in range(total)
        ]

    hours = {"opens": "04:30", "closes": "17:30"}
    blocks = spread("F", size.blocks, BLOCK_KM, kind="block", loaders=1, service_minutes=30, **hours)
    return Region(spread("B", size.bases, BASE_KM, kind="base"), blocks, mills)


def _roads(region: Region, random: Random) -> list[Road]:
    roads = []
    for first, second in combinations([*region.bases, *region.blocks, *region.mills], 2):
        kinds, km = {first.site.kind, second.site.kind}, DETOUR * straight_km(first, second)
        if kinds != {"base"} and km <= (REACH_KM if len(kinds) == 2 else SAME_KIND_KM):
            km = round(max(3.0, km * random.uniform(0.92, 1.08)), 1)
            roads.append(
                Road(origin=first.site.id, to=second.site.id, km=km, minutes=round(60 * km / SPEED_KMH) + 3)
            )
    return roads


def _fleet(region: Region, count: int, random: Random) -> list[Truck]:
    return [
        Truck(
            id=numbered("T", index, count),
            bases=(region.bases[index % len(region.bases)].site.id,),
            payload_t=payload,
            max_loads=random.choice((5, 6)),
            self_loading=self_loading,
            shift_minutes=random.choice((720, 780)),
            rest_minutes=600,
            cost_per_hour=hourly,
            loaded_per_km=1.1,
            empty_per_km=0.8,
        )
        for index, (payload, hourly, self_loading) in enumerate(random.choices(TRUCK_MODELS, k=count))
    ]
