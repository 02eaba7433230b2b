"""The optional rules, in every form of a week."""

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.law import under_law
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.week_writer import week_grids, write_week
from tests.readers.saving import put, refusal, save_folder, save_json, save_workbook


@pytest.mark.parametrize("name", ["week.json", "week.xlsx", "week"])
def test_a_written_week_is_read_back_whole(tmp_path, ruled, name):
    limits = {"shift_minutes": 840, "rest_minutes": 480, "drive_minutes": 660, "week_minutes": 3600}
    ruled["trucks"][1] |= {"id": "=1+1", "hours": "us", "mills": []} | limits
    ruled["sites"][0]["name"] = "a\x07_x000D_b"
    ruled["roads"][1] |= {"estimated": True, "shape": "@|_xABCD_\\~"}
    week = Week.model_validate(ruled | {"map_files": ["a.osm", "b c.osm"], "map_credit": "© Someone"})
    write_week(week, tmp_path / name)
    assert read_week(tmp_path / name, print) == week


def test_what_would_not_be_read_back_is_not_written(tmp_path, ruled):
    (tmp_path / "km.csv").touch()
    with pytest.raises(InputError, match=r"km\.csv would be read along"):
        write_week(Week.model_validate(ruled), tmp_path)
    ruled["roads"][0]["via"] = ["a;b"]
    with pytest.raises(InputError, match=r"Write the week as \.json"):
        write_week(Week.model_validate(ruled), tmp_path / "week.xlsx")


def test_rules_as_a_planner_types_them(tmp_path, ruled, notices):
    grids = week_grids(ruled)
    for column, cell in (("blocks", "f01, F02"), ("mills", "m01"), ("products", "Pine / SPRUCE")):
        put(grids["trucks"], 2, column, cell)
    for column, cell in (("blocks", "tous"), ("mills", "-"), ("products", "*"), ("park_loaded", "oui")):
        put(grids["trucks"], 3, column, cell)
    put(grids["trucks"], 4, "drive_minutes", "7h")
    put(grids["sites"], 7, "postal_code", 4401)
    put(grids["supply"], len(grids["supply"]), "ready", "mardi")
    put(grids["quotas"], 3, "day", "12 janv. 2027")
    for column, cell in (("type", "Congé"), ("starts", "Tuesday"), ("minutes", "24:00")):
        put(grids["notices"], 2, column, cell)
    put(grids["notices"], 3, "road", "b01-F01")
    put(grids["detours"], 2, "notice", "Bridge")
    french = {"blocks": "Chantiers", "day_cost": "Coût par jour", "ready": "Prêt le", "max_t": "Max (t/jour)"}
    for grid in grids.values():
        grid[0] = [french.get(word, word) for word in grid[0]]
    grids["Avis"], grids["Déviations"] = grids.pop("notices"), grids.pop("detours")
    for path in (save_workbook(tmp_path, grids), save_folder(tmp_path, grids, ";")):
        assert read_week(path, notices.append) == Week.model_validate(ruled)
    assert not notices


@pytest.mark.parametrize(
    ("table", "row", "column", "cell", "expected"),
    [
        ("trucks", 2, "blocks", "F01; F9", 'unknown block "F9"'),
        ("trucks", 2, "blocks", "?", 'unknown block "?"'),
        ("trucks", 2, "mills", "F01", '"F01" is a block, not a mill'),
        ("trucks", 2, "products", "pine; sprcue", 'Did you mean "spruce"?'),
        ("trucks", 2, "products", "logs", 'unknown product "logs"'),
        ("trucks", 2, "pace", 65, "must be at most 10"),
        ("trucks", 2, "hours", "canda", 'unknown hours rule "canda". Choose from canada'),
        ("supply", 2, "ready", "soon", '"soon" is not a date'),
        ("quotas", 2, "product", "oak", '"M01" has no demand for "oak"'),
        ("quotas", 2, "min_t", 90, "90 is above max_t, 80"),
        ("quotas", 3, "day", "2027-01-13", "is not a working day"),
        ("notices", 2, "truck", "T09", 'unknown truck "T09"'),
        ("notices", 2, "site", "M01", "a truck_off takes no site"),
        ("notices", 2, "starts", "2027-01-12 25:00", "is not a date and time"),
        ("detours", 2, "notice", "brigde", 'Did you mean "bridge"?'),
        ("detours", 2, "notice", None, "missing"),
        ("detours", 2, "km", -1, "must not be negative"),
    ],
)
def test_a_bad_rule_is_refused_at_its_cell(tmp_path, ruled, table, row, column, cell, expected):
    grids = week_grids(ruled)
    put(grids[table], row, column, cell)
    message = refusal(save_folder(tmp_path, grids))
    assert f"{table}.csv, row {row}, column {chr(65 + grids[table][0].index(column))} ({column}): " in message
    assert expected in message
    assert "\n" not in message


@pytest.mark.parametrize("table", ["supply", "quotas"])
def test_rows_of_one_date_are_duplicates(tmp_path, ruled, table):
    ruled[table].append(ruled[table][-1])
    assert '"2027-01-12", first given at' in refusal(save_json(tmp_path, ruled))


def test_a_notice_may_name_a_bridge_only_if_a_map_is_to_give_it(tmp_path, raw):
    closure = {"type": "road_closure", "via": "Pont Héva", "starts": "2027-01-12", "minutes": 60}
    path = save_json(tmp_path, raw | {"roads": [], "notices": [closure]})
    assert 'unknown via "Pont Héva"' in refusal(path)
    (notice,) = read_week(path, print, roads_to_come=True).notices
    assert (notice.id, notice.starts) == ("notice-1", "2027-01-12T00:00")


def test_bad_days_do_not_spoil_every_date(tmp_path, ruled):
    assert "\n" not in refusal(save_json(tmp_path, ruled | {"days": ["never"]}))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("Canada", (840, 600, 780, 4200)),
        ("canada north", (1080, 480, 900, 4800)),
        ("USA", (840, 600, 660, 3600)),
        ("us-70", (840, 600, 660, 4200)),
    ],
)
def test_a_named_rule_fills_the_limits_that_are_not_given(tmp_path, raw, notices, rule, expected):
    del raw["trucks"][0]["shift_minutes"], raw["trucks"][0]["rest_minutes"]
    raw["trucks"][0]["hours"] = rule
    raw["trucks"][1] |= {"hours": rule, "drive_minutes": 960}
    one, other, _ = read_week(save_json(tmp_path, raw), notices.append).trucks
    one, other = under_law(one, "UTC"), under_law(other, "UTC")
    assert (one.shift_minutes, one.rest_minutes, one.drive_minutes, one.week_minutes) == expected
    assert (other.shift_minutes, other.drive_minutes, other.week_minutes) == (495, 960, expected[3])
    (notice,) = notices
    assert "960 is used, though the rule" in notice


@pytest.mark.parametrize(
    ("table", "title", "cell"),
    [
        ("trucks", "pace", 65),
        ("trucks", "products", "tree-length logs"),
        ("trucks", "mills", "northern group"),
        ("trucks", "hours", 10),
        ("trucks", "day_cost", "call 555 1234"),
        ("supply", "ready", "yes"),
        ("supply", "ready", 450),
        ("roads", "loaded_minutes", "slow"),
    ],
)
def test_a_column_with_the_name_of_a_rule_is_never_set_aside(tmp_path, raw, table, title, cell):
    for row in raw[table]:
        row[title] = cell
    for path in (save_folder(tmp_path, week_grids(raw)), save_json(tmp_path, raw)):
        assert "rename it" in refusal(path)


def test_nor_is_a_table(tmp_path, raw):
    assert "rename it" in refusal(save_json(tmp_path, raw | {"quotas": "see the mill"}))
    assert "rename it" in refusal(save_folder(tmp_path, week_grids(raw) | {"notices": [["Drive safely"]]}))


@pytest.mark.parametrize(
    "titles", [("Driver's name", "Cell", "Carrier"), ("Nom du chauffeur", "Téléphone", "Entrepreneur")]
)
def test_drivers_and_contractors_are_read_under_their_usual_titles(tmp_path, raw, notices, titles):
    raw["trucks"][0] |= dict(zip(titles, ("Driver 1", 8195550101, "transport nord"), strict=True))
    raw["contractors"] = [{"id": "Transport Nord", "min_loads": 2, "penalty_per_load": 50}]
    truck = read_week(save_json(tmp_path, raw), notices.append).trucks[0]
    assert (truck.driver, truck.phone, truck.contractor) == ("Driver 1", "8195550101", "Transport Nord")
    assert not notices


@pytest.mark.parametrize(
    ("table", "fields", "expected"),
    [
        ("contractors", {"id": "Transprot Nord"}, 'Did you mean "Transport Nord"?'),
        ("contractors", {"id": "other"}, "duplicate id"),
        ("sites", {"loader_day_cost": 600}, "this is a base"),
        ("trucks", {"earliest_start": "09:00", "latest_start": "08:00"}, "is before earliest_start"),
    ],
)
def test_promises_and_starting_hours_must_agree_with_the_week(tmp_path, raw, table, fields, expected):
    raw["trucks"][0]["contractor"] = "Transport Nord"
    raw["contractors"] = [{"id": "Transport Nord", "min_loads": 2, "penalty_per_load": 50}, {"id": "Other"}]
    raw[table][0] |= fields
    assert expected in refusal(save_json(tmp_path, raw))


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"quotas": {"mill": "M01", "product": "pine", "max_t": 80}}, "expected a list"),
        ({"quotas": ["see Ann", {"mill": "M01", "product": "pine"}]}, "expected a group of fields"),
        ({"notices": [{"type": "truck_off", "truck": "T01"}]}, "starts: missing"),
        ({"quotas": [{"mil": "M01", "prodcut": "pine"}]}, 'Did you mean "product"?'),
        ({"qoutas": []}, 'Did you mean "quotas"?'),
    ],
)
def test_a_key_that_may_be_meant_as_a_table_of_rules_is_refused(tmp_path, raw, fields, expected):
    assert expected in refusal(save_json(tmp_path, raw | fields))


@pytest.mark.parametrize(
    ("title", "cells", "expected"),
    [
        ("blocks", ["F09", "F09", "F09"], 'unknown block "F09"'),
        ("blocks", ["F01", "north", "north"], 'unknown block "north"'),
        ("products", ["sprcue", "sprcue", "sprcue"], 'Did you mean "spruce"?'),
        ("products", [["oak"], ["oak"], ["oak"]], 'unknown product "oak"'),
        ("pace", [0, 0, 0], "pace"),
        ("pace", [1.1, 65, 65], "must be at most 10"),
        ("hours", ["canda", "canda", "canda"], "unknown hours rule"),
        ("drive_minutes", ["10 hours or so", "none yet", "none yet"], "is not a number"),
        ("drive_minuts", [600, 600, 600], 'Did you mean "drive_minutes"?'),
        ("bloks", ["F01", "F01", "F01"], 'Did you mean "blocks"?'),
        ("park_load", [True, True, True], 'Did you mean "park_loaded"?'),
    ],
)
def test_a_column_that_may_be_meant_as_a_rule_is_refused(tmp_path, raw, title, cells, expected):
    for truck, cell in zip(raw["trucks"], cells, strict=True):
        truck[title] = cell
    assert expected in refusal(save_json(tmp_path, raw))


def test_a_matrix_of_loaded_minutes_adds_to_the_roads_and_makes_none(tmp_path, raw, week):
    grids = week_grids(raw) | {"Loaded minutes": [["", "M01", "M02"], ["F01", 70, None], ["F02", 0, 66]]}
    roads = undisturbed(read_week(save_folder(tmp_path, grids), print)).roads
    assert roads.keys() == undisturbed(week).roads.keys()
    loaded = {frozenset(link): road.loaded_minutes for link, road in roads.items() if road.loaded_minutes}
    assert loaded == {frozenset(("F01", "M01")): 70, frozenset(("F02", "M02")): 66}
    grids["roads"] = [row for row in grids["roads"] if row[:2] != ["F01", "M01"]]
    assert "minutes.csv, row 2, column B: no road is given" in refusal(save_folder(tmp_path, grids))
