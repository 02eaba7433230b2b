import zipfile

import pytest

from ltrsp_ops import limits
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.week_writer import week_grids
from tests.readers.saving import put, refusal, save_folder, save_json, save_workbook


def test_every_fault_is_reported_at_once_by_sheet_row_and_column(tmp_path, raw):
    grids = week_grids(raw)
    grids["trucks"][0][5] = "shift_minuts"
    put(grids["trucks"], 3, "payload_t", -35)
    put(grids["trucks"], 4, "id", "t01")
    put(grids["sites"], 4, "kind", "blok")
    put(grids["sites"], 5, "loaders", None)
    put(grids["roads"], 2, "to", "FO1")
    put(grids["supply"], 3, "product", "Pine")
    put(grids["demand"], 2, "mill", "F02")
    put(grids["demand"], 3, "tonnes", "lots")
    heading, *lines = refusal(save_workbook(tmp_path, grids)).split("\n  ")
    assert heading.endswith("week.xlsx has 9 errors:")
    assert set(lines) == {
        'sheet trucks, row 1, column F: unknown field "shift_minuts". Did you mean "shift_minutes"? '
        "If it is your own, rename it.",
        "sheet trucks, row 3, column C (payload_t): must be above 0, not -35.",
        'sheet trucks, row 4, column A (id): duplicate id "t01", first given at sheet trucks, row 2. '
        "Keep one.",
        'sheet sites, row 4, column B (kind): "blok" is not one of "base", "block", "mill". '
        'Did you mean "block"?',
        "sheet sites, row 5, column F (loaders): missing. Every block needs it.",
        'sheet roads, row 2, column B (to): unknown site "FO1". Did you mean "F01"?',
        'sheet supply, row 3, column B (product): duplicate block "F01" and product "pine", first given at '
        "sheet supply, row 2. Keep one.",
        'sheet demand, row 2, column A (mill): "F02" is a block, not a mill.',
        'sheet demand, row 3, column C (tonnes): "lots" is not a number. Write digits only, in tonnes, '
        "kilometres or minutes.",
    }


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"timezone": "Toronto"}, 'Did you mean "America/Toronto"?'),
        ({"timezone": "../etc"}, "unknown time zone"),
        ({"slot_minutes": 10}, "must be at least 15, not 10"),
        ({"slot_minutes": 22.5}, "must be a whole number"),
        ({"format": 2}, "newer release"),
        ({"days": []}, "days: missing"),
        ({"days": ["2027-01-11", "2027/01/11"]}, "2027-01-11 is listed 2 times"),
        ({"days": ["2027-02-30"]}, '"2027-02-30" is not a date'),
        ({"days": ["03/04/2027"]}, "ambiguous: it could be 4 March 2027 or 3 April 2027"),
        ({"days": ["2027-01-11", "2028-01-12"]}, "limit of 92 days"),
        ({"days": ["2027-01-11"] * 32}, "limit of 31"),
        ({"strand_cost": float("nan")}, "nan is not a number"),
        ({"strand_cost": float("inf")}, "inf is beyond the limit"),
        ({"strand_cost": "1,200"}, "ambiguous: it could be 1200 or 1.2"),
        ({"overtime": 60}, 'Did you mean "overtime_minutes"?'),
        ({"Day Start": "05:00"}, '"day_start" is given more than once'),
        ({"id": "\ud800"}, "half a character"),
        ({"sites": []}, "sites: there are none"),
        ({"trucks": "a;" * 1001}, "limit of 1,000"),
        ({f"k{number}": 1 for number in range(1000)}, "fields are more than the limit of 1,000"),
        ({"supply": [{"block": "F01", "product": n, "tonnes": 1} for n in range(499)]}, "501 products"),
        ({"trucks": {}}, "expected a list"),
        ({"trucks": [{}] * (limits.TRUCKS + 1)}, "5,001 trucks are more than the limit of 5,000"),
    ],
)
def test_one_fault_gives_one_message(tmp_path, raw, change, expected):
    message = refusal(save_json(tmp_path, raw | change))
    assert expected in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ("trucks", "selfloding"),
        ("trucks", "rest"),
        ("demand", "tolerence"),
        ("sites", "close"),
        ("roads", "one_ways"),
    ],
)
def test_a_misspelt_optional_field_is_refused(tmp_path, raw, table, field):
    raw[table][0] = {name: value for name, value in raw[table][0].items() if name[:4] != field[:4]} | {
        field: 1
    }
    assert f'unknown field "{field}". Did you mean' in refusal(save_json(tmp_path, raw))


def test_a_key_given_twice_is_refused(tmp_path, tiny):
    text = (tiny / "week.json").read_text().replace('"payload_t": 30,', '"payload_t": 30, "payload_t": 3,')
    (tmp_path / "week.json").write_text(text)
    assert "trucks, entry 1 (T01), payload_t: given more than once" in refusal(tmp_path / "week.json")


def test_one_clear_date_settles_the_order_of_all(tmp_path, raw):
    week = read_week(save_json(tmp_path, raw | {"days": ["12/01/2027", "13/01/2027"]}), print)
    assert week.days == ("2027-01-12", "2027-01-13")


@pytest.mark.parametrize(("delimiter", "mark", "tonnes"), [(",", ".", 1200), (";", ",", 1.2)])
def test_other_numbers_settle_a_doubtful_one_aloud(tmp_path, raw, notices, delimiter, mark, tonnes):
    grids = week_grids(raw)
    for grid in grids.values():
        grid[:] = [
            [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
            for row in grid
        ]
    put(grids["supply"], 2, "tonnes", "1,200")
    assert read_week(save_folder(tmp_path, grids, delimiter), notices.append).supply[0].tonnes == tonnes
    assert 'supply.csv, row 2, column C (tonnes): "1,200" is ambiguous; read as' in notices[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("supply", "pine,105", "pine,105,5", "supply.csv, row 2: has 5 cells, but the header has 4"),
        ("demand", "120,80,", "120,5,80,", "demand.csv, row 2: has 6 cells"),
        ("sites", "B01,base,", 'B01,base,"Garage', "row 2: a quote"),
        ("supply", "tonnes", "weight", 'supply.csv, row 1: the column "tonnes" is missing'),
        ("supply", "block,product,tonnes", "", "supply.csv: no header row"),
        ("demand", "120,80,", '120,80,"\nM01,oak,5,5,"', "demand.csv: row 2: a pair of quotes"),
        ("supply", "F01,pine,105,", '",pine,105,\n",oak,5,', "supply.csv: row 2: a pair of quotes"),
        ("supply", "F01,pine,105", '",",105', "supply.csv: row 2: a pair of quotes"),
        ("supply", "F01,spruce", "F01,〃", "supply.csv, row 3, column B: holds a ditto mark"),
    ],
)
def test_a_broken_csv_file_is_not_misread(tmp_path, raw, name, old, new, expected):
    path = save_folder(tmp_path, week_grids(raw)) / f"{name}.csv"
    path.write_text(path.read_text().replace(old, new))
    assert expected in refusal(path.parent)


def test_a_misspelt_table_is_not_replaced_by_estimates(tmp_path, raw):
    grids = week_grids(raw)
    grids["raods"] = grids.pop("roads")
    del grids["demand"]
    message = refusal(save_workbook(tmp_path, grids))
    assert 'raods: unknown table. Did you mean "roads"?' in message
    assert 'the table "demand" is missing' in message


def test_the_same_fault_in_many_rows_is_counted(tmp_path, raw):
    for road in raw["roads"][:8]:
        road["km"] = None
    message = refusal(save_json(tmp_path, raw))
    assert "has 8 errors" in message
    assert message.endswith("entry 5 (B01 M02), km: missing. Give it a value. The same in 3 more places.")


def test_each_missing_field_is_named(tmp_path):
    message = refusal(save_json(tmp_path, {}))
    assert all(f"{name}: missing" in message for name in ("id", "days", "sites", "trucks", "demand"))


def test_a_load_list_beside_the_tables_is_not_taken_for_roads(tmp_path, raw):
    grids = week_grids(raw)
    grids["loads"] = grids.pop("roads")
    assert read_week(save_folder(tmp_path, grids), print).roads[0].estimated


def test_files_that_are_no_week(tmp_path, tiny, raw):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    (tmp_path / "cut.xlsx").write_bytes(save_workbook(tmp_path, week_grids(raw)).read_bytes()[:2000])
    assert "Save it as .xlsx" in refusal(tmp_path / "old.xls")
    assert "is damaged" in refusal(tmp_path / "cut.xlsx")
    assert "no such file" in refusal(tmp_path / "none.json")
    assert "does not hold a week" in refusal(tmp_path)
    assert "an event, not a week" in refusal(tiny / "events" / "washout.json")
    assert "a plan, not a week" in refusal(tiny / "plan.json")
    assert "Name the folder" in refusal(save_folder(tmp_path, week_grids(raw)) / "sites.csv")


def test_oversize_files_are_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "big.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "limit of 64 MB" in refusal(tmp_path / "big.json")
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/workbook.xml", bytes(2**21))
    assert "unpacks to more than the limit of 1 MB" in refusal(tmp_path / "packed.xlsx")
