"""The paper's first baseline: radii fixed in advance, k_i = k_min + floor(i (k_max - k_min) / (N - 1))."""

from dataclasses import dataclass

from ltrsp_ops.search.exploration import Exploration


@dataclass(frozen=True)
class Grid:
    points: int = 10

    def explore(self, exploration: Exploration) -> None:
        budget, k_min, span = exploration.budget, exploration.k_min, exploration.k_max - exploration.k_min
        for step in range(1, self.points):
            if budget.spent:
                return
            # An even share of what is left, so that the grid always reaches k_max.
            seconds = min(exploration.probe_seconds, budget.left / (self.points - step))
            exploration.probe(k_min + step * span // (self.points - 1), seconds=seconds)
