"""The default agent: the adaptive rule's choice of operator and radius, shifted by learned weights.

A choice scores -log(its lead under the rule) + weights . features, and the highest score runs. The weights
are its operator's own plus those of every operator. With no weights that is the rule itself.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.events import Event
from ltrsp_ops.engine.steering import AdaptiveRule, Choice, Outlook

Matrix = NDArray[np.float64]

# The first seven describe the search, and the rest one choice. Each lies between 0 and about 1.
FEATURES = (
    "bias",
    "by changes",
    "a place is closed",
    "tonnes have changed",
    "event size",
    "time used",
    "time left",
    "gap",
    "first turn",
    "recent saving",
    "least price",
    "radius",
)
EVERY_OPERATOR = "every operator"
CLOSURES = ("road_closure", "site_closure", "loader_breakdown")
TONNE_CHANGES = ("demand_change", "supply_change", "quota_change", "addition")
# Training meets only short searches, so after this long the rule takes over, and makes up for any neglect.
LONGEST_SECONDS = 2.0


class LearnedSteering:
    def __init__(self, weights: Mapping[str, Mapping[str, float]], event: Event | None) -> None:
        rows = {name: np.array([row[feature] for feature in FEATURES]) for name, row in weights.items()}
        self._common = rows.pop(EVERY_OPERATOR, np.zeros(len(FEATURES)))
        self._weights = {name: self._common + row for name, row in rows.items()}
        self._kind, self._rule = event.type if event else None, AdaptiveRule()

    def choose(self, choices: Sequence[Choice], outlook: Outlook) -> int:
        if outlook.budget.clock.now() > LONGEST_SECONDS:
            return self._rule.choose(choices, outlook)
        weights = np.array([self._weights.get(choice.operator, self._common) for choice in choices])
        learned = (weights * self._features(choices, outlook)).sum(axis=1)
        return int((learned - np.log([self._rule.lead(choice) for choice in choices])).argmax())

    def _features(self, choices: Sequence[Choice], outlook: Outlook) -> Matrix:
        stable, money = outlook.archive.front[0], outlook.load_cost
        search = (
            1.0,
            outlook.problem.by == "changes",
            self._kind in CLOSURES,
            self._kind in TONNE_CHANGES,
            _squashed(stable.changes / 50 + outlook.archive.stake / (50 * money)),
            max(outlook.budget.clock.now(), 0) / LONGEST_SECONDS,
            min(outlook.budget.left / LONGEST_SECONDS, 1),
        )
        step = 32 if outlook.problem.by == "changes" else 4
        features = np.empty((len(choices), len(FEATURES)))
        features[:, : len(search)] = search
        features[:, len(search) :] = [
            (
                _squashed(choice.gap / (5 * money)),
                not choice.overall.turns,
                _squashed(choice.overall.recent_saving / (5 * money)),
                math.isinf(choice.radius),
                0 if math.isinf(choice.radius) else _squashed((choice.radius - stable.distance) / step),
            )
            for choice in choices
        ]
        return features


def _squashed(amount: float) -> float:
    return 1 - 1 / (1 + max(amount, 0))
