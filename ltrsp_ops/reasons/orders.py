"""Why a dispatcher's assignment is not kept, and which other trucks could haul that load."""

from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from ltrsp_ops.domain.situation import WINDOW_FIELDS, Assigned, Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import settled_part
from ltrsp_ops.reasons.extra_load import Plan
from ltrsp_ops.reasons.spare_time import Haul, SpareTime

MOST_TRUCKS, MOST_BLOCKS = 5, 5


class Hindrance(NamedTuple):
    finding: str  # one of `WINDOW_FIELDS`, or another word that `_Trial.finding` gives
    with_room: list[str]  # trucks that could add the load to their day
    able: list[str]  # failing those, trucks that could haul it in place of other loads


def hindrance(
    situation: Situation, timetable: Timetable, pinned: frozenset[TruckDay], key: TruckDay, order: Assigned
) -> Hindrance:
    trial, whole = _Trial(situation, timetable, pinned), SpareTime(situation, timetable)
    # Another truck cannot take over a load on the road, but it can fetch a like one.
    like = order if (order.origin, order.product) in situation.ready else order._replace(origin=None)
    others = [(truck, key[1]) for truck in situation.trucks if truck != key[0]]
    allowed = [other for other in others if not trial.forbidden(other, like)]
    roomy = (other[0] for other in allowed if trial.fits(whole, other, like, keeping=True))
    with_room = list(islice(roomy, MOST_TRUCKS))
    haul = Haul(like.origin, like.mill, like.product)
    allowed = [other for other in allowed if haul not in whole.hauls_to_come(other, timetable.get(other))]
    able = (other[0] for other in allowed if not with_room and trial.fits(trial.alone(other), other, like))
    return Hindrance(trial.finding(key, order), with_room, list(islice(able, MOST_TRUCKS)))


class _Trial:
    """Tries the load with no other load to come in its way."""

    def __init__(self, situation: Situation, timetable: Timetable, pinned: frozenset[TruckDay]) -> None:
        self._situation, self._timetable, self._pinned = situation, timetable, pinned
        self._past = settled_part(situation, timetable)
        self._stocks = Plan.of(situation, self._past, pinned)

    def finding(self, key: TruckDay, order: Assigned) -> str:
        if forbidden := self.forbidden(key, order):
            return forbidden
        alone = self.alone(key)
        if not alone.shift(key):
            return "day_over"
        if self.fits(alone, key, order):
            if len(self._situation.assigned[key]) > 1 and not self.fits(alone, key, order, keeping=True):
                return "day_full"
            return "other_orders" if sum(map(len, self._situation.assigned.values())) > 1 else "knock_on"
        for lifted in (*([name] for name in WINDOW_FIELDS if getattr(self._situation, name)), WINDOW_FIELDS):
            cleared: dict[str, Any] = {name: {} for name in lifted}
            if self.fits(alone.under(replace(self._situation, **cleared)), key, order):
                return lifted[0] if len(lifted) == 1 else "several"
        return "hours"

    def forbidden(self, key: TruckDay, order: Assigned) -> str | None:
        """What no timing could mend."""
        situation, truck = self._situation, self._situation.trucks[key[0]]
        sites = [situation.sites[site] for site in (order.origin, order.mill) if site]
        loadings = sum(move.do == "load" for move in self._past[key].moves) if key in self._past else 0
        hauls = self._hauls(key, order)
        findings = {
            "pins": key in self._pinned,
            "truck_limits": not (truck.may_load(order.product) and all(map(truck.may_visit, sites))),
            "mill_full": self._stocks.mill_room((order.mill, order.product), key[1]) < truck.payload_t,
            "no_road": order.origin and (order.origin, order.mill) not in situation.roads,
            "no_wood": not hauls,
            "max_loads": loadings >= truck.max_loads and all(haul.block for haul in hauls),
        }
        return next((finding for finding, holds in findings.items() if holds), None)

    def alone(self, key: TruckDay) -> SpareTime:
        own = {key: self._timetable[key]} if key in self._timetable else {}
        return self._stocks.free.changed_to(self._past | own, [key])

    def fits(self, free: SpareTime, key: TruckDay, order: Assigned, *, keeping: bool = False) -> bool:
        """`keeping` the truck's other loads of that day, or else only one that is on board."""
        duty, shift = self._timetable.get(key), free.shift(key)
        coming = free.hauls_to_come(key, duty)
        on_board = [haul for haul in coming if haul.block is None]
        kept = coming if keeping else on_board
        bases = [duty.moves[0].origin] if duty else self._situation.trucks[key[0]].bases
        days = (
            [*kept[:place], haul, *kept[place:]] if haul.block else [haul, *kept[1:]]
            for haul in self._hauls(key, order)
            for place in range(len(on_board), len(kept) + 1)
        )
        made = sum(move.do == "load" for move in shift.past) if shift else 0
        room = self._situation.trucks[key[0]].max_loads - made
        return shift is not None and any(
            free.fit(shift, hauls, base)
            for hauls in days
            if sum(haul.block is not None for haul in hauls) <= room
            for base in bases
        )

    def _hauls(self, key: TruckDay, order: Assigned) -> list[Haul]:
        """The load on board if it will do, and those that the nearest blocks can give."""
        situation, stocks, truck = self._situation, self._stocks, self._situation.trucks[key[0]]
        blocks: list[str | None] = [
            block
            for block in stocks.blocks((order.mill, order.product), truck.payload_t)
            if order.origin in (None, block) and truck.may_visit(situation.sites[block])
            if stocks.wood_left((block, order.product), key[1]) >= truck.payload_t
        ]
        moves = self._timetable[key].moves if key in self._timetable else ()
        coming = next((move for move in moves if not situation.is_settled(key, move)), None)
        is_loaded = coming and coming.do != "load" and coming.product == order.product
        if coming and is_loaded and order.origin in (None, coming.origin):
            blocks.insert(0, None)
        return [Haul(block, order.mill, order.product) for block in blocks[:MOST_BLOCKS]]
