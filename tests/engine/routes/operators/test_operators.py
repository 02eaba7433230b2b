from ltrsp_ops.engine.routes.operators import OPERATORS
from ltrsp_ops.engine.routes.worker import Worker
from tests.engine.chains import work
from tests.engine.routes.samples import assert_true, best_front, each_seed, listed, target_of


@each_seed
def test_each_operator_that_applies_offers_true_plans_and_bounds(seed):
    (instance, plan, _), best = listed(seed), best_front(seed).points[-1]
    shared, target = target_of(instance, plan)
    worker = Worker(shared, seed)
    # The relaxations come last in the list, and the others wait for their prices.
    for operator in reversed(OPERATORS):
        if operator.share(worker, target):
            operator.run(worker, target, work(0.03))
            for found in shared.archive.front:
                assert_true(instance, found)
            assert target.bound <= best.cost + 0.011 or target.best.trouble != best.trouble
