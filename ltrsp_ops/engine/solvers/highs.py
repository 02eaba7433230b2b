"""The HiGHS back end: open source, with no licence or server."""

import math
from typing import Any

import highspy
import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers.model import Floats, Ints, Outcome, Sparse, Status
from ltrsp_ops.errors import SolverError, SolverMemoryError

ModelStatus = highspy.HighsModelStatus
FINISHED = (ModelStatus.kOptimal, ModelStatus.kModelEmpty)
IMPOSSIBLE = (ModelStatus.kInfeasible, ModelStatus.kUnboundedOrInfeasible, ModelStatus.kObjectiveBound)
CUT_SHORT = (ModelStatus.kTimeLimit, ModelStatus.kInterrupt, ModelStatus.kIterationLimit)
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4

# Below this many columns an LP ends sooner than Ctrl-C is noticed, and a callback would only slow it.
INTERRUPTIBLE_COLUMNS = 50_000
# Counted work, in seconds per row and column of the model.
SECONDS_PER_RUN = 2e-7
SECONDS_PER_PIVOT = 1e-8
SECONDS_PER_MILP_POLL = 2e-6


class HighsModel:
    def __init__(self, seed: int = 0) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, random_seed=seed % 2**31, mip_rel_gap=0.0)
        self._basis_is_feasible = False

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        count = len(lower)
        starts, indices, values = entries or (np.zeros(count, np.int32), np.zeros(0, np.int32), np.zeros(0))
        self._check(self._highs.addRows(count, lower, upper, len(values), starts[:count], indices, values))
        self._basis_is_feasible = False

    def add_columns(self, costs: Floats, upper: Floats, entries: Sparse) -> None:
        count = len(costs)
        starts, rows, values = entries
        lower = np.zeros(count)
        self._check(
            self._highs.addCols(count, costs, lower, upper, len(values), starts[:count], rows, values)
        )

    def set_costs(self, costs: Floats) -> None:
        self._check(self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower, upper))
        self._basis_is_feasible = False

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper))
        self._basis_is_feasible = False

    def solve_lp(self, budget: Budget) -> Outcome:
        highs = self._highs
        # New columns and costs leave the last basis feasible; new limits leave it dual feasible.
        self._set(simplex_strategy=PRIMAL_SIMPLEX if self._basis_is_feasible else DUAL_SIMPLEX)
        interruptible = highs.getNumCol() > INTERRUPTIBLE_COLUMNS
        # The simplex compares its limit with the time of all runs together.
        status = self._run(budget, highs.getRunTime(), highs.cbSimplexInterrupt if interruptible else None)
        pivots = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        budget.clock.charge(self._size * (SECONDS_PER_RUN + SECONDS_PER_PIVOT * pivots))
        self._basis_is_feasible = status is Status.OPTIMAL
        if status is not Status.OPTIMAL:
            return Outcome(status, math.inf, math.inf if status is Status.INFEASIBLE else -math.inf)
        solution, objective = highs.getSolution(), highs.getObjectiveValue()
        return Outcome(
            status, objective, objective, np.array(solution.col_value), np.array(solution.row_dual)
        )

    def solve_milp(
        self,
        integers: Ints,
        budget: Budget,
        *,
        start: Floats | None = None,
        cutoff: float | None = None,
        gap: float = 1e-3,
        is_brief: bool = False,
    ) -> Outcome:
        highs, ceiling = self._highs, math.inf if cutoff is None else cutoff
        if not len(integers):
            outcome = self.solve_lp(budget)
            beaten = outcome.status is Status.OPTIMAL and outcome.objective > ceiling
            return Outcome(Status.INFEASIBLE, math.inf, ceiling) if beaten else outcome
        self._check(highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8)))
        self._set(
            simplex_strategy=DUAL_SIMPLEX,
            mip_abs_gap=gap,
            mip_allow_restart=False,
            objective_bound=ceiling,
            mip_improving_solution_save=True,
        )
        if is_brief:  # rounds of cuts would take all of its time
            self._set(mip_pool_soft_limit=1, mip_heuristic_run_feasibility_jump=start is None)
        if start is not None:  # after every edit, which would discard it
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run(budget, 0.0, highs.cbMipInterrupt, self._size * SECONDS_PER_MILP_POLL)
        self._set(objective_bound=math.inf)
        info = highs.getInfo()
        if status is Status.INFEASIBLE:
            return Outcome(status, math.inf, ceiling)
        bound = min(info.mip_dual_bound, ceiling)
        solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not solved or info.objective_function_value > ceiling:
            return Outcome(Status.INFEASIBLE if status is Status.OPTIMAL else status, math.inf, bound)
        found = [np.array(saved.col_value) for saved in highs.getSavedMipSolutions()]
        values = np.array(highs.getSolution().col_value)
        return Outcome(status, info.objective_function_value, bound, values, found=found)

    @property
    def _size(self) -> int:
        return int(self._highs.getNumCol() + self._highs.getNumRow())

    def _run(self, budget: Budget, used: float, polls: Any, seconds_per_poll: float = 0.0) -> Status:
        def poll(event: Any) -> None:
            budget.clock.charge(seconds_per_poll)
            event.interrupt(budget.spent)

        highs = self._highs
        self._set(time_limit=math.inf if budget.clock.counting else used + budget.left)
        if polls is not None:
            polls.subscribe(poll)
        try:
            highs.run()
            if highs.getModelStatus() not in (*FINISHED, *IMPOSSIBLE, *CUT_SHORT, ModelStatus.kMemoryLimit):
                highs.clearSolver()  # numerical trouble: a fresh basis nearly always cures it
                self._set(simplex_strategy=DUAL_SIMPLEX)
                highs.run()
        finally:
            if polls is not None:
                polls.unsubscribe(poll)
        status = highs.getModelStatus()
        if status in FINISHED:
            return Status.OPTIMAL
        if status in IMPOSSIBLE:
            return Status.INFEASIBLE
        if status in CUT_SHORT:
            return Status.STOPPED
        if status == ModelStatus.kMemoryLimit:
            raise SolverMemoryError("HiGHS ran out of memory. Use --engine routes, or a machine with more.")
        raise SolverError(f"HiGHS stopped with '{highs.modelStatusToString(status)}'. Try another --seed.")

    def _set(self, **options: bool | int | float) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model. Check the week for extreme costs or tonnes.")
