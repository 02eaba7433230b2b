"""The paper's learner: REINFORCE with standardised returns and an entropy bonus, by Adam."""

from typing import Any

import torch

from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.learning.paper_agent import ACTIONS, FEATURES, Decision
from ltrsp_ops.learning.policy import Weights, paper_weights
from ltrsp_ops.settings.training import PaperConstants
from ltrsp_ops.training.episode import Outcome

MASKED = -1e9  # a finite logit, so that the entropy's gradient stays finite


class Reinforce:
    def __init__(self, constants: PaperConstants, seed: int) -> None:
        self.constants = constants
        weights = torch.zeros(len(ACTIONS), len(FEATURES), dtype=torch.float64)
        # The last column is the bias, which starts at zero.
        torch.nn.init.xavier_uniform_(weights[:, :-1], generator=torch.Generator().manual_seed(seed))
        self._weights = torch.nn.Parameter(weights)
        self._adam = torch.optim.Adam([self._weights], lr=constants.learning_rate)

    def weights(self) -> Weights:
        return paper_weights(self._weights.detach().tolist())

    def rehearsal(self) -> PatchBook:
        return PatchBook()

    def nudge(self, seed: int) -> Weights:
        return {}

    def learn(self, outcome: Outcome) -> None:
        if decisions := outcome.decisions:
            self._adam.zero_grad()
            torch.autograd.backward(self.loss(decisions))
            self._adam.step()

    def loss(self, decisions: list[Decision]) -> torch.Tensor:
        states = torch.tensor([decision.features for decision in decisions], dtype=torch.float64)
        allowed = torch.tensor([decision.allowed for decision in decisions])
        logits = (states @ self._weights.T).masked_fill(~allowed, MASKED)
        log_chances = torch.log_softmax(logits, dim=1)
        taken = log_chances[range(len(decisions)), [decision.action for decision in decisions]]
        entropy = -(log_chances.exp() * log_chances).sum()
        return -(self._standard_returns(decisions) * taken).sum() - self.constants.entropy * entropy

    def state(self) -> dict[str, Any]:
        moments = {name: value.tolist() for name, value in self._adam.state[self._weights].items()}
        return {"weights": self._weights.detach().tolist(), "moments": moments}

    def restore(self, state: dict[str, Any]) -> None:
        with torch.no_grad():
            self._weights.copy_(torch.tensor(state["weights"], dtype=torch.float64))
        for name, value in state["moments"].items():
            self._adam.state[self._weights][name] = torch.tensor(value, dtype=torch.float64)

    def _standard_returns(self, decisions: list[Decision]) -> torch.Tensor:
        backwards = [0.0]
        for decision in reversed(decisions):
            backwards.append(decision.reward + self.constants.discount * backwards[-1])
        returns = torch.tensor(backwards[:0:-1], dtype=torch.float64)
        return (returns - returns.mean()) / (returns.std(correction=0) + 1e-8)
