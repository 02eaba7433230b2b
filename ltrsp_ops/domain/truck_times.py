"""When a truck can drive, load and unload, for code that times one route at a time. Answers are cached."""

import math
from collections.abc import Iterator

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.calendar import DAY_MINUTES
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.timetable import Move, TruckDay

NEVER = 10**9
SiteSlot = tuple[str, int]


class TruckTimes:
    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.slot = situation.calendar.slot
        self.at_site = {site: timing.time_at_site(situation, site) for site in situation.sites}
        self._least: dict[tuple[float, Link, bool], int] = {}
        self._drives: dict[tuple[float, Link, bool, int], int] = {}
        self._open: dict[SiteSlot, bool] = {}
        self._loaders: dict[SiteSlot, int] = {}
        self._days_open: dict[str, list[int]] = {}

    def least_drive(self, truck: str, link: Link, loaded: bool) -> int:
        """The fewest minutes at any hour, or NEVER where there is no road."""
        situation = self.situation
        key = situation.trucks[truck].pace, link, loaded
        if key not in self._least:
            self._least[key] = NEVER
            if road := situation.roads.get(link):
                detours = [shut.detour for shut in situation.closed_roads.get(link, ()) if shut.detour]
                minutes = min([road.minutes, *(s.minutes for s in road.slow), *(d.minutes for d in detours)])
                minutes += timing.added_when_loaded(road) if loaded else 0
                self._least[key] = timing.whole_minutes(minutes * key[0], self.slot)
        return self._least[key]

    def arrival(self, truck: str, link: Link, loaded: bool, start: int) -> int:
        """NEVER if the truck cannot set out then."""
        key = self.situation.trucks[truck].pace, link, loaded, start
        if key not in self._drives:
            drive = timing.drive(self.situation, truck, link, start, loaded=loaded)
            self._drives[key] = start + drive.minutes if drive else NEVER
        return NEVER if self._is_held(truck, start, self._drives[key]) else self._drives[key]

    def soonest_drive(self, truck: str, link: Link, loaded: bool, ready: int) -> tuple[int, int]:
        """When to leave, to arrive first: waiting out a closure or a slow spell may pay."""
        least, best = self.least_drive(truck, link, loaded), (ready, NEVER)
        for start in range(ready, ready + DAY_MINUTES, self.slot):
            if start + least >= best[1]:
                break
            if (arrives := self.arrival(truck, link, loaded, start)) < best[1]:
                best = start, arrives
        return best

    def can_serve(self, truck: str, site: str, start: int) -> bool:
        """Whether the site is open and the truck free and willing, loaders aside."""
        end, refusals = start + self.at_site[site], self.situation.refused.get((truck, site))
        if refusals and any(refusal.binds(start, end) for refusal in refusals):
            return False
        return self._is_open(site, start) and not self._is_held(truck, start, end)

    def days_open(self, site: str) -> list[int]:
        """The working days on which the site can serve a truck at all."""
        if site not in self._days_open:
            length = self.situation.calendar.day_length
            self._days_open[site] = [
                day
                for day, first in enumerate(self.situation.calendar.day_starts)
                if any(self._is_open(site, start) for start in range(first, first + length, self.slot))
            ]
        return self._days_open[site]

    def off_from(self, truck: str, left_at: int) -> int:
        """When the time off begins that a route must be home for; NEVER if there is none."""
        off = self.situation.trucks_off.get(truck, ())
        return min([NEVER, *(window.start for window in off if window.known <= left_at < window.end)])

    def loader_slots(self, truck: str, site: str, start: int) -> list[SiteSlot]:
        if self.situation.trucks[truck].self_loading:
            return []
        end = start + min(self.at_site[site], self.situation.calendar.day_length)
        return [(site, minute) for minute in range(start, end, self.slot)]

    def loaders_used(self, truck_day: TruckDay, moves: tuple[Move, ...]) -> Iterator[SiteSlot]:
        """A reported move uses none."""
        report = self.situation.reported.get(truck_day)
        for move in moves:
            if move.do in ("load", "unload") and not (report and move in report.moves):
                yield from self.loader_slots(truck_day[0], move.to, move.start)

    def loaders(self, site: str, slot_start: int) -> int:
        """For a service that is still to begin, which every breakdown binds."""
        if (site, slot_start) not in self._loaders:
            broken, end = self.situation.broken_loaders.get(site, ()), slot_start + self.slot
            lost = math.fsum(each.amount for each in broken if each.start < end and slot_start < each.end)
            self._loaders[site, slot_start] = (self.situation.sites[site].loaders or 0) - int(lost)
        return self._loaders[site, slot_start]

    def _is_open(self, site: str, start: int) -> bool:
        if (site, start) not in self._open:
            self._open[site, start] = timing.service_minutes(self.situation, site, start) is not None
        return self._open[site, start]

    def _is_held(self, truck: str, start: int, end: int) -> bool:
        holds = self.situation.held_trucks.get(truck)
        return holds is not None and any(hold.binds(start, end) for hold in holds)
