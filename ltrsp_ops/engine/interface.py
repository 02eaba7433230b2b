"""What the search asks of an engine, and how one is opened."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.problem import Problem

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

    @property
    def cores(self) -> int:
        return self.threads or all_cores()


class Engine(Protocol):
    """Every plan and bound that an engine finds goes into its archive."""

    archive: Archive

    def most_stable(self, budget: Budget) -> bool:
        """Find the least trouble, then the fewest changes; true when both are proven.

        Call this first, with the budget of the whole search.
        The archive then holds a plan, however small the budget. Raises `NoPlanError` if pins allow none.
        """

    def floor(self, k_max: int, budget: Budget) -> None:
        """Bound the whole front by the linear relaxation at `k_max`."""

    def probe(self, radius: int, budget: Budget) -> float:
        """Look for the cheapest plan within `radius` changes, and bound it. A second call tries harder.

        Returns the relaxation's saving per extra change at this radius, or 0 where it is not known.
        """

    def plan_week(self, budget: Budget) -> None:
        """For a problem with no reference: the cheapest plan, and `archive.bound(inf)`."""

    def close(self) -> None:
        """Stop any work that goes on between calls. The archive then changes no more."""


def prepare(settings: EngineSettings, budget: Budget, announce: Callable[[], None]) -> None:
    """Do the engine's one-off set-up, if any is left, off the budget's clock."""
    if settings.engine == "routes":
        from ltrsp_ops.engine.routes.warm_up import compile_kernels

        began = time.monotonic()
        if compile_kernels(announce):
            budget.clock.excuse(time.monotonic() - began)


def open_engine(problem: Problem, settings: EngineSettings) -> Engine:
    if settings.engine == "arcs":
        from ltrsp_ops.engine.arcs.engine import ArcsEngine

        return ArcsEngine(problem, settings)
    from ltrsp_ops.engine.routes.engine import RoutesEngine

    return RoutesEngine(problem, settings)
