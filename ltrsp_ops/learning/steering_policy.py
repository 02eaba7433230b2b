"""The default agent: the adaptive rule's choice of operator and radius, shifted by learned weights.

A choice scores -log(its lead under the rule) + its operator's weights . features, and the highest score runs.
With no weights that is the rule itself, and an operator that the weights do not name is left to the rule.
Weights only move time among the operators that look for plans. A bound pays off too late to be learned, and
would starve, so the bounds together keep the share that the rule gives them.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.events import Event
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.problem import Problem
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
CLOSURES = ("road_closure", "site_closure", "loader_breakdown")
TONNE_CHANGES = ("demand_change", "supply_change", "quota_change", "addition")
# Training meets only short searches, so after this long the rule takes over, and makes up for any neglect.
LONGEST_SECONDS = 2.0


class Progress(NamedTuple):
    """How a search stood at one moment."""

    seconds: float
    points: list[tuple[int, float]]  # distance and cost
    price: float  # of the recommended option

    @classmethod
    def of(cls, archive: Archive, problem: Problem, seconds: float) -> "Progress":
        front = archive.front
        return cls(
            seconds, [(plan.distance, plan.cost) for plan in front], min(map(problem.tariff.price, front))
        )


class Turn(NamedTuple):
    """One sampled choice, with all that it was chosen from."""

    operators: list[str]
    features: Matrix
    priors: Matrix
    dues: Matrix  # as shares of what the rule gives to plans; 0 for a bound
    chosen: int
    before: Progress
    load_cost: float


class LearnedSteering:
    def __init__(
        self,
        weights: Mapping[str, Mapping[str, float]],
        event: Event | None,
        random: np.random.Generator | None = None,
    ) -> None:
        """With `random`, as in training, choices are drawn from the softmax of their scores, and kept."""
        self._weights = {name: [row[feature] for feature in FEATURES] for name, row in weights.items()}
        self._kind, self._random, self._rule = event.type if event else None, random, AdaptiveRule()
        self.turns: list[Turn] = []

    def choose(self, choices: Sequence[Choice], outlook: Outlook) -> int:
        if outlook.budget.clock.now() > LONGEST_SECONDS:
            return self._rule.choose(choices, outlook)
        features, none = self._features(choices, outlook), [0.0] * len(FEATURES)
        priors = -np.log([self._rule.lead(choice) for choice in choices])
        weights = np.array([self._weights.get(choice.operator, none) for choice in choices])
        dues = np.array([0 if choice.gives_bounds else self._rule.due(choice) for choice in choices], float)
        scores, is_steered = priors.copy(), dues > 0
        if is_steered.any():
            dues, learned = dues / dues.sum(), (weights * features).sum(axis=1)[is_steered]
            scores[is_steered] += learned - np.logaddexp.reduce(learned + np.log(dues[is_steered]))
        if self._random is None:
            return int(scores.argmax())
        chosen = int((scores + self._random.gumbel(size=len(scores))).argmax())
        before = Progress.of(outlook.archive, outlook.problem, outlook.budget.clock.now())
        operators = [choice.operator for choice in choices]
        self.turns.append(Turn(operators, features, priors, dues, chosen, before, outlook.load_cost))
        return chosen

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
