"""A block with one loader and more wanted wood than it can load."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.week import Demand, Road, Site, Supply, Truck, Week
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.kernels.layout import FIGURES
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhoods
from ltrsp_ops.engine.routes.operators.rebuild import Rebuild
from ltrsp_ops.engine.routes.relaxations.lagrangian import Lagrangian
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.turns_at_loaders import is_out_of_turn, keeping_to, turns_for
from ltrsp_ops.engine.routes.worker import Worker
from tests.engine.chains import work
from tests.engine.routes.samples import assert_true, target_of

# The first load can start at 06:15, and the last must end by 17:00: 43 slots, and 3 for each load.
MOST_LOADS, PAYLOAD = 14, 30


def week():
    rates = {"cost_per_hour": 80.0, "loaded_per_km": 1.0, "empty_per_km": 1.0}
    minutes = {("base", "near"): 15, ("near", "mill"): 15, ("mill", "near"): 15, ("mill", "base"): 15}
    minutes |= {("base", "far"): 60, ("far", "mill"): 60, ("mill", "far"): 60}
    return Week(
        id="queue",
        timezone="UTC",
        days=("2027-01-11",),
        day_start="06:00",
        day_end="18:00",
        slot_minutes=15,
        sites=(
            Site(id="base", kind="base"),
            Site(id="near", kind="block", loaders=1, service_minutes=45),
            Site(id="far", kind="block", loaders=9, service_minutes=45),
            Site(id="mill", kind="mill", loaders=9, service_minutes=30),
        ),
        roads=tuple(Road(origin=a, to=b, km=length, minutes=length) for (a, b), length in minutes.items()),
        trucks=tuple(
            Truck(id=f"T{n}", bases=("base",), payload_t=PAYLOAD, max_loads=3, **rates) for n in range(9)
        ),
        supply=(
            Supply(block="near", product="pine", tonnes=900),
            Supply(block="far", product="fir", tonnes=90),
        ),
        demand=tuple(
            Demand(mill="mill", product=product, tonnes=tonnes, penalty_per_t=80)
            for product, tonnes in (("pine", 900), ("fir", 90))
        ),
    )


@cache
def at_home():
    instance = Instance(Problem(undisturbed(week())))
    instance.net = replace(instance.net, change_unit=0.0)
    return instance, instance.plan(instance.net.planned_path)


def test_turns_lie_back_to_back_and_pricing_keeps_to_them():
    instance, plan = at_home()
    net, pricer = instance.net, Pricer(instance)
    lagrangian = Lagrangian(instance, pricer, plan, np.random.default_rng(0))
    lagrangian.converge(20, work())
    [turns] = turns_for(instance, lagrangian.hint())
    assert instance.grid.site_ids[turns.site] == "near"
    assert turns.may_start.sum() == MOST_LOADS and np.diff(np.flatnonzero(turns.may_start)).min() == 3
    usual, rewards = net.serves.copy(), np.zeros(len(net.capacity))
    rewards[: net.tonne_rows] = -net.penalty
    with keeping_to(net, [turns]):
        _, paths = pricer.cheapest(instance.every_shift, pricer.plain_prices(np.eye(FIGURES)[0], rewards))
    assert not is_out_of_turn(net, [turns], instance.every_shift, paths).any()
    assert is_out_of_turn(net, [turns], instance.every_shift, np.roll(paths, 1, axis=1)).all()
    assert (net.serves == usual).all()


def test_a_rebuilding_fills_the_loader_and_the_next_frees_all_who_use_it():
    instance, plan = at_home()
    shared, target = target_of(instance, plan)
    Rebuild().run(Worker(shared, 0), target, work())
    assert_true(instance, best := target.best)
    assert (
        instance.usage(instance.every_shift, best.paths)[: instance.net.supplies].max()
        == MOST_LOADS * PAYLOAD
    )
    users = (best.paths == instance.grid.site_ids.index("near")).any(axis=1)
    free = Neighbourhoods(instance).draw(best, int(users.sum()), 0, None, np.random.default_rng(0))
    assert (free == users).all()


def test_pricing_in_haste_finds_the_route_that_avoids_a_dear_loader():
    instance, _ = at_home()
    net, pricer, near = instance.net, Pricer(instance), instance.grid.site_ids.index("near")
    resources = np.zeros(len(net.capacity))
    resources[: net.tonne_rows] = -net.penalty
    resources[net.tonne_rows : net.first_rest].reshape(net.sites, -1)[near] = 1000
    exact = pricer.plain_prices(np.eye(FIGURES)[0], resources)
    values = [
        pricer.cheapest(instance.every_shift[:1], replace(exact, margin=margin), np.zeros(1))[0][0]
        for margin in (math.inf, 30.0)
    ]
    assert values[0] == values[1] < 0
