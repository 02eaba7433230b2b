"""The share of the changes-by-cost box that a front dominates."""

from collections.abc import Iterable
from typing import NamedTuple

# Dispatchers choose among the options this close to the most stable one.
NEAR_CHANGES = 128
WIDEST_GAP = 0.05


class Box(NamedTuple):
    """Where every front of one event lies."""

    k_min: int
    k_max: int
    floor: float
    worst: float

    @property
    def near(self) -> "Box":
        return self._replace(k_max=min(self.k_max, self.k_min + NEAR_CHANGES))

    @property
    def height(self) -> float:
        return self.worst - self.floor

    def trimmed(self, cheapest: float) -> "Box":
        """A relaxation that ran out of time gives a floor far too low to measure savings by."""
        return self._replace(floor=max(self.floor, cheapest * (1 - WIDEST_GAP)))


def common_box(boxes: Iterable[Box]) -> Box:
    """One box for several searches of the same event: the best bound, and the dearest anchor."""
    k_mins, k_maxes, floors, worsts = zip(*boxes, strict=True)
    return Box(min(k_mins), max(k_maxes), max(floors), max(worsts))


def hypervolume(points: Iterable[tuple[int, float]], box: Box) -> float:
    """From 0 to 1, for (changes, total) points in any order. A box with no area gives 0."""
    if box.k_max <= box.k_min or box.height <= 0:
        return 0.0
    area, ceiling = 0.0, box.worst
    for changes, total in sorted(points):
        lowered = max(total, box.floor)
        if lowered < ceiling and changes < box.k_max:
            area += (ceiling - lowered) * (box.k_max - max(changes, box.k_min))
            ceiling = lowered
    return area / ((box.k_max - box.k_min) * box.height)


def front_score(points: Iterable[tuple[int, float]], box: Box) -> float:
    """The mean of the hypervolumes over the whole range and near the most stable option."""
    front = list(points)
    return (hypervolume(front, box) + hypervolume(front, box.near)) / 2
