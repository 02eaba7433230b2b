"""The paper's first baseline: radii fixed in advance, k_i = k_min + floor(i (k_max - k_min) / (N - 1))."""

from dataclasses import dataclass

from ltrsp_ops.search.exploration import Exploration


@dataclass(frozen=True)
class Grid:
    # The paper leaves N open. Five probes at their time limit fill a budget, so five points reach k_max.
    points: int = 5

    def explore(self, exploration: Exploration) -> None:
        k_min, span = exploration.k_min, exploration.k_max - exploration.k_min
        for step in range(1, self.points):
            if exploration.budget.spent:
                return
            exploration.probe(k_min + step * span // (self.points - 1))
