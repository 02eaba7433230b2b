from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ltrsp_ops.domain.events import DemandChange, SiteClosure
from ltrsp_ops.domain.impact import apply_event
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.problem import recovery_problem
from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.operators import OPERATORS
from ltrsp_ops.engine.routes.patcher import Patcher
from ltrsp_ops.engine.routes.recall import recalled
from ltrsp_ops.engine.routes.rehearsing import route_of
from ltrsp_ops.search.front import search_front
from ltrsp_ops.search.strategies.adaptive import Adaptive
from tests.engine.chains import MEASURES, ROUTES, assert_legal, work
from tests.engine.routes.samples import assert_true, busy, each_seed, listed, recovery, searched


@cache
def rehearsed():
    notes = []
    for seed in range(100, 104):
        searched(recovery(seed, MEASURES[seed % 2]), 0.3, notes=notes)
    return notes


def test_a_book_gives_back_its_patches():
    patches = rehearsed()
    book = PatchBook.model_validate_json(PatchBook.of(patches).model_dump_json())
    assert len(patches) > 5 and book.patches() == patches


@each_seed
def test_a_patch_is_used_just_when_it_gives_a_legal_and_cheaper_plan(seed):
    (instance, plan, routes), rng = listed(seed), np.random.default_rng(seed)
    at_base = np.flatnonzero(
        (instance.net.shifts["start_node"] == NOWHERE) & ~instance.net.shifts["may_strand"]
    )
    for _ in range(60 if len(at_base) else 0):
        shifts, paths = rng.permutation(at_base)[: rng.integers(1, 3)].tolist(), plan.paths.copy()
        for shift in shifts:
            paths[shift] = rng.choice(routes[shift])
        patch = tuple(
            (instance.truck_days[shift], route_of(instance, shift, paths[shift])) for shift in shifts
        )
        archive, patched = Archive(), instance.plan(paths)
        archive.offer(plan)
        Patcher(instance, PatchBook.of([patch])).improve(archive, work())
        pays = patched and patched.trouble == plan.trouble and patched.cost < plan.cost - 0.011
        if pays:
            assert archive.front[-1].cost == pytest.approx(patched.cost)
            assert_true(instance, archive.front[-1])
        elif not patched or patched.trouble > plan.trouble:
            assert archive.front == (plan,)


@each_seed
def test_a_patch_is_charged_for_the_calls_and_loader_days_that_it_adds_or_frees(seed):
    (instance, plan, routes), rng = listed(seed), np.random.default_rng(seed)
    shifts = np.flatnonzero(
        (instance.net.shifts["start_node"] == NOWHERE) & ~instance.net.shifts["may_strand"]
    )
    own = Patcher(instance, PatchBook())._as_routes(instance.every_shift, plan.paths)
    for _ in range(20 if len(shifts) else 0):
        paths, chosen = plan.paths.copy(), rng.permutation(shifts)[:3].tolist()
        paths[chosen] = [rng.choice(routes[shift]) for shift in chosen]
        patch = tuple((instance.truck_days[s], route_of(instance, s, paths[s])) for s in chosen)
        patcher, expected = Patcher(instance, PatchBook.of([patch])), np.zeros(len(instance.net.charges))
        for sign, each in ((1, paths), (-1, plan.paths)):
            expected[instance.charges_paid(instance.usage(instance.every_shift, each))] += sign
        if len(patcher._paths):
            assert patcher._charges_added(np.arange(1), own).tolist() == [expected.tolist()]


def test_patches_alone_bring_back_a_rehearsed_recovery():
    situation, plan = busy(rules=True)
    order, at = situation.week.demand[0], f"{situation.week.days[1]}T09:10"
    event = DemandChange(id="e", at=at, mill=order.mill, product=order.product, change_t=120)
    problem, notes = recovery_problem(apply_event(situation, event, plan), plan, by="drivers"), []
    rehearsed_price = min(map(problem.tariff.price, searched(problem, 0.5, notes=notes).points))
    left_out, prices = frozenset({each.name for each in OPERATORS} - {"patch", "relax"}), []
    for book in (PatchBook(), PatchBook.of(notes)):
        experience = Experience(rehearsal=lambda book=book: book)
        settings = replace(ROUTES, experience=experience, left_out=left_out)
        front = search_front(problem, Adaptive(), settings, work(0.2))
        prices.append(min(map(problem.tariff.price, front.points)))
    assert prices[1] <= rehearsed_price + 0.01 < prices[0]


def test_the_recovery_from_a_like_event_is_recalled():
    situation, plan = busy(rules=False)
    unloads = Counter(move.to for duty in plan.values() for move in duty.moves if move.do == "unload")
    [(mill, _)] = unloads.most_common(1)

    def closure(time):
        event = SiteClosure(id="e", at=f"{situation.week.days[1]}T{time}", site=mill, minutes=900)
        return recovery_problem(apply_event(situation, event, plan), plan, by="drivers")

    searched(closure("00:00"), 0.5, notes=(notes := []))
    engine = RoutesEngine(closure("02:00"), ROUTES)
    engine._most_stable.least_trouble(work(1))
    instance, stable = engine._instance, engine.archive.front[0]
    plans = list(recalled(instance, Patcher(instance, PatchBook.of(notes)), stable))
    assert min(each.cost for each in plans) < stable.cost - 3 * instance.load_penalty
    for each in plans:
        assert_true(instance, each)


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("seed", range(2))
def test_spoiled_patches_give_legal_plans(seed, by):
    problem, rng, patches = recovery(seed, by), np.random.default_rng(seed), rehearsed()
    keys = [key for patch in patches for key, _ in patch] + [("nobody", 0), (patches[0][0][0][0], 99)]
    spoiled = [
        variant
        for patch in patches
        for variant in (
            patch,
            patch[1:] or patch,
            (*patch, patch[0]),
            tuple((keys[rng.integers(len(keys))], route) for _, route in patch),
            tuple((key, route[:-1]) for key, route in patch),
            tuple((key, tuple((minute - 7, *place) for minute, *place in route)) for key, route in patch),
        )
    ]
    rehearsal = PatchBook.of(spoiled)
    for point in searched(problem, rehearsal=lambda: rehearsal).points:
        assert_legal(problem, point)
