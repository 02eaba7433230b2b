"""Fits a list of loads into what is left of one truck's day, leaving every other route alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ltrsp_ops.domain.loads import loads_of_duty
from ltrsp_ops.domain.plan import Action
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay
from ltrsp_ops.rules import timing
from ltrsp_ops.rules.duties import SiteSlot, cargo_after, loader_slots


class Haul(NamedTuple):
    block: str | None  # None when the load is already on board
    mill: str
    product: str


class Task(NamedTuple):
    do: Action
    origin: str
    to: str
    product: str | None


class Scheduler:
    """Each step ends as early as it can, so a day that does not fit here fits only by a detour."""

    def __init__(self, situation: Situation, timetable: Timetable, *, spare_loaders: bool = False) -> None:
        self._situation = situation
        self._timetable = timetable
        self._spare_loaders = spare_loaders
        self._least_minutes: dict[Link, int] = {}
        self._queues: dict[SiteSlot, list[tuple[TruckDay, int]]] = defaultdict(list)
        for key, duty in timetable.items():
            for move in duty.moves:
                if move.do in ("load", "unload"):
                    for site_slot in loader_slots(situation, key[0], move):
                        self._queues[site_slot].append((key, move.start))

    def past(self, key: TruckDay) -> tuple[Move, ...]:
        duty = self._timetable.get(key)
        return tuple(move for move in duty.moves if move.start < self._situation.now) if duty else ()

    def is_over(self, key: TruckDay) -> bool:
        calendar, duty = self._situation.calendar, self._timetable.get(key)
        if duty and self.past(key):
            return duty.stranded or duty.moves[-1].start < self._situation.now
        return calendar.day_starts[key[1]] + calendar.day_length <= self._situation.now

    def hauls_to_come(self, key: TruckDay, duty: Duty | None) -> list[Haul]:
        now = self._situation.now
        return [
            Haul(load.block if load.pickup.start >= now else None, load.delivery.to, load.product)
            for load in (loads_of_duty(key, duty) if duty else [])
            if load.delivery and load.delivery.start >= now
        ]

    def fit(self, key: TruckDay, hauls: Sequence[Haul], overtime: int = 0) -> Duty | None:
        past = self.past(key)
        if past and bool(cargo_after(past[-1])) != bool(hauls and hauls[0].block is None):
            return None
        for base in [past[0].origin] if past else self._situation.trucks[key[0]].bases:
            tasks = list(_tasks(past[-1].to if past else base, hauls, base))
            least = self._least_time(tasks)
            for start in [past[-1].end] if past else self._departures(key):
                latest = self._latest_return(key, past[0].start if past else start, overtime)
                if start + least > latest:
                    break
                if moves := self._time(key, tasks, start, latest, may_wait_first=bool(past)):
                    return Duty((*past, *moves))
        return None

    def _departures(self, key: TruckDay) -> Iterator[int]:
        truck, day = key
        calendar, rest = self._situation.calendar, self._situation.trucks[truck].rest_minutes
        earlier = (self._timetable.get((truck, other)) for other in range(day))
        ready = max([self._situation.now, *(duty.moves[-1].end + rest for duty in earlier if duty)])
        first = calendar.day_starts[day]
        return (start for start in range(first, first + calendar.day_length, calendar.slot) if start >= ready)

    def _latest_return(self, key: TruckDay, left_at: int, overtime: int) -> int:
        truck, day = key
        rest = self._situation.trucks[truck].rest_minutes
        later = (
            self._timetable.get((truck, other)) for other in range(day + 1, len(self._situation.week.days))
        )
        due = timing.due_home(self._situation, key, left_at) + overtime
        return min([due, *(duty.moves[0].start - rest for duty in later if duty)])

    def _least_time(self, tasks: list[Task]) -> float:
        """The tasks with no wait at all, or infinity where a road is missing."""
        situation, total = self._situation, 0
        for task in tasks:
            link = task.origin, task.to
            if link not in self._least_minutes:
                if task.do != "drive":
                    self._least_minutes[link] = timing.time_at_site(situation, task.to)
                elif road := situation.roads.get(link):
                    minutes = min([road.minutes, *(spell.minutes for spell in road.slow)])
                    self._least_minutes[link] = timing.whole_slots(situation, minutes)
                else:
                    return float("inf")
            total += self._least_minutes[link]
        return total

    def _time(
        self, key: TruckDay, tasks: list[Task], start: int, latest: int, *, may_wait_first: bool
    ) -> list[Move] | None:
        slot, moves = self._situation.calendar.slot, list[Move]()
        for task in tasks:
            last_start = latest if moves or may_wait_first else start
            move = self._soonest(key, task, range(start, last_start + 1, slot))
            if move is None or move.end > latest:
                return None
            cargo = None if task.do == "load" else task.product
            waits = pairwise(range(start, move.start + 1, slot))
            moves += [*(Move("wait", task.origin, task.origin, *span, cargo) for span in waits), move]
            start = move.end
        return moves

    def _soonest(self, key: TruckDay, task: Task, starts: range) -> Move | None:
        """The move that ends first: on a slow road, leaving later can mean arriving earlier."""
        situation, best = self._situation, None
        for start in starts:
            if best and (task.do != "drive" or start + self._least_minutes[task.origin, task.to] >= best.end):
                break
            if task.do == "drive":
                length = timing.drive_minutes(situation, (task.origin, task.to), start)
            else:
                length = timing.service_minutes(situation, task.to, start)
            if length and (best is None or start + length < best.end):
                move = Move(task.do, task.origin, task.to, start, start + length, task.product)
                best = move if self._is_free(key, move) else best
        return best

    def _is_free(self, key: TruckDay, move: Move) -> bool:
        situation = self._situation
        if timing.binding(situation.held_trucks.get(key[0], ()), move.start, move.end):
            return False
        if move.do == "drive" or self._spare_loaders:
            return True
        for site_slot in loader_slots(situation, key[0], move):
            starts = [move.start, *(start for other, start in self._queues[site_slot] if other != key)]
            if len(starts) > timing.loaders_working(situation, *site_slot, max(starts)):
                return False
        return True


def _tasks(place: str, hauls: Sequence[Haul], base: str) -> Iterator[Task]:
    for block, mill, product in hauls:
        if block:
            if block != place:
                yield Task("drive", place, block, None)
            yield Task("load", block, block, product)
            place = block
        if mill != place:
            yield Task("drive", place, mill, product)
        yield Task("unload", mill, mill, product)
        place = mill
    yield Task("drive", place, base, None)
