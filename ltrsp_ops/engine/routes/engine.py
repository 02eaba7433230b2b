"""The routes engine: the most stable plan first, then phases of search on every core. See `scheduler`."""

import math
import threading
from dataclasses import replace

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.first_plan import first_plan, own_trouble
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.model.instance import Instance, route_plan
from ltrsp_ops.engine.routes.most_stable import MostStable
from ltrsp_ops.engine.routes.operators import OPERATORS
from ltrsp_ops.engine.routes.operators.branch import Branch
from ltrsp_ops.engine.routes.parameters import TIMING
from ltrsp_ops.engine.routes.phases import Phases
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.relaxations.splits import PseudoCosts
from ltrsp_ops.engine.routes.scheduler import Phase, Scheduler
from ltrsp_ops.engine.routes.sketch import refill, sketch
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Shared
from ltrsp_ops.engine.steering import Record

# For proving the most stable option the cheapest of its kind, where it is the only option wanted.
COST_PROOF_SECONDS = 0.5
# A turn that is cut short wastes what it has done, so it may run this far past a probe's end.
OVERRUN_SECONDS = 0.15


def warm_start(problem: Problem) -> Timetable | None:
    """The plan that the engine starts from."""
    instance = Instance(problem)
    pricer = Pricer(instance)
    plan = first_plan(instance, pricer, own_trouble(instance, pricer))
    return plan.timetable() if plan else None


class RoutesEngine:
    def __init__(self, problem: Problem, settings: EngineSettings) -> None:
        self.archive, self._instance = Archive(), Instance(problem)
        self._shared = Shared(self._instance, self.archive, settings)
        operators = [operator for operator in OPERATORS if operator.name not in settings.left_out]
        self._scheduler = Scheduler(self._shared, operators)
        self._most_stable = MostStable(self._scheduler.lead)
        self._targets: dict[tuple[float, float], Target] = {}
        self._pseudo_costs, self._lock = PseudoCosts(), threading.Lock()
        self._is_sketched = False

    @property
    def records(self) -> dict[str, Record]:
        return dict(self._scheduler.records)

    def most_stable(self, budget: Budget, *, looks_ahead: bool = False) -> bool:
        self._shared.budget = budget
        by_drivers = self._instance.problem.by == "drivers"
        proven = self._most_stable.least_trouble(budget)
        if looks_ahead and proven:
            phases = Phases(self._shared, self._target)
            far = phases.price if by_drivers else phases.front
            self._scheduler.start_spares(Phase("most stable", far), budget)
        share = TIMING.fewest_drivers_share if by_drivers else TIMING.fewest_changes_share
        proven &= self._most_stable.least_distance(budget.share(share))
        refill(self._scheduler.lead, budget)
        return proven

    def search(self, budget: Budget) -> None:
        self._sketch(budget)
        for phase in Phases(self._shared, self._target).of_a_recovery():
            self._scheduler.run(phase, budget)

    def floor(self, k_max: int, budget: Budget) -> None:
        self._sketch(budget)
        target = self._target(k_max, 0.0)
        target.wants_bound = True
        self._run_within(
            Phase("floor", lambda: {target: 1.0}, lambda: budget.spent or target.is_relaxed), budget
        )
        target.wants_bound = False

    def probe(self, radius: float, budget: Budget) -> float:
        target, whole = self._target(radius, 0.0), self._shared.budget
        # Work stops once the gap is immaterial; to ask again after that is to ask for the last cent.
        target.wants_proof |= not self.archive.material_gap(radius)
        if not math.isfinite(whole.deadline) and radius == self.archive.front[0].distance:
            # With no menu to come, the simplex that has just proven k_min is the quickest way to its cost.
            seconds, proof = budget.left, whole.at_most(COST_PROOF_SECONDS)
            while target.tree.has_open_nodes and not proof.spent:
                Branch().run(self._scheduler.lead, target, proof)
            budget = whole.at_most(seconds)
        self._run_within(Phase("probe", lambda: {target: 1.0}, lambda: budget.spent), budget)
        return target.hint.slope if target.hint else 0.0

    def plan_week(self, budget: Budget) -> None:
        self._shared.budget, self._instance.net = budget, replace(self._instance.net, change_unit=0.0)
        self._most_stable.least_trouble(budget)
        self._sketch(budget)
        for phase in Phases(self._shared, self._target).of_a_week():
            self._scheduler.run(phase, budget)

    def close(self) -> None:
        self._scheduler.close()
        front, budget = (
            [*map(route_plan, self.archive.front)],
            self._shared.budget.at_most(TIMING.tie_seconds),
        )
        for plan in front if self._instance.distance == layout.DRIVERS else ():
            if plan.changes and self.archive.is_proven(plan.distance) and not budget.spent:
                self._most_stable.fewest_changes(plan, budget)
        if (notes := self._shared.experience.notes) is not None and front:
            notes += self._shared.patcher.patches_of(front)

    def _run_within(self, phase: Phase, budget: Budget) -> None:
        """A phase that has only a part of the whole search's budget."""
        self._scheduler.start_spares(phase, self._shared.budget)
        self._scheduler.run(phase, self._shared.budget.at_most(budget.left + OVERRUN_SECONDS))

    def _sketch(self, budget: Budget) -> None:
        """However little time is left, no menu or week goes without a plan that hauls what it can."""
        if not self._is_sketched:
            self._is_sketched = True
            sketch(self._scheduler.lead, budget)

    def _target(self, radius: float, slope: float) -> Target:
        with self._lock:
            if (radius, slope) not in self._targets:
                trouble = tuple(self._most_stable.caps)
                self._targets[radius, slope] = Target(
                    self._instance,
                    self.archive,
                    trouble,
                    self._pseudo_costs,
                    radius,
                    slope,
                    lambda: list(self._targets.values()),
                )
            return self._targets[radius, slope]
