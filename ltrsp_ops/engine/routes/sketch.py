"""Quick greedy plans, so that even a search with no time hauls what it can."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.model.instance import route_plan
from ltrsp_ops.engine.routes.worker import Worker

# A sketch is finished once a batch of steps saves less than this share.
SKETCHED = 0.02
# A batch has so many steps at least and at most: fewer, the more shifts each step looks at.
BATCH_STEPS, BATCH_SHIFT_STEPS = (2, 15), 3000


def sketch(worker: Worker, budget: Budget) -> None:
    """Put in every load that pays."""
    instance, archive = worker.instance, worker.archive
    call = instance.problem.tariff.call if instance.distance == layout.DRIVERS else 0.0
    worker.local_search.follow(None)
    before = math.inf
    while (plan := route_plan(archive.front[-1])).cost < (1 - SKETCHED) * before:
        before = plan.cost
        worker.local_search.run(plan.paths, _batch(worker, math.inf, call), budget.at_most(0))


def refill(worker: Worker, budget: Budget) -> None:
    """Give loads to the drivers whom the most stable plan calls anyway."""
    instance, plan = worker.instance, route_plan(worker.archive.front[0])
    if instance.distance == layout.DRIVERS and (is_called := instance.is_called(plan.paths)).any():
        worker.local_search.follow(None)
        run = _batch(worker, plan.figures[layout.DRIVERS], 0.0)
        worker.local_search.run(plan.paths, run, budget.at_most(0), is_called)


def _batch(worker: Worker, radius: float, price: float) -> Run:
    steps = int(np.clip(BATCH_SHIFT_STEPS / max(len(worker.instance.every_shift), 1), *BATCH_STEPS))
    return Run(radius, price, 0, 1, 1, small_steps=0, least_steps=steps)
