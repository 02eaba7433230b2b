"""The most stable plan: the least of each kind of trouble in turn, then the fewest changes or drivers."""

import math
import time
from collections.abc import Callable

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.first_plan import check_pins, first_plan, nearer_the_reference, own_trouble
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_plans
from ltrsp_ops.engine.routes.proof.branching import PseudoCosts
from ltrsp_ops.engine.routes.proof.constraints import Goal
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.proof.tree import Tree
from ltrsp_ops.errors import NoPlanError

# With pins there may be no plan at all; a relaxation above this has none.
BEYOND_ANY_PLAN = 1e5
NODES_PER_TURN, FIRST_TURN_SECONDS = 20, 0.12
# A proof that has taken this long is worth another thread's setting out on it.
HELP_AFTER_SECONDS, WAIT_SECONDS = 0.5, 0.005


class Stability:
    def __init__(
        self,
        instance: Instance,
        archive: Archive,
        relaxation: Relaxation,
        improve: Callable[[Goal, Budget], None],
    ) -> None:
        """`improve` looks for a better plan from the relaxation's routes."""
        self._improve = improve
        self._instance, self._archive, self._relaxation = instance, archive, relaxation
        self.caps = [math.inf] * layout.FIGURES
        self._proof: tuple[Tree, Budget, float] | None = None  # and when it may be helped

    def least_trouble(self, budget: Budget) -> bool:
        """Leaves it in `caps`, and a plan that has it in the archive. True if it is proven."""
        instance, pricer = self._instance, self._relaxation.pricer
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
        return proven

    def least_distance(self, budget: Budget) -> bool:
        try:
            return self._minimise(self._instance.distance, 0.0, budget)
        finally:
            self._proof = None

    def help(self, relaxation: Relaxation, budget: Budget) -> bool:
        """Grow the tree of the least distance from another thread; false if there is no call for that."""
        if not (proof := self._proof) or proof[1].spent or budget.clock.now() < proof[2]:
            return False
        tree, turn = proof[0], budget.at_most(proof[1].left)
        if not (tree.nodes_solved and tree.has_open_nodes):
            return False
        relaxation.aim(tree.goal, self._plans, tree.root.mix)
        tree.grow(relaxation, turn, nodes=NODES_PER_TURN, is_enough=lambda: self._proof is None)
        return True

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
        self._relaxation.aim(tree.goal, [plan])
        tree.grow(self._relaxation, budget)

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
        if figure == instance.distance:
            self._proof = tree, budget, budget.clock.now() + HELP_AFTER_SECONDS
        turns = 0
        while (bound := tree.bound) < math.inf and cutoff() >= unavoidable:
            if budget.spent and self._plans:
                return False
            if figure == instance.distance:
                self._archive.on_proving(math.ceil(max(bound, unavoidable) - 1e-4 + instance.settled[figure]))
            if not tree.has_open_nodes:
                time.sleep(WAIT_SECONDS)  # for the node that another thread has in hand
                continue
            self._relaxation.aim(goal, self._plans)
            turns += 1
            # The first turn is short, so that a slow root does not hold up the first option.
            turn = budget.at_most(FIRST_TURN_SECONDS) if turns == 1 else budget
            tree.grow(
                self._relaxation,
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

    def _withhold(self, figure: int, chosen: Array) -> None:
        """Take a last resort away from the shifts that no least-trouble plan gives it to."""
        net = self._instance.net
        shifts, chosen = net.shifts, chosen & ~net.shifts["pinned"]
        if figure == layout.STRANDED:
            shifts["may_strand"][chosen] = False
        elif figure == layout.IDLE_CALLS:
            shifts["may_idle"][chosen] = False
            shifts["may_park"][chosen & (shifts["end_shift"] == self._instance.every_shift + 1)] = False
        elif net.overtime_unit:
            shifts["last_slot"][chosen] = np.minimum(shifts["last_slot"], shifts["due_slot"])[chosen]
            shifts["driving_grace"][chosen] = 0
        mark_legal_plans(net)
