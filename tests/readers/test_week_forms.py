"""However a week is saved, it is the same week."""

import json
from datetime import datetime, time

import pytest
from openpyxl import load_workbook

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.week_writer import week_grids
from tests.readers.saving import matrix, put, refusal, save_folder, save_json, save_workbook


def in_french(cell):
    if isinstance(cell, float):
        return str(cell).replace(".", ",")
    if isinstance(cell, str) and cell[2:3] == ":":
        return f"{int(cell[:2])} h {cell[3:]}"
    return {"yes": "VRAI", "no": "FAUX"}.get(cell, cell)


def french_grids(raw):
    titles = {"week": "Semaine", "trucks": "Camions", "roads": "Chemins", "supply": "Offre"}
    headers = {"product": "Produit", "mill": "Usine", "payload_t": "Charge utile (t)"}
    grids = {}
    for name, (header, *rows) in week_grids(raw).items():
        header = [headers.get(word, f" {word.replace('_', ' ').title()} ") for word in header]
        body = [[in_french(cell) for cell in row] for row in rows]
        grids[titles.get(name, name)] = [
            ["Hiver 2027, révisé"],
            [],
            header,
            *body[:1],
            ["", ""],
            *body[1:],
            [],
        ]
    return grids


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_french_csv_files(tmp_path, raw, week, notices, delimiter, encoding):
    assert read_week(save_folder(tmp_path, french_grids(raw), delimiter, encoding), notices.append) == week
    assert all("Windows-1252" in notice for notice in notices)


def test_json_workbook_and_french_files_store_the_same_week_and_recover_alike(tmp_path, raw, tiny, ltrsp):
    forms = [save_json(tmp_path, raw), save_workbook(tmp_path, week_grids(raw))]
    forms.append(save_folder(tmp_path, french_grids(raw), ";", "cp1252"))
    results = []
    for number, path in enumerate(forms):
        home = tmp_path / f"home{number}"
        ltrsp("plan", path, "--from", tiny / "plan.json", "--home", home)
        ltrsp(
            "recover", tiny / "events" / "truck-delay.json", "--budget", "0", "--threads", "1", "--home", home
        )
        stored = Desk(home, print).logbook().week.model_dump_json()
        results.append((stored, ltrsp("export", "--option", "1", "--format", "json", "--home", home).stdout))
    assert results[0] == results[1] == results[2]


def test_spreadsheet_dates_times_and_numbers_as_text(tmp_path, raw, week, notices):
    grids = week_grids(raw)
    grids["week"] = [
        ["id", "timezone", "days", "day_start", "day_end", "slot_minutes"],
        ["tiny-1", "america/toronto", datetime(2027, 1, 12), time(4), 15.25 / 24, "45"],
        [None, None, 46398],
    ]
    put(grids["trucks"], 2, "shift_minutes", time(8, 15))
    put(grids["trucks"], 3, "bases", " b02\xa0")
    put(grids["supply"], 2, "product", "PINE ")
    put(grids["sites"], 2, "loaders", "-")
    assert read_week(save_workbook(tmp_path, grids), notices.append) == week
    assert not notices


@pytest.mark.parametrize(
    "days",
    [
        [["days", "2027-01-11", "2027-01-12"]],
        [["days", "2027-01-11"], ["", "2027-01-12"]],
        [["Jours", "2027-01-11, 2027-01-12"]],
    ],
)
def test_days_across_down_or_in_one_cell(tmp_path, raw, week, days):
    grids = week_grids(raw)
    grids["week"] = [row[:2] for row in grids["week"][1:] if row[0] != "days"] + days
    assert read_week(save_folder(tmp_path, grids), print) == week


def test_a_bridge_has_one_name_however_it_is_spelt(tmp_path, raw):
    for road, name in zip(raw["roads"], ("pont heva", "Pont Héva", "Pont Héva"), strict=False):
        road["via"] = [name]
    assert {road.via for road in read_week(save_json(tmp_path, raw), print).roads} == {(), ("Pont Héva",)}


def test_a_week_named_after_its_monday(tmp_path, raw):
    grids = week_grids(raw | {"id": datetime(2027, 1, 11)})
    assert read_week(save_workbook(tmp_path, grids), print).id == "2027-01-11"


def test_ids_that_are_numbers(tmp_path, raw):
    grids = week_grids(raw)
    for grid in grids.values():
        grid[:] = [[{"T01": 101.0, "F01": 7}.get(cell, cell) for cell in row] for row in grid]
    put(grids["sites"], 4, "id", "007")
    week = read_week(save_workbook(tmp_path, grids), print)
    assert (week.trucks[0].id, week.supply[0].block, week.roads[0].to) == ("101", "007", "007")


def test_totals_units_and_repeated_headers_are_not_rows(tmp_path, raw, week, notices):
    grids = week_grids(raw)
    supply = grids["supply"]
    grids["supply"] = [supply[0], ["", "", "(t)"], *supply[1:3], supply[0], *supply[3:], ["Total", "", 527]]
    assert read_week(save_folder(tmp_path, grids), notices.append) == week
    assert len(notices) == 1
    assert "supply.csv, row 10" in notices[0]
    grids["supply"][1][2] = "m3"
    assert "supply.csv, row 2" in refusal(save_folder(tmp_path, grids))


def test_merged_cells_hold_for_every_row(tmp_path, raw, week):
    path = save_workbook(tmp_path, week_grids(raw))
    book = load_workbook(path)
    book["supply"].merge_cells("A2:A3")
    book["trucks"].merge_cells("F2:F4")
    book.save(path)
    assert read_week(path, print) == week


def with_matrices(raw):
    grids = week_grids(raw) | {measure: matrix(raw, measure) for measure in ("km", "minutes")}
    del grids["roads"]
    return grids


def test_square_triangular_and_json_matrices(tmp_path, raw, week):
    grids = with_matrices(raw)
    assert read_week(save_workbook(tmp_path, grids), print) == week
    squares = {name: [row[1:] for row in grids[name][1:]] for name in ("km", "minutes")}
    assert (
        read_week(save_json(tmp_path, raw | {"roads": {"sites": grids["km"][0][1:]} | squares}), print)
        == week
    )
    grids["km"] = [
        [in_french(cell) for cell in row[: number + 1 if number else None]]
        for number, row in enumerate(grids["km"])
    ]
    grids["minutes"] = [[*row[:0:-1], row[0]] for row in grids["minutes"]]
    roads = undisturbed(read_week(save_folder(tmp_path, grids, ";"), print)).roads
    assert {link: (road.km, road.minutes) for link, road in roads.items()} == {
        link: (road.km, road.minutes) for link, road in undisturbed(week).roads.items()
    }


def test_zeros_in_the_unused_half_of_a_matrix_are_no_roads(tmp_path, raw, week):
    grids = with_matrices(raw)
    for name in ("km", "minutes"):
        for number, row in enumerate(grids[name][1:], 1):
            row[1:number] = [cell and 0 for cell in row[1:number]]
    assert read_week(save_folder(tmp_path, grids), print) == week


@pytest.mark.parametrize(("km", "minutes"), [(0, 0), (0.1, 0), (0, 1)])
def test_a_zero_opposite_a_small_figure_is_a_road(tmp_path, raw, notices, km, minutes):
    grids = with_matrices(raw)
    for name, there, back in (("km", 0.2, km), ("minutes", 1, minutes)):
        put(grids[name], 2, "M01", there)
        put(grids[name], 7, "B01", back)
    road = undisturbed(read_week(save_folder(tmp_path, grids), notices.append)).roads["M01", "B01"]
    assert (road.km, road.minutes) == (km, minutes)
    assert "row 7, column B: 0 is read as a road of no length" in notices[0]


def test_a_zero_that_nothing_explains_is_refused(tmp_path, raw):
    grids = with_matrices(raw)
    for name in ("km", "minutes"):
        put(grids[name], 2, "M01", 0)
        put(grids[name], 7, "B01", 0)
    assert "0 could mean no road, or a road of no length" in refusal(save_folder(tmp_path, grids))


def test_a_zero_opposite_a_long_road_closes_that_direction_aloud(tmp_path, raw, notices):
    grids = with_matrices(raw)
    for name in ("km", "minutes"):
        put(grids[name], 7, "B01", 0)
    roads = undisturbed(read_week(save_folder(tmp_path, grids), notices.append)).roads
    assert ("M01", "B01") not in roads
    assert roads["B01", "M01"].one_way
    assert "km.csv, row 7, column B: 0 is read as no road" in notices[0]


def test_every_spelling_of_a_site_or_product_works_in_every_table(tmp_path, raw):
    raw["sites"][2] |= {"id": "007", "name": "Lac Héva"}
    raw = json.loads(json.dumps(raw).replace("F01", "007").replace("pine", "012"))
    raw["trucks"][0] |= {"blocks": ["007"], "products": ["012"]}
    raw["quotas"] = [{"mill": "M01", "product": "012", "max_t": 80}]
    for spelling in (7, "LAC HEVA"):
        grids = with_matrices(raw)
        grids["sites"][0][0] = "code"
        for name in ("km", "minutes", "supply", "trucks"):
            grids[name] = [[spelling if cell == "007" else cell for cell in row] for row in grids[name]]
        for name, column in (("demand", "product"), ("quotas", "product"), ("trucks", "products")):
            put(grids[name], 2, column, 12)
        assert read_week(save_workbook(tmp_path, grids), print) == Week.model_validate(raw)


def test_a_cell_of_several_lines_is_one_cell(tmp_path, raw, week, notices):
    grids = week_grids(raw)
    grids["demand"][0].append("note")
    grids["demand"][1].append("Call first.\nGate 2, then the scale")
    grids["demand"][2].append("Ann, Bo, Cy\nor Di")
    found = read_week(save_folder(tmp_path, grids), notices.append)
    assert (found.demand, found.own_columns[1].cells) == (week.demand, {"note": "Ann, Bo, Cy\nor Di"})
    (notice,) = notices
    assert "demand.csv: row 3" in notice


def test_a_matrix_keeps_directions_apart_and_a_list_adds_to_it(tmp_path, raw):
    grids = with_matrices(raw)
    put(grids["minutes"], 4, "M01", 70)
    for measure in ("km", "minutes"):
        put(grids[measure], 4, "M02", None)
    grids["roads"] = [["from", "to", "via", "slow"], ["m01", "F01", "Pont A; Pont B", "6h-8h=1h30"]]
    roads = undisturbed(read_week(save_workbook(tmp_path, grids), print)).roads
    assert (roads["F01", "M01"].minutes, roads["M01", "F01"].minutes) == (70, 53)
    assert roads["F01", "M01"].via == roads["M01", "F01"].via == ("Pont A", "Pont B")
    assert roads["F01", "M01"].slow[0].model_dump() == {"start": "06:00", "end": "08:00", "minutes": 90}
    assert ("F01", "M02") not in roads
    assert roads["M02", "F01"].one_way


def test_a_fault_in_a_matrix_names_its_cell(tmp_path, raw):
    grids = with_matrices(raw)
    put(grids["minutes"], 4, "M01", -5)
    grids["km"][0][2] = "BO2"
    message = refusal(save_workbook(tmp_path, grids))
    assert "sheet minutes, row 4, column G: must not be negative" in message
    assert 'sheet km, row 1, column C: unknown site "BO2". Did you mean "B02"?' in message


def test_a_matrix_called_roads_must_say_what_it_holds(tmp_path, raw, notices):
    grids = week_grids(raw) | {"roads": matrix(raw, "km")}
    assert "must say what it holds" in refusal(save_folder(tmp_path, grids))
    grids["roads"][0][0] = "km"
    road = read_week(save_folder(tmp_path, grids), notices.append).roads[0]
    assert (road.km, road.minutes, road.estimated) == (45.7, 50, True)
    assert "55 km/h" in notices[0]


def test_roads_are_estimated_from_coordinates_and_said_to_be(tmp_path, raw, notices):
    del raw["roads"]
    week = read_week(save_json(tmp_path, raw | {"detour_factor": 1.3, "speed_kmh": 60}), notices.append)
    # B01 and F01 lie 35.2 km apart on a sphere of the Earth's radius.
    assert (week.roads[0].km, week.roads[0].minutes, week.roads[0].estimated) == (45.8, 46, True)
    assert notices[0].startswith("20 of the 20 roads are estimates")
    assert "detour factor of 1.3" in notices[0]
    del raw["sites"][2]["lat"]
    assert "lat and lon for F01" in refusal(save_json(tmp_path, raw))


def test_gaps_in_given_roads_are_filled_only_on_request(tmp_path, raw):
    del raw["roads"][5]
    assert len(read_week(save_json(tmp_path, raw), print).roads) == 19
    del raw["roads"][0]["minutes"]
    assert "roads, entry 1 (B01 F01), minutes: missing" in refusal(save_json(tmp_path, raw))
    roads = read_week(save_json(tmp_path, raw | {"estimate_missing_roads": True}), print).roads
    assert [(road.origin, road.to) for road in roads if road.estimated] == [("B01", "F01"), ("B02", "F01")]
    assert roads[0].km == 45.7


def test_what_the_rules_allow_is_accepted(tmp_path, raw, notices):
    raw["roads"] += [
        {"from": "M01", "to": "M01", "km": 5, "minutes": 9},
        raw["roads"][0] | {"from": "F01", "to": "B01"},
    ]
    raw["trucks"][0] |= {
        "shift_minutes": 495.5,
        "rest_minutes": 899.5,
        "plate": "A",
        "code": "x",
        "note": "n",
    }
    week = read_week(save_json(tmp_path, raw), notices.append)
    assert (len(week.roads), week.trucks[0].shift_minutes, week.trucks[0].rest_minutes) == (22, 495, 900)
    (notice,) = notices
    assert 'unknown fields "plate", "code" are ignored' in notice
