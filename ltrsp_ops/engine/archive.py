"""The non-dominated plans found so far, and what is proven about the ones not found."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.timetable import Timetable

# Totals are shown to the cent, so a saving must be at least that to count.
CENT = 0.01
# A gap between plan and bound under these shares of the total and of the stake is not worth a wait.
MATERIAL_GAP, MATERIAL_STAKE = 4.5e-4, 0.03


class Trouble(NamedTuple):
    """Compared in this order. Overtime that the dispatcher allowed counts as none."""

    stranded: int = 0
    overtime_minutes: int = 0
    idle_calls: int = 0


@dataclass(frozen=True)
class Solution:
    distance: int  # from the reference, in the problem's measure: changes, or drivers to call
    changes: int
    total: float
    trouble: Trouble
    timetable: Callable[[], Timetable]  # built on demand: most solutions are soon dominated
    drivers: int = field(default=0, kw_only=True)  # to call
    change_cost: float = field(default=0.0, kw_only=True)  # the problem's

    @property
    def cost(self) -> float:
        """What the front minimises, and what its bounds hold for."""
        return self.total + self.change_cost * self.changes

    @property
    def trucks_affected(self) -> int:
        return self.drivers


class Archive:
    """Holds only plans with the least trouble seen. Safe to use from several threads."""

    def __init__(self) -> None:
        self.front: tuple[Solution, ...] = ()  # by rising distance and falling cost
        self.on_change: Callable[[], None] = lambda: None
        # Hears, now and then while k_min is being proven, the least that it can still be.
        self.on_proving: Callable[[int], None] = lambda least: None
        self._own = threading.local()  # the plans that each thread has added, until it asks for them
        self._lock = threading.Lock()
        # By the largest radius that it holds for and its slope, a line's height at radius 0.
        self._lines: dict[tuple[float, float], float] = {}

    def offer(self, *solutions: Solution) -> bool:
        """Keep the solutions that are not dominated, and say whether any was."""
        with self._lock:
            front = self.front
            least = min((plan.trouble for plan in (*front[:1], *solutions)), default=None)
            if front and least != front[0].trouble:
                front, self._lines = (), {}
            kept: list[Solution] = []
            fresh = [plan for plan in solutions if plan.trouble == least]
            for plan in sorted((*front, *fresh), key=lambda s: (s.distance, round(s.cost, 3), s.changes)):
                if not kept or plan.cost < kept[-1].cost - CENT:
                    kept.append(plan)
            if {*map(id, kept)}.isdisjoint(map(id, fresh)):
                return False
            self.front = tuple(kept)
        if hasattr(self._own, "plans"):
            self._own.plans += fresh
        self.on_change()
        return True

    def take_own(self, radius: float) -> list[Solution]:
        """The plans within the radius that this thread has offered with success since it last asked."""
        plans, self._own.plans = getattr(self._own, "plans", []), []
        return [plan for plan in plans if plan.distance <= radius]

    def best_within(self, radius: float) -> Solution | None:
        return next((solution for solution in reversed(self.front) if solution.distance <= radius), None)

    def envelope(self, radius: float) -> float:
        """The lowest cost found within the radius."""
        best = self.best_within(radius)
        return best.cost if best else math.inf

    def prove(self, radius: float, bound: float) -> None:
        """Record that no plan with at most `radius` changes costs less than `bound`."""
        self._add_line(radius, 0.0, bound)

    def prove_line(self, at_zero: float, slope: float) -> None:
        """Record that no plan with k changes costs less than `at_zero - slope * k`, for every k."""
        self._add_line(math.inf, slope, at_zero)

    def bound(self, radius: float) -> float:
        """No least-trouble plan with at most `radius` changes costs less than this."""
        lines = self._lines.items()
        proven = (
            height - slope * radius if slope else height
            for (reach, slope), height in lines
            if radius <= reach
        )
        return min(max(0.0, max(proven, default=0.0)), self.envelope(radius))

    def bounds(self, radii: NDArray[np.int_]) -> NDArray[np.float64]:
        """The same for many radii, but not capped by the plans found."""
        (reaches, slopes), heights = (
            np.reshape([*(lines := self._lines)], (-1, 2)).T,
            np.array([*lines.values()]),
        )
        proven = np.where(radii[:, None] <= reaches, heights - slopes * radii[:, None], 0.0)
        highest: NDArray[np.float64] = proven.max(axis=1, initial=0.0)
        return highest

    def _add_line(self, reach: float, slope: float, height: float) -> None:
        with self._lock:  # replaced, not changed, since readers take no lock
            if height > self._lines.get((reach, slope), -math.inf):
                self._lines = self._lines | {(reach, slope): height}

    def material_gap(self, radius: float) -> float:
        """How much may still be saved within `radius`; 0 where that is too little to wait for."""
        gap = self.envelope(radius) - self.bound(radius)
        return gap if gap > self.immaterial else 0.0

    @property
    def stake(self) -> float:
        """The front's range of cost."""
        return self.front[0].cost - self.front[-1].cost

    @property
    def immaterial(self) -> float:
        """A saving too small to wait for."""
        whole = MATERIAL_GAP * self.front[-1].total
        return max(CENT, min(whole, max(MATERIAL_STAKE * self.stake, whole / 4)))

    def is_proven(self, radius: float) -> bool:
        return self.envelope(radius) - self.bound(radius) <= CENT
