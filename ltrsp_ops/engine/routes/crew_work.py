"""One thread's work on crews: it screens each by its relaxation, plans the hopeful and proves the rest."""

import math

import numpy as np

from ltrsp_ops.engine.archive import CENT, Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.advice import Advice, Step
from ltrsp_ops.engine.routes.crew_tasks import CrewTasks
from ltrsp_ops.engine.routes.crews import Crew, Crews
from ltrsp_ops.engine.routes.instance import RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhood
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.proof.branching import PseudoCosts
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.proof.tree import BestFirstTree, NodeSolver, Tree
from ltrsp_ops.engine.routes.quick_relaxation import QuickRelaxation
from ltrsp_ops.engine.routes.radius import Radius, route_plan
from ltrsp_ops.engine.routes.rebuilding import SECONDS_PER_PART, Rebuilder, Rebuilt

# A screening bounds the crew after each so many rounds of pricing, a few times at most.
ROUNDS_PER_BOUND, MOST_BOUNDS = 3, 5
# It ends sooner once the bound is within this share of the way to the best plan.
CLOSE = 0.15
# Whole routes cost more than the relaxation, which must save this share of a load for a dive to follow.
LEAST_PROMISE = 0.35
# Up to so many shifts the simplex is the quicker, and it finds plans as it goes.
SIMPLEX_SHIFTS = 20
NODES_PER_TURN, KEPT_SOLVERS = 4, 8
# Each rebuilding makes a crew look dearer by this share of a load's cost, so that others get their turn.
RETRY_COST = 0.1


class CrewWork:
    def __init__(
        self, crews: Crews, rebuilder: Rebuilder, archive: Archive, settings: EngineSettings, advice: Advice
    ) -> None:
        self._rebuilder, self._archive, self._settings, self._advice = rebuilder, archive, settings, advice
        self._crews, self._instance, self._random = crews, rebuilder.instance, rebuilder.random
        self._solvers: dict[Crew, NodeSolver] = {}
        self._pseudo_costs = PseudoCosts()

    def scout(self, radius: Radius, budget: Budget) -> None:
        """Screen one more crew, and plan it if its relaxation beats the best plan of its size."""
        crews, best, tasks = self._crews, radius.best, CrewTasks(radius)
        crew = crews.claim_new([crews.called_in(best)], best)
        if not crew and tasks.has_untried_driver and (base := tasks.one_fewer):
            self._scout_one_more(radius, base, budget)
            return
        if not crew and tasks.lists_all(budget):
            crew = crews.claim_any(tasks.size, route_plan(self._archive.front[0]))
        if crew:
            self._screen(radius, crew, budget)
        tasks.publish_bound()

    def replan(self, radius: Radius, budget: Budget) -> None:
        """Dive again, for the crew that promises most."""
        retry = RETRY_COST * self._instance.load_cost
        crew = min(
            CrewTasks(radius).hopeful, key=lambda crew: crew.bound + retry * crew.rebuildings, default=None
        )
        if crew:
            crew.rebuildings += 1
            free, start = self._crews.shifts_of(crew.trucks), self._start(crew)
            self._keep(radius, self._rebuilder.rebuild(start, free, math.inf, crew.hint, budget))

    def prove(self, radius: Radius, budget: Budget) -> None:
        """Grow the tree of the crew with the lowest bound."""
        crew = min(CrewTasks(radius).unproven[:2], key=lambda crew: crew.threads, default=None)
        if not crew:
            return
        crew.threads += 1
        part = crew.part = crew.part or Part(
            self._instance, self._start(crew), self._crews.shifts_of(crew.trucks)
        )
        settled, distance = float(part.instance.settled[layout.COST]), part.start.distance

        def cutoff() -> float:
            return self._archive.envelope(distance) - settled - CENT / 2

        if not (tree := crew.tree):
            goal = Goal(layout.COST, (*[math.inf] * layout.STRANDED, *part.start.figures[layout.STRANDED :]))
            kind = Tree if len(part.start.paths) <= SIMPLEX_SHIFTS else BestFirstTree
            tree = crew.tree = kind(goal, part.instance.net.shifts["pinned"], cutoff, self._pseudo_costs)
        tree.grow(
            self._solver(crew, part, tree),
            budget,
            nodes=NODES_PER_TURN,
            is_enough=lambda: tree.bound + settled >= CrewTasks(radius).cutoff,
        )
        bound = tree.bound + settled
        crew.bound = max(crew.bound, min(bound, self._archive.envelope(distance)))
        crew.is_exhausted = bound == math.inf
        crew.threads -= 1
        CrewTasks(radius).publish_bound()

    def _scout_one_more(self, radius: Radius, base: RoutePlan, budget: Budget) -> None:
        """The ranking says whom to try next beside the drivers that `base` calls."""
        began, total, crews = budget.clock.now(), radius.best.total, self._crews
        features, merit = self._advice.neighbourhoods.rank(base, radius, self._random)
        trucks, called = self._instance.net.shifts["truck"], crews.called_in(base)
        offered = np.isin(trucks, crews.callable) & ~crews.shifts_of(called)
        ranked = trucks[offered][np.argsort(-merit[offered])].tolist()
        if crew := crews.claim_new((called | {truck} for truck in ranked), base):
            self._screen(radius, crew, budget)
            free, best = crews.shifts_of(crew.trucks), radius.best
            drawn, seconds = (
                Neighbourhood(free, features, offered, free & offered),
                budget.clock.now() - began,
            )
            self._advice.note(Step(radius.distance, base, drawn, best, total - best.total, seconds))

    def _screen(self, radius: Radius, crew: Crew, budget: Budget) -> None:
        began, start, free = budget.clock.now(), self._start(crew), self._crews.shifts_of(crew.trucks)
        if not free.any():
            crew.bound, crew.seconds = start.total, SECONDS_PER_PART
            CrewTasks(radius).publish_bound()
            return
        part, envelope = Part(self._instance, start, free), self._archive.envelope
        lagrangian = self._rebuilder.relaxation(part, math.inf, radius.guide)
        settled, distance = float(part.instance.settled[layout.COST]), part.start.distance
        for _ in range(MOST_BOUNDS):
            lagrangian.converge(ROUNDS_PER_BOUND, budget)
            crew.bound = max(crew.bound, lagrangian.bound(budget).value + settled)
            objective, room = lagrangian.objective() + settled, envelope(distance) - crew.bound
            if room < (radius.margin or CENT) or abs(objective - crew.bound) < CLOSE * room:
                break
        budget.clock.charge(SECONDS_PER_PART)
        if room > -self._instance.load_cost:
            crew.hint = part.whole_hint(lagrangian.hint())
        crew.seconds = budget.clock.now() - began
        CrewTasks(radius).publish_bound()
        is_hopeful = min(room, envelope(distance) - objective) > LEAST_PROMISE * self._instance.load_cost
        if is_hopeful and radius.margin is None:
            crew.rebuildings += 1
            part.fix_pinned(lagrangian)
            self._keep(radius, self._rebuilder.dive(part, lagrangian, math.inf, budget))

    def _start(self, crew: Crew) -> RoutePlan:
        """The cheapest plan known that calls nobody else."""
        most = self._instance.settled[layout.DRIVERS] + len(crew.trucks)
        plans = (route_plan(plan) for plan in reversed(self._archive.front) if plan.distance <= most)
        return next((plan for plan in plans if self._crews.called_in(plan) <= crew.trucks), crew.start)

    def _keep(self, radius: Radius, rebuilt: Rebuilt) -> None:
        self._archive.offer(*rebuilt.plans)
        radius.local_optima.append(rebuilt.paths)
        radius.part_hint = rebuilt.hint

    def _solver(self, crew: Crew, part: Part, tree: Tree) -> NodeSolver:
        """This thread's own, kept while the crew is among the last few that it worked on."""
        solver = self._solvers.pop(crew, None)
        if solver is None:
            instance, pricer = part.instance, self._rebuilder.pricer.for_part(part.instance)
            if isinstance(tree, BestFirstTree):
                solver = QuickRelaxation(instance, pricer, part.start, self._random)
                if crew.hint:
                    solver.start_from(crew.hint.row_prices, *part.own_routes(crew.hint.pool))
            else:
                solver = Relaxation(
                    instance,
                    pricer,
                    self._settings,
                    lambda plan: self._archive.offer(*part.whole_plans([plan])),
                )
                solver.aim(tree.goal, [part.start])
                if crew.hint:
                    solver.master.add_routes(*part.own_routes(crew.hint.pool))
        self._solvers = dict([*self._solvers.items()][1 - KEPT_SOLVERS :]) | {crew: solver}
        return solver
