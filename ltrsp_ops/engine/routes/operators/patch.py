"""What a rehearsal found, tried before anything else."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.03


class Patch(Operator):
    """Each patch whole, on each plan of the front."""

    name, runs_alone = "patch", True

    def share(self, worker: Worker, target: Target) -> float:
        shared = worker.shared
        if not shared.experience.has_patches:
            return 0.0
        if not target.records[self.name].turns:
            return FIRST if target.slope else 0.5
        return 0.5 * shared.patcher.has_work(worker.archive)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        worker.shared.patcher.improve(worker.archive, budget.at_most(TURN_SECONDS))
