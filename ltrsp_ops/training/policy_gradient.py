"""PyTorch's side of the steering: a policy gradient that explores the weights (PGPE, Sehnke et al. 2010).

A turn's own saving says little of its worth: a relaxation saves nothing, yet the next recombination needs it.
So whole searches are compared: see `pairs`.
"""

import torch

from ltrsp_ops.engine.routes.operators.anneal import Anneal
from ltrsp_ops.engine.routes.operators.rebuild import Rebuild
from ltrsp_ops.engine.routes.operators.recombine import Recombine
from ltrsp_ops.engine.routes.operators.relax import Relax
from ltrsp_ops.learning.policy import Weights
from ltrsp_ops.learning.steering_policy import EVERY_OPERATOR, FEATURES

# Those that share most of a recovery's time.
ROWS = EVERY_OPERATOR, *(each.name for each in (Anneal, Rebuild, Recombine, Relax))
SPREAD = 0.5  # of each weight about its mean
# Chance moves a weight by about 0.2 in 300 steps of this size.
LEARNING_RATE = 0.007


class PolicyGradient:
    def __init__(self, weights: Weights) -> None:
        torch.set_num_threads(1)  # the cores are for the searches
        self._means = _tensor(weights).requires_grad_()
        self._optimiser = torch.optim.SGD([self._means], lr=LEARNING_RATE)

    def weights(self) -> Weights:
        return _named(self._means)

    def nudge(self, seed: int) -> Weights:
        return _named(SPREAD * torch.randn(self._means.shape, generator=torch.Generator().manual_seed(seed)))

    def learn(self, nudge: Weights, advantage: float) -> None:
        """`advantage` is that of the weights plus the nudge over the weights less it."""
        drawn = self._means.detach() + _tensor(nudge)
        log_density = -(((drawn - self._means) / SPREAD) ** 2).sum() / 2
        torch.autograd.backward(-advantage * log_density)
        self._optimiser.step()
        self._optimiser.zero_grad()


def _tensor(weights: Weights) -> torch.Tensor:
    rows = [[weights.get(row, {}).get(name, 0.0) for name in FEATURES] for row in ROWS]
    return torch.tensor(rows, dtype=torch.float64)


def _named(weights: torch.Tensor) -> Weights:
    return {
        row: {name: round(weight, 4) for name, weight in zip(FEATURES, values, strict=True)}
        for row, values in zip(ROWS, weights.tolist(), strict=True)
    }
