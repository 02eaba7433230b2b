import itertools
import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest
from ltrsp_ops.engine.routes.recombination import recombine

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import columns, layout
from ltrsp_ops.engine.routes.kernels.extensions import Struct
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.local_search import LocalSearch, Run
from ltrsp_ops.engine.routes.model.load_totals import reachable
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.relaxations.constraints import Goal
from tests.engine.chains import ARCS, assert_legal, exact_front, work
from tests.engine.routes.plain import as_paths, every_route, seeded_instance

each_seed = pytest.mark.parametrize("seed", range(14))


@cache
def listed(seed):
    instance, plan = seeded_instance(seed)
    return instance, plan, [as_paths(instance, list(every_route(instance, n))) for n in instance.every_shift]


def random_prices(instance, rng):
    net = instance.net
    resources = rng.uniform(0, 30, len(net.capacity)) * (rng.random(len(net.capacity)) < 0.3)
    resources[net.supplies : net.stocks] = -rng.uniform(0, 60, net.stocks - net.supplies)
    return np.array([rng.choice([0.0, 1.0]), *rng.choice([0.0, 3.0, 200.0], 5)]), resources


def plain_values(instance, index, paths, prices, tallies):
    shifts, net = np.full(len(paths), index, np.int32), instance.net
    values = instance.measure(shifts, paths) @ prices.figures
    for row, path in enumerate(paths):
        counts = instance.count(shifts[:1], path[None], np.ones(1))
        values[row] += instance.usage(shifts[:1], path[None]) @ prices.resources
        values[row] += prices.tallies[0] * tallies.weights[0] @ counts[:, : tallies.end[0]].sum(axis=1)
        too_large = np.tile(net.sizes, 2)[:, None] > net.capacity[: net.tonne_rows] + layout.TONNE_SLACK
        values[row] += math.inf if counts[:, : net.tonne_rows][too_large].any() else 0
    return values


@each_seed
def test_pricing_finds_the_best_of_all_routes_but_the_reference(seed):
    (instance, _, routes), rng = listed(seed), np.random.default_rng(seed)
    net, pricer = instance.net, Pricer(instance)
    edges = (np.array([edge], np.int32) for edge in (0, net.tonne_rows, layout.NOWHERE))
    tallies = layout.Tallies(*edges, rng.uniform(-1, 1, (1, 2 * len(net.sizes))))
    for index, paths in enumerate(routes):
        is_reference = (paths == net.planned_path[index]).all(axis=1)
        paths = paths[~is_reference] if net.shifts["planned_first"][index] >= 0 else paths
        prices = replace(pricer.plain_prices(*random_prices(instance, rng)), tallies=np.array([300.0]))
        values = plain_values(instance, index, paths, prices, tallies)
        if paths.size and (busy := np.argwhere(paths >= 0)).size and rng.random() < 0.5:
            (row, slot), required = rng.choice(busy), rng.random() < 0.5
            prices = replace(prices, visits=np.array([[index, slot, paths[row, slot], required]], np.int32))
            values[(paths[:, slot] == paths[row, slot]) != required] = math.inf
        best = values.min(initial=math.inf)
        for cutoff in (math.inf, best + 500, best + 0.01, best - 0.01, best - 500):
            pricer.labels.counts_loads[index] = rng.integers(2)
            (value,), path = pricer.cheapest(
                instance.every_shift[[index]], prices, np.array([cutoff]), tallies
            )
            if best < cutoff:
                assert value == pytest.approx(best)
                assert values[(paths == path).all(axis=1)] == pytest.approx([best])
            else:
                assert cutoff <= value <= best + 1e-6


@each_seed
def test_a_reference_is_legal_just_when_it_is_one_of_the_routes(seed):
    instance, _, routes = listed(seed)
    for shift, paths, planned in zip(instance.net.shifts, routes, instance.net.planned_path, strict=True):
        assert shift["plan_is_legal"] == (
            shift["planned_first"] >= 0 and (paths == planned).all(axis=1).any()
        )


def some_routes(seed, each):
    """Drawn with no regard for stocks, loaders or rest."""
    drawn = [np.random.default_rng(seed).permutation(paths)[:each] for paths in listed(seed)[2]]
    return np.repeat(listed(seed)[0].every_shift, list(map(len, drawn))), np.concatenate(drawn)


def assert_true(instance, plan):
    recounted = instance.plan(plan.paths)
    assert (recounted.distance, recounted.changes, recounted.trouble) == (
        plan.distance,
        plan.changes,
        plan.trouble,
    )
    assert_legal(instance.problem, type("Point", (), {**vars(plan), "timetable": plan.timetable()}))


@each_seed
@pytest.mark.parametrize("stiffness", [(0.0, 0.0), (0.05, 2.0)], ids=["firm", "eased"])
def test_local_search_keeps_true_books_and_offers_legal_plans(seed, stiffness):
    (instance, plan, _), archive = listed(seed), Archive()
    net = instance.net
    archive.offer(plan)
    search = LocalSearch(instance, archive, np.random.default_rng(seed))
    search.follow(
        Hint(None, np.zeros(net.stocks), np.zeros(net.first_rest), 0.0, ColumnPool(*some_routes(seed, 10)))
    )
    for radius in (4.0, 12.0, 99.0):
        search.run(archive.front[0].paths, Run(radius, 5.0, 50.0, 200.0, 20.0, 150, *stiffness), work(0.01))
        usage, draft = instance.usage(instance.every_shift, search.paths), search._draft
        figures = instance.measure(instance.every_shift, search.paths).sum(axis=0)
        figures[layout.COST] += net.penalty @ np.maximum(net.need - usage[: net.tonne_rows], 0)
        assert draft.totals[:2] == pytest.approx(figures[:2], abs=1e-6)
        assert draft.left[: net.first_rest] == pytest.approx(
            (net.capacity - usage)[: net.first_rest], abs=1e-6
        )
        overfilled = (usage > net.capacity + layout.TONNE_SLACK)[: net.tonne_rows].sum()
        assert draft.counts[0]["overfilled"] == overfilled
        assert draft.counts[0]["strain"] == pytest.approx(draft.strains.sum(), abs=1e-3)
        assert instance.plan(search.paths) or (overfilled and any(stiffness))
        for found in archive.front:
            assert_true(instance, found)


@each_seed
def test_the_quick_bound_is_valid_and_recombining_every_route_is_exact(seed):
    instance, plan, routes = listed(seed)
    front = exact_front(instance.problem, ARCS)
    best = front.points[-1]
    if plan.trouble != best.trouble:
        pytest.skip("the first plan has more trouble than it needs")
    lagrangian = Lagrangian(instance, Pricer(instance), plan, np.random.default_rng(seed))
    lagrangian.aim(radius := best.distance - instance.settled[instance.distance])
    bounds = [lagrangian.refine(work(5), math.inf, 0)[0] for _ in range(6)]
    assert any(math.isfinite(bound.value) for bound in bounds)
    for bound, point in itertools.product(bounds, front.points):
        line = bound.value + instance.settled[layout.COST] + bound.slope * (best.distance - point.distance)
        assert line <= point.total + 0.011
    caps = [math.inf] * layout.STRANDED + plan.figures[layout.STRANDED :].tolist()
    caps[instance.distance] = radius
    if plan.distance <= best.distance and sum(map(len, routes)) < 3000:
        goal = Goal(layout.COST, tuple(caps))
        found = recombine(instance, EngineSettings(), goal, plan, some_routes(seed, 3000), work(30)) or [plan]
        assert min(one.total for one in found) == pytest.approx(
            best.total, abs=instance.load_cost / 100 + 0.011
        )


@each_seed
def test_no_whole_number_of_loads_breaks_a_cut_or_falls_between_reachable_totals(seed):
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
    under, over, most = reachable(net, np.arange(len(net.shifts)), net.need, net.capacity[: net.tonne_rows])
    for index, paths in enumerate(listed(seed)[2]):
        for path in paths[:200]:
            tonnes = listed(seed)[0].usage(np.array([index], np.int32), path[None])[: net.tonne_rows]
            assert not ((under + 1e-6 < tonnes) & (tonnes < over - 1e-6)).any()
            assert not ((most + 1e-6 < tonnes) & (tonnes <= net.capacity[: net.tonne_rows])).any()


def test_a_struct_refuses_an_array_that_kernels_would_misread():
    @dataclass(frozen=True, eq=False)
    class Holder(Struct):
        table: np.ndarray

    with pytest.raises(ValueError, match="table is not in C order"):
        Holder(np.zeros((3, 3))[:, :2])
