"""A weekly plan from the relaxation of whole loads: dive to whole routes, give them to trucks, and polish."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_routes
from ltrsp_ops.engine.routes.model.merged import Merged
from ltrsp_ops.engine.routes.opening_days import opening_days
from ltrsp_ops.engine.routes.operators.anneal import run_for
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import ANNEALING
from ltrsp_ops.engine.routes.relaxations.route_dive import dive_to_routes, loads_of
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

DIVE_SHARE, POLISH_SECONDS_PER_SHIFT = 0.6, 0.002


class Route(Operator):
    name, first_seconds, runs_alone = "route", 0.05, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not packing.counts:
            return 0.0
        if packing.routed and worker.instance.net.dearest_charge:
            return 0.4  # each dive then takes many seconds
        return 2.0 if packing.counts is packing.routed else FIRST

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        packing, instance, local = worker.shared.packing, worker.instance, worker.local_search
        start = packing.routed = packing.counts
        assert start
        merged, (mix, pool) = packing.merged, start
        loads = loads_of(merged.instance, mix.shifts, mix.paths, mix.weights).round()
        if has_loader_days := bool(instance.net.dearest_charge):
            merged = merged.open_only(opening_days(merged, mix, worker.random))
            pool = _on_open_days(packing.merged, merged, pool)
        kinds, paths = dive_to_routes(
            merged,
            None if has_loader_days else mix,
            pool,
            loads,
            worker.pricer,
            worker.shared.settings,
            worker.random,
            budget.share(DIVE_SHARE),
        )
        target.part_hint = packing.hint
        local.follow(packing.hint)
        placed = local.place(merged.kind_of, kinds, paths)
        run = run_for(instance, math.inf, 0, 0, ANNEALING.polishing, worker.random)
        local.run(placed, run, budget.at_most(POLISH_SECONDS_PER_SHIFT * len(placed)))


def _on_open_days(before: Merged, after: Merged, pool: ColumnPool) -> ColumnPool:
    """Each route, for every day of its kind on which its blocks are open."""
    routes, kinds = np.nonzero(pool.shifts[:, None] == before.kind_of[after.examples])
    kinds, paths, is_legal = kinds.astype(np.int32), pool.paths[routes], np.zeros(len(routes), bool)
    mark_legal_routes(after.instance.net, kinds, paths, is_legal)
    return ColumnPool(kinds[is_legal], paths[is_legal])
