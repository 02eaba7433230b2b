from functools import cache

import numpy as np
import pytest

from ltrsp_ops.engine.experience import Notes, Rehearsal
from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.rehearsing import warm_start_of
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from tests.engine.chains import MEASURES, ROUTES, assert_legal, work
from tests.engine.routes.samples import recovery, searched


@cache
def rehearsed():
    """The notes of some searches, together."""
    together = Notes()
    for seed in range(100, 104):
        searched(recovery(seed, MEASURES[seed % 2]), 0.3, notes=(notes := Notes()))
        together.patches += notes.patches
        together.rehearsal.tonne_prices |= notes.rehearsal.tonne_prices
        together.rehearsal.loader_prices |= notes.rehearsal.loader_prices
        for key, routes in notes.rehearsal.routes.items():
            together.rehearsal.routes.setdefault(key, {}).update(routes)
    return together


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
    assert 0 < warm_gap < 0.95 * cold_gap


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
        for table in (rehearsal.tonne_prices, rehearsal.loader_prices)
    ]
    return Rehearsal({key: routes.get(key, {}) | rehearsal.routes[key] for key in keys}, *wild)


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("seed", range(2))
def test_a_spoiled_rehearsal_gives_legal_plans_and_true_bounds(seed, by):
    problem, rng = recovery(seed, by, rules=seed > 0), np.random.default_rng(seed)
    rehearsal = spoiled(rehearsed().rehearsal, rng)
    fronts = searched(problem), searched(problem, rehearsal=lambda: rehearsal)
    points = [point for front in fronts for point in front.points]
    for point in points:
        assert_legal(problem, point)
        rivals = (p.cost for p in points if p.distance <= point.distance and p.trouble == point.trouble)
        assert point.bound <= min(rivals) + 0.011
