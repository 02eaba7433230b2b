import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from ltrsp_ops.engine.problem import recovery_problem
from ltrsp_ops.engine.routes.kernels import (
    layout,
)
from ltrsp_ops.engine.routes.kernels.pruning import can_prune
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from tests.engine.routes.samples import (
    busy,
    company,
    each_seed,
    listed,
)


def random_prices(instance, rng):
    net = instance.net
    resources = rng.uniform(0, 30, len(net.capacity)) * (rng.random(len(net.capacity)) < 0.3)
    resources[net.supplies : net.stocks] = -rng.uniform(0, 60, net.stocks - net.supplies)
    promises = slice(net.first_promise, net.tonne_rows)
    resources[promises] = -rng.uniform(0, 20, len(resources[promises]))
    resources[net.first_charged :] = rng.uniform(0, 200, len(net.charged_rows))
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
            pricer.labels.counts_loads[index], pricer.labels.unpruned[index] = rng.integers(2, size=2)
            (value,), path = pricer.cheapest(
                instance.every_shift[[index]], prices, np.array([cutoff]), tallies
            )
            if best < cutoff:
                assert value == pytest.approx(best)
                assert values[(paths == path).all(axis=1)] == pytest.approx([best])
            else:
                assert cutoff <= value <= best + 1e-6


@pytest.fixture(params=["busy", "company"])
def full_day(request):
    """Too many routes to list, so pricing without pruning is the judge. Gives its least values too."""
    situation, plan = busy(rules=False) if request.param == "busy" else (company()[0], company()[1].timetable)
    instance, rng = Instance(recovery_problem(situation, plan)), np.random.default_rng(0)
    net, pricer = instance.net, Pricer(instance)
    net.shifts["may_idle"] = net.shifts["may_strand"] = net.shifts["may_park"] = False
    net.shifts["morning_row"] = layout.NOWHERE
    assert all(map(can_prune, net.shifts))
    rounds = []
    for per_change in (0.0, 0.0, 5.0, 60.0):
        _, resources = random_prices(instance, rng)
        prices = pricer.plain_prices(np.array([1.0, per_change, 0, 0, 2, 0]), resources)
        pricer.labels.unpruned[:] = len(net.bases)
        rounds.append((prices, pricer.cheapest(instance.every_shift, prices)[0]))
    return instance, pricer, rounds


def values_of(instance, found, prices):
    shifts = instance.every_shift
    uses = [instance.usage(shifts[[n]], found[[n]]) @ prices.resources for n in shifts]
    return instance.measure(shifts, found) @ prices.figures + uses


def test_pruning_never_loses_the_best_route(full_day):
    instance, pricer, rounds = full_day
    for (prices, best), room in itertools.product(rounds, (0.01, 30, 1000, -0.01, -100)):
        pricer.labels.unpruned[:] = 0
        values, found = pricer.cheapest(instance.every_shift, prices, best + room)
        if room > 0:
            assert values == pytest.approx(best)
            assert values_of(instance, found, prices) == pytest.approx(best)
        else:
            assert (best + room <= values).all() and (values <= best + 1e-6).all()


def test_pricing_in_haste_gives_true_values_and_valid_bounds(full_day):
    (instance, pricer, rounds), bounded = full_day, 0
    for (prices, best), margin, room in itertools.product(rounds, (0.0, 40.0), (math.inf, 20, -20)):
        pricer.labels.unpruned[::2] = 0
        values, found = pricer.cheapest(instance.every_shift, replace(prices, margin=margin), best + room)
        is_found, bounds = values < best + room, pricer.bounds(instance.every_shift)
        assert values_of(instance, found, prices)[is_found] == pytest.approx(values[is_found])
        assert (bounds <= best + 1e-6).all()
        bounded += np.isfinite(bounds).mean()
    assert bounded > len(rounds)
