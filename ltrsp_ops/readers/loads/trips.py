"""One truck's day from its list of loads: which base it leaves, and which of the list's times it keeps."""

from typing import NamedTuple

from ltrsp_ops.domain.route_timer import Leg, RouteTimer, Stop, Timed, Tolls, legs_of
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay
from ltrsp_ops.domain.truck_times import NEVER


class Trip(NamedTuple):
    """A truck's day as a list gives it. `leaves` is the minute, if given, at which it leaves its base."""

    truck_day: TruckDay
    bases: tuple[str, ...]
    stops: tuple[Stop, ...]
    leaves: int | None = None


def duty_of(timer: RouteTimer, trip: Trip, tolls: Tolls) -> Duty:
    """Given times move to their nearest slots, or to the other neighbour if that spares a toll."""
    snapped = _snapped(timer, trip)
    legal = [timed for each in dict.fromkeys((snapped, trip)) if (timed := _best(timer, each, tolls))]
    return Duty(min(legal, key=lambda timed: timed.toll).moves if legal else _as_given(timer, snapped))


def at_one_base(timer: RouteTimer, trips: list[Trip]) -> list[Trip]:
    """Days that parked loads tie together, from the nearest base that allows them all."""
    choices = [[trip._replace(bases=(base,)) for trip in trips] for base in _bases(timer, *trips)]
    return next((each for each in choices if all(_best(timer, trip, Tolls()) for trip in each)), choices[0])


def _best(timer: RouteTimer, trip: Trip, tolls: Tolls) -> Timed | None:
    """From the nearest base that takes no toll, or else the one that takes the least."""
    shift, found = timer.whole_day(trip.truck_day), []
    if not (starts := timer.slots_near(trip.truck_day[1], trip.leaves, shift.ready, shift.last_start)):
        return None
    for base in _bases(timer, trip):
        if timed := timer.best(
            shift._replace(ready=starts[0], last_start=starts[-1]), trip.stops, base, tolls
        ):
            found.append(timed)
            if not timed.toll:
                break
    return min(found, key=lambda timed: timed[:2], default=None)


def _snapped(timer: RouteTimer, trip: Trip) -> Trip:
    """With each given time on its nearest slot."""
    first = timer.situation.calendar.day_starts[trip.truck_day[1]]

    def nearest(minute: int | None) -> int | None:
        return None if minute is None else first + round((minute - first) / timer.slot) * timer.slot

    stops = tuple(stop._replace(given=nearest(stop.given)) for stop in trip.stops)
    return trip._replace(stops=stops, leaves=nearest(trip.leaves))


def _as_given(timer: RouteTimer, trip: Trip) -> tuple[Move, ...]:
    """For a trip that cannot be legal: the list's own times, so that the checker names what is wrong."""

    def drive(truck: str, leg: Leg, start: int) -> tuple[int, int]:
        """A closed road takes its usual time here, and a missing one a slot."""
        link, loaded = leg[0], bool(leg[1])
        if (arrives := timer.arrival(truck, link, loaded, start)) < NEVER:
            return start, arrives
        least = timer.least_drive(truck, link, loaded)
        return start, start + (least if least < NEVER else timer.slot)

    truck, base, shift = trip.truck_day[0], _bases(timer, trip)[0], timer.whole_day(trip.truck_day)
    legs, ready = legs_of(base, trip.stops, base), shift.ready if trip.leaves is None else trip.leaves
    starts = [ready]
    for stop, leg in zip(trip.stops, legs, strict=False):
        arrives = drive(truck, leg, ready)[1]
        later = (
            at for at in range(arrives, shift.latest, timer.slot) if timer.can_serve(truck, stop.site, at)
        )
        starts.append(next(later, arrives) if stop.given is None else stop.given)
        if len(starts) == 2 and trip.leaves is None:
            starts[0] += starts[1] - arrives
        ready = starts[-1] + timer.at_site[stop.site]
    return tuple(timer.moves(trip.truck_day, trip.stops, legs, tuple(starts), drive))


def _bases(timer: RouteTimer, *trips: Trip) -> list[str]:
    """Nearest first, leaving out those with no road unless all lack one."""
    roads, bases = timer.situation.roads, trips[0].bases
    links = {
        base: [link for trip in trips for link in ((base, trip.stops[0].site), (trip.stops[-1].site, base))]
        for base in bases
    }
    joined = [base for base in bases if all(link in roads for link in links[base])]
    return sorted(joined, key=lambda base: sum(roads[link].km for link in links[base])) or [bases[0]]
