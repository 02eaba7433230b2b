"""Which truck-days are worth freeing: a score for each, from its features. It runs on numpy alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

# Each feature with its weight in the hand-made ranking. None has a unit. The focus is the order, or the
# block, that one step of the search is about.
HAND_MADE = {
    "changed": 1.0,
    "driver called": 0.3,
    "slack": 0.8,
    "waiting": 0.0,
    "under way": 0.0,
    "days ahead": 0.0,
    "payload": 0.0,
    "own crane": 0.3,
    "payload fits the focus": 0.5,
    "serves the focus": 1.5,
    "was to serve the focus": 1.0,
    "stops at the focus": 1.0,
    "near the focus": 1.5,
    "near the lost loads": 1.0,
    "on the focus day": 1.0,
    "shares loaders with changed routes": 1.0,
    "shares orders with changed routes": 0.5,
    "cost per tonne": 0.0,
    "reduced cost": 0.5,
    "changed in the relaxation": 3.0,
    "called in rehearsal": 0.0,
    "loads are lost": 0.0,
    "by drivers": 0.0,
}
FEATURES = tuple(HAND_MADE)


@dataclass(frozen=True, eq=False)
class Ranking:
    """score = direct . x + output . tanh(hidden x + bias)"""

    direct: Matrix
    hidden: Matrix
    bias: Matrix
    output: Matrix

    def scores(self, features: Matrix) -> Matrix:
        return features @ self.direct + np.tanh(features @ self.hidden.T + self.bias) @ self.output


def hand_made() -> Ranking:
    return Ranking(np.array([*HAND_MADE.values()]), np.zeros((0, len(FEATURES))), np.zeros(0), np.zeros(0))
