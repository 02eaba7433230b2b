"""The relaxation of whole loads: a bound, and for a weekly plan the loads of each size at each stock."""

import math
from contextlib import suppress

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import MOST_SHIFTS
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.15
BOUND_SECONDS = 0.27  # kept back in a recovery, for a bound from whatever prices there are


class Pack(Operator):
    """Solves the root."""

    name, first_seconds, gives_bounds, runs_alone = "pack", 0.2, True, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not packing.leads or packing.prices:
            return 0.0
        if target.is_a_week or target.wants_bound or worker.shared.has_a_core_for_a_bound:
            return FIRST
        return (len(worker.instance.every_shift) <= MOST_SHIFTS) * (1.5 if target.slope else 0.3)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        shared, solver = worker.shared, worker.shared.packing.root_solver
        if hint := target.part_hint:
            solver.add_routes_of(hint.mix.shifts, hint.mix.paths)
        spare = math.inf if target.is_a_week else shared.budget.left - BOUND_SECONDS
        solver.solve_root(target.best, budget, min(TURN_SECONDS, spare), is_last=spare <= TURN_SECONDS)
        worker.archive.prove(math.inf, shared.packing.bound)


class Count(Operator):
    """Chooses whole numbers of loads."""

    name, first_seconds = "count", 0.05

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not (target.is_a_week and packing.prices and packing.attempts):
            return 0.0
        return 1.0 if packing.has_begun_counting else FIRST

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        with suppress(IndexError):  # another thread has taken the last attempt
            attempt = worker.shared.packing.attempts.popleft()
            worker.whole_loads.choose_counts(*attempt, budget)
