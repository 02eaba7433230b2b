"""The most stable plan: the least of each kind of trouble in turn, then the fewest changes or drivers."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import check_pins, first_plan, nearer_the_reference, own_trouble
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_plans
from ltrsp_ops.engine.routes.local_search import Run
from ltrsp_ops.engine.routes.model.instance import RoutePlan
from ltrsp_ops.engine.routes.operators.recombine import MILP_SECONDS, recombine
from ltrsp_ops.engine.routes.relaxations.constraints import Goal
from ltrsp_ops.engine.routes.relaxations.splits import PseudoCosts
from ltrsp_ops.engine.routes.tree import Tree
from ltrsp_ops.engine.routes.worker import Worker
from ltrsp_ops.errors import NoPlanError

# With pins there may be no plan at all; a relaxation above this has none.
BEYOND_ANY_PLAN = 1e5
NODES_PER_TURN, FIRST_TURN_SECONDS, ANNEAL_SECONDS = 20, 0.12, 0.03


class MostStable:
    def __init__(self, worker: Worker) -> None:
        self._worker, self._instance, self._archive = worker, worker.instance, worker.archive
        self.caps = [math.inf] * layout.FIGURES

    def least_trouble(self, budget: Budget) -> bool:
        """Leaves it in `caps`, and a plan that has it in the archive. True if it is proven."""
        instance, pricer = self._instance, self._worker.pricer
        check_pins(instance)
        own = own_trouble(instance, pricer)
        if plan := first_plan(instance, pricer, own):
            self._archive.offer(plan)
            instance.note_standing(plan.paths)
        # Nearly always each truck can have its own least trouble at once, which proves the sum with no LP.
        proven = separable = True
        for figure, by_shift in zip(
            (layout.STRANDED, layout.OVERTIME, layout.IDLE_CALLS), own.T, strict=True
        ):
            # A load that is parked now is an idle call that a coming route can take back.
            none = -float(instance.settled[figure]) * (figure == layout.IDLE_CALLS)
            unavoidable = none + float(by_shift.sum()) * separable
            proven &= self._minimise(figure, unavoidable, budget)
            if self._plans[0] is not plan:
                if nearer := nearer_the_reference(instance, pricer, self._plans[0], own):
                    self._archive.offer(nearer)
                plan = self._plans[0]
            cap = self.caps[figure] = float(self._plans[0].figures[figure])
            separable &= cap == unavoidable
            self._withhold(figure, by_shift == 0 if separable else np.full(len(by_shift), cap == none))
        self._forget_last_resorts()
        self._archive.prove(math.inf, float(instance.settled[layout.COST]))
        return proven

    def least_distance(self, budget: Budget) -> bool:
        return self._minimise(self._instance.distance, 0.0, budget)

    def fewest_changes(self, plan: RoutePlan, budget: Budget) -> None:
        """Among the plans that cost as much and call no more drivers."""
        caps = list(self.caps)
        caps[layout.COST], caps[layout.DRIVERS] = (
            plan.figures[layout.COST] + 1e-4,
            plan.figures[layout.DRIVERS],
        )

        def cutoff() -> float:
            best = self._archive.best_within(plan.distance) or plan
            return float(best.changes - self._instance.settled[layout.CHANGES]) - 1 + 1e-4

        tree = Tree(
            Goal(layout.CHANGES, tuple(caps)),
            self._instance.net.shifts["pinned"].copy(),
            cutoff,
            PseudoCosts(),
        )
        self._worker.simplex.aim(tree.goal, [plan])
        tree.grow(self._worker.simplex, budget)

    @property
    def _plans(self) -> list[RoutePlan]:
        return [plan for plan in self._archive.front[:1] if isinstance(plan, RoutePlan)]

    def _minimise(self, figure: int, unavoidable: float, budget: Budget) -> bool:
        """Bring a whole-numbered figure to its least, under the caps so far; true if that is proven."""
        instance = self._instance
        step = (
            instance.grid.slot if figure == layout.OVERTIME and not instance.problem.situation.reported else 1
        )

        def cutoff() -> float:
            return next((float(plan.figures[figure]) - step + 1e-4 for plan in self._plans), BEYOND_ANY_PLAN)

        goal = Goal(figure, tuple(self.caps), under_way_only=figure != instance.distance)
        tree = Tree(goal, instance.net.shifts["pinned"].copy(), cutoff, PseudoCosts())
        turns = 0
        while cutoff() >= unavoidable and (bound := tree.bound) < math.inf:
            if budget.spent and self._plans:
                return False
            if figure == instance.distance:
                self._archive.on_proving(math.ceil(max(bound, unavoidable) - 1e-4 + instance.settled[figure]))
            self._worker.simplex.aim(goal, self._plans)
            turns += 1
            # The first turn is short, so that a slow root does not hold up the first option.
            turn = budget.at_most(FIRST_TURN_SECONDS) if turns == 1 else budget
            tree.grow(
                self._worker.simplex,
                turn if self._plans else Budget(clock=budget.clock),
                nodes=min(turns**2, NODES_PER_TURN),
            )
            if self._plans and tree.has_open_nodes and (tree.nodes_solved or turns > 1):
                self._improve(goal, budget)
        if not self._plans:
            raise NoPlanError(
                "The pinned routes together need more stock, loaders or rest than is left. Drop a pin."
            )
        return True

    def _improve(self, goal: Goal, budget: Budget) -> None:
        """Look among the simplex's routes for a plan with less trouble or distance, whatever it costs."""
        instance, simplex, local = self._instance, self._worker.simplex, self._worker.local_search
        routes, settings = (simplex.master.shifts, simplex.master.paths), self._worker.shared.settings
        self._archive.offer(
            *recombine(instance, settings, goal, self._plans[0], routes, budget.at_most(MILP_SECONDS))
        )
        if goal.figure == instance.distance and simplex.latest:
            price = 10 * (instance.load_cost + instance.load_penalty)
            heat = price / 3 if instance.distance == layout.CHANGES else instance.load_cost
            local.follow(simplex.hint(simplex.latest))
            local.run(self._plans[0].paths, Run(0, price, 0, heat, heat / 2), budget.at_most(ANNEAL_SECONDS))

    def _forget_last_resorts(self) -> None:
        """A truck that neither may park nor has a load parked needs no rows for its mornings."""
        instance, shifts = self._instance, self._instance.net.shifts
        is_parked = (shifts["morning_row"] != NOWHERE) & (instance.net.capacity[shifts["morning_row"]] == 0)
        shifts["morning_row"][~np.isin(shifts["truck"], shifts["truck"][shifts["may_park"] | is_parked])] = (
            NOWHERE
        )
        mark_legal_plans(instance.net)
        self._worker.forget_simplex()  # its routes may rely on what was withheld

    def _withhold(self, figure: int, chosen: Array) -> None:
        """Take a last resort away from the shifts that no least-trouble plan gives it to."""
        net = self._instance.net
        shifts, chosen = net.shifts, chosen & ~net.shifts["pinned"]
        if figure == layout.STRANDED:
            shifts["may_strand"][chosen] = False
        elif figure == layout.IDLE_CALLS:
            shifts["may_idle"][chosen] = False
            is_last = shifts["end_shift"] == self._instance.every_shift + 1
            shifts["may_park"][chosen & (is_last | shifts["parks_unasked"])] = False
        elif net.overtime_unit:
            shifts["last_slot"][chosen] = np.minimum(shifts["last_slot"], shifts["due_slot"])[chosen]
            shifts["driving_grace"][chosen] = 0
        mark_legal_plans(net)
