"""A minimisation over non-negative columns that can grow between solves."""

import enum
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.engine.budget import Budget

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]


class Sparse(NamedTuple):
    """Rows or columns, packed: number i owns the entries from `starts[i]` up to `starts[i + 1]`."""

    starts: Ints
    indices: Ints
    values: Floats


def pack(owners: NDArray[Any], indices: NDArray[Any], values: NDArray[Any], count: int) -> Sparse:
    """From entries in any order, each with the number of the row or column that owns it."""
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(count + 1))
    return Sparse(starts.astype(np.int32), indices[order].astype(np.int32), values[order])


class Status(enum.Enum):
    OPTIMAL = enum.auto()
    INFEASIBLE = enum.auto()  # or nothing under the cutoff
    STOPPED = enum.auto()  # out of budget, with or without a solution


@dataclass(frozen=True)
class Outcome:
    status: Status
    objective: float  # of `values`; infinite when there are none
    bound: float  # no solution of this model is lower
    values: Floats | None = None
    duals: Floats | None = None  # of an optimal LP, by row: reduced cost = cost - duals . column
    found: list[Floats] = field(default_factory=list)  # a MILP's earlier incumbents


class Model(Protocol):
    """One model is used by one thread at a time, and solves on that thread alone, without the GIL."""

    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None: ...

    def add_columns(self, costs: Floats, upper: Floats, entries: Sparse) -> None: ...

    def set_costs(self, costs: Floats) -> None: ...

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def solve_lp(self, budget: Budget) -> Outcome:
        """Starts from the last basis."""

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
        """Solve to an absolute `gap`, ignoring solutions above `cutoff`. The `integers` stay integer.

        In a brief solve, a good solution matters more than a bound.
        """
