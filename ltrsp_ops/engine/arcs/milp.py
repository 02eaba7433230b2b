"""The arc model, loaded into a solver."""

import math
from collections.abc import Container
from itertools import zip_longest

import numpy as np

from ltrsp_ops.domain.timetable import Timetable, TruckDay
from ltrsp_ops.engine.archive import Trouble
from ltrsp_ops.engine.arcs.columns import Columns
from ltrsp_ops.engine.arcs.network import Network
from ltrsp_ops.engine.arcs.rows import constraints, pack
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers.model import Model, Outcome, Sparse
from ltrsp_ops.errors import SolverError

# The measures of a plan, each with the row of the same number. The first three are its trouble.
# Only a front by drivers limits the last two.
STRANDED, OVERTIME, IDLE_CALLS, DISTANCE, COST, CHANGES = range(6)

MOST_ARCS = 15_000_000
SECONDS_PER_ARC = 2e-6  # counted work


def gather(
    network: Network, most: Trouble | None, free: Container[TruckDay], budget: Budget
) -> Columns | None:
    """The columns of `Network.parts`, unless the budget ends first."""
    parts, count = [], 0
    for part in network.parts(most, free):
        parts.append(part)
        count += len(part.arcs)
        budget.clock.charge(SECONDS_PER_ARC * len(part.arcs))
        if count > MOST_ARCS:
            raise SolverError(
                f"The arc model of this week has over {MOST_ARCS:,} variables. Use --engine routes."
            )
        if budget.spent:
            return None
    return Columns(network, parts)


class Milp:
    def __init__(self, columns: Columns, model: Model, most: Trouble | None) -> None:
        self.columns, self._model = columns, model
        changes = columns.changes()
        cost = columns.total() + columns.network.problem.change_cost * changes
        self.measures = [*columns.trouble(), columns.distance(), cost, changes]
        count, each = columns.count, np.arange(columns.count)
        no_entries = Sparse(np.zeros(count + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
        model.add_columns(self.measures[COST], np.where(each < columns.binaries, 1.0, math.inf), no_entries)
        model.set_column_bounds(np.array([columns.past], np.int32), np.ones(1), np.ones(1))
        limited = self.measures if columns.drivers else self.measures[:COST]
        for measure, limit in zip_longest(limited, most or (), fillvalue=math.inf):
            model.add_rows(*pack(1, -math.inf, limit, (0, each, measure)))
        for rows in constraints(columns):
            if len(rows.lower):
                model.add_rows(*rows)

    def limit(self, measure: int, most: float) -> None:
        self._model.set_row_bounds(
            np.array([measure], np.int32), np.array([-math.inf]), np.array([most], float)
        )

    def minimise(self, measure: int, start: Timetable | None, budget: Budget) -> Outcome:
        self._model.set_costs(self.measures[measure])
        return self._model.solve_milp(
            np.arange(self.columns.binaries, dtype=np.int32),
            budget,
            start=None if start is None else self.columns.values_of(start),
            gap=1e-3 if measure == COST else 0.5,  # the others are whole numbers
        )

    def relax(self, budget: Budget) -> Outcome:
        """The linear relaxation. Only for a model that has not been minimised."""
        return self._model.solve_lp(budget)
