"""The same small models on each solver."""

import math
import signal
import subprocess
import sys
import threading

import highspy
import numpy as np
import pytest

from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.interface import SOLVERS
from ltrsp_ops.engine.solvers import Sparse, Status, open_model
from ltrsp_ops.errors import SolverError

INF = math.inf
each_solver = pytest.mark.parametrize("solver", SOLVERS)


def floats(*values):
    return np.array(values, float)


def ints(*values):
    return np.array(values, np.int32)


def packed(*vectors):
    dense = np.array(vectors, float)
    owners, indices = np.nonzero(dense)
    starts = np.searchsorted(owners, np.arange(len(dense) + 1))
    return Sparse(starts.astype(np.int32), indices.astype(np.int32), dense[owners, indices])


def covering(solver):
    """Least 2x + 3y with x + y >= 4, x + 3y >= 7: 9.5 at (2.5, 1.5), or 10 at (2, 2) if whole."""
    model = open_model(solver)
    model.add_rows(floats(4, 7), floats(INF, INF))
    model.add_columns(floats(2, 3), floats(INF, INF), packed([1, 1], [1, 3]))
    return model


def market_split(solver, seed=0):
    """Hours of branching for any solver. Returns the model, its integer columns and a poor solution."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 50))
    halves = weights.sum(axis=1) // 2 * 1.0
    model = open_model(solver, seed=seed)
    model.add_rows(halves, halves)
    model.add_columns(np.zeros(50), np.ones(50), packed(*weights.T))
    model.add_columns(np.ones(6), np.full(6, INF), packed(*np.eye(6)))
    return model, np.arange(50, dtype=np.int32), np.concatenate([np.zeros(50), halves])


@each_solver
def test_an_lp_gives_values_duals_and_a_bound(solver):
    outcome = covering(solver).solve_lp(Budget())
    assert outcome.status is Status.OPTIMAL
    assert (outcome.objective, outcome.bound) == pytest.approx((9.5, 9.5))
    assert outcome.values == pytest.approx([2.5, 1.5])
    assert outcome.duals == pytest.approx([1.5, 0.5])


@each_solver
def test_columns_are_added_repriced_and_fixed(solver):
    model = covering(solver)
    model.solve_lp(Budget())
    model.add_columns(floats(1, 50), floats(1, INF), packed([2, 2], [1, 0]))
    assert model.solve_lp(Budget()).values == pytest.approx([0.5, 1.5, 1, 0])
    model.set_costs(floats(3, 100, 1000, 1000))
    assert model.solve_lp(Budget()).values == pytest.approx([7, 0, 0, 0])
    model.set_column_bounds(ints(1), floats(1), floats(1))
    assert model.solve_lp(Budget()).objective == pytest.approx(112)


@each_solver
@pytest.mark.parametrize("first", [(-INF, INF), (-INF, 9), (1, INF), (3, 3), (0, 8)])
def test_a_row_takes_any_pair_of_bounds_after_any_other(solver, first):
    model = covering(solver)
    model.add_rows(floats(first[0]), floats(first[1]), packed([1, 0]))
    model.solve_lp(Budget())
    for lower, upper, x, dual in [
        (-INF, 1, 1, -1),
        (4, INF, 4, 1),
        (2, 2, 2, -1),
        (-INF, INF, 2.5, 0),
        (3, 5, 3, 1),
        (0.5, 2, 2, -1),
        (-INF, INF, 2.5, 0),
    ]:
        model.set_row_bounds(ints(2), floats(lower), floats(upper))
        outcome = model.solve_lp(Budget())
        assert (len(outcome.values), len(outcome.duals)) == (2, 3)
        assert (outcome.values[0], outcome.duals[2]) == pytest.approx((x, dual))


@each_solver
def test_an_infeasible_model_recovers_when_it_is_loosened(solver):
    model = covering(solver)
    model.set_column_bounds(ints(0, 1), floats(0, 0), floats(1, 1))
    for outcome in (model.solve_lp(Budget()), model.solve_milp(ints(0, 1), Budget())):
        assert (outcome.status, outcome.values, outcome.bound) == (Status.INFEASIBLE, None, INF)
    model.set_column_bounds(ints(0), floats(0), floats(INF))
    assert model.solve_milp(ints(0, 1), Budget()).objective == pytest.approx(11)


@each_solver
@pytest.mark.parametrize("start", [None, floats(7, 0), floats(0, 0)], ids=["cold", "poor", "infeasible"])
def test_a_milp_is_solved_from_any_start(solver, start):
    outcome = covering(solver).solve_milp(ints(0, 1), Budget(), start=start)
    assert outcome.status is Status.OPTIMAL
    assert outcome.values == pytest.approx([2, 2])
    assert outcome.bound == pytest.approx(10, abs=1e-3)
    assert all(x + y >= 4 - 1e-6 and x + 3 * y >= 7 - 1e-6 for x, y in outcome.found)


@each_solver
@pytest.mark.parametrize(("integers", "best"), [(ints(0, 1), 10), (ints(), 9.5)])
def test_a_cutoff_binds_one_solve_only(solver, integers, best):
    model = covering(solver)
    outcome = model.solve_milp(integers, Budget(), cutoff=best - 0.2, start=floats(7, 0))
    assert (outcome.status, outcome.values) == (Status.INFEASIBLE, None)
    assert outcome.bound == pytest.approx(best - 0.2)
    assert model.solve_milp(integers, Budget()).objective == pytest.approx(best)
    assert model.solve_milp(integers, Budget(), cutoff=best + 0.2).objective == pytest.approx(best)


@each_solver
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_out_claims_nothing_untrue(solver, seconds):
    model, integers, start = market_split(solver)
    outcome = model.solve_milp(integers, Budget().at_most(seconds), start=start)
    assert outcome.status is Status.STOPPED
    assert outcome.bound < 1
    assert outcome.values is None or 0 < outcome.objective <= start.sum()


@each_solver
def test_counted_work_stops_at_the_same_place_twice(solver):
    def run():
        model, integers, start = market_split(solver, seed=3)
        budget = Budget(0.02, Clock(counting=True))
        outcome = model.solve_milp(integers, budget, start=start)
        assert outcome.status is Status.STOPPED
        assert budget.spent
        return outcome.values.tolist(), budget.clock.now()

    assert run() == run()


@each_solver
def test_another_thread_can_stop_a_solve_and_keep_its_solution(solver):
    model, integers, start = market_split(solver)
    budget = Budget()
    threading.Timer(0.2, budget.stop.set).start()
    outcome = model.solve_milp(integers, budget, start=start)
    assert outcome.status is Status.STOPPED
    assert outcome.objective <= start.sum()


CTRL_C = """
import os, signal, sys, threading
from tests.engine.test_solvers import Budget, market_split

model, integers, start = market_split(sys.argv[1])
budget = Budget()
signal.signal(signal.SIGINT, lambda *_: budget.stop.set())
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
print(model.solve_milp(integers, budget, start=start).status.name, budget.spent)
"""


@each_solver
@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_ctrl_c_reaches_the_program_and_the_solver_prints_nothing(solver, pytestconfig):
    command = [sys.executable, "-c", CTRL_C, solver]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("STOPPED True\n", "")


def test_a_model_over_the_gurobi_licence_names_the_limit_and_the_remedy():
    model = open_model("gurobi")
    model.add_rows(floats(1), floats(INF))
    model.add_columns(np.ones(2001), np.ones(2001), packed(*[[1]] * 2001))
    try:
        model.solve_lp(Budget())
    except SolverError as error:
        assert "2,000 variables" in str(error)
        assert "--solver highs" in str(error)
    else:
        pytest.skip("a full Gurobi licence is installed")


def test_gurobi_reuses_its_environments_from_one_search_to_the_next(monkeypatch):
    import gurobipy

    opened, real = [], gurobipy.Env
    monkeypatch.setattr(gurobipy, "Env", lambda **options: opened.append(options) or real(**options))
    models = []
    for _ in range(5):
        worker = threading.Thread(target=lambda: models.extend(open_model("gurobi") for _ in range(3)))
        worker.start()
        worker.join()
    assert len(models) == 15
    assert len(opened) <= 1


def test_highs_says_when_it_has_run_out_of_memory(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)
    with pytest.raises(SolverError, match="out of memory"):
        covering("highs").solve_lp(Budget())
