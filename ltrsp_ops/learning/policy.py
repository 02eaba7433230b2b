"""A trained policy as it is written in `policies/`."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ltrsp_ops.domain.record import Amount, Count, Name, Record
from ltrsp_ops.engine import ranking
from ltrsp_ops.engine.ranking import Ranking
from ltrsp_ops.learning import paper_agent
from ltrsp_ops.learning.paper_agent import Briefing, PaperAgent
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.settings.training import TrainingSettings

# Policies of the last agent are still read and shown, but steer no search.
RANKING, PAPER, RETIRED = AGENTS = ("ranking", "paper", "payoff")
DIRECT = "direct"
UNIT_COLUMNS = (*ranking.FEATURES, "bias", "output")
LARGEST_WEIGHT = 1e6

Weights = dict[str, dict[str, float]]


class Epoch(Record):
    """One point of the learning curve: means over the events of a scenario."""

    number: Count
    reward: float  # the sum of an episode's rewards
    plans: Amount  # on the front
    score: Amount  # see `hypervolume.front_score`


class Paired(Record):
    """One measure of two policies on the same events, as means. Less is better."""

    own: float
    rivals: float
    # One-sided, by the signed-rank test: the chance of doing so well, or so badly, if both were alike.
    p_better: Amount
    p_worse: Amount


class Validation(Record):
    """This policy and the one then in use, on the same fresh events."""

    events: Count
    score: Amount
    rival: Name
    rival_score: Amount
    # Format 1 has none of these.
    missed: Paired | None = None  # as a share of what is at stake: see `missed`
    missed_money: Paired | None = None
    gap: Paired | None = None  # in money, between the options and their bounds


class Policy(Record):
    format: Literal[1, 2] = 2
    week: Name | None = None  # None for a general policy
    version: int = Field(default=1, ge=1)
    adopted: bool = False
    seed: int = 0
    settings: TrainingSettings
    laws: EventLaws = Field(default_factory=EventLaws)
    trained_on: tuple[Name, ...] = ()
    started_from: Name | None = None
    training_seconds: Amount = 0
    rehearsed_routes: int = Field(default=0, ge=0)  # in the file beside this one
    left_out: Name | None = None  # the part that could not be trained
    validation: Validation | None = None
    weights: Weights  # by action or unit, then by feature
    curve: tuple[Epoch, ...] = ()

    @model_validator(mode="after")
    def _weights_fit_the_agent(self) -> Self:
        shape = {name: set(row) for name, row in self.weights.items()}
        if self.agent == PAPER:
            fits = shape == {action: set(paper_agent.FEATURES) for action in paper_agent.ACTIONS}
        elif self.agent == RANKING:
            fits = shape == {unit: set(UNIT_COLUMNS) for unit in shape} | {DIRECT: set(ranking.FEATURES)}
        else:
            fits = len(shape) == 1
        if not fits:
            raise ValueError(f"its weights are not those of the agent {self.agent}")
        if any(abs(weight) > LARGEST_WEIGHT for row in self.weights.values() for weight in row.values()):
            raise ValueError("a weight is too large to have been learned")
        return self

    @property
    def agent(self) -> str:
        return self.settings.agent

    @property
    def is_retired(self) -> bool:
        return self.agent == RETIRED

    @property
    def ranking(self) -> Ranking:
        return ranking_of(self.weights)

    def paper_agent(self, briefing: Briefing, seed: int = 0) -> PaperAgent:
        """A strategy for one event."""
        matrix = [
            [self.weights[action][name] for name in paper_agent.FEATURES] for action in paper_agent.ACTIONS
        ]
        return PaperAgent(np.array(matrix), self.settings.paper, briefing, np.random.default_rng(abs(seed)))


def paper_weights(matrix: list[list[float]]) -> Weights:
    rows = zip(paper_agent.ACTIONS, matrix, strict=True)
    return {action: dict(zip(paper_agent.FEATURES, row, strict=True)) for action, row in rows}


def ranking_weights(learned: Ranking) -> Weights:
    units = np.column_stack([learned.hidden, learned.bias, learned.output]).tolist()
    return {DIRECT: dict(zip(ranking.FEATURES, learned.direct.tolist(), strict=True))} | {
        f"unit {number}": dict(zip(UNIT_COLUMNS, row, strict=True)) for number, row in enumerate(units, 1)
    }


def ranking_of(weights: Weights) -> Ranking:
    rows = [[row[name] for name in UNIT_COLUMNS] for unit, row in weights.items() if unit != DIRECT]
    units, direct = np.array(rows).reshape(-1, len(UNIT_COLUMNS)), weights[DIRECT]
    return Ranking(np.array([direct[name] for name in ranking.FEATURES]), units[:, :-2], *units[:, -2:].T)
