"""One thread's work on a radius: it takes turns at rebuilding, local search, relaxing and proof."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes import search_runs
from ltrsp_ops.engine.routes.advice import Advice, Step
from ltrsp_ops.engine.routes.instance import Instance
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.mix import Mix
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.quick_relaxation import QuickRelaxation
from ltrsp_ops.engine.routes.radius import FAR, Radius, route_plan
from ltrsp_ops.engine.routes.rebuilding import PATIENT, QUICK, THOROUGH, WHOLE_WEEK, Rebuilder
from ltrsp_ops.engine.routes.recombination import candidate_routes, recombine
from ltrsp_ops.engine.routes.turns import next_method

# A rebuilding frees so many shifts at least and at most, or else those of a whole part.
SMALL_PART, LARGE_PART, WHOLE_SHARE = 6, 20, 0.4
WHOLE_PART_BY_CHANGES, WHOLE_PART_BY_DRIVERS = 36, 90
WEEK_RELAX_SHARE, WEEK_DIVE_SHARE, DIVE_SECONDS_PER_SHIFT = 0.4, 0.75, 0.04
NODES_PER_TURN, TREE_SECONDS, DIVE_SHARE = 2, 0.25, 0.15
MILP_SECONDS, LEAST_POOL = 0.1, 20
STEADY_SECONDS = 0.03
SECONDS_PER_TURN = 2e-4


class Worker:
    def __init__(
        self, instance: Instance, archive: Archive, settings: EngineSettings, advice: Advice, number: int
    ) -> None:
        self._instance, self._archive, self._settings, self._advice = instance, archive, settings, advice
        self._random = np.random.default_rng([abs(settings.seed), number])
        self._relaxations: dict[bool, Relaxation] = {}
        self._pricer = Pricer(instance)
        self._narrowed: Radius | None = None
        self._methods: dict[str, Callable[[Radius, Budget], None]] = {
            "relax": self.relax,
            "recombine": self._recombine,
            "search": self._search,
            "rebuild": self._rebuild,
            "dive": self._dive,
            "grow": self._grow,
            "narrow": self._narrow,
        }

    def relaxation(self, *, far: bool = False) -> Relaxation:
        """Far radii have their own master: their many routes and loader rows would slow the near ones."""
        if far not in self._relaxations:
            self._relaxations[far] = Relaxation(
                self._instance, self._pricer, self._settings, self._archive.offer
            )
        return self._relaxations[far]

    def work(self, radius: Radius, budget: Budget, turn: Budget, longer: Budget | None = None) -> None:
        """Work until the turn is over. What has been started may run on, within the budget.

        Work on a part or a quick node is lost if it is cut short, so that may run on within the `longer` one.
        """
        while not (turn.spent or radius.is_settled):
            method, began, total = next_method(radius, budget), budget.clock.now(), radius.best.total
            is_long = method in ("rebuild", "narrow") or (method == "relax" and radius.calls_nobody)
            if self._instance.has_work or method in ("grow", "relax"):
                self._methods[method](radius, longer if longer and is_long else budget)
            budget.clock.charge(SECONDS_PER_TURN)
            has_won = radius.best.total < total - self._archive.immaterial / 20
            radius.note_turn(method, budget.clock.now() - began, has_won=has_won)

    def relax(self, radius: Radius, budget: Budget) -> None:
        if radius.calls_nobody:
            self._relax_the_called(radius, budget)
            return
        radius.is_relaxing = True
        lagrangian, best = self._lagrangian, radius.best
        lagrangian.aim(radius.coming)
        changed = self._instance.changed(best.paths)
        lagrangian.add(self._instance.every_shift[changed], best.paths[changed])
        # A weekly plan has one radius, whose prices are wanted before all else.
        until = budget.share(WEEK_RELAX_SHARE * (radius.is_a_week and radius.hint is None))
        while True:
            cost = radius.best.figures[layout.COST]
            bound, radius.is_relaxed = lagrangian.refine(budget, cost, self._archive.immaterial)
            radius.publish_line(bound.value, bound.slope)
            if radius.is_relaxed or until.spent:
                break
        radius.hint, radius.has_own_hint, radius.is_relaxing = lagrangian.hint(), True, False

    def bound_now(self, radius: Radius, budget: Budget) -> None:
        """From this thread's prices for the radius, however far they are from settled."""
        bound = self._lagrangian.bound(budget)
        radius.publish_line(bound.value, bound.slope)

    def _relax_the_called(self, radius: Radius, budget: Budget) -> None:
        """Where no driver may be called who need not be, their part of the problem is all of it."""
        best, shifts = radius.best, self._instance.net.shifts
        if not (free := (shifts["call_row"] == layout.NOWHERE) & ~shifts["pinned"]).any():
            self._archive.prove(radius.distance, best.total)
            radius.is_relaxed = True
            return
        radius.is_relaxing = True
        part = Part(self._instance, best, free)
        lagrangian, settled = part.lagrangian(self._pricer, self._random), part.instance.settled[layout.COST]
        while not (radius.is_relaxed or budget.spent):
            bound, radius.is_relaxed = lagrangian.refine(
                budget, best.total - settled, self._archive.immaterial
            )
            self._archive.prove(radius.distance, min(bound.value + settled, best.total))
        radius.part_hint, radius.is_relaxing = part.whole_hint(lagrangian.hint()), False

    def steady(self, goal: Goal, budget: Budget) -> None:
        """Look for a plan with less trouble or distance than the most stable so far, whatever it costs."""
        instance, relaxation = self._instance, self.relaxation()
        routes, stable = (
            (relaxation.master.shifts, relaxation.master.paths),
            route_plan(self._archive.front[0]),
        )
        self._archive.offer(
            *recombine(instance, self._settings, goal, stable, routes, budget.at_most(MILP_SECONDS))
        )
        if goal.figure == instance.distance and relaxation.latest:
            self._local.follow(relaxation.hint(relaxation.latest))
            paths = route_plan(self._archive.front[0]).paths
            self._local.run(paths, search_runs.steadying(instance), budget.at_most(STEADY_SECONDS))

    def sketch(self, radius: Radius, budget: Budget) -> None:
        """Fill an empty plan greedily, however little budget is left."""
        self._local.run(radius.best.paths, Run(math.inf, 0, 0, 1, 1), budget.at_most(0))

    def grow_for(self, radius: Radius, turn: Budget, nodes: float = math.inf) -> None:
        relaxation = self.relaxation(far=radius.freedom > FAR)
        dives = radius.tree.nodes_solved and self._random.random() < DIVE_SHARE
        tree = radius.dive(self._random) if dives else radius.tree
        relaxation.aim(tree.goal, [radius.best], radius.hint.mix if radius.hint else None)

        def pass_on(mix: Mix) -> None:
            radius.hint, radius.has_own_hint = relaxation.hint(mix), True

        tree.grow(relaxation, turn, pass_on, nodes, lambda: radius.is_settled)
        if not tree.nodes_solved and relaxation.latest and not radius.is_relaxed:
            pass_on(relaxation.latest)
        radius.publish_bounds()

    def _grow(self, radius: Radius, budget: Budget) -> None:
        turn = budget.at_most(max(min(TREE_SECONDS, budget.clock.now() / 10), radius.seconds["grow"] / 2))
        self.grow_for(radius, turn, NODES_PER_TURN if radius.tree.nodes_solved else 1)

    def _narrow(self, radius: Radius, budget: Budget) -> None:
        quick, best = self._quick, radius.best
        if self._narrowed is not radius and (hint := radius.hint):
            quick.start_from(hint.row_prices, hint.pool.shifts, hint.pool.paths)
        self._narrowed, changed = radius, self._instance.changed(best.paths)
        quick.add(self._instance.every_shift[changed], best.paths[changed])

        def pass_on(_: Mix) -> None:
            if not radius.counts_drivers:
                radius.part_hint = quick.hint()

        radius.quick_tree.grow(quick, budget, pass_on, NODES_PER_TURN)
        radius.publish_bounds()

    def _recombine(self, radius: Radius, budget: Budget) -> None:
        instance, best, turn = self._instance, radius.best, budget.at_most(MILP_SECONDS)
        routes = candidate_routes(instance, self._archive, radius, best, self._random)
        self._archive.offer(*recombine(instance, self._settings, radius.tree.goal, best, routes, turn))
        # The MILP gets as many routes as it can solve for in its time.
        if turn.left < MILP_SECONDS / 2:
            radius.pool_size = max(LEAST_POOL, int(0.7 * radius.pool_size))
        elif radius.guide and radius.pool_size < len(radius.guide.pool.shifts):
            radius.pool_size = int(1.4 * radius.pool_size)

    def _search(self, radius: Radius, budget: Budget) -> None:
        instance, random = self._instance, self._random
        turn, may_move = budget.at_most(search_runs.seconds(instance, radius, budget)), None
        if radius.counts_drivers:
            plan = search_runs.starting_plan(self._archive, radius, random)
            paths = plan.paths
            if plan.distance >= radius.distance or random.random() > search_runs.ANY_DRIVER_SHARE:
                may_move = self._advice.neighbourhoods.draw(plan, radius, len(paths), random).free
        else:
            paths = search_runs.starting_paths(instance, self._archive, radius, random)
        self._local.follow(radius.guide)
        run = search_runs.draw(instance, self._archive, radius, random)
        self._local.run(paths, run, turn, may_move, lambda: radius.is_settled)
        radius.local_optima.append(self._local.paths)

    def _rebuild(self, radius: Radius, budget: Budget) -> None:
        instance, random, began, total = self._instance, self._random, budget.clock.now(), radius.best.total
        plan = search_runs.starting_plan(self._archive, radius, random)
        is_whole = not radius.seconds["rebuild"] or random.random() < WHOLE_SHARE
        if radius.counts_drivers and radius.spare:
            # With no load to win back, more drivers add less than another try with fewer does.
            is_whole &= instance.penalty(plan) > instance.load_penalty / 2
        whole_size = WHOLE_PART_BY_DRIVERS if radius.counts_drivers else WHOLE_PART_BY_CHANGES
        size = whole_size if is_whole else int(random.integers(SMALL_PART, LARGE_PART + 1))
        neighbourhood = self._advice.neighbourhoods.draw(plan, radius, size, random)
        if not neighbourhood.free.any():
            return
        effort = PATIENT if radius.is_a_week else THOROUGH if radius.counts_drivers else QUICK
        rebuilder = Rebuilder(instance, self._pricer, self._local, random, effort)
        rebuilt = rebuilder.rebuild(plan, neighbourhood.free, radius.distance, radius.guide, budget)
        self._archive.offer(*rebuilt.plans)
        best, seconds = radius.best, budget.clock.now() - began
        self._advice.note(Step(radius.distance, plan, neighbourhood, best, total - best.total, seconds))
        radius.local_optima.append(rebuilt.paths)
        if is_whole and not radius.is_a_week:
            radius.part_hint = rebuilt.hint

    def _dive(self, radius: Radius, budget: Budget) -> None:
        instance, everything = self._instance, np.ones(len(self._instance.every_shift), bool)
        turn = budget.share(WEEK_DIVE_SHARE).at_most(DIVE_SECONDS_PER_SHIFT * len(everything) + 1)
        rebuilder = Rebuilder(instance, self._pricer, self._local, self._random, WHOLE_WEEK)
        rebuilt = rebuilder.rebuild(radius.best, everything, radius.distance, radius.hint, turn)
        self._archive.offer(*rebuilt.plans)
        radius.part_hint = rebuilt.hint

    @cached_property
    def _local(self) -> LocalSearch:
        return LocalSearch(self._instance, self._archive, self._random)

    @cached_property
    def _quick(self) -> QuickRelaxation:
        return QuickRelaxation(self._instance, self._pricer, route_plan(self._archive.front[0]), self._random)

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        stable = route_plan(self._archive.front[0])
        lagrangian = Lagrangian(self._instance, self._pricer, stable, self._random)
        if start := self._advice.warm_start:
            lagrangian.start_from(*start)
        return lagrangian
