"""The routes engine: the order in which it settles trouble, changes and cost, and how it shares the cores."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import CENT, Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.board import Board, RoutePlan
from ltrsp_ops.engine.routes.first_plan import TROUBLE, check_pins, first_plan, own_trouble
from ltrsp_ops.engine.routes.kernels import layout, moves
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.branching import Experience, Splitter
from ltrsp_ops.engine.routes.proof.relaxation import Relaxation
from ltrsp_ops.engine.routes.proof.rules import Goal
from ltrsp_ops.engine.routes.proof.tree import Tree
from ltrsp_ops.errors import NoPlanError

# With pins there may be no plan at all; a relaxation above this has none.
BEYOND_ANY_PLAN = 1e5


def warm_start(problem: Problem) -> Timetable | None:
    """The plan that the engine starts from."""
    board = Board(problem)
    pricer = Pricer(board)
    plan = first_plan(board, pricer, own_trouble(board, pricer))
    return plan.timetable() if plan else None


class RoutesEngine:
    def __init__(self, problem: Problem, settings: EngineSettings) -> None:
        self.archive = Archive()
        self._board, self._settings = Board(problem), settings
        self._relaxation = Relaxation(self._board, settings, self.archive.offer)
        self._splitter = Splitter(self._board, self._relaxation.cuts)
        self._caps = [math.inf] * layout.FIGURES
        self._trees: dict[float, Tree] = {}
        self._experience = Experience()

    def most_stable(self, budget: Budget) -> bool:
        board = self._board
        check_pins(board)
        own = own_trouble(board, self._relaxation.pricer)
        if plan := first_plan(board, self._relaxation.pricer, own):
            self.archive.offer(plan)
        proven = separable = True
        for place, figure in enumerate((layout.STRANDED, layout.OVERTIME, layout.IDLE_CALLS)):
            unavoidable = own[:, place].sum() if separable else 0
            proven &= self._minimise(figure, unavoidable, budget)
            self._caps[figure] = float(self._plans[0].figures[figure])
            separable &= self._caps[figure] == unavoidable
            self._withhold(
                figure, own[:, place] == 0 if separable else np.full(len(own), self._caps[figure] == 0)
            )
        return self._minimise(layout.CHANGES, 0, budget) and proven

    def floor(self, k_max: int, budget: Budget) -> None:
        self._prove(k_max, budget, nodes=1)

    def probe(self, radius: int, budget: Budget) -> float:
        return self._prove(radius, budget).root.slope

    def plan_week(self, budget: Budget) -> None:
        board = self._board
        board.net = board.net._replace(change_unit=0.0)
        self.most_stable(budget)
        self._prove(math.inf, budget)

    @property
    def _plans(self) -> list[RoutePlan]:
        return [plan for plan in self.archive.front if isinstance(plan, RoutePlan)]

    def _minimise(self, figure: int, unavoidable: float, budget: Budget) -> bool:
        """Bring a whole-numbered figure to its least, under the caps so far; true if that is proven."""
        step = self._board.grid.slot if figure == layout.OVERTIME else 1

        def cutoff() -> float:
            plans = self._plans
            return float(plans[0].figures[figure]) - step + 1e-4 if plans else BEYOND_ANY_PLAN

        if cutoff() < unavoidable:
            return True
        goal = Goal(figure, tuple(self._caps), under_way_only=figure != layout.CHANGES)
        tree = Tree(goal, self._board.net.shifts["pinned"].copy(), cutoff, Experience())
        self._relaxation.aim(goal, self._plans[:1])
        while tree.bound < math.inf and cutoff() >= unavoidable and not (budget.spent and self._plans):
            tree.grow(
                self._relaxation,
                self._splitter,
                budget if self._plans else Budget(),
                lambda mix: None,
                nodes=20,
            )
        if not self._plans:
            raise NoPlanError(
                "The pinned routes together need more stock, loaders or rest than is left. Drop a pin."
            )
        return tree.bound == math.inf or cutoff() < unavoidable

    def _withhold(self, figure: int, shifts: layout.Array) -> None:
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

    def _prove(self, radius: float, budget: Budget, nodes: float = math.inf) -> Tree:
        archive, settled = self.archive, self._board.settled
        if radius not in self._trees:
            self._caps[layout.CHANGES] = radius - settled[layout.CHANGES]
            goal, pinned = Goal(layout.COST, tuple(self._caps)), self._board.net.shifts["pinned"].copy()
            cutoff = lambda: archive.envelope(radius) - settled[layout.COST] - CENT / 2
            self._trees[radius] = Tree(goal, pinned, cutoff, self._experience)
        tree = self._trees[radius]
        self._relaxation.aim(tree.goal, [plan for plan in self._plans if plan.changes <= radius][-1:])
        tree.grow(self._relaxation, self._splitter, budget, lambda mix: None, nodes)
        archive.prove(radius, min(tree.bound + settled[layout.COST], archive.envelope(radius)))
        if math.isfinite(radius) and math.isfinite(tree.root.bound):
            archive.prove_line(
                tree.root.bound + settled[layout.COST] + tree.root.slope * radius, tree.root.slope
            )
        return tree
