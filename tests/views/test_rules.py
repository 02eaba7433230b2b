"""The optional rules, as drivers and dispatchers read of them."""

import json
import re

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.maps.shapes import encode
from tests.views import cases
from tests.views.cases import MON, TUE, flowed, offer

MORNING = "at B02 07:00; drive F02 07:45; load spruce 08:30; drive M01 10:00; unload 10:45; drive F03 11:30"
CLOSURE = {"id": "bridge", "type": "road_closure", "at": "2027-01-11T16:00", "minutes": 1440}


@pytest.fixture
def desk_with(ltrsp, home, tiny):
    """Stores the tiny plan for the tiny week as `change` leaves it."""

    def plan(change):
        week = json.loads(cases.tiny_file("week.json"))
        change(week)
        (home / "week.json").write_text(json.dumps(week))
        ltrsp("plan", home / "week.json", "--from", tiny / "plan.json")
        return Desk(home, print)

    return plan


def page(ltrsp, home):
    ltrsp("report")
    return (home / "report.html").read_text(encoding="utf-8")


def shape(*points):
    return encode(points)


def test_a_parked_load_and_the_quota_that_it_misses(desk_with, ltrsp, home):
    def change(week):
        week["trucks"][1]["park_loaded"] = True
        week["quotas"] = [{"mill": "M02", "product": "pine", "min_t": 30, "penalty_per_t": 5, "max_t": 70}]

    shut = {"id": "shut", "type": "site_closure", "at": "2027-01-11T11:40", "site": "M02", "minutes": 600}
    routes = {
        ("T02", MON): f"{MORNING}; load pine 12:15; drive B02 13:45",
        ("T02", TUE): "at B02 07:00; with pine; drive M02 07:45; unload 08:30; drive B02 09:15",
    }
    offer(desk_with(change), shut, [routes])
    menu = flowed(ltrsp("show").stdout)
    assert "T02 by 12:15 From F03, drive home with the pine." in menu
    assert "M02 is 30 t under its pine quota on Mon." in menu
    details = flowed(ltrsp("show", 1).stdout)
    assert "home at B02, parked with the pine" in details
    assert "07:00 leave B02 with the pine for M02" in details
    assert "M02 pine, Mon quota 30" in details
    assert 'class="parked"' in page(ltrsp, home)
    ltrsp("accept", 1)
    status = flowed(ltrsp("status", "--at", "Mon 20:00").stdout)
    assert "T02 parked at B02 35 t pine leaves Tue 07:00" in status
    assert "Mon M02 pine 0 0 30 70 30" in status
    quotas = ltrsp("status", "--json").json["quotas"]
    assert [(row["day"], row["planned_t"], row["short_t"]) for row in quotas] == [
        ("2027-01-11", 0, 30),
        ("2027-01-12", 35, 0),
    ]
    assert "Mon 11:30 to Tue 08:30 pine, F03 to M02" in flowed(ltrsp("diff").stdout)


def test_a_load_left_on_board_for_good_is_trouble(desk_with, ltrsp):
    desk = desk_with(lambda week: week["trucks"][1].update(park_loaded=True))
    shut = {"id": "shut", "type": "site_closure", "at": "2027-01-12T09:20", "site": "M02", "minutes": 600}
    offer(desk, shut, [{("T02", TUE): "at B02 08:30; drive F02 09:15; load pine 10:00; drive B02 10:45"}])
    assert "T02 ends the week with 35 t of pine on board." in flowed(ltrsp("show").stdout)


def test_a_detour_is_named_and_drawn_on_the_real_roads(desk_with, ltrsp, home):
    ends = (48.3466, -76.7788), (48.007, -76.9596)

    def change(week):
        week["map_credit"] = "Roads © a <mapper>"
        week["roads"][16]["shape"] = shape(ends[0], (48.2, -76.8), ends[1])

    way = {"from": "F02", "to": "M02", "km": 120, "minutes": 130, "via": ["Route 117"]}
    way["shape"] = shape(ends[0], (48.3, -77.6), (48.1, -77.5), ends[1])
    closure = CLOSURE | {"road": ["F02", "M02"], "detours": [way], "place": "Pont Noir"}
    closure["shapes"] = [shape((48.2, -76.8), (48.19, -76.81))]
    longer = "at B02 08:30; drive F02 09:15; load pine 10:00; drive M02 12:15; unload 13:00; drive B02 13:45"
    offer(desk_with(change), closure, [{("T02", TUE): longer}])
    assert "Pont Noir is closed until Tue 16:00, with 1 detour." in flowed(ltrsp("show").stdout)
    assert "haul pine to M02 haul pine to M02 by the detour via Route 117" in flowed(ltrsp("show", 1).stdout)
    html = page(ltrsp, home)
    assert "From F02 to M02, go by the detour via Route 117." in html
    assert "Roads © a &lt;mapper&gt;" in html
    lines = dict(re.findall(r'<path class="(road|detour|closed)" stroke-width="\d" d="M([^"]*)"', html))
    spots = {kind: [tuple(map(float, spot.split())) for spot in d.split("L")] for kind, d in lines.items()}
    assert {kind: len(line) for kind, line in spots.items()} == {"road": 3, "detour": 4, "closed": 2}
    assert spots["closed"][0] == spots["road"][1]
    assert all(0 < x < 560 and 0 < y < 380 for x, y in spots["detour"])


def test_a_detour_that_changes_no_step_still_reaches_its_driver(desk, ltrsp):
    way = {"from": "F02", "to": "M02", "km": 70, "minutes": 80, "via": ["Rang 4"]}
    offer(desk, CLOSURE | {"road": ["F02", "M02"], "detours": [way]}, [{}])
    order = "Tell T02 (Tue) to go from F02 to M02 by the detour via Rang 4."
    for command in (["show"], ["show", 1], ["accept", 1]):
        assert order in flowed(ltrsp(*command).stdout), command


def test_the_places_that_a_closure_cuts_off_are_named(desk, ltrsp):
    offer(desk, CLOSURE | {"site": "F02"}, [{("T02", TUE): None}])
    assert "Cut off: F02." in ltrsp("show").stdout
    assert ltrsp("show", "--json").json["cut_off"] == ["F02"]


def test_a_day_off(desk, ltrsp, home):
    sick = {"id": "sick", "type": "truck_off", "at": "2027-01-12T05:00", "truck": "T02", "minutes": 900}
    offer(desk, sick, [{("T02", TUE): None}])
    menu = flowed(ltrsp("show").stdout)
    assert "T02 is off until Tue 20:00." in menu
    assert "T02 by 08:30 Off on Tue." in menu
    ltrsp("accept", 1)
    assert "T02 home at B02 off to Tue 20:00" in flowed(ltrsp("status").stdout)


def test_a_hired_truck_and_a_new_block(desk, ltrsp, home):
    truck = json.loads(cases.tiny_file("week.json"))["trucks"][0] | {"id": "H1"}
    block = {"id": "F09", "kind": "block", "name": "Lac Vert", "loaders": 1, "service_minutes": 30}
    addition = {
        "id": "hire",
        "type": "addition",
        "at": "2027-01-12T05:00",
        "trucks": [truck],
        "sites": [block | {"lat": 48.2, "lon": -76.5}],
        "roads": [{"from": "F09", "to": site, "km": 20, "minutes": 30} for site in ("B01", "M02")],
        "supply": [{"block": "F09", "product": "spruce", "tonnes": 90}],
        "demand": [],
    }
    cases.record(desk, cases.EventDraft(addition, "a test"))
    more = {"id": "more", "type": "demand_change", "at": addition["at"], "mill": "M02", "product": "spruce"}
    trip = "at B01 07:45; drive F09 08:30; load spruce 09:15; drive M02 10:00; unload 10:45; drive B01 12:15"
    offer(desk, more | {"change_t": 30}, [{("H1", TUE): trip}])
    menu = flowed(ltrsp("show").stdout)
    assert "New this week: truck H1, block Lac Vert, 90 t of spruce at Lac Vert and 2 roads." in menu
    assert "H1 by 07:45 Leave Tue 07:45, home at 12:15. Add the Tue 08:30 spruce, Lac Vert to M02." in menu
    assert "<title>Lac Vert, block</title>" in page(ltrsp, home)
    ltrsp("accept", 1)
    assert "H1 (added) loading at Lac Vert 30 t spruce" in flowed(ltrsp("status", "--at", "Tue 8:40").stdout)
    assert "Lac Vert to M02" in ltrsp("diff").stdout
    assert "Version 1 to 2" not in ltrsp("show", "--version", 1).stdout


def report(at, *steps):
    fields = "do", "from", "to", "start", "end", "product", "tonnes"
    rows = [dict(zip(fields, step, strict=False)) for step in steps]
    rows = [row | {end: f"2027-01-12T{row[end]}" for end in ("start", "end")} for row in rows]
    fields = {"id": "seen", "type": "truck_report", "truck": "T02", "day": "2027-01-12"}
    return fields | {"at": f"2027-01-12T{at}", "steps": rows}


def test_what_a_truck_reported_is_no_news_to_its_driver(desk, ltrsp):
    steps = ("drive", "B02", "F02", "08:20", "09:10"), ("load", "F02", "F02", "09:10", "10:00", "pine", 31.5)
    offer(desk, report("09:50", *steps), [{}])
    menu = ltrsp("show", "--json").json
    assert [menu["options"][0][field] for field in ("changes", "trucks_affected", "ring_now")] == [0, 0, []]
    assert "T02 is loading pine at F02 until 10:00. Weighed: 31.5 t." in flowed(ltrsp("show").stdout)
    assert "No driver to call; 0 changes" in ltrsp("accept", 1).stdout
    assert "0 drivers, 0 changes" in ltrsp("diff").stdout
    assert "09:10 load pine at F02, weighed 31.5 t" in flowed(ltrsp("show", "--truck", "T02").stdout)
    assert "T02 loading at F02 31.5 t pine 10:00, as reported at 09:50" in flowed(ltrsp("status").stdout)
    orders = ltrsp("status", "--json").json["demand"]
    assert [row["planned_t"] for row in orders if (row["mill"], row["product"]) == ("M02", "pine")] == [66.5]


def test_a_late_truck_hears_only_of_what_is_to_come(desk, ltrsp):
    late = "at F02 10:00; load pine 10:45; drive M02 12:15; unload 13:00; drive B02 13:45"
    offer(desk, report("09:20", ("drive", "B02", "F02", "09:05", "09:50")), [{("T02", TUE): late}])
    menu = flowed(ltrsp("show").stdout)
    assert "T02 is on the way to F02, due at 09:50." in menu
    assert "T02 by 10:00 Load pine at F02. On Tue, the pine for M02 is 45 min later." in menu


def test_reports_that_only_give_usual_weights_share_a_line(desk, ltrsp, home):
    def weighed(at, truck, base, block, times, product, weight):
        steps = ("drive", base, block, *times[:2]), ("load", block, block, *times[1:], product, weight)
        return report(at, *steps) | {"id": truck, "truck": truck}

    for usual in (
        weighed("05:20", "T03", "B01", "F01", ("04:00", "04:45", "05:30"), "pine", 34.2),
        weighed("06:50", "T01", "B01", "F01", ("05:30", "06:15", "07:00"), "spruce", 29),
    ):
        cases.record(desk, cases.EventDraft(usual, "a test"))
    offer(desk, weighed("09:50", "T02", "B02", "F02", ("08:30", "09:15", "10:00"), "pine", 25), [{}])
    for shown in (*(flowed(ltrsp(name).stdout) for name in ("show", "status", "history")), page(ltrsp, home)):
        assert "Weights from 2 reports of days that go as planned." in shown
        assert re.findall(r"Weighed: ([\d.]+) t", shown) == ["25"]
