from random import Random

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.loads.schedule import schedule
from ltrsp_ops.readers.loads.trips import Stop, Trip
from ltrsp_ops.readers.weeks.reach import Reach
from ltrsp_ops.readers.weeks.warnings import week_warnings
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.synthetic.weeks import generate_week


def warnings_of(raw):
    return week_warnings(Week.model_validate(raw))


def test_sound_weeks_get_none(week):
    assert week_warnings(week) == week_warnings(generate_week("sample")) == []


@pytest.mark.parametrize(
    ("table", "row", "change", "expected"),
    [
        ("sites", 2, {"opens": "16:00"}, 'Block "F01": its hours, 16:00 to 18:15, leave no slot'),
        ("sites", 2, {"opens": "04:10", "closes": "05:20"}, "leave no slot for 45 min"),
        ("demand", 0, {"product": "pien"}, 'no block supplies that product. Did you mean "pine"?'),
        (
            "demand",
            0,
            {"tonnes": 20},
            '"M01" for 20 t of "pine" is smaller than any payload (the least is 30 t)',
        ),
        ("supply", 0, {"product": "pien"}, 'No mill takes "pien", which a block supplies. Did you mean'),
        ("roads", 0, {"via": ["A", "A, B"]}, 'The via "A, B" is read as one name'),
        ("trucks", 0, {"shift_minutes": 14}, "Truck T01 can do no legal route: a shift of 14 minutes"),
        ("trucks", 0, {"max_loads": 0}, "Truck T01 can do no legal route: max_loads is 0"),
        ("trucks", 1, {"payload_t": 125}, "Truck T02 can do no legal route: no full load"),
        ("trucks", 0, {"blocks": []}, "the list of blocks is empty, which allows none"),
        ("trucks", 0, {"products": ["oak"]}, "supplied and wanted within the listed products"),
        ("trucks", 0, {"drive_minutes": 11}, "T01 can do no legal route: no load fits drive_minutes = 11"),
        ("trucks", 0, {"week_minutes": 70}, "no load fits week_minutes = 70"),
        ("trucks", 0, {"pace": 0.5}, "The pace of T01 is far from 1"),
        ("roads", 0, {"minutes": 0.75}, "B01 to F01 (45.7 km in 0.75 min) has a speed above"),
        ("roads", 0, {"minutes": 2700}, "has a speed below"),
        ("roads", 0, {"km": 25}, "a distance below the straight line"),
    ],
)
def test_each_trap_is_named(raw, table, row, change, expected):
    raw[table][row] |= change
    (warning,) = warnings_of(raw)
    assert expected in warning


def test_tolerance_lets_a_small_demand_take_a_load(raw):
    raw["demand"][0] |= {"tonnes": 20, "tolerance_t": 10}
    assert warnings_of(raw) == []


def test_no_demand_or_no_supply_is_not_blamed_on_shifts(raw):
    for table, expected in (("supply", "no block supplies"), ("demand", "has no demand")):
        warnings = warnings_of(raw | {table: [row | {"tonnes": 0} for row in raw[table]]})
        assert expected in warnings[0]
        assert "shift" not in " ".join(warnings)
    assert len(warnings) == 1


def test_the_traps_of_quotas_notices_and_truck_lists(raw):
    quota, off = {"mill": "M01", "product": "pine"}, {"id": "off", "type": "truck_off", "truck": "T01"}
    for change, expected in [
        ({"quotas": [quota | {"max_t": 3}]}, "max_t of 3, below any payload"),
        ({"quotas": [quota | {"min_t": 120}]}, "ask for 240 t in all, but it takes at most 120 t"),
        ({"notices": [off | {"starts": "2026-01-11T00:00", "minutes": 1440}]}, "falls outside this week"),
        ({"trucks": [truck | {"mills": ["M01"]} for truck in raw["trucks"]]}, "let none haul it"),
        ({"supply": [row | {"ready": "2027-02-01"} for row in raw["supply"]]}, "is ready this week"),
    ]:
        assert expected in warnings_of(raw | change)[0]


def test_what_another_day_makes_possible_gets_no_warning(raw):
    shut = {
        "id": "shut",
        "type": "site_closure",
        "site": "M01",
        "starts": "2027-01-11T00:00",
        "minutes": 1440,
    }
    lots = [row | {"tonnes": 20, "ready": day} for row in raw["supply"] for day in raw["days"]]
    assert warnings_of(raw | {"notices": [shut], "supply": lots}) == []
    raw["trucks"][0] |= {"drive_minutes": 135, "park_loaded": True}
    assert warnings_of(raw) == []
    raw["trucks"][0]["park_loaded"] = False
    assert "drive_minutes = 135" in warnings_of(raw)[0]


def test_sites_out_of_reach(raw):
    roads = raw["roads"]
    raw["roads"] = [road for road in roads if "F03" not in (road["from"], road["to"])]
    assert warnings_of(raw) == [
        'Block "F03": no truck can reach it, since no road leads to it from a truck\'s base.'
    ]
    raw["roads"].append({"from": "B01", "to": "F03", "km": 60, "minutes": 60, "one_way": True})
    assert "from it back" in warnings_of(raw)[0]
    raw["roads"][-1] |= {"one_way": False, "km": 300, "minutes": 300}
    assert "within its shift" in warnings_of(raw)[0]


def test_a_clock_change_in_a_night_shift(raw):
    night = raw | {"days": ["2027-03-13"], "day_start": "10:00", "day_end": "05:00"}
    assert "clock changes during the working day of 2027-03-13" in warnings_of(night)[0]


def test_no_truck_is_called_idle_if_the_checker_passes_a_route_for_it(raw):
    random, answers = Random(1), set()
    for _ in range(60):
        for road in raw["roads"]:
            road["minutes"] = random.randrange(30, 200)
        for site in raw["sites"][2:]:
            site |= {
                "opens": f"{random.randrange(3, 11):02}:00",
                "closes": f"{random.randrange(8, 16):02}:00",
            }
        raw["trucks"][0]["shift_minutes"] = random.randrange(250, 450)
        situation = undisturbed(Week.model_validate(raw))
        lanes = [(block, mill) for block in ("F01", "F02", "F03") for mill in ("M01", "M02")]
        stops = [
            (Stop("load", block, "pine", None), Stop("unload", mill, "pine", None)) for block, mill in lanes
        ]
        days = [schedule([Trip(("T01", 0), ("B01",), pair)], {}, situation) for pair in stops]
        has_route = any(not Checker(situation).check(day).faults for day in days)
        can_deliver = Reach(situation).can_deliver(situation.trucks["T01"])
        assert can_deliver or not has_route
        answers.add((has_route, can_deliver))
    assert answers >= {(True, True), (False, False)}
