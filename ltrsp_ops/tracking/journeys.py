"""What a truck did today, read from its stays with its plan as the guide.

The plan has the benefit of the doubt: a planned stop that fits into a silence is taken as made, unless the
mill's tickets rule it out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.tracking import pace
from ltrsp_ops.tracking.arrivals import FAST_KM_PER_MINUTE, estimate_arrival
from ltrsp_ops.tracking.places import ON_THE_ROAD, Places, Point, km_between
from ltrsp_ops.tracking.silences import Silence, fit_into, silences_for
from ltrsp_ops.tracking.stays import Stay, find_stays, near_planned_sites, with_tickets
from ltrsp_ops.tracking.stops import Service, Stop, bare_stop, meets_closure, onward
from ltrsp_ops.tracking.trails import Ticket

# A shorter stay is a truck passing by.
_PLANNED_STAY_MINUTES = 3
_UNPLANNED_STAY_MINUTES = 10
_EARLY_HOME_MINUTES = 45
_MOST_EARLY_MINUTES = 90
_AWAY_KM = 5
_ON_THE_WAY_KM = 1  # of detour, as the crow flies
_CONFIRMED_WITHIN_MINUTES = 35


@dataclass(frozen=True)
class Journey:
    done: list[Stop]  # the first is its base
    ahead: list[Stop]  # the planned stops that are left, as they would now be reached
    delays: list[float]  # minutes behind the plan at each of those
    heard: float
    is_moving: bool  # when last heard
    is_off_plan: bool  # by its sites or products, whatever its times
    is_shut_out: bool  # its delay takes it into a closure, or past a site's hours
    late_home: float  # minutes, once it is there
    loose_tickets: list[Ticket]  # those that fit no stop

    def finished_part(self) -> list[Stop]:
        """To a tenth of a minute, and without a service that is only expected."""
        *stops, last = self.done
        if last.do and last.served > self.heard:
            cargo = last.product if last.do == "unload" else None
            last = last._replace(
                do=None, product=cargo, serves=last.arrives, served=last.arrives, leaves=self.heard
            )
        return [stop.rounded() for stop in (*stops, last)]


def read_journey(
    situation: Situation,
    places: Places,
    truck: str,
    plan: Sequence[Stop],
    positions: Sequence[Point],
    tickets: Sequence[Ticket],
    weighed_until: Mapping[str, float],
) -> Journey:
    """There must be a position or a ticket, and `plan` has at least the base.

    `weighed_until` is, by site, the time up to which this truck's tickets would have come.
    """
    mapped = [places.points[site] for site in {stop.site for stop in plan} - places.unmapped]
    points = with_tickets(near_planned_sites(list(positions), mapped), tickets, places)
    # After a long silence a wild point looks like any other, until a second bears it out.
    if (
        len(points) > 1
        and points[-1].zone == ON_THE_ROAD
        and points[-1].time - points[-2].time > _CONFIRMED_WITHIN_MINUTES
    ):
        points.pop()
    return _Reader(situation, places, truck, plan, points, tickets, weighed_until).journey()


class _Reader:
    def __init__(
        self,
        situation: Situation,
        places: Places,
        truck: str,
        plan: Sequence[Stop],
        points: list[Point],
        tickets: Sequence[Ticket],
        weighed_until: Mapping[str, float],
    ) -> None:
        self.situation, self.places, self.truck = situation, places, truck
        self.plan, self.points, self.tickets, self.weighed_until = plan, points, tickets, weighed_until
        self.stays = find_stays(points, tickets, places)
        self.done = [plan[0]._replace(arrives=min(plan[0].arrives, points[0].time))]
        self.next = 1  # in the plan
        self.since = -1  # the last point at the latest stop
        self.is_astray = False  # the latest stop is not in the plan

    def journey(self) -> Journey:
        for place, stay in enumerate(self.stays):
            self._take(stay, self.stays[place + 1 :])
        is_moving = self.since < len(self.points) - 1 and not self._is_finished()
        arrival = self._on_the_road() if is_moving else None
        last, heard, rest = self.done[-1], self.points[-1].time, self.plan[self.next :]
        has_given_up = self._is_home()
        if not is_moving:
            last = last._replace(leaves=max(last.served, heard))
        ahead = [] if has_given_up else onward(self.situation, self.truck, last, rest, arrival)
        is_off_plan = (
            _services(self.done) != _services(self.plan[: self.next])
            or self.done[0].site != self.plan[0].site
            or (self.is_astray and not is_moving)
            or (has_given_up and bool(rest))
        )
        weighed = {stop.tonnes for stop in self.done}
        return Journey(
            done=[*self.done[:-1], last],
            ahead=ahead,
            delays=[stop.arrives - planned.due for stop, planned in zip(ahead, rest, strict=False)],
            heard=heard,
            is_moving=is_moving,
            is_off_plan=is_off_plan,
            is_shut_out=self._is_shut_out(last, ahead, is_moving),
            late_home=last.arrives - self.plan[-1].arrives if has_given_up and last.arrival_seen else 0,
            loose_tickets=[ticket for ticket in self.tickets if ticket.tonnes not in weighed],
        )

    def _is_shut_out(self, last: Stop, ahead: list[Stop], is_moving: bool) -> bool:
        planned = self.plan[self.next - 1 :]
        driven = [last._replace(leaves=max(last.leaves, planned[0].leaves)), *ahead]
        as_driven, as_planned = (
            meets_closure(self.situation, self.truck, stops, has_left=is_moving)
            for stops in (driven, planned)
        )
        return as_driven and not as_planned

    def _take(self, stay: Stay, later: Sequence[Stay]) -> None:
        sites, here = self.places.sites[stay.zone], self.done[-1]
        is_open = stay.last == len(self.points) - 1
        minutes = stay.leaves - stay.arrives
        unseen = self._unseen(stay.first)
        if self._is_passing(stay, len(unseen)):
            return
        reachable, seen = len(unseen), self.points[stay.first].time
        if stay.ticket and not here.cargo and self._next_is("load"):
            reachable = max(reachable, 1)  # the wood came from somewhere
        options = {
            self.next + count: self._surprise(count, min(max(stay.arrives, stop.arrives), seen), stop)
            for count, stop in enumerate(self._projected(reachable + 1))
            if stop.site in sites and (not count or stay.arrives > stop.arrives - _MOST_EARLY_MINUTES)
        }
        best = min(options, key=options.__getitem__, default=None)
        overstayed = seen - max(self.plan[self.next - 1].leaves, here.leaves)
        is_still_there = best in (None, self.next) or overstayed <= options[best or 0]
        if here.site in sites and is_still_there and not self._has_been_away(stay):
            self._stay_on(stay)
        elif best is not None:
            planned = self.plan[best]
            is_waypoint = not planned.do and not self._is_base(planned.site)
            if minutes < _PLANNED_STAY_MINUTES and not (
                is_open or stay.ticket or is_waypoint or len(unseen) > best - self.next
            ):
                return
            self._infer(unseen, best - self.next, stay.arrives)
            self._arrive(stay, planned.site, planned.do, planned.product, planned.serves)
            self.next, self.is_astray = best + 1, False
        elif len(self.done) == 1 and (base := self._own_base(sites)) and self._is_start(stay):
            self.done[0] = here._replace(site=base)
            self._stay_on(stay)
        elif minutes >= _UNPLANNED_STAY_MINUTES or stay.ticket:
            self._take_unplanned(stay, unseen, later, is_open)
        if self.since == stay.last:
            self._move_within_zone(stay, is_open)

    def _is_passing(self, stay: Stay, unseen: int) -> bool:
        """Roads lead past other sites. A stay there is no stop if it is brief, or loaded and at no mill."""
        sites, point = self.places.sites[stay.zone], self.points[stay.last]
        is_brief = point.time - self.points[stay.first].time < _UNPLANNED_STAY_MINUTES
        is_at_mill = any(self.situation.sites[site].kind == "mill" for site in sites)
        for left, target in pairwise([self.done[-1], *self.plan[self.next : self.next + unseen + 1]]):
            if stay.ticket or target.site in sites:
                break
            if left.site in sites or self.places.unmapped & {left.site, target.site}:
                continue
            is_on_the_way = self.places.detour_km(left.site, point, target.site) < _ON_THE_WAY_KM
            if is_on_the_way and (
                is_brief or (left.cargo and not is_at_mill and self.done[-1].site not in sites)
            ):
                return True
        return False

    def _take_unplanned(
        self, stay: Stay, unseen: list[Silence], later: Sequence[Stay], is_open: bool
    ) -> None:
        situation, sites = self.situation, self.places.sites[stay.zone]
        ticketed = [stay.ticket.site] if stay.ticket else []
        kinds = {situation.sites[site].kind: site for site in (*sites, *ticketed)}
        # It may have made planned stops in a silence, up to one of the kind that it is now at.
        fitting = [
            (self._surprise(count, stay.arrives, stop), count)
            for count, stop in enumerate(self._projected(len(unseen) + 1))
            if situation.sites[stop.site].kind in kinds and stop.do
        ]
        count = (
            min(fitting)[1] if fitting else int(bool(ticketed) and "mill" in kinds and self._next_is("load"))
        )
        self._infer(unseen, count, stay.arrives)
        cargo = self.done[-1].cargo
        do: Service | None = None
        if "mill" in kinds and (cargo or ticketed):
            # With no ticket, a load stays on until the truck has left a mill that takes it, for no other.
            site, product = kinds["mill"], cargo
            goes_on = any(self._is_next_mill(stay, each) for each in [*filter(self._is_long, later)][:1])
            do = "unload" if (site, cargo) in situation.demand and not (is_open or goes_on) else None
        elif "block" in kinds and not cargo:
            site, do = kinds["block"], "load"
            product = self._product_at(site)
        elif (base := self._own_base(sites)) and not any(map(self._is_long, later)):
            if len(self.done) == 1 or not is_open or stay.leaves - stay.arrives < _EARLY_HOME_MINUTES:
                return
            site, product = base, cargo
        elif is_open and (site := kinds.get("mill") or kinds.get("block") or ""):
            product = cargo
        else:
            return
        self._arrive(stay, site, do if product else None, product, stay.arrives)
        self.is_astray = True
        if self.done[-1].do:
            self._replace_planned(self.done[-1])

    def _doubt_loading(self) -> None:
        """Positions show no load, and a truck that goes home in place of its mill has likely got none."""
        last, is_due = self.done[-1], self._next_is("unload")
        if last.do == "load" and is_due and not last.tonnes:
            self.done[-1] = last._replace(do=None, product=None, serves=last.arrives, served=last.arrives)

    def _replace_planned(self, stop: Stop) -> None:
        """An unplanned service stands in for the next planned one, or a later one at its site and time."""
        like = [at for at in range(self.next, len(self.plan)) if self.plan[at].do == stop.do]
        rivals = like[:1] + [at for at in like[1:] if self.plan[at].site == stop.site]
        if rivals:
            self.next = min(rivals, key=lambda at: abs(self.plan[at].arrives - stop.arrives)) + 1

    def _arrive(self, stay: Stay, site: str, do: Service | None, product: str | None, due: float) -> None:
        if self._is_home():
            self.done.pop()  # it only called at its base
        if self._is_base(site):
            self._doubt_loading()
        last = self.done[-1]
        self.done[-1] = last._replace(leaves=min(last.leaves, stay.arrives - 1))
        do = None if do == "unload" and not last.cargo else do
        product = product if do == "load" else last.cargo
        stop = bare_stop(site, stay.arrives, product)._replace(do=do, arrival_seen=stay.arrival_seen)
        self.done.append(stop._replace(serves=max(stay.arrives, due)))
        self._stay_on(stay)

    def _stay_on(self, stay: Stay) -> None:
        stop, ticket = self.done[-1], stay.ticket
        kind = self.situation.sites[stop.site].kind
        if ticket and kind != "base" and (product := ticket.product or stop.product):
            stop = stop._replace(
                do="load" if kind == "block" else "unload", product=product, tonnes=ticket.tonnes
            )
            if kind == "mill":
                self._correct_product(product)
        length = pace.service_minutes(self.situation, stop.site)
        if not stop.do:
            serves = served = stop.arrives
        elif stay.last < len(self.points) - 1 or ticket:
            served = stay.leaves if stay.last < len(self.points) - 1 or not ticket else ticket.time
            if not stop.arrival_seen and len(self.done) > 1:
                stop = stop._replace(
                    arrives=max(min(stop.arrives, served - length), self.done[-2].leaves + 1)
                )
            serves = max(stop.arrives, served - length)
        elif stop.tonnes:
            serves, served = stop.serves, stop.served
        else:
            earliest = max(stop.arrives, min(stop.serves, stay.leaves))
            serves = pace.opening(self.situation, stop.site, earliest)
            served = serves + length
        self.done[-1] = stop._replace(
            serves=serves, served=served, leaves=stay.leaves, departure_seen=stay.departure_seen
        )
        self.since = stay.last

    def _correct_product(self, product: str) -> None:
        """The scale saw what was loaded."""
        for place in reversed(range(len(self.done) - 1)):
            if not self.done[place].cargo:
                break
            self.done[place] = self.done[place]._replace(product=product)

    def _move_within_zone(self, stay: Stay, is_open: bool) -> None:
        """Positions cannot show a drive from a mill to the base at its gate, so the plan times it."""
        while self.next < len(self.plan) and not self.is_astray:
            here, planned, coming = self.done[-1], self.plan[self.next - 1], self.plan[self.next]
            ready = here.arrives + (pace.service_minutes(self.situation, here.site) if here.do else 0)
            leaves = max(ready, planned.leaves)
            is_next_door = coming.site != here.site and coming.site in self.places.sites[stay.zone]
            if not is_next_door or (is_open and stay.leaves <= leaves):
                return
            leaves = min(leaves, stay.leaves - 2)
            self.done[-1] = here._replace(
                serves=min(here.serves, leaves),
                served=min(here.served, leaves),
                leaves=leaves,
                departure_seen=False,
            )
            moved = stay._replace(arrives=leaves + 1, arrival_seen=False)
            if stay.ticket and stay.ticket.site != coming.site:
                moved = moved._replace(ticket=None)
            self._arrive(moved, coming.site, coming.do, coming.product, coming.serves)
            self.next += 1

    def _on_the_road(self) -> float | None:
        """Adds the stops that a silence has hidden, and returns the arrival at the next."""
        here, unseen = self.points[-1], self._unseen(len(self.points) - 1)
        if self.next + len(unseen) == len(self.plan):  # a stranded truck's plan ends short of its base
            if unseen:
                self._infer(unseen, len(unseen), here.time)
            return None
        choices = []
        for count, stop in enumerate(self._projected(len(unseen) + 1)):
            left = self._inferred(unseen, count, here.time)[-1]
            road = [point for point in self.points[self.since + 1 :] if point.time > left.leaves] or [here]
            arrival = estimate_arrival(self.situation, self.places, self.truck, left, stop.site, road)
            target, detour = self.places.points[stop.site], self.places.detour_km(left.site, here, stop.site)
            retreats = km_between(here, target) > km_between(road[-2:][0], target) + 0.2
            choices.append((self._surprise(count, arrival, stop) + detour + 45 * retreats, count, arrival))
        _, count, arrival = min(choices)
        self._infer(unseen, count, here.time)
        return arrival

    def _projected(self, count: int) -> list[Stop]:
        """The next planned stops, from when the truck really left its last."""
        left = self._inferred([], 0, 0)[0]
        return onward(self.situation, self.truck, left, self.plan[self.next : self.next + count])

    def _surprise(self, skipped: int, arrives: float, projected: Stop) -> float:
        """In minutes. Being early surprises more than being late, and so does a delivery with no ticket."""
        unticketed = sum(stop.do == "unload" for stop in self.plan[self.next : self.next + skipped])
        behind = arrives - projected.arrives
        return max(behind, -2 * behind) + 5 * skipped + 30 * unticketed * bool(self.tickets)

    def _has_been_away(self, stay: Stay) -> bool:
        """A trip from the base that reaches no site is an errand, and no part of the day."""
        here = self.done[-1]
        if self._is_base(here.site):
            return bool(stay.ticket)
        if stay.ticket and here.tonnes and stay.arrives - here.served > _EARLY_HOME_MINUTES:
            return True
        road, site = self.points[self.since + 1 : stay.first], self.places.points[here.site]
        return sum(km_between(point, site) > _AWAY_KM for point in road) > 1

    def _unseen(self, until: int) -> list[Silence]:
        """For each of the next planned stops that a silence had room for, that silence."""
        points = self.points[max(0, self.since) : until + 1]
        if self.since < 0:
            leaves = min(self.plan[0].leaves - _MOST_EARLY_MINUTES / 3, points[0].time)
            points.insert(0, self.places.points[self.plan[0].site]._replace(time=leaves))
        coming = [stop for stop in self.plan[self.next :] if not self._is_base(stop.site)]
        silences = silences_for(self.situation, self.places, points, coming)
        for count, stop in enumerate(self._projected(len(silences)) if silences else ()):
            if stop.do == "unload" and stop.served < self.weighed_until.get(stop.site, stop.served):
                return silences[:count]  # the mill has weighed others since, and not this load
        return silences

    def _inferred(self, unseen: list[Silence], count: int, before: float) -> list[Stop]:
        """The latest stop and so many planned ones, at the usual pace but within their silences."""
        stops = [self.done[-1]]
        if self.since < 0:
            stops[0] = stops[0]._replace(leaves=self._first_departure())
        stops += onward(self.situation, self.truck, stops[0], self.plan[self.next : self.next + count])
        return fit_into(self.situation, stops, unseen, before)

    def _first_departure(self) -> float:
        """Unseen: as planned, or earlier if the first position says so."""
        first, base = self.points[0], self.places.points[self.plan[0].site]
        return min(self.plan[0].leaves, first.time - km_between(first, base) / FAST_KM_PER_MINUTE)

    def _infer(self, unseen: list[Silence], count: int, before: float) -> None:
        self.done[-1:] = self._inferred(unseen, count, before)
        self.next += count

    def _product_at(self, block: str) -> str | None:
        """The next planned product if the block has it, else the one that it has most of."""
        stock = {name: tonnes for (site, name), tonnes in self.situation.supply.items() if site == block}
        planned = [stop.product for stop in self.plan[self.next :] if stop.do == "load"]
        known = [product for product in planned if product in stock]
        return known[0] if known else max(stock, key=stock.__getitem__, default=None)

    def _next_is(self, do: Service) -> bool:
        return self.next < len(self.plan) and self.plan[self.next].do == do

    def _own_base(self, sites: Sequence[str]) -> str | None:
        return next((site for site in sites if site in self.situation.trucks[self.truck].bases), None)

    def _is_start(self, stay: Stay) -> bool:
        is_first = stay.first == 0 and stay.arrives < self.plan[0].leaves + _MOST_EARLY_MINUTES
        return is_first or len(self.plan) == 1

    def _is_home(self) -> bool:
        return len(self.done) > 1 and self._is_base(self.done[-1].site)

    def _is_base(self, site: str) -> bool:
        return self.situation.sites[site].kind == "base"

    def _is_finished(self) -> bool:
        return self._is_home() and self.next == len(self.plan)

    def _is_next_mill(self, left: Stay, stay: Stay) -> bool:
        """With no silence on the way in which it could have loaded."""
        road = pairwise(self.points[left.last : stay.first + 1])
        sites = self.places.sites[stay.zone]
        is_mill = self.done[0].site not in sites and any(
            self.situation.sites[at].kind == "mill" for at in sites
        )
        return is_mill and all(end.time - start.time < _CONFIRMED_WITHIN_MINUTES / 2 for start, end in road)

    def _is_long(self, stay: Stay) -> bool:
        least = _PLANNED_STAY_MINUTES if stay.last == len(self.points) - 1 else _UNPLANNED_STAY_MINUTES
        return stay.leaves - stay.arrives >= least or bool(stay.ticket)


def _services(stops: Sequence[Stop]) -> list[tuple[str, Service, str | None]]:
    return [(stop.site, stop.do, stop.product) for stop in stops if stop.do]
