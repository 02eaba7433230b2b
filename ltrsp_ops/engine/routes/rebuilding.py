"""Plan some shifts afresh: relax their part of the problem, dive to whole routes, and anneal those.

Annealing alone moves a load at a time, and seldom finds the packing that fits one more into a tight week.
"""

import math
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes import search_runs
from ltrsp_ops.engine.routes.first_plan import Remaining
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.radius import route_plan

SECONDS_PER_PART = 2e-3


class Effort(NamedTuple):
    first_rounds: int  # of pricing, like the next
    rounds_per_level: int
    fixed_share: float  # of the shifts left, at each level of the dive
    anneal_seconds: float  # for each shift


QUICK, THOROUGH = Effort(7, 2, 0.4, 2e-4), Effort(12, 3, 0.25, 3e-3)


class Rebuilt(NamedTuple):
    plans: list[RoutePlan]
    hint: Hint  # on the free shifts alone
    paths: Array  # where the anneal ended, better or not


class Rebuilder(NamedTuple):
    """A thread's tools."""

    instance: Instance
    pricer: Pricer
    local: LocalSearch
    random: np.random.Generator
    effort: Effort

    def rebuild(
        self, plan: RoutePlan, free: Array, radius: float, whole: Hint | None, budget: Budget
    ) -> Rebuilt:
        """Plans that differ from `plan` in the free shifts alone, aiming at the cheapest within the radius."""
        part, archive = Part(self.instance, plan, free), Archive()
        instance = part.instance
        coming, pinned = radius - instance.settled[instance.distance], instance.net.shifts["pinned"]
        lagrangian = part.lagrangian(self.pricer, self.random)
        lagrangian.aim(coming)
        if whole:
            lagrangian.start_from(whole.row_prices)
        lagrangian.fix(instance.every_shift[pinned], part.start.paths[pinned])
        lagrangian.converge(self.effort.first_rounds, budget)
        hint = lagrangian.hint()
        paths = self._dive(instance, lagrangian, budget)
        archive.offer(part.start)
        local = LocalSearch(instance, archive, self.random, self.local)
        local.follow(hint)
        run = search_runs.polishing(instance, coming, hint.slope, self.random)
        turn = budget.at_most(self.effort.anneal_seconds * int((~pinned).sum()))
        local.run(part.start.paths if paths is None else paths, run, turn)
        budget.clock.charge(SECONDS_PER_PART)
        found = (self.instance.plan(part.whole_paths(route_plan(best).paths)) for best in archive.front if best is not part.start)
        return Rebuilt([plan for plan in found if plan], part.whole_hint(hint), part.whole_paths(local.paths))

    def _dive(self, instance: Instance, lagrangian: Lagrangian, budget: Budget) -> Array | None:
        """Fix the likeliest routes that fit, a few at a time. None if that leaves a truck with no route."""
        shifts, remaining = instance.net.shifts, Remaining(instance)
        waiting, under_way = ~shifts["pinned"], shifts["start_node"] != NOWHERE
        paths = np.where(waiting[:, None], NOWHERE, instance.net.planned_path)
        remaining.left -= instance.usage(instance.every_shift, paths)
        # A truck under way must have a route, and one that may park has to be fixed day by day.
        urgency = 0.3 * under_way - shifts["day"] * (shifts["morning_row"] != NOWHERE)
        while waiting.any() and not budget.spent:
            mix, fixed = lagrangian.mix(), list[int]()
            wanted = math.ceil(self.effort.fixed_share * waiting.sum())
            priority = mix.weights * self.random.uniform(0.8, 1, len(mix.weights)) + urgency[mix.shifts]
            for route in np.argsort(-priority).tolist():
                shift = int(mix.shifts[route])
                if waiting[shift] and not len(remaining.take(shift, mix.paths[route])):
                    paths[shift], waiting[shift] = mix.paths[route], False
                    fixed.append(shift)
                    if len(fixed) == wanted:
                        break
            if not fixed:
                break
            lagrangian.fix(instance.every_shift[fixed], paths[fixed])
            lagrangian.converge(self.effort.rounds_per_level, budget)
        return None if (waiting & under_way).any() or (remaining.left < 0).any() else paths
