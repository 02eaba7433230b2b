import itertools
import math

import numpy as np
import pytest

from ltrsp_ops.engine.routes.kernels import (
    layout,
)
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from tests.engine.chains import work
from tests.engine.routes.samples import (
    best_front,
    each_seed,
    listed,
)


@each_seed
@pytest.mark.parametrize("per_unit", [0.0, 70.0])
def test_every_line_lies_under_the_exact_front(seed, per_unit):
    (instance, plan, _), front = listed(seed), best_front(seed)
    if plan.trouble != front.points[0].trouble:
        pytest.skip("the first plan has more trouble than it needs")
    relaxation = Lagrangian(instance, Pricer(instance), plan, np.random.default_rng(seed))
    settled_cost, settled_distance = instance.settled[[layout.COST, instance.distance]]
    relaxation.aim(math.inf if per_unit else front.points[-1].distance - settled_distance, per_unit)
    bounds = [relaxation.refine(work(5), math.inf, 0)[0] for _ in range(6)]
    assert any(math.isfinite(bound.value) for bound in bounds)
    for bound, point in itertools.product(bounds, front.points):
        line = bound.at_zero + settled_cost - bound.slope * (point.distance - settled_distance)
        assert line <= point.cost + 0.011
        for calls, least in enumerate(bound.by_calls):
            assert point.distance - settled_distance > calls or least + settled_cost <= point.cost + 0.011
