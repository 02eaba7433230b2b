import json
import random

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.journal import Figures
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import Duty, to_plan
from ltrsp_ops.domain.week import Week
from ltrsp_ops.rules.checker import Checker, check_plan
from tests.rules.building import MONDAY, ROUND_TRIP, TWO_LOADS, after, duty, news, situation

T1, T2 = ("T1", 0), ("T2", 0)
SLOW_HAUL = "drive F, load pine, drive M x2, unload, drive B"
SLOW_LOAD = "drive F, load pine x2, drive M, unload, drive B"
NIGHT = {"day_start": "22:00", "day_end": "08:00"}
RUSH_HOUR = {"slow": [{"start": "08:00", "end": "09:00", "minutes": 61}]}


def faults(state, timetable, reference=None):
    return [str(fault) for fault in Checker(state, reference).check(timetable).faults]


def edited(route, place, **fields):
    moves = list(route.moves)
    moves[place] = moves[place]._replace(**fields)
    return Duty(tuple(moves))


def test_figures_follow_the_cost_formula():
    verdict = Checker(situation()).check({T1: duty("drive F, wait, load pine, drive M, unload, drive B")})
    assert verdict.faults == ()
    # Six hours, 20 km empty and 50 km loaded; 70 t short.
    assert verdict.figures == Figures(0, 1420, 720, 700, 70, 0, 0, 0, 1)
    assert verdict.moved == {("F", "pine"): 30, ("M", "pine"): 30}


def test_the_tiny_plan_costs_what_its_reference_says(tiny):
    week = Week.model_validate_json((tiny / "week.json").read_text())
    verdict = check_plan(Plan.model_validate_json((tiny / "plan.json").read_text()), undisturbed(week))
    assert verdict.faults == ()
    assert verdict.figures.total == json.loads((tiny / "reference.json").read_text())["plan"]["total"]


LEGAL = {
    "a second base": ({"truck": {"bases": ["B", "C"]}}, duty(ROUND_TRIP.replace("B", "C"), base="C")),
    "waiting at a shut site": (
        {"block": {"opens": "09:00"}},
        duty("drive F, wait x2, load pine, drive M, unload, drive B"),
    ),
    "a service that ends at closing time": ({"mill": {"closes": "10:00"}}, duty(ROUND_TRIP)),
    "equal hours mean always open": ({"mill": {"opens": "12:00", "closes": "12:00"}}, duty(ROUND_TRIP)),
    "a service of two slots": ({"block": {"service_minutes": 61}}, duty(SLOW_LOAD)),
    "a service of no minutes takes a slot": ({"block": {"service_minutes": 0}}, duty(ROUND_TRIP)),
    "leaving in a slow spell": ({"road": RUSH_HOUR}, duty(SLOW_HAUL)),
    "leaving as it ends": ({"road": RUSH_HOUR}, duty(ROUND_TRIP, 7)),
    "with a one-way road": ({"road": {"one_way": True}}, duty(ROUND_TRIP)),
    "across midnight": (NIGHT, duty(ROUND_TRIP, 23)),
    "home at day_end": ({}, duty(ROUND_TRIP, 13)),
    "inside the tolerance": ({"demand": {"tonnes": 25, "tolerance_t": 5}}, duty(ROUND_TRIP)),
}


@pytest.mark.parametrize(("changes", "route"), LEGAL.values(), ids=LEGAL)
def test_legal_routes_pass(changes, route):
    assert faults(situation(**changes), {T1: route}) == []


BROKEN = [
    ({}, duty(ROUND_TRIP.replace("B", "C"), base="C"), "leaves C, not one of the truck's bases (B)", 1),
    ({"truck": {"bases": ["B", "C"]}}, duty(ROUND_TRIP.replace("B", "C")), "ends at C, not at B", 1),
    ({}, duty("drive F, drive B, drive F, drive B"), "leaves a base for a second time", 1),
    ({}, duty(ROUND_TRIP, 6.5), "off the grid of 60-minute slots from 06:00", 1),
    ({}, duty(ROUND_TRIP, 5), "before the day starts", 1),
    ({}, edited(duty(ROUND_TRIP), 4, start=660, end=720), "does not follow on", 1),
    ({}, edited(duty(ROUND_TRIP), 4, origin="G"), "does not follow on", 1),
    ({}, duty(SLOW_HAUL), "lasts 120 minutes, but must last 60", 1),
    ({"road": RUSH_HOUR}, duty(ROUND_TRIP), "lasts 60 minutes, but must last 120", 1),
    ({"block": {"service_minutes": 61}}, duty(ROUND_TRIP), "the load at F at 07:00 lasts 60", 1),
    ({"road": {"one_way": True}}, duty(TWO_LOADS), "from M to F at 10:00 has no road", 1),
    ({}, duty("drive F", stranded=True), "not under way at any event", 1),
    ({}, duty("drive M, drive B"), "goes to a mill empty", 2),
    (
        {},
        duty("drive F, load pine, drive M, drive N, drive M, unload, drive B"),
        "N is not a mill that takes",
        2,
    ),
    ({}, duty("drive G, load pine, drive M, unload, drive B"), "which G does not supply", 3),
    ({}, duty("drive F, load pine, load pine, drive M, unload, drive B"), "already carries pine", 3),
    ({}, duty("drive F, load pine, drive M, unload, unload, drive B"), "is from an empty truck", 3),
    ({}, duty("drive F, drive B, wait"), "is at a base", 3),
    ({"block": {"opens": "07:01"}}, duty(ROUND_TRIP), "outside the site's hours, 07:01 to 18:00", 3),
    ({"mill": {"closes": "09:59"}}, duty(ROUND_TRIP), "outside the site's hours", 3),
    (NIGHT | {"mill": {"opens": "20:00", "closes": "02:00"}}, duty(ROUND_TRIP, 23), "outside the site's", 3),
    ({"truck": {"max_loads": 1}}, duty(TWO_LOADS), "2 loads, over the truck's max_loads of 1", 4),
    ({"truck": {"shift_minutes": 299}}, duty(ROUND_TRIP), "ends at 11:00, 60 minutes late", 4),
    ({}, duty(ROUND_TRIP, 14), "ends at 19:00, 60 minutes late", 4),
    ({"mill": {"loaders": 0}}, duty(ROUND_TRIP), "serves T1, but has loaders for 0", 5),
    ({"truck": {"payload_t": 45.25}}, duty(TWO_LOADS), "F gives 90.5 t of pine, over its supply of 90 t", 6),
    ({"demand": {"tonnes": 25, "tolerance_t": 4.5}}, duty(ROUND_TRIP), "tolerance of 29.5 t", 6),
]


@pytest.mark.parametrize(("changes", "route", "words", "rule"), BROKEN, ids=[case[2] for case in BROKEN])
def test_each_broken_rule_is_named_once(changes, route, words, rule):
    (fault,) = faults(situation(**changes), {T1: route})
    assert words in fault
    assert f"(rule {rule}, " in fault


def test_a_route_must_end_empty():
    assert any(
        "goes home with pine on board" in f
        for f in faults(situation(), {T1: duty("drive F, load pine, drive B")})
    )


def test_a_step_names_the_product_on_board():
    found = faults(situation(), {T1: edited(duty(ROUND_TRIP), 2, product=None)})
    assert "names no product, but pine is on board" in found[0]


def test_two_routes_on_one_day_are_named():
    state = situation()
    routes = [to_plan({T1: duty(ROUND_TRIP, hour)}, state.week).routes[0] for hour in (12, 6)]
    verdict = check_plan(Plan(week="round", routes=routes), state)
    (fault,) = verdict.faults
    assert str(fault).startswith(f"T1 on {MONDAY}: there are 2 routes")
    assert verdict.figures.unmet_t == 40


@pytest.mark.parametrize(("rest", "is_legal"), [(19 * 60, True), (19 * 60 + 1, False)])
def test_rest_between_days(rest, is_legal):
    timetable = {T1: duty(ROUND_TRIP), ("T1", 1): duty(ROUND_TRIP, day=1)}
    assert (faults(situation(truck={"rest_minutes": rest}), timetable) == []) == is_legal


def test_rest_reaches_across_a_day_off():
    state = situation(truck={"rest_minutes": 44 * 60}, days=["2027-01-11", "2027-01-12", "2027-01-13"])
    (fault,) = faults(state, {T1: duty(ROUND_TRIP), ("T1", 2): duty(ROUND_TRIP, day=2)})
    assert "after 2580 minutes of rest" in fault


def test_a_long_service_holds_its_loader_in_every_slot():
    timetable = {T1: duty(SLOW_LOAD), T2: duty(SLOW_LOAD, 7)}
    (fault,) = faults(situation(block={"service_minutes": 90}), timetable)
    assert f"F at {MONDAY}T08:00 serves T1, T2" in fault
    assert faults(situation(block={"service_minutes": 90}, truck={"self_loading": True}), timetable) == []


def test_fractional_payloads_may_fill_a_limit_exactly():
    state = situation(truck={"payload_t": 0.1}, demand={"tonnes": 0.3})
    verdict = Checker(state).check({T1: duty(TWO_LOADS), T2: duty(ROUND_TRIP, 7)})
    assert (verdict.faults, verdict.figures.unmet_t) == ((), 0)


def test_changes_count_waits_by_the_slot():
    reference = {T1: duty(ROUND_TRIP), T2: duty("drive G, drive B")}
    later = {T1: duty("drive F, load pine, drive M, wait x2, unload, drive B")}
    assert Checker(situation(), reference).check(later).figures.changes == 2 + 4 + 2


class TestAfterAnEvent:
    planned = ((T1, duty(ROUND_TRIP)),)

    def check(self, route, other=None, at="07:30"):
        reference = dict(self.planned)
        state = after(situation(truck={"shift_minutes": 300}), reference, news("time_passed", at))
        timetable = {key: value for key, value in {T1: route, T2: other}.items() if value}
        return Checker(state, reference).check(timetable)

    def test_a_route_under_way_may_use_the_overtime_allowance_and_no_more(self):
        verdict = self.check(duty("drive F, load pine, wait x2, drive M, unload, drive B"))
        assert (verdict.faults, verdict.figures.overtime_minutes) == ((), 120)
        (fault,) = self.check(duty("drive F, load pine, wait x3, drive M, unload, drive B")).faults
        assert "60 minutes late" in fault.message

    def test_a_later_route_gets_no_overtime(self):
        late = duty("drive F, wait, load pine, drive M, unload, drive B", 8)
        assert {fault.truck for fault in self.check(duty(ROUND_TRIP), late).faults} == {"T2"}

    def test_a_stranded_load_is_not_delivered_and_pay_stops(self):
        verdict = self.check(duty("drive F, load pine", stranded=True))
        assert verdict.faults == ()
        assert verdict.figures == Figures(3, 2210, 1210, 1000, 100, 1, 0, 0, 1)

    def test_no_truck_is_stranded_at_a_base(self):
        (fault,) = self.check(duty(ROUND_TRIP, stranded=True)).faults
        assert "stranded at the base B" in fault.message

    @pytest.mark.parametrize(
        ("route", "other"),
        [(None, None), (duty("drive F, drive B"), None), (duty(ROUND_TRIP), duty("drive G, drive B", 7))],
    )
    def test_the_past_can_be_neither_cut_changed_nor_added_to(self, route, other):
        assert [fault.rule for fault in self.check(route, other).faults] == ["past"]

    def test_a_step_that_starts_at_the_event_may_change(self):
        assert self.check(duty("drive F, drive B"), at="07:00").faults == ()

    def test_leaving_the_block_it_was_heading_for_is_no_idle_call(self):
        assert self.check(duty("drive F, drive B"), at="06:30").figures.idle_calls == 0
        assert self.check(duty("drive F, drive G, drive B"), at="06:30").figures.idle_calls == 1


def test_a_verdict_does_not_depend_on_the_plans_checked_before():
    rng, state = random.Random(1), situation()
    checker, faulty = Checker(state), 0
    for _ in range(60):
        plan = {
            (truck, day): duty(rng.choice([ROUND_TRIP, TWO_LOADS]), rng.randint(6, 7), day=day)
            for truck in ("T1", "T2")
            for day in (0, 1)
            if rng.random() < 0.6
        }
        verdict = checker.check(plan)
        assert verdict == Checker(state).check(plan)
        faulty += bool(verdict.faults)
    assert 10 < faulty < 50
