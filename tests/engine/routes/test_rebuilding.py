from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from ltrsp_ops.engine.routes.radius import Radius
from ltrsp_ops.engine.routes.rebuilding import THOROUGH, Rebuilder

from ltrsp_ops.domain.events import SiteClosure
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Experience, Notes, Rehearsal
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.ranking import FEATURES, hand_made
from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_routes
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.part import Part
from ltrsp_ops.engine.routes.rehearsing import warm_start_of
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events, with_all_types
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import MEASURES, ROUTES, assert_legal, work
from tests.engine.routes.test_kernels import assert_true, each_seed, listed


@cache
def busy(rules):
    situation = undisturbed(generate_week("busy-12", 5, rules=rules))
    return situation, plan_week(Problem(situation), ROUTES, work(0.6)).timetable


def recovery(seed, by, rules=True):
    situation, plan = busy(rules)
    [event] = generate_events(situation.week, plan, seed=seed, count=1, laws=with_all_types())
    return recovery_problem(apply_event(situation, event, plan), plan, by=by)


def searched(problem, seconds=0.3, **experience):
    settings = replace(ROUTES, experience=Experience(**experience))
    return search_front(problem, named_strategy("gap"), settings, work(seconds))


@cache
def rehearsed():
    """The notes of some searches, together."""
    together = Notes()
    for seed in range(100, 106):
        searched(recovery(seed, MEASURES[seed % 2]), 0.5, notes=(notes := Notes()))
        together.choices += notes.choices
        together.patches += notes.patches
        together.rehearsal.tonne_prices |= notes.rehearsal.tonne_prices
        together.rehearsal.loader_prices |= notes.rehearsal.loader_prices
        together.rehearsal.calls |= notes.rehearsal.calls
        for key, routes in notes.rehearsal.routes.items():
            together.rehearsal.routes.setdefault(key, {}).update(routes)
    return together


@each_seed
def test_a_part_costs_what_the_whole_does_and_is_rebuilt_into_legal_plans(seed):
    (instance, plan, _), rng = listed(seed), np.random.default_rng(seed)
    free = rng.random(len(plan.paths)) < 0.6
    free[rng.integers(len(free))] = True
    start = Part(instance, plan, free).start
    assert (start.total, start.changes) == pytest.approx((plan.total, plan.changes))
    assert start.trouble == plan.trouble and start.distance >= plan.distance
    rebuilder = Rebuilder(instance, Pricer(instance), LocalSearch(instance, Archive(), rng), rng, THOROUGH)
    for found in rebuilder.rebuild(plan, free, 99, None, work(1)).plans:
        assert_true(instance, found)
        assert (found.paths[~free] == plan.paths[~free]).all()


def test_a_dive_through_a_busy_week_ends_near_its_bound():
    best = plan_week(Problem(busy(rules=True)[0]), ROUTES, work(1.5))
    assert best.bound <= best.total < 1.06 * best.bound


@each_seed
def test_a_path_is_taken_for_a_route_only_if_it_is_one(seed):
    (instance, _, routes), rng = listed(seed), np.random.default_rng(seed)
    net = instance.net
    for index, every in enumerate(routes):
        last = every[np.arange(len(every)), -1 - (every[:, ::-1] != layout.NOWHERE).argmax(axis=1)]
        real = every[((every != layout.NOWHERE).sum(axis=1) > 1) & (net.nodes["kind"][last] == layout.BASE)]
        if len(real):
            paths = real[rng.integers(len(real), size=400)]
            paths[100:200] = np.roll(paths[100:200], 1, axis=1)
            slots = rng.integers(paths.shape[1], size=200)
            paths[np.arange(200, 400), slots] = rng.integers(-1, len(net.nodes), 200)
            legal, known = np.zeros(len(paths), bool), {path.tobytes() for path in real}
            mark_legal_routes(net, np.full(len(paths), index, np.int32), paths, legal)
            assert legal.tolist() == [path.tobytes() in known for path in paths]


def test_a_search_leaves_routes_prices_and_choices_for_training():
    notes = rehearsed()
    assert notes.rehearsal.routes and min(notes.rehearsal.tonne_prices.values()) < 0
    assert any(choice.has_saved.any() for choice in notes.choices)
    for choice in notes.choices:
        assert choice.features.shape == (len(choice.was_drawn), len(FEATURES))
        assert np.isfinite(choice.features).all() and not (choice.has_saved & ~choice.was_drawn).any()


def test_a_rehearsal_of_some_events_speeds_up_the_bounds_of_others():
    totals = np.zeros(2)
    for seed in range(1, 7):
        engine = RoutesEngine(recovery(seed, "changes"), ROUTES)
        engine.most_stable(work(1))
        instance, stable = engine._instance, engine.archive.front[0]
        for is_warm in (0, 1):
            lagrangian = Lagrangian(instance, Pricer(instance), stable, np.random.default_rng(0))
            if is_warm:
                lagrangian.start_from(*warm_start_of(instance, rehearsed().rehearsal))
            lagrangian.converge(1, work())
            totals[is_warm] += stable.figures[layout.COST] - lagrangian.bound(work()).value
    cold_gap, warm_gap = totals
    assert 0 < warm_gap < 0.8 * cold_gap


def spoiled(rehearsal, rng):
    """Wild prices, and routes that are other trucks', too quick, or cut short."""
    keys, routes = list(rehearsal.routes), {}
    for known in rehearsal.routes.values():
        for route in known:
            gap = rng.integers(len(route))
            hurried = tuple((minute - 30 * (n > gap), *place) for n, (minute, *place) in enumerate(route))
            variants = route, hurried, route[:gap] + route[gap + 1 :], (*route[:gap], (0, "nowhere", None))
            routes.setdefault(keys[rng.integers(len(keys))], {}).update(dict.fromkeys(variants, 1.0))
            routes.setdefault(keys[rng.integers(len(keys))], {}).update(known)
    wild = [
        {key: rng.normal(0, 1e4) for key in table}
        for table in (rehearsal.calls, rehearsal.tonne_prices, rehearsal.loader_prices)
    ]
    return Rehearsal({key: routes.get(key, {}) | rehearsal.routes[key] for key in keys}, *wild)


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("seed", range(4))
def test_a_spoiled_rehearsal_and_ranking_give_legal_plans_and_true_bounds(seed, by):
    problem, rng = recovery(seed, by, rules=seed > 0), np.random.default_rng(seed)
    rehearsal = spoiled(rehearsed().rehearsal, rng)
    ranking = replace(hand_made(), direct=rng.normal(0, 50, len(FEATURES)))
    fronts = searched(problem), searched(problem, ranking=ranking, rehearsal=lambda: rehearsal)
    points = [point for front in fronts for point in front.points]
    for point in points:
        assert_legal(problem, point)
        rivals = (p.total for p in points if p.distance <= point.distance and p.trouble == point.trouble)
        assert point.bound <= min(rivals) + 0.011


@pytest.mark.parametrize(
    ("rules", "at"), [(False, "14:05"), (False, "15:05"), (True, "14:05"), (True, "15:05")]
)
def test_where_trucks_vie_for_a_mill_the_least_trouble_leaves_the_rest_of_the_week_alone(rules, at):
    situation, plan = busy(rules)
    event = SiteClosure(
        id="late", at=f"{situation.week.days[0]}T{at}", site="M01", minutes=150 if rules else 90
    )
    problem = recovery_problem(apply_event(situation, event, plan), plan)
    engine = RoutesEngine(problem, ROUTES)
    engine._stability.least_trouble(work(2))
    assert engine.archive.front[0].changes < problem.reference_moves / 5


@pytest.mark.parametrize(("by", "dive"), [("changes", "rebuild"), ("drivers", "scout")])
@pytest.mark.parametrize("seed", range(3))
def test_the_most_stable_plan_gets_its_dive_even_if_its_probe_had_no_time(seed, by, dive, monkeypatch):
    monkeypatch.setattr("ltrsp_ops.engine.routes.radius.FEW_LOADS", -1)
    monkeypatch.setattr(Radius, "is_settled", False)
    engine = RoutesEngine(problem := recovery(seed, by), ROUTES)
    engine.most_stable(budget := work())
    k_min = engine.archive.front[0].distance
    engine.probe(k_min, budget.at_most(0))
    assert not engine._radius(k_min).seconds[dive]
    engine.floor(problem.k_max(k_min), budget.at_most(0))
    assert engine._radius(k_min).seconds[dive] > 0
