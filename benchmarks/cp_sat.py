"""OR-Tools CP-SAT behind the part of the solver interface that the arcs engine needs to prove `k_min`."""

import math

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy import sparse

from benchmarks.process import cores
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers.model import Floats, Ints, Outcome, Sparse, Status
from ltrsp_ops.errors import SolverError


class CpSatModel:
    """All the columns come first, in one call and with no entries. A solve runs to its end, on every core."""

    def add_columns(self, costs: Floats, upper: Floats, entries: Sparse) -> None:
        self._costs, self._lower, self._upper = costs, np.zeros(len(costs)), upper
        self._matrices: list[sparse.csr_matrix] = []
        self._row_lower = self._row_upper = np.zeros(0)

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse) -> None:
        self._matrices.append(sparse.csr_matrix(entries[::-1], shape=(len(lower), len(self._costs))))
        self._row_lower, self._row_upper = (
            np.append(self._row_lower, lower),
            np.append(self._row_upper, upper),
        )

    def set_costs(self, costs: Floats) -> None:
        self._costs = costs

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._row_lower[rows], self._row_upper[rows] = lower, upper

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._lower[columns], self._upper[columns] = lower, upper

    def solve_milp(self, integers: Ints, budget: Budget, *, start: Floats | None, gap: float) -> Outcome:
        model, matrix = ortools.ModelBuilderHelper(), sparse.vstack(self._matrices, format="csr")
        model.fill_model_from_sparse_data(
            self._lower, self._upper, self._costs, self._row_lower, self._row_upper, matrix
        )
        for column in integers.tolist():
            model.set_var_integrality(column, True)
        # CP-SAT has whole numbers only, so the tonnes short are rounded up.
        for column, value in enumerate([] if start is None else np.ceil(start).tolist()):
            model.add_hint(column, value)
        solver = ortools.ModelSolverHelper("sat")
        solver.set_solver_specific_parameters(f"num_workers: {cores()} absolute_gap_limit: {gap}")
        solver.solve(model)
        if solver.status() == ortools.SolveStatus.INFEASIBLE:
            return Outcome(Status.INFEASIBLE, math.inf, math.inf)
        if solver.status() != ortools.SolveStatus.OPTIMAL:
            raise SolverError(f"CP-SAT stopped with {solver.status().name}: {solver.status_string()}")
        return Outcome(
            Status.OPTIMAL, solver.objective_value(), solver.best_objective_bound(), solver.variable_values()
        )
