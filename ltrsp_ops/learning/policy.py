"""A trained policy as it is written in `policies/`."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.record import Amount, Count, Name, Record
from ltrsp_ops.learning import paper_agent, steering_policy
from ltrsp_ops.learning.paper_agent import Briefing, PaperAgent
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.settings.training import TrainingSettings

STEERING, PAPER = AGENTS = ("steering", "paper")
LARGEST_WEIGHT = 1e6

Weights = dict[str, dict[str, float]]


class StoredSettings(TrainingSettings):
    """Formats 1 and 2 also had two agents whose weights no longer steer a search."""

    agent: Literal["steering", "paper", "ranking", "payoff"] = "steering"  # type: ignore[assignment]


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
    missed_money: Paired | None = None  # by drivers, the regret in price
    gap: Paired | None = None  # in money, between the options and their bounds


class Policy(Record):
    format: Literal[1, 2, 3] = 3
    week: Name | None = None  # None for a general policy
    version: int = Field(default=1, ge=1)
    adopted: bool = False
    seed: int = 0
    settings: StoredSettings
    laws: EventLaws = Field(default_factory=EventLaws)
    trained_on: tuple[Name, ...] = ()
    started_from: Name | None = None
    training_seconds: Amount = 0
    rehearsed_routes: int = Field(default=0, ge=0)  # in the file beside this one
    left_out: Name | None = None  # the part that could not be trained
    validation: Validation | None = None
    # The tuned weights against those in use, both with the new rehearsal. The winner's are kept.
    tuning: Validation | None = None
    weights: Weights  # by action or operator, then by feature
    steers_by: tuple[Measure, ...] = ("changes", "drivers")  # menus by any other measure are left to the rule
    curve: tuple[Epoch, ...] = ()

    @model_validator(mode="after")
    def _weights_fit_the_agent(self) -> Self:
        shape = {name: set(row) for name, row in self.weights.items()}
        if self.agent == PAPER:
            fits = shape == {action: set(paper_agent.FEATURES) for action in paper_agent.ACTIONS}
        elif self.agent == STEERING:
            fits = all(row == set(steering_policy.FEATURES) for row in shape.values())
        else:
            fits = bool(shape)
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
        """Whether its weights can no longer steer. Its rehearsal, if it has one, is still of use."""
        return self.agent not in AGENTS

    def paper_agent(self, briefing: Briefing, seed: int = 0) -> PaperAgent:
        """A strategy for one event."""
        matrix = [
            [self.weights[action][name] for name in paper_agent.FEATURES] for action in paper_agent.ACTIONS
        ]
        return PaperAgent(np.array(matrix), self.settings.paper, briefing, np.random.default_rng(abs(seed)))


def paper_weights(matrix: list[list[float]]) -> Weights:
    rows = zip(paper_agent.ACTIONS, matrix, strict=True)
    return {action: dict(zip(paper_agent.FEATURES, row, strict=True)) for action, row in rows}
