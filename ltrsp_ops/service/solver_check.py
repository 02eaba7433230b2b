"""Whether a solver works here, found out by solving with it."""

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers import Sparse, open_model
from ltrsp_ops.errors import SolverError

# More than a trial licence holds, and fewer than any real week needs.
FULL_SIZE = 2_500


def try_solver(solver: str, columns: int) -> None:
    """Picks the two cheapest of some items, where one and a half would do if they could be split."""
    try:
        model = open_model(solver)
    except ImportError as error:
        raise SolverError(f"It cannot be loaded ({error}). Install ltrsp again.") from None
    items = np.arange(columns, dtype=np.int32)
    model.add_rows(np.array([1.5]), np.array([np.inf]))
    entries = Sparse(np.arange(columns + 1, dtype=np.int32), np.zeros_like(items), np.ones(columns))
    model.add_columns(np.arange(1, columns + 1, dtype=np.float64), np.ones(columns), entries)
    cost = model.solve_milp(items, Budget().at_most(60)).objective
    if abs(cost - 3) > 1e-6:
        raise SolverError(f"It gave {cost} for a model whose optimum is 3. Install ltrsp again.")
