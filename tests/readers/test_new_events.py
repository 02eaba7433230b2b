"""Additions, quota changes, detours and truck reports, read against the week as it stands."""

import pytest

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.event_reader import EventDraft, read_event
from tests.readers.saving import refusal, save_json
from tests.rules.building import MONDAY, after, situation

OUT = {"do": "drive", "from": "B", "to": "F", "start": f"{MONDAY}T06:10", "end": f"{MONDAY}T07:20"}
LOAD = OUT | {"do": "load", "from": "F", "start": OUT["end"], "end": f"{MONDAY}T08:00", "product": "pine"}
REPORT = {"type": "truck_report", "truck": "T1", "day": MONDAY}
QUOTA = {"type": "quota_change", "mill": "M", "product": "pine"}
CLOSURE = {"type": "road_closure", "via": "bridge", "minutes": 60}
WOOD = {"type": "supply_change", "block": "F", "product": "pine", "change_t": 30}
DETOUR = {"from": "F", "to": "M", "km": 80, "minutes": 90}
BLOCK = {
    "type": "addition",
    "sites": [{"id": "H", "kind": "block", "loaders": 1, "service_minutes": 30}],
    "roads": [{"from": "h", "to": "m", "km": 5, "minutes": 9, "via": ["ford"]}],
    "supply": [{"block": "H", "product": "PINE", "tonnes": "60"}],
}


def read(fields, state=None):
    draft = EventDraft({"id": "e", "at": f"{MONDAY}T07:30"} | fields, "event.json")
    return draft.resolve(state or situation(), print)


@pytest.mark.parametrize(
    ("fields", "own"),
    [
        (WOOD, {"ready": 450}),
        (WOOD, {"ready": "at roadside"}),
        (CLOSURE, {"detour": "by Route 11"}),
        (CLOSURE, {"place": {"lat": 48.5, "lon": -78.1}}),
    ],
)
def test_a_senders_own_field_with_the_name_of_a_rule_is_refused(tmp_path, fields, own):
    path = save_json(tmp_path, {"id": "e", "at": f"{MONDAY}T07:30"} | fields | own)
    assert "rename it" in refusal(path, read_event, situation())


@pytest.mark.parametrize("ready", ["tomorrow", "2027-13-01"])
def test_what_is_meant_as_a_day_when_wood_is_ready_is_refused(tmp_path, ready):
    path = save_json(tmp_path, {"id": "e", "at": f"{MONDAY}T07:30", "ready": ready} | WOOD)
    assert "is not a date" in refusal(path, read_event, situation())


def test_a_loose_report_is_the_same_as_a_clean_one():
    steps = [
        OUT | {"do": "Drive", "from": "b ", "start": "Mon 6h10"},
        LOAD | {"product": "Pine", "Tonnes": "28,4"},
    ]
    loose = {"Type": "Truck report", "Camion": "t1", "day": "lundi", "Steps": steps}
    assert read(loose) == read(REPORT | {"steps": [OUT, LOAD | {"tonnes": 28.4}]})


def test_what_an_addition_brought_can_be_named():
    state = after(situation(), {}, read(BLOCK))
    assert state.supply["H", "pine"] == 60
    assert read({"type": "site_closure", "site": "h", "minutes": 5}, state).site == "H"
    assert read(CLOSURE | {"via": "Ford"}, state).via == "ford"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (REPORT, "steps: missing"),
        (REPORT | {"steps": [], "day": "2027-01-13"}, "not a working day"),
        (REPORT | {"steps": [LOAD]}, "starts its day at B"),
        (REPORT | {"steps": [OUT, LOAD | {"start": f"{MONDAY}T07:25"}]}, "does not follow on"),
        (REPORT | {"steps": [OUT | {"start": f"{MONDAY}T07:30", "end": LOAD["end"]}]}, "only what has begun"),
        (REPORT | {"steps": [OUT | {"end": f"{MONDAY}T06:00"}]}, "before the step's start"),
        (REPORT | {"steps": [OUT | {"start": "2027-01-04T06:10"}]}, f"is not on {MONDAY}"),
        (REPORT | {"steps": [OUT | {"tonnes": 20}]}, "only a loading or an unloading"),
        (REPORT | {"steps": [OUT, LOAD | {"product": None}]}, "Every load step needs it"),
        (REPORT | {"steps": [OUT, "load"]}, "expected a group of fields"),
        (QUOTA | {"product": "oak"}, 'no demand for "oak"'),
        (QUOTA | {"min_t": 60, "max_t": 30}, "is above max_t"),
        (QUOTA | {"day": "2027-01-13"}, "not a working day"),
        (CLOSURE | {"detours": [DETOUR | {"to": "G"}]}, "is closed by this event"),
        (CLOSURE | {"detours": [DETOUR, DETOUR]}, "two detours"),
        ({"type": "addition"}, "at least one of"),
        (BLOCK | {"supply": [{"block": "M", "product": "pine", "tonnes": 1}]}, "is a mill, not a block"),
        (BLOCK | {"quotas": [{"mill": "N", "product": "pine", "max_t": 1}]}, "demand"),
        ({"type": "truck_off", "truck": "T3", "minutes": 5}, 'unknown truck "T3"'),
    ],
)
def test_a_fault_is_named(fields, words):
    with pytest.raises(InputError, match=words):
        read(fields)


ASSIGNMENT = {"type": "assignment", "truck": "t1", "day": "Mon", "mill": "m", "product": "Pine"}


def test_an_assignment_takes_the_week_s_spelling():
    order = read(ASSIGNMENT | {"from": "f"})
    assert (order.truck, order.day, order.mill, order.product, order.origin) == (
        "T1",
        MONDAY,
        "M",
        "pine",
        "F",
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (ASSIGNMENT | {"mill": "N"}, "has no demand for"),
        (ASSIGNMENT | {"from": "Z"}, "unknown site"),
        (ASSIGNMENT | {"day": "2027-01-13"}, "not a working day"),
        (ASSIGNMENT | {"minutes": 60}, "takes no minutes"),
        ({"type": "refusal", "truck": "T1", "site": "B", "minutes": 60}, "is a base"),
        ({"type": "site_closure", "site": "F", "minutes": 60, "Truck": "T1"}, "use the type refusal"),
        (CLOSURE | {"extra_minutes": 20}, "takes no extra_minutes.*road_delay"),
        (QUOTA | {"min_t": 30, "starts": f"{MONDAY}T12:00"}, "takes no starts"),
    ],
)
def test_an_event_that_would_not_mean_what_it_says_is_refused(fields, words):
    with pytest.raises(InputError, match=words):
        read(fields)


def test_empty_fields_of_other_types_and_a_breakdown_s_place_change_nothing():
    assert read(CLOSURE | {"truck": None, "loaders": 0, "steps": []}) == read(CLOSURE)
    assert read({"type": "truck_breakdown", "truck": "T1", "minutes": 60, "site": "F"}).truck == "T1"
