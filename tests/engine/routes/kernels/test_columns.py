import numpy as np

from ltrsp_ops.engine.routes.kernels import columns, layout
from tests.engine.routes.samples import each_seed, listed


@each_seed
def test_no_whole_number_of_loads_breaks_a_cut(seed):
    net, rng = listed(seed)[0].net, np.random.default_rng(seed)
    sizes = np.tile(net.sizes, 2)
    for row in range(net.tonne_rows):
        standing = rng.integers(0, 3, len(net.sizes)).astype(float)
        loads = rng.integers(0, np.append([4] * len(standing), standing + 1), (300, len(sizes)))
        loads = loads[loads @ sizes <= net.capacity[row] + layout.TONNE_SLACK]
        for parts in (1, 2, 7, -1, -3):
            weights = np.zeros(len(sizes))
            most, short = columns.rounding_cut(net, row, rng.choice(net.sizes) / parts, standing, weights)
            assert (
                loads @ weights + short * np.maximum(0, net.need[row] - loads @ sizes) <= most + 1e-6
            ).all()
