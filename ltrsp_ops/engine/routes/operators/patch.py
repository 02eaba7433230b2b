"""What a rehearsal found, tried before anything else."""

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.model.instance import route_plan
from ltrsp_ops.engine.routes.operators.anneal import run_for
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.operators.rebuild import Rebuild
from ltrsp_ops.engine.routes.parameters import ANNEALING
from ltrsp_ops.engine.routes.recall import recalled
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.03


def _may_begin(worker: Worker, target: Target) -> bool:
    """A short search by drivers has just the time for one rebuilding and one bound, so those go first."""
    is_waiting = target.slope and not (target.records[Rebuild.name].turns or target.hint)
    is_by_drivers = worker.instance.problem.by == "drivers" and not worker.instance.is_small
    return bool(worker.shared.experience.rehearsal and not is_waiting and (target.slope or not is_by_drivers))


class Patch(Operator):
    """Each patch whole, on each plan of the front."""

    name, runs_alone = "patch", True

    def share(self, worker: Worker, target: Target) -> float:
        shared = worker.shared
        if not _may_begin(worker, target):
            return 0.0
        if not target.records[self.name].turns:
            return FIRST if target.slope else 0.5
        return 0.5 * shared.patcher.has_work(worker.archive)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        worker.shared.patcher.improve(worker.archive, budget.at_most(TURN_SECONDS))


class Recall(Operator):
    """The best recovery from a like event, annealed to fit this one."""

    name, first_seconds, runs_alone = "recall", 0.01, True

    def share(self, worker: Worker, target: Target) -> float:
        is_first = bool(target.slope) and not target.records[self.name].turns
        return FIRST * (is_first and _may_begin(worker, target))

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        instance, stable = worker.instance, route_plan(worker.archive.front[0])
        plans = [
            plan
            for plan in recalled(instance, worker.shared.patcher, stable)
            if plan.trouble == stable.trouble
        ]
        if plan := min(plans, key=target.value, default=None):
            worker.archive.offer(plan)
            run = run_for(
                instance, target.coming_radius, target.slope, target.slope, ANNEALING.polishing, worker.random
            )
            worker.local_search.follow(None)
            worker.local_search.run(
                plan.paths, run, budget.at_most(2 * TURN_SECONDS), instance.is_called(plan.paths)
            )
