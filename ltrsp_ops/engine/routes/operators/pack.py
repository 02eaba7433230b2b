"""The relaxation of whole loads: a bound, and for a weekly plan the loads of each size at each stock."""

import math
from contextlib import suppress

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.relaxations.whole_loads import ATTEMPTS
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker


class Pack(Operator):
    """Solves the root."""

    name, first_seconds, gives_bounds, runs_alone = "pack", 0.05, True, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        return FIRST * (packing.leads and packing.prices is None)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        packing = worker.shared.packing
        worker.whole_loads.solve_root(target.best, budget)
        worker.archive.prove(math.inf, packing.bound)
        if packing.prices and not (target.is_a_week and packing.merged.is_a_relaxation):
            # At the same prices the problem itself gives a higher bound: there, changes and calls cost money.
            # It is also the only one that holds where trucks may park loaded.
            worker.lagrangian.aim(math.inf, target.slope)
            worker.lagrangian.take_prices(*packing.prices)
            bound = worker.lagrangian.bound(budget)
            target.publish_line(bound.at_zero, bound.slope)


class Count(Operator):
    """Chooses whole numbers of loads."""

    name, first_seconds = "count", 0.05

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not (target.is_a_week and packing.counts_loads and packing.prices and packing.attempts):
            return 0.0
        return FIRST if len(packing.attempts) > len(ATTEMPTS) - 2 or not packing.counts else 1.0

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        with suppress(IndexError):  # another thread has taken the last attempt
            attempt = worker.shared.packing.attempts.popleft()
            worker.whole_loads.choose_counts(*attempt, budget)
