"""What a rehearsal found, tried before anything else: its patches, and its recoveries of like events."""

import math

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.model.instance import route_plan
from ltrsp_ops.engine.routes.operators.anneal import run_for
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import ANNEALING
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

TURN_SECONDS = 0.03
MOST_RECALLS = 3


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


class Recall(Operator):
    """For the least price: a cool anneal from the recovery of a like event, each turn from another."""

    name, first_seconds, runs_alone = "recall", 0.03, True

    def share(self, worker: Worker, target: Target) -> float:
        turns = target.records[self.name].turns
        if not (worker.shared.experience.has_patches and target.slope) or turns >= MOST_RECALLS:
            return 0.0
        return 0.5 if turns else FIRST

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        stable, slope = route_plan(worker.archive.front[0]), target.slope
        paths = worker.shared.patcher.recalled(stable, target.records[self.name].turns)
        if paths is not None:
            heat = ANNEALING.polishing
            run = run_for(worker.instance, math.inf, slope, slope, heat, worker.random, is_eased=False)
            worker.local_search.follow(target.guide)
            worker.local_search.run(paths, run, budget.at_most(TURN_SECONDS))
