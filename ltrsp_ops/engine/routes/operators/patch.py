"""What a rehearsal found, tried before anything else: its patches, and its recoveries of like events."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.operators.recombine import recombine
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

PATCH_SECONDS, RECALL_SECONDS = 0.03, 0.15
RECALLED_ROUTES = 120
# The share of a first turn, which goes before even those that the others wait for.
AT_ONCE = 10 * FIRST


class Patch(Operator):
    """Each patch whole, on each plan of the front."""

    name, runs_alone = "patch", True

    def share(self, worker: Worker, target: Target) -> float:
        shared = worker.shared
        if not shared.experience.has_patches:
            return 0.0
        if not target.records[self.name].turns:
            return AT_ONCE if target.slope else 0.5
        return 0.5 * shared.patcher.has_work(worker.archive)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        worker.shared.patcher.improve(worker.archive, budget.at_most(PATCH_SECONDS))


class Recall(Operator):
    """The best mix of the present routes with those of the patches that suit the event, by a small MILP."""

    name, first_seconds, runs_alone = "recall", 0.04, True

    def share(self, worker: Worker, target: Target) -> float:
        if not (worker.shared.experience.has_patches and worker.instance.has_work):
            return 0.0
        return AT_ONCE if target.slope and not target.records[self.name].turns else 0.4

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        best, shared = target.best, worker.shared
        routes = shared.patcher.likeliest_routes(best, RECALLED_ROUTES, worker.random)
        turn = budget.at_most(RECALL_SECONDS)
        worker.archive.offer(*recombine(worker.instance, shared.settings, target.goal, best, routes, turn))
