import numpy as np

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.paths import mark_legal_routes
from tests.engine.routes.samples import each_seed, listed


@each_seed
def test_a_reference_is_legal_just_when_it_is_one_of_the_routes(seed):
    instance, _, routes = listed(seed)
    for shift, paths, planned in zip(instance.net.shifts, routes, instance.net.planned_path, strict=True):
        assert shift["plan_is_legal"] == (
            shift["planned_first"] >= 0 and (paths == planned).all(axis=1).any()
        )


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
