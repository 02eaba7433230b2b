"""Random news of every type, for the weeks of `random_weeks`."""

from pydantic import TypeAdapter

from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.amendments import News
from ltrsp_ops.domain.events import Addition, Spell, TruckReport
from ltrsp_ops.domain.timetable import Duty, Move, cargo_after
from tests.engine.random_weeks import PRODUCTS, plain_truck, random_detours, random_quota, truck_rules

NEWS = TypeAdapter(News)
REPORT_SHARE = 0.25
ASSIGNMENT_SHARE = 0.2


def random_news(rng, situation, followed, name, *, amendments=False):
    """Mostly aimed at a move that is still to come, and learnt shortly before it."""
    slot, calendar = situation.calendar.slot, situation.calendar
    coming = sorted(
        ((move, key) for key, duty in followed.items() for move in duty.moves if move.end > situation.now),
        key=lambda pair: (pair[0].start, pair[1]),
    )
    if coming:
        move, key = coming[min(rng.randrange(len(coming)), rng.randrange(len(coming)))]
    else:
        move, key = None, (min(situation.trucks), len(calendar.days) - 1)
    start = move.start if move else max(situation.now, calendar.day_starts[-1])
    if rng.random() < REPORT_SHARE and situation.now < calendar.day_starts[key[1]] + 1200:
        at = max(situation.now, start + rng.choice([-slot, 0, 1, slot + 7, 2 * slot, 5 * slot, 12 * slot]))
        report = _report(rng, situation, key, followed.get(key, Duty(())).moves, at)
        return NEWS.validate_python({"id": name, "at": calendar.local_time(at)} | report)
    at = start - rng.choice([0, 0, 1, -1, slot, slot + 7, 2 * slot, 4 * slot])
    fields = {"id": name, "at": calendar.local_time(max(at, 0))}
    if amendments and situation.events and rng.random() < 0.3:
        return NEWS.validate_python(fields | _amendment(rng, situation))
    if situation.demand and rng.random() < ASSIGNMENT_SHARE:
        return NEWS.validate_python(fields | _assignment(rng, situation, key))
    if rng.random() < 0.3:
        return NEWS.validate_python(fields | _change(rng, situation, move, name))
    fields |= _spell(rng, situation, key[0], move)
    fields["minutes"] = rng.choice([10, slot, 2 * slot + 5, 4 * slot, 1500])
    if rng.random() < 0.3:
        fields["starts"] = calendar.local_time(max(0, at + rng.choice([-slot, 5, 2 * slot])))
    return NEWS.validate_python(fields)


def _names(situation, *kinds):
    return sorted(name for name, site in situation.sites.items() if site.kind in kinds)


def _site(rng, situation, move, *kinds):
    names = _names(situation, *kinds)
    return move.to if move and move.to in names else rng.choice(names)


def _spell(rng, situation, truck, move):
    links, site = sorted(situation.roads), _site(rng, situation, move, "block", "mill")
    near = _site(rng, situation, move, "base", "block", "mill")
    ways = [({"site": near}, [link for link in links if near in link])]
    for bridge in [bridge for link in links for bridge in situation.roads[link].via][:1]:
        ways.append(({"via": bridge}, [link for link in links if bridge in situation.roads[link].via]))
    if links:
        road = move[1:3] if move and move[1:3] in links else rng.choice(links)
        ways += [({"road": road}, [link for link in (road, road[::-1]) if link in links])] * 2
    way, named = rng.choice(ways)
    return rng.choice(
        [
            {"type": "road_closure"} | way,
            {"type": "road_closure", "detours": random_detours(rng, named, situation.calendar.slot)} | way,
            {"type": "road_delay", "extra_minutes": rng.choice([4, 30, 95])} | way,
            {"type": "site_closure", "site": site},
            {"type": "loader_breakdown", "site": site, "loaders": rng.randint(1, 2)},
            {"type": rng.choice(["truck_breakdown", "truck_delay"]), "truck": truck},
            {"type": "truck_off", "truck": truck},
            {"type": "refusal", "truck": truck, "site": site},
        ]
    )


def _assignment(rng, situation, key):
    """Sometimes a second one for the same day, which needs an unloading of its own."""
    others = (rng.choice(sorted(situation.trucks)), key[1]), *sorted(situation.assigned)
    (truck, day), (mill, product) = rng.choice([key, *others]), rng.choice(sorted(situation.demand))
    blocks = [block for block, wood in sorted(situation.ready) if wood == product]
    origin = rng.choice([None, *blocks, *blocks, rng.choice(sorted(situation.sites))])
    fields = {"truck": truck, "day": situation.week.days[day], "mill": mill, "product": product}
    return {"type": "assignment", "from": origin} | fields


def _change(rng, situation, move, name):
    days, product = situation.week.days, move and rng.random() < 0.7 and move.product
    mill, block = (_site(rng, situation, move, kind) for kind in ("mill", "block"))
    change = {"product": product or rng.choice(PRODUCTS), "change_t": rng.choice([-500, -60, -31.5, 30, 70])}
    choices = [
        {"type": "demand_change", "mill": mill, "penalty_per_t": 90} | change,
        {"type": "supply_change", "block": block, "ready": rng.choice([None, *days])} | change,
        {"type": "addition"} | _addition(rng, situation, name),
    ]
    if situation.demand:
        order = rng.choice(sorted(situation.demand))
        choices.append({"type": "quota_change"} | random_quota(rng, days, *order))
    return rng.choice(choices)


def _addition(rng, situation, name):
    """A hired truck, a new block or a new mill."""
    calendar, kind = situation.calendar, rng.choice(["truck", "block", "mill"])
    slot, new = calendar.slot, f"{kind} {name}"
    if kind == "truck":
        truck = plain_truck(rng, new, _names(situation, "base"), slot, calendar.day_length)
        sites = (_names(situation, kind) for kind in ("block", "mill"))
        return {"trucks": [truck | truck_rules(rng, slot, calendar.day_starts[0], *sites)]}
    row = {kind: new, "product": rng.choice(PRODUCTS), "tonnes": 65}
    loader = {"loader_day_cost": rng.choice([0, 150])} if kind == "block" else {}
    quotas = [random_quota(rng, calendar.days, new, row["product"])] * rng.randint(0, 1)
    return {
        "sites": [{"id": new, "kind": kind, "loaders": 1, "service_minutes": slot} | loader],
        "roads": [
            {"from": new, "to": to, "km": rng.randint(2, 40), "minutes": slot} for to in situation.sites
        ],
    } | (
        {"supply": [row]} if kind == "block" else {"demand": [row | {"penalty_per_t": 70}], "quotas": quotas}
    )


def _report(rng, situation, key, planned, at):
    """The plan's day with other times and weights, and sometimes a wrong turn or a short cut home."""
    (name, day), calendar, steps = key, situation.calendar, []
    slot, truck = calendar.slot, situation.trucks[name]
    noise = rng.choice([[0], [0, 0, 7, -4], [0, 7, -4, slot, 2 * slot + 3]])
    leaves = planned[0].start if planned else calendar.day_starts[day]
    clock = leaves + rng.choice([*noise, *noise, -3 * slot, 20 * slot])
    place, cargo = planned[0].origin if planned else truck.bases[0], (planned and planned[0].product) or None
    script = [*planned]
    while clock < at and not (steps and situation.sites[place].kind == "base"):
        if rng.random() < 0.12 or not script:
            script = [_wrong_turn(rng, situation, place, cargo, bool(steps))]
        move = script.pop(0)
        end = clock + max(1, move.end - move.start + rng.choice(noise))
        step = {"do": move.do, "from": place, "to": move.to, "product": move.product}
        step |= {"start": calendar.local_time(clock), "end": calendar.local_time(end)}
        if move.do in ("load", "unload") and rng.random() < 0.5:
            step["tonnes"] = round(truck.payload_t * rng.choice([0.6, 0.93, 1.15]), 1)
        steps.append(step)
        clock, place, cargo = end, move.to, cargo_after(move)
        if rng.random() < 0.1:  # nothing more is known
            break
    return {"type": "truck_report", "truck": name, "day": calendar.days[day], "steps": steps}


def _wrong_turn(rng, situation, place, cargo, is_out):
    slot, kind = situation.calendar.slot, situation.sites[place].kind
    kinds = ("block", "mill", "base") if is_out else ("block", "mill")
    to = rng.choice([site for site in _names(situation, *kinds) if site != place])
    moves = [Move("drive", place, to, 0, slot, cargo)]
    if kind == "block" and not cargo and (stocks := sorted(s for s in situation.ready if s[0] == place)):
        moves += [Move("load", place, place, 0, slot, rng.choice(stocks)[1])] * 2
    if kind == "mill" and cargo:
        moves += [Move("unload", place, place, 0, slot, cargo)] * 2
    return rng.choice(moves)


def _amendment(rng, situation):
    events = [event for event in situation.events.values() if not isinstance(event, Addition | TruckReport)]
    choices = [{"type": "time_passed"}]
    if events:
        event = rng.choice(events)
        choices.append({"type": "withdraw", "event": event.id})
        if isinstance(event, Spell):
            ends = situation.calendar.local_time(int(window_of(situation, event).end) - rng.choice([5, 60]))
            choices += [
                {"type": "extend", "event": event.id, "minutes": rng.choice([20, 200])},
                {"type": "end", "event": event.id, "ends": ends},
            ]
    return rng.choice(choices)
