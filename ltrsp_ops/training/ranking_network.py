"""PyTorch's side of the ranking: it imitates long solves, then follows the policy gradient.

Both losses are on the softmax of the scores over the shifts that a step could choose from.

- Imitation: the cross-entropy to the shifts that the search's best plan at that radius went on to change.
- Policy gradient: REINFORCE. A step's saving per second is shared among the drawn shifts that its better plan
  changed, less the mean reward of a drawn shift. Its square root is taken, since a search's first savings are
  a thousand times its last.
"""

from collections.abc import Sequence

import numpy as np
import torch

from ltrsp_ops.engine.experience import Choice
from ltrsp_ops.engine.ranking import FEATURES, Ranking

HIDDEN_UNITS = 16
LEARNING_RATE = 0.01
# How firmly the weights are held to those that training began with.
RIDGE = 2e-3
# While the gradient is followed, imitation keeps this weight.
LATE_IMITATION = 0.3


class RankingNetwork:
    def __init__(self, start: Ranking, seed: int) -> None:
        torch.set_num_threads(1)  # the cores are for the searches
        if not len(start.bias):
            hidden = np.random.default_rng(seed).normal(0, 0.5, (HIDDEN_UNITS, len(FEATURES)))
            start = Ranking(start.direct, hidden, np.zeros(HIDDEN_UNITS), np.zeros(HIDDEN_UNITS))
        arrays = start.direct, start.hidden, start.bias, start.output
        self._start = [torch.tensor(array, dtype=torch.float32) for array in arrays]
        self._weights = [torch.nn.Parameter(tensor.clone()) for tensor in self._start]
        self._adam = torch.optim.Adam(self._weights, lr=LEARNING_RATE)

    def ranking(self) -> Ranking:
        return Ranking(*(np.array(weight.detach().tolist()).round(5) for weight in self._weights))

    def imitate(self, choices: Sequence[Choice]) -> None:
        self._step(self._imitation(choices))

    def reinforce(self, fresh: Sequence[Choice], replayed: Sequence[Choice]) -> None:
        """The `fresh` choices were drawn by about these weights."""
        self._step(self._policy_gradient(fresh) + LATE_IMITATION * self._imitation(replayed))

    def _imitation(self, choices: Sequence[Choice]) -> torch.Tensor:
        telling = [choice for choice in choices if 0 < choice.is_in_best.sum() < len(choice.is_in_best)]
        losses = [
            -self._log_chances(choice)[torch.from_numpy(choice.is_in_best)].mean() for choice in telling
        ]
        return torch.stack(losses).mean() if losses else torch.zeros(())

    def _policy_gradient(self, choices: Sequence[Choice]) -> torch.Tensor:
        rewards = [choice.saving_per_second**0.5 * choice.has_saved[choice.was_drawn] for choice in choices]
        if not (scale := float(np.sum([reward.sum() for reward in rewards]))):
            return torch.zeros(())
        loss = torch.zeros(())
        for choice, reward in zip(choices, rewards, strict=True):
            advantage = torch.tensor((reward - reward.mean()) / scale, dtype=torch.float32)
            loss = loss - advantage @ self._log_chances(choice)[torch.from_numpy(choice.was_drawn)]
        return loss

    def _log_chances(self, choice: Choice) -> torch.Tensor:
        direct, hidden, bias, output = self._weights
        features = torch.from_numpy(choice.features)
        return torch.log_softmax(features @ direct + torch.tanh(features @ hidden.T + bias) @ output, 0)

    def _step(self, loss: torch.Tensor) -> None:
        drift = [((now - start) ** 2).sum() for now, start in zip(self._weights, self._start, strict=True)]
        self._adam.zero_grad()
        torch.autograd.backward(loss + RIDGE * torch.stack(drift).sum())
        self._adam.step()
