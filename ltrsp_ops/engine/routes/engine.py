"""The routes engine: it keeps a tree for each radius, and puts every core to work on the one probed."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.engine.archive import NEAR_CHANGES, Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.board import Board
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
HELP_AFTER_SECONDS = 0.02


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
        self._workers = [Worker(board, self.archive, settings, number) for number in range(settings.cores)]
        self._stability = Stability(board, self.archive, self._workers[0].relaxation())
        self._radii: dict[float, Radius] = {}
        self._experience = Experience()
        self._lock = threading.RLock()

    def most_stable(self, budget: Budget) -> bool:
        proven = self._stability.settle(budget)
        self.archive.prove(math.inf, haul_floor(self._board))
        return proven

    def floor(self, k_max: int, budget: Budget) -> None:
        widest = self._radius(k_max)
        self._together(widest, lambda worker: worker.solve_root(widest, budget), budget)
        widest.publish_bounds()

    def probe(self, radius: float, budget: Budget) -> float:
        target = self._radius(radius)
        target.reopen()
        if not self.archive.is_proven(radius):
            self._together(target, lambda worker: worker.work(target, budget), budget)
            target.publish_bounds()
        return target.tree.root.slope

    def plan_week(self, budget: Budget) -> None:
        self._board.net = self._board.net._replace(change_unit=0.0)
        self.most_stable(budget)
        self._workers[0].sketch(self._radius(math.inf), budget)
        for rounds_left in range(WEEK_ROUNDS, 0, -1):
            self.probe(math.inf, budget.share(1 / rounds_left))

    def _radius(self, changes: float) -> Radius:
        with self._lock:
            if changes not in self._radii:
                trouble = Goal(layout.COST, tuple(self._stability.caps))
                self._radii[changes] = Radius(self._board, self.archive, changes, trouble, self._experience)
            return self._radii[changes]

    def _together(self, target: Radius, lead: Callable[[Worker], None], budget: Budget) -> None:
        """Run the first worker on this thread, and the others beside it for as long as it takes."""
        first, *others = self._workers
        if not others or budget.clock.counting:  # threads would make counted work unrepeatable
            lead(first)
            return
        while_leading, taken = Budget(budget.deadline, budget.clock), {target.changes}

        def help_out(worker: Worker) -> None:
            # An easy probe is over by then, and gives the same plan every time.
            while_leading.stop.wait(HELP_AFTER_SECONDS)
            while not while_leading.spent and not target.is_settled:
                worker.work(self._side_job(target, taken) or target, while_leading)

        with ThreadPoolExecutor(len(others)) as threads:
            helpers = [threads.submit(help_out, worker) for worker in others]
            try:
                lead(first)
            finally:
                while_leading.stop.set()
        for helper in helpers:
            helper.result()

    def _side_job(self, target: Radius, taken: set[float]) -> Radius | None:
        """An unproven option near k_min that has had no more time than the target: one thread to a tree."""
        front = self.archive.front
        if target.changes == front[0].changes or not math.isfinite(target.changes):
            return None
        near = {plan.changes for plan in front if plan.changes <= front[0].changes + NEAR_CHANGES}
        near.add(
            min(front[0].changes + NEAR_CHANGES, max(self._board.problem.reference_moves, front[0].changes))
        )
        with self._lock:
            waiting = [
                self._radius(changes)
                for changes in sorted(near - taken)
                if self.archive.material_gap(changes)
            ]
            job = min(waiting, key=lambda radius: radius.seconds, default=None)
            if job is None or job.seconds > target.seconds + SIDE_JOB_LEAD_SECONDS:
                return None
            taken.add(job.changes)
            return job
