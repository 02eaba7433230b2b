"""The dispatcher's own orders. In the tiny plan T02 hauls spruce from F02, then pine from F03, on Monday."""

import csv
import io
import json
import shlex

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.pins import read_pins
from ltrsp_ops.desk.recording_news import record
from ltrsp_ops.readers.event_reader import EventDraft
from tests.views.cases import flowed, offer


@pytest.fixture
def say(planned, ltrsp):
    def run(line, at="Mon 4:10", code=0):
        return ltrsp(*shlex.split(line), "--at", at, "--budget", 0, code=code)

    return run


@pytest.fixture
def loads(planned, ltrsp):
    def find(truck, day):
        rows = csv.DictReader(io.StringIO(ltrsp("export", "--format", "csv").stdout))
        return [row for row in rows if (row["truck"], row["day"][-2:]) == (truck, day) and row["load_id"]]

    return find


def assigned(desk):
    orders = desk.logbook().situation.assigned
    return [(*key, order.origin, order.mill) for key in orders for order in orders[key]]


def test_a_moved_load_goes_on_the_truck_and_the_menu_leads_with_the_cost(say, loads, ltrsp, desk):
    (load,) = loads("T02", "12")
    menu = flowed(say(f"move {load['load_id'].lower()} --to t01").stdout)
    assert menu.startswith("Mon 04:10 T01 is to take pine from F02 to M02 on Tue. This order ")
    option = ltrsp("show", "--json").json["options"][0]
    assert f"costs {option['total'] - desk.logbook().current.figures.total:,.0f} in option 1" in menu
    ltrsp("accept", 1)
    assert ("F02", "M02") in [(row["block"], row["mill"]) for row in loads("T01", "12")]
    assert "T01 is to take pine" in flowed(ltrsp("history").stdout)


def test_a_new_order_about_a_load_withdraws_the_earlier_one(say, loads, desk):
    (load,) = loads("T02", "12")
    for truck in ("T01", "T03", "T03", "T01"):
        say(f"move {load['load_id']} --to {truck}")
        assert assigned(desk) == [(truck, 1, "F02", "M02")]


def test_like_loads_are_assigned_too_and_withdrawn_together(ltrsp, home, tiny):
    case, desk = tiny.with_name("desk-1"), Desk(home, print)
    ltrsp("plan", case / "week.json", "--from", case / "plan.json")
    rows = csv.DictReader(io.StringIO(ltrsp("export", "--format", "csv").stdout))
    load = next(row["load_id"] for row in rows if (row["truck"], row["day"]) == ("T03", "2027-01-12"))
    flags = "--at", "Mon 4:10", "--budget", 0
    menu = ltrsp("move", load, "--to", "T01", *flags, "--json").json
    assert assigned(desk) == [("T01", 1, "F03", "M01")] * 2
    (order,) = menu["unkept_orders"]
    assert (order["event"], order["other_trucks"]) == (menu["events"][0], ["T02"])
    assert "has no room for it beside the other loads" in order["obstacle"]
    ltrsp("event", "withdraw", menu["events"][0], *flags)
    assert assigned(desk) == []


@pytest.mark.parametrize(
    ("at", "origin"), [("Mon 11:00", "F03"), ("Mon 11:40", "F03"), ("Mon 12:30", "M02")], ids=str
)
def test_a_truck_is_sent_from_where_its_load_can_next_set_out(say, desk, at, origin):
    say("send T02 --to M01", at)
    assert assigned(desk) == [("T02", 0, origin, "M01")]


def test_an_order_that_cannot_be_kept_names_what_is_in_the_way_and_who_could(say, loads):
    (load,) = loads("T02", "12")
    say("event truck-off T01 --day Tue")
    menu = say(f"move {load['load_id']} --to T01 --json").json
    (order,) = menu["unkept_orders"]
    assert (order["obstacle"], menu["options"][0]["idle_calls"]) == ("T01 is off", 1)
    assert order["other_trucks"] and "T01" not in order["other_trucks"]
    assert menu["on_orders"] == [order["text"]]


def test_a_refusal_lasts_to_the_end_of_the_week(say, loads, ltrsp):
    assert "T02 is kept away from F02 until Tue 17:15. This order" in flowed(
        say("refuse T02 --site f02").stdout
    )
    ltrsp("accept", 1)
    assert "F02" not in [row["block"] for day in ("11", "12") for row in loads("T02", day)]


def test_a_refusal_that_runs_on_binds_next_week(say, ltrsp, home, desk):
    say("refuse T02 --site F02 --minutes 240h")
    ltrsp("accept", 1)
    ltrsp("next-week", "--out", home / "next.json")
    notices = json.loads((home / "next.json").read_text())["notices"]
    assert [(row["type"], row["truck"], row["site"]) for row in notices] == [("refusal", "T02", "F02")]


def test_the_menu_says_when_a_like_load_meets_the_order_and_the_named_one_stays(desk, loads, ltrsp):
    name, mill = loads("T01", "12")[0]["load_id"], {"mill": "M02", "product": "pine"}
    order = {"type": "assignment", "at": "2027-01-11T04:10", "truck": "T02", "day": "2027-01-12"} | mill
    offer(desk, order | {"id": f"move-{name}-to-T02"}, [{}])
    assert f"T01 still takes load {name}" in flowed(ltrsp("show").stdout)


def test_a_what_if_records_no_order(say, desk):
    assert "what-if" in say("send T02 --to M01 --what-if", "Mon 11:40").stdout
    assert not desk.logbook().entries


def test_a_slip_is_named_and_nothing_recorded(say, loads, desk):
    hauled, on_board = (row["load_id"] for row in loads("T02", "11"))
    for line, words in (
        ("move 12345 --to T01", 'has no load "12345"'),
        (f"move {on_board} --to T9", 'has no truck "T9"'),
        (f"move {hauled} --to T01", "has already been hauled by T02"),
        (f"move {on_board} --to T01", "is already on T02"),
        ("send T02 --to F01", 'has no mill "F01"'),
        ("refuse T02 --site Nowhere", "Nowhere"),
        ("event site-closure M01 --truck T02 --minutes 60", "does not take --truck"),
        ("event quota-change M01 pine --max-t 35 --day ''", "--day: the value is empty"),
        ("event not-before T02 23:00", "not inside the working day"),
        ("refuse T02 --site F01 --keep-after Sun", "--keep-after"),
    ):
        assert words in say(line, "Mon 12:00", code=2).stderr
    assert not desk.logbook().entries


def test_not_before_binds_each_day_that_is_left_and_is_withdrawn_as_one(say, desk, ltrsp):
    menu = say("event not-before T02 9h00 --json").json
    routes = json.loads(ltrsp("export", "--option", 1, "--format", "json").stdout)["routes"]
    leaves = [route["steps"][0]["start"][11:] for route in routes if route["truck"] == "T02"]
    assert len(menu["events"]) == 2 and leaves and min(leaves) >= "09:00"
    say(f"event withdraw {menu['events'][0]}")
    assert not desk.logbook().situation.events


def test_a_quota_keeps_on_each_day_what_was_not_given(say, desk):
    def quotas():
        return [
            (q.min_t, q.max_t, q.penalty_per_t) for _, q in sorted(desk.logbook().situation.quotas.items())
        ]

    say("event quota-change M01 pine --max-t 200 --penalty-per-t 3")
    say("event quota-change M01 pine --max-t 100 --day Tue", "Mon 4:11")
    say("event quota-change m01 Pine --min-t 10", "Mon 4:12")
    assert quotas() == [(10, 200, 3), (10, 100, 3)]
    say("event quota-change M01 pine --max-t none", "Mon 4:13")
    assert quotas() == [(10, None, 3)] * 2


@pytest.mark.parametrize(
    ("event", "freed"),
    [
        ({"type": "time_passed"}, [set()]),
        ({"type": "truck_off", "truck": "T01", "starts": "2027-01-12T04:00", "minutes": 600}, [{"T01"}]),
        ({"type": "truck_breakdown", "truck": "T02", "minutes": 300}, [{"T02"}]),
        (
            {"type": "quota_change", "mill": "M02", "product": "pine", "day": "2027-01-12", "max_t": 0},
            [{"T02"}],
        ),
    ],
)
def test_later_days_are_kept_as_far_as_they_stay_legal(desk, event, freed):
    record(desk, EventDraft({"id": "news", "at": "2027-01-11T09:00"} | event, "a test"))
    pinned = read_pins(desk.logbook(), (), "Mon")
    assert {day for _, day in pinned} == {1}
    assert {"T01", "T02", "T03"} - {truck for truck, _ in pinned} in freed


def test_kept_days_reach_the_search(say):
    menu = say("refuse T02 --site F03 --day Mon --keep-after Mon --json").json
    assert [pin["day"] for pin in menu["pinned"]] == ["2027-01-12"] * 3
