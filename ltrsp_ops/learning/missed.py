"""What a menu misses: how much dearer it is than the best plans known, beside what is at stake."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

# Menus are compared at these radii, past the least distance that any of them reached.
STEPS = {"changes": (0, 8, 16, 32, 64, 128, 256, 512), "drivers": (0, 1, 2, 4, 8)}
LEAST_STAKE = 1000

Points = Sequence[tuple[int, float]]  # distance and total


class Missed(NamedTuple):
    money: float  # the mean over the radii
    stake: float  # between the best plans at the first radius and the last

    @property
    def share(self) -> float:
        return self.money / max(self.stake, LEAST_STAKE)


def missed(points: Points, others: Iterable[Points], by: str) -> Missed:
    """Where a menu has no plan within a radius, its most stable one stands in, and saves nothing."""
    known = [*points, *(point for other in others for point in other)]
    radii, first = [min(known)[0] + step for step in STEPS[by]], min(points)[1]
    best = [_cheapest(known, radius) for radius in radii]
    own = (
        min(_cheapest(points, radius), max(first, least)) for radius, least in zip(radii, best, strict=True)
    )
    return Missed(fmean(own) - fmean(best), best[0] - best[-1])


def _cheapest(points: Points, radius: int) -> float:
    return min((total for distance, total in points if distance <= radius), default=math.inf)
