"""The routes engine: it keeps a tree for each radius, and says which of them the cores work on."""

import math
import threading

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import NEAR_CHANGES, Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.crew import Crew
from ltrsp_ops.engine.routes.first_plan import first_plan, own_trouble
from ltrsp_ops.engine.routes.haul_floor import haul_floor
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.branching import Experience
from ltrsp_ops.engine.routes.proof.rules import Goal
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.stability import Stability
from ltrsp_ops.engine.routes.worker import Worker

# A side job may have had this much more time than the radius that was asked for.
SIDE_JOB_LEAD_SECONDS = 0.5
# A weekly plan is searched in this many rounds, so that an unfinished root still guides the early ones.
WEEK_ROUNDS = 2


def warm_start(problem: Problem) -> Timetable | None:
    """The plan that the engine starts from."""
    board = Board(problem)
    pricer = Pricer(board)
    plan = first_plan(board, pricer, own_trouble(board, pricer))
    return plan.timetable() if plan else None


class RoutesEngine:
    def __init__(self, problem: Problem, settings: EngineSettings) -> None:
        self.archive = Archive()
        self._board = board = Board(problem)
        self._lead, *others = (
            Worker(board, self.archive, settings, number) for number in range(settings.cores)
        )
        self._crew = Crew(others, self._jobs)
        self._target: Radius | None = None
        self._wants_a_menu = False
        self._whole_budget = Budget()
        self._stability = Stability(board, self.archive, self._lead.relaxation())
        self._radii: dict[float, Radius] = {}
        self._experience = Experience()
        self._lock = threading.Lock()

    def most_stable(self, budget: Budget) -> bool:
        self._whole_budget = budget
        proven = self._stability.settle(budget)
        self.archive.prove(math.inf, haul_floor(self._board))
        return proven

    def floor(self, k_max: int, budget: Budget) -> None:
        self._wants_a_menu, widest = True, self._radius(k_max)
        self._crew.start(self._whole_budget)
        self._lead.solve_root(widest, budget)
        widest.publish_bounds()

    def probe(self, radius: float, budget: Budget) -> float:
        target = self._target = self._radius(radius)
        target.reopen()
        if not self.archive.is_proven(radius):
            self._crew.start(self._whole_budget)
            self._lead.lead(target, budget)
        return target.tree.root.slope

    def plan_week(self, budget: Budget) -> None:
        self._board.net = self._board.net._replace(change_unit=0.0)
        self.most_stable(budget)
        self._lead.sketch(self._radius(math.inf), budget)
        for rounds_left in range(WEEK_ROUNDS, 0, -1):
            self.probe(math.inf, budget.share(1 / rounds_left))

    def close(self) -> None:
        self._crew.stop()

    def _radius(self, changes: float) -> Radius:
        with self._lock:
            if changes not in self._radii:
                trouble = Goal(layout.COST, tuple(self._stability.caps))
                self._radii[changes] = Radius(self._board, self.archive, changes, trouble, self._experience)
            return self._radii[changes]

    def _jobs(self) -> list[Radius]:
        """The unproven options near k_min and the radius being probed, by the time that each has had."""
        front, target = self.archive.front, self._target
        near = min(front[0].changes + NEAR_CHANGES, self._board.problem.reference_moves)
        options = {near, *(plan.changes for plan in front)} if self._wants_a_menu else set()
        wanted = [changes for changes in sorted(options) if front[0].changes <= changes <= near]
        jobs = [self._radius(changes) for changes in wanted if self.archive.material_gap(changes)]
        jobs = [job for job in jobs if job is not target and not job.is_settled]
        jobs.sort(key=lambda job: job.seconds)
        if target and not target.is_settled:
            jobs.insert(sum(job.seconds <= target.seconds + SIDE_JOB_LEAD_SECONDS for job in jobs), target)
        return jobs
