"""Fits a list of loads into what is left of one truck's day, leaving every other route alone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.route_timer import RouteTimer, Shift, Stop, Tolls
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, cargo_after
from ltrsp_ops.domain.truck_times import NEVER


class Haul(NamedTuple):
    block: str | None  # None when the load is already on board
    mill: str | None  # None when it goes home with the truck
    product: str


class SpareTime:
    """What a timetable leaves free: of each truck's day, and of the loaders."""

    def __init__(self, situation: Situation, timetable: Timetable) -> None:
        self.situation = situation
        self.timetable = timetable
        self.times = RouteTimer(situation)
        self._serving = Counter(
            slot for key, duty in timetable.items() for slot in self.times.loaders_used(key, duty.moves)
        )

    def under(self, situation: Situation) -> "SpareTime":
        """The same routes under other limits."""
        other = copy(self)
        other.situation, other.times = situation, RouteTimer(situation)
        return other

    def changed_to(self, timetable: Timetable, differing: Iterable[TruckDay]) -> "SpareTime":
        other = copy(self)
        other.timetable, other._serving = timetable, self._serving.copy()
        for key in differing:
            other._serving.subtract(self._own_loaders(key))
            other._serving.update(other._own_loaders(key))
        return other

    def shift(self, key: TruckDay, overtime: int = 0) -> Shift | None:
        """None when the day is over."""
        situation, (truck, day), duty = self.situation, key, self.timetable.get(key)
        past = tuple(move for move in duty.moves if situation.is_settled(key, move)) if duty else ()
        if duty and (duty.stranded or len(past) == len(duty.moves)):
            return None
        whole, (ready, last_start) = self.times.whole_day(key), timing.leaving_window(situation, key)
        latest, unused = whole.latest + overtime, situation.trucks[truck].week_minutes
        for other_day in range(len(situation.week.days)):
            if other_day != day and (other := self.timetable.get((truck, other_day))):
                leaves = other.moves[0].start
                unused -= other.moves[-1].end - leaves
                if other_day < day:
                    rest_start = timing.rest_starts(situation, (truck, other_day), other)
                    ready = max(ready, timing.rested_at(situation, truck, rest_start))
                else:
                    home = leaves - situation.trucks[truck].rest_minutes
                    latest = min(latest, home - (timing.rested_at(situation, truck, home) - leaves))
        lawful_shift, lawful_driving = timing.lawful_limits(situation, truck)
        longest = min(whole.longest + overtime, lawful_shift, unused) // self.times.slot * self.times.slot
        driving = min(whole.driving + overtime, lawful_driving)
        driving -= sum(move.end - move.start for move in past if move.do == "drive")
        ready = situation.calendar.on_grid(day, ready)
        if past:
            left, ready, last_start = past[0].start, past[-1].end, past[-1].end
            due = timing.due_home(situation, key, left) + overtime
            latest = min(latest, due, left + min(lawful_shift, unused), self.times.off_from(truck, left))
            longest = latest - ready
        has_time = ready <= last_start and ready < latest
        return Shift(key, past, ready, last_start, latest, longest, driving) if has_time else None

    def hauls_to_come(self, key: TruckDay, duty: Duty | None) -> list[Haul]:
        hauls: list[Haul] = []
        for move in duty.moves if duty else ():
            if move.product and not self.situation.is_settled(key, move):
                if move.do == "load" or not hauls:
                    hauls.append(Haul(move.to if move.do == "load" else None, None, move.product))
                if move.do == "unload":
                    hauls[-1] = hauls[-1]._replace(mill=move.to)
        return hauls

    def fit(self, shift: Shift, hauls: Sequence[Haul], base: str) -> Duty | None:
        past = shift.past
        if past and bool(cargo_after(past[-1])) != bool(hauls and hauls[0].block is None):
            return None
        truck, own, times = shift.key[0], self._own_loaders(shift.key), self.times

        def queue(site: str, start: int) -> int:
            for slot in times.loader_slots(truck, site, start):
                if self._serving[slot] - (slot in own) >= times.loaders(*slot):
                    return NEVER
            return 0

        timed = times.best(shift, stops_of(hauls), base, Tolls(service=queue), thorough=False)
        return Duty((*past, *timed.moves)) if timed else None

    def _own_loaders(self, key: TruckDay) -> list[tuple[str, int]]:
        return list(self.times.loaders_used(key, self.timetable[key].moves)) if key in self.timetable else []


def stops_of(hauls: Sequence[Haul]) -> tuple[Stop, ...]:
    stops = []
    for block, mill, product in hauls:
        stops += [Stop("load", block, product)] if block else []
        stops += [Stop("unload", mill, product)] if mill else []
    return tuple(stops)
