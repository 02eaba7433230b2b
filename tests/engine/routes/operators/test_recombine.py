import math

import pytest

from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import (
    layout,
)
from ltrsp_ops.engine.routes.operators.recombine import recombine
from ltrsp_ops.engine.routes.relaxations.constraints import Goal
from tests.engine.chains import work
from tests.engine.routes.samples import best_front, each_seed, listed, some_routes


@each_seed
def test_recombining_every_route_is_exact(seed):
    (instance, plan, routes), best = listed(seed), best_front(seed).points[-1]
    if plan.trouble != best.trouble or plan.distance > best.distance or sum(map(len, routes)) >= 3000:
        pytest.skip("the first plan is no start, or the routes are too many")
    caps = [math.inf] * layout.STRANDED + plan.figures[layout.STRANDED :].tolist()
    caps[instance.distance] = best.distance - instance.settled[instance.distance]
    goal = Goal(layout.COST, tuple(caps))
    found = recombine(instance, EngineSettings(), goal, plan, some_routes(seed, 3000), work(30)) or [plan]
    assert min(one.cost for one in found) == pytest.approx(best.cost, abs=instance.load_cost / 100 + 0.011)
