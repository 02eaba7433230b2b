import json
import os
from itertools import permutations

import pytest

from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.synthetic.documents import to_document
from ltrsp_ops.synthetic.weeks import generate_week
from tests.readers.saving import TINY, refusal, save_json

INSTANCE = TINY.parent / "instance.json"  # synthetic, in the layout of LTRSP-Benchmark


@pytest.fixture
def full(ruled):
    """With the remaining fields, and something of the planner's own in every table."""
    ruled |= {"callout_minutes": 90, "call_cost": 75.5, "change_cost": 0, "Planner": "Desk 2"}
    ruled["Tags"] = ["winter", {"crew": 2}]
    ruled["contractors"] = [{"id": "Nord", "min_loads": 2, "penalty_per_load": 50}]
    ruled["sites"][2]["loader_day_cost"] = 600
    ruled["trucks"][0] |= {"contractor": "Nord", "driver": "Driver 1", "phone": "+1 819 555 0101"}
    ruled["trucks"][0] |= {"earliest_start": "06:00", "latest_start": "08:00", "park_loaded": False}
    ruled["trucks"][1] |= {"Plate": "007", "Axles": 7, "Insured": True, "note": "=1+1", "Tare": 17.25}
    ruled["notices"][1]["shapes"] = ["_p~iF|ps|U", "_ulLnnqC"]
    ruled["notices"].append(ruled["notices"][0] | {"id": "no", "type": "refusal", "site": "M01"})
    for table in ("sites", "roads", "contractors", "supply", "demand", "quotas", "notices"):
        ruled[table][-1]["Our ref"] = f"é {table}"
    ruled["notices"][1]["detours"][0]["Our ref"] = "gravel"
    return ruled


@pytest.mark.parametrize("forms", list(permutations(["a.xlsx", "a"])))
def test_a_week_comes_back_whole_through_every_form(tmp_path, ltrsp, full, forms):
    source = save_json(tmp_path, full)
    week = read_week(source, print)
    for name in (*forms, "back.json"):
        ltrsp("convert", source, source := tmp_path / name)
        assert read_week(source, print) == week
    back = json.loads(source.read_text(encoding="utf-8"))
    assert back["trucks"][1].items() >= {"Plate": "007", "Axles": 7, "Insured": True, "note": "=1+1"}.items()
    assert (back["Planner"], back["supply"][-1]["Our ref"]) == ("Desk 2", "é supply")
    assert [truck.park_loaded for truck in week.trucks] == [False, True, None]


@pytest.mark.parametrize("seed", range(2))
def test_so_does_a_generated_week(tmp_path, ltrsp, seed):
    week = generate_week("company-12", seed, rules=True, fractional_payloads=True)
    ltrsp("convert", save_json(tmp_path, to_document(week)), out := tmp_path / ("a.xlsx", "a")[seed])
    assert read_week(out, print) == week


def test_own_columns_follow_their_rows_into_next_week(tmp_path, ltrsp, full):
    plan = save_json(tmp_path, {"week": full["id"], "routes": []}, "plan.json")
    ltrsp("plan", save_json(tmp_path, full), "--from", plan)
    ltrsp("next-week", "--out", tmp_path / "next.xlsx")
    ltrsp("convert", tmp_path / "next.xlsx", tmp_path / "next.json")
    following = json.loads((tmp_path / "next.json").read_text(encoding="utf-8"))
    for table in ("sites", "roads", "contractors", "supply", "demand", "quotas"):
        assert [row["Our ref"] for row in following[table] if "Our ref" in row] == [f"é {table}"]
    assert following["trucks"] == [
        {name: value for name, value in truck.items() if value is not False or name == "park_loaded"}
        for truck in full["trucks"]
    ]


def test_an_instance_is_read_with_what_is_assumed(tmp_path, ltrsp):
    said = ltrsp("convert", INSTANCE, tmp_path / "week.xlsx").stderr
    assert "assumed" in said and "cost_per_hour 90" in said
    week = read_week(tmp_path / "week.xlsx", print)
    assert week == read_week(INSTANCE, print)
    assert (week.id, week.days) == ("S1", ("2027-01-11", "2027-01-12"))
    assert [(t.id, t.contractor, t.payload_t) for t in week.trucks] == [("V1", "HB2", 40), ("V2", "HB1", 35)]
    assert [(site.opens, site.closes) for site in week.sites[-2:]] == [("07:00", "08:30"), ("00:00", "00:00")]
    roads = {(road.origin, road.to): (road.km, road.minutes) for road in week.roads}
    assert (len(roads), roads["F1", "M2"], roads["M1", "HB1"]) == (8, (120.3, 104), (0, 1))
    assert [(row.block, row.product, row.tonnes) for row in week.supply] == [("F1", "P1", 150)]


@pytest.mark.parametrize(
    ("part", "change", "expected"),
    [
        ("metadata", {"week_dates": "soon"}, "is not two dates"),
        ("metadata", {"distance_unit": "miles"}, "distance_unit"),
        ("sets", {"forests": ["F1", "F2"]}, "forest_to_mill_km: needs 2 rows of 2 numbers"),
        ("supply_s_fp", {"F9|P1": 10}, 'unknown block "F9"'),
        ("demand_d_mp", {"M1|P1": -1}, "must not be negative"),
    ],
)
def test_a_damaged_instance_is_refused(tmp_path, part, change, expected):
    instance = json.loads(INSTANCE.read_text())
    instance[part] |= change
    assert expected in refusal(save_json(tmp_path, instance))


@pytest.mark.parametrize("name", ["out.json", "out.xlsx", "out"])
def test_nothing_is_replaced_unasked_or_written_from_a_bad_file(tmp_path, ltrsp, tiny, name):
    out = tmp_path / name
    assert "this is a plan" in ltrsp("convert", tiny / "plan.json", out, code=2).stderr
    assert not out.exists()
    ltrsp("convert", tiny / "week.json", out)
    assert "--force" in ltrsp("convert", INSTANCE, out, code=2).stderr
    assert "the week to be read" in ltrsp("convert", out, out, "--force", code=2).stderr
    assert read_week(out, print).id == "tiny-1"
    ltrsp("convert", INSTANCE, out, "--force")
    assert read_week(out, print).id == "S1"


def test_what_a_table_cannot_hold_is_refused(tmp_path, ltrsp, raw):
    raw["sites"][0]["name"] = "n/a"
    refused = ltrsp("convert", save_json(tmp_path, raw), tmp_path / "out", code=2).stderr
    assert "cannot hold sites, entry 1 (B01), name" in refused
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("exists", [False, True])
def test_a_folder_is_whole_or_cannot_be_read_wherever_writing_stops(tmp_path, raw, monkeypatch, exists):
    from ltrsp_ops.errors import LtrspError
    from ltrsp_ops.readers.week_writer import write_week

    old, new, replace = read_week(TINY / "week.json", print), read_week(INSTANCE, print), os.replace
    for moves in range(0, 19, 3):
        folder, left = tmp_path / str(moves), iter(range(moves))
        if exists:
            write_week(old, folder)
        with monkeypatch.context() as patch, pytest.raises(StopIteration):
            patch.setattr(os, "replace", lambda *paths, left=left: (next(left), replace(*paths)))
            write_week(new, folder)
            raise StopIteration
        try:
            assert read_week(folder, print) in (old, new)
        except LtrspError as error:
            assert "cut short" in str(error) if exists else not folder.exists()
