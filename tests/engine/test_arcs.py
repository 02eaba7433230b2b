"""The arcs engine against fronts that are known from elsewhere."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import to_timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.engine.arcs import milp
from ltrsp_ops.engine.opening import open_engine
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.errors import NoPlanError, SolverError
from ltrsp_ops.search.front import plan_week, search_front
from tests.engine.chains import ARCS, MEASURES, assert_legal, exact_front, work
from tests.engine.random_news import NEWS

TINY = Path(__file__).parents[1] / "data" / "tiny"
KNOWN = json.loads((TINY / "reference.json").read_text())
FRONTS = {known["event"]: known for known in KNOWN["events"]}
RULES = TINY.with_name("rules-1")
RULES_FRONTS = {
    known["event"]: known for known in json.loads((RULES / "reference.json").read_text())["events"]
}
DESK = TINY.with_name("desk-1")
DESK_FRONTS = {known["event"]: known for known in json.loads((DESK / "reference.json").read_text())["events"]}
ON_GUROBI = replace(ARCS, solver="gurobi")


def tiny_problem(event, case=TINY):
    week = Week.model_validate_json((case / "week.json").read_text())
    reference = to_timetable(Plan.model_validate_json((case / "plan.json").read_text()), week)
    news = NEWS.validate_json((case / "events" / f"{event}.json").read_text())
    return recovery_problem(apply_event(undisturbed(week), news, reference), reference)


# HiGHS needs ten times as long as Gurobi on these, so it takes only the quickest.
@pytest.mark.parametrize(
    ("event", "solver"),
    [*((event, "gurobi") for event in FRONTS), ("washout", "highs"), ("demand-down", "highs")],
)
def test_the_tiny_fronts_are_exact(event, solver):
    problem, known = tiny_problem(event), FRONTS[event]
    front = exact_front(problem, replace(ARCS, solver=solver))
    assert front.k_min_proven
    assert [(p.changes, round(p.total, 2)) for p in front.points] == [
        (p["changes"], p["total"]) for p in known["points"]
    ]
    for point in front.points:
        assert point.trouble == (known["stranded"], known["overtime_minutes"], known["idle_calls"])
        assert_legal(problem, point)


@pytest.mark.parametrize("event", RULES_FRONTS)
def test_the_fronts_by_drivers_are_exact_under_every_rule(event):
    problem, known = replace(tiny_problem(event, RULES), by="drivers"), RULES_FRONTS[event]
    front = exact_front(problem, ON_GUROBI)
    assert [(p.distance, round(p.total, 2)) for p in front.points] == [
        (p["trucks_affected"], p["total"]) for p in known["by_drivers"]
    ]
    changes = {p["total"]: p["changes"] for p in known["points"]}
    for point in front.points:
        assert point.trouble == (known["stranded"], known["overtime_minutes"], known["idle_calls"])
        assert point.changes == changes.get(round(point.total, 2), point.changes)
        assert_legal(problem, point)


@pytest.mark.parametrize("by", MEASURES)
@pytest.mark.parametrize("event", DESK_FRONTS)
def test_the_fronts_are_exact_under_the_dispatcher_s_rules(event, by):
    problem, known = replace(tiny_problem(event, DESK), by=by), DESK_FRONTS[event]
    front = exact_front(problem, ON_GUROBI)
    points, distance = ("points", "changes") if by == "changes" else ("by_drivers", "trucks_affected")
    reach = max(problem.reference_moves, front.points[0].distance)  # of the known fronts
    assert [(p.distance, round(p.total, 2)) for p in front.points if p.distance <= reach] == [
        (p[distance], p["total"]) for p in known[points]
    ]
    for point in front.points:
        assert point.trouble == (known["stranded"], known["overtime_minutes"], known["idle_calls"])
        assert_legal(problem, point)


def test_the_tiny_week_is_planned_to_its_known_optimum():
    problem = Problem(undisturbed(tiny_problem("washout").situation.week))
    best = plan_week(problem, ARCS, work())
    assert (best.total, best.bound) == pytest.approx((KNOWN["plan"]["total"],) * 2, abs=0.01)
    assert_legal(problem, best)


@pytest.mark.parametrize("event", FRONTS)
def test_a_spent_budget_still_leaves_a_legal_plan(event):
    problem = tiny_problem(event)
    front = search_front(problem, None, ARCS, work(0))
    assert_legal(problem, front.points[0])
    assert not front.k_min_proven or front.points[0].changes == 0


def test_the_floor_is_a_line_under_the_whole_front():
    engine = open_engine(tiny_problem("road-closure"), ON_GUROBI)
    engine.most_stable(work())
    engine.floor(38, work())
    points = FRONTS["road-closure"]["points"]
    bounds = [engine.archive.bound(point["changes"]) for point in points]
    assert all(bound <= point["total"] + 0.01 for bound, point in zip(bounds, points, strict=True))
    assert bounds[0] > bounds[-1] > 0


def test_a_pin_on_a_route_that_the_event_broke_allows_no_plan():
    problem = tiny_problem("road-closure")
    with pytest.raises(NoPlanError, match="pin"):
        open_engine(replace(problem, pinned=frozenset(problem.reference)), ARCS).most_stable(work(0))


def test_a_model_too_large_to_hold_names_the_other_engine(monkeypatch):
    monkeypatch.setattr(milp, "MOST_ARCS", 200)
    with pytest.raises(SolverError, match="--engine routes"):
        open_engine(tiny_problem("road-closure"), ARCS).most_stable(work())
