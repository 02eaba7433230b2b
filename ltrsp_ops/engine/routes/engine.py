"""The routes engine: it keeps a tree for each radius, and says which of them the cores work on."""

import math
import threading
from dataclasses import replace

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.experience import CLOSING_SECONDS, Experience
from ltrsp_ops.engine.gaps import by_promise, ladder, recommended
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.advice import Advice
from ltrsp_ops.engine.routes.crew_tasks import CrewTasks
from ltrsp_ops.engine.routes.crews import Crews
from ltrsp_ops.engine.routes.first_plan import first_plan, own_trouble
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.branching import PseudoCosts
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.stability import Stability
from ltrsp_ops.engine.routes.threads import TURN_SECONDS, SpareThreads
from ltrsp_ops.engine.routes.worker import SECONDS_PER_TURN, Worker

MOST_JOBS = 16
# By drivers, the first relaxation lets so many more be called than must be, to see whom it would call.
GUIDING_DRIVERS = 2
# So many radii of the ladder get a plan before anything is relaxed.
OPENING_RUNGS = 6
# The floor may overrun its time by half. With fewer seconds than these it is taken at the recommended radius.
FLOOR_OVERRUN, WHOLE_FLOOR_SECONDS = 1.5, 0.6
# A method that is cut short wastes what it has done, so it may run this far past a probe's end.
OVERRUN_SECONDS = 0.4
# For proving that no plan as cheap, with as few drivers, has fewer changes. Local search seldom leaves one.
TIE_SECONDS = 0.5
# For proving the most stable option the cheapest of its kind, where it is the only option wanted.
COST_PROOF_SECONDS = 0.5
# A stubborn proof of k_min must leave time for the rest of the menu.
K_MIN_SHARE = 0.6
HELPED_BUDGET_SECONDS = 10


def warm_start(problem: Problem) -> Timetable | None:
    """The plan that the engine starts from."""
    instance = Instance(problem)
    pricer = Pricer(instance)
    plan = first_plan(instance, pricer, own_trouble(instance, pricer))
    return plan.timetable() if plan else None


class RoutesEngine:
    def __init__(self, problem: Problem, settings: EngineSettings) -> None:
        self.archive = Archive()
        self._instance = instance = Instance(problem)
        self._advice = Advice(instance, settings.experience or Experience())
        self._crews = Crews(instance)
        self._lead, *others = (
            Worker(instance, self.archive, settings, self._advice, self._crews, number)
            for number in range(settings.cores)
        )
        self._threads = SpareThreads(others, self._jobs, self._help_with_k_min)
        self._target: Radius | None = None
        self._wants_a_menu = self._knows_k_min = False
        self._whole_budget = Budget()
        self._stability = Stability(instance, self.archive, self._lead.relaxation(), self._lead.steady)
        self._radii: dict[float, Radius] = {}
        self._pseudo_costs = PseudoCosts()
        self._lock = threading.Lock()

    def most_stable(self, budget: Budget) -> bool:
        self._whole_budget = budget
        proven = self._stability.least_trouble(budget)
        self.archive.prove(math.inf, float(self._instance.settled[layout.COST]))
        self._wants_a_menu = math.isfinite(budget.deadline)
        self._lead.refill(budget)
        self._threads.start(budget)
        proven &= self._stability.least_distance(budget.share(K_MIN_SHARE))
        self._lead.refill(budget)
        self._knows_k_min = True
        return proven

    def floor(self, k_max: int, budget: Budget) -> None:
        self._wants_a_menu = True
        self._threads.start(self._whole_budget)
        seconds, problem = budget.left, self._instance.problem
        self._rebuild_most_stable()
        # Relaxing holds a thread up, so each of the nearer radii gets a plan first.
        for rung in ladder(problem, self.archive.front[0].distance)[1:OPENING_RUNGS]:
            if not (self._whole_budget.spent or self._radius(rung).seconds):
                self._target = self._radius(rung)
                self._lead.take_turn(self._target, self._whole_budget, self._whole_budget)
        budget = self._whole_budget.at_most(seconds * FLOOR_OVERRUN)
        if problem.by == "drivers" or seconds < WHOLE_FLOOR_SECONDS:
            near = self.archive.front[0].distance + (
                GUIDING_DRIVERS if problem.by == "drivers" else problem.near
            )
            k_max = min(max(near, recommended(self.archive, problem)), k_max)
        widest = self._target = self._radius(k_max)
        while not (budget.spent or widest.is_relaxed or widest.is_relaxing):
            self._lead.relax(widest, self._overrun(budget))
            budget.clock.charge(SECONDS_PER_TURN)
            if budget.spent and not widest.has_bound:
                self._lead.bound_now(widest, self._overrun(budget))

    def probe(self, radius: float, budget: Budget) -> float:
        target = self._target = self._radius(radius)
        target.reopen()
        if not (math.isfinite(self._whole_budget.deadline) or target.seconds or target.spare):
            # With no menu to come, the simplex that has just proven k_min is the quickest way to its cost.
            seconds = budget.left
            self._lead.grow_for(target, self._whole_budget.at_most(COST_PROOF_SECONDS))
            budget = self._whole_budget.at_most(seconds)
        if not self.archive.is_proven(radius):
            self._threads.start(self._whole_budget)
            self._lead.work(target, budget, budget, self._whole_budget, self._overrun(budget))
        return target.hint.slope if target.hint else 0.0

    def narrow(self, radius: int, margin: float) -> bool:
        target, self._wants_a_menu = self._radius(radius), False
        target.narrow_to(margin)
        return target.counts_drivers and CrewTasks(target).is_listing_in_time(self._whole_budget)

    def plan_week(self, budget: Budget) -> None:
        self._whole_budget, self._instance.net = budget, replace(self._instance.net, change_unit=0.0)
        self._stability.least_trouble(budget)
        self.archive.prove(math.inf, float(self._instance.settled[layout.COST]))
        self._lead.sketch(self._radius(math.inf), budget)
        self.probe(math.inf, budget)
        self.probe(math.inf, budget)  # a plan within an immaterial gap leaves time for the last cent

    def close(self) -> None:
        self._threads.stop()
        whole = self._whole_budget
        if self._advice.patcher.has_work(self.archive):
            last = replace(whole, deadline=whole.clock.now() + CLOSING_SECONDS)
            self._advice.patcher.improve(self.archive, last)
        budget = whole.at_most(TIE_SECONDS)
        for plan in (
            self.archive.front if self._instance.distance == layout.DRIVERS and self._knows_k_min else ()
        ):
            if isinstance(plan, RoutePlan) and plan.changes and self.archive.is_proven(plan.distance):
                self._stability.fewest_changes(plan, budget)
        hints = [radius.hint for radius in self._radii.values() if radius.hint and radius.has_own_hint]
        self._advice.write_notes(self.archive, hints)

    def _rebuild_most_stable(self) -> None:
        """Every option builds on it, and a short first probe can end before its first dive."""
        anchor = self._target = self._radius(self.archive.front[0].distance)
        if anchor.has_few_loads or anchor.is_settled or self._whole_budget.spent:
            return
        if anchor.counts_drivers:
            if CrewTasks(anchor).awaits_first_plan:
                self._lead.apply("scout", anchor, self._whole_budget)
        elif not anchor.seconds["rebuild"]:
            self._lead.apply("rebuild", anchor, self._whole_budget)

    def _help_with_k_min(self, worker: Worker, budget: Budget) -> bool:
        """In a short search the spare threads are worth more on the rest of the menu."""
        if self._knows_k_min:
            return False
        if self._instance.distance == layout.DRIVERS:
            anchor = self._radius(self.archive.front[0].distance)
            if CrewTasks(anchor).awaits_first_plan:
                worker.take_turn(anchor, budget, budget)
                return True
        return budget.deadline >= HELPED_BUDGET_SECONDS and self._stability.help(worker.relaxation(), budget)

    def _overrun(self, budget: Budget) -> Budget:
        return self._whole_budget.at_most(budget.left + OVERRUN_SECONDS)

    def _radius(self, distance: float) -> Radius:
        with self._lock:
            if distance not in self._radii:
                trouble = Goal(layout.COST, tuple(self._stability.caps))
                self._radii[distance] = Radius(
                    self._instance, self.archive, distance, trouble, self._pseudo_costs, self._crews
                )
            radius = self._radii[distance]
            if not radius.has_own_hint:
                radius.borrow_hint(self._radii.values())
            return radius

    def _jobs(self) -> list[Radius]:
        """The radii that want work, the most deserving first. The one being probed has a thread already.

        By drivers it may have two, since each rebuilding there is a fresh try.
        """
        radii = (
            by_promise(self.archive, self._instance.problem, self.archive.seconds, TURN_SECONDS)
            if self._wants_a_menu
            else []
        )
        if not self._knows_k_min:
            radii = [
                radius
                for radius in radii
                if radius > self.archive.front[0].distance + self._instance.problem.near
            ]
        jobs = [self._radius(radius) for radius in radii[:MOST_JOBS]]
        if self._instance.distance == layout.CHANGES:
            jobs = [job for job in jobs if job is not self._target]
        return [job for job in (*jobs, self._target) if job and not job.is_settled]
