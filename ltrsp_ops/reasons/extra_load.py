"""The search for one more load to a mill, under the real limits or with some of them lifted."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, differing
from ltrsp_ops.domain.timing import km_driven, mill_ceiling
from ltrsp_ops.domain.week import Truck
from ltrsp_ops.reasons.effort import Effort
from ltrsp_ops.reasons.gaps import Gap, Legs, gaps_of
from ltrsp_ops.reasons.lifting import Limit, lift
from ltrsp_ops.reasons.spare_time import Haul, SpareTime

TONNE_TOLERANCE = 1e-6
# The effort of finding a truck's gaps, of trying one gap for a block, and of timing a day.
_PER_TRUCK, _PER_GAP, _PER_FIT = 300, 2, 250

Books = dict[Stock, list[float]]  # tonnes loaded or unloaded, by day
Counts = Counter[
    tuple[str, int] | str | None
]  # loadings that need a loader, by block and day; loads by contractor


class Need(NamedTuple):
    """A mill's order for the week, or with a `day` its least for that day."""

    stock: Stock
    day: int | None = None


class ExtraLoad(NamedTuple):
    truck_day: TruckDay
    block: str
    duties: Timetable  # the day's new route, and the next day's if the load is parked


class Candidate(NamedTuple):
    """A load for which the hours would do if nothing made the truck wait."""

    cost: float  # on that assumption
    block: str
    loading: Gap
    unloading: Gap  # the same gap, or the next morning's if the load is parked


@dataclass(frozen=True)
class Plan:
    """A legal timetable with its tonnes, and the truck-days that may not change."""

    free: SpareTime
    books: Books
    counts: Counts
    pinned: frozenset[TruckDay]
    effort: Effort
    _gaps: dict[str, list[tuple[Gap, Gap]]] = field(default_factory=dict)  # by truck
    _legs: dict[tuple[float, ...], Legs] = field(default_factory=dict)  # by pace and rates
    _lifted: dict[frozenset[Limit], "Plan"] = field(default_factory=dict)

    @classmethod
    def of(
        cls, situation: Situation, timetable: Timetable, pinned: frozenset[TruckDay], effort: float = 1
    ) -> "Plan":
        books, counts = _booked({}, situation, timetable, 1), _counted(situation, timetable)
        return cls(SpareTime(situation, timetable), books, counts, pinned, Effort(effort))

    @cached_property
    def situation(self) -> Situation:
        return self.free.situation

    def changed_to(self, timetable: Timetable, keys: Collection[TruckDay] | None = None) -> "Plan":
        """Costs only the trucks that differ. `keys` are their days that do, where the caller knows them."""
        before, situation = self.free.timetable, self.situation
        keys = differing(before, timetable) if keys is None else keys
        trucks = {truck for truck, _ in keys}
        days = [(truck, day) for truck in sorted(trucks) for day in range(len(situation.week.days))]
        old, new = ({key: side[key] for key in days if key in side} for side in (before, timetable))
        books = _booked(_booked(self.books, situation, old, -1), situation, new, 1)
        gaps = {truck: gaps for truck, gaps in self._gaps.items() if truck not in trucks}
        counts, free = self.counts.copy(), self.free.changed_to(timetable, keys)
        counts.update(_counted(situation, new))
        counts.subtract(_counted(situation, old))
        return Plan(free, books, counts, self.pinned, self.effort, gaps, self._legs)

    def with_load(self, extra: ExtraLoad) -> "Plan":
        self.effort.spend(_PER_FIT + len(self.free.timetable))
        return self.changed_to(self.free.timetable | extra.duties, extra.duties)

    def without(self, limits: frozenset[Limit]) -> "Plan":
        if limits not in self._lifted:
            free = self.free.under(lift(self.situation, limits))
            pinned = frozenset() if "pins" in limits else self.pinned
            self._lifted[limits] = Plan(free, self.books, self.counts, pinned, self.effort)
        return self._lifted[limits]

    def short(self, need: Need) -> float:
        by_day = self._moved(need.stock)
        if need.day is None:
            tonnes = self.situation.demand[need.stock].tonnes - sum(by_day)
        else:
            quota = self.situation.quotas.get((*need.stock, need.day))
            tonnes = quota.min_t - by_day[need.day] if quota else 0
        return tonnes if tonnes > TONNE_TOLERANCE else 0.0

    def mill_room(self, stock: Stock, day: int | None = None) -> float:
        by_day = self._moved(stock)
        room = mill_ceiling(self.situation, stock) - sum(by_day)
        if (
            day is not None
            and (quota := self.situation.quotas.get((*stock, day)))
            and quota.max_t is not None
        ):
            room = min(room, quota.max_t - by_day[day])
        return room + TONNE_TOLERANCE

    def wood_left(self, stock: Stock, day: int) -> float:
        """What may still be loaded on that day, leaving later days what they load."""
        by_day, ready = self._moved(stock), self.situation.ready[stock]
        return min(ready[end] - sum(by_day[: end + 1]) for end in range(day, len(ready))) + TONNE_TOLERANCE

    def blocks(self, stock: Stock, tonnes: float) -> list[str]:
        """Those with so much of the product left and a road to the mill, the nearest first."""
        (mill, product), roads, last = stock, self.situation.roads, len(self.situation.week.days) - 1
        sources = [source for source in self.situation.ready if source[1] == product]
        blocks = [block for block, _ in sources if self.wood_left((block, product), last) >= tonnes]
        return sorted((block for block in blocks if (block, mill) in roads), key=lambda b: roads[b, mill].km)

    def candidates(self, need: Need, payload: float) -> Iterator[Candidate]:
        """For the trucks of one payload: the nearest blocks first, and for each the cheapest first."""
        situation, (mill, product) = self.situation, need.stock
        days = [day for day in self.free.times.days_open(mill) if need.day in (None, day)]
        takes = {day for day in days if self.mill_room(need.stock, day) >= payload}
        fleet = [
            truck
            for truck in situation.trucks.values()
            if takes and truck.payload_t == payload
            if truck.may_load(product) and truck.may_visit(situation.sites[mill]) and self._gaps_of(truck)
        ]
        for block in self.blocks(need.stock, payload) if fleet else ():
            days = self.free.times.days_open(block)
            gives = {day for day in days if self.wood_left((block, product), day) >= payload}
            allowed = (truck for truck in fleet if truck.may_visit(situation.sites[block]))
            found = (each for truck in allowed for each in self._of_truck(truck, block, mill, gives, takes))
            yield from sorted(found, key=lambda candidate: candidate.cost)

    def fit(self, candidate: Candidate, stock: Stock) -> ExtraLoad | None:
        """The candidate may come from an earlier plan, if its truck's routes are the same in this one."""
        (mill, product), (_, block, loading, unloading) = stock, candidate
        key, free = loading.shift.key, self.free
        payload = self.situation.trucks[key[0]].payload_t
        if payload > min(
            self.wood_left((block, product), key[1]), self.mill_room(stock, unloading.shift.key[1])
        ):
            return None
        self.effort.spend(_PER_FIT)
        hauls = loading.with_haul(Haul(block, mill if loading is unloading else None, product))
        if not (duty := free.fit(loading.shift, hauls, loading.base)):
            return None
        if loading is unloading:
            return ExtraLoad(key, block, {key: duty})
        free = free.changed_to(free.timetable | {key: duty}, [key])
        morning = free.shift(unloading.shift.key)
        second = morning and free.fit(morning, unloading.with_haul(Haul(None, mill, product)), loading.base)
        return ExtraLoad(key, block, {key: duty, unloading.shift.key: second}) if second else None

    def added_cost(self, extra: ExtraLoad) -> float:
        old = self.free.timetable
        loader = self._loader_cost(self.situation.trucks[extra.truck_day[0]], extra.block, extra.truck_day[1])
        return loader + sum(
            self._cost(key, duty) - self._cost(key, old.get(key)) for key, duty in extra.duties.items()
        )

    def promise_at_stake(self, truck: str) -> float:
        """The penalty that one more load by this truck spares its contractor's promise."""
        name = self.situation.trucks[truck].contractor
        rows = (row for row in self.situation.week.contractors if row.id == name)
        return sum(row.penalty_per_load for row in rows if self.counts[name] < row.min_loads)

    def _loader_cost(self, truck: Truck, block: str, day: int) -> float:
        cost = self.situation.sites[block].loader_day_cost
        return 0.0 if not cost or truck.self_loading or self.counts[block, day] else cost

    def _cost(self, key: TruckDay, duty: Duty | None) -> float:
        if duty is None:
            return 0.0
        truck, moves = self.situation.trucks[key[0]], duty.moves
        rates = (truck.loaded_per_km if move.product else truck.empty_per_km for move in moves)
        roads = sum(
            km_driven(self.situation, truck.id, m) * rate for m, rate in zip(moves, rates, strict=True)
        )
        return truck.day_cost + roads + truck.cost_per_hour * (moves[-1].end - moves[0].start) / 60

    def _moved(self, stock: Stock) -> list[float]:
        return self.books.get(stock) or [0.0] * len(self.situation.week.days)

    def _of_truck(
        self, truck: Truck, block: str, mill: str, gives: set[int], takes: set[int]
    ) -> Iterator[Candidate]:
        legs, at_site = self._legs_of(truck), self.free.times.at_site
        haul, serving = legs[block, mill, True], at_site[block] + at_site[mill]
        self.effort.spend(_PER_GAP * (3 + len(self._gaps[truck.id])))
        for one, other in self._gaps[truck.id]:
            if one is other and one.minutes < haul[0] + serving:
                continue
            if one.shift.key[1] not in gives or other.shift.key[1] not in takes:
                continue
            there, on = legs[one.origin, block, False], legs[mill, other.to, False]
            if one is other:
                driving = there[0] + haul[0] + on[0]
                if driving + serving > one.minutes or driving > one.driving:
                    continue
                cost = there[1] + haul[1] + on[1] - one.cost
            else:
                home, out = legs[block, one.base, True], legs[one.base, mill, True]
                evening, morning = there[0] + home[0], out[0] + on[0]
                if evening > one.driving or evening + at_site[block] > one.minutes:
                    continue
                if morning > other.driving or morning + at_site[mill] > other.minutes:
                    continue
                cost = there[1] + home[1] + out[1] + on[1] - one.cost - other.cost
            pay = truck.cost_per_hour * serving / 60 + self._loader_cost(truck, block, one.shift.key[1])
            yield Candidate(cost + pay, block, one, other)

    def _gaps_of(self, truck: Truck) -> list[tuple[Gap, Gap]]:
        if truck.id not in self._gaps:
            self.effort.spend(_PER_TRUCK)
            self._gaps[truck.id] = gaps_of(self.free, truck, self._legs_of(truck), self.pinned)
        return self._gaps[truck.id]

    def _legs_of(self, truck: Truck) -> Legs:
        kind = truck.pace, truck.cost_per_hour, truck.loaded_per_km, truck.empty_per_km
        if kind not in self._legs:
            self._legs[kind] = Legs(self.free, truck)
        return self._legs[kind]


def _counted(situation: Situation, timetable: Timetable) -> Counts:
    counts: Counts = Counter()
    for (name, day), duty in timetable.items():
        truck = situation.trucks[name]
        counts[truck.contractor] += sum(move.do == "unload" for move in duty.moves)
        counts.update((move.to, day) for move in duty.moves if move.do == "load" and not truck.self_loading)
    return counts


def _booked(books: Books, situation: Situation, timetable: Timetable, sign: int) -> Books:
    changed, nothing = dict(books), [0.0] * len(situation.week.days)
    for (_, day), move, tonnes, _ in carried(situation, timetable):
        if tonnes and move.product:
            by_day = changed[move.to, move.product] = list(changed.get((move.to, move.product), nothing))
            by_day[day] += sign * tonnes
    return changed
