"""What stands in the way of each unmet tonne.

Loads are added to the plan for as long as they fit and pay. When no more fits, limits are lifted one by
one to see which of them would let it. Other loads keep their trucks and their order.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Literal, NamedTuple, get_args

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.reasons.effort import OutOfEffortError
from ltrsp_ops.reasons.extra_load import TONNE_TOLERANCE, Candidate, ExtraLoad, Need, Plan
from ltrsp_ops.reasons.lifting import Limit

Finding = (
    Literal[
        "option",
        "fits",
        "too_dear",
        "load_size",
        "no_supply",
        "no_road",
        "no_truck",
        "no_time",
        "several",
        "unexamined",
    ]
    | Limit
)

CAUSES: dict[Finding, str] = {
    "option": "changes",
    "fits": "changes",
    "too_dear": "cost",
    "load_size": "load size",
    "no_supply": "supply",
    "supply": "supply",
    "not_ready": "supply",
    "quotas": "quota",
    "no_road": "road",
    "roads": "road",
    "closed_sites": "closure",
    "loaders": "loader",
    "no_truck": "truck",
    "truck_limits": "truck",
    "no_time": "hours",
    "holds": "hours",
    "days_off": "hours",
    "hours_of_service": "hours",
    "starting_hours": "hours",
    "callout": "hours",
    "refusals": "truck",
    "pins": "pin",
    "several": "several",
    "unexamined": "not examined",
}

_SHARES = 1000
# With room for more loads than this, it does not matter yet which payload goes first.
_LAST_LOADS = 8
# Loads that fit and do not pay are timed until so many have been, the likeliest first.
_DEAR_LOADS = 20


class Obstacle(NamedTuple):
    stock: Stock
    tonnes: float
    finding: Finding
    example: ExtraLoad | None = None  # a load that fits, or would without the obstacle
    figure: float = 0  # by finding: the option's number, the loads that fit, a load's cost or a payload
    day: int | None = None  # set for tonnes under a day's min_t


def explain_unmet(
    situation: Situation,
    timetable: Timetable,
    further_options: Mapping[int, Timetable] | None = None,
    pinned: Iterable[TruckDay] = (),
    *,
    daily: bool = False,
    effort: float = 1,
) -> list[Obstacle]:
    """The largest shortfall first. The tonnes of the obstacles with no day add up to the plan's unmet tonnes.

    With `daily`, the days that are under their min_t follow. `effort` is a share of the usual one.
    """
    plan = Plan.of(situation, timetable, frozenset(pinned), effort)
    needs = [Need(stock) for stock in situation.demand]
    needs += [Need((mill, product), day) for mill, product, day in situation.quotas if daily]
    needs = [need for need in needs if need.stock in situation.demand and plan.short(need)]
    needs.sort(key=lambda need: (need.day is not None, -plan.short(need), need.stock, need.day))
    others = {number: plan.changed_to(other) for number, other in (further_options or {}).items() if needs}
    better = {number: other for number, other in others.items() if _short(other) < _short(plan)}
    obstacles: list[Obstacle] = []
    for place, need in enumerate(needs):
        plan.effort.begin(len(needs) - place)
        obstacles += (each._replace(day=need.day) for each in _explain(plan, need, better))
    return obstacles


def _short(plan: Plan) -> float:
    days = (Need((mill, product), day) for mill, product, day in plan.situation.quotas)
    return round(sum(map(plan.short, (*map(Need, plan.situation.demand), *days))), 6)


def _explain(plan: Plan, need: Need, better: dict[int, Plan]) -> Iterator[Obstacle]:
    best = min(better, key=lambda number: better[number].short(need), default=None)
    if best is not None and (gain := plan.short(need) - better[best].short(need)) > TONNE_TOLERANCE:
        yield Obstacle(need.stock, gain, "option", figure=best)
        plan = better[best]
    short, added, dear = plan.short(need), list[ExtraLoad](), None
    while plan.short(need):
        plan, more, dear = _add_loads(plan, need)
        added += more
        if not more:
            break
    if added:
        yield Obstacle(need.stock, short - plan.short(need), "fits", added[0], len(added))
    if plan.short(need) and dear and not plan.effort.is_spent:
        yield Obstacle(need.stock, plan.short(need), "too_dear", dear, plan.added_cost(dear))
    elif plan.short(need):
        try:
            yield _blocker(plan, need)
        except OutOfEffortError:
            yield Obstacle(need.stock, plan.short(need), "unexamined")


def _add_loads(plan: Plan, need: Need) -> tuple[Plan, list[ExtraLoad], ExtraLoad | None]:
    """Adds loads that pay, at most one to a truck. Also gives the cheapest that fits and does not pay."""
    payloads = {truck.payload_t for truck in plan.situation.trucks.values()}
    queues = {payload: plan.candidates(need, payload) for payload in payloads}
    added: dict[str, ExtraLoad] = {}
    dear: list[tuple[float, ExtraLoad]] = []
    with suppress(OutOfEffortError):
        while plan.short(need) and (payload := _next_payload(plan, need, queues)):
            for candidate in queues[payload]:
                truck, saved = candidate.loading.shift.key[0], _penalty_saved(plan, need, candidate, payload)
                if truck in added or (len(dear) >= _DEAR_LOADS and candidate.cost >= saved):
                    continue
                if extra := plan.fit(candidate, need.stock):
                    if (cost := plan.added_cost(extra)) < saved:
                        plan, added[truck] = plan.with_load(extra), extra
                        break
                    dear.append((cost, extra))
            else:
                del queues[payload]
                if added:
                    break  # its trucks may each have room for another
    return plan, list(added.values()), min(dear, key=lambda each: each[0])[1] if dear else None


def _next_payload(plan: Plan, need: Need, payloads: Iterable[float]) -> float | None:
    """Payloads that can add up to the order come first, so that no remainder is of this search's making."""
    room = plan.mill_room(*need)
    fitting = [payload for payload in payloads if payload <= room]
    if len(fitting) < 2 or room > _LAST_LOADS * max(fitting):
        return max(fitting, default=None)
    shares = {payload: int(payload / room * _SHARES) or 1 for payload in fitting}
    sums, mask = 1, 2 ** (_SHARES + 1) - 1  # bit n is set if loads can add up to n shares of the room
    for share in set(shares.values()):
        for _ in range(_SHARES // share):
            sums |= (sums << share) & mask
    return max(fitting, key=lambda payload: (((sums << shares[payload]) & mask).bit_length(), payload))


def _penalty_saved(plan: Plan, need: Need, candidate: Candidate, payload: float) -> float:
    day, situation = candidate.unloading.shift.key[1], plan.situation
    saved = min(payload, plan.short(Need(need.stock))) * situation.demand[need.stock].penalty_per_t
    if quota := situation.quotas.get((*need.stock, day)):
        saved += min(payload, plan.short(Need(need.stock, day))) * quota.penalty_per_t
    return saved + plan.promise_at_stake(candidate.loading.shift.key[0])


def _blocker(plan: Plan, need: Need) -> Obstacle:
    situation, stock, short = plan.situation, need.stock, plan.short(need)
    mill, last = situation.sites[stock[0]], len(situation.week.days) - 1
    working = [truck for truck in situation.trucks.values() if truck.max_loads]
    allowed = [truck for truck in working if truck.may_load(stock[1]) and truck.may_visit(mill)]
    if working and not allowed:
        return Obstacle(stock, short, "no_truck")
    smallest = min((truck.payload_t for truck in allowed), default=0)
    if plan.mill_room(*need) < smallest:
        return Obstacle(stock, short, "load_size", figure=smallest)
    if all(plan.wood_left(source, last) < smallest for source in situation.ready if source[1] == stock[1]):
        return Obstacle(stock, short, "no_supply")
    if not plan.blocks(stock, smallest):
        return Obstacle(stock, short, "no_road")
    plan.effort.spend(0)  # a search for loads that was cut short has shown nothing
    limits: tuple[Limit, ...] = get_args(Limit)
    if not _any_load(plan.without(frozenset(limits)), need):
        return Obstacle(stock, short, "no_time")
    for limit in limits:
        lifted = plan.without(frozenset([limit]))
        is_new = (lifted.situation, lifted.pinned) != (situation, plan.pinned)
        if is_new and (extra := _any_load(lifted, need)):
            return Obstacle(stock, short, limit, extra)
    return Obstacle(stock, short, "several")


def _any_load(plan: Plan, need: Need) -> ExtraLoad | None:
    payloads = sorted({truck.payload_t for truck in plan.situation.trucks.values()}, reverse=True)
    fitted = (plan.fit(each, need.stock) for payload in payloads for each in plan.candidates(need, payload))
    return next(filter(None, fitted), None)
