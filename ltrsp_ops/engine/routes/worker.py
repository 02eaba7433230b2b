"""One thread's work on a radius: it takes turns at rebuilding, local search, relaxing and proof."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ltrsp_ops.engine.archive import Archive, Solution
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes import search_runs
from ltrsp_ops.engine.routes.advice import Advice, Step
from ltrsp_ops.engine.routes.crew_work import CrewWork
from ltrsp_ops.engine.routes.crews import Crews
from ltrsp_ops.engine.routes.instance import Instance
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.mix import Mix
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.quick_relaxation import QuickRelaxation
from ltrsp_ops.engine.routes.radius import FAR, FEW_LOADS, Radius, route_plan
from ltrsp_ops.engine.routes.rebuilding import PATIENT, QUICK, QUICK_EASED, THOROUGH, WHOLE_WEEK, Rebuilder
from ltrsp_ops.engine.routes.recombination import candidate_routes, recombine
from ltrsp_ops.engine.routes.turns import next_method

# A rebuilding frees so many shifts at least and at most, or else those of a whole part.
SMALL_PART, LARGE_PART, WHOLE_SHARE, EASED_SHARE = 6, 20, 0.4, 0.5
WHOLE_PART_BY_CHANGES, WHOLE_PART_BY_DRIVERS = 36, 90
# The most that a weekly plan's first relaxation may take. Other threads can dive meanwhile.
WEEK_RELAX_SHARE, WEEK_RELAX_SHARE_OF_A_THREAD = 0.4, 0.8
WEEK_DIVE_SHARE, DIVE_SECONDS_PER_SHIFT = 0.75, 0.04
NODES_PER_TURN, TREE_SECONDS, DIVE_SHARE = 2, 0.25, 0.15
MILP_SECONDS, LEAST_POOL = 0.1, 20
# The first plans are soon replaced, so patching waits. The engine patches once more as it closes.
PATCH_AFTER_SECONDS, PATCH_SHARE = 0.5, 0.1
STEADY_SECONDS, REFILL_SECONDS_PER_SHIFT = 0.03, 6e-4
SECONDS_PER_TURN = 2e-4


class Worker:
    def __init__(
        self,
        instance: Instance,
        archive: Archive,
        settings: EngineSettings,
        advice: Advice,
        crews: Crews,
        number: int,
    ) -> None:
        self._instance, self._archive, self._settings, self._advice = instance, archive, settings, advice
        self._crews = crews
        self._random = np.random.default_rng([abs(settings.seed), number])
        self._relaxations: dict[bool, Relaxation] = {}
        self._pricer = Pricer(instance)
        self._patch_seconds, self._first_turn = 0.0, math.inf
        self._narrowed: Radius | None = None
        self._refilled: Solution | None = None
        self._methods: dict[str, Callable[[Radius, Budget], None]] = {
            "relax": self.relax,
            "recombine": self._recombine,
            "search": self._search,
            "rebuild": self._rebuild,
            "dive": self._dive,
            "grow": self._grow,
            "narrow": self._narrow,
            "scout": lambda radius, budget: self._crew_work.scout(radius, budget),
            "replan": lambda radius, budget: self._crew_work.replan(radius, budget),
            "prove": lambda radius, budget: self._crew_work.prove(radius, budget),
        }

    def relaxation(self, *, far: bool = False) -> Relaxation:
        """Far radii have their own master: their many routes and loader rows would slow the near ones."""
        if far not in self._relaxations:
            self._relaxations[far] = Relaxation(
                self._instance, self._pricer, self._settings, self._archive.offer
            )
        return self._relaxations[far]

    def work(
        self, radius: Radius, budget: Budget, turn: Budget, whole: Budget, longer: Budget | None = None
    ) -> None:
        """Work until the turn is over. What has been started may run on, within the budget.

        Work on a part or a quick node is lost if it is cut short, so that may run on within the `longer` one.
        The `whole` search's budget says how much is worth beginning.
        """
        while not (turn.spent or radius.is_settled):
            self.take_turn(radius, budget, whole, longer)

    def take_turn(self, radius: Radius, budget: Budget, whole: Budget, longer: Budget | None = None) -> None:
        self._patch(budget)
        method = next_method(radius, budget, whole)
        is_long = method in ("rebuild", "narrow", "scout", "replan", "prove")
        self.apply(method, radius, longer if longer and is_long else budget)

    def apply(self, method: str, radius: Radius, budget: Budget) -> None:
        began, total = budget.clock.now(), radius.best.total
        if self._instance.has_work or method in ("grow", "relax", "scout", "prove"):
            self._methods[method](radius, budget)
        budget.clock.charge(SECONDS_PER_TURN)
        has_won = radius.best.total < total - self._archive.immaterial / 20
        radius.note_turn(method, budget.clock.now() - began, has_won=has_won)

    def relax(self, radius: Radius, budget: Budget) -> None:
        radius.is_relaxing = True
        lagrangian, best = self._lagrangian, radius.best
        lagrangian.aim(radius.coming)
        lagrangian.add_plan(best)
        # A weekly plan has one radius, whose prices are wanted before all else.
        is_first = radius.is_a_week and radius.hint is None
        share = WEEK_RELAX_SHARE_OF_A_THREAD if self._settings.cores > 1 else WEEK_RELAX_SHARE
        until = budget.share(share * is_first)
        while True:
            cost = radius.best.figures[layout.COST]
            bound, radius.is_relaxed = lagrangian.refine(
                until if is_first else budget, cost, self._archive.immaterial
            )
            radius.publish_line(bound.value, bound.slope)
            if radius.is_relaxed or until.spent:
                break
        if radius.is_a_week and not radius.has_bound:
            self.bound_now(radius, budget)
        radius.hint, radius.has_own_hint, radius.is_relaxing = lagrangian.hint(), True, False

    def bound_now(self, radius: Radius, budget: Budget) -> None:
        """From this thread's prices for the radius, however far they are from settled."""
        bound = self._lagrangian.bound(budget)
        radius.publish_line(bound.value, bound.slope)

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
            self.refill(budget)

    def refill(self, budget: Budget) -> None:
        """A search for the fewest drivers leaves their days empty. This gives them loads again."""
        instance, plan = self._instance, route_plan(self._archive.front[0])
        if instance.distance != layout.DRIVERS or instance.loads_owed <= FEW_LOADS or plan is self._refilled:
            return
        coming, heat = (
            plan.distance - instance.settled[layout.DRIVERS],
            search_runs.COLDEST * instance.load_cost,
        )
        run = Run(coming, 0, instance.load_cost, heat, heat, search_runs.FEW_SMALL_STEPS)
        free = self._crews.shifts_of(self._crews.called_in(plan))
        if free.any():
            self._local.run(plan.paths, run, budget.at_most(REFILL_SECONDS_PER_SHIFT * free.sum()), free)
        self._refilled = self._archive.front[0]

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

    def _patch(self, budget: Budget) -> None:
        """Patches are quick and serve every radius, so they come before each turn, within their share."""
        patcher, began = self._advice.patcher, budget.clock.now()
        self._first_turn = min(self._first_turn, began)
        allowed = PATCH_SHARE * (began - self._first_turn - PATCH_AFTER_SECONDS) - self._patch_seconds
        if allowed > 0 and patcher.has_work(self._archive):
            patcher.improve(self._archive, budget.at_most(allowed))
            self._patch_seconds += budget.clock.now() - began

    def _grow(self, radius: Radius, budget: Budget) -> None:
        turn = budget.at_most(max(min(TREE_SECONDS, budget.clock.now() / 10), radius.seconds["grow"] / 2))
        self.grow_for(radius, turn, NODES_PER_TURN if radius.tree.nodes_solved else 1)

    def _narrow(self, radius: Radius, budget: Budget) -> None:
        quick, best = self._quick, radius.best
        if self._narrowed is not radius and (hint := radius.hint):
            quick.start_from(hint.row_prices, hint.pool.shifts, hint.pool.paths)
        self._narrowed = radius
        quick.add_plan(best)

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
        plan = radius.best if radius.is_a_week else search_runs.starting_plan(radius, random)
        rounded = None if radius.counts_drivers else search_runs.rounded_paths(instance, radius, random)
        if radius.counts_drivers and (
            plan.distance >= radius.distance or random.random() > search_runs.ANY_DRIVER_SHARE
        ):
            may_move = self._advice.neighbourhoods.draw(plan, radius, len(plan.paths), random).free
        self._local.follow(radius.guide)
        run = search_runs.draw(instance, radius, random, is_rounded=rounded is not None)
        paths = plan.paths if rounded is None else rounded
        self._local.run(paths, run, turn, may_move, lambda: radius.is_settled)
        radius.local_optima.append(self._local.paths)

    def _rebuild(self, radius: Radius, budget: Budget) -> None:
        instance, random, began, total = self._instance, self._random, budget.clock.now(), radius.best.total
        plan = search_runs.starting_plan(radius, random)
        is_whole = not (radius.counts_drivers or radius.is_a_week) or random.random() < WHOLE_SHARE
        if radius.counts_drivers:
            # Crews grow a driver at a time. Only lost loads are worth calling several more at once.
            is_whole &= (
                plan.distance < radius.distance - 1 and instance.penalty(plan) > instance.load_penalty / 2
            )
        whole_size = WHOLE_PART_BY_DRIVERS if radius.counts_drivers else WHOLE_PART_BY_CHANGES
        size = whole_size if is_whole else int(random.integers(SMALL_PART, LARGE_PART + 1))
        neighbourhood = self._advice.neighbourhoods.draw(plan, radius, size, random)
        if not neighbourhood.free.any():
            return
        effort = PATIENT if radius.is_a_week else THOROUGH if radius.counts_drivers else QUICK
        if effort is QUICK and random.random() < EASED_SHARE:
            effort = QUICK_EASED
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
    def _crew_work(self) -> CrewWork:
        rebuilder = Rebuilder(self._instance, self._pricer, self._local, self._random, THOROUGH)
        return CrewWork(self._crews, rebuilder, self._archive, self._settings, self._advice)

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
