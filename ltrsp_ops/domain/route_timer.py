"""Times one truck's day from the order of its stops: when to leave, and the drives and waits between."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.plan import Action
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.domain.timetable import Move, TruckDay, cut_wait
from ltrsp_ops.domain.truck_times import NEVER, TruckTimes

Leg = tuple[Link, str | None]  # a drive, and what is on board


class Stop(NamedTuple):
    """A loading or an unloading. `given` is the minute at which it is to start, if one is."""

    do: Action
    site: str
    product: str
    given: int | None = None


class Shift(NamedTuple):
    """The time that is left of a truck's day."""

    key: TruckDay
    past: tuple[Move, ...]
    ready: int  # the first minute at which it may leave, or go on
    last_start: int  # the last
    latest: int  # when it must be home
    longest: int  # minutes from leaving the base
    driving: int  # minutes still allowed


class Tolls(NamedTuple):
    """What it costs other trucks and days to serve a site, leave, or get home at a given minute.

    A service whose toll is NEVER is not made.
    """

    service: Callable[[str, int], int] = lambda _site, _minute: 0
    leaving: Callable[[int], int] = lambda _: 0
    home: Callable[[int], int] = lambda _: 0


class Timed(NamedTuple):
    toll: int
    minutes: int
    moves: tuple[Move, ...]  # those after the shift's past


class _Way(NamedTuple):
    """One timing of the stops so far, after which the truck is `ready` to go on."""

    ready: int
    toll: int
    starts: tuple[int, ...]  # the departure, then each stop


def legs_of(origin: str, stops: tuple[Stop, ...], base: str) -> list[Leg]:
    """To each stop and then home. A parked load is one day's last stop and another's first."""
    sites = [origin, *(stop.site for stop in stops), base]
    cargoes = [stop.product if stop.do == "unload" else None for stop in stops]
    cargoes.append(stops[-1].product if stops and stops[-1].do == "load" else None)
    return [((sites[place], sites[place + 1]), cargo) for place, cargo in enumerate(cargoes)]


class RouteTimer(TruckTimes):
    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.work = 0  # the starts that were tried

    def whole_day(self, key: TruckDay) -> Shift:
        """By the truck's own limits, whatever the present time and its other days."""
        situation, calendar = self.situation, self.situation.calendar
        longest = situation.trucks[key[0]].shift_minutes // self.slot * self.slot
        closes = calendar.day_starts[key[1]] + calendar.day_length
        starts = timing.starting_hours(situation, key)
        return Shift(key, (), *starts, closes, longest, timing.driving_allowed(situation, key[0]))

    def best(
        self, shift: Shift, stops: tuple[Stop, ...], base: str, tolls: Tolls, *, thorough: bool = True
    ) -> Timed | None:
        """The least toll, and the shortest day at that toll. None if no timing is legal.

        Unless `thorough`, only one departure is tried after the first legal one: later by that day's waits.
        """
        truck, legs = shift.key[0], legs_of(shift.past[-1].to if shift.past else base, stops, base)
        tail, found, leaves = self._tail(truck, stops, legs), None, shift.ready
        shortest_first_leg = tail[0] - (tail[1] if stops else 0)
        while leaves <= shift.last_start and leaves + tail[0] <= shift.latest and tail[0] <= shift.longest:
            ways = self._ways(shift, stops, legs, tail, leaves, tolls)
            due = shift.latest if shift.past else min(leaves + shift.longest, self.off_from(truck, leaves))
            is_last_try = found is not None and not thorough
            for home, toll, starts in ways:
                if home <= due and (found is None or (toll, home - leaves) < found[:2]):
                    moves = tuple(self.moves(shift.key, stops, legs, starts, self._drive))
                    if sum(move.end - move.start for move in moves if move.do == "drive") <= shift.driving:
                        found = Timed(toll, home - leaves, moves)
            if is_last_try or (found and found[:2] <= (0, tail[0])):
                break
            following = leaves + self.slot
            if found and not thorough:
                following = max(
                    following, leaves + self.slot * sum(move.do == "wait" for move in found.moves)
                )
            elif self._drive(truck, legs[0], leaves)[1] == leaves + shortest_first_leg:
                # Leaving later cannot end the day sooner.
                following = max(following, ways[0].ready - shift.longest) if ways else NEVER
            leaves = following
        return found

    def moves(
        self,
        key: TruckDay,
        stops: tuple[Stop, ...],
        legs: list[Leg],
        starts: tuple[int, ...],
        drive: Callable[[str, Leg, int], tuple[int, int]],
    ) -> Iterator[Move]:
        """`starts` holds the departure, then each stop. `drive` says when a leg begins and ends."""
        (truck, day), ready = key, starts[0]

        def wait(site: str, start: int, end: int, cargo: str | None) -> list[Move]:
            move = Move("wait", site, site, start, end, cargo)
            return cut_wait(move, day, self.situation.calendar) if start < end else []

        for place, (link, cargo) in enumerate(legs):
            leaves, arrives = drive(truck, (link, cargo), ready)
            if leaves < arrives:
                yield from (
                    *wait(link[0], ready, leaves, cargo),
                    Move("drive", *link, leaves, arrives, cargo),
                )
            if place < len(stops):
                (do, site, product, _), start = stops[place], starts[place + 1]
                ready = start + self.at_site[site]
                yield from (*wait(site, arrives, start, cargo), Move(do, site, site, start, ready, product))

    def slots_near(self, day: int, given: int | None, earliest: int, latest: int) -> range:
        """Slot starts from `earliest`, which is one. A given time between two of them allows either."""
        if given is not None:
            earliest = max(earliest, self.situation.calendar.on_grid(day, given - self.slot + 1))
            latest = min(latest, given + self.slot - 1)
        return range(earliest, latest + 1, self.slot)

    def _ways(
        self,
        shift: Shift,
        stops: tuple[Stop, ...],
        legs: list[Leg],
        tail: list[int],
        leaves: int,
        tolls: Tolls,
    ) -> list[_Way]:
        """Each is `ready` when it is home. Stop by stop, a later way is kept only if its toll is lower."""
        (truck, day), ways = shift.key, [_Way(leaves, tolls.leaving(leaves), (leaves,))]
        for stop, leg, rest in zip(stops, legs, tail[1:], strict=False):
            arrivals = [(self._drive(truck, leg, way.ready)[1], way.toll, way.starts) for way in ways]
            ways = []
            for start in self.slots_near(day, stop.given, min(arrivals)[0], shift.latest - rest):
                self.work += 1
                if (
                    self.can_serve(truck, stop.site, start)
                    and (added := tolls.service(stop.site, start)) < NEVER
                ):
                    toll, starts = min([way[1:] for way in arrivals if way[0] <= start])
                    if not ways or toll + added < ways[-1].toll:
                        ways.append(_Way(start + self.at_site[stop.site], toll + added, (*starts, start)))
                    if ways[-1].toll <= arrivals[-1][1]:
                        break
            if not ways:
                return []
        homes = ((self._drive(truck, legs[-1], way.ready)[1], way) for way in ways)
        return [_Way(at, way.toll + tolls.home(at), way.starts) for at, way in homes if at <= shift.latest]

    def _tail(self, truck: str, stops: tuple[Stop, ...], legs: list[Leg]) -> list[int]:
        """The fewest minutes until home: from the departure, then from the start of each stop."""
        minutes, tail = 0, []
        for place, (link, cargo) in reversed(list(enumerate(legs))):
            minutes += self.least_drive(truck, link, bool(cargo)) if link[0] != link[1] else 0
            minutes += self.at_site[stops[place - 1].site] if place else 0
            tail.append(minutes)
        return tail[::-1]

    def _drive(self, truck: str, leg: Leg, ready: int) -> tuple[int, int]:
        """When to leave and when the truck arrives. A route has no wait at its base."""
        link, cargo = leg
        if link[0] == link[1]:
            return ready, ready
        if self.situation.sites[link[0]].kind == "base":
            return ready, self.arrival(truck, link, bool(cargo), ready)
        return self.soonest_drive(truck, link, bool(cargo), ready)
