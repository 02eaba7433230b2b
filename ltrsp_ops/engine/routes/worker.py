"""One thread's work on a radius: it takes turns at relaxing, recombining, local search and proof."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.routes.note_taking import Step
from ltrsp_ops.engine.routes.rehearsing import calls_of
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhoods
from ltrsp_ops.engine.routes.rebuilding import PATIENT, QUICK, THOROUGH, WHOLE_WEEK, Rebuilder
from ltrsp_ops.engine.routes.shift_features import ShiftFeatures
from ltrsp_ops.engine.routes import search_runs
from ltrsp_ops.engine.routes.instance import Instance
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.mix import Hint, Mix
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.radius import FAR, NEAR, Radius, route_plan
from ltrsp_ops.engine.routes.recombination import candidate_routes, recombine

# By a radius's freedom, each method's share of the time. Proof is within reach only near the most stable
# plan.
SHARES = {
    layout.CHANGES: {
        NEAR: {"rebuild": 1, "search": 1, "grow": 3, "recombine": 0.5, "relax": 0},
        FAR: {"rebuild": 1, "search": 1, "relax": 2, "recombine": 0.7, "grow": 0.7},
        math.inf: {"rebuild": 1, "search": 1, "relax": 2, "recombine": 0.15, "grow": 0.05},
    },
    layout.DRIVERS: {
        NEAR: {"rebuild": 1.5, "search": 1, "recombine": 0.3, "relax": 0.7, "grow": 1},
        math.inf: {"rebuild": 1.5, "search": 1, "recombine": 0.2, "relax": 0.7, "grow": 0.1},
    },
}
# Where many more drivers may be called than must be, the week's own relaxation is the best guide.
MANY_DRIVERS, SHARES_OF_MANY = 8, {"relax": 3, "search": 1, "rebuild": 0.1, "recombine": 0.1, "grow": 0}
# A weekly plan takes the best of some dives through the whole week, and then improves it.
DIVING_SHARE, DIVE_SECONDS_PER_SHIFT = 0.4, 0.04
EARLY_IN_A_WEEK = {"relax": 100, "dive": 1, "recombine": 0, "grow": 0.02}
LATE_IN_A_WEEK = {"search": 1, "rebuild": 0.4, "relax": 0.5, "recombine": 0.05, "grow": 0.05}
# The slow methods wait as if they had had so many seconds, so that every radius soon has a good plan.
HEAD_START = {"relax": 0.1, "grow": 0.12, "dive": 0.02, "recombine": 0.02}
# A rebuilding frees so many shifts at least and at most, or now and then the many of a whole part.
SMALL_PART, LARGE_PART, WHOLE_SHARE = 6, 20, 0.4
WHOLE_PART = {layout.CHANGES: 36, layout.DRIVERS: 90}
EFFORT = {layout.CHANGES: QUICK, layout.DRIVERS: THOROUGH}
# Each of a method's first few wins at a radius adds this much to its share there.
WIN_BONUS, MOST_WINS = 0.5, 3
WEEK_RELAX_SHARE = 0.4
PROOF_SHARE = 6
USE='L'
NODES_PER_TURN, TREE_SECONDS, DIVE_SHARE = 2, 0.25, 0.15
MILP_SECONDS, LEAST_POOL = 0.1, 20
STEADY_SECONDS = 0.03
SECONDS_PER_TURN = 2e-4


class Worker:
    def __init__(self, instance: Instance, archive: Archive, settings: EngineSettings, number: int, rehearsed: Callable[[], Hint | None]) -> None:
        self._rehearsed = rehearsed
        self._instance, self._archive, self._settings = instance, archive, settings
        self._random = np.random.default_rng([abs(settings.seed), number])
        self._experience = settings.experience or Experience()
        self.steps: list[Step] = []
        self._relaxations: dict[bool, Relaxation] = {}
        self._pricer = Pricer(instance)
        self._methods: dict[str, Callable[[Radius, Budget], None]] = {
            "relax": self.relax,
            "recombine": self._recombine,
            "search": self._search,
            "rebuild": self._rebuild,
            "dive": self._dive,
            "grow": self._grow,
        }

    def relaxation(self, *, far: bool = False) -> Relaxation:
        """Far radii have their own master: their many routes and loader rows would slow the near ones."""
        if far not in self._relaxations:
            self._relaxations[far] = Relaxation(
                self._instance, self._pricer, self._settings, self._archive.offer
            )
        return self._relaxations[far]

    def work(self, radius: Radius, budget: Budget, turn: Budget, longer: Budget | None = None) -> None:
        """Work until the turn is over. What has been started may run on, within the budget."""
        while not (turn.spent or radius.is_settled):
            method, began, total = _next_method(self._instance, radius, budget), budget.clock.now(), radius.best.total
            self._methods[method](radius, longer if longer and (method == "rebuild" or radius.calls_nobody) else budget)
            budget.clock.charge(SECONDS_PER_TURN)
            has_won = radius.best.total < total - self._archive.immaterial / 20
            radius.note_turn(method, budget.clock.now() - began, has_won=has_won)

    def relax(self, radius: Radius, budget: Budget) -> None:
        if radius.calls_nobody:
            self._relax_the_called(radius, budget)
            return
        radius.is_relaxing, lagrangian, best = True, self._lagrangian, radius.best
        lagrangian.aim(radius.coming)
        changed = self._instance.changed(best.paths)
        lagrangian.add(self._instance.every_shift[changed], best.paths[changed])
        # A weekly plan has one radius, whose prices are wanted before all else.
        until = budget.share(WEEK_RELAX_SHARE * (radius.is_a_week and radius.hint is None))
        while True:
            cost = radius.best.figures[layout.COST]
            bound, radius.is_relaxed = lagrangian.solve(budget, cost, self._archive.immaterial)
            radius.publish_line(*bound)
            if radius.is_relaxed or until.spent:
                break
        radius.hint, radius.has_own_hint, radius.is_relaxing = lagrangian.hint(), True, False

    def _relax_the_called(self, radius: Radius, budget: Budget) -> None:
        """Where no driver may be called who need not be, their part of the problem is all of it."""
        best, shifts = radius.best, self._instance.net.shifts
        part = Part(self._instance, best, shifts["call_row"] == layout.NOWHERE)
        lagrangian, settled = part.lagrangian(self._pricer, self._random), part.instance.settled[layout.COST]
        while not (radius.is_relaxed or budget.spent):
            bound, radius.is_relaxed = lagrangian.solve(budget, best.total - settled, self._archive.immaterial)
            self._archive.prove(radius.distance, min(bound.value + settled, best.total))
        radius.part_hint = part.whole_hint(lagrangian.hint())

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

    def _grow(self, radius: Radius, budget: Budget) -> None:
        relaxation = self.relaxation(far=radius.freedom > FAR)
        dives = radius.tree.nodes_solved and self._random.random() < DIVE_SHARE
        tree = radius.dive(self._random) if dives else radius.tree
        relaxation.aim(tree.goal, [radius.best], radius.hint.mix if radius.hint else None)

        def pass_on(mix: Mix) -> None:
            radius.hint = relaxation.hint(mix)

        turn = budget.at_most(max(min(TREE_SECONDS, budget.clock.now() / 10), radius.seconds["grow"] / 2))
        tree.grow(
            relaxation, turn, pass_on, NODES_PER_TURN if tree.nodes_solved else 1, lambda: radius.is_settled
        )
        if not tree.nodes_solved and relaxation.latest and not radius.is_relaxed:
            pass_on(relaxation.latest)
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
        turn = budget.at_most(search_runs.seconds(instance, radius, budget))
        self._local.follow(radius.guide or (self._rehearsed() if 'S' in USE else None))
        paths = search_runs.starting_paths(instance, self._archive, radius, random)
        run = search_runs.draw(instance, self._archive, radius, random)
        may_move = None
        if instance.distance == layout.DRIVERS and (plan := instance.plan(paths)):
            if plan.distance >= radius.distance or random.random() > search_runs.ANY_DRIVER_SHARE:
                may_move = self._neighbourhoods.draw(plan, radius.distance, len(paths), radius.hint, random).free
        self._local.run(paths, run, turn, may_move, lambda: radius.is_settled)
        radius.local_optima.append(self._local.paths)

    def _rebuild(self, radius: Radius, budget: Budget) -> None:
        instance, random = self._instance, self._random
        plan = search_runs.starting_plan(instance, self._archive, radius, random)
        is_whole = not radius.seconds["rebuild"] or random.random() < WHOLE_SHARE
        if instance.distance == layout.DRIVERS and radius.spare:
            # With no load to win back, more drivers add less than another try with fewer does.
            is_whole &= instance.penalty(plan) > instance.load_penalty / 2
        size = WHOLE_PART[instance.distance] if is_whole else int(random.integers(SMALL_PART, LARGE_PART + 1))
        began, total = budget.clock.now(), radius.best.total
        neighbourhood = self._neighbourhoods.draw(plan, radius.distance, size, radius.hint, random)
        if not neighbourhood.free.any():
            return
        rebuilder = Rebuilder(instance, self._pricer, self._local, random, PATIENT if radius.is_a_week else EFFORT[instance.distance])
        rebuilt = rebuilder.rebuild(plan, neighbourhood.free, radius.distance, radius.guide or (self._rehearsed() if 'P' in USE else None), budget)
        self._archive.offer(*rebuilt.plans)
        if self._experience.notes:
            best, seconds = radius.best, budget.clock.now() - began
            self.steps.append(Step(radius.distance, plan, neighbourhood, best, total - best.total, seconds))
        radius.local_optima.append(rebuilt.paths)
        if is_whole and not radius.is_a_week:
            radius.part_hint = rebuilt.hint

    def _dive(self, radius: Radius, budget: Budget) -> None:
        instance = self._instance
        turn = budget.share(0.75).at_most(DIVE_SECONDS_PER_SHIFT * len(instance.every_shift) + 1)
        rebuilder = Rebuilder(instance, self._pricer, self._local, self._random, WHOLE_WEEK)
        rebuilt = rebuilder.rebuild(radius.best, instance.every_shift >= 0, radius.distance, radius.hint, turn)
        self._archive.offer(*rebuilt.plans)
        radius.part_hint = rebuilt.hint

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        features = ShiftFeatures(self._instance, calls_of(self._instance, self._experience.rehearsal))
        return Neighbourhoods(self._instance, self._experience.ranking, features)

    @cached_property
    def _local(self) -> LocalSearch:
        return LocalSearch(self._instance, self._archive, self._random)

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        lagrangian = Lagrangian(self._instance, self._pricer, route_plan(self._archive.front[0]), self._random)
        if (hint := self._rehearsed()) and 'L' in USE:
            lagrangian.start_from(hint.row_prices, hint.pool.shifts, hint.pool.paths)
        return lagrangian


def _next_method(instance: Instance, radius: Radius, budget: Budget) -> str:
    """The one that is furthest behind its share."""
    shares = next(dict(shares) for most, shares in SHARES[instance.distance].items() if radius.freedom <= most)
    if instance.distance == layout.DRIVERS and radius.spare > MANY_DRIVERS:
        shares = dict(SHARES_OF_MANY)
    if radius.is_a_week:
        is_early = budget.clock.now() < DIVING_SHARE * budget.deadline or not radius.seconds["dive"]
        shares = dict(EARLY_IN_A_WEEK if is_early else LATE_IN_A_WEEK)
    if radius.wants_proof:
        shares["grow"] = PROOF_SHARE
    elif radius.freedom > NEAR and not radius.is_relaxed:
        shares["grow"] = 0
    shares["grow"] *= radius.tree.has_open_nodes
    shares["relax"] *= not (radius.is_relaxed or radius.is_relaxing)
    shares["recombine"] *= radius.guide is not None
    return min(
        (name for name in shares if shares[name]),
        key=lambda name: (
            (radius.seconds[name] + HEAD_START.get(name, 0))
            / shares[name]
            / (1 + WIN_BONUS * min(radius.wins[name], MOST_WINS))
        ),
    )
