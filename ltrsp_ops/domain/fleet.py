"""The fleet at one moment: where each truck is, what it carries, and what has been delivered."""

import math
from collections import defaultdict
from typing import Literal, NamedTuple

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Timetable, join_waits

Activity = Literal["home", "drive", "load", "unload", "wait", "stranded"]


class TruckState(NamedTuple):
    activity: Activity
    place: str  # on a drive, where it set out from
    heading: str | None = None
    cargo: str | None = None
    until: int | None = None  # when the activity ends; at home or stranded, when it next leaves
    held_until: int | None = None


class Fleet(NamedTuple):
    trucks: dict[str, TruckState]
    loaded: dict[Stock, float]  # tonnes, counted when loading has ended
    delivered: dict[Stock, float]


def fleet_at(situation: Situation, timetable: Timetable, minute: int) -> Fleet:
    duties: dict[str, list[Duty]] = defaultdict(list)
    tonnes: dict[str, dict[Stock, float]] = {"load": defaultdict(float), "unload": defaultdict(float)}
    for (truck, _), duty in sorted(timetable.items()):
        duties[truck].append(duty)
        for move in duty.moves:
            if move.do in tonnes and move.product and move.end <= minute:
                tonnes[move.do][move.to, move.product] += situation.trucks[truck].payload_t
    trucks = {
        name: _state(truck.bases[0], duties[name], minute)._replace(
            held_until=_held_until(situation, name, minute)
        )
        for name, truck in situation.trucks.items()
    }
    return Fleet(trucks, dict(tonnes["load"]), dict(tonnes["unload"]))


def _state(first_base: str, duties: list[Duty], minute: int) -> TruckState:
    begun = [duty for duty in duties if duty.moves[0].start <= minute]
    coming = duties[len(begun)].moves[0] if len(begun) < len(duties) else None
    leaves = coming.start if coming else None
    if not begun:
        return TruckState("home", coming.origin if coming else first_base, until=leaves)
    for move in join_waits(begun[-1].moves):
        if minute < move.end:
            return TruckState(
                move.do, move.origin, move.to if move.do == "drive" else None, move.product, move.end
            )
    last = begun[-1].moves[-1]
    if begun[-1].stranded:
        return TruckState(
            "stranded", last.to, cargo=None if last.do == "unload" else last.product, until=leaves
        )
    return TruckState("home", last.to, until=leaves)


def _held_until(situation: Situation, truck: str, minute: int) -> int | None:
    ends = [hold.end for hold in situation.held_trucks.get(truck, ()) if hold.known <= minute < hold.end]
    return math.ceil(max(ends)) if ends else None
