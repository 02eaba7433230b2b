"""Parked loads, reported days and hired trucks, in every export and back."""

import csv
import io
import json
from datetime import UTC, datetime

import pytest

from ltrsp_ops.desk.exporting import WRITERS
from ltrsp_ops.domain.timetable import to_plan, to_timetable
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.handoff.load_ids import carry_over
from ltrsp_ops.handoff.manifest import Edition, Manifest
from ltrsp_ops.readers.plan_reader import read_plan
from ltrsp_ops.settings.handoff import ExportSettings
from tests.domain.test_loads import PARKED, reported
from tests.handoff.tenders import parse, values
from tests.rules.building import MONDAY, ROUND_TRIP, TUESDAY, after, duty, news, situation

STATE = situation(truck={"park_loaded": True})


def edition(state, timetable, before=None):
    ids = carry_over(state.week, timetable, before and (before.timetable, before.load_ids))
    return Edition(before.number + 1 if before else 1, timetable, ids, state)


def export(form, edition, since=None):
    return WRITERS[form](Manifest(edition, datetime.now(UTC), since), ExportSettings()).decode("utf-8-sig")


def rows(*editions):
    return list(csv.DictReader(io.StringIO(export("csv", *editions))))


def read_back(tmp_path, form, edition):
    (tmp_path / "export").write_text(export(form, edition))
    plan = read_plan(tmp_path / "export", edition.situation, pytest.fail)
    return to_timetable(plan, edition.situation.week)


def test_a_parked_load_is_one_row_and_one_tender_over_two_days():
    _, row = rows(edition(STATE, PARKED))
    assert (row["day"], row["load_start"], row["unload_start"]) == (
        MONDAY,
        f"{MONDAY}T11:00",
        f"{TUESDAY}T07:00",
    )
    assert f"drive B 13:00; on {TUESDAY}; at B 06:00; with pine; drive M 07:00" in row["itinerary"]
    _, tender = parse(export("x12", edition(STATE, PARKED))).tenders
    assert values(tender, "G6202") == ["20270111", "20270112"]


@pytest.mark.parametrize("form", WRITERS)
def test_a_parked_load_reads_back(tmp_path, form):
    assert read_back(tmp_path, form, edition(STATE, PARKED)) == PARKED


def test_a_load_that_is_sent_home_for_the_night_keeps_its_id():
    first = edition(STATE, {("T1", 0): duty("drive F, load pine, drive M, unload, " + ROUND_TRIP)})
    (change,) = rows(edition(STATE, PARKED, first), first)
    assert (change["load_id"], change["status"]) == (rows(first)[1]["load_id"], "changed")
    never = edition(STATE, {("T1", 0): PARKED["T1", 0]}, first)
    assert [row["status"] for row in rows(never)] == ["planned", "parked"]
    assert [row["status"] for row in rows(never, first)] == ["cancelled"]


def test_a_weighed_load_is_changed_for_the_tms():
    planned = {("T1", 0): duty(ROUND_TRIP)}
    steps = to_plan(planned, STATE.week).model_dump()["routes"][0]["steps"][:2]
    steps[1]["tonnes"] = 28.4
    state = after(STATE, planned, news("truck_report", "08:00", truck="T1", day=MONDAY, steps=steps))
    first = edition(STATE, planned)
    second = edition(state, with_reports(state, planned), first)
    (load,) = json.loads(export("json", second, first))["loads"]
    assert (load["status"], load["tonnes"]) == ("changed", 28.4)
    assert values(parse(export("x12", second, first)).segments, "L301") == ["28400"]
    assert rows(first)[0]["tonnes"] == "30"


@pytest.mark.parametrize("form", WRITERS)
def test_a_reported_day_with_no_loading_reads_back(tmp_path, form):
    state, timetable = reported(
        STATE, "drive M pine 06:07 07:20", "unload M pine 07:20 07:55", "drive B - 07:55 09:01"
    )
    (row,) = rows(edition(state, timetable))
    assert (row["block"], row["mill"], row["load_start"], row["tonnes"]) == ("", "M", "", "30")
    assert read_back(tmp_path, form, edition(state, timetable)) == timetable


@pytest.mark.parametrize("form", WRITERS)
def test_a_hired_truck_and_a_new_block_read_back(tmp_path, form):
    block = {"id": "H", "kind": "block", "name": "High Ridge", "loaders": 1, "service_minutes": 60}
    truck = STATE.trucks["T1"].model_dump() | {"id": "hired", "payload_t": 35}
    state = after(STATE, {}, news("addition", "05:00", trucks=[truck], sites=[block]))
    hired = edition(state, {("hired", 0): duty(ROUND_TRIP.replace("F", "H"))})
    assert read_back(tmp_path, form, hired) == hired.timetable
    assert rows(hired)[0]["tonnes"] == "35"
    assert "N1*SF*High Ridge" in export("x12", hired)
