"""Two searches of one event, with the steering's weights nudged opposite ways. They have the same time."""

import math
from collections.abc import Callable
from dataclasses import replace

from ltrsp_ops.learning.missed import missed
from ltrsp_ops.learning.policy import Policy, Weights
from ltrsp_ops.training.episode import Episode, Outcome

# The weights of the price and of the front, by measure, and that of the gap.
REWARD_WEIGHTS = {"drivers": (1.0, 0.25), "changes": (0.25, 1.0)}
GAP_WEIGHT = 0.15
# As a share of the total: differences count by their logarithm beyond this, so that no one event rules.
SLIGHT = 3e-4


def run_pair(run: Callable[[Episode], Outcome], episode: Episode, nudge: Weights) -> Outcome:
    """The better search's outcome. With no nudge, one search will do."""
    if not nudge:
        return run(episode)
    plus, minus = (run(_nudged(episode, nudge, sign)) for sign in (1, -1))
    lead = advantage(plus, minus)
    return (plus if lead >= 0 else minus)._replace(nudge=nudge, advantage=lead)


def advantage(own: Outcome, other: Outcome) -> float:
    """In price, in the area under the front, and in the gap."""
    slight, (of_price, of_front) = max(SLIGHT * own.price, 1), REWARD_WEIGHTS[own.by]
    mine, theirs = (missed(each.points, [own.points, other.points], own.by).money for each in (own, other))
    saving = of_price * (other.price - own.price) + of_front * (theirs - mine)
    narrowing = math.log((max(other.gap, 0) + slight) / (max(own.gap, 0) + slight))
    return math.asinh(saving / slight) / 2 + GAP_WEIGHT * narrowing


def _nudged(episode: Episode, nudge: Weights, sign: int) -> Episode:
    policy = episode.player.steering
    assert isinstance(policy, Policy)
    weights = {
        row: {name: weight + sign * nudge[row][name] for name, weight in values.items()}
        for row, values in policy.weights.items()
    }
    nudged = policy.model_copy(update={"weights": weights})
    return replace(episode, player=episode.player._replace(steering=nudged))
