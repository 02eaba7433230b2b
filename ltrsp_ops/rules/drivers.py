"""What drivers do while an event waits for an answer: the plan while it is legal, then they wait."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay
from ltrsp_ops.rules.duties import SiteSlot, cargo_after, loader_slots
from ltrsp_ops.rules.moves import move_breaches
from ltrsp_ops.rules.timing import TONNE_TOLERANCE, ceiling, due_home, loaders_working


class Halt(NamedTuple):
    done: tuple[Move, ...]  # with the waits since; empty if the truck stayed home
    undone: tuple[Move, ...]  # empty once the truck is stranded


@dataclass(frozen=True)
class Course:
    """An accepted plan, and the routes that stopped short of a step that had become illegal."""

    planned: Timetable
    halts: dict[TruckDay, Halt] = field(default_factory=dict)

    @property
    def followed(self) -> Timetable:
        """What was done, then what was still to do: a waiting truck has the rest of its route ahead of it."""
        resumed = {key: _resumed(halt) for key, halt in self.halts.items() if halt.done}
        return {key: duty for key, duty in self.planned.items() if key not in self.halts} | resumed


def follow(situation: Situation, course: Course, until: int) -> tuple[Situation, Course]:
    """Let drivers work from `situation.now` to `until`. A halted route gains the last resorts of an event."""
    if until <= situation.now:
        return situation, course
    halts = {key: _wait(situation, key, halt, until) for key, halt in course.halts.items()}
    sites = _Sites(situation)
    begun = sorted(
        (move.start, key, place)
        for key, duty in course.planned.items()
        for place, move in enumerate(duty.moves)
        if move.start < until
    )
    for start, key, place in begun:
        moves = course.planned[key].moves
        if key in halts and halts[key].done[place : place + 1] != moves[place : place + 1]:
            continue
        is_settled = start < situation.now or key in halts
        if is_settled or _may_start(situation, Course(course.planned, halts), key, place, sites):
            sites.admit(key[0], moves[place])
        else:
            halts[key] = _wait(situation, key, Halt(moves[:place], moves[place:]), until)
    caught = situation.caught | {key for key, halt in halts.items() if halt.done}
    return replace(situation, caught=caught), Course(course.planned, halts)


class _Sites:
    """Loaders and stocks go to whoever comes first."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._busy: Counter[SiteSlot] = Counter()
        self._moved: dict[Stock, float] = {}

    def has_room(self, truck: str, move: Move) -> bool:
        if move.do not in ("load", "unload") or not move.product:
            return True
        situation, stock = self._situation, (move.to, move.product)
        tonnes = self._moved.get(stock, 0) + situation.trucks[truck].payload_t
        return tonnes <= ceiling(situation, stock) + TONNE_TOLERANCE and all(
            self._busy[slot] < loaders_working(situation, *slot, move.start)
            for slot in loader_slots(situation, truck, move)
        )

    def admit(self, truck: str, move: Move) -> None:
        if move.do in ("load", "unload") and move.product:
            stock = move.to, move.product
            self._moved[stock] = self._moved.get(stock, 0) + self._situation.trucks[truck].payload_t
            self._busy.update(loader_slots(self._situation, truck, move))


def _may_start(situation: Situation, course: Course, key: TruckDay, place: int, sites: _Sites) -> bool:
    moves = course.planned[key].moves
    move, cargo = moves[place], cargo_after(moves[place - 1]) if place else None
    if place == 0 and not _has_rested(situation, course, key, move.start):
        return False
    return not any(move_breaches(situation, key[0], move, cargo)) and sites.has_room(key[0], move)


def _has_rested(situation: Situation, course: Course, key: TruckDay, leaves: int) -> bool:
    """The plan left room for rest, so only an earlier halt can have taken it away."""
    truck, day = key
    earlier = (course.halts.get((truck, other)) for other in range(day))
    rest = situation.trucks[truck].rest_minutes
    return all(halt.done[-1].end + rest <= leaves for halt in earlier if halt and halt.done)


def _wait(situation: Situation, key: TruckDay, halt: Halt, until: int) -> Halt:
    """Wait until `until`. Past even the overtime allowance, the truck was stranded when its hours ran out."""
    if not halt.done or not halt.undone:
        return halt
    last, slot = halt.done[-1], situation.calendar.slot
    due = due_home(situation, key, halt.done[0].start)
    waits_end = until + (last.end - until) % slot
    is_stranded = waits_end > due + situation.week.overtime_minutes
    starts = range(last.end, due if is_stranded else until, slot)
    waits = (Move("wait", last.to, last.to, start, start + slot, cargo_after(last)) for start in starts)
    return Halt((*halt.done, *waits), () if is_stranded else halt.undone)


def _resumed(halt: Halt) -> Duty:
    if not halt.undone:
        return Duty(halt.done, stranded=True)
    lost = halt.done[-1].end - halt.undone[0].start
    later = (move._replace(start=move.start + lost, end=move.end + lost) for move in halt.undone)
    return Duty((*halt.done, *later))
