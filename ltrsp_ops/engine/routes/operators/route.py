"""A weekly plan from the relaxation of whole loads: dive to whole routes, give them to trucks, and polish."""

import math

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.operators.anneal import run_for
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.parameters import ANNEALING
from ltrsp_ops.engine.routes.relaxations.route_dive import dive_to_routes
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Worker

DIVE_SHARE, POLISH_SECONDS_PER_SHIFT = 0.6, 0.002


class Route(Operator):
    name, first_seconds, runs_alone = "route", 0.05, True

    def share(self, worker: Worker, target: Target) -> float:
        packing = worker.shared.packing
        if not (target.is_a_week and packing.leads and packing.prices):
            return 0.0
        if not packing.counts_loads:
            return 1.0 if packing.routed else FIRST
        if packing.counts is None:
            return 0.0
        return 2.0 if packing.counts is packing.routed else FIRST

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        packing, instance, local = worker.shared.packing, worker.instance, worker.local_search
        start = packing.routed = packing.counts or packing.root
        assert start
        kinds, paths = dive_to_routes(
            packing, start, worker.pricer, worker.shared.settings, worker.random, budget.share(DIVE_SHARE)
        )
        target.part_hint = packing.hint
        local.follow(packing.hint)
        placed = local.place(packing.merged.kind_of, kinds, paths)
        run = run_for(
            instance, math.inf, 0, 0, ANNEALING.polishing, worker.random, is_eased=not instance.packs_tightly
        )
        local.run(placed, run, budget.at_most(POLISH_SECONDS_PER_SHIFT * len(placed)))
