"""Very small random weeks and news that, between them, use every rule."""

from datetime import date, timedelta
from itertools import combinations

from pydantic import TypeAdapter

from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.calendar import clock_minutes
from ltrsp_ops.domain.events import Spell
from ltrsp_ops.domain.week import Week

NEWS = TypeAdapter(News)
PRODUCTS = ("fir", "pine")
BRIDGES = ("north bridge", "south bridge")


def random_week(rng, most_trucks=3, most_slots=10):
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
    products = PRODUCTS[: rng.randint(1, 2)]
    return Week.model_validate(
        {
            "id": "random",
            "timezone": "America/Toronto",
            "days": [
                str(date(2027, 1, 11) + timedelta(n))
                for n in rng.choice([[0], [0, 1], [0, 1], [0, 1, 2], [0, 2]])
            ],
            "day_start": _clock(opens),
            "day_end": _clock(opens + length),
            "slot_minutes": slot,
            "overtime_minutes": rng.choice([0, slot, 2 * slot + 5, 3 * slot]),
            "strand_cost": rng.choice([0, 300, 1000]),
            "sites": sites,
            "roads": roads,
            "trucks": [_truck(rng, f"T{n}", bases, slot, length) for n in range(rng.randint(2, most_trucks))],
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


def random_news(rng, situation, followed, name, *, amendments=False):
    """Mostly aimed at a move that is still to come, and learnt shortly before it."""
    slot, calendar = situation.calendar.slot, situation.calendar
    coming = sorted(
        (m.start, truck, m) for (truck, _), d in followed.items() for m in d.moves if m.end > situation.now
    )
    if coming:
        start, truck, move = coming[min(rng.randrange(len(coming)), rng.randrange(len(coming)))]
    else:
        start, truck, move = max(situation.now, calendar.day_starts[0]), min(situation.trucks), None
    at = start - rng.choice([0, 0, 1, -1, slot, slot + 7, 2 * slot, 4 * slot])
    fields = {"id": name, "at": calendar.local_time(max(at, 0))}
    if amendments and situation.events and rng.random() < 0.3:
        return NEWS.validate_python(fields | _amendment(rng, situation))
    fields |= _event(rng, situation, truck, move)
    if "change_t" not in fields:
        fields["minutes"] = rng.choice([10, slot, 2 * slot + 5, 4 * slot, 1500])
        if rng.random() < 0.3:
            fields["starts"] = calendar.local_time(max(0, at + rng.choice([-slot, 5, 2 * slot])))
    return NEWS.validate_python(fields)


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


def _truck(rng, name, bases, slot, length):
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


def _event(rng, situation, truck, move):
    def site(*kinds):
        names = sorted(name for name, site in situation.sites.items() if site.kind in kinds)
        return move.to if move and move.to in names else rng.choice(names)

    links = sorted(situation.roads)
    ways = [{"site": site("base", "block", "mill")}]
    ways += [{"via": bridge} for link in links for bridge in situation.roads[link].via][:1]
    ways += [{"road": move[1:3] if move and move.do == "drive" else rng.choice(links)}] * 2 if links else []
    product = move and rng.random() < 0.7 and move.product
    change = {"product": product or rng.choice(PRODUCTS), "change_t": rng.choice([-500, -60, -31.5, 30, 70])}
    return rng.choice(
        [
            {"type": "road_closure"} | rng.choice(ways),
            {"type": "road_delay", "extra_minutes": rng.choice([4, 30, 95])} | rng.choice(ways),
            {"type": "site_closure", "site": site("block", "mill")},
            {"type": "loader_breakdown", "site": site("block", "mill"), "loaders": rng.randint(1, 2)},
            {"type": "truck_breakdown", "truck": truck},
            {"type": "truck_delay", "truck": truck},
            {"type": "demand_change", "mill": site("mill"), "penalty_per_t": 90} | change,
            {"type": "supply_change", "block": site("block")} | change,
        ]
    )


def _amendment(rng, situation):
    event = rng.choice(list(situation.events.values()))
    choices = [{"type": "time_passed"}, {"type": "withdraw", "event": event.id}]
    if isinstance(event, Spell):
        ends = situation.calendar.local_time(int(window_of(situation, event).end) - rng.choice([5, 60]))
        choices += [
            {"type": "extend", "event": event.id, "minutes": rng.choice([20, 200])},
            {"type": "end", "event": event.id, "ends": ends},
        ]
    return rng.choice(choices)
