"""The default agent's learner. It keeps what the searches of a week found, and tunes the steering."""

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypeVar

from ltrsp_ops.engine.experience import Rehearsal
from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.learning.policy import Weights
from ltrsp_ops.learning.rehearsal_file import RehearsalFile
from ltrsp_ops.training.episode import Outcome

if TYPE_CHECKING:
    from ltrsp_ops.training.policy_gradient import PolicyGradient

Key = TypeVar("Key", bound=Hashable)

# For each truck-day: the routes that are counted, and those of them that a search starts from.
COUNTED_ROUTES, KEPT_ROUTES = 24, 6
# In all the patches together. Those used least are dropped.
PATCH_ROUTES = 12_000


class RehearsingLearner:
    def __init__(self, start: Weights, *, rehearses: bool, has_torch: bool) -> None:
        """A general policy has no week to rehearse. Without PyTorch the steering stays as it starts."""
        self._start, self._rehearses = start, rehearses
        self._gradient = self._gradient_at(start) if has_torch else None
        self._sums, self._counts = Rehearsal(), Rehearsal()
        self._patch_uses = Counter[Patch]()

    def weights(self) -> Weights:
        return self._gradient.weights() if self._gradient else self._start

    def rehearsal(self) -> Rehearsal:
        sums, counts = self._sums, self._counts
        return Rehearsal(
            {key: dict(Counter(routes).most_common(KEPT_ROUTES)) for key, routes in sums.routes.items()},
            _means(sums.tonne_prices, counts.tonne_prices),
            _means(sums.loader_prices, counts.loader_prices),
            PatchBook.of(self._patch_uses),
        )

    def learn(self, outcome: Outcome) -> None:
        if self._rehearses:
            self._count(outcome.notes.rehearsal)
            self._count_patches(outcome.notes.patches)
        if self._gradient and outcome.turns:
            self._gradient.learn(outcome.turns, outcome.end, outcome.by)

    def state(self) -> dict[str, Any]:
        sums, counts = (RehearsalFile.of(each).model_dump_json() for each in (self._sums, self._counts))
        patches = {
            "patches": PatchBook.of(self._patch_uses).model_dump_json(),
            "uses": [*self._patch_uses.values()],
        }
        return {"weights": self.weights(), "sums": sums, "counts": counts} | patches

    def restore(self, state: dict[str, Any]) -> None:
        self._gradient = self._gradient and self._gradient_at(state["weights"])
        self._sums, self._counts = (
            RehearsalFile.model_validate_json(state[name]).rehearsal() for name in ("sums", "counts")
        )
        patches = PatchBook.model_validate_json(state["patches"]).patches()
        self._patch_uses = Counter(dict(zip(patches, map(int, state["uses"]), strict=True)))
        self.rehearsal()  # raises if the two do not match

    def _gradient_at(self, weights: Weights) -> "PolicyGradient":
        from ltrsp_ops.training.policy_gradient import PolicyGradient

        return PolicyGradient(self._start, weights)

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

    def _count(self, new: Rehearsal) -> None:
        sums, counts = self._sums, self._counts
        for key, routes in new.routes.items():
            known = Counter(sums.routes.get(key, {}))
            known.update(routes)
            sums.routes[key] = dict(known.most_common(COUNTED_ROUTES))
        _add(new.tonne_prices, sums.tonne_prices, counts.tonne_prices)
        _add(new.loader_prices, sums.loader_prices, counts.loader_prices)


def _add(values: dict[Key, float], sums: dict[Key, float], counts: dict[Key, float]) -> None:
    for key, value in values.items():
        sums[key], counts[key] = sums.get(key, 0.0) + value, counts.get(key, 0) + 1


def _means(sums: dict[Key, float], counts: dict[Key, float]) -> dict[Key, float]:
    return {key: total / max(counts[key], 1) for key, total in sums.items() if total}
