import math

import numpy as np
import pytest

from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.branching import PseudoCosts
from ltrsp_ops.engine.routes.proof.tree import BestFirstTree
from ltrsp_ops.engine.routes.quick_relaxation import QuickRelaxation
from tests.engine.chains import MEASURES, ROUTES, exact_front, work
from tests.engine.routes.test_kernels import each_seed, listed
from tests.engine.routes.test_rebuilding import recovery, searched


def bounds(problem, points, nodes):
    """For each point: its total, and the tree's bound at the root and at the end. No tree knows that plan."""
    engine = RoutesEngine(problem, ROUTES)
    engine.most_stable(work(1))
    instance, stable = engine._instance, engine.archive.front[0]
    quick = QuickRelaxation(instance, Pricer(instance), stable, np.random.default_rng(0))
    settled = instance.settled[layout.COST]
    for point in points:
        goal, cutoff = engine._radius(point.distance).tree.goal, point.total - settled + 50
        tree = BestFirstTree(goal, instance.net.shifts["pinned"], lambda at=cutoff: at, PseudoCosts())
        tree.grow(quick, work(3), nodes=nodes)
        yield point.total, tree.root.bound + settled, tree.bound + settled


@each_seed
def test_no_bound_is_above_the_exact_front(seed):
    problem = listed(seed)[0].problem
    for total, root, last in bounds(problem, exact_front(problem, ROUTES).points[:4], nodes=25):
        assert -math.inf < root <= last <= total + 0.011


@pytest.mark.parametrize("by", MEASURES)
def test_on_a_busy_week_branching_raises_the_bound_and_never_past_a_plan(by):
    gaps = np.zeros(2)
    for seed in range(4):
        problem = recovery(seed, by, rules=seed > 0)
        for total, root, last in bounds(problem, searched(problem).points[:3:2], nodes=12):
            assert last <= total + 0.011
            gaps += total - root, total - last
    assert gaps[1] < 0.95 * gaps[0]
