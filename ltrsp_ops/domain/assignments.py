"""Which of a dispatcher's assignments a route keeps. The rule checker has its own copy."""

from collections.abc import Iterable

from ltrsp_ops.domain.situation import Assigned, Situation
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay


def unanswered(orders: Iterable[Assigned], moves: Iterable[Move]) -> list[Assigned]:
    """Each order needs an unloading of its own, and those that name an origin choose first.

    Given only the moves so far, these are the orders that the rest of the route has to keep.
    """
    waiting, origin = sorted(orders, key=lambda order: order.origin is None), None
    for move in moves:
        if move.do == "drive":
            origin = move.origin
        elif move.do == "unload":
            for order in waiting:
                is_like = (order.mill, order.product) == (move.to, move.product)
                if is_like and order.known <= move.start and order.origin in (None, origin):
                    waiting.remove(order)
                    break
    return waiting


def unkept(situation: Situation, timetable: Timetable) -> dict[TruckDay, list[Assigned]]:
    return {
        key: missed
        for key, orders in situation.assigned.items()
        if (missed := unanswered(orders, timetable.get(key, Duty(())).moves))
    }
