"""Very small random weeks that, between them, use every rule."""

from datetime import date, datetime, timedelta
from itertools import combinations

from ltrsp_ops.domain.calendar import clock_minutes
from ltrsp_ops.domain.week import Week

FIRST_DAYS = (date(2027, 1, 11),) * 4 + (date(2027, 3, 13),)  # the clocks go forward on the 14th of March
CONTRACTORS = ("Birch", "Cedar")
PRODUCTS = ("fir", "pine")
BRIDGES = ("north bridge", "south bridge")


def random_week(rng, most_trucks=3, most_slots=10):
    """One week in five has none of the optional rules."""
    week = plain_week(rng, most_trucks, most_slots)
    return week if rng.random() < 0.2 else _with_optional_rules(rng, week)


def plain_week(rng, most_trucks=3, most_slots=10):
    slot = rng.choice([15, 25, 30, 45, 60])
    opens = rng.choice([240, 365, 1320, 1380])  # the late ones cross midnight
    slots = rng.randint(7, most_slots)
    length = slots * slot + rng.choice([0, 0, 10])
    bases, blocks, mills = ([f"{kind}{n}" for n in range(rng.randint(1, 2))] for kind in "BFM")
    sites = [{"id": base, "kind": "base"} for base in bases]
    sites += [_site(rng, name, "block", slot, opens, length) for name in blocks]
    sites += [_site(rng, name, "mill", slot, opens, length) for name in mills]
    roads = _roads(rng, [*bases, *blocks, *mills], slot, opens)
    if rng.random() < 0.2:  # a block or mill that no road reaches
        kind, names = rng.choice([("block", blocks), ("mill", mills)])
        sites.append(_site(rng, "Island", kind, slot, opens, length))
        names.append("Island")
    products, first_day = PRODUCTS[: rng.randint(1, 2)], rng.choice(FIRST_DAYS)
    return Week.model_validate(
        {
            "id": "random",
            "timezone": rng.choice(["America/Toronto", "America/Toronto", "America/Detroit"]),
            "days": [
                str(first_day + timedelta(n)) for n in rng.choice([[0], [0, 1], [0, 1], [0, 1, 2], [0, 2]])
            ],
            "day_start": _clock(opens),
            "day_end": _clock(opens + length),
            "slot_minutes": slot,
            "overtime_minutes": rng.choice([0, slot, 2 * slot + 5, 3 * slot]),
            "strand_cost": rng.choice([0, 300, 1000]),
            "sites": sites,
            "roads": roads,
            "trucks": [
                plain_truck(rng, f"T{n}", bases, slot, length) for n in range(rng.randint(2, most_trucks))
            ],
            "supply": [
                {"block": block, "product": product, "tonnes": rng.choice([35, 70.5, 110, 200])}
                for block, product in _stocks(rng, blocks, products)
            ],
            "demand": [
                {
                    "mill": mill,
                    "product": product,
                    "tonnes": rng.choice([30, 62.5, 95, 150]),
                    "penalty_per_t": rng.choice([8, 40, 75, 120]),
                    "tolerance_t": rng.choice([0, 0, 12.5]),
                }
                for mill, product in _stocks(rng, mills, products)
            ],
        }
    )


def round_the_clock(rng, **sizes):
    """Days of 24 hours whose sites open only around the change of day, so overtime meets the next day."""
    week = random_week(rng, **sizes)
    while week.slot_minutes < 45 or len(week.days) != 2:
        week = random_week(rng, **sizes)
    change, slot = clock_minutes(week.day_start), week.slot_minutes
    hours = {"opens": _clock(change - 6 * slot), "closes": _clock(change + 4 * slot)}
    return week.model_copy(
        update={
            "day_end": week.day_start,
            "sites": tuple(
                site if site.kind == "base" else site.model_copy(update=hours) for site in week.sites
            ),
            "trucks": tuple(
                truck.model_copy(update={"rest_minutes": rng.choice([0, slot]), "shift_minutes": 8 * slot})
                for truck in week.trucks
            ),
        }
    )


def long_days(rng, **sizes):
    """Slots so long that a few steps reach the law's shift and driving time."""
    week = random_week(rng, **sizes)
    while week.slot_minutes < 60 or len(week.days) > 2:
        week = random_week(rng, **sizes)
    hours = {"shift_minutes": rng.choice([None, 780, 900]), "drive_minutes": rng.choice([None, None, 600])}
    return week.model_copy(
        update={
            "day_end": _clock(clock_minutes(week.day_start) + 15 * 60),
            "overtime_minutes": 180,
            "sites": tuple(site.model_copy(update={"opens": None, "closes": None}) for site in week.sites),
            "roads": tuple(
                road.model_copy(
                    update={"minutes": rng.choice([180, 240]), "loaded_minutes": None, "slow": ()}
                )
                for road in week.roads
            ),
            "trucks": tuple(
                truck.model_copy(update=hours | {"rest_minutes": None, "week_minutes": None})
                for truck in week.trucks
            ),
        }
    )


def random_quota(rng, days, mill, product):
    row = {"mill": mill, "product": product, "day": rng.choice([None, *days])}
    least = {"min_t": rng.choice([25, 45.5, 60]), "penalty_per_t": rng.choice([5, 30, 90])}
    most = {"max_t": rng.choice([0, 30, 35, 65])}
    return row | rng.choice([least, most, least | {"max_t": rng.choice([62, 95])}])


def random_detours(rng, links, slot):
    """For most of the links, each way by itself."""
    return [
        {"from": origin, "to": to, "one_way": True, "km": rng.randint(5, 120), "minutes": minutes}
        for origin, to in links
        if (minutes := rng.choice([0, slot, slot + 4, 2 * slot, 3 * slot]))
    ]


def truck_rules(rng, slot, opens, blocks, mills):
    def some(names):
        return rng.sample(names, rng.randint(1, len(names)))

    drawn = {
        "day_cost": (0.4, rng.choice([35.5, 150])),
        "pace": (0.3, rng.choice([0.8, 1.1, 1.2])),
        "park_loaded": (0.6, rng.random() < 0.7),
        "contractor": (0.6, rng.choice(CONTRACTORS)),
        "earliest_start": (0.25, _clock(opens + rng.choice([-slot, 7, slot, 2 * slot]))),
        "latest_start": (0.25, _clock(opens + rng.choice([-slot, 2 * slot, 3 * slot + 7]))),
        "drive_minutes": (0.35, rng.randint(3, 6) * slot + rng.choice([0, 7])),
        "week_minutes": (0.3, rng.randint(6, 16) * slot + rng.choice([0, 7])),
        "blocks": (0.25, some(blocks)),
        "mills": (0.25, some(mills)),
        "products": (0.2, some(PRODUCTS)),
    }
    return {name: value for name, (chance, value) in drawn.items() if rng.random() < chance}


def _with_optional_rules(rng, week):
    fields, slot = week.model_dump(exclude_none=True), week.slot_minutes
    blocks, mills = ([site.id for site in week.sites if site.kind == kind] for kind in ("block", "mill"))
    for truck in fields["trucks"]:
        truck |= truck_rules(rng, slot, clock_minutes(week.day_start), blocks, mills)
    for site in fields["sites"]:
        if site["kind"] == "block" and rng.random() < 0.4:
            site["loader_day_cost"] = rng.choice([60, 400.5])
    fields["contractors"] = [
        {"id": name, "min_loads": rng.randint(1, 4), "penalty_per_load": rng.choice([0, 90, 700])}
        for name in CONTRACTORS
        if rng.random() < 0.4
    ]
    fields["callout_minutes"] = rng.choice([0, 60, 2 * slot + 5])
    fields["change_cost"] = rng.choice([None, None, 0, 45])
    for road in fields["roads"]:
        if rng.random() < 0.25:
            road["loaded_minutes"] = road["minutes"] + rng.choice([4, slot])
    late = [row | {"ready": rng.choice(week.days)} for row in fields["supply"] if rng.random() < 0.3]
    fields["supply"] = [*late, *(row for row in fields["supply"] if _is_kept(rng, row, late, week.days[0]))]
    orders = [order for order in week.demand if rng.random() < 0.5]
    fields["quotas"] = [random_quota(rng, week.days, order.mill, order.product) for order in orders]
    fields["notices"] = [_notice(rng, week, f"n{number}") for number in range(rng.choice([0, 0, 1, 2]))]
    return Week.model_validate(fields)


def _is_kept(rng, row, late, first_day):
    """A stock that is cut during the week may have no wood on the first day."""
    others = [other["ready"] for other in late if other.items() >= row.items()]
    return not others or (others[0] != first_day and rng.random() < 0.5)


def _notice(rng, week, name):
    slot, sites = week.slot_minutes, [site.id for site in week.sites if site.kind != "base"]
    opens = datetime.fromisoformat(f"{rng.choice(week.days)}T{week.day_start}")
    starts = opens + timedelta(minutes=rng.randrange(-slot, 8 * slot))
    kinds = [
        {"type": "truck_off", "truck": rng.choice(week.trucks).id},
        {"type": "truck_delay", "truck": rng.choice(week.trucks).id},
        {"type": "refusal", "truck": rng.choice(week.trucks).id, "site": rng.choice(sites)},
        {"type": "site_closure", "site": rng.choice(sites)},
        {"type": "loader_breakdown", "site": rng.choice(sites)},
    ]
    if week.roads:
        road = rng.choice(week.roads)
        link = road.origin, road.to
        kinds += [
            {"type": "road_closure", "road": link, "detours": random_detours(rng, [link], slot)},
            {"type": "road_delay", "road": link, "extra_minutes": rng.choice([4, slot])},
        ]
    window = {"starts": starts.isoformat(timespec="minutes"), "minutes": rng.choice([slot, 3 * slot, 1500])}
    return {"id": name} | window | rng.choice(kinds)


def _clock(minute):
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def _site(rng, name, kind, slot, opens, length):
    hours = rng.choice(
        [
            {},
            {},
            {"opens": "00:00", "closes": "00:00"},
            {"opens": _clock(opens + 2 * slot - 5), "closes": _clock(opens + length + 2 * slot)},
            {"closes": _clock(opens + length - 2 * slot - 5)},
        ]
    )
    loaders = rng.choices([0, 1, 2], [1, 12, 4])[0]
    service = rng.choices([0, slot - 5, slot, slot + 1], [1, 4, 4, 2])[0]
    return {"id": name, "kind": kind, "loaders": loaders, "service_minutes": service} | hours


def _roads(rng, names, slot, opens):
    """Lengths and times are drawn apart, so neither keeps the triangle inequality."""

    def road(origin, to):
        minutes = rng.choices([0, slot - 5, slot, slot + 0.5, 4 * slot], [1, 8, 6, 4, 1])[0]
        via = [bridge for bridge in BRIDGES if rng.random() < 0.3]
        fields = {"from": origin, "to": to, "km": rng.randint(2, 90), "minutes": minutes, "via": via}
        if rng.random() < 0.2:
            start = opens + rng.randrange(-slot, 6 * slot)
            minutes = rng.choice([slot, 2 * slot, 3 * slot])
            fields["slow"] = [{"start": _clock(start), "end": _clock(start + 3 * slot), "minutes": minutes}]
        return fields

    roads = []
    for pair in combinations(names, 2):
        there, back = rng.sample(pair, 2)
        layout = rng.choices(["both ways", "two roads", "one way", "none"], [12, 3, 1, 1])[0]
        if layout != "none":
            roads.append(road(there, back) | {"one_way": layout == "one way"})
        if layout == "two roads":
            roads.append(road(back, there))
    return roads


def plain_truck(rng, name, bases, slot, length):
    return {
        "id": name,
        "bases": rng.sample(bases, rng.randint(1, len(bases))),
        "payload_t": rng.choice([30, 30, 31.25, 35, 27.3]),
        "max_loads": rng.choice([1, 2, 2, 3]),
        "self_loading": rng.random() < 0.3,
        "shift_minutes": rng.choice([840, 840, length - slot, length - 2 * slot + 5]),
        # The longest rest outlasts a day at home.
        "rest_minutes": rng.choice([0, 480, 1440 - length + 2 * slot, 1440 - 5 * slot, 2880 - 5 * slot]),
        "cost_per_hour": rng.choice([0, 60, 84, 84, 96]),
        "loaded_per_km": rng.choice([1.1, 1.6]),
        "empty_per_km": rng.choice([0.5, 0.8]),
    }


def _stocks(rng, sites, products):
    return [(site, product) for site in sites for product in products if rng.random() < 0.85]
