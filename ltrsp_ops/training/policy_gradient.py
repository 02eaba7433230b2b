"""PyTorch's side of the steering: REINFORCE on the turns that a search sampled.

A turn's reward is how far it closed two shortfalls: of the price, and of the front's hypervolume. Each counts
by its logarithm, since a search's first savings are a thousand times its last. The baseline is what the turns
around it earned in as much time, so the gradient favours gain per second.
"""

from collections.abc import Sequence

import numpy as np
import torch

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.learning.hypervolume import Box, front_score
from ltrsp_ops.learning.policy import Weights
from ltrsp_ops.learning.steering_policy import FEATURES, Matrix, Progress, Turn

LEARNING_RATE = 0.03
# How firmly the weights are held to those that training began with.
RIDGE = 2e-3
# Of the price, and of the hypervolume.
REWARD_WEIGHTS = {"drivers": (1.0, 0.25), "changes": (0.25, 1.0)}
# In loads' costs: a shortfall under this is as good as none.
NEGLIGIBLE = 0.2
# A turn shares in the advantage of the next, and the baseline looks this far, as a share of the search.
DISCOUNT, BASELINE_REACH = 0.5, 0.25


def advantages(turns: Sequence[Turn], end: Progress, by: Measure) -> Matrix:
    moments = [*(turn.before for turn in turns), end]
    (k_min, dearest), (k_last, cheapest) = end.points[0], end.points[-1]
    box = Box(k_min, 2 * k_last - k_min + 1, cheapest, dearest)
    states = np.array([(m.price, -box.height * front_score(m.points, box)) for m in moments])
    shortfalls = np.maximum(states - states[-1], 0)
    rewards = -np.diff(np.log(shortfalls + NEGLIGIBLE * turns[0].load_cost) @ REWARD_WEIGHTS[by])
    times = np.array([moment.seconds for moment in moments])
    seconds, middles = np.maximum(np.diff(times), 1e-4), (times[1:] + times[:-1]) / 2
    nearness = np.exp(-np.abs(middles[:, None] - middles) / (BASELINE_REACH * seconds.sum()))
    ahead: Matrix = rewards - seconds * (nearness @ rewards) / (nearness @ seconds)
    for place in reversed(range(len(ahead) - 1)):
        ahead[place] += DISCOUNT * ahead[place + 1]
    return ahead


class PolicyGradient:
    def __init__(self, start: Weights, weights: Weights) -> None:
        torch.set_num_threads(1)  # the cores are for the searches
        self._start = start
        self._rows: dict[str, torch.Tensor] = {}
        self._adams: list[torch.optim.Adam] = []
        for operator, row in weights.items():
            self._add(operator, row)

    def weights(self) -> Weights:
        return {
            operator: {name: round(weight, 4) for name, weight in zip(FEATURES, row.tolist(), strict=True)}
            for operator, row in sorted(self._rows.items())
        }

    def learn(self, turns: Sequence[Turn], end: Progress, by: Measure) -> None:
        for operator in {name for turn in turns for name in turn.operators} - self._rows.keys():
            self._add(operator, {})
        chances = torch.stack([self.log_chances(turn)[turn.chosen] for turn in turns])
        loss = -chances @ torch.from_numpy(advantages(turns, end, by))
        for operator, row in self._rows.items():
            loss = loss + RIDGE * ((row - _tensor(self._start.get(operator, {}))) ** 2).sum()
        torch.autograd.backward(loss)
        for adam in self._adams:
            adam.step()
            adam.zero_grad()

    def log_chances(self, turn: Turn) -> torch.Tensor:
        weights = torch.stack([self._rows[operator] for operator in turn.operators])
        learned = (weights * torch.from_numpy(turn.features)).sum(dim=1)
        dues, scores = torch.from_numpy(turn.dues), torch.from_numpy(turn.priors)
        if (is_steered := dues > 0).any():
            level = torch.logsumexp(learned[is_steered] + dues[is_steered].log(), dim=0)
            scores = scores + (learned - level) * is_steered
        return torch.log_softmax(scores, dim=0)

    def _add(self, operator: str, row: dict[str, float]) -> None:
        self._rows[operator] = _tensor(row).requires_grad_()
        self._adams.append(torch.optim.Adam([self._rows[operator]], lr=LEARNING_RATE))


def _tensor(row: dict[str, float]) -> torch.Tensor:
    return torch.tensor([row.get(name, 0.0) for name in FEATURES], dtype=torch.float64)
