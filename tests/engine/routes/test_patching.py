from dataclasses import replace

import numpy as np
import pytest
from ltrsp_ops.engine.routes.patching import Patcher

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Experience, Notes, Rehearsal
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.routes.engine import RoutesEngine
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.rehearsing import route_of
from tests.engine.chains import MEASURES, ROUTES, assert_legal, work
from tests.engine.routes.test_kernels import assert_true, each_seed, listed
from tests.engine.routes.test_rebuilding import recovery, rehearsed, searched


def test_a_book_gives_back_its_patches():
    patches = rehearsed().patches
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
        pays = patched and patched.trouble == plan.trouble and patched.total < plan.total - 0.011
        if pays:
            assert archive.front[-1].total == pytest.approx(patched.total)
            assert_true(instance, archive.front[-1])
        elif not patched or patched.trouble > plan.trouble:
            assert archive.front == (plan,)


def test_the_patches_of_a_search_bring_back_much_of_its_savings_at_once():
    saved = np.zeros(2)
    for seed in range(4):
        problem, notes = recovery(seed, "changes"), Notes()
        front = searched(problem, 0.5, notes=notes)
        engine = RoutesEngine(problem, ROUTES)
        engine.most_stable(work())
        engine.probe(engine.archive.front[0].distance, work(0.1))
        Patcher(engine._instance, PatchBook.of(notes.patches)).improve(engine.archive, work())
        saved += front.points[0].total - front.points[-1].total, engine.archive.stake
    assert saved[1] > 0.25 * saved[0] > 0


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("seed", range(3))
def test_spoiled_patches_give_legal_plans(seed, by):
    problem, rng, patches = recovery(seed, by), np.random.default_rng(seed), rehearsed().patches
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
    rehearsal = Rehearsal(patches=PatchBook.of(spoiled))
    for point in searched(problem, rehearsal=lambda: rehearsal).points:
        assert_legal(problem, point)


def test_a_short_search_tries_its_patches_only_as_it_closes():
    saved = 0.0
    for seed in range(4):
        problem, notes = recovery(seed, "changes"), Notes()
        searched(problem, 0.5, notes=notes)
        rehearsal = Rehearsal(patches=PatchBook.of(notes.patches))
        engine = RoutesEngine(
            problem, replace(ROUTES, experience=Experience(rehearsal=lambda r=rehearsal: r))
        )
        engine.most_stable(budget := work(0.1))
        engine.probe(engine.archive.front[0].distance, budget)
        before = engine.archive.front[-1].total
        assert engine._lead._patch_seconds == 0
        engine.close()
        saved += before - engine.archive.front[-1].total
    assert saved > 0
