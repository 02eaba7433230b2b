"""How policies are trained."""

from typing import Literal

from pydantic import Field, field_validator

from ltrsp_ops.domain.record import Amount, Positive, Record


class PaperConstants(Record):
    """The rewards and optimiser of the agent `paper`. The defaults are those of Abdellaoui et al."""

    new_point: float = Field(default=1.0, description="Reward for a probe that lowers the envelope.")
    drop_bonus: float = Field(default=0.5, description="Most that the size of the drop adds to it.")
    drop_scale: Positive = Field(default=0.01, description="Share of the plan's cost that earns all of that.")
    wasted: float = Field(default=-0.3, description="Reward for a probe that finds nothing.")
    cached: float = Field(default=-0.5, description="Reward for asking for a radius again.")
    time: float = Field(default=-0.1, description="Reward for using the whole of a probe's time.")
    stop: float = Field(default=0.5, description="Won by stopping at the floor, lost by stopping too soon.")
    floor_tolerance: Amount = Field(default=1e-4, description="Relative gap that counts as at the floor.")
    patience: int = Field(default=6, ge=1, description="Fruitless probes in a row that end a search.")
    discount: Amount = Field(default=0.99, le=1, description="Discount of later rewards.")
    entropy: Amount = Field(default=0.01, description="Weight of the entropy bonus.")
    learning_rate: Positive = Field(default=0.01, description="Adam's step size.")


class TrainingSettings(Record):
    """How `ltrsp train` learns a policy, unless a flag says otherwise."""

    agent: Literal["steering", "paper"] = Field(default="steering", description="steering or paper.")
    epochs: int = Field(default=28, ge=1, le=100_000, description="Scenarios and sets of drills to train on.")
    events: int = Field(default=10, ge=1, le=1000, description="Successive events in a scenario.")
    budget: Positive = Field(default=2, le=86_400, description="Seconds for one search of an event.")
    validation_events: int = Field(
        default=100, ge=1, le=1000, description="Fresh events on which the new policy meets the present one."
    )
    paper: PaperConstants = Field(default_factory=PaperConstants)

    @field_validator("agent", mode="before")
    @classmethod
    def _as_saved_earlier(cls, agent: object) -> object:
        """A home's settings may hold the default agent's former name."""
        return "steering" if agent == "ranking" and cls is TrainingSettings else agent
