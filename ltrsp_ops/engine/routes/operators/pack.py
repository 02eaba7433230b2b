"""A week's relaxation of whole loads: a bound, and the loads of each size at each stock."""

import math
from contextlib import suppress

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.15


class Pack(Operator):
    """Solves the root."""

    name, first_seconds, gives_bounds, runs_alone = "pack", 0.2, True, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        return FIRST * (packing.leads and not packing.root)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        packing = worker.shared.packing
        packing.root_solver.solve_root(target.best, budget, TURN_SECONDS)
        worker.archive.prove(math.inf, packing.bound)


class Count(Operator):
    """Chooses whole numbers of loads."""

    name, first_seconds = "count", 0.05

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not (packing.root and packing.attempts):
            return 0.0
        return 1.0 if packing.has_begun_counting else FIRST

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        with suppress(IndexError):  # another thread has taken the last attempt
            attempt = worker.shared.packing.attempts.popleft()
            worker.whole_loads.choose_counts(*attempt, budget)
