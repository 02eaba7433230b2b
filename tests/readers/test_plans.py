import csv
from datetime import datetime, time

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.plan_reader import read_plan
from ltrsp_ops.rules.checker import check_plan
from tests.domain.test_loads import PARKED
from tests.handoff.test_new_rules import STATE, edition, export
from tests.readers.saving import TINY, load_rows, put, refusal, save_csv, save_json, save_workbook
from tests.rules.building import MONDAY, situation

HEADER = ["truck", "day", "block", "mill", "product"]


@pytest.fixture
def plan():
    return Plan.model_validate_json((TINY / "plan.json").read_text())


def faults(plan, week):
    return [str(fault) for fault in check_plan(plan, undisturbed(week)).faults]


def read_rows(tmp_path, rows, week, warn=print):
    return read_plan(save_csv(tmp_path / "loads.csv", rows), week, warn)


def test_a_loosely_written_json_plan_is_the_clean_one(tmp_path, week, plan):
    raw = plan.model_dump(mode="json")
    raw["routes"][0] |= {"truck": "t01 ", "day": "2027/01/11"}
    raw["routes"][0]["steps"][1] |= {"do": "Load", "start": "2027-01-11T09:45Z", "product": "SPRUCE"}
    assert read_plan(save_json(tmp_path, raw, "plan.json"), week, print) == plan


def test_unknown_names_and_stray_dates_in_a_plan(tmp_path, week, plan):
    raw = plan.model_dump(mode="json")
    raw["routes"][0]["truck"], raw["routes"][1]["day"] = "T9", "2027-01-13"
    raw["routes"][2]["steps"][0] |= {"to": "X", "end": "2127-01-11T08:00"}
    message = refusal(save_json(tmp_path, raw, "plan.json"), read_plan, week)
    assert "has 4 errors" in message
    for expected in (
        'unknown truck "T9"',
        "not a working day",
        'unknown site "X"',
        "far from the route's day",
    ):
        assert expected in message


def test_a_list_with_times_gives_the_plan_it_came_from(tmp_path, week, plan):
    header, *rows = load_rows(plan)
    assert read_rows(tmp_path, [header, *reversed(rows)], week) == plan


def test_a_list_with_no_times_is_timed_legally_at_no_more_cost(tmp_path, week, plan):
    timed = check_plan(read_rows(tmp_path, load_rows(plan, times=False), week), undisturbed(week))
    assert not timed.faults
    assert timed.figures.total <= check_plan(plan, undisturbed(week)).figures.total


def test_a_french_list_and_a_workbook(tmp_path, week, plan):
    _, *rows = load_rows(plan)
    header = ["Camion", "Jour", "Bloc", "Usine", "Produit", "Chargement", "Déchargement", "Chauffeur"]
    days = {"2027-01-11": "lundi", "2027-01-12": "12 janv. 2027"}
    french = [
        [row[0].lower(), days[row[1]], *row[2:5], *(at.replace(":", "h") for at in row[5:]), "É."]
        for row in rows
    ]
    assert (
        read_plan(save_csv(tmp_path / "a.csv", [["Plan"], header, *french], ";", "cp1252"), week, print)
        == plan
    )
    typed = [
        [row[0], datetime.fromisoformat(row[1]), *row[2:5], *map(time.fromisoformat, row[5:])] for row in rows
    ]
    book = save_workbook(tmp_path, {"Notes": [["none"]], "Feuil2": [header, *typed]})
    assert read_plan(book, week, print) == plan


def test_trucks_take_turns_at_one_loader(tmp_path, week):
    timed = read_rows(
        tmp_path, [HEADER, *([truck, "Mon", "F02", "M01", "pine"] for truck in ("T02", "T03"))], week
    )
    assert faults(timed, week) == []


def test_rest_counts_across_a_day_off(tmp_path, raw):
    raw["days"].append("2027-01-13")
    raw["trucks"][0]["rest_minutes"] = 48 * 60
    week = Week.model_validate(raw)
    rows = [HEADER, *(["T01", day, "F01", "M01", "pine"] for day in ("Mon", "Wed"))]
    assert faults(read_rows(tmp_path, rows, week), week) == []


def test_a_night_shift_with_a_slow_road_and_two_bases(tmp_path, raw):
    raw |= {"day_start": "20:00", "day_end": "07:15"}
    for site in raw["sites"][2:]:
        site["opens"] = site["closes"]
    raw["trucks"][0]["bases"] = ["B01", "B02"]
    raw["roads"][16]["slow"] = [{"start": "01:00", "end": "02:00", "minutes": 400}]
    week = Week.model_validate(raw)
    timed = read_rows(tmp_path, [[*HEADER, "load_start"], ["T01", "Mon", "F02", "M02", "pine", "0h30"]], week)
    assert faults(timed, week) == []
    assert [(step.do, step.origin, step.start) for step in timed.routes[0].steps[:4]] == [
        ("drive", "B02", "2027-01-11T23:45"),
        ("load", "F02", "2027-01-12T00:30"),
        ("wait", "F02", "2027-01-12T01:15"),
        ("drive", "F02", "2027-01-12T02:00"),
    ]


def test_times_between_slots_move_to_a_neighbouring_one(tmp_path, week, notices):
    rows = [[*HEADER, "time"], ["T01", "Mon", "F01", "M01", "pine", "9:10"]]
    timed = read_rows(tmp_path, rows, week, notices.append)
    assert timed.routes[0].steps[1].start == "2027-01-11T09:15"
    assert "45-minute slots from 04:00" in notices[0]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["T01", "Mon", "F01", "M01", "pine"]] * 3, "loads"),
        ([["T01", "Mon", "F03", "M01", "pine", "4:45"]], "F03"),
        ([["T01", "Mon", "F01", "M01", "oak"]], "oak"),
        ([[truck, "Mon", "F02", "M01", "pine", "7:00"] for truck in ("T02", "T03")], "loader"),
    ],
)
def test_a_list_that_breaks_rules_is_a_plan_with_named_faults(tmp_path, week, rows, expected):
    found = faults(read_rows(tmp_path, [[*HEADER, "load_start"], *rows], week), week)
    assert any(expected in fault for fault in found), found


def test_faults_of_a_list_are_given_by_row_and_column(tmp_path, week, plan):
    rows = load_rows(plan)
    put(rows, 2, "truck", "T1")
    put(rows, 3, "mill", "")
    put(rows, 4, "load_start", "soon")
    put(rows, 5, "day", "Wed")
    lines = refusal(save_csv(tmp_path / "loads.csv", rows), read_plan, week).split("\n  ")[1:]
    assert [line.partition(":")[0] for line in lines] == [
        "row 2, column A (truck)",
        "row 3, column D (mill)",
        "row 4, column F (load_start)",
        "row 5, column B (day)",
    ]


@pytest.mark.parametrize("form", ["json", "csv", "x12"])
def test_every_export_reads_back(tmp_path, week, plan, planned, ltrsp, notices, form):
    (tmp_path / "export").write_text(ltrsp("export", "--format", form).stdout)
    assert read_plan(tmp_path / "export", week, notices.append) == plan
    assert not notices


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("U*0445", "U*0530", "tender 1 has other times in G62"),
        ("drive F01 04:45", "fly F01 04:45", "tender 1: 'fly F01 04:45' is not a step"),
        ("at M02 07:45", "at M01 07:45", '"T01" on 2027-01-11: the itinerary from'),
    ],
)
def test_an_edited_tender_is_refused_by_name(tmp_path, week, planned, ltrsp, old, new, expected):
    (tmp_path / "a.x12").write_text(ltrsp("export", "--format", "x12").stdout.replace(old, new, 1))
    assert expected in refusal(tmp_path / "a.x12", read_plan, week)


def test_an_edited_export_follows_its_rows(tmp_path, week, planned, ltrsp, notices):
    exported = ltrsp("export", "--format", "csv").stdout.replace("F02,M02,pine", "F02,M02,spruce")
    (tmp_path / "loads.csv").write_text(exported)
    edited = read_plan(tmp_path / "loads.csv", week, notices.append)
    assert {step.product for step in edited.routes[3].steps} == {None, "spruce"}
    assert '"T02" on 2027-01-12 no longer matches its itinerary' in notices[0]
    (tmp_path / "loads.csv").write_text(exported.replace("planned", "changed"))
    assert "not a whole plan" in refusal(tmp_path / "loads.csv", read_plan, week)


def timed(tmp_path, state, rows, warn=print):
    """T1's steps by day, as `do site hour`, once the checker has passed them."""
    plan = read_rows(tmp_path, rows, state, warn)
    assert check_plan(plan, state).faults == ()
    return [", ".join(f"{s.do} {s.to} {s.end[11:13]}" for s in route.steps) for route in plan.routes]


def notice(kind, hour, minutes, **fields):
    return {"notices": [{"id": "n", "type": kind, "starts": f"{MONDAY}T{hour}", "minutes": minutes} | fields]}


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"road": {"loaded_minutes": 61}}, "drive F 07, load F 08, drive M 10, unload M 11, drive B 12"),
        ({"truck": {"pace": 1.3}}, "drive F 08, load F 09, drive M 10, unload M 11, drive B 13"),
        (
            notice("truck_off", "05:00", 250, truck="T1"),
            "drive F 11, load F 12, drive M 13, unload M 14, drive B 15",
        ),
        (
            notice("road_closure", "06:00", 240, via="bridge"),
            "drive F 09, load F 10, drive M 11, unload M 12, drive B 13",
        ),
        (
            notice("loader_breakdown", "06:00", 181, site="F"),
            "drive F 10, load F 11, drive M 12, unload M 13, drive B 14",
        ),
        (
            notice(
                "road_closure",
                "06:00",
                900,
                via="bridge",
                detours=[{"from": "F", "to": "M", "km": 9, "minutes": 170}],
            ),
            "drive F 07, load F 08, drive M 11, unload M 12, drive B 13",
        ),
    ],
)
def test_a_list_is_timed_by_the_weeks_rules_and_notices(tmp_path, rules, expected):
    assert timed(tmp_path, situation(**rules), [HEADER, ["T1", "Mon", "F", "M", "pine"]]) == [expected]


@pytest.mark.parametrize(
    "rules",
    [
        {"truck": {"blocks": ["G"]}},
        {"truck": {"drive_minutes": 179}},
        notice("truck_off", "06:00", 720, truck="T1"),
        notice("road_closure", "06:00", 720, via="bridge"),
    ],
)
def test_a_load_that_a_rule_forbids_is_named_by_the_checker(tmp_path, rules):
    state = situation(**rules)
    found = check_plan(read_rows(tmp_path, [HEADER, ["T1", "Mon", "F", "M", "pine"]], state), state).faults
    assert found and not any("follow on" in str(fault) for fault in found)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["load_start", "Delivery date"], ["11:00", "Tue"]),
        (["load_start", "unload_start"], ["11:00", "2027-01-12 07:00"]),
        (["load_start", "unload_start"], ["11:00", "7:00"]),
        (["load_start", "unload_start", "unload_day"], ["11:00", "7:00", "2027-01-12"]),
    ],
)
def test_a_load_may_be_delivered_on_a_later_day(tmp_path, headers, cells):
    state = situation(truck={"park_loaded": True, "bases": ["C", "B"], "max_loads": 1})
    rows = [[*HEADER, *headers], ["T1", "Tue", "F", "M", "pine"], ["T1", "Mon", "F", "M", "pine", *cells]]
    assert timed(tmp_path, state, rows) == [
        "drive F 11, load F 12, drive C 13",
        "drive M 07, unload M 08, drive F 09, load F 10, drive M 11, unload M 12, drive C 13",
    ]


def test_a_load_is_parked_at_the_base_from_which_both_days_fit(tmp_path):
    shut = notice("road_closure", "20:00", 1440, road=["C", "M"])
    state = situation(truck={"park_loaded": True, "bases": ["C", "B"]}, **shut)
    rows = [[*HEADER, "unload_day"], ["T1", "Mon", "F", "M", "pine", "Tue"]]
    assert timed(tmp_path, state, rows)[0].endswith("drive B 09")


def test_a_delivery_day_before_the_loading_or_outside_the_week_is_refused(tmp_path):
    rows = [
        [*HEADER, "unload_day"],
        ["T1", "Tue", "F", "M", "pine", "Mon"],
        ["T2", "Tue", "F", "M", "pine", "2027-01-20"],
    ]
    message = refusal(save_csv(tmp_path / "loads.csv", rows), read_plan, situation())
    assert "row 2, column F (unload_day): 2027-01-11 is before" in message
    assert "row 3, column F (unload_day): 2027-01-20 is not a working day" in message


def test_editing_a_parked_load_in_an_export_retimes_both_its_days(tmp_path, notices):
    header, *rows = csv.reader(export("csv", edition(STATE, PARKED)).splitlines())
    rows[1][header.index("unload_start")], rows[1][header.index("unload_end")] = "2027-01-12T09:00", ""
    assert timed(tmp_path, STATE, [header, *rows], notices.append)[1] == "drive M 09, unload M 10, drive B 11"
    assert "no longer matches" in notices[0]


def test_headers_renamed_in_the_settings(tmp_path, week, plan):
    rows = load_rows(plan)
    rows[0][:2] = "Unit", "Order"
    path = save_csv(tmp_path / "loads.csv", rows)
    assert read_plan(path, week, print, {"truck": "Unit", "day": "Order"}) == plan
