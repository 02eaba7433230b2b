import numpy as np

from ltrsp_ops.engine.routes.model.load_totals import reachable
from tests.engine.routes.samples import each_seed, listed


@each_seed
def test_no_route_falls_between_reachable_totals(seed):
    net = listed(seed)[0].net
    under, over, most = reachable(net, np.arange(len(net.shifts)), net.need, net.capacity[: net.tonne_rows])
    for index, paths in enumerate(listed(seed)[2]):
        for path in paths[:200]:
            tonnes = listed(seed)[0].usage(np.array([index], np.int32), path[None])[: net.tonne_rows]
            assert not ((under + 1e-6 < tonnes) & (tonnes < over - 1e-6)).any()
            assert not ((most + 1e-6 < tonnes) & (tonnes <= net.capacity[: net.tonne_rows])).any()
