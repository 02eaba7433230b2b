"""What stands in the way of each unmet tonne.

Loads are added to the plan for as long as they fit, and the rule checker passes each one. When no more
fits, limits are lifted one by one to see which of them would let it. Other loads keep their trucks.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, get_args

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.reasons.extra_load import ExtraLoad, Limit, Plan, extra_loads
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.rules.duties import judge_duty
from ltrsp_ops.rules.timing import TONNE_TOLERANCE

Finding = (
    Literal["option", "fits", "too_dear", "load_size", "no_supply", "no_road", "no_time", "several"] | Limit
)

CAUSES: dict[Finding, str] = {
    "option": "changes",
    "fits": "changes",
    "too_dear": "cost",
    "load_size": "load size",
    "no_supply": "supply",
    "supply": "supply",
    "no_road": "road",
    "roads": "road",
    "closed_sites": "closure",
    "loaders": "loader",
    "no_time": "hours",
    "holds": "hours",
    "pins": "pin",
    "several": "several",
}


class Obstacle(NamedTuple):
    stock: Stock
    tonnes: float
    finding: Finding
    example: ExtraLoad | None = None  # a load that fits, or would without the obstacle
    figure: float = 0  # by finding: the option's number, the loads that fit, a load's cost or a payload


def explain_unmet(
    situation: Situation,
    timetable: Timetable,
    further_options: Mapping[int, Timetable] | None = None,
    pinned: Iterable[TruckDay] = (),
) -> list[Obstacle]:
    """The largest shortfall first. The obstacles' tonnes add up to the plan's unmet tonnes."""
    checker = Checker(situation, timetable)
    verdict = checker.check(timetable)
    plan = Plan(situation, timetable, verdict.moved, frozenset(pinned))
    better = {
        number: plan._replace(timetable=other, moved=judged.moved)
        for number, other in (further_options or {}).items()
        if (judged := checker.check(other)).figures.unmet_t < verdict.figures.unmet_t
    }
    stocks = sorted(situation.demand, key=lambda stock: (-_short(plan, stock), stock))
    return [
        obstacle
        for stock in stocks
        if _short(plan, stock)
        for obstacle in _explain(checker, plan, stock, better)
    ]


def _short(plan: Plan, stock: Stock) -> float:
    tonnes = plan.situation.demand[stock].tonnes - plan.moved.get(stock, 0)
    return tonnes if tonnes > TONNE_TOLERANCE else 0.0


def _explain(checker: Checker, plan: Plan, stock: Stock, better: dict[int, Plan]) -> Iterator[Obstacle]:
    best = min(better, key=lambda number: _short(better[number], stock), default=None)
    if best is not None and (gain := _short(plan, stock) - _short(better[best], stock)) > TONNE_TOLERANCE:
        yield Obstacle(stock, gain, "option", figure=best)
        plan = better[best]
    short, added = _short(plan, stock), list[ExtraLoad]()
    while True:
        cost, extra = _cheap_load(plan, stock) if _short(plan, stock) else (0, None)
        if extra is None or cost >= _penalty_saved(plan, stock, extra):
            break
        timetable = plan.timetable | {extra.truck_day: extra.duty}
        verdict = checker.check(timetable)
        assert not verdict.faults, f"a load that was fitted breaks a rule: {verdict.faults[0]}"
        plan = plan._replace(timetable=timetable, moved=verdict.moved)
        added.append(extra)
    if added:
        yield Obstacle(stock, short - _short(plan, stock), "fits", added[0], len(added))
    if extra:
        yield Obstacle(stock, _short(plan, stock), "too_dear", extra, cost)
    elif _short(plan, stock):
        yield _blocker(plan, stock)


def _penalty_saved(plan: Plan, stock: Stock, extra: ExtraLoad) -> float:
    payload = plan.situation.trucks[extra.truck_day[0]].payload_t
    return min(payload, _short(plan, stock)) * plan.situation.demand[stock].penalty_per_t


def _cheap_load(plan: Plan, stock: Stock) -> tuple[float, ExtraLoad | None]:
    """The first load that pays for itself, or else the cheapest, with what it adds to the haul."""
    cheapest: tuple[float, ExtraLoad | None] = (float("inf"), None)
    for extra in extra_loads(plan, stock):
        key, old = extra.truck_day, plan.timetable.get(extra.truck_day)
        cost = judge_duty(plan.situation, key, extra.duty).haul
        cost -= judge_duty(plan.situation, key, old).haul if old else 0
        if cost < _penalty_saved(plan, stock, extra):
            return cost, extra
        if cost < cheapest[0]:
            cheapest = cost, extra
    return cheapest


def _blocker(plan: Plan, stock: Stock) -> Obstacle:
    situation, short = plan.situation, _short(plan, stock)
    smallest = min((truck.payload_t for truck in situation.trucks.values() if truck.max_loads), default=0)
    if plan.room(stock) < smallest:
        return Obstacle(stock, short, "load_size", figure=smallest)
    blocks = [block for block, left in plan.stocks_left(stock[1]).items() if left >= smallest]
    if not blocks:
        return Obstacle(stock, short, "no_supply")
    if not any((block, stock[0]) in situation.roads for block in blocks):
        return Obstacle(stock, short, "no_road")
    limits: tuple[Limit, ...] = get_args(Limit)
    if not any(extra_loads(plan, stock, frozenset(limits))):
        return Obstacle(stock, short, "no_time")
    for limit in limits:
        if extra := next(extra_loads(plan, stock, frozenset([limit])), None):
            return Obstacle(stock, short, limit, extra)
    return Obstacle(stock, short, "several")
