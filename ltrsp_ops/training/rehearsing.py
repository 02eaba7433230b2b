"""The default agent's learner. It keeps what the searches of a week found, and trains the ranking."""

import random
from collections import Counter, deque
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypeVar

from ltrsp_ops.engine.experience import Choice, Rehearsal
from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.engine.ranking import Ranking
from ltrsp_ops.learning.policy import Weights, ranking_of, ranking_weights
from ltrsp_ops.learning.rehearsal_file import RehearsalFile
from ltrsp_ops.training.episode import Outcome

if TYPE_CHECKING:
    from ltrsp_ops.training.ranking_network import RankingNetwork

Key = TypeVar("Key", bound=Hashable)

# For each truck-day: the routes that are counted, and those of them that a search starts from.
COUNTED_ROUTES, KEPT_ROUTES = 24, 6
# In all the patches together. Those used least for their size are dropped.
PATCH_ROUTES = 8000
REPLAYED_CHOICES, BATCH, IMITATIONS_PER_EVENT = 2500, 32, 4
# A step of the policy gradient waits for this many choices.
FRESH_CHOICES = 40


class RehearsingLearner:
    def __init__(self, start: Ranking, seed: int, *, rehearses: bool, has_torch: bool) -> None:
        """A general policy has no week to rehearse. Without PyTorch the ranking stays as it starts."""
        self._ranking, self._seed, self._rehearses = start, seed, rehearses
        self._network = self._network_from(start) if has_torch else None
        self._sums, self._counts = Rehearsal(), Rehearsal()
        self._patch_uses = Counter[Patch]()
        self._replay, self._fresh = deque[Choice](maxlen=REPLAYED_CHOICES), list[Choice]()
        self._random = random.Random(seed)

    def weights(self) -> Weights:
        return ranking_weights(self._network.ranking() if self._network else self._ranking)

    def rehearsal(self) -> Rehearsal:
        sums, counts = self._sums, self._counts
        return Rehearsal(
            {key: dict(Counter(routes).most_common(KEPT_ROUTES)) for key, routes in sums.routes.items()},
            _means(sums.calls, counts.calls),
            _means(sums.tonne_prices, counts.tonne_prices),
            _means(sums.loader_prices, counts.loader_prices),
            PatchBook.of(self._patch_uses),
        )

    def learn(self, outcome: Outcome, *, is_long: bool) -> None:
        if self._rehearses:
            self._count(outcome.notes.rehearsal)
            self._count_patches(outcome.notes.patches)
        if not self._network:
            return
        if is_long or not self._replay:  # a resumed training has lost the long solves' choices
            self._replay += outcome.notes.choices
            for _ in range(IMITATIONS_PER_EVENT if outcome.notes.choices else 0):
                self._network.imitate(self._batch())
            return
        self._fresh += outcome.notes.choices
        if len(self._fresh) >= FRESH_CHOICES:
            self._network.reinforce(self._fresh, self._batch())
            self._replay += self._fresh
            self._fresh = []

    def state(self) -> dict[str, Any]:
        sums, counts = (RehearsalFile.of(each).model_dump_json() for each in (self._sums, self._counts))
        patches = {
            "patches": PatchBook.of(self._patch_uses).model_dump_json(),
            "uses": [*self._patch_uses.values()],
        }
        return {"weights": self.weights(), "sums": sums, "counts": counts} | patches

    def restore(self, state: dict[str, Any]) -> None:
        self._ranking = ranking_of(state["weights"])
        self._network = self._network and self._network_from(self._ranking)
        self._sums, self._counts = (
            RehearsalFile.model_validate_json(state[name]).rehearsal() for name in ("sums", "counts")
        )
        patches = PatchBook.model_validate_json(state["patches"]).patches()
        self._patch_uses = Counter(dict(zip(patches, map(int, state["uses"]), strict=True)))
        self.rehearsal()  # raises if the two do not match

    def _network_from(self, ranking: Ranking) -> "RankingNetwork":
        from ltrsp_ops.training.ranking_network import RankingNetwork

        return RankingNetwork(ranking, self._seed)

    def _batch(self) -> list[Choice]:
        return self._random.sample(self._replay, min(BATCH, len(self._replay)))

    def _count_patches(self, patches: list[Patch]) -> None:
        uses = self._patch_uses
        uses.update(patches)
        routes = sum(map(len, uses))
        # The sort is stable, so the oldest of equals goes first.
        for patch in sorted(uses, key=lambda patch: uses[patch] ** 2 / len(patch)):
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
        _add(new.calls, sums.calls, counts.calls)
        _add(new.tonne_prices, sums.tonne_prices, counts.tonne_prices)
        _add(new.loader_prices, sums.loader_prices, counts.loader_prices)


def _add(values: dict[Key, float], sums: dict[Key, float], counts: dict[Key, float]) -> None:
    for key, value in values.items():
        sums[key], counts[key] = sums.get(key, 0.0) + value, counts.get(key, 0) + 1


def _means(sums: dict[Key, float], counts: dict[Key, float]) -> dict[Key, float]:
    return {key: total / max(counts[key], 1) for key, total in sums.items() if total}
