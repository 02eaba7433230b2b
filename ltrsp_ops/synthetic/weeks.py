"""Synthetic weeks. The same size and seed always give the same week."""

from collections import Counter
from datetime import date, timedelta
from random import Random
from typing import Any

from ltrsp_ops.domain.week import Demand, Supply, Truck, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.synthetic.busy import BUSY_DAYS, BUSY_SLOT_MINUTES, busy_tables
from ltrsp_ops.synthetic.company import COMPANY_DAYS, COMPANY_SLOT_MINUTES, company_tables
from ltrsp_ops.synthetic.optional_rules import with_every_rule
from ltrsp_ops.synthetic.region import Region, build_roads, lay_out_region, numbered, split, straight_km
from ltrsp_ops.synthetic.sizes import BUSY_SIZES, COMPANY_SIZES, PRODUCTS, SIZES, Size, find_size

FIRST_DAY = date(2027, 1, 11)
YEARS = range(2000, 2100)
SLOT_MINUTES = 45
SUPPLY_OVER_DEMAND = 1.3
ORDER_STEP_T = 10
SMALLEST_ORDER_T = 60
# Payload, hourly cost, and whether the truck carries its own crane.
TRUCK_MODELS = ((30, 85, True), (35, 87, False), (40, 90, False))


def generate_week(
    size: str,
    seed: int = 1,
    *,
    slot_minutes: int | None = None,
    fractional_payloads: bool = False,
    rules: bool = False,
    first_day: date = FIRST_DAY,
) -> Week:
    """The keyword options leave the sites, roads and orders as they are, but a busy week's orders follow
    what its fleet can haul in those slots. `rules` adds every optional rule."""
    name = find_size(size)
    if first_day.year not in YEARS:
        raise InputError(f"A week cannot start on {first_day}. Choose a year from {YEARS[0]} to {YEARS[-1]}.")
    if name in BUSY_SIZES:
        random, slot = Random(f"busy week {name} {seed}"), slot_minutes or BUSY_SLOT_MINUTES
        days, tables = BUSY_DAYS, busy_tables(BUSY_SIZES[name], slot, random)
    elif name in COMPANY_SIZES:
        random, slot = Random(f"company week {name} {seed}"), slot_minutes or COMPANY_SLOT_MINUTES
        days, tables = COMPANY_DAYS, company_tables(COMPANY_SIZES[name], random)
    else:
        random, slot = Random(f"week {tuple(SIZES[name])} {seed}"), slot_minutes or SLOT_MINUTES
        days, tables = SIZES[name].days, _slack_tables(SIZES[name], random)
    if fractional_payloads:
        tables["trucks"] = _weighed(tables["trucks"], random)
    week = Week(
        id=f"synthetic-{name}-{seed}"
        + "-rules" * rules
        + ("" if first_day == FIRST_DAY else f"-{first_day}"),
        timezone="America/Toronto",
        days=tuple(str(first_day + timedelta(days=day)) for day in range(days)),
        slot_minutes=slot,
        **tables,
    )
    return with_every_rule(week, Random(f"rules {name} {seed}")) if rules else week


def _slack_tables(size: Size, random: Random) -> dict[str, Any]:
    region = lay_out_region(size, random)
    roads = build_roads(region, size, random)
    trucks = _fleet(region, size, random)
    demand = _demand(region, size, random)
    return {
        "day_start": "04:00",
        "day_end": size.day_end,
        "sites": [place.site for places in region for place in places],
        "roads": roads,
        "trucks": trucks,
        "supply": _supply(region, demand, random),
        "demand": demand,
    }


def _fleet(region: Region, size: Size, random: Random) -> list[Truck]:
    models = [random.choice(TRUCK_MODELS) for _ in range(size.trucks)]
    return [
        Truck(
            id=numbered("T", index, size.trucks),
            bases=(region.bases[index % size.bases].site.id,),
            payload_t=payload,
            max_loads=size.max_loads,
            self_loading=self_loading,
            shift_minutes=size.shift_minutes,
            cost_per_hour=hourly,
            loaded_per_km=1.1,
            empty_per_km=0.8,
        )
        for index, (payload, hourly, self_loading) in enumerate(models)
    ]


def _weighed(trucks: list[Truck], random: Random) -> list[Truck]:
    """A different payload for every truck, within two tonnes of its model's."""
    kilograms = random.sample([kg for kg in range(-1995, 2000, 5) if kg % 1000], len(trucks))
    return [
        truck.model_copy(update={"payload_t": round(truck.payload_t + kg / 1000, 3)})
        for truck, kg in zip(trucks, kilograms, strict=True)
    ]


def _demand(region: Region, size: Size, random: Random) -> list[Demand]:
    """A mill's orders grow with the trucks based around it, so that the fleet can meet them."""
    products = PRODUCTS[: size.products]
    trucks_near = Counter(region.bases[index % size.bases].home_mill for index in range(size.trucks))
    weights: dict[tuple[str, str], float] = {}
    for index, mill in enumerate(region.mills):
        main = products[index % len(products)]
        taken = list(dict.fromkeys([main, random.choice(products)]))
        for product in taken:
            weights[mill.site.id, product] = (trucks_near[index] + 1) * random.uniform(0.6, 1.4) / len(taken)
    steps = split((size.demand_t - SMALLEST_ORDER_T * len(weights)) // ORDER_STEP_T, list(weights.values()))
    return [
        Demand(
            mill=mill,
            product=product,
            tonnes=SMALLEST_ORDER_T + ORDER_STEP_T * count,
            penalty_per_t=random.choice((70, 80, 100)),
        )
        for (mill, product), count in zip(weights, steps, strict=True)
    ]


def _supply(region: Region, demand: list[Demand], random: Random) -> list[Supply]:
    """Each order's wood stands in its mill's own blocks and in one of the nearest others."""
    mills = {mill.site.id: mill for mill in region.mills}
    stocks: Counter[tuple[str, str]] = Counter()
    for order in demand:
        mill = mills[order.mill]
        own = [block for block in region.blocks if block.home_mill == mill.home_mill]
        others = [block for block in region.blocks if block.home_mill != mill.home_mill]
        sources = [*own, random.choice(sorted(others, key=lambda block: straight_km(block, mill))[:3])]
        shares = [random.uniform(0.5, 1.5) for _ in sources]
        for block, tonnes in zip(
            sources, split(round(SUPPLY_OVER_DEMAND * order.tonnes), shares), strict=True
        ):
            stocks[block.site.id, order.product] += tonnes
    return [Supply(block=block, product=product, tonnes=t) for (block, product), t in sorted(stocks.items())]
