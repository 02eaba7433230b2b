"""Times for many trips at once, so that they share loaders and leave each driver a night's rest.

Each trip takes its cheapest timing given the others. Wherever two still clash, the clash gets dearer
and the trips in it choose again (the breakout method), until none is left or the effort is spent.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from random import Random

from ltrsp_ops.domain.route_timer import RouteTimer, Tolls
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay
from ltrsp_ops.domain.timing import rest_starts, rested_at
from ltrsp_ops.readers.loads.trips import Trip, duty_of

# A loader's slot at a site, or the night after a truck's day.
Clash = tuple[str, str, int]

_ROUNDS = 400
_EFFORT = 2_000_000


def schedule(trips: list[Trip], settled: Timetable, situation: Situation) -> Timetable:
    """`settled` duties keep their times. Clashes that remain are left for the checker to name."""
    negotiation = _Negotiation(situation, settled)
    pending, random = list(trips), Random(0)
    best: tuple[int, Timetable] | None = None
    for _ in range(_ROUNDS):
        for trip in pending:
            negotiation.retime(trip)
        clashes = {trip.truck_day: list(negotiation.clashes(trip.truck_day)) for trip in trips}
        distinct = {clash for each in clashes.values() for clash in each}
        if best is None or len(distinct) < best[0]:
            best = len(distinct), dict(negotiation.duties)
        negotiation.weights.update(distinct)
        pending = [trip for trip in trips if clashes[trip.truck_day]]
        random.shuffle(pending)
        if not pending or negotiation.timer.work > _EFFORT:
            break
    return best[1] if best else settled


class _Negotiation:
    def __init__(self, situation: Situation, settled: Timetable) -> None:
        self.situation = situation
        self.timer = RouteTimer(situation)
        self.duties: Timetable = {}
        self.weights: Counter[Clash] = Counter()
        self._serving: Counter[Clash] = Counter()
        for truck_day, duty in settled.items():
            self._place(truck_day, duty)

    def retime(self, trip: Trip) -> None:
        truck, day = trip.truck_day
        if old := self.duties.pop(trip.truck_day, None):
            self._serving.subtract(self._loader_slots(trip.truck_day, old))
        before, after = self._neighbours(truck, day)
        tolls = Tolls(
            service=partial(self._service_toll, truck),
            leaving=lambda minute: self._rest_toll(truck, before, self._home(truck, before), minute),
            home=lambda minute: self._rest_toll(truck, day, minute, self._leaves(truck, after)),
        )
        self.timer.work += 20  # so that trips with no choice of times use up the effort too
        self._place(trip.truck_day, duty_of(self.timer, trip, tolls))

    def clashes(self, truck_day: TruckDay) -> Iterator[Clash]:
        truck, day = truck_day
        for slot in self._loader_slots(truck_day, self.duties[truck_day]):
            if self._serving[slot] > self.timer.loaders(*slot[1:]):
                yield slot
        before, after = self._neighbours(truck, day)
        for night, following in ((before, day), (day, after)):
            if self._rest_toll(truck, night, self._home(truck, night), self._leaves(truck, following)):
                yield "rest", truck, night

    def _neighbours(self, truck: str, day: int) -> tuple[int, int]:
        """The truck's working days before and after this one; -1 where there is none."""
        days = [other for other in range(len(self.situation.week.days)) if (truck, other) in self.duties]
        return max((d for d in days if d < day), default=-1), min((d for d in days if d > day), default=-1)

    def _place(self, truck_day: TruckDay, duty: Duty) -> None:
        self.duties[truck_day] = duty
        self._serving.update(self._loader_slots(truck_day, duty))

    def _loader_slots(self, truck_day: TruckDay, duty: Duty) -> list[Clash]:
        return [("loader", *slot) for slot in self.timer.loaders_used(truck_day, duty.moves)]

    def _service_toll(self, truck: str, site: str, start: int) -> int:
        return sum(
            1 + self.weights["loader", *slot]
            for slot in self.timer.loader_slots(truck, site, start)
            if self._serving["loader", *slot] >= self.timer.loaders(*slot)
        )

    def _rest_toll(self, truck: str, night: int, home: int | None, leaves: int | None) -> int:
        if home is None or leaves is None:
            return 0
        lacking = rested_at(self.situation, truck, home) - leaves
        return max(0, -(-lacking // self.timer.slot)) * (1 + self.weights["rest", truck, night])

    def _home(self, truck: str, day: int) -> int | None:
        duty = self.duties.get((truck, day))
        return rest_starts(self.situation, (truck, day), duty) if duty else None

    def _leaves(self, truck: str, day: int) -> int | None:
        duty = self.duties.get((truck, day))
        return duty.moves[0].start if duty else None
