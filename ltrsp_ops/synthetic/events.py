"""Synthetic events of every type. The same week, plan, laws and seed always give the same events."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from ltrsp_ops.domain import events
from ltrsp_ops.domain.calendar import DAY_MINUTES, Calendar, clock_minutes
from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.situation import Link, Situation, Stock
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Road, Supply, Truck, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.settings.events import EventLaws, EventMix
from ltrsp_ops.synthetic.fitting import PRIOR_OF_A_TYPE, FittedLaws
from ltrsp_ops.synthetic.optional_rules import way_round
from ltrsp_ops.synthetic.targets import Target, Targets

DELAY_UNIT_MINUTES = 10
DETOUR_SHARE = 0.5
WEIGHT_SIGMA = 0.04
UNNAMED = "unnamed"
HIRE_PREMIUM = 1.25


def generate_events(
    week: Week,
    timetable: Timetable | None = None,
    *,
    seed: int | str = 1,
    count: int | None = None,
    laws: EventLaws | None = None,
) -> list[Event]:
    """Events in order of time, aimed at what `timetable` uses. Without `count`, their number is random."""
    scenario = _Scenario(week, timetable or {}, laws or EventLaws(), Random(f"events {week.id} {seed}"))
    drawn = sorted(scenario.draw(count), key=lambda event: event.at)
    width = max(2, len(str(len(drawn))))
    return [
        event.model_copy(update={"id": f"s{seed}-{number:0{width}}-{event.type.replace('_', '-')}"})
        for number, event in enumerate(drawn, start=1)
    ]


def event_at(kind: str, minute: int, week: Week, timetable: Timetable) -> Event:
    mix = EventMix.model_validate({name: int(name == kind) for name in EventMix.model_fields})
    return _Scenario(week, timetable, EventLaws(mix=mix), Random(f"{kind} {week.id}")).any_type(minute)


def with_all_types(laws: EventLaws | None = None) -> EventLaws:
    """The laws with a weight of 1 for each type that has none, and with detours."""
    laws = laws or EventLaws()
    mix = laws.mix.model_copy(update={kind: weight or 1 for kind, weight in laws.mix})
    return laws.model_copy(update={"mix": mix, "detour_share": laws.detour_share or DETOUR_SHARE})


class _Scenario:
    def __init__(self, week: Week, timetable: Timetable, laws: EventLaws, random: Random) -> None:
        self.laws, self.random = laws, random
        self.fitted = laws if isinstance(laws, FittedLaws) else None
        self.week, self.timetable, self.situation = week, timetable, undisturbed(week)
        self.calendar = self.situation.calendar
        self.targets = Targets(self.situation, timetable)
        self.demand = {(row.mill, row.product): row.tonnes for row in week.demand}
        self.closed: dict[int, list[Link]] = defaultdict(list)  # by the working day on which they closed

    def draw(self, count: int | None) -> list[Event]:
        days = _busy_minutes(self.calendar, self.laws)
        minutes = sorted(_arrivals(days, self.laws.per_day, count, self.random))
        drawn = [self.any_type(minute) for minute in minutes]
        if self.laws.stress:
            drawn += [event for day in days for event in self._own_failures(day)]
        return drawn

    def any_type(self, minute: int) -> Event:
        kinds: dict[str, tuple[Callable[[int], Sequence[object]], Callable[[int], Event]]] = {
            "road_closure": (self.targets.roads, self._road_closure),
            "road_delay": (self.targets.roads, self._road_delay),
            "site_closure": (self.targets.sites, self._site_closure),
            "loader_breakdown": (self.targets.sites, self._loader_breakdown),
            "truck_breakdown": (self.targets.trucks, self._truck_breakdown),
            "truck_delay": (self.targets.trucks, self._truck_delay),
            "demand_change": (self.targets.orders, self._demand_change),
            "supply_change": (self.targets.stocks, self._supply_change),
            "truck_off": (self.targets.coming_days, self._truck_off),
            "quota_change": (self.targets.orders, self._quota_change),
            "addition": (self.targets.trucks, self._addition),
            "refusal": (self.targets.visits, self._refusal),
            "assignment": (self.targets.coming_loads, self._assignment),
            "truck_report": (self.targets.under_way, self._truck_report),
        }
        weights = {kind: weight for kind, weight in self.laws.mix if weight}
        while weights:
            [kind] = self.random.choices(list(weights), list(weights.values()))
            targets, build = kinds[kind]
            if targets(minute):
                return build(minute)
            del weights[kind]
        raise InputError("No type of event can strike this week. Give one a weight in [events.mix].")

    def _own_failures(self, day: list[int]) -> list[Event]:
        """Each road and truck in use fails by its own law, apart from the daily arrivals."""
        drawn: list[Event] = []
        roads = self.targets.roads(day[0], self.calendar.day_length)
        for minute, road in sorted((self.random.choice(day), road) for road in roads):
            if self.random.random() < self.laws.closure_chance * self._exposure(road, minute):
                drawn.append(self._road_closure(minute, road))
        for truck in self.targets.trucks(day[0], self.calendar.day_length):
            breakdowns = _poisson(self.laws.breakdown_rate, self.random)
            drawn += [self._truck_breakdown(self.random.choice(day), truck) for _ in range(breakdowns)]
        return drawn

    def _closed_that_day(self, minute: int) -> list[Link]:
        return self.closed[(minute - self.calendar.day_starts[0]) // DAY_MINUTES]

    def _exposure(self, road: Link, minute: int) -> float:
        beside_closed = any(set(road) & set(closed) for closed in self._closed_that_day(minute))
        return self.laws.closure_spread if beside_closed else 1

    def _road_closure(self, minute: int, road: Link | None = None) -> Event:
        if road is None:
            roads = self.targets.roads(minute)
            roads = [road for road in roads if road not in self._closed_that_day(minute)] or roads
            odds = self.fitted.weights("road_closure", roads) if self.fitted else [1] * len(roads)
            spread = [own * self._exposure(road, minute) for road, own in zip(roads, odds, strict=True)]
            [road] = self.random.choices(roads, spread)
        self._closed_that_day(minute).append(road)
        minutes = self._lasting("road_closure", self.laws.closure_days, DAY_MINUTES)
        closure = events.RoadClosure(id=UNNAMED, at=self._at(minute), road=road, minutes=minutes)
        if self.laws.detour_share and self.random.random() < self.laws.detour_share:
            usual = self.situation.roads.get(road) or self.situation.roads[road[1], road[0]]
            return closure.model_copy(update={"detours": (way_round(usual, self.random),)})
        return closure

    def _road_delay(self, minute: int) -> Event:
        road = self._place("road_delay", self.targets.roads(minute))
        minutes = self._lasting("road_delay", self.laws.spell_hours)
        extra = self._seen(self.fitted.extra_minutes if self.fitted else ()) or self._delay()
        return events.RoadDelay(
            id=UNNAMED, at=self._at(minute), road=road, minutes=minutes, extra_minutes=extra
        )

    def _site_closure(self, minute: int) -> Event:
        site = self._place("site_closure", self.targets.sites(minute))
        minutes = self._lasting("site_closure", self.laws.spell_hours)
        return events.SiteClosure(id=UNNAMED, at=self._at(minute), site=site, minutes=minutes)

    def _loader_breakdown(self, minute: int) -> Event:
        site = self._place("loader_breakdown", self.targets.sites(minute))
        minutes = self._lasting("loader_breakdown", self.laws.repair_hours)
        return events.LoaderBreakdown(id=UNNAMED, at=self._at(minute), site=site, minutes=minutes)

    def _truck_breakdown(self, minute: int, truck: str | None = None) -> Event:
        truck = truck or self._place("truck_breakdown", self.targets.trucks(minute))
        minutes = self._lasting("truck_breakdown", self.laws.repair_hours)
        return events.TruckHold(
            id=UNNAMED, type="truck_breakdown", at=self._at(minute), truck=truck, minutes=minutes
        )

    def _truck_delay(self, minute: int) -> Event:
        truck = self._place("truck_delay", self.targets.trucks(minute))
        minutes = self._seen_minutes("truck_delay") or self._delay()
        return events.TruckHold(
            id=UNNAMED, type="truck_delay", at=self._at(minute), truck=truck, minutes=minutes
        )

    def _demand_change(self, minute: int) -> Event:
        mill, product = self._place("demand_change", self.targets.orders(minute))
        change = self._change(self.demand[mill, product], self.laws.demand_sigma)
        return events.DemandChange(
            id=UNNAMED, at=self._at(minute), mill=mill, product=product, change_t=change
        )

    def _supply_change(self, minute: int) -> Event:
        block, product = self._place("supply_change", self.targets.stocks(minute))
        change = self._change(self.situation.supply[block, product], self.laws.supply_sigma)
        return events.SupplyChange(
            id=UNNAMED, at=self._at(minute), block=block, product=product, change_t=change
        )

    def _truck_off(self, minute: int) -> Event:
        days = dict(self.targets.coming_days(minute))
        truck = self._place("truck_off", list(days))
        starts = self._at(self.calendar.day_starts[days[truck]])
        minutes = self._seen_minutes("truck_off") or self.calendar.day_length
        return events.TruckOff(id=UNNAMED, at=self._at(minute), truck=truck, starts=starts, minutes=minutes)

    def _quota_change(self, minute: int) -> Event:
        """For today or tomorrow: a full yard takes half its usual tonnes, or a low one needs a fifth more."""
        mill, product = stock = self._place("quota_change", self.targets.orders(minute))
        starts = zip(self.week.days, self.calendar.day_starts, strict=True)
        ahead = [day for day, start in starts if minute < start + self.calendar.day_length]
        usual, penalty = self.demand[stock] / len(self.week.days), self.situation.demand[stock].penalty_per_t
        limits: list[dict[str, Any]] = [
            {"max_t": round(usual / 2)},
            {"min_t": round(1.2 * usual), "penalty_per_t": penalty / 2},
        ]
        limit = self.random.choice(limits)
        day = self.random.choice(ahead[:2])
        return events.QuotaChange(
            id=UNNAMED, at=self._at(minute), mill=mill, product=product, day=day, **limit
        )

    def _addition(self, minute: int) -> Event:
        tag, stocks = f"{self.random.getrandbits(24):06X}", self.targets.stocks(minute)
        if stocks and self.random.random() < 0.5:
            rows = _new_block(f"N{tag}", self.random.choice(stocks), self.situation, self.random)
        else:
            like = self.random.choice(self.targets.trucks(minute))
            rows = _hired_truck(f"H{tag}", next(truck for truck in self.week.trucks if truck.id == like))
        return events.Addition(id=UNNAMED, at=self._at(minute), **rows)

    def _refusal(self, minute: int) -> Event:
        truck, site = self.random.choice(self.targets.visits(minute))
        minutes = self._lasting("refusal", self.laws.closure_days, DAY_MINUTES)
        return events.Refusal(id=UNNAMED, at=self._at(minute), truck=truck, site=site, minutes=minutes)

    def _assignment(self, minute: int) -> Event:
        """One of the next day's deliveries goes to a truck that may make it, by preference another."""
        (owner, day), move = self.random.choice(self.targets.coming_loads(minute))
        mill, product = self.situation.sites[move.to], move.product or ""
        able = [t.id for t in self.week.trucks if t.id != owner and t.may_visit(mill) and t.may_load(product)]
        return events.Assignment(
            id=UNNAMED,
            at=self._at(minute),
            truck=self.random.choice(able or [owner]),
            day=self.week.days[day],
            mill=mill.id,
            product=product,
        )

    def _truck_report(self, minute: int) -> Event:
        """The truck left late, did as planned from then on, and its loads were weighed."""
        truck, day = self.random.choice(self.targets.under_way(minute))
        late, payload = self._delay(), self.situation.trucks[truck].payload_t
        steps = [
            events.ReportedStep(
                do=move.do,
                origin=move.origin,
                to=move.to,
                start=self._at(move.start + late),
                end=self._at(move.end + late),
                product=move.product,
                tonnes=round(payload * self.random.gauss(1, WEIGHT_SIGMA), 2) if move.do == "load" else None,
            )
            for move in self.timetable[truck, day].moves
            if move.start + late < minute
        ]
        return events.TruckReport(
            id=UNNAMED, at=self._at(minute), truck=truck, day=self.week.days[day], steps=tuple(steps)
        )

    def _at(self, minute: int) -> str:
        return self.calendar.local_time(minute)

    def _place(self, kind: str, candidates: list[Target]) -> Target:
        if self.fitted:
            return self.random.choices(candidates, self.fitted.weights(kind, candidates))[0]
        return self.random.choice(candidates)

    def _seen(self, values: Sequence[float]) -> float | None:
        """One of the values, or None when it is the settings' turn."""
        drawn = self.random.randrange(len(values) + PRIOR_OF_A_TYPE) if values else 0
        return values[drawn] if drawn < len(values) else None

    def _seen_minutes(self, kind: str) -> float | None:
        return self._seen(self.fitted.minutes.get(kind, ()) if self.fitted else ())

    def _lasting(self, kind: str, bounds: tuple[float, float], unit_minutes: int = 60) -> float:
        return self._seen_minutes(kind) or max(1, round(self.random.uniform(*bounds) * unit_minutes))

    def _delay(self) -> int:
        return max(1, round(DELAY_UNIT_MINUTES * self.random.expovariate(self.laws.delay_rate)))

    def _change(self, tonnes: float, sigma: float) -> float:
        """Whole tonnes, never none, and no more taken away than there is."""
        return max(round(self.random.gauss(0, sigma * tonnes)), -int(tonnes)) or 1


def _hired_truck(name: str, like: Truck) -> dict[str, Any]:
    dearer = round(HIRE_PREMIUM * like.cost_per_hour)
    return {"trucks": [like.model_copy(update={"id": name, "cost_per_hour": dearer})]}


def _new_block(name: str, like: Stock, situation: Situation, random: Random) -> dict[str, Any]:
    """It lies on the way in to a known block, and holds half as much of one product."""
    block, product = like
    nearer = random.uniform(0.8, 1)
    roads = [
        Road(origin=name, to=to, km=round(nearer * road.km, 1), minutes=round(nearer * road.minutes))
        for (origin, to), road in situation.roads.items()
        if origin == block
    ]
    return {
        "sites": [situation.sites[block].model_copy(update={"id": name})],
        "roads": roads,
        "supply": [Supply(block=name, product=product, tonnes=round(situation.supply[like] / 2))],
    }


def _busy_minutes(calendar: Calendar, laws: EventLaws) -> list[list[int]]:
    """By day, the minutes at which an event may come: the whole working day if it misses the laws' hours."""
    first = clock_minutes(laws.earliest)
    length = (clock_minutes(laws.latest) - first) % DAY_MINUTES or DAY_MINUTES
    days = [range(start, start + calendar.day_length) for start in calendar.day_starts]
    return [
        [minute for minute in day if (minute - first) % DAY_MINUTES < length] or list(day) for day in days
    ]


def _arrivals(days: list[list[int]], per_day: float, count: int | None, random: Random) -> list[int]:
    """A given `count` conditions the process on that total, which spreads the events evenly over the days."""
    if count is not None:
        return [random.choice(random.choice(days)) for _ in range(count)]
    return [random.choice(day) for day in days for _ in range(_poisson(per_day, random))]


def _poisson(mean: float, random: Random) -> int:
    count, waited = 0, random.expovariate(1)
    while waited < mean:
        count, waited = count + 1, waited + random.expovariate(1)
    return count
