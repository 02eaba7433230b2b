"""Plan some shifts afresh: relax their part of the problem, dive to whole routes, and anneal those.

Annealing alone moves a load at a time, and seldom finds the packing that fits one more into a tight week.
"""

import math
from functools import partial

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import Remaining
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan, route_plan
from ltrsp_ops.engine.routes.operators.anneal import run_for, starting_plan
from ltrsp_ops.engine.routes.operators.operator import FIRST, Operator
from ltrsp_ops.engine.routes.operators.relax import FIRST_TURNS, Relax
from ltrsp_ops.engine.routes.parameters import (
    ANNEALING,
    BESIDE_COUNTING,
    MOST_SHIFTS,
    PART,
    WHOLE_WEEK,
    Effort,
)
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.mix import Mix
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.turns_at_loaders import is_out_of_turn, keeping_to, turns_for
from ltrsp_ops.engine.routes.worker import Worker

# A dive gives up after so many levels in a row have found no route that fits.
TRIES = 3
# Routes with less weight than this come last.
LIKELY = 0.02
# Shares of a rebuilding's time that the first relaxation may take, and of what is left then, the dive.
RELAX_SHARE, DIVE_SHARE = 0.35, 0.7
# By drivers a called truck's other shifts are free to change, so a part must hold more.
PART_SIZES = {"changes": (35, 70), "drivers": (80, 140)}
# So far beyond the fewest changes there is room for what a dive finds, and the radii further out share it.
# Last is the operator's share there: where loads pack tightly, few known routes recombine.
LOOSE_ROOM, TIGHT_ROOM = (32, 600, 1.2), (64, 300, 2.5)
LEAST_CHOICE = 5  # of new drivers, beside one for each who is called already and need not be
# A part is made smaller if the search would end before its dive.
LEAST_PART, SECONDS_PER_SHIFT = 12, 5e-3
SECONDS_PER_PART, SECONDS_PER_LEVEL = 2e-3, 1e-3


class Rebuild(Operator):
    """Some related shifts: enough to repack what a severe event has lost."""

    name, first_seconds = "rebuild", 0.06

    def share(self, worker: Worker, target: Target) -> float:
        instance = worker.instance
        if not instance.has_work or (target.is_a_week and worker.shared.packing.is_planning):
            return 0.0
        if instance.is_small:
            return 0.3
        if target.is_a_week:
            return 1.0
        if instance.problem.by == "drivers":
            return 3.0
        least, most, share = TIGHT_ROOM if instance.packs_tightly else LOOSE_ROOM
        return share if least <= target.spare <= most else 0.1

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        random, guide = worker.random, target.guide
        plan = starting_plan(target, random) if target.records[self.name].turns > 1 else target.best
        free = self._free(worker, target, plan)
        if not free.any():
            return
        effort = self._effort(worker)
        part = Part(worker.instance, plan, free)
        instance, lagrangian = part.instance, part.lagrangian(worker.pricer, random)
        radius = target.radius - instance.settled[instance.distance]
        lagrangian.aim(radius, target.slope)
        if guide:
            lagrangian.start_from(guide.row_prices, *part.own_routes(guide.pool))
        part.fix_pinned(lagrangian)
        lagrangian.converge(effort.first_rounds, budget.share(RELAX_SHARE))
        hint, archive = lagrangian.hint(), Archive()
        with keeping_to(instance.net, turns := turns_for(instance, hint)):
            if turns:
                lagrangian.price_out(partial(is_out_of_turn, instance.net, turns))
                lagrangian.converge(2 * effort.rounds_per_level, budget.share(RELAX_SHARE))
            paths = self._whole_routes(instance, lagrangian, effort, random, budget.share(DIVE_SHARE))
        archive.offer(part.start)
        local = LocalSearch(instance, archive, random, worker.local_search)
        local.follow(hint)
        run = run_for(instance, radius, target.slope, hint.slope, ANNEALING.polishing, random)
        seconds = effort.anneal_seconds * int(free.sum())
        local.run(part.start.paths if paths is None else paths, run, budget.at_most(seconds))
        budget.clock.charge(SECONDS_PER_PART)
        worker.archive.offer(*part.whole_plans(map(route_plan, archive.front)))
        target.local_optima.append(ended := part.whole_paths(local.paths))
        worker.carry_over(plan, ended, target)
        if not (target.is_a_week and guide):  # a part's prices say little about the rest of a week
            target.part_hint = part.whole_hint(hint)

    def _effort(self, worker: Worker) -> Effort:
        return PART

    def _free(self, worker: Worker, target: Target, plan: RoutePlan) -> Array:
        sizes = PART_SIZES["changes" if target.is_a_week else worker.instance.problem.by]
        size, more = int(worker.random.integers(*sizes)), _new_drivers(target, plan, worker.random)
        size = min(size, max(LEAST_PART, int(min(worker.shared.budget.left, 1e3) / SECONDS_PER_SHIFT)))
        return worker.shared.neighbourhoods.draw(plan, size, more, target.guide, worker.random)

    def _whole_routes(
        self,
        instance: Instance,
        lagrangian: Lagrangian,
        effort: Effort,
        random: np.random.Generator,
        budget: Budget,
    ) -> Array | None:
        """Fix the likeliest routes that fit, a few at a time. None if that leaves a truck with no route."""
        shifts, remaining = instance.net.shifts, Remaining(instance)
        waiting, longest, has_hours = (
            ~shifts["pinned"],
            shifts["longest"].copy(),
            shifts["hours_row"] != NOWHERE,
        )
        paths = np.where(waiting[:, None], NOWHERE, instance.net.planned_path)
        remaining.left -= instance.usage(instance.every_shift, paths)
        tries_left, seconds = TRIES, 0.0
        while waiting.any() and tries_left:
            began, is_last = budget.clock.now(), budget.spent
            # The levels to come take about this one's time over the share that each fixes.
            share = 1 if is_last else max(effort.fixed_share, seconds / max(budget.left, 1e-9))
            fixed = self._fix_likeliest(instance, lagrangian.mix(), remaining, paths, share, random)
            waiting[fixed], tries_left = False, (TRIES if len(fixed) else tries_left - 1) * (not is_last)
            # Pricing must not offer a day longer than what is left of the truck's week.
            shifts["longest"][has_hours] = np.minimum(longest, remaining.left[shifts["hours_row"]])[has_hours]
            lagrangian.fix(fixed, paths[fixed])
            lagrangian.converge(effort.rounds_per_level, budget)
            budget.clock.charge(SECONDS_PER_LEVEL)
            seconds = budget.clock.now() - began
        shifts["longest"] = longest
        is_legal = (remaining.left >= 0).all() and (shifts["start_node"][waiting] == NOWHERE).all()
        return paths if is_legal else None

    def _fix_likeliest(
        self,
        instance: Instance,
        mix: Mix,
        remaining: Remaining,
        paths: Array,
        share: float,
        random: np.random.Generator,
    ) -> Array:
        """Write some routes of the mix into `paths`, and return their shifts."""
        shifts, fixed = instance.net.shifts[mix.shifts], dict[int, int]()
        # A truck under way must have a route, and one that may park has to be fixed day by day.
        urgency = 0.3 * (shifts["start_node"] != NOWHERE) - shifts["day"] * (shifts["morning_row"] != NOWHERE)
        priority = mix.weights * random.uniform(0.9, 1, len(shifts)) + urgency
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


class Dive(Rebuild):
    """A whole week at once."""

    name, first_seconds = "dive", 0.5

    def share(self, worker: Worker, target: Target) -> float:
        instance, packing = worker.instance, worker.shared.packing
        if not target.is_a_week or instance.is_small or len(instance.every_shift) > MOST_SHIFTS:
            return 0.0
        if packing.leads:
            # One runs beside the counting of loads, which may take long, and whose plan it often betters.
            return FIRST * (packing.has_begun_counting and not packing.has_begun_diving)
        if target.records[self.name].turns:
            return 1.5
        return FIRST * (target.is_relaxed or target.records[Relax.name].turns >= FIRST_TURNS)

    def run(self, worker: Worker, target: Target, budget: Budget) -> None:
        packing = worker.shared.packing
        target.part_hint, packing.has_begun_diving = packing.hint or target.part_hint, True
        super().run(worker, target, budget)

    def _effort(self, worker: Worker) -> Effort:
        return BESIDE_COUNTING if worker.shared.packing.leads else WHOLE_WEEK

    def _free(self, worker: Worker, target: Target, plan: RoutePlan) -> Array:
        return np.ones(len(plan.paths), bool)


def _new_drivers(target: Target, plan: RoutePlan, random: np.random.Generator) -> float:
    """How many drivers a step may call beside those of the plan."""
    if target.instance.distance != layout.DRIVERS or target.is_a_week:
        return math.inf
    most = LEAST_CHOICE + plan.distance - target.archive.front[0].distance
    return min(target.radius - plan.distance, int(random.integers(most // 3, most + 1)))
