"""What really happens: drivers who follow their sheets with common sense, on noisy roads and in queues.

A driver leaves no stop and starts no service before the sheet says so, waits out a closure, and passes over
a load that would bring the truck home late. Luck is drawn by truck and day, so every way of
dispatching meets the same.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain import events, timing
from ltrsp_ops.domain.impact import apply_event
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.settings.tracking import Noise
from ltrsp_ops.tracking import pace
from ltrsp_ops.tracking.stops import Stop, bare_stop, stops_of

_GLANCE_MINUTES = 3  # how often a waiting driver looks at the sheet and the queue
_LATE_HOME_MINUTES = 15  # that a driver will risk for one more load
_DRAWS = 256


class Waypoint(NamedTuple):
    """A truck moves evenly between these."""

    minute: float
    link: Link
    share: float  # of the link that is behind it


class Delivery(NamedTuple):
    truck: str
    day: int
    minute: float
    mill: str
    product: str
    tonnes: float


@dataclass
class Totals:
    haul: float = 0
    overtime_minutes: float = 0
    stranded: int = 0
    deliveries: list[Delivery] = field(default_factory=list)


class World:
    def __init__(self, situation: Situation, timetable: Timetable, noise: Noise, seed: int) -> None:
        self.situation, self.timetable, self.noise, self.seed = situation, timetable, noise, seed
        self.totals = Totals()
        self.queues: dict[str, list[str]] = defaultdict(list)
        self.serving: dict[str, list[float]] = defaultdict(list)  # when each service ends
        self.drivers = {truck: Driver(self, truck, number) for number, truck in enumerate(situation.trucks)}
        self._work = {truck: driver.week() for truck, driver in self.drivers.items()}
        self._wakes = sorted((-math.inf, truck) for truck in self.drivers)

    def run_until(self, minute: float) -> None:
        while self._wakes and self._wakes[0][0] < minute:
            truck = heapq.heappop(self._wakes)[1]
            if (wakes := next(self._work[truck], None)) is not None:
                self.drivers[truck].now = wakes
                heapq.heappush(self._wakes, (wakes, truck))

    def strike(self, event: events.AnySpell) -> None:
        if isinstance(event, events.TruckHold):
            self.drivers[event.truck].breakdowns.append(
                (self.situation.calendar.minute(event.at), event.minutes)
            )
        else:
            self.situation = apply_event(self.situation, event, {})

    def hand_out(self, timetable: Timetable, reported: Mapping[TruckDay, Sequence[Stop]]) -> None:
        """`reported` has, for each day that the desk has just read anew, the services taken as made."""
        self.timetable = timetable
        for truck, driver in self.drivers.items():
            driver.read_sheet()
            if (truck, driver.day) in reported:
                driver.go_on_after(reported[truck, driver.day])

    def has_loader(self, site: str, truck: str, minute: float) -> bool:
        """Joins the queue."""
        if truck not in self.queues[site]:
            self.queues[site].append(truck)
        self.serving[site] = [end for end in self.serving[site] if end > minute]
        lost = sum(
            each.amount
            for each in self.situation.broken_loaders.get(site, ())
            if each.start <= minute < each.end
        )
        free = (self.situation.sites[site].loaders or 0) - lost - len(self.serving[site])
        return self.queues[site].index(truck) < free


class Driver:
    def __init__(self, world: World, truck: str, number: int) -> None:
        self.world, self.truck, self.number = world, world.situation.trucks[truck], number
        self.now: float = world.situation.calendar.day_starts[0] - 60
        self.base = self.site = self.truck.bases[0]
        self.waypoints: list[Waypoint] = []
        self.breakdowns: list[tuple[int, float]] = []
        self.day = self.place = self.made = self.drives = (
            0  # `place` counts the sheet's services, `made` real ones
        )
        self.sheet: list[Stop] = []
        self.cargo: tuple[str, float] | None = None
        self.bound_for: str | None = None  # the mill of the load on board, if the sheet loses it
        self.mistake: str | None = None
        self.due = self.driven = 0.0

    def read_sheet(self) -> None:
        duty = self.world.timetable.get((self.truck.id, self.day))
        self.sheet = stops_of(duty.moves) if duty else []

    def go_on_after(self, reported: Sequence[Stop]) -> None:
        """The desk may have miscounted trips, but the driver knows whether there is a load on board."""
        self.place, self.mistake = len(reported), None
        if reported and bool(reported[-1].cargo) != bool(self.cargo):
            coming = [stop.site for stop in self.sheet if stop.do][self.place :]
            self.place += -1 if reported[-1].site == self.site else coming[:1] == [self.site]

    def week(self) -> Iterator[float]:
        """Yields the time at which it next acts."""
        calendar, rested = self.world.situation.calendar, -math.inf
        for self.day, opens in enumerate(calendar.day_starts):
            self._draw_luck()
            self.read_sheet()
            yield max(self.now, opens - 60)
            ready = max(rested, (self.sheet[0].leaves if self.sheet else opens) + self.late_start)
            self.base = self.site = self.sheet[0].site if self.sheet else self.base
            self.waypoints.append(Waypoint(self.now, (self.site, self.site), 0))
            while self.now < opens + calendar.day_length:
                ready = max([ready, *(at + minutes for at, minutes in self.breakdowns)])
                leaves = max(ready, self.sheet[0].leaves) if self.sheet else math.inf
                if leaves <= self.now:
                    self.base = self.site = self.sheet[0].site
                    yield from self._route()
                    rested = self.now + self.truck.rest_minutes
                    break
                yield min(leaves, self.now + _GLANCE_MINUTES)

    def _draw_luck(self) -> None:
        noise, random = self.world.noise, np.random.default_rng([self.world.seed, 1, self.number, self.day])
        self.late_start = float(pace.delays(random, noise.late_starts, noise, 1)[0])
        self.slowness = pace.factors(random, noise.drive_spread, _DRAWS).tolist()
        self.stoppages = pace.delays(random, noise.stoppages, noise, _DRAWS).tolist()
        self.services = pace.factors(random, noise.service_spread, _DRAWS).tolist()
        self.weights = pace.factors(random, noise.weight_spread, _DRAWS).tolist()
        self.mistakes = (random.random(_DRAWS) < noise.wrong_mills).tolist()
        self.place = self.made = self.drives = 0

    def _route(self) -> Iterator[float]:
        situation, totals, left = self.world.situation, self.world.totals, self.now
        self.due, self.driven = timing.due_home(situation, (self.truck.id, self.day), int(left)), 0
        self.breakdowns.clear()
        last_minute, is_stranded = self.due + situation.week.overtime_minutes, False
        while True:
            if self.breakdowns:
                self._leave_queue()
                yield min(self.now + self.breakdowns.pop()[1], max(self.now, last_minute))
                continue
            target, leaves = self._next_stop(last_minute)
            if target.site != self.site or not target.do:
                self._leave_queue()
            if target.site == self.site and not target.do:
                break
            if target.site != self.site:
                leaves = self._road_opens((self.site, target.site), max(self.now, leaves))
                if is_stranded := not target.do and leaves > max(self.now, last_minute):
                    break
                yield from (
                    self._drive(target.site)
                    if leaves <= self.now
                    else [min(leaves, self.now + _GLANCE_MINUTES)]
                )
            elif (starts := self._site_opens(self.site, max(self.now, target.serves))) > self.now:
                self._leave_queue()
                yield min(starts, self.now + _GLANCE_MINUTES)
            elif self.truck.self_loading or self.world.has_loader(self.site, self.truck.id, self.now):
                yield self._serve(target)
            else:
                yield self.now + 1
        if self.drives:
            allowed = self.truck.drive_minutes or math.inf
            totals.haul += self.truck.day_cost + self.truck.cost_per_hour * (self.now - left) / 60
            totals.haul += situation.week.strand_cost * is_stranded
            totals.overtime_minutes += max(0, self.now - self.due, self.driven - allowed)
            totals.stranded += is_stranded
        self.cargo = None if is_stranded else self.cargo
        self.site, self.mistake = self.base, None

    def _next_stop(self, last_minute: float) -> tuple[Stop, float]:
        """And when the sheet has it set out."""
        places = [place for place, stop in enumerate(self.sheet) if stop.do]
        for place in places[self.place :]:
            stop, (way, leaves) = self.sheet[place], self._way_to(place)
            if self.cargo:
                if stop.do == "unload" and (stop.site, self.cargo[0]) in self.world.situation.demand:
                    self.bound_for = stop.site
                    return self._delivery(way, leaves, last_minute)
                break
            if stop.do == "load" and self._has_time_for([*way, *self.sheet[place + 1 :]], leaves):
                self.bound_for = next((each.site for each in self.sheet[place:] if each.do == "unload"), None)
                return way[0], leaves
            self.place += 1
        may_park = self.truck.park_loaded or any(stop.cargo for stop in self.sheet[-1:])  # as a last resort
        is_parked = may_park and self.place >= len(places)
        if self.cargo and self.bound_for and not is_parked:
            return self._delivery(
                [bare_stop(self.bound_for, self.now)._replace(do="unload")], self.now, last_minute
            )
        if self.made < len(places) or len(self.sheet) < 2:
            return bare_stop(self.base, self.now), self.now
        way, leaves = self._way_to(len(self.sheet) - 1)
        return way[0] if len(way) > 1 else bare_stop(self.base, self.now), leaves

    def _way_to(self, place: int) -> tuple[list[Stop], float]:
        """The sheet may lead round a closure by way of other sites. Returns when to set out, too."""
        for left in reversed(range(place) if self.site != self.sheet[place].site else range(0)):
            if self.sheet[left].site == self.site:
                return self.sheet[left + 1 : place + 1], self.sheet[left].leaves
            if self.sheet[left].do:
                break
        return [self.sheet[place]], self.sheet[max(0, place - 1)].leaves

    def _delivery(self, way: list[Stop], leaves: float, last_minute: float) -> tuple[Stop, float]:
        if self.mistake:
            way = [way[-1]._replace(site=self.mistake, serves=self.now)]
        if self._done_by(way, leaves) > last_minute:
            return bare_stop(self.base, self.now), self.now
        return way[0], leaves

    def _has_time_for(self, stops: list[Stop], leaves: float) -> bool:
        """For the first load among the coming stops."""
        delivered = next((count for count, stop in enumerate(stops, 1) if stop.do == "unload"), len(stops))
        home = self._done_by([*stops[:delivered], bare_stop(self.base, 0)], leaves)
        return home <= max(self.due, stops[-1].arrives) + _LATE_HOME_MINUTES

    def _done_by(self, stops: list[Stop], leaves: float) -> float:
        site, minute, loaded = self.site, max(self.now, leaves), bool(self.cargo)
        for stop in stops:
            site, minute = stop.site, self._served_by(stop, site, minute, loaded=loaded)
            loaded = bool(stop.cargo)
        return minute

    def _served_by(self, stop: Stop, site: str, minute: float, *, loaded: bool) -> float:
        situation = self.world.situation
        if site != stop.site and minute < math.inf:
            minute = self._road_opens((site, stop.site), minute)
            minute += pace.drive_minutes(situation, self.truck.id, (site, stop.site), minute, loaded=loaded)
        if not stop.do or minute == math.inf:
            return minute
        return self._site_opens(stop.site, max(minute, stop.serves)) + pace.service_minutes(
            situation, stop.site
        )

    def _road_opens(self, link: Link, minute: float) -> float:
        return pace.road_opening(self.world.situation, self.truck.id, link, minute, loaded=bool(self.cargo))

    def _site_opens(self, site: str, minute: float) -> float:
        return pace.opening(self.world.situation, site, minute)

    def _drive(self, site: str) -> Iterator[float]:
        situation, link, loaded = self.world.situation, (self.site, site), bool(self.cargo)
        draw, self.drives = self.drives % _DRAWS, self.drives + 1
        usual = pace.drive_minutes(situation, self.truck.id, link, self.now, loaded=loaded)
        minutes, stands = usual * self.slowness[draw], self.stoppages[draw]
        drive = timing.drive(situation, self.truck.id, link, int(self.now), loaded=loaded)
        road = situation.roads.get(link)
        km = drive.km if drive else road.km if road else usual / 60 * situation.week.speed_kmh
        self.world.totals.haul += km * (self.truck.loaded_per_km if loaded else self.truck.empty_per_km)
        times = 0, minutes / 2, minutes / 2 + stands, minutes + stands
        self.waypoints += [
            Waypoint(self.now + time, link, share)
            for time, share in zip(times, (0, 0.5, 0.5, 1), strict=True)
        ]
        self.site, self.driven = site, self.driven + minutes
        yield self.now + minutes + stands

    def _serve(self, stop: Stop) -> float:
        world, draw = self.world, self.made % _DRAWS
        ends: float = self.now + pace.service_minutes(world.situation, self.site) * self.services[draw]
        self._leave_queue()
        if not self.truck.self_loading:
            world.serving[self.site].append(ends)
        if self.cargo:
            world.totals.deliveries.append(Delivery(self.truck.id, self.day, ends, self.site, *self.cargo))
            self.cargo = self.mistake = None
        elif stop.product:
            self.cargo = stop.product, round(self.truck.payload_t * self.weights[draw], 1)
            self.mistake = self._wrong_mill(stop.product) if self.mistakes[draw] else None
        self.place += bool(stop.product)
        self.made += 1
        return ends

    def _wrong_mill(self, product: str) -> str | None:
        situation = self.world.situation
        mills = [mill for mill, wanted in situation.demand if wanted == product and mill != self.bound_for]
        roads = [
            (situation.roads[self.site, mill].minutes, mill)
            for mill in mills
            if (self.site, mill) in situation.roads
        ]
        return min(roads)[1] if roads else None

    def _leave_queue(self) -> None:
        if self.truck.id in self.world.queues[self.site]:
            self.world.queues[self.site].remove(self.truck.id)
