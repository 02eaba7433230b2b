"""Weeks shaped like those of the forest company in Abdellaoui et al., though every figure is drawn.

Hauls are long and the fleet is about twice what they need. Supply equals demand, in many small stocks,
so the hard part is packing whole loads of 35 and 40 t into stocks and orders.
"""

import math
from itertools import product as pairs
from random import Random
from typing import Any

from ltrsp_ops.domain.week import Demand, Road, Site, Supply, Truck
from ltrsp_ops.synthetic.region import DETOUR, Place, around, numbered, place_at, split, straight_km
from ltrsp_ops.synthetic.sizes import PRODUCTS, CompanySize

COMPANY_DAYS = 5
COMPANY_SLOT_MINUTES = 15
BELT_KM = (250, 120)
BASE_KM = (3, 45)  # from the mill that it lies around
BLOCK_KM = (18, 85)
FAR_MINUTES = (290, 380)  # from a far block to the nearest mill; a shift allows about 370 each way
PULL_KM = 45  # an order draws less wood from a block by a factor of e for each such distance
SPEED_KMH = 70
STEP_T = 10
STOCKS_A_BLOCK = 1.9
SECOND_PRODUCT_SHARE = 0.3  # of mills
LARGEST_CONTRACTOR_SHARE = 0.24  # of trucks
LIGHT_TRUCK_SHARE = 0.22
# With their odds. Equal times mean always open.
MILL_HOURS = {("07:00", "17:00"): 9, ("08:00", "17:00"): 6, ("00:00", "00:00"): 3, ("06:00", "18:00"): 2}


def company_tables(size: CompanySize, random: Random) -> dict[str, Any]:
    mills = [_mill(index, size, random) for index in range(size.mills)]
    bases = [
        around(Site(id=numbered("B", index, size.bases), kind="base"), mills, index, BASE_KM, 1, random)
        for index in range(size.bases)
    ]
    blocks = [_block(index, size, mills, random) for index in range(size.blocks)]
    demand = _demand(mills, size, random)
    legs = (*pairs(blocks, mills), *pairs(bases, blocks), *pairs(mills, bases))
    return {
        "day_start": "03:15",
        "day_end": "22:00",
        "sites": [place.site for place in (*bases, *blocks, *mills)],
        "roads": [_road(first, second, random) for first, second in legs],
        "trucks": _fleet(bases, size.trucks, random),
        "supply": _supply(blocks, mills, demand, size, random),
        "demand": demand,
    }


def _mill(index: int, size: CompanySize, random: Random) -> Place:
    [(opens, closes)] = random.choices(list(MILL_HOURS), list(MILL_HOURS.values()))
    name = numbered("M", index, size.mills)
    site = Site(id=name, kind="mill", loaders=2, service_minutes=30, opens=opens, closes=closes)
    east, north = (side * (random.random() - 0.5) for side in BELT_KM)
    return place_at(site, east, north, index)


def _block(index: int, size: CompanySize, mills: list[Place], random: Random) -> Place:
    name = numbered("F", index, size.blocks)
    site = Site(id=name, kind="block", loaders=1, service_minutes=45, opens="04:00", closes="19:00")
    if index >= size.far_blocks:
        return around(site, mills, index, BLOCK_KM, 1, random)
    last = max(mills, key=lambda mill: mill.north_km)
    beyond = random.uniform(*FAR_MINUTES) / 60 * SPEED_KMH / DETOUR
    return place_at(site, last.east_km + random.uniform(-40, 40), last.north_km + beyond, last.home_mill)


def _road(first: Place, second: Place, random: Random) -> Road:
    km = round(max(3, DETOUR * straight_km(first, second) * random.uniform(0.93, 1.07)), 1)
    minutes = round(60 * km / SPEED_KMH * random.uniform(0.95, 1.05))
    return Road(origin=first.site.id, to=second.site.id, km=km, minutes=minutes)


def _fleet(bases: list[Place], count: int, random: Random) -> list[Truck]:
    """Each base is a contractor. One is large, a few have several trucks, and most have one."""
    largest = round(LARGEST_CONTRACTOR_SHARE * count)
    odds = [1 / rank for rank in range(1, len(bases))]
    homes = [*[bases[0]] * (largest - 1), *bases]
    homes += random.choices(bases[1:], odds, k=count - len(homes))
    return [
        Truck(
            id=numbered("T", index, count),
            bases=(home.site.id,),
            contractor=home.site.id,
            payload_t=35 if random.random() < LIGHT_TRUCK_SHARE else 40,
            max_loads=4,
            shift_minutes=840,
            rest_minutes=600,
            drive_minutes=780,
            week_minutes=4200,
            cost_per_hour=90,
            loaded_per_km=1.1,
            empty_per_km=0.8,
        )
        for index, home in enumerate(homes)
    ]


def _demand(mills: list[Place], size: CompanySize, random: Random) -> list[Demand]:
    """A few orders are very large, and a few are under one load."""
    products, orders = PRODUCTS[: size.products], list[tuple[str, str]]()
    odds = [1 / rank for rank in range(1, len(products) + 1)]
    for index, mill in enumerate(mills):
        taken = [products[index]] if index < len(products) else random.choices(products, odds)
        if random.random() < SECOND_PRODUCT_SHARE:
            taken.append(random.choice([other for other in products if other not in taken]))
        orders += [(mill.site.id, product) for product in taken]
    tonnes = _in_steps(size.demand_t, [min(9, random.lognormvariate(0, 1.2)) for _ in orders])
    return [
        Demand(mill=mill, product=product, tonnes=ordered, penalty_per_t=80)
        for (mill, product), ordered in zip(orders, tonnes, strict=True)
    ]


def _supply(
    blocks: list[Place], mills: list[Place], demand: list[Demand], size: CompanySize, random: Random
) -> list[Supply]:
    """Each product's stocks add up to its orders, and are larger near them."""
    places, stocks = {mill.site.id: mill for mill in mills}, []
    products = PRODUCTS[: size.products]
    wanted = [round(sum(row.tonnes for row in demand if row.product == name)) for name in products]
    counts = split(round(STOCKS_A_BLOCK * size.blocks), [math.sqrt(tonnes) for tonnes in wanted])
    for product, tonnes, count in zip(products, wanted, counts, strict=True):
        chosen = random.sample(blocks, max(1, min(count, len(blocks), tonnes // STEP_T)))
        orders = [(places[row.mill], row.tonnes) for row in demand if row.product == product]
        pulls = [
            sum(t * math.exp(-straight_km(block, mill) / PULL_KM) for mill, t in orders) for block in chosen
        ]
        least = sum(pulls) / len(pulls) / 2  # so that a far block holds whole loads too
        weights = [max(least, pull) * random.lognormvariate(0, 0.95) for pull in pulls]
        stocks += [
            Supply(block=block.site.id, product=product, tonnes=part)
            for block, part in zip(chosen, _in_steps(tonnes, weights), strict=True)
        ]
    return sorted(stocks, key=lambda stock: (stock.block, stock.product))


def _in_steps(tonnes: int, weights: list[float]) -> list[int]:
    """Parts of at least one step, which add up to `tonnes`."""
    return [STEP_T * (1 + steps) for steps in split(tonnes // STEP_T - len(weights), weights)]
