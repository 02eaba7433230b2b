import math
from dataclasses import replace

import pytest

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes import engine as routes_engine
from ltrsp_ops.engine.routes import radius as routes_radius
from ltrsp_ops.engine.routes import stability, worker
from ltrsp_ops.engine.routes.crew_tasks import CrewTasks
from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.radius import Radius
from tests.engine.chains import ARCS, ROUTES, assert_legal, exact_front, work
from tests.engine.routes.test_kernels import assert_true, listed
from tests.engine.routes.test_rebuilding import recovery, searched


def screened(engine, distance):
    radius, budget = engine._radius(distance), work()
    radius.narrow_to(0.001)
    while CrewTasks(radius).can_scout(budget):
        engine._lead._crew_work.scout(radius, budget)
    return CrewTasks(radius)


@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_the_crews_bounds_hold_and_their_trees_reach_the_exact_front(seed, monkeypatch):
    monkeypatch.setattr(Radius, "is_tiny", False)
    problem = listed(seed)[0].problem
    engine, exact = RoutesEngine(problem, ROUTES), exact_front(problem, ARCS).points
    engine.most_stable(work())
    forced = round(engine._radius(exact[0].distance).coming) == 0
    for distance in range(exact[0].distance, exact[0].distance + 3):
        tasks, best = screened(engine, distance), min(p.total for p in exact if p.distance <= distance)
        assert tasks.is_exact == forced
        assert -math.inf < engine._crews.bound(tasks.size) <= best + 0.011
        for _ in range(100):
            engine._lead._crew_work.prove(tasks.radius, work())
        assert engine._crews.bound(tasks.size) <= best + 0.011
        if forced:
            assert engine._crews.bound(tasks.size) == pytest.approx(best, abs=0.022)
            assert engine.archive.envelope(distance) == pytest.approx(best, abs=0.011)


def test_there_is_no_bound_until_every_crew_of_the_size_is_screened():
    engine = RoutesEngine(recovery(2, "drivers"), ROUTES)
    engine.most_stable(work())
    crews, stable = engine._crews, engine.archive.front[0]
    assert crews.bound(1) == -math.inf
    taken = list(iter(lambda: crews.claim_any(1, stable), None))
    assert 1 < len(taken) == len(crews.callable) - len(crews.called_in(stable))
    for number, crew in enumerate(taken):
        assert crews.bound(1) == -math.inf
        crew.bound = 100.0 - number
    assert crews.bound(1) == 101 - len(taken)


@pytest.mark.parametrize("seed", range(4))
def test_on_a_busy_week_no_search_beats_the_crews_bound(seed):
    problem = recovery(seed, "drivers")
    engine = RoutesEngine(problem, ROUTES)
    engine.most_stable(work())
    distance = engine.archive.front[0].distance + 1
    bound = engine._crews.bound(screened(engine, distance).size)
    points = [point for point in searched(problem, 1.0).points if point.distance <= distance]
    assert_legal(problem, points[-1])
    assert 0.9 * points[-1].total < bound <= points[-1].total + 0.011


def test_the_first_option_gives_the_called_drivers_loads(monkeypatch):
    totals = []
    for few_loads in (math.inf, 0):
        monkeypatch.setattr(worker, "FEW_LOADS", few_loads)
        engines = [RoutesEngine(recovery(seed, "drivers"), ROUTES) for seed in range(6)]
        for engine in engines:
            engine.most_stable(work())
            assert_true(engine._instance, engine.archive.front[0])
        totals.append(sum(engine.archive.front[0].total for engine in engines))
    assert totals[1] < totals[0] - 1000


@pytest.mark.parametrize("seed", range(6))
def test_a_thread_that_helps_proves_the_same_fewest_changes(seed, monkeypatch):
    monkeypatch.setattr(stability, "HELP_AFTER_SECONDS", 0)
    monkeypatch.setattr(routes_engine, "HELPED_BUDGET_SECONDS", 0)
    problem, found = recovery(seed, "changes"), []
    for settings in (ROUTES, replace(EngineSettings(), threads=2)):
        engine = RoutesEngine(problem, settings)
        assert engine.most_stable(Budget())
        engine.close()
        found.append(engine.archive.front[0].distance)
    assert found[0] == found[1]


def test_a_spare_thread_plans_the_most_stable_crew_while_the_fewest_drivers_are_proven(monkeypatch):
    monkeypatch.setattr(routes_radius, "FEW_LOADS", 0)
    engine, budget = RoutesEngine(recovery(2, "drivers"), ROUTES), work()
    engine._stability.least_trouble(budget)
    turns = sum(engine._help_with_k_min(engine._lead, budget) for _ in range(20))
    stable = engine.archive.front[0]
    assert 0 < turns < 20
    assert -math.inf < engine._crews.find(engine._crews.called_in(stable)).bound <= stable.total + 0.011
