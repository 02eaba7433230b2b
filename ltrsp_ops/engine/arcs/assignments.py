"""Assignments in the MILP: which unloadings answer them, and by which road the truck came to each."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ltrsp_ops.domain.assignments import unanswered
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay


class Wish(NamedTuple):
    """The like assignments of a truck-day that its past has not answered."""

    truck_day: TruckDay
    stock: Stock
    origin: str | None
    loads: int


def wishes(situation: Situation, past: Timetable) -> list[Wish]:
    return [
        Wish(key, *like, loads)
        for key, orders in sorted(situation.assigned.items())
        for like, loads in Counter(
            ((order.mill, order.product), order.origin)
            for order in unanswered(orders, past.get(key, Duty(())).moves)
        ).items()
    ]


def by_stock(wanted: Sequence[Wish]) -> dict[tuple[TruckDay, Stock], list[int]]:
    """The places of the wishes that compete for the same unloadings."""
    rivals = defaultdict(list)
    for place, wish in enumerate(wanted):
        rivals[wish.truck_day, wish.stock].append(place)
    return rivals


def came_from(moves: Sequence[Move], mill: str, minute: float) -> str | None:
    """Where the last drive to reach the mill by that minute began."""
    arrivals = [move for move in moves if move.do == "drive" and move.to == mill and move.end <= minute]
    return arrivals[-1].origin if arrivals else None
