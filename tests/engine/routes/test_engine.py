import json
from dataclasses import replace
from functools import cache

import pytest

from ltrsp_ops.domain.events import TruckHold
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.timetable import trucks_changed
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.routes import warm_up
from ltrsp_ops.engine.routes.kernels import anneal, columns, lagrangian, patches, paths, pricing
from ltrsp_ops.engine.solvers.highs import HighsModel
from ltrsp_ops.errors import SolverError
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import ROUTES, assert_legal, work


@pytest.mark.parametrize("threads", [1, 3])
def test_the_tiny_fronts_are_exact(planned, tiny, ltrsp, threads):
    for known in json.loads((tiny / "reference.json").read_text())["events"]:
        event = tiny / "events" / f"{known['event']}.json"
        flags = "--what-if", "--strategy", "exhaustive", "--budget", 600, "--threads", threads, "--json"
        answer = json.loads(ltrsp("recover", event, *flags).stdout)
        assert answer["k_min_proven"]
        assert [option["changes"] for option in answer["options"]] == [
            point["changes"] for point in known["points"]
        ]
        for option, point in zip(answer["options"], known["points"], strict=True):
            assert option["total"] == pytest.approx(point["total"], abs=0.011)
            assert option["bound"] == pytest.approx(point["total"], abs=0.02)


def test_a_spent_budget_still_plans_most_of_the_week():
    week = generate_week("small", seed=5)
    problem = Problem(undisturbed(week))
    plan = plan_week(problem, ROUTES, work(0))
    assert_legal(problem, plan)
    assert plan.total < sum(row.tonnes * row.penalty_per_t for row in week.demand) / 2


@pytest.mark.parametrize("variant", [{}, {"slot_minutes": 15}, {"fractional_payloads": True}], ids=str)
def test_a_full_sized_front_is_legal_and_above_its_bounds(variant):
    week = generate_week("small", seed=6, **variant)
    situation = undisturbed(week)
    weekly = plan_week(Problem(situation), ROUTES, work(0.5))
    assert 0 <= weekly.bound <= weekly.total
    event = generate_events(week, weekly.timetable, seed=2, count=1)[0]
    problem = recovery_problem(apply_event(situation, event, weekly.timetable), weekly.timetable)
    front = search_front(problem, named_strategy("gap"), ROUTES, work(1))
    other = search_front(problem, named_strategy("grid"), EngineSettings(threads=2, seed=9), Budget(0.5))
    for point in front.points:
        assert_legal(problem, point)
        rivals = [
            rival
            for rival in other.points
            if rival.changes <= point.changes and rival.trouble == point.trouble
        ]
        assert all(point.bound <= rival.total + 0.011 for rival in (point, *rivals))


def test_a_stopped_search_keeps_its_first_option():
    week = generate_week("sample", seed=3)
    situation = undisturbed(week)
    reference = plan_week(Problem(situation), ROUTES, work(0.2)).timetable
    event = generate_events(week, reference, seed=1, count=1)[0]
    problem, budget = recovery_problem(apply_event(situation, event, reference), reference), Budget()
    budget.stop.set()
    (point,) = search_front(problem, named_strategy("gap"), EngineSettings(), budget).points
    assert_legal(problem, point)


def test_no_search_needs_more_than_the_first_compilation():
    warm_up.anneal_toy_week()
    warm_up._relax_toy_week()
    modules = anneal, columns, lagrangian, patches, paths, pricing
    kernels = {
        kernel for module in modules for kernel in vars(module).values() if getattr(kernel, "stats", None)
    }
    kernels = [kernel for kernel in kernels if kernel.stats.cache_path]
    assert len(kernels) >= 12
    assert all(kernel.signatures for kernel in kernels)
    for week in (
        generate_week("sample", seed=4, fractional_payloads=True),
        generate_week("busy-12", 4, rules=True),
    ):
        situation = undisturbed(week)
        reference = plan_week(Problem(situation), ROUTES, work(0.3)).timetable
        for event, by in zip(
            generate_events(week, reference, seed=3, count=2), ("changes", "drivers"), strict=True
        ):
            problem = recovery_problem(apply_event(situation, event, reference), reference, by=by)
            search_front(problem, named_strategy("gap"), ROUTES, work(0.3))
    assert [len(kernel.signatures) for kernel in kernels] == [1] * len(kernels)


@pytest.mark.parametrize("damage", [b"", b"not machine code", None])
def test_a_damaged_kernel_cache_is_noticed_and_rebuilt(tmp_path, monkeypatch, damage):
    code, built = tmp_path / "code", []

    @cache
    def compile_all():
        built.append(sorted(path.name for path in code.glob("*")))
        code.mkdir(exist_ok=True)
        for name in ("one.nbi", "one.1.nbc"):
            (code / name).write_bytes(name.encode())

    for name, value in {
        "CACHE_FOLDER": tmp_path,
        "CODE_FOLDER": code,
        "CHECKSUMS": tmp_path / "sums",
    }.items():
        monkeypatch.setattr(warm_up, name, value)
    monkeypatch.setattr(warm_up, "_compile_all", compile_all)

    def in_a_new_process():
        compile_all.cache_clear()
        return warm_up.compile_kernels(lambda: None)

    assert [in_a_new_process(), in_a_new_process()] == [True, False]
    (code / "one.1.nbc").unlink() if damage is None else (code / "one.1.nbc").write_bytes(damage)
    assert [in_a_new_process(), in_a_new_process()] == [True, False]
    assert built == [[], []]


def busy_recovery(by):
    week = generate_week("busy-12", 5, rules=True)
    situation = undisturbed(week)
    weekly = plan_week(Problem(situation), ROUTES, work(1.5))
    assert_legal(Problem(situation), weekly)
    assert 0.85 * weekly.total < weekly.bound <= weekly.total
    truck = min(truck for truck, day in weekly.timetable if day == 1)
    event = TruckHold(id="e", type="truck_breakdown", at=f"{week.days[1]}T09:10", truck=truck, minutes=600)
    return recovery_problem(apply_event(situation, event, weekly.timetable), weekly.timetable, by=by)


def test_no_plan_by_changes_undercuts_a_bound_by_drivers_or_the_other_way_round():
    problem = busy_recovery("changes")
    fronts = {
        by: search_front(replace(problem, by=by), named_strategy("gap"), ROUTES, work(1.5))
        for by in ("changes", "drivers")
    }
    plans = [point for front in fronts.values() for point in front.points]
    for by, front in fronts.items():
        assert front.k_min_proven
        assert len(front.points) > 1
        for point in front.points:
            assert_legal(replace(problem, by=by), point)
            for plan in plans:
                distance = (
                    plan.changes
                    if by == "changes"
                    else len(trucks_changed(problem.reference, plan.timetable))
                )
                assert distance > point.distance or point.bound <= plan.total + 0.011


def test_a_solver_that_fails_loses_no_option(monkeypatch):
    def fail(*_, **__):
        raise SolverError("HiGHS gave up.")

    week = generate_week("sample", seed=3)
    situation = undisturbed(week)
    reference = plan_week(Problem(situation), ROUTES, work(0.2)).timetable
    event = generate_events(week, reference, seed=1, count=1)[0]
    problem = recovery_problem(apply_event(situation, event, reference), reference)
    monkeypatch.setattr(HighsModel, "_run", fail)
    front = search_front(problem, named_strategy("gap"), EngineSettings(threads=2), Budget(2))
    assert front.failure == "HiGHS gave up."
    assert_legal(problem, front.points[0])


def test_idle_trucks_may_take_an_order_however_small_the_plan():
    problem = Problem(undisturbed(generate_week("tiny")))
    front = search_front(problem, named_strategy("gap"), ROUTES, work(0.3))
    assert front.points[0].changes == 0
    assert front.points[-1].total < front.points[0].total / 2
