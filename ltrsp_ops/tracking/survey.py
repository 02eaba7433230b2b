"""The fleet's trails against its plan, as known at one minute."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.settings.tracking import TrackingSettings
from ltrsp_ops.tracking.journeys import Journey, read_journey
from ltrsp_ops.tracking.places import Places, Point
from ltrsp_ops.tracking.records import seconds_of
from ltrsp_ops.tracking.stops import Stop, bare_stop, onward, stops_of
from ltrsp_ops.tracking.tickets import as_loads
from ltrsp_ops.tracking.trails import Trails, without_glitches


class Survey:
    def __init__(
        self,
        situation: Situation,
        followed: Timetable,
        planned: Timetable,
        unanswered: Collection[TruckDay],
        now: int,
        settings: TrackingSettings,
    ) -> None:
        """`unanswered` are the days with a report that `planned` does not take in yet."""
        self.situation, self.followed, self.now, self.settings = situation, followed, now, settings
        self._planned, self.unanswered = planned, unanswered

    @cached_property
    def places(self) -> Places:
        return Places(self.situation, self.settings)

    def journeys(self, trails: Trails, keys: Iterable[TruckDay]) -> dict[TruckDay, Journey]:
        """For those with a position or a ticket by the end of this minute."""
        zero = seconds_of(self.situation.week.days[0])
        until = zero + 60 * (self.now + 1)
        known = {key: trails[key].fixes for key in sorted(keys) if key[0] in self.situation.trucks}
        known = {key: without_glitches(fixes[fixes["time"] < until]) for key, fixes in known.items()}
        if not known:
            return {}
        fixes = np.concatenate(list(known.values()))
        columns = (fixes["time"] - zero) / 60, fixes["lat"], fixes["lon"], self.places.zones(fixes)
        weighed_until, ticketed = dict[str, float](), set()
        for (truck, _), trail in trails.items():
            for time, site, *_ in trail.tickets:
                if time < until:
                    weighed_until[site] = max(weighed_until.get(site, 0), (time - zero) / 60)
                    ticketed.add(truck)
        journeys, first = {}, 0
        for key, own in known.items():
            points = list(map(Point, *(column[first : first + len(own)].tolist() for column in columns)))
            first += len(own)
            weighed = [t for t in trails[key].tickets if t.time < until and t.site in self.situation.sites]
            tickets = [
                ticket._replace(time=(ticket.time - zero) / 60)
                for ticket in as_loads(weighed, self.situation.trucks[key[0]].payload_t)
            ]
            if points or tickets:
                # A missing ticket says nothing of a truck that has had none.
                plan, scales = self.expected(key), weighed_until if key[0] in ticketed else {}
                journeys[key] = read_journey(
                    self.situation, self.places, key[0], plan, points, tickets, scales
                )
        return journeys

    def expected(self, key: TruckDay) -> list[Stop]:
        """While its report waits for a choice, a truck is expected to go on from there with its old stops."""
        situation = self.situation
        home = [bare_stop(situation.trucks[key[0]].bases[0], situation.calendar.day_starts[key[1]])]
        if key not in self.unanswered or key not in situation.reported:
            return stops_of(self.followed[key].moves) if key in self.followed else home
        report = situation.reported[key]
        plan = stops_of(self._planned[key].moves) if key in self._planned else home
        stops = stops_of(report.moves) or [
            bare_stop(plan[0].site, max(report.known, plan[0].leaves), plan[0].product)
        ]
        last = stops[-1]
        if len(stops) > 1 and situation.sites[last.site].kind == "base":
            return stops
        rest = [*[stop for stop in plan if stop.do][sum(bool(stop.do) for stop in stops) :], *plan[1:][-1:]]
        if (
            not last.do
            and rest
            and situation.sites[rest[0].site].kind == situation.sites[last.site].kind != "base"
        ):
            stops[-1:] = onward(situation, key[0], last, [rest.pop(0)._replace(site=last.site)], last.leaves)
            stops[-1] = stops[-1]._replace(arrives=last.arrives)
        ahead = onward(situation, key[0], stops[-1], rest)
        if ahead:
            ahead[-1] = ahead[-1]._replace(arrives=ahead[-1].leaves)
        return stops + ahead

    def silent(self, trails: Trails) -> dict[str, int]:
        """By truck that should be out, the minute of its last position, if that is too long ago."""
        zero, heard = seconds_of(self.situation.week.days[0]), {}
        for key, trail in sorted(trails.items()):
            moves = self.followed[key].moves if key in self.followed else ()
            if moves and moves[0].start < self.now < moves[-1].end:
                minutes = (trail.fixes["time"] - zero) // 60
                last = max(minutes[minutes <= self.now][-1:], default=self.now)
                if self.now - last > self.settings.silent_minutes:
                    heard[key[0]] = int(last)
        return heard

    def is_changed(self, key: TruckDay) -> bool:
        """By a report of more than weights."""
        return self.followed.get(key) != self._planned.get(key)

    def is_silent(self, journey: Journey) -> bool:
        return self.now - journey.heard > self.settings.silent_minutes

    def is_late(self, key: TruckDay, journey: Journey) -> bool:
        """A delay that the truck makes up by itself needs no call.

        A new plan rounds every step up to whole slots, so it drops loads that the driver would still make.
        Late in the week, no other truck can take them.
        """
        settings, delays = self.settings, journey.delays
        if len(delays) < 2:
            return max([journey.late_home, *delays]) > 2 * settings.late_minutes
        is_early_in_week = 2 * key[1] < len(self.situation.week.days)
        return (
            journey.is_shut_out
            or delays[-1] > settings.late_minutes
            or (is_early_in_week and delays[0] > settings.very_late_minutes)
        )
