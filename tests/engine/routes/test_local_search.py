import numpy as np
import pytest

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from tests.engine.chains import work
from tests.engine.routes.samples import assert_true, each_seed, listed, some_routes

# Running sums gather rounding errors over many thousands of steps.
DRIFT = 1e-4


@each_seed
def test_local_search_keeps_true_books_and_offers_legal_plans(seed):
    (instance, plan, _), archive = listed(seed), Archive()
    net = instance.net
    if not instance.has_work:
        pytest.skip("the week has no orders")
    archive.offer(plan)
    search = LocalSearch(instance, archive, np.random.default_rng(seed))
    search.follow(
        Hint(None, np.zeros(net.stocks), np.zeros(net.first_rest), 0.0, ColumnPool(*some_routes(seed, 10)))
    )
    for radius in (4.0, 12.0, 99.0):
        search.run(archive.front[0].paths, Run(radius, 5.0, 50.0, 200.0, 20.0, 150), work(0.01))
        usage, draft = instance.usage(instance.every_shift, search.paths), search._draft
        figures = instance.measure(instance.every_shift, search.paths).sum(axis=0)
        figures[layout.COST] += net.penalty @ np.maximum(net.need - usage[: net.tonne_rows], 0)
        paid = net.charges[instance.charges_paid(usage)]
        figures[layout.COST] += paid["cost"].sum()
        figures[layout.DRIVERS] = paid["drivers"].sum()
        assert draft.totals == pytest.approx(figures, abs=DRIFT)
        assert draft.left[: net.first_rest] == pytest.approx(
            (net.capacity - usage)[: net.first_rest], abs=1e-6
        )
        assert draft.totals == pytest.approx(instance.plan(search.paths).figures, abs=DRIFT)
        for found in archive.front:
            assert_true(instance, found)
