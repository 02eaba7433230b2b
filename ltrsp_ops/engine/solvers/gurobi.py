"""The Gurobi back end. The licence that comes with gurobipy holds only small models."""

import math
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import wraps
from itertools import pairwise
from typing import ClassVar, Concatenate, ParamSpec, TypeVar

import gurobipy
import numpy as np
from gurobipy import GRB

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers.model import Floats, Ints, Outcome, Sparse, Status
from ltrsp_ops.errors import SolverError

P = ParamSpec("P")
R = TypeVar("R")

IMPOSSIBLE = (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
CUT_SHORT = (GRB.TIME_LIMIT, GRB.WORK_LIMIT, GRB.INTERRUPTED)
LICENSED_SIZE = 2_000
# Counted work: one of Gurobi's deterministic work units is about a second, and each run costs a little more.
SECONDS_PER_RUN = 1e-4


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                f"The model is too large for this Gurobi licence, which stops at {LICENSED_SIZE:,} variables"
                " or constraints. Use --solver highs, or install a full Gurobi licence."
            ) from error
        raise SolverError(f"Gurobi failed: {str(error).rstrip('.')}. Use --solver highs.") from error


class _Environment:
    """An environment may hold a licence, so it is reused. Its models must never be used at the same time."""

    _all: ClassVar[list["_Environment"]] = []
    _choosing = threading.Lock()

    def __init__(self) -> None:
        self.env = gurobipy.Env(params={"OutputFlag": 0})
        self.owner = threading.current_thread()
        self._lock = threading.RLock()
        self._discarded: list[gurobipy.Model] = []

    @classmethod
    def of_this_thread(cls) -> "_Environment":
        """Threads that run side by side get one each, so that they can solve side by side."""
        thread = threading.current_thread()
        with cls._choosing:
            free = [each for each in cls._all if each.owner is thread or not each.owner.is_alive()]
            if not free:
                cls._all.append(cls())
            chosen = max(free or cls._all[-1:], key=lambda each: each.owner is thread)
            chosen.owner = thread
            return chosen

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with self._lock, _explained():
            while self._discarded:
                self._discarded.pop().dispose()
            yield

    def discard(self, model: gurobipy.Model) -> None:
        """The garbage collector calls this, on any thread and even during a solve, so the model must wait."""
        self._discarded.append(model)


def _exclusive(
    method: Callable[Concatenate["GurobiModel", P], R],
) -> Callable[Concatenate["GurobiModel", P], R]:
    @wraps(method)
    def locked(self: "GurobiModel", /, *args: P.args, **kwargs: P.kwargs) -> R:
        with self._environment.in_use():
            return method(self, *args, **kwargs)

    return locked


class GurobiModel:
    """Gurobi's rows have one side, so a row with two gets a hidden column that holds its value."""

    def __init__(self, seed: int = 0) -> None:
        with _explained():
            self._environment = _Environment.of_this_thread()
        with self._environment.in_use():
            self._model = gurobipy.Model(env=self._environment.env)
            self._set(Threads=1, Seed=seed % 2_000_000_000, MIPGap=0, IntFeasTol=1e-6)
        weakref.finalize(self, self._environment.discard, self._model)
        self._columns: list[gurobipy.Var] = []
        self._rows: list[gurobipy.Constr] = []
        self._row_values: list[gurobipy.Var | None] = []

    @_exclusive
    def add_rows(self, lower: Floats, upper: Floats, entries: Sparse | None = None) -> None:
        first = len(self._rows)
        for columns, values in _unpack(entries) if entries else [([], [])] * len(lower):
            terms = gurobipy.LinExpr(values, [self._columns[column] for column in columns])
            self._rows.append(self._model.addLConstr(terms, GRB.EQUAL, 0.0))
            self._row_values.append(None)
        self.set_row_bounds(np.arange(first, len(self._rows), dtype=np.int32), lower, upper)

    @_exclusive
    def add_columns(self, costs: Floats, upper: Floats, entries: Sparse) -> None:
        for cost, most, (rows, values) in zip(costs.tolist(), upper.tolist(), _unpack(entries), strict=True):
            column = gurobipy.Column(values, [self._rows[row] for row in rows])
            self._columns.append(self._model.addVar(ub=most, obj=cost, column=column))

    @_exclusive
    def set_costs(self, costs: Floats) -> None:
        self._model.setAttr("Obj", self._columns[: len(costs)], costs.tolist())

    @_exclusive
    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for number, least, most in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            row, value = self._rows[number], self._row_values[number]
            if value is not None:
                value.LB, value.UB = least, most
            elif least == most:
                row.Sense, row.RHS = GRB.EQUAL, most
            elif least == -math.inf:
                row.Sense, row.RHS = GRB.LESS_EQUAL, min(most, GRB.INFINITY)
            elif most == math.inf:
                row.Sense, row.RHS = GRB.GREATER_EQUAL, least
            else:
                row.Sense, row.RHS = GRB.EQUAL, 0.0
                self._row_values[number] = self._model.addVar(
                    least, most, column=gurobipy.Column([-1.0], [row])
                )

    @_exclusive
    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        chosen = [self._columns[column] for column in columns]
        self._model.setAttr("LB", chosen, lower.tolist())
        self._model.setAttr("UB", chosen, upper.tolist())

    @_exclusive
    def solve_lp(self, budget: Budget) -> Outcome:
        self._set(Cutoff=math.inf)
        status = self._run(budget, [])
        if status is not Status.OPTIMAL:
            return Outcome(status, math.inf, math.inf if status is Status.INFEASIBLE else -math.inf)
        objective = self._model.ObjVal
        return Outcome(
            status, objective, objective, self._values(), np.array(self._model.getAttr("Pi", self._rows))
        )

    @_exclusive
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
        model, ceiling = self._model, math.inf if cutoff is None else cutoff
        model.setAttr("VType", [self._columns[column] for column in integers], [GRB.INTEGER] * len(integers))
        model.setAttr(
            "Start", self._columns, [GRB.UNDEFINED] * len(self._columns) if start is None else start.tolist()
        )
        self._set(MIPGapAbs=gap, Cutoff=ceiling, MIPFocus=int(is_brief))
        found: list[Floats] = []
        status = self._run(budget, found)
        if status is Status.INFEASIBLE:
            return Outcome(status, math.inf, ceiling)
        # Gurobi has no bound to give when it is stopped before the first relaxation.
        bound = getattr(model, "ObjBound" if model.IsMIP else "ObjVal", -math.inf)
        bound = min(bound, ceiling) if model.IsMIP or status is Status.OPTIMAL else -math.inf
        if not model.SolCount or model.ObjVal > ceiling:
            return Outcome(Status.INFEASIBLE if status is Status.OPTIMAL else status, math.inf, bound)
        return Outcome(status, model.ObjVal, bound, self._values(), found=found)

    def _run(self, budget: Budget, found: list[Floats]) -> Status:
        def watch(model: gurobipy.Model, where: int) -> None:
            if where == GRB.Callback.MIPSOL:
                found.append(np.array(model.cbGetSolution(self._columns)))
            if budget.stop.is_set():
                model.terminate()

        counting, model = budget.clock.counting, self._model
        self._set(
            TimeLimit=math.inf if counting else budget.left, WorkLimit=budget.left if counting else math.inf
        )
        _optimize(model, watch)
        budget.clock.charge(SECONDS_PER_RUN + model.Work)
        if model.Status == GRB.OPTIMAL:
            return Status.OPTIMAL
        if model.Status in IMPOSSIBLE:
            return Status.INFEASIBLE
        if model.Status in CUT_SHORT:
            return Status.STOPPED
        raise SolverError(
            f"Gurobi stopped with status {model.Status}. Try another --seed, or --solver highs."
        )

    def _values(self) -> Floats:
        return np.array(self._model.getAttr("X", self._columns))

    def _set(self, **parameters: float) -> None:
        for name, value in parameters.items():
            self._model.setParam(name, value)


def _optimize(model: gurobipy.Model, watch: Callable[[gurobipy.Model, int], None]) -> None:
    """On the main thread Gurobi would take Ctrl-C for itself, and say so on stdout."""
    if threading.current_thread() is not threading.main_thread():
        model.optimize(watch)
        return
    with ThreadPoolExecutor(1) as helper:
        try:
            helper.submit(model.optimize, watch).result()
        except KeyboardInterrupt:
            model.terminate()
            raise


def _unpack(entries: Sparse) -> Iterator[tuple[list[int], list[float]]]:
    indices, values = entries.indices.tolist(), entries.values.tolist()
    return ((indices[start:end], values[start:end]) for start, end in pairwise(entries.starts.tolist()))
