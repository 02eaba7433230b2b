import numpy as np
import pytest

from ltrsp_ops.engine.routes.part import Part
from tests.engine.routes.samples import (
    each_seed,
    listed,
)


@each_seed
def test_a_part_has_the_figures_of_the_whole(seed):
    (instance, plan, _), rng = listed(seed), np.random.default_rng(seed)
    for _ in range(5):
        free = rng.random(len(plan.paths)) < 0.6
        free[rng.integers(len(free))] = True
        part = Part(instance, plan, free)
        assert (part.start.total, part.start.changes) == pytest.approx((plan.total, plan.changes))
        assert (part.start.trouble, part.start.distance) == (plan.trouble, plan.distance)
        assert (part.whole_paths(part.start.paths) == plan.paths).all()
