"""The search for one more load to a mill, under the real limits or with some of them lifted."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay
from ltrsp_ops.reasons.scheduler import Haul, Scheduler
from ltrsp_ops.rules.timing import TONNE_TOLERANCE, ceiling

Limit = Literal["roads", "closed_sites", "loaders", "holds", "pins", "supply"]

_SHARES = 1000


class ExtraLoad(NamedTuple):
    truck_day: TruckDay
    block: str
    duty: Duty


class Plan(NamedTuple):
    """A legal timetable with what it loads and unloads, and the truck-days that may not change."""

    situation: Situation
    timetable: Timetable
    moved: dict[Stock, float]
    pinned: frozenset[TruckDay]

    def room(self, stock: Stock) -> float:
        return ceiling(self.situation, stock) - self.moved.get(stock, 0) + TONNE_TOLERANCE

    def stocks_left(self, product: str) -> dict[str, float]:
        return {stock[0]: self.room(stock) for stock in self.situation.supply if stock[1] == product}


def extra_loads(plan: Plan, stock: Stock, lifted: frozenset[Limit] = frozenset()) -> Iterator[ExtraLoad]:
    """Every way to add the load to a truck-day that keeps its other loads, the nearest blocks first."""
    situation, (mill, product) = _lift(plan.situation, lifted), stock
    scheduler = Scheduler(situation, plan.timetable, spare_loaders="loaders" in lifted)
    left = {block: t for block, t in plan.stocks_left(product).items() if (block, mill) in situation.roads}
    days = [
        (key, scheduler.hauls_to_come(key, plan.timetable.get(key)))
        for key in _days_with_room(plan, stock)
        if not scheduler.is_over(key) and (key not in plan.pinned or "pins" in lifted)
    ]
    for block in sorted(left, key=lambda block: situation.roads[block, mill].km):
        for key, hauls in days:
            if situation.trucks[key[0]].payload_t > left[block] and "supply" not in lifted:
                continue
            on_board = bool(hauls) and hauls[0].block is None
            for place in range(on_board, len(hauls) + 1):
                if duty := scheduler.fit(key, [*hauls[:place], Haul(block, mill, product), *hauls[place:]]):
                    yield ExtraLoad(key, block, duty)


def _days_with_room(plan: Plan, stock: Stock) -> Iterator[TruckDay]:
    """Payloads that can add up to the order come first, so that no remainder is of this search's making."""
    room = plan.room(stock)
    trucks = [truck for truck in plan.situation.trucks.values() if truck.payload_t <= room]
    leftovers = _least_leftovers({truck.payload_t for truck in trucks}, room)
    for truck in sorted(trucks, key=lambda truck: (leftovers[truck.payload_t], -truck.payload_t)):
        for day in range(len(plan.situation.week.days)):
            duty = plan.timetable.get((truck.id, day))
            if sum(move.do == "load" for move in (duty.moves if duty else ())) < truck.max_loads:
                yield truck.id, day


def _least_leftovers(payloads: set[float], room: float) -> dict[float, int]:
    """By first payload, the fewest thousandths of the room that further loads must leave empty."""
    shares = {payload: int(payload / room * _SHARES) or 1 for payload in payloads}
    sums, mask = 1, 2 ** (_SHARES + 1) - 1  # bit n is set if loads can add up to n shares
    for share in set(shares.values()):
        for _ in range(_SHARES // share):
            sums |= (sums << share) & mask
    return {payload: _SHARES + 1 - ((sums << share) & mask).bit_length() for payload, share in shares.items()}


def _lift(situation: Situation, lifted: frozenset[Limit]) -> Situation:
    if "roads" in lifted:
        situation = replace(situation, closed_roads={}, delayed_roads={})
    if "closed_sites" in lifted:
        situation = replace(situation, closed_sites={})
    return replace(situation, held_trucks={}) if "holds" in lifted else situation
