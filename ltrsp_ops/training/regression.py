"""The payoff agent's learner: a regression of payoff on features, refitted to a replay of past probes.

Payoffs are often zero and span many orders of magnitude, so the loss is Tweedie's with power 1.5 and a log
link: it estimates the mean without letting the first, large gains of a search drown the later ones. A ridge
pulls the weights towards those of the policy that training started from.
"""

from typing import Any

import numpy as np

from ltrsp_ops.learning.agent import Decision, Vector
from ltrsp_ops.learning.payoff_features import FEATURES
from ltrsp_ops.learning.payoff_moves import SHARES

REPLAYED_PROBES = 12_000
# How firmly the starting weights are held: loosely when they are zeros, more when they were learned.
COLD_RIDGE, WARM_RIDGE = 0.5, 10.0
NEWTON_STEPS = 8
LARGEST_STEP = 1.0
LARGEST_LOG_PAYOFF = 30


class Regression:
    def __init__(self, start: list[list[float]] | None = None) -> None:
        self._start = np.array(start[0]) if start else np.zeros(len(FEATURES))
        self._ridge = WARM_RIDGE if start else COLD_RIDGE
        self._weights = self._start.copy()
        self._replay = np.zeros((0, len(FEATURES) + 2))  # features, gain, share of the budget

    def weights(self) -> list[list[float]]:
        return [self._weights.tolist()]

    def learn(self, decisions: list[Decision]) -> None:
        if not decisions:
            return
        rows = [(*decision.features, decision.reward, decision.share) for decision in decisions]
        self._replay = np.vstack([self._replay, rows])[-REPLAYED_PROBES:]
        for _ in range(NEWTON_STEPS):
            step = self._newton_step()
            size = np.abs(step).max()
            self._weights -= step * min(1, LARGEST_STEP / max(size, 1e-12))
            if size < 1e-2:
                return

    def state(self) -> dict[str, Any]:
        return {"weights": self._weights.tolist(), "replay": self._replay.astype(np.float32).tobytes().hex()}

    def restore(self, state: dict[str, Any]) -> None:
        replay = np.frombuffer(bytes.fromhex(state["replay"]), np.float32).reshape(-1, len(FEATURES) + 2)
        self._weights, self._replay = np.array(state["weights"]).reshape(len(FEATURES)), replay.astype(float)

    def _newton_step(self) -> Vector:
        features, gain, share = self._replay[:, :-2], self._replay[:, -2], self._replay[:, -1]
        root = np.exp(np.clip(features @ self._weights, -LARGEST_LOG_PAYOFF, LARGEST_LOG_PAYOFF) / 2)
        predicted, seen = share / SHARES[1] * root, gain / SHARES[1] / root
        # einsum stays on one thread: the other cores are running timed episodes.
        gradient = np.einsum("ni,n->i", features, predicted - seen) + self._ridge * (
            self._weights - self._start
        )
        curvature = np.einsum("ni,nj->ij", features * ((predicted + seen) / 2)[:, None], features)
        return np.linalg.solve(curvature + self._ridge * np.eye(len(FEATURES)), gradient).astype(float)
