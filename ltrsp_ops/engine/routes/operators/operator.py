"""What the scheduler asks of an operator."""

from abc import ABC, abstractmethod

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

# The share of an operator that the others wait for.
FIRST = 1000.0


class Operator(ABC):
    """It keeps no state of its own: that belongs to the target, the worker, or what the workers share."""

    name: str
    first_seconds = 0.02  # about how long its first turn takes, so that the quick ones go first
    gives_bounds = False
    runs_alone = False  # on one thread at a time

    @abstractmethod
    def share(self, worker: Worker, target: Target) -> float:
        """Of the target's time, beside 1 for the anneal, whatever its record. 0 if it does not apply."""

    @abstractmethod
    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        """Take one turn, of a length of its own choosing within the budget."""
