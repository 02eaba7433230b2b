"""Gives a synthetic week every optional rule, each tight enough to bind somewhere."""

from collections import Counter
from random import Random
from typing import Any

from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.law import under_law
from ltrsp_ops.domain.week import Contractor, Detour, Notice, Quota, Road, Supply, Truck, Week

LOADED_SLOWER = 1.1
HEAVY_T = 38
TRUCKS_A_NOTICE = 60  # of each type but `truck_off`
TRUCKS_A_DAY_OFF = 10
LOADER_DAY_COST = 200
PENALTY_PER_LOAD = 150
STARTING_HOURS = {"earliest_start": "05:00", "latest_start": "08:00"}


def with_every_rule(week: Week, random: Random) -> Week:
    roads = [
        road.model_copy(update={"loaded_minutes": round(LOADED_SLOWER * road.minutes)}) for road in week.roads
    ]
    reached: dict[str, set[str]] = {site.id: set() for site in week.sites}
    for road in roads:
        reached[road.origin].add(road.to)
    trucks = [
        truck.model_copy(update=_limits(index, truck, reached[truck.bases[0]], week, random))
        for index, truck in enumerate(week.trucks)
    ]
    supply = [
        part for index, row in enumerate(week.supply) for part in _cut_in_turn(index, row, week, random)
    ]
    tables: dict[str, list[Any]] = {
        "roads": roads,
        "trucks": trucks,
        "supply": supply,
        "quotas": _quotas(week, random),
        "notices": _notices(week, random),
        "contractors": _promises(trucks, week, random),
        "sites": [
            site.model_copy(update={"loader_day_cost": LOADER_DAY_COST}) if site.kind == "block" else site
            for site in week.sites
        ],
    }
    return week.model_copy(update={name: tuple(rows) for name, rows in tables.items()})


def way_round(road: Road, random: Random) -> Detour:
    longer = random.uniform(1.3, 2)
    km, minutes = round(longer * road.km + 5, 1), round(longer * road.minutes + 5)
    return Detour(origin=road.origin, to=road.to, km=km, minutes=minutes)


def _limits(index: int, truck: Truck, reached: set[str], week: Week, random: Random) -> dict[str, Any]:
    shift = under_law(truck, week.timezone).shift_minutes
    limits: dict[str, Any] = {
        "day_cost": 120,
        "drive_minutes": round(shift * random.choice((0.65, 0.8)) / 30) * 30,
        "week_minutes": round(shift * len(week.days) * random.choice((0.9, 1)) / 30) * 30,
        "contractor": truck.contractor or truck.bases[0],
    }
    if index % 4 < 3:  # the others park only as a last resort
        limits["park_loaded"] = index % 2 == 0
    if index % 3 == 1:
        limits |= STARTING_HOURS
    if truck.payload_t >= HEAVY_T:
        limits["pace"] = 1.1
    # Every other truck is barred from about a quarter of its blocks, its mills or the products, in turn.
    names = {
        "blocks": [site.id for site in week.sites if site.kind == "block" and site.id in reached],
        "mills": [site.id for site in week.sites if site.kind == "mill" and site.id in reached],
        "products": sorted({row.product for row in week.demand}),
    }
    field = list(names)[index % 3]
    if index % 6 < 3 and (count := len(names[field])) > 1:
        limits[field] = tuple(sorted(random.sample(names[field], count - max(1, count // 4))))
    return limits


def _promises(trucks: list[Truck], week: Week, random: Random) -> list[Contractor]:
    """Every other contractor is promised most of its fleet's share of the loads."""
    loads_a_truck = sum(row.tonnes for row in week.demand) / sum(truck.payload_t for truck in trucks)
    fleets = Counter(truck.contractor for truck in trucks if truck.contractor)
    return [
        Contractor(
            id=name,
            min_loads=round(random.uniform(0.7, 1) * loads_a_truck * count),
            penalty_per_load=PENALTY_PER_LOAD,
        )
        for name, count in list(fleets.items())[::2]
    ]


def _cut_in_turn(index: int, row: Supply, week: Week, random: Random) -> list[Supply]:
    """Of every third stock, half is cut during the week."""
    if index % 3:
        return [row]
    later, day = row.tonnes // 2, random.choice(week.days[1:4])
    return [
        row.model_copy(update={"tonnes": row.tonnes - later}),
        row.model_copy(update={"tonnes": later, "ready": day}),
    ]


def _quotas(week: Week, random: Random) -> list[Quota]:
    """Each order comes in evenly. One mill takes less on the last day."""
    load = max(truck.payload_t for truck in week.trucks)
    quotas = []
    for order in week.demand:
        daily = order.tonnes / len(week.days)
        low, high = round(random.uniform(0.5, 0.8) * daily), round(random.uniform(1.15, 1.4) * daily + load)
        quotas.append(Quota(mill=order.mill, product=order.product, min_t=low, penalty_per_t=15, max_t=high))
    short = random.choice(quotas)
    return [
        *quotas,
        Quota(mill=short.mill, product=short.product, day=week.days[-1], max_t=round(short.min_t + load)),
    ]


def _notices(week: Week, random: Random) -> list[Notice]:
    kinds = {site.id: site.kind for site in week.sites}
    hauls = [road for road in week.roads if (kinds[road.origin], kinds[road.to]) == ("block", "mill")]
    short_hauls = sorted(hauls, key=lambda road: road.km)[: sum(kind == "block" for kind in kinds.values())]
    rows: list[tuple[str, str, int, dict[str, Any]]] = [
        ("truck_off", "00:00", DAY_MINUTES, {"truck": truck.id})
        for truck in random.sample(week.trucks, max(1, len(week.trucks) // TRUCKS_A_DAY_OFF))
    ]
    for _ in range(max(1, len(week.trucks) // TRUCKS_A_NOTICE)):
        closed, slowed, one, other = (random.choice(short_hauls) for _ in range(4))
        rows += [
            (
                "road_closure",
                "00:00",
                DAY_MINUTES,
                {"road": (closed.origin, closed.to), "detours": (way_round(closed, random),)},
            ),
            ("road_delay", "07:00", 480, {"road": (slowed.origin, slowed.to), "extra_minutes": 25}),
            ("site_closure", "12:00", 240, {"site": one.to}),
            ("loader_breakdown", "08:00", 180, {"site": other.origin}),
            ("refusal", "00:00", DAY_MINUTES, {"truck": random.choice(week.trucks).id, "site": one.origin}),
        ]
    return [
        Notice.model_validate(
            {
                "id": f"notice-{number}",
                "type": kind,
                "starts": f"{random.choice(week.days)}T{clock}",
                "minutes": minutes,
            }
            | fields
        )
        for number, (kind, clock, minutes, fields) in enumerate(rows, start=1)
    ]
