"""The desk on a week with every optional rule."""

import json

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.planning import store_plan
from ltrsp_ops.desk.recovering import find_menu
from ltrsp_ops.desk.request import Request
from ltrsp_ops.domain.timetable import to_plan
from tests.rules.building import MONDAY, duty, news, situation

KEYS = {"demand": ("mill", "product"), "supply": ("block", "product")}
HIRED = {
    "id": "Hired",
    "bases": ["B01"],
    "payload_t": 30,
    "max_loads": 3,
    "cost_per_hour": 20,
    "loaded_per_km": 0.2,
    "empty_per_km": 0.1,
}


@pytest.fixture
def tiny(tiny):
    return tiny.with_name("rules-1")


def test_ten_mixed_events_leave_a_chain_of_plans_that_check_passes(planned, ltrsp, tiny, event, tmp_path):
    week = json.loads((tiny / "week.json").read_text())
    order, stock = ({key: week[table][0][key] for key in keys} for table, keys in KEYS.items())
    later = [
        {"type": "addition", "trucks": [HIRED]},
        {"type": "quota_change", "day": week["days"][1], "min_t": 60, "penalty_per_t": 40} | order,
        {"type": "demand_change", "change_t": 90} | order,
        {"type": "supply_change", "change_t": 60, "ready": week["days"][1]} | stock,
        {"type": "road_delay", "site": stock["block"], "minutes": 300, "extra_minutes": 40},
    ]
    files = [event(name) for name in ("running-late", "detour", "sick-driver", "mill-shuts", "light-load")]
    for number, fields in enumerate(later):
        files.append(tmp_path / f"later-{number}.json")
        files[-1].write_text(
            json.dumps({"id": f"later-{number}", "at": f"{MONDAY}T1{number + 2}:05"} | fields)
        )
    chain = []
    for number, file in enumerate(files):
        by, axis = [("changes", "changes"), ("drivers", "trucks_affected")][number % 2]
        options = ltrsp("recover", file, "--by", by, "--work", 0.1, "--json").json["options"]
        assert [option[axis] for option in options] == sorted({option[axis] for option in options})
        ltrsp("accept", len(options))
        chain += [file, tmp_path / f"plan-{number}.json"]
        chain[-1].write_text(ltrsp("export", "--format", "json").stdout)
    verdict = ltrsp("check", tiny / "week.json", tiny / "plan.json", *chain, "--json").json
    for figure in ("total", "changes", "trucks_affected", "stranded", "overtime_minutes", "idle_calls"):
        assert verdict[figure] == options[-1][figure]
    assert "Hired" in {route["truck"] for route in json.loads(chain[-1].read_text())["routes"]}


def test_a_hired_truck_can_be_pinned_at_home(planned, ltrsp, tmp_path):
    hire = tmp_path / "hire.json"
    hire.write_text(
        json.dumps({"id": "hire", "type": "addition", "at": f"{MONDAY}T05:00", "trucks": [HIRED]})
    )
    for pins, works in ((("--pin", "hired"), False), ((), True)):
        options = ltrsp("recover", hire, "--work", 0.1, "--json", *pins).json["options"]
        assert ("Hired" in ltrsp("export", "--option", len(options), "--format", "json").stdout) == works


def test_a_rollback_keeps_what_was_reported(planned, ltrsp, desk, event):
    ltrsp("recover", event("running-late"))
    ltrsp("accept", 1)
    assert "does not follow on" in ltrsp("rollback", code=4).stderr
    ltrsp("rollback", "--repair")
    logbook = desk.logbook()
    reported = logbook.situation.reported["T03", 0].moves
    assert logbook.current.number == 3
    assert logbook.current.timetable["T03", 0].moves[: len(reported)] == reported


def test_a_day_that_starts_with_a_parked_load_can_be_pinned(home, notices):
    week = situation(truck={"park_loaded": True}).week
    plan = {
        ("T1", 0): duty("drive F, load pine, drive B", 12),
        ("T1", 1): duty("drive M, unload, drive B", day=1, cargo="pine"),
    }
    desk = Desk(home, notices.append)
    store_plan(desk, week, to_plan(plan, week))
    logbook = desk.logbook().with_news(
        news("site_closure", "06:00", site="F", starts=f"{MONDAY}T13:00", minutes=60)
    )
    request = Request(budget=0, threads=1, by="changes", pins=(f"T1:{week.days[1]}",))
    (option,) = find_menu(desk, logbook, request).options
    assert option.timetable["T1", 1] == plan["T1", 1]
    assert option.timetable["T1", 0] != plan["T1", 0]
    assert (option.timetable["T1", 0].moves[-1].product, option.figures.changes) == ("pine", 5)
