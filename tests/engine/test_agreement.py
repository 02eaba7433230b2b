"""The routes engine against the arcs engine, on seeded random weeks that use every rule.

`LTRSP_SEEDS=100-300 pytest tests/engine` tries other seeds.
"""

import random
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from ltrsp_ops.domain.amending import apply_news
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.timetable import Duty
from ltrsp_ops.engine.archive import MATERIAL_GAP, Archive
from ltrsp_ops.engine.interface import ENGINES, SOLVERS, EngineSettings
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.most_stable import MostStable
from ltrsp_ops.engine.routes.operators.pack import Pack
from ltrsp_ops.engine.routes.worker import Shared, Worker
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from tests.engine.chains import (
    ARCS,
    ROUTES,
    SEEDS,
    assert_exact,
    assert_legal,
    assert_sound,
    exact_front,
    recoveries,
    repair,
    seeded_week,
    work,
)
from tests.engine.random_weeks import long_days, random_week, round_the_clock
from tests.engine.routes.samples import target_of

each_seed = pytest.mark.parametrize("seed", SEEDS)


@cache
def solved(seed):
    """A week, its best plan, and the oracle's answers to a repair and a chain of recoveries."""
    rng, situation, best = seeded_week(
        seed, draw={6: long_days, 7: round_the_clock}.get(seed % 8, random_week)
    )
    return (
        situation,
        best,
        [repair(rng, situation, best.timetable), *recoveries(rng, situation, best.timetable, 3)],
    )


@cache
def hard_choice():
    """The first week whose first event leaves three options or more."""
    for seed in range(1000, 1100):
        rng, situation, best = seeded_week(seed, most_trucks=2)
        case = next(recoveries(rng, situation, best.timetable, 1, all_answered=True, measures=["changes"]))
        if case.exact and len(case.exact.points) >= 3 and not case.problem.pinned:
            return situation, best, case
    raise AssertionError("the random weeks have become too easy")


@pytest.fixture
def archives(monkeypatch):
    """Those of the routes engine's searches, as they are made."""
    made = []
    monkeypatch.setattr("ltrsp_ops.engine.routes.engine.Archive", lambda: made.append(Archive()) or made[-1])
    return made


def assert_bounds_hold(archive, optima):
    """As they were proven. An option's bound is capped at its cost, which would hide one that is too high."""
    if archive.front[0].trouble == optima[0].trouble:
        bounds = archive.bounds(np.array([point.distance for point in optima]))
        assert (bounds <= np.array([point.cost for point in optima]) + 0.011).all()


@each_seed
def test_both_engines_find_the_weekly_optimum(seed):
    situation, best, _ = solved(seed)
    found = plan_week(Problem(situation), ROUTES, work(2))
    for plan in (best, found):
        assert_legal(Problem(situation), plan)
        assert plan.trouble == (0, 0, 0)
        assert plan.bound <= best.total + 0.011
    assert found.total == pytest.approx(best.total, abs=0.011)


@each_seed
def test_both_engines_prove_the_same_fronts(seed):
    for case in solved(seed)[2]:
        assert_exact(case, case.exact)
        assert_exact(case, exact_front(case.problem, ROUTES))


@each_seed
def test_a_short_budget_gives_legal_options_and_true_bounds(seed):
    for case in (case for case in solved(seed)[2] if case.exact):
        for settings, strategy, seconds in [
            (ARCS, "grid", 0),
            (ROUTES, "grid", 0),
            (ROUTES, "dichotomic", 0.05),
        ]:
            assert_sound(case, search_front(case.problem, named_strategy(strategy), settings, work(seconds)))


@each_seed
def test_the_default_strategy_ends_by_itself_with_nothing_material_left_to_save(seed, archives):
    for case in (case for case in solved(seed)[2] if case.exact):
        front = search_front(case.problem, named_strategy("gap"), ROUTES, budget := work())
        assert_sound(case, front)
        assert_bounds_hold(archives[-1], case.exact.points)
        assert front.k_min_proven and not budget.spent
        for exact in case.exact.points:
            best = min(point.cost for point in front.points if point.distance <= exact.distance)
            assert best <= exact.cost + MATERIAL_GAP * exact.total + 0.011


@each_seed
def test_the_operators_for_large_weeks_give_legal_plans_and_true_bounds(seed, monkeypatch, archives):
    """Every other seed has its loads counted, as if they had to pack tightly."""
    situation, best, cases = solved(seed)
    monkeypatch.setattr("ltrsp_ops.engine.routes.model.instance.FEW_LOADS", -1)
    monkeypatch.setattr(Instance, "_packs_tightly", lambda self: bool(seed % 2 and len(self.every_shift)))
    found = plan_week(Problem(situation), ROUTES, work(0.25))
    assert_legal(Problem(situation), found)
    assert_bounds_hold(archives[-1], [best])
    for case in (case for case in cases if case.exact):
        assert_sound(case, search_front(case.problem, named_strategy("gap"), ROUTES, work(0.12)))
        assert_bounds_hold(archives[-1], case.exact.points)


@each_seed
def test_the_merged_relaxation_never_passes_the_optimum(seed):
    situation, best, _ = solved(seed)
    instance, archive = Instance(Problem(situation)), Archive()
    instance.net = replace(instance.net, change_unit=0.0)
    MostStable(Worker(Shared(instance, archive, ROUTES), 0)).least_trouble(work())
    if instance.has_work:
        shared, target = target_of(instance, archive.front[0])
        Pack().run(Worker(shared, 0), target, work(1))
        assert shared.packing.root
        assert_bounds_hold(shared.archive, [best])


@pytest.mark.parametrize("engine", ENGINES)
def test_a_repair_may_keep_either_of_two_moves_that_start_together(engine):
    situation, best, _ = hard_choice()
    key, duty = min(best.timetable.items())
    for place in (0, 1):
        moves = (*duty.moves[:place], duty.moves[0]._replace(end=duty.moves[1].end), *duty.moves[place:])
        problem = Problem(situation, best.timetable | {key: Duty(moves)})
        front = search_front(problem, None, EngineSettings(engine, threads=1), work())
        assert_legal(problem, front.points[0])
        assert front.points[0].changes == 1


@pytest.mark.parametrize(("engine", "solver"), list(product(ENGINES, SOLVERS)))
def test_each_engine_gives_the_same_answers_on_each_solver(engine, solver):
    situation, best, case = hard_choice()
    settings = EngineSettings(engine, solver, threads=1)
    assert plan_week(Problem(situation), settings, work(2)).total == pytest.approx(best.total, abs=0.011)
    assert_exact(case, exact_front(case.problem, settings))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shuffle", range(2))
def test_the_order_of_a_file_changes_no_proven_value(engine, shuffle):
    situation, best, case = hard_choice()
    rng, week = random.Random(shuffle), situation.week
    tables = {name: getattr(week, name) for name in ("trucks", "sites", "roads", "supply", "demand")}
    week = week.model_copy(update={name: tuple(rng.sample(rows, len(rows))) for name, rows in tables.items()})
    reference = dict(rng.sample(sorted(best.timetable.items()), len(best.timetable)))
    after = apply_news(undisturbed(week), case.news[0], reference)
    problem = recovery_problem(after, reference, allow_overtime=case.problem.allow_overtime)
    assert_exact(case, exact_front(problem, EngineSettings(engine, threads=1)))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seconds", [0.03, 0.3])
def test_a_seed_and_counted_work_give_the_same_answer_twice(engine, seconds):
    situation, _, case = hard_choice()
    settings = EngineSettings(engine, threads=2, seed=5)

    def answers():
        front = search_front(case.problem, named_strategy("dichotomic"), settings, work(seconds))
        return front, plan_week(Problem(situation), settings, work(seconds))

    assert answers() == answers()
