"""The default agent's learner. It keeps what the searches of a week found, and tunes the steering."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.learning.policy import Weights
from ltrsp_ops.training.episode import Outcome

if TYPE_CHECKING:
    from ltrsp_ops.training.policy_gradient import PolicyGradient

# In all the patches together. Those used least are dropped.
PATCH_ROUTES = 12_000


class RehearsingLearner:
    def __init__(self, start: Weights, *, rehearses: bool, has_torch: bool) -> None:
        """A general policy has no week to rehearse. Without PyTorch the steering stays as it starts."""
        self._start, self._rehearses = start, rehearses
        self._gradient = self._gradient_at(start) if has_torch else None
        self._patch_uses = Counter[Patch]()

    def weights(self) -> Weights:
        return self._gradient.weights() if self._gradient else self._start

    def rehearsal(self) -> PatchBook:
        return PatchBook.of(self._patch_uses)

    def nudge(self, seed: int) -> Weights:
        return self._gradient.nudge(seed) if self._gradient else {}

    def learn(self, outcome: Outcome) -> None:
        if self._rehearses:
            self._count_patches(outcome.notes)
        if self._gradient and outcome.nudge:
            self._gradient.learn(outcome.nudge, outcome.advantage)

    def state(self) -> dict[str, Any]:
        patches, uses = self.rehearsal().model_dump_json(), [*self._patch_uses.values()]
        return {"weights": self.weights(), "patches": patches, "uses": uses}

    def restore(self, state: dict[str, Any]) -> None:
        self._gradient = self._gradient and self._gradient_at(state["weights"])
        patches = PatchBook.model_validate_json(state["patches"]).patches()
        self._patch_uses = Counter(dict(zip(patches, map(int, state["uses"]), strict=True)))

    def _gradient_at(self, weights: Weights) -> "PolicyGradient":
        from ltrsp_ops.training.policy_gradient import PolicyGradient

        return PolicyGradient(weights)

    def _count_patches(self, patches: list[Patch]) -> None:
        uses = self._patch_uses
        uses.update(patches)
        routes = sum(map(len, uses))
        # The sort is stable, so the oldest of equals goes first.
        for patch in sorted(uses, key=uses.__getitem__):
            if routes <= PATCH_ROUTES:
                break
            routes -= len(patch)
            del uses[patch]
