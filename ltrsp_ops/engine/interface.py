"""What the search asks of an engine."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.steering import Record

if TYPE_CHECKING:
    from ltrsp_ops.engine.experience import Experience

ENGINES = ("routes", "arcs")
SOLVERS = ("highs", "gurobi")


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class EngineSettings:
    engine: str = "routes"
    solver: str = "highs"
    threads: int = 0  # 0 means every core
    seed: int = 0
    experience: "Experience | None" = None  # only the routes engine uses it
    left_out: frozenset[str] = frozenset()  # operators, by name, for measuring what each is worth

    @property
    def cores(self) -> int:
        return self.threads or all_cores()


class Engine(Protocol):
    """Every plan and bound that an engine finds goes into its archive."""

    archive: Archive

    @property
    def records(self) -> dict[str, Record]:
        """By operator, if it has any."""

    def most_stable(self, budget: Budget, *, looks_ahead: bool = False) -> bool:
        """Find the least trouble, then the least distance; true when both are proven.

        Call this first, with the budget of the whole search. If it `looks_ahead`, spare cores begin `search`.
        The archive then holds a plan, however small the budget. Raises `NoPlanError` if pins allow none.
        """

    def floor(self, k_max: int, budget: Budget) -> None:
        """Bound the whole front by the linear relaxation at `k_max`."""

    def probe(self, radius: int, budget: Budget) -> float:
        """Look for the cheapest plan within `radius`, and bound it. A second call tries harder.

        Returns the relaxation's saving per unit of distance at this radius, or 0 where it is not known.
        """

    def search(self, budget: Budget) -> None:
        """Look for the whole front in the engine's own way, until more time would add little."""

    def plan_week(self, budget: Budget) -> None:
        """For a problem with no reference: the cheapest plan, and `archive.bound(inf)`."""

    def close(self) -> None:
        """Stop any work that goes on between calls. The archive then changes no more."""
