"""What all trucks together ask of the sites. Replacing one truck's week costs only the sites that it uses."""

import math
from collections import defaultdict
from functools import cache, partial

from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.rules.duties import SiteSlot
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.rules.timing import loaders_working
from ltrsp_ops.rules.tonnes import DailyTonnes, ceilings, tonne_faults, tonnes_on
from ltrsp_ops.rules.trucks import TruckVerdict


class SiteBooks:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._ceilings = cache(partial(ceilings, situation))
        self._trucks: dict[str, TruckVerdict] = {}
        self._users = defaultdict[tuple[str, str, int], set[str]](set)  # by site, product and day
        self._queues = defaultdict[SiteSlot, dict[str, int]](dict)  # by truck, when its service began
        self._settled: DailyTonnes = {}
        self._loader_faults: dict[SiteSlot, Fault] = {}
        self._tonne_faults: dict[Stock, list[Fault]] = {}
        self.daily: DailyTonnes = {}
        self.moved: dict[Stock, float] = {}

    @property
    def faults(self) -> list[Fault]:
        """In an order that does not depend on the plans that came before."""
        crowded = sorted(self._loader_faults, key=lambda slot: slot[::-1])
        over = (fault for stock in sorted(self._tonne_faults) for fault in self._tonne_faults[stock])
        return [*map(self._loader_faults.__getitem__, crowded), *over]

    def enter(self, trucks: dict[str, TruckVerdict]) -> None:
        """These take the place of all that were entered before."""
        before, self._trucks = self._trucks, trucks
        days, slots = set[tuple[str, str, int]](), set[SiteSlot]()
        for name in before.keys() | trucks.keys():
            old, new = before.get(name), trucks.get(name)
            if old is new:
                continue
            if old:
                for day in old.moved:
                    self._users[day].remove(name)
                for slot in old.loader_use:
                    del self._queues[slot][name]
                days.update(old.moved)
                slots.update(self._loader_faults.keys() & old.loader_use.keys())
            if new:
                for day in new.moved:
                    self._users[day].add(name)
                for slot, start in new.loader_use.items():
                    self._queues[slot][name] = start
                days.update(new.moved)
                slots.update(new.loader_use)
        for day in days:
            self._add_up(day)
        for stock in {day[:2] for day in days}:
            self._judge_tonnes(stock)
        for slot in slots:
            self._judge_queue(slot)

    def _add_up(self, day: tuple[str, str, int]) -> None:
        if users := [self._trucks[name] for name in self._users[day]]:
            self.daily[day] = math.fsum([truck.moved[day] for truck in users])
            self._settled[day] = math.fsum([truck.settled.get(day, 0) for truck in users])
        else:
            del self.daily[day], self._settled[day]

    def _judge_tonnes(self, stock: Stock) -> None:
        self._tonne_faults.pop(stock, None)
        self.moved.pop(stock, None)
        if tonnes := tonnes_on(self.daily, stock, range(len(self._situation.week.days))):
            self.moved[stock] = tonnes
        if faults := [
            *tonne_faults(self._situation, stock, self._ceilings(stock), self.daily, self._settled)
        ]:
            self._tonne_faults[stock] = faults

    def _judge_queue(self, site_slot: SiteSlot) -> None:
        (site, slot), queue = site_slot, self._queues[site_slot]
        self._loader_faults.pop(site_slot, None)
        # The last to begin has the fewest loaders: a breakdown spares only services already begun.
        if queue and len(queue) > (
            loaders := loaders_working(self._situation, site, slot, max(queue.values()))
        ):
            when = self._situation.calendar.local_time(slot)
            message = f"{site} at {when} serves {', '.join(sorted(queue))}, but has loaders for {loaders}"
            self._loader_faults[site_slot] = Fault(Rule.LOADERS, message, minute=slot)
