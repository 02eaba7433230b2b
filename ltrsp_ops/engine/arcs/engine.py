"""The arcs engine: each question of the search is one solve of the whole arc model."""

import math
from collections.abc import Container, Iterable
from functools import partial
from itertools import product

from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay
from ltrsp_ops.engine.archive import CENT, Archive, Trouble
from ltrsp_ops.engine.arcs.appraisal import appraise
from ltrsp_ops.engine.arcs.milp import CHANGES, COST, DISTANCE, IDLE_CALLS, OVERTIME, STRANDED, Milp, gather
from ltrsp_ops.engine.arcs.network import Network
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.solvers import Outcome, Status, open_model
from ltrsp_ops.engine.steering import Record
from ltrsp_ops.errors import NoPlanError

# A smaller model is solved sooner than the routes engine's kernels are loaded.
SHARED_START_COLUMNS = 20_000
PROBE_SHARE = 0.3  # of the time left


class ArcsEngine:
    def __init__(self, problem: Problem, settings: EngineSettings) -> None:
        self.archive = Archive()
        self.records: dict[str, Record] = {}
        self._problem = problem
        self._network = Network(problem)
        self._new_model = partial(open_model, settings.solver, seed=settings.seed)
        self._least_trouble: Trouble | None = None  # once proven
        self._whole: Milp | None = None
        self._fewest_changes: set[int] = set()  # the counts of drivers whose ties in cost are broken

    def most_stable(self, budget: Budget, *, looks_ahead: bool = False) -> bool:
        self._cut_down_reference()
        if self._prove_trouble(budget) and self.archive.front[0].distance == 0:
            return True
        if not (milp := self._whole_model(budget)):
            return False
        milp.limit(DISTANCE, math.inf)
        is_proven = self._minimise(milp, DISTANCE, self._warm_start(milp), budget).status is Status.OPTIMAL
        if is_proven and self._problem.by == "drivers":
            # A driver who is called anyway could be given any week at all: keep what can be kept of it.
            milp.limit(DISTANCE, self.archive.front[0].distance)
            self._minimise(milp, CHANGES, self.archive.front[0].timetable(), budget)
        return is_proven

    def floor(self, k_max: int, budget: Budget) -> None:
        if not (whole := self._whole_model(budget)) or budget.spent:
            return
        milp = Milp(whole.columns, self._new_model(), self._least_trouble)
        milp.limit(DISTANCE, k_max)
        outcome = milp.relax(budget)
        if outcome.duals is not None:
            slope = max(0.0, -float(outcome.duals[DISTANCE]))
            self.archive.prove_line(outcome.objective + slope * k_max, slope)
        self._break_ties(budget)

    def probe(self, radius: int, budget: Budget) -> float:
        self._cheapest(radius, budget)
        self._break_ties(budget)
        return 0.0

    def search(self, budget: Budget) -> None:
        """From k_max down, each time to just under the plan found."""
        radius = self._problem.k_max(k_min := self.archive.front[0].distance)
        while radius >= k_min and not budget.spent:
            self.probe(radius, budget.share(1 if radius == k_min else PROBE_SHARE))
            radius = (self.archive.best_within(radius) or self.archive.front[0]).distance - 1

    def plan_week(self, budget: Budget) -> None:
        self._cut_down_reference()
        self._cheapest(math.inf, budget)

    def close(self) -> None:
        """Nothing runs between calls."""

    def _cheapest(self, radius: float, budget: Budget) -> None:
        if self.archive.is_proven(radius) or not (milp := self._whole_model(budget)):
            return
        milp.limit(DISTANCE, radius)
        best = self.archive.best_within(radius)
        outcome = self._minimise(milp, COST, best.timetable() if best else None, budget)
        self.archive.prove(radius, outcome.bound)

    def _break_ties(self, budget: Budget) -> None:
        """Of the cheapest plans for a number of drivers, find the one with the fewest changes."""
        if self._problem.by != "drivers" or not (milp := self._whole):
            return
        for plan in self.archive.front:
            if plan.distance not in self._fewest_changes and self.archive.is_proven(plan.distance):
                milp.limit(DISTANCE, plan.distance)
                milp.limit(COST, plan.cost + CENT / 10)
                if self._minimise(milp, CHANGES, plan.timetable(), budget).status is Status.OPTIMAL:
                    self._fewest_changes.add(plan.distance)
                milp.limit(COST, math.inf)

    def _cut_down_reference(self) -> None:
        """A first plan that keeps what it can of the reference and adds nothing: too small to budget.

        Trucks may stop where they are or stay at home. A second try frees the routes that this may fail:
        those that no event caught, which cannot be stranded, and those that could park a pinned route's load.
        """
        problem = self._problem
        for truck_day in problem.pinned:
            done, pinned = (plan.get(truck_day, Duty(())).moves for plan in (problem.past, problem.reference))
            if done != (pinned if truck_day in self._network.finished else pinned[: len(done)]):
                raise NoPlanError(f"{truck_day[0]} has already left its pinned route. Remove that pin.")
        uncaught = self._network.under_way.keys() - problem.situation.caught
        attempts = (set[TruckDay](), uncaught | self._days_of_parkers(problem.pinned))
        if all(self._least_troubled(None, free, Budget()) is Status.INFEASIBLE for free in attempts):
            raise NoPlanError(
                "No legal plan keeps the pinned routes as they are. Remove a pin."
                if problem.pinned
                else "No legal plan brings every truck home. Get a menu with `ltrsp recover --at TIME`."
            )

    def _prove_trouble(self, budget: Budget) -> bool:
        """Routes that have not started may stay at home, unless a load is parked or assigned."""
        network = self._network
        unavoidable, bound = (
            network.past_trouble,
            {*network.under_way, *self._problem.pinned, *network.situation.assigned},
        )
        free = bound | self._days_of_parkers([*bound, *((truck, 0) for truck in network.parked)])
        if self._least_trouble is None and (
            self.archive.front[0].trouble == unavoidable
            or self._least_troubled(unavoidable, free, budget) is Status.OPTIMAL  # small, and usual
            or self._least_troubled(None, free, budget) is Status.OPTIMAL
        ):
            self._least_trouble = self.archive.front[0].trouble
        return self._least_trouble is not None

    def _days_of_parkers(self, truck_days: Iterable[TruckDay]) -> set[TruckDay]:
        trucks = self._network.parkers & {truck for truck, _ in truck_days}
        return set(product(trucks, range(len(self._problem.situation.week.days))))

    def _least_troubled(self, most: Trouble | None, free: Container[TruckDay], budget: Budget) -> Status:
        """Minimise each kind of trouble in turn, then the distance. The status is that of the trouble."""
        if not (milp := self._model(most, free, budget)):
            return Status.STOPPED
        outcome = self._minimise(milp, DISTANCE if most else STRANDED, None, budget)
        if most:
            return outcome.status
        for measure in (STRANDED, OVERTIME, IDLE_CALLS):
            if outcome.status is Status.OPTIMAL and measure != STRANDED:
                best = self.archive.front[0]
                if best.trouble[measure] > self._network.past_trouble[measure]:
                    outcome = self._minimise(milp, measure, best.timetable(), budget)
            if outcome.status is not Status.OPTIMAL:
                return outcome.status
            milp.limit(measure, self.archive.front[0].trouble[measure])
        self._minimise(milp, DISTANCE, self.archive.front[0].timetable(), budget)
        return Status.OPTIMAL

    def _warm_start(self, milp: Milp) -> Timetable:
        """The routes engine's first plan if it beats ours. The solver checks a start before it uses it."""
        best = self.archive.front[0]
        if milp.columns.count > SHARED_START_COLUMNS:
            from ltrsp_ops.engine.routes.engine import warm_start

            if (timetable := warm_start(self._problem)) is not None:
                best = min(best, appraise(self._problem, timetable), key=lambda p: (p.trouble, p.distance))
        return best.timetable()

    def _whole_model(self, budget: Budget) -> Milp | None:
        """Over every least-trouble plan; none while the budget has not sufficed to build it."""
        if self._whole is None and self._prove_trouble(budget):
            situation = self._problem.situation
            everyone = set(product(situation.trucks, range(len(situation.week.days))))
            self._whole = self._model(self._least_trouble, everyone, budget)
        return self._whole

    def _model(self, most: Trouble | None, free: Container[TruckDay], budget: Budget) -> Milp | None:
        columns = None if budget.spent else gather(self._network, most, free, budget)
        return Milp(columns, self._new_model(), most) if columns else None

    def _minimise(self, milp: Milp, measure: int, start: Timetable | None, budget: Budget) -> Outcome:
        if budget.spent:
            return Outcome(Status.STOPPED, math.inf, -math.inf)
        outcome = milp.minimise(measure, start, budget)
        for values in (*outcome.found, outcome.values):
            if values is not None:
                self.archive.offer(appraise(self._problem, milp.columns.timetable_of(values)))
        return outcome
