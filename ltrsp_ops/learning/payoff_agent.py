"""The payoff agent: it predicts what each probe would gain per second, and makes the best one.

A probe's gain is the rise in the front's score (see `hypervolume.front_score`), plus a part of the rise
in the bounds near k_min. Its payoff is that gain over its share of the budget, predicted as exp(w . x).
"""

import math

import numpy as np

from ltrsp_ops.engine.archive import CENT
from ltrsp_ops.learning.agent import Briefing, Decision, Vector, sample
from ltrsp_ops.learning.hypervolume import NEAR_CHANGES, Box, front_score
from ltrsp_ops.learning.payoff_features import SMALLEST_SHARE, Describer, Result
from ltrsp_ops.learning.payoff_moves import Move, possible_moves, whole_budget
from ltrsp_ops.search.exploration import Exploration

PROOF_WEIGHT = 0.1
# The search ends when a whole budget more would lower the front by less than this share of the total cost.
IMMATERIAL = 2e-5
TRAINING_TEMPERATURE = 0.5
MOST_PROBES = 1000


class PayoffAgent:
    """Given a random generator, for training, it also tries lesser moves and never stops early."""

    def __init__(
        self, weights: Vector, briefing: Briefing, random: np.random.Generator | None = None
    ) -> None:
        self.weights, self.briefing, self.random = weights, briefing, random
        self.decisions: list[Decision] = []
        self._results: list[Result] = []

    def explore(self, exploration: Exploration) -> None:
        worst = exploration.archive.front[0].total
        while not exploration.budget.spent and len(self.decisions) < MOST_PROBES:
            floor, cheapest = exploration.floor, exploration.archive.front[-1].total
            box = Box(exploration.k_min, exploration.k_max, floor, worst + CENT).trimmed(cheapest)
            moves = possible_moves(exploration)
            if not moves:
                return
            describer = Describer(exploration, box, self.briefing, self._results)
            features = [describer.features(move) for move in moves]
            scores = np.array(features) @ self.weights[0]
            if self.random:
                chosen = sample(scores / TRAINING_TEMPERATURE, self.random)
            elif scores.max() < math.log(IMMATERIAL * max(box.worst, 1) / box.height):
                return
            else:
                chosen = int(scores.argmax())
            result = _make(moves[chosen], exploration, box)
            self._results.append(result)
            self.decisions.append(Decision(features[chosen], result.gain, result.share))


def _make(move: Move, exploration: Exploration, box: Box) -> Result:
    whole = whole_budget(exploration)
    before = _worth(exploration, box)
    probe = exploration.probe(move.radius, seconds=move.share * whole, again=True)
    gain = max(0.0, _worth(exploration, box) - before)
    return Result(move, max(probe.seconds / whole, SMALLEST_SHARE), gain, probe.slope, probe.new_points > 0)


def _worth(exploration: Exploration, box: Box) -> float:
    archive = exploration.archive
    # Evenly spaced on a log scale, so the options nearest to k_min count most.
    distances = [0, *(2**power for power in range(1, NEAR_CHANGES.bit_length()))]
    bounds = [max(box.floor, archive.bound(min(box.k_min + distance, box.k_max))) for distance in distances]
    proof = (sum(bounds) / len(bounds) - box.floor) / box.height
    return front_score(((plan.changes, plan.total) for plan in archive.front), box) + PROOF_WEIGHT * proof
