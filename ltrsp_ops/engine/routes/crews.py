"""The sets of drivers that a plan may call, and what is known about each. Shared by the threads.

A **crew** is the drivers called beyond those who must be. With every other truck pinned, its problem is a
part, whose relaxation is tight. The week's own is not: it calls a sliver of every driver. So where the crews
of one size are few, the least of their bounds is by far the better bound.
"""

import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from statistics import median

import numpy as np

from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.proof.tree import Tree

Trucks = frozenset[int]


@dataclass(eq=False)
class Crew:
    trucks: Trucks
    start: RoutePlan  # calls nobody else
    bound: float = -math.inf  # on the total of any plan that calls no other driver by choice
    hint: Hint | None = None  # kept only if the crew's bound is near the best plan
    part: Part | None = None
    tree: Tree | None = None
    seconds: float = 0.0  # that its screening took; 0 until then
    threads: int = 0  # at work on it
    rebuildings: int = 0
    is_exhausted: bool = False  # its tree has no node left


@dataclass
class Listing:
    """Crews that between them hold every plan that calls at most some number of drivers by choice."""

    count: int
    waiting: Iterator[Trucks]
    start: RoutePlan
    crews: list[Crew] = field(default_factory=list)


class Crews:
    def __init__(self, instance: Instance) -> None:
        self._instance, shifts = instance, instance.net.shifts
        self._is_certain = shifts["call_row"] == NOWHERE
        self.callable: list[int] = np.unique(shifts["truck"][~self._is_certain & ~shifts["pinned"]]).tolist()
        self._by_size: dict[int, dict[Trucks, Crew]] = {}
        self._listings: dict[int, Listing] = {}
        self._lock = threading.RLock()

    def called_in(self, plan: RoutePlan) -> Trucks:
        is_chosen = self._instance.changed(plan.paths) & ~self._is_certain
        return frozenset(self._instance.net.shifts["truck"][is_chosen].tolist())

    def shifts_of(self, trucks: Trucks) -> Array:
        """A mask of those that the crew's plans may change."""
        shifts = self._instance.net.shifts
        free: Array = (self._is_certain | np.isin(shifts["truck"], list(trucks))) & ~shifts["pinned"]
        return free

    def count(self, size: int) -> int:
        return math.comb(len(self.callable), min(size, len(self.callable)))

    def find(self, trucks: Trucks) -> Crew | None:
        return self._by_size.get(len(trucks), {}).get(trucks)

    def claim_new(self, candidates: Iterable[Trucks], start: RoutePlan) -> Crew | None:
        """The first of these that no thread has taken up."""
        with self._lock:
            for trucks in candidates:
                if not self.find(trucks):
                    crew = self._by_size.setdefault(len(trucks), {})[trucks] = Crew(trucks, start)
                    return crew
        return None

    def claim_any(self, size: int, stable: RoutePlan) -> Crew | None:
        """The next new crew in the listing for that size."""
        with self._lock:
            listing = self._listings[size] = self._listings.get(size) or self._listing(size, stable)
            for trucks in listing.waiting:
                new = self.claim_new([trucks], listing.start)
                listing.crews.append(self._by_size[len(trucks)][trucks])
                if new:
                    return new
        return None

    def listed(self, size: int) -> list[Crew]:
        return list(self._listings[size].crews) if size in self._listings else []

    def unclaimed(self, size: int) -> int:
        listing = self._listings.get(size)
        return listing.count - len(listing.crews) if listing else self.count(size)

    def seconds_to_screen(self, size: int) -> float:
        """For all that are left, at the pace of those of the largest size so far."""
        done = (self.of_size(smaller) for smaller in range(min(size, len(self.callable)), -1, -1))
        seconds = next(
            (times for crews in done if len(times := [c.seconds for c in crews if c.seconds]) > 4), [0.0]
        )
        return self.unclaimed(size) * median(seconds)

    def up_to(self, size: int) -> list[Crew]:
        return [
            crew for smaller in range(min(size, len(self.callable)) + 1) for crew in self.of_size(smaller)
        ]

    def of_size(self, size: int) -> list[Crew]:
        return list(self._by_size.get(min(size, len(self.callable)), {}).values())

    def bound(self, size: int) -> float:
        """No plan that calls at most so many drivers by choice costs less."""
        return -math.inf if self.unclaimed(size) else min(crew.bound for crew in self.listed(size))

    def _listing(self, size: int, stable: RoutePlan) -> Listing:
        """Those whose drivers do best alone come first.

        A crew needs a legal plan to start from, so each also has the drivers whom the most stable plan calls
        by choice. A larger crew's bound holds for a smaller one.
        """
        base = self.called_in(stable)
        alone = {truck: self.find(base | {truck}) for truck in self.callable if truck not in base}
        ranked = sorted(alone, key=lambda truck: crew.bound if (crew := alone[truck]) else math.inf)
        size = min(size, len(ranked))
        return Listing(math.comb(len(ranked), size), map(base.union, combinations(ranked, size)), stable)


def under(total: float, crews: Iterable[Crew]) -> list[Crew]:
    """The screened ones that may hold a plan below that total, the lowest bound first."""
    return sorted(
        (crew for crew in crews if crew.seconds and crew.bound < total), key=lambda crew: crew.bound
    )
