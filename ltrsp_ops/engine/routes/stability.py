"""The most stable plan: the least of each kind of trouble in turn, then the fewest changes."""

import math

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.board import Board, RoutePlan
from ltrsp_ops.engine.routes.first_plan import check_pins, first_plan, own_trouble
from ltrsp_ops.engine.routes.kernels import layout, moves
from ltrsp_ops.engine.routes.kernels.layout import Array
from ltrsp_ops.engine.routes.proof.branching import Experience
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.proof.rules import Goal
from ltrsp_ops.engine.routes.proof.tree import Tree
from ltrsp_ops.errors import NoPlanError

# With pins there may be no plan at all; a relaxation above this has none.
BEYOND_ANY_PLAN = 1e5
# A stubborn proof of k_min must leave time for the rest of the menu.
K_MIN_SHARE = 0.7


class Stability:
    def __init__(self, board: Board, archive: Archive, relaxation: Relaxation) -> None:
        self._board, self._archive, self._relaxation = board, archive, relaxation
        self.caps = [math.inf] * layout.FIGURES

    def settle(self, budget: Budget) -> bool:
        """Leaves the least trouble in `caps`. True if it and the fewest changes are both proven."""
        board, pricer = self._board, self._relaxation.pricer
        check_pins(board)
        own = own_trouble(board, pricer)
        if plan := first_plan(board, pricer, own):
            self._archive.offer(plan)
        # Nearly always each truck can have its own least trouble at once, which proves the sum with no LP.
        proven = separable = True
        for figure, by_shift in zip(
            (layout.STRANDED, layout.OVERTIME, layout.IDLE_CALLS), own.T, strict=True
        ):
            unavoidable = float(by_shift.sum()) if separable else 0.0
            proven &= self._minimise(figure, unavoidable, budget)
            cap = self.caps[figure] = float(self._plans[0].figures[figure])
            separable &= cap == unavoidable
            self._withhold(figure, by_shift == 0 if separable else np.full(len(by_shift), cap == 0))
        return self._minimise(layout.CHANGES, 0.0, budget.share(K_MIN_SHARE)) and proven

    @property
    def _plans(self) -> list[RoutePlan]:
        return [plan for plan in self._archive.front[:1] if isinstance(plan, RoutePlan)]

    def _minimise(self, figure: int, unavoidable: float, budget: Budget) -> bool:
        """Bring a whole-numbered figure to its least, under the caps so far; true if that is proven."""
        step = self._board.grid.slot if figure == layout.OVERTIME else 1

        def cutoff() -> float:
            return next((float(plan.figures[figure]) - step + 1e-4 for plan in self._plans), BEYOND_ANY_PLAN)

        goal = Goal(figure, tuple(self.caps), under_way_only=figure != layout.CHANGES)
        tree = Tree(goal, self._board.net.shifts["pinned"].copy(), cutoff, Experience())
        while tree.bound < math.inf and cutoff() >= unavoidable:
            if budget.spent and self._plans:
                return False
            self._relaxation.aim(goal, self._plans)
            tree.grow(self._relaxation, budget if self._plans else Budget(clock=budget.clock), nodes=20)
        if not self._plans:
            raise NoPlanError(
                "The pinned routes together need more stock, loaders or rest than is left. Drop a pin."
            )
        return True

    def _withhold(self, figure: int, shifts: Array) -> None:
        """Take a last resort away from the shifts that no least-trouble plan gives it to."""
        net = self._board.net
        shifts = shifts & ~net.shifts["pinned"]
        if figure == layout.STRANDED:
            net.shifts["may_strand"][shifts] = False
        elif figure == layout.IDLE_CALLS:
            net.shifts["may_idle"][shifts] = False
        elif net.overtime_unit:
            net.shifts["last_slot"][shifts] = net.shifts["due_slot"][shifts]
        moves.mark_legal_plans(net)
