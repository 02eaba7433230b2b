"""Workbooks as other programs write them.

`libreoffice.xlsx` is `typed_workbook` of the week with every rule, after `soffice --convert-to xlsx`.
`libreoffice-never-calculated.xlsx` is a workbook from XlsxWriter, whose zeros LibreOffice kept.
"""

import re
import zipfile
from datetime import datetime, time

import pytest
import xlsxwriter

from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.week_reader import read_week
from ltrsp_ops.readers.week_writer import week_grids
from tests.readers.saving import TINY, refusal

SAVED = TINY.parent / "workbooks"
SHIFT = '<c r="F2"><v>495</v></c>'


def typed_workbook(path, week, edit=lambda book, sheets: None, **options):
    """With real dates, times and booleans, units in formats and rich text."""
    with xlsxwriter.Workbook(path, options) as book:
        dates, times = (book.add_format({"num_format": code}) for code in ("d mmm yyyy h:mm", "h:mm"))
        sheets = {}
        for name, grid in week_grids(week).items():
            sheet = sheets[name] = book.add_worksheet(name)
            for row, column, cell in ((r, c, x) for r, xs in enumerate(grid) for c, x in enumerate(xs)):
                if re.fullmatch(r"2027[-\dT:]+", str(cell)):
                    sheet.write(row, column, datetime.fromisoformat(cell), dates)
                elif re.fullmatch(r"\d\d:\d\d", str(cell)):
                    sheet.write(row, column, time.fromisoformat(cell), times)
                else:
                    sheet.write(row, column, {"yes": True, "no": False}.get(cell, cell))
        sheets["trucks"].write("C2", 30000, book.add_format({"num_format": '#,##0 "kg"'}))
        sheets["trucks"].write("H2", week["trucks"][0]["cost_per_hour"], book.add_format({"num_format": 44}))
        sheets["trucks"].write("G2", 900 / 1440, book.add_format({"num_format": "[h]:mm"}))
        sheets["supply"].write_rich_string("B2", "pi", book.add_format({"bold": True}), "ne")
        edit(book, sheets)
    return path


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in changes:
        assert any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "week.xlsx"


def test_xlsxwriter_and_libreoffice_give_the_same_week(path, ruled, notices):
    week = Week.model_validate(ruled)
    assert read_week(SAVED / "libreoffice.xlsx", notices.append) == week
    for options in ({}, {"date_1904": True}):
        assert read_week(typed_workbook(path, ruled, **options), notices.append) == week
    assert all("30000 kg is converted" in notice for notice in notices)


def test_strict_open_xml(path, ruled):
    old, new = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    rewritten(
        typed_workbook(path, ruled),
        (f"{old}spreadsheetml/2006/", f"{new}spreadsheetml/"),
        (f"{old}officeDocument/2006/", f"{new}officeDocument/"),
        ("><v>46399</v>", ' t="d"><v>2027-01-12</v>'),
    )
    assert read_week(path, print) == Week.model_validate(ruled)


@pytest.mark.parametrize(
    ("cell", "flag"),
    [
        ("><f>A1*2</f><v>0</v>", 'fullCalcOnLoad="1"'),
        ("><f>A1*2</f><v>0</v>", 'calcCompleted="false"'),
        (' t="str"><f>A1*2</f><v></v>', 'fullCalcOnLoad="true"'),
        (' t="str"><f>A1*2</f><v>0</v>', 'fullCalcOnLoad="1"'),
        (' t="str"><f>A1*2</f>', ""),
        ("><f>A1*2</f><v/>", ""),
        ('><f t="shared" si="0"/>', ""),
        ("><f>30*35</f><v>700</v>", 'fullCalcOnLoad="1"'),
        ("><f>A1*2</f><v>700</v>", 'calcMode="manual" calcOnSave="0"'),
        ("><f>8.25 * 60</f><v>0</v>", ""),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(path, raw, cell, flag):
    rewritten(typed_workbook(path, raw), (SHIFT, f'<c r="F2"{cell}</c>'), ('fullCalcOnLoad="1"', flag))
    assert "sheet trucks, row 2, column F: holds a formula that was never calculated" in refusal(path)


def test_libreoffice_does_not_launder_such_a_formula():
    assert refusal(SAVED / "libreoffice-never-calculated.xlsx").count("never calculated") == 2


@pytest.mark.parametrize(
    ("cell", "shift", "notice"),
    [
        ("><f>A1*2</f><v>500</v>", 500, ""),
        (' t="str"><f>IF(A1,"",1)</f><v></v>', None, ""),
        ("><f>A1*2</f><v>0</v>", 0, ""),
        (' t="inlineStr"><is><t>8h</t><rPh><t>x</t></rPh></is>', 480, ""),
    ],
)
def test_a_calculated_result_is_read(path, raw, notices, cell, shift, notice):
    rewritten(typed_workbook(path, raw), (SHIFT, f'<c r="F2"{cell}</c>'), ('fullCalcOnLoad="1"', ""))
    assert read_week(path, notices.append).trucks[0].shift_minutes == shift
    assert any("formula" in each and notice in each for each in notices) == bool(notice)


def test_an_error_does_not_fall_back_on_the_default(path, raw):
    rewritten(typed_workbook(path, raw), (SHIFT, '<c r="F2" t="e"><f>A0</f><v>#REF!</v></c>'))
    assert "sheet trucks, row 2, column F: holds the spreadsheet error #REF!" in refusal(path)


@pytest.mark.parametrize(
    ("code", "value", "expected"),
    [
        ('0.0" t"', 5, 5),
        ("0\\ \\k\\g", 5000, 5),
        ('0.0,"t"', 5000, 5),
        ("#,##0.0_);[Red](#,##0.0)", 5, 5),
        ("0.00E+00", 5, 5),
        ("0%", 0.05, None),
        ('0 "m³"', 5, None),
        ("[$€-40C] 0", 5, None),
    ],
)
def test_a_unit_in_a_format_is_converted_or_refused(path, raw, code, value, expected):
    def edit(book, sheets):
        sheets["demand"].write("E2", value, book.add_format({"num_format": code}))

    typed_workbook(path, raw, edit)
    if expected:
        assert read_week(path, print).demand[0].tolerance_t == expected
    else:
        assert "column E (tolerance_t): tolerance_t cannot be in" in refusal(path)


def test_a_hidden_sheet_is_never_read(path, raw, week):
    def beside_a_visible_one(book, sheets):
        sheets["demand"].hide()
        visible = book.add_worksheet("Demand W02")
        for row, cells in enumerate(week_grids(raw | {"demand": raw["demand"][:1]})["demand"]):
            visible.write_row(row, 0, cells)

    assert read_week(typed_workbook(path, raw, beside_a_visible_one), print).demand == week.demand[:1]
    for table in ("demand", "quotas", "roads"):
        typed_workbook(path, raw, lambda _, sheets, table=table: sheets[table].hide())
        assert f"sheet {table}: is hidden" in refusal(path)


def test_hidden_rows_are_refused_unless_a_filter_or_a_group_hides_them(path, raw, week):
    def hide(_, sheets, **options):
        sheets["demand"].set_row(2, options={"hidden": True, **options})
        sheets["demand"].set_row(50, options={"hidden": True})

    def filter_out(book, sheets):
        hide(book, sheets)
        sheets["demand"].autofilter("A1:E9")
        sheets["demand"].filter_column("A", "x == M01")

    assert "sheet demand: has hidden rows: 3." in refusal(typed_workbook(path, raw, hide))
    for edit in (filter_out, lambda *parts: hide(*parts, level=1)):
        assert read_week(typed_workbook(path, raw, edit), print) == week


def test_a_hidden_column_is_read_unless_a_visible_one_may_replace_it(path, raw, week):
    def hide(_, sheets):
        sheets["demand"].set_column("C:C", options={"hidden": True})

    assert read_week(typed_workbook(path, raw, hide), print) == week
    raw["demand"][0]["Order W02"] = 1000
    assert '"tonnes" is hidden, while "Order W02" is shown' in refusal(typed_workbook(path, raw, hide))


def test_float_noise_and_escaped_line_ends(path):
    path.write_bytes((SAVED / "minutes-with-float-noise.xlsx").read_bytes())
    assert read_week(rewritten(path, ('fullCalcOnLoad="1"', "")), print).roads[0].minutes == 120
    roads = read_week(SAVED / "carriage-return.xlsx", print).roads
    assert {name for road in roads for name in road.via} == {"Pont Héva", "Pont B"}


@pytest.mark.parametrize(
    "change", ['<row r="9999999"><c><v>1</v></c></row>', '<row><c r="ZZZZ9"><v>1</v></c></row>' * 30]
)
def test_a_cell_far_out_is_refused_by_the_limit(path, raw, change):
    rewritten(typed_workbook(path, raw), ("</sheetData>", f"{change}</sheetData>"))
    assert "larger than the limit" in refusal(path)
