import subprocess
import sys

import pytest

from tests.views import cases
from tests.views.cases import flowed, offer


@pytest.fixture
def delayed(desk):
    return offer(desk, cases.DELAY, cases.DELAY_OPTIONS)


def test_show_gives_each_affected_truck_its_steps_and_a_timeline(delayed, ltrsp):
    shown = ltrsp("show", 1).stdout
    assert "T02, Mon 11 Jan ring now; at 11:05 it is on the way to F03" in flowed(shown)
    assert "11:30 load pine at F03 wait at F03 until 13:45" in flowed(shown)
    assert "T02 was                 ----F02 ========M01 ----F03 ========M02 ----\n" in shown
    assert "    now                 ----F02 ========M01 ----............--------\n" in shown
    assert "M02 pine 35 changes option 2 delivers it" in flowed(shown)
    assert "T03" not in shown


def test_show_as_json_accounts_for_every_unmet_tonne(delayed, ltrsp):
    option = ltrsp("show", "--option", 1, "--json").json
    assert sum(row["tonnes"] for row in option["unmet"]) == option["unmet_t"] == 70
    assert option["instructions"][0]["steps"][0] == {
        "time": "2027-01-11T11:30",
        "was": "load pine at F03",
        "now": "wait at F03 until 13:45",
    }


def test_show_for_one_truck_adds_the_rest_of_its_week(delayed, ltrsp):
    shown = flowed(ltrsp("show", 1, "--truck", " t02").stdout)
    assert "T02, Tue 12 Jan unchanged 08:30 leave B02 for F02" in shown
    assert "Nothing changes for T01." in ltrsp("show", 1, "--truck", "T01").stdout


def test_a_route_that_waiting_news_has_broken_is_not_shown_as_if_it_held(delayed, ltrsp):
    shown = flowed(ltrsp("show", "--truck", "T02").stdout)
    assert "Waiting for a choice: 1 event late T02 is delayed for 2 h 10." in shown
    assert "T02, Mon 11 Jan This route no longer holds." in shown
    assert "11:30" not in shown.partition("Tue 12 Jan")[0]
    assert ltrsp("show", "--truck", "T02", "--json").json["pending"] == ["late"]


ON_THE_ROAD = cases.BREAKDOWN | {"at": "2027-01-11T08:50"}
TO_THE_MILL = "at B02 07:00; drive F02 07:45; load spruce 08:30; drive M01 10:00"


def test_a_truck_that_will_not_be_repaired_in_time_stays_where_it_broke_down(desk, ltrsp):
    offer(desk, ON_THE_ROAD | {"minutes": 600}, [{("T02", cases.MON): f"{TO_THE_MILL}; stranded"}])
    for command in (["show"], ["accept", 1]):
        shown = flowed(ltrsp(*command).stdout)
        assert "T02 now Stay with the truck, on the road from F02 to M01, to be fetched." in shown
        assert "T02 is stranded on the road from F02 to M01 since Mon 08:50" in shown
    assert "stranded on the road from F02 to M01" in ltrsp("status", "--at", "Mon 23:00").stdout


def test_a_repaired_truck_drives_the_rest_of_the_way(desk, ltrsp):
    route = f"{TO_THE_MILL}; wait 12:15; unload 13:00; drive B02 14:30"
    offer(desk, ON_THE_ROAD | {"minutes": 100}, [{("T02", cases.MON): route}])
    order = "Once repaired, at about 10:30, drive on to M01 by 11:40, then unload spruce at M01."
    assert order in flowed(ltrsp("accept", 1).stdout)
    states = [
        ltrsp("status", "--at", f"Mon {at}", "--json").json["trucks"][1] for at in ("10:20", "11:00", "12:00")
    ]
    assert [(state["place"], state["heading"], state["broken_down"]) for state in states] == [
        ("F02", "M01", True),
        ("F02", "M01", False),
        ("M01", None, False),
    ]


def test_show_falls_back_on_the_current_version(delayed, ltrsp):
    ltrsp("accept", 2)
    summary = "Version 2: 2 drivers to ring now, cost +538 against version 1"
    assert summary in ltrsp("show").stdout
    assert "Version 1: 6 routes, total cost 7,607, 35 t unmet." in ltrsp("show", "--version", 1).stdout


def test_status_gives_the_fleet_deliveries_and_waiting_events(delayed, ltrsp):
    status = ltrsp("status", "--json").json
    assert (status["at"], status["menu_open"], status["pending"][0]["id"]) == (
        "2027-01-11T11:05",
        True,
        "late",
    )
    assert status["trucks"][1] == {
        "truck": "T02",
        "activity": "drive",
        "place": "M01",
        "heading": "F03",
        "cargo": None,
        "until": "2027-01-11T11:30",
        "held_until": "2027-01-11T13:40",
        "off_until": None,
        "cargo_t": None,
        "reported_at": None,
        "broken_down": False,
    }
    assert sum(order["delivered_t"] for order in status["demand"]) == 100
    shown = flowed(ltrsp("status").stdout)
    assert "T02 driving from M01 to F03 11:30, held to Mon 13:40" in shown
    assert "Waiting for a choice: 1 event" in shown


def test_status_later_on_has_a_truck_wait_where_its_plan_became_illegal(delayed, ltrsp):
    truck = ltrsp("status", "--at", "Mon 12h30", "--json").json["trucks"][1]
    assert (truck["activity"], truck["place"], truck["cargo"]) == ("wait", "F03", None)


def test_status_after_the_week_has_everything_delivered(planned, ltrsp):
    shown = flowed(ltrsp("status", "--at", "2027-01-12T23:00").stdout)
    assert "3 of 3 trucks at home" in shown
    assert "365 t of 400 t so far" in shown


def test_history_puts_each_event_before_the_version_that_answers_it(delayed, desk, ltrsp):
    ltrsp("accept", 2)
    cases.record(desk, cases.EventDraft(cases.BREAKDOWN, "a test"))
    history = ltrsp("history", "--json").json
    assert [(v["version"], v["origin"], v["option"]) for v in history["versions"]] == [
        (1, "imported", None),
        (2, "accepted", 2),
    ]
    assert [(e["event"]["id"], e["answered_by"]) for e in history["events"]] == [("late", 2), ("axle", None)]
    shown = flowed(ltrsp("history").stdout)
    marks = [shown.index(mark) for mark in ("Version 1", "late, Mon 11:05", "Version 2", "axle", "Waiting")]
    assert marks == sorted(marks)
    assert "Option 2 of recovery 1: 2 drivers rung, 0 new sheets, 36 changes" in shown
    assert (history["versions"][1]["ring_now"], history["versions"][1]["new_sheet"]) == (["T02", "T03"], [])


def test_diff_names_the_loads_that_differ_in_either_direction(delayed, ltrsp):
    ltrsp("accept", 1)
    forward, backward = (ltrsp("diff", *versions, "--json").json for versions in ((), (2, 1)))
    assert [(load["load_id"], load["status"]) for load in forward["loads"]] == [
        ("270111HHL0006", "cancelled")
    ]
    assert [(load["load_id"], load["status"]) for load in backward["loads"]] == [("270111HHL0006", "new")]
    assert forward["changes"] == backward["changes"] == 8
    assert "Unmet tonnes 35 70 +35" in flowed(ltrsp("diff").stdout)


def test_diff_shows_what_a_changed_load_was(delayed, ltrsp):
    ltrsp("accept", 2)
    assert (
        "changed T03 Tue 04:45 to 07:45 pine, F01 to M02 was T03 Tue 04:45 to 07:45 pine, F01 to M01"
        in flowed(ltrsp("diff").stdout)
    )
    loads = {load["load_id"]: load for load in ltrsp("diff", "--json").json["loads"]}
    assert (loads["270111HHL0007"]["was"]["mill"], loads["270111HHL0007"]["mill"]) == ("M01", "M02")
    assert loads["270111HHL0012"]["was"] is None


def test_a_bad_request_is_refused_in_words(delayed, ltrsp):
    for command, message in (
        (["show", 0], "There is no option 0"),
        (["show", 1, "--version", 1], "not both"),
        (["show", 1, "--all"], "whole menu"),
        (["show", "--truck", "T2O"], "no truck"),
        (["diff", 1, 5], "There is no version 5"),
        (["diff", 0], "There is no version 0"),
        (["status", "--at", "teatime"], "--at"),
        (["report", "--option", 9], "There is no option 9"),
        (["export", "--since", 4], "There is no version 4"),
    ):
        assert message in ltrsp(*command, code=2).stderr


@pytest.mark.parametrize("command", ["show", "status", "history", "diff", "report", "export"])
def test_with_no_plan_yet_nothing_is_written(home, ltrsp, command):
    assert "no plan yet" in ltrsp(command, code=2).stderr
    assert not list(home.iterdir())


def test_looking_loads_no_solver(delayed, home):
    script = """
import contextlib, sys
from ltrsp_ops.cli import main
for command in ("show", "show 1", "status", "history", "diff", "report", "export --option 1"):
    sys.argv = ["ltrsp", *command.split()]
    with contextlib.suppress(SystemExit):
        main()
sys.exit(", ".join({"numba", "torch", "highspy", "gurobipy"} & set(sys.modules)) or 0)
"""
    run = subprocess.run(
        [
            sys.executable,
            "-c",
            script,
        ],
        capture_output=True,
        env={"LTRSP_HOME": str(home), "PYTHONIOENCODING": "ascii"},
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert "Error" not in run.stderr
