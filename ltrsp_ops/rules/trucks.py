"""One truck's week: its days, and the rules that join them."""

import math
from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay
from ltrsp_ops.rules import timing
from ltrsp_ops.rules.duties import DutyVerdict, OnBoard, SiteDay, SiteSlot
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.rules.moves import Breach
from ltrsp_ops.rules.tonnes import DailyTonnes

Days = tuple[tuple[int, Duty], ...]  # in order
JudgeDuty = Callable[[TruckDay, Duty, OnBoard | None], DutyVerdict]


class TruckVerdict(NamedTuple):
    """The sums of its days' `DutyVerdict`s."""

    faults: list[Fault]
    haul: float
    overtime_minutes: int
    idle_calls: int
    moved: DailyTonnes
    settled: DailyTonnes
    loader_use: dict[SiteSlot, int]
    loader_days: list[SiteDay]
    unloadings: int
    unkept: list[str]  # the ids of assignments


def judge_truck(situation: Situation, truck: str, days: Days, judge_duty: JudgeDuty) -> TruckVerdict:
    faults, verdicts = list[Fault](), list[DutyVerdict]()
    parked, before, is_known = None, None, truck in situation.trucks
    for day, duty in days:
        key, first = (truck, day), duty.moves[0]
        verdicts.append(verdict := judge_duty(key, duty, parked))
        faults += verdict.faults
        if before and is_known and not situation.is_settled(key, first):
            breaches = overnight_breaches(situation, *before, parked, first)
            faults += [
                Fault(rule, text, truck, situation.week.days[day], first.start) for rule, text in breaches
            ]
        parked, before = verdict.parked, (key, duty)
    unkept = [*_unkept(situation, truck, dict(days))] if situation.assigned else []
    return TruckVerdict(
        faults=[*faults, *_week_faults(situation, truck, days)] if is_known else faults,
        haul=math.fsum(verdict.haul for verdict in verdicts),
        overtime_minutes=sum(verdict.overtime_minutes for verdict in verdicts),
        idle_calls=sum(verdict.idle_calls for verdict in verdicts) + (parked is not None) + len(unkept),
        moved=reduce(or_, (verdict.moved for verdict in verdicts), {}),
        settled=reduce(or_, (verdict.settled for verdict in verdicts), {}),
        loader_use=reduce(or_, (verdict.loader_use for verdict in verdicts), {}),
        loader_days=[day for verdict in verdicts for day in verdict.loader_days],
        unloadings=sum(verdict.unloadings for verdict in verdicts),
        unkept=unkept,
    )


def overnight_breaches(
    situation: Situation, truck_day: TruckDay, duty: Duty, parked: OnBoard | None, first: Move
) -> Iterator[Breach]:
    """Between one route and the `first` move of the next."""
    begins, event = timing.rest_begins(situation, truck_day, duty)
    last, needed = duty.moves[-1], situation.trucks[truck_day[0]].rest_minutes
    skipped = timing.clocks_skip(situation, begins, first.start)
    if (rest := first.start - begins - skipped) < needed:
        text = f"the route leaves after {max(0, rest):g} minutes of rest, short of rest_minutes {needed}"
        if event:
            text += f"; {event} keeps the truck out until {situation.calendar.local_time(begins, '%a %H:%M')}"
        yield Rule.HOURS, text + "; the clocks go forward in the night" * bool(skipped)
    if parked and first.origin != last.to:
        yield Rule.DESTINATION, f"the route leaves {first.origin}, but its load is parked at {last.to}"


def _week_faults(situation: Situation, truck: str, days: Days) -> Iterator[Fault]:
    limit = situation.trucks[truck].week_minutes
    worked = sum(duty.moves[-1].end - duty.moves[0].start for _, duty in days)
    coming = [day for day, duty in days if not situation.is_settled((truck, day), duty.moves[-1])]
    if coming and worked > limit:
        message = f"the truck's routes last {worked} minutes in the week, over its week_minutes of {limit}"
        yield Fault(Rule.HOURS, message, truck, situation.week.days[coming[-1]])


def _unkept(situation: Situation, truck: str, duties: dict[int, Duty]) -> Iterator[str]:
    for day in range(len(situation.week.days)):
        if not (orders := situation.assigned.get((truck, day))):
            continue
        came_from: dict[Move, str | None] = {}  # by unloading that answers no order yet
        origin = None
        for move in duties.get(day, Duty(())).moves:
            if move.do == "drive":
                origin = move.origin
            elif move.do == "unload":
                came_from[move] = origin
        for order in sorted(orders, key=lambda order: order.origin is None):
            for move, origin in came_from.items():
                is_like = (move.to, move.product) == (order.mill, order.product)
                if is_like and move.start >= order.known and order.origin in (None, origin):
                    del came_from[move]
                    break
            else:
                yield order.event
