"""The choice that a search makes at each turn: which operator runs next, and at which radius."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.problem import Problem

# The weight of the latest turn in a record's recent figures.
MEMORY = 0.3


@dataclass
class Record:
    """What an operator has done, at one target or in all. Gains are in money."""

    turns: int = 0
    seconds: float = 0.0
    saving: float = 0.0  # how far it lowered the best plan of its target
    bound_rise: float = 0.0
    recent_success: float = 0.5  # the share of its recent turns that gained anything
    recent_saving: float = 0.0  # per second

    def add(self, seconds: float, saving: float, bound_rise: float) -> None:
        self.turns += 1
        self.seconds += seconds
        self.saving += saving
        self.bound_rise += bound_rise
        self.recent_success += MEMORY * ((saving + bound_rise > 0) - self.recent_success)
        self.recent_saving += MEMORY * (saving / max(seconds, 1e-3) - self.recent_saving)


class Choice(NamedTuple):
    """An operator that could run now at a target."""

    operator: str
    share: float  # of the target's time, before the operator's record is known
    first_seconds: float  # about how long its first turn takes
    radius: float  # infinite for the search for the least price
    weight: float  # of the target in the present phase
    gap: float  # between the target's best plan and its bound
    record: Record  # of the operator at this target
    overall: Record  # and at all targets


class Outlook(NamedTuple):
    """How a search stands."""

    problem: Problem
    archive: Archive
    budget: Budget
    phase: str
    load_cost: float  # the scale of the problem's money


class Steering(Protocol):
    def choose(self, choices: Sequence[Choice], outlook: Outlook) -> int:
        """The place of one of the choices. Threads ask one at a time."""


class AdaptiveRule:
    """As in adaptive large neighbourhood search, an operator's time grows with its recent success.

    The turn goes to the choice that is furthest behind its due:
    (seconds so far + first_seconds) / (weight * share * (LEAST_FAVOUR + recent success)).
    """

    LEAST_FAVOUR = 0.25

    def choose(self, choices: Sequence[Choice], outlook: Outlook) -> int:
        return min(range(len(choices)), key=lambda place: self.lead(choices[place]))

    def lead(self, choice: Choice) -> float:
        return (choice.record.seconds + choice.first_seconds) / self.due(choice)

    def due(self, choice: Choice) -> float:
        success = (choice.record.recent_success + choice.overall.recent_success) / 2
        return choice.weight * choice.share * (self.LEAST_FAVOUR + success)
