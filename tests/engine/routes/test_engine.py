import json
from dataclasses import replace

import pytest

from ltrsp_ops.domain.events import SiteClosure
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.timetable import trucks_changed
from ltrsp_ops.domain.week import Demand
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.routes import warm_up
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.most_stable import MostStable
from ltrsp_ops.engine.routes.worker import Shared, Worker
from ltrsp_ops.engine.solvers.highs import HighsModel
from ltrsp_ops.errors import SolverError
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import MEASURES, ROUTES, assert_legal, work
from tests.engine.random_news import NEWS
from tests.engine.routes.samples import a_breakdown, busy, company

TWO_LOADS = Demand(mill="mill", product="pine", tonnes=60, penalty_per_t=80)


@pytest.mark.parametrize(("strategy", "threads"), [("exhaustive", 3), ("gap", 1), ("gap", 3)])
def test_the_tiny_fronts_are_exact(planned, tiny, ltrsp, strategy, threads):
    for known in json.loads((tiny / "reference.json").read_text())["events"]:
        event = tiny / "events" / f"{known['event']}.json"
        flags = (
            "--what-if",
            "--by",
            "changes",
            "--strategy",
            strategy,
            "--budget",
            600,
            "--threads",
            threads,
            "--json",
        )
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


@pytest.mark.parametrize("seconds", [0, 0.001])
def test_a_week_of_two_loads_is_hauled_in_no_time(seconds):
    problem = Problem(undisturbed(warm_up._toy_week().model_copy(update={"demand": (TWO_LOADS,)})))
    plan = plan_week(problem, ROUTES, work(seconds))
    assert_legal(problem, plan)
    assert sum(move.do == "unload" for duty in plan.timetable.values() for move in duty.moves) == 2


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("seconds", [0, 0.001])
def test_a_rush_order_is_hauled_in_no_time(by, seconds):
    situation = undisturbed(generate_week("sample", seed=3))
    reference, order = plan_week(Problem(situation), ROUTES, work(0.2)).timetable, situation.week.demand[0]
    fields = {"mill": order.mill, "product": order.product, "change_t": 80}
    event = NEWS.validate_python(
        {"id": "e", "type": "demand_change", "at": f"{situation.week.days[1]}T09:00"} | fields
    )
    problem = recovery_problem(apply_event(situation, event, reference), reference, by=by)
    front = search_front(problem, named_strategy("gap"), ROUTES, work(seconds))
    assert_legal(problem, front.points[-1])
    assert front.points[-1].total < front.points[0].total - 40 * order.penalty_per_t


def test_a_week_of_long_hauls_and_small_stocks_is_planned_near_its_bound():
    situation, plan = company()
    assert_legal(Problem(situation), plan)
    assert plan.bound <= plan.total < 1.02 * plan.bound


def test_a_busy_week_with_every_rule_is_planned_near_its_bound():
    problem = Problem(undisturbed(generate_week("busy-12", 5, rules=True)))
    plan = plan_week(problem, ROUTES, work(1.5))
    assert_legal(problem, plan)
    assert plan.bound <= plan.total < 1.06 * plan.bound


def test_a_busy_week_of_like_trucks_at_one_base_gets_a_close_bound():
    week = generate_week("busy-12", 5)
    like = week.trucks[0].model_copy(update={"payload_t": 30})
    trucks = tuple(like.model_copy(update={"id": truck.id}) for truck in week.trucks)
    demand = tuple(row.model_copy(update={"tolerance_t": 60}) for row in week.demand)
    problem = Problem(undisturbed(week.model_copy(update={"trucks": trucks, "demand": demand})))
    plan = plan_week(problem, ROUTES, work(2))
    assert_legal(problem, plan)
    assert plan.bound <= plan.total < 1.1 * plan.bound


@pytest.mark.parametrize("variant", [{}, {"slot_minutes": 15, "fractional_payloads": True}], ids=str)
def test_a_full_sized_front_is_legal_and_above_its_bounds(variant):
    week = generate_week("small", seed=6, **variant)
    situation = undisturbed(week)
    weekly = plan_week(Problem(situation), ROUTES, work(0.3))
    assert 0 <= weekly.bound <= weekly.total
    event = generate_events(week, weekly.timetable, seed=2, count=1)[0]
    problem = recovery_problem(apply_event(situation, event, weekly.timetable), weekly.timetable)
    front = search_front(problem, named_strategy("gap"), ROUTES, work(0.5))
    other = search_front(problem, named_strategy("grid"), replace(ROUTES, seed=9), work(0.3))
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


def test_no_plan_by_changes_undercuts_a_bound_by_drivers_or_the_other_way_round():
    problem = a_breakdown("changes")
    fronts = {
        by: search_front(replace(problem, by=by), named_strategy("gap"), ROUTES, work(0.6))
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
                cost = plan.total + replace(problem, by=by).change_cost * plan.changes
                assert distance > point.distance or point.bound <= cost + 0.011


def test_a_solver_that_fails_loses_no_option(monkeypatch):
    def fail(*_, **__):
        raise SolverError("HiGHS gave up.")

    week = generate_week("sample", seed=3)
    situation = undisturbed(week)
    reference = plan_week(Problem(situation), ROUTES, work(0.2)).timetable
    event = generate_events(week, reference, seed=1, count=1)[0]
    problem = recovery_problem(apply_event(situation, event, reference), reference)
    monkeypatch.setattr(HighsModel, "_run", fail)
    front = search_front(problem, named_strategy("gap"), ROUTES, work(2))
    assert front.failure == "HiGHS gave up."
    assert_legal(problem, front.points[0])


def test_idle_trucks_may_take_an_order_however_small_the_plan():
    problem = Problem(undisturbed(generate_week("tiny")))
    front = search_front(problem, named_strategy("gap"), ROUTES, work(0.3))
    assert front.points[0].changes == 0
    assert front.points[-1].total < front.points[0].total / 2


@pytest.mark.parametrize(
    ("rules", "at"), [(False, "14:05"), (False, "15:05"), (True, "14:05"), (True, "15:05")]
)
def test_where_trucks_vie_for_a_mill_the_least_trouble_leaves_the_rest_of_the_week_alone(rules, at):
    situation, plan = busy(rules)
    event = SiteClosure(
        id="late", at=f"{situation.week.days[0]}T{at}", site="M01", minutes=150 if rules else 90
    )
    problem = recovery_problem(apply_event(situation, event, plan), plan)
    archive = Archive()
    MostStable(Worker(Shared(Instance(problem), archive, ROUTES), 0)).least_trouble(work(2))
    assert archive.front[0].changes < problem.reference_moves / 5
