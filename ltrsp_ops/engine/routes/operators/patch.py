"""A rehearsal's patches, tried on each plan of the front."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import Operator
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.03


class Patch(Operator):
    name, runs_alone = "patch", True

    def share(self, worker: Worker, target: Target) -> float:
        shared = worker.shared
        if not shared.experience.has_patches:
            return 0.0
        return 0.5 * (not target.records[self.name].turns or shared.patcher.has_work(worker.archive))

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        worker.shared.patcher.improve(worker.archive, budget.at_most(TURN_SECONDS))
