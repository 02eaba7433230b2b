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
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.mix import Hint, Mix
from ltrsp_ops.engine.routes.radius import route_plan

# A dive gives up after so many levels in a row have found no route that fits.
TRIES = 3
# Routes with less weight than this come last.
LIKELY = 0.02
# Shares of a rebuilding's time that the first relaxation may take, and of what is left then, the dive.
RELAX_SHARE, DIVE_SHARE = 0.35, 0.7
# How far an eased dive may pass a ceiling of tonnes.
OVERFILL_LOADS = 2
SECONDS_PER_PART, SECONDS_PER_LEVEL = 2e-3, 1e-3


class Effort(NamedTuple):
    first_rounds: int  # of pricing, like the next
    rounds_per_level: int
    fixed_share: float  # of the shifts left, at each level of the dive; more if time is short
    anneal_seconds: float  # for each shift
    is_eased: bool = True  # the dive may overfill a stock or an order, which the anneal then mends


QUICK, QUICK_EASED = Effort(7, 2, 0.4, 2e-4, is_eased=False), Effort(7, 2, 0.4, 1e-3)
THOROUGH, PATIENT, WHOLE_WEEK = (
    Effort(12, 3, 0.25, 3e-3),
    Effort(15, 8, 0.12, 3e-3),
    Effort(35, 12, 0.07, 8e-3),
)


class Rebuilt(NamedTuple):
    plans: list[RoutePlan]
    hint: Hint  # on the free shifts alone
    paths: Array  # where the anneal ended, better or not


class Rebuilder(NamedTuple):
    """A thread's tools, and how hard to use them."""

    instance: Instance
    pricer: Pricer
    local: LocalSearch
    random: np.random.Generator
    effort: Effort

    def rebuild(
        self, plan: RoutePlan, free: Array, radius: float, guide: Hint | None, budget: Budget
    ) -> Rebuilt:
        """Plans that differ from `plan` in the free shifts alone, aiming at the cheapest in the radius."""
        part = Part(self.instance, plan, free)
        lagrangian = self.relaxation(part, radius, guide)
        part.fix_pinned(lagrangian)
        lagrangian.converge(self.effort.first_rounds, budget.share(RELAX_SHARE))
        return self.dive(part, lagrangian, radius, budget)

    def relaxation(self, part: Part, radius: float, guide: Hint | None) -> Lagrangian:
        """Not yet solved."""
        lagrangian = part.lagrangian(self.pricer, self.random)
        lagrangian.aim(radius - part.instance.settled[part.instance.distance])
        if guide:
            lagrangian.start_from(guide.row_prices, *part.own_routes(guide.pool))
        return lagrangian

    def dive(self, part: Part, lagrangian: Lagrangian, radius: float, budget: Budget) -> Rebuilt:
        """From the part's solved relaxation, in which its pinned shifts are fixed."""
        instance, archive, hint, effort = part.instance, Archive(), lagrangian.hint(), self.effort
        paths = self._whole_routes(instance, lagrangian, budget.share(DIVE_SHARE))
        archive.offer(part.start)
        local = LocalSearch(instance, archive, self.random, self.local)
        local.follow(hint)
        coming = radius - instance.settled[instance.distance]
        run = search_runs.polishing(instance, coming, hint.slope, self.random, is_eased=effort.is_eased)
        turn = budget.at_most(effort.anneal_seconds * int((~instance.net.shifts["pinned"]).sum()))
        local.run(part.start.paths if paths is None else paths, run, turn)
        budget.clock.charge(SECONDS_PER_PART)
        plans = part.whole_plans(map(route_plan, archive.front))
        return Rebuilt(plans, part.whole_hint(hint), part.whole_paths(local.paths))

    def _whole_routes(self, instance: Instance, lagrangian: Lagrangian, budget: Budget) -> Array | None:
        """Fix the likeliest routes that fit, a few at a time. None if that leaves a truck with no route."""
        shifts, remaining = instance.net.shifts, Remaining(instance)
        waiting, longest, has_hours = (
            ~shifts["pinned"],
            shifts["longest"].copy(),
            shifts["hours_row"] != NOWHERE,
        )
        paths = np.where(waiting[:, None], NOWHERE, instance.net.planned_path)
        remaining.left -= instance.usage(instance.every_shift, paths)
        remaining.left[: instance.net.tonne_rows] += (
            self.effort.is_eased * OVERFILL_LOADS * instance.net.sizes.max()
        )
        tries_left, seconds = TRIES, 0.0
        while waiting.any() and tries_left:
            began, is_last = budget.clock.now(), budget.spent
            # The levels to come take about this one's time over the share that each fixes.
            share = 1 if is_last else max(self.effort.fixed_share, seconds / max(budget.left, 1e-9))
            fixed = self._fix_likeliest(instance, lagrangian.mix(), remaining, paths, share)
            waiting[fixed], tries_left = False, (TRIES if len(fixed) else tries_left - 1) * (not is_last)
            # Pricing must not offer a day longer than what is left of the truck's week.
            shifts["longest"][has_hours] = np.minimum(longest, remaining.left[shifts["hours_row"]])[has_hours]
            lagrangian.fix(fixed, paths[fixed], is_eased=self.effort.is_eased)
            lagrangian.converge(self.effort.rounds_per_level, budget)
            budget.clock.charge(SECONDS_PER_LEVEL)
            seconds = budget.clock.now() - began
        shifts["longest"] = longest
        is_legal = (remaining.left >= 0).all() and (shifts["start_node"][waiting] == NOWHERE).all()
        return paths if is_legal else None

    def _fix_likeliest(
        self, instance: Instance, mix: Mix, remaining: Remaining, paths: Array, share: float
    ) -> Array:
        """Write some routes of the mix into `paths`, and return their shifts."""
        shifts, fixed = instance.net.shifts[mix.shifts], dict[int, int]()
        # A truck under way must have a route, and one that may park has to be fixed day by day.
        urgency = 0.3 * (shifts["start_node"] != NOWHERE) - shifts["day"] * (shifts["morning_row"] != NOWHERE)
        priority = mix.weights * self.random.uniform(0.9, 1, len(shifts)) + urgency
        wanted = math.ceil(share * mix.weights.sum())
        for route in np.argsort(-priority - (mix.weights > LIKELY) * len(instance.grid.minutes)).tolist():
            shift = int(mix.shifts[route])
            if (
                len(fixed) < wanted
                and shift not in fixed
                and not len(remaining.take(shift, mix.paths[route]))
            ):
                paths[shift], fixed[shift] = mix.paths[route], route
        return instance.every_shift[list(fixed)]
