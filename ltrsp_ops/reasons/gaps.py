"""Where a truck's week has time for one more load, judged by the least minutes that each step can take."""

from collections.abc import Iterator
from typing import NamedTuple

from ltrsp_ops.domain.route_timer import Shift, legs_of
from ltrsp_ops.domain.timetable import Duty, TruckDay, cargo_after
from ltrsp_ops.domain.truck_times import NEVER
from ltrsp_ops.domain.week import Truck
from ltrsp_ops.reasons.spare_time import Haul, SpareTime, stops_of


class Gap(NamedTuple):
    """A place between a day's loads where the truck drives empty, from `origin` to `to`."""

    shift: Shift
    base: str
    hauls: list[Haul]
    place: int
    origin: str
    to: str
    minutes: int  # the most that may pass between the two sites
    driving: int  # and the most of that at the wheel
    cost: float  # of the empty drive; for a day at home, less the cost of working at all

    def with_haul(self, haul: Haul) -> list[Haul]:
        return [*self.hauls[: self.place], haul, *self.hauls[self.place :]]


class Legs(dict[tuple[str, str, bool], tuple[int, float]]):
    """By its two ends and whether it is loaded, the least minutes of a truck's drive, and their cost."""

    def __init__(self, free: SpareTime, truck: Truck) -> None:
        self._times, self._truck = free.times, truck

    def __missing__(self, leg: tuple[str, str, bool]) -> tuple[int, float]:
        (origin, to, loaded), truck, found = leg, self._truck, (0, 0.0)
        if origin != to:
            minutes = self._times.least_drive(truck.id, (origin, to), loaded)
            km = self._times.situation.roads[origin, to].km if minutes < NEVER else 0
            rate = truck.loaded_per_km if loaded else truck.empty_per_km
            found = minutes, km * rate + truck.cost_per_hour * minutes / 60
        self[leg] = found
        return found


def gaps_of(free: SpareTime, truck: Truck, legs: Legs, pinned: frozenset[TruckDay]) -> list[tuple[Gap, Gap]]:
    """Where a load could be picked up, each with where it would be delivered: there too, or next morning."""
    pairs, evenings, is_loaded = [], list[Gap](), False
    for day in range(len(free.situation.week.days)):
        duty = free.timetable.get((truck.id, day))
        has_room = sum(move.do == "load" for move in (duty.moves if duty else ())) < truck.max_loads
        is_of_use = (has_room or evenings) and (duty or not is_loaded) and (truck.id, day) not in pinned
        gaps = list(_day_gaps(free, (truck.id, day), duty, legs)) if is_of_use else []
        mornings = [gap for gap in gaps if not gap.place and not gap.shift.past]
        pairs += [(one, other) for one in evenings for other in mornings if one.base == other.base]
        pairs += [(gap, gap) for gap in gaps if has_room]
        evenings = [gap for gap in gaps if has_room and truck.park_loaded and gap.to == gap.base]
        is_loaded = bool(cargo_after(duty.moves[-1])) and not duty.stranded if duty else is_loaded
    return pairs


def _day_gaps(free: SpareTime, key: TruckDay, duty: Duty | None, legs: Legs) -> Iterator[Gap]:
    if not (shift := free.shift(key)):
        return
    truck, hauls = free.situation.trucks[key[0]], free.hauls_to_come(key, duty)
    starts_loaded, parks = bool(hauls and not hauls[0].block), bool(hauls and not hauls[-1].mill)
    is_tied = shift.past or starts_loaded or parks
    for base in [duty.moves[0].origin] if duty and is_tied else truck.bases:
        start = shift.past[-1].to if shift.past else base
        stops = stops_of(hauls)
        driving = sum(legs[*link, bool(cargo)][0] for link, cargo in legs_of(start, stops, base))
        serving = sum(free.times.at_site[stop.site] for stop in stops)
        spare = min(shift.latest - shift.ready, shift.longest) - driving - serving
        for place in range(starts_loaded, len(hauls) + 1 - parks):
            origin = (hauls[place - 1].mill or start) if place else start
            to = (hauls[place].block or base) if place < len(hauls) else base
            freed, cost = legs[origin, to, False]
            if spare + freed > 0:
                limits = spare + freed, shift.driving - driving + freed
                cost = (cost if freed < NEVER else 0) - (0 if duty else truck.day_cost)
                yield Gap(shift, base, hauls, place, origin, to, *limits, cost)
