"""What the two agents share: what they are told of the event, and what they record for the learner."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.events import DemandChange, Event
from ltrsp_ops.search.exploration import Exploration, Strategy

Vector = NDArray[np.float64]


class Briefing(NamedTuple):
    event_type: str | None = None  # None for a repair, which has no event
    demand_rises: bool = False
    reference_total: float = 0.0  # of the plan before the event


def brief(event: Event | None, reference_total: float) -> Briefing:
    rises = isinstance(event, DemandChange) and event.change_t > 0
    return Briefing(event.type if event else None, rises, reference_total)


class Decision(NamedTuple):
    features: tuple[float, ...]
    reward: float
    share: float = 0.0  # of the budget, that the probe took
    action: int = 0
    allowed: tuple[bool, ...] = ()


class Agent(Strategy, Protocol):
    decisions: list[Decision]


def sample(scores: Vector, random: np.random.Generator) -> int:
    """An index drawn from the softmax of the scores."""
    chances = np.exp(scores - scores.max())
    return int(random.choice(len(scores), p=chances / chances.sum()))


def elapsed_share(exploration: Exploration) -> float:
    return min(1.0, exploration.budget.clock.now() / exploration.budget.deadline)
