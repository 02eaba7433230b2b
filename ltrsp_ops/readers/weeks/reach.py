"""What the trucks of a week can get to. Every estimate here errs towards "can", so a "cannot" is certain."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from heapq import heappop, heappush

from ltrsp_ops.domain.law import LawfulTruck
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timing import added_when_loaded, site_hours, slots_for, time_at_site, within_hours

# By site, the next sites, with the fewest minutes to each and those that a load adds.
Neighbours = dict[str, list[tuple[str, float, float]]]
State = tuple[str, str | None, bool]  # where a truck is, what it carries, and whether it has delivered

# The search for routes gives up, in the trucks' favour, after looking at this many roads.
_EFFORT = 1_000_000
TONNE_TOLERANCE = 1e-6


class Reach:
    """Times are counted in slots from the start of the day."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        self.slot = situation.calendar.slot
        self.day_slots = situation.calendar.day_length // self.slot
        self._slots = cache(lambda minutes: int(slots_for(minutes, self.slot)))
        self.kinds = {name: site.kind for name, site in situation.sites.items()}
        self.onward: Neighbours = defaultdict(list)
        self.backward: Neighbours = defaultdict(list)
        self.pace = min((truck.pace for truck in situation.trucks.values()), default=1.0)
        self.anyone_parks = any(truck.park_loaded for truck in situation.trucks.values())
        for (origin, to), road in situation.roads.items():
            if self.kinds[origin] != "base" or self.kinds[to] == "block" or self.anyone_parks:
                minutes, laden = road.minutes, added_when_loaded(road)
                for spell in road.slow:
                    minutes = min(minutes, spell.minutes)
                for shut in situation.closed_roads.get((origin, to), ()):
                    minutes = min(minutes, shut.detour.minutes) if shut.detour else minutes
                self.onward[origin].append((to, minutes, laden))
                self.backward[to].append((origin, minutes, laden))
        self.open_slots = {
            name: self._open_slots(name) for name, kind in self.kinds.items() if kind != "base"
        }
        self._products: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for (block, product), tonnes in situation.supply.items():
            self._products[block].append((product, tonnes))
        self._ceilings = {
            stock: order.tonnes + order.tolerance_t for stock, order in situation.demand.items()
        }
        self._sizes = sorted([*situation.supply.values(), *self._ceilings.values()])
        self._answers: dict[tuple[object, ...], bool] = {}
        self._effort = 0

    def _open_slots(self, site: str) -> list[int]:
        """By its hours alone: a closure may leave another day free."""
        first, length = self.situation.calendar.day_starts[0], time_at_site(self.situation, site)
        hours = site_hours(self.situation, site)
        return [n for n in range(self.day_slots) if within_hours(*hours, first + n * self.slot, length)]

    def shift_slots(self, truck: LawfulTruck) -> int:
        return min(min(truck.week_minutes, truck.shift_minutes) // self.slot, self.day_slots)

    def products_for(self, truck: LawfulTruck) -> set[str]:
        """Those of which a block has a full load for it, and a mill takes one, wherever they lie."""
        least, sites = truck.payload_t - TONNE_TOLERANCE, self.situation.sites
        supplied, taken = (
            {
                kind
                for (site, kind), tonnes in stocks.items()
                if tonnes >= least and truck.may_visit(sites[site])
            }
            for stocks in (self.situation.supply, self._ceilings)
        )
        return set(filter(truck.may_load, supplied & taken))

    def slots_from(self, starts: Iterable[str], neighbours: Neighbours) -> dict[str, int]:
        """To each site from the nearest of `starts`, never passing through a base."""
        found: dict[str, int] = {}
        queue = sorted((0, site) for site in set(starts))
        while queue:
            slots, site = heappop(queue)
            if site not in found:
                found[site] = slots
                for to, minutes, laden in neighbours[site]:
                    if to not in found and self.kinds[to] != "base":
                        heappush(queue, (slots + self._slots((minutes + min(0, laden)) * self.pace), to))
        return found

    def mills_served(self, blocks: Iterable[str], product: str) -> set[str]:
        """A loaded truck drives only to mills that take its product, or home to park."""
        served: set[str] = set()
        pending = list(blocks)
        while pending:
            for to, _, _ in self.onward[pending.pop()]:
                parks = self.anyone_parks and self.kinds[to] == "base"
                if to not in served and (parks or (to, product) in self._ceilings):
                    served.add(to)
                    pending.append(to)
        return served

    def can_deliver(self, truck: LawfulTruck) -> bool:
        """Whether the truck, alone in the week, could bring one load to a mill, or park it, and get home."""
        too_small = bisect_right(self._sizes, truck.payload_t - TONNE_TOLERANCE)
        kit = truck.self_loading, truck.park_loaded, truck.pace, truck.blocks, truck.mills, truck.products
        for base in truck.bases:
            key = base, self.shift_slots(truck), truck.drive_minutes, too_small, kit
            if key not in self._answers:
                self._answers[key] = self._can_deliver_from(truck, base)
            if self._answers[key]:
                return True
        return False

    def _can_deliver_from(self, truck: LawfulTruck, base: str) -> bool:
        shift, driving = self.shift_slots(truck), truck.drive_minutes
        if driving < shift * self.slot and not self._search(
            truck, base, 0, driving // self.slot, timed=False
        ):
            return False
        # Most sites are open in the middle of the day, so start from the departure centred there.
        centre = (self.day_slots - shift) // 2
        departures = sorted(range(self.day_slots), key=lambda slot: abs(slot - centre))
        return any(self._search(truck, base, slot, min(slot + shift, self.day_slots)) for slot in departures)

    def _search(self, truck: LawfulTruck, base: str, leaves: int, due: int, timed: bool = True) -> bool:
        """Earliest arrivals, nearest to being done first. Unless `timed`, only the driving counts."""
        earliest: dict[State, int] = {}
        queue = [(0, leaves, base, "", False)]
        while queue:
            _, now, site, cargo, delivered = heappop(queue)
            self._effort += len(self.onward[site])
            if (site == base and (delivered or cargo)) or self._effort > _EFFORT:
                return True
            here = site, cargo or None, delivered
            for state, then in (
                *self._drives(truck, base, here, now),
                *self._services(truck, here, now, timed),
            ):
                if then <= due and then < earliest.get(state, due + 1):
                    earliest[state] = then
                    progress = 3 if state[0] == base else 2 if state[2] else bool(state[1])
                    heappush(queue, (-progress, then, state[0], state[1] or "", state[2]))
        return False

    def _drives(self, truck: LawfulTruck, base: str, state: State, now: int) -> Iterator[tuple[State, int]]:
        site, cargo, delivered = state
        goes_anywhere = truck.blocks is None and truck.mills is None
        for to, minutes, laden in self.onward[site]:
            if to == base:
                allowed = truck.park_loaded if cargo else delivered
            else:
                allowed = (to, cargo) in self._ceilings if cargo else self.kinds[to] == "block"
            if allowed and (goes_anywhere or truck.may_visit(self.situation.sites[to])):
                slots = self._slots((minutes + laden if cargo else minutes) * truck.pace)
                yield (to, cargo, delivered), now + slots

    def _services(
        self, truck: LawfulTruck, state: State, now: int, timed: bool
    ) -> Iterator[tuple[State, int]]:
        site, cargo, delivered = state
        start = next((slot for slot in self.open_slots.get(site, ()) if slot >= now or not timed), None)
        if delivered or start is None or not (truck.self_loading or self.situation.sites[site].loaders):
            return
        done = start + time_at_site(self.situation, site) // self.slot if timed else now
        least = truck.payload_t - TONNE_TOLERANCE
        if cargo and self._ceilings.get((site, cargo), -1) >= least:
            yield (site, None, True), done
        for product, tonnes in () if cargo else self._products[site]:
            if tonnes >= least and truck.may_load(product):
                yield (site, product, False), done
