from datetime import date, datetime, time, timedelta

import pytest

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.dates import date_readings
from ltrsp_ops.readers.json_file import parse_json
from ltrsp_ops.readers.numbers import parse_number
from ltrsp_ops.text.clock import parse_clock
from ltrsp_ops.text.encoding import IncompleteFileError, decode
from ltrsp_ops.text.spelling import Names, did_you_mean, quote

FRENCH = "Épinette;Rivière Héva;Côte-Nord\r\nForêt;45,7\r\n"


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"],
)
def test_every_encoding_gives_the_same_text(encoding, notices):
    assert decode(FRENCH.encode(encoding), "f", notices.append) == FRENCH.replace("\r", "")
    assert bool(notices) != encoding.startswith("utf")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("form", ["F1,{},600", "bloc;produit\nF1;{}\n", '{{"via": "Pont {}"}}'])
def test_short_french_files_keep_their_accents(encoding, form):
    words = "Épinette Rivière Héva Forêt Côte-Nord Lac-à-Jim pâte Noël Île François cœur l’Est"
    for word in words.split():
        assert decode(form.format(word).encode(encoding), "f") == form.format(word)


def test_a_code_fence_is_dropped_and_lines_keep_their_numbers():
    assert decode(b"```json\r\n{}\r\n```\r\n", "f") == "\n{}\n"


def test_other_bytes_are_refused_with_a_remedy():
    with pytest.raises(InputError, match="Save it as UTF-8"):
        decode(bytes(range(256)) + b"\x81", "f")


def test_json_cut_at_any_byte_is_incomplete_rather_than_bad():
    whole = '{"id": "é\\u00e9\\"", "a": [true, false, null, -1.5e-3], "b": {"c": 12}}'.encode()
    for length in range(len(whole)):
        with pytest.raises(IncompleteFileError):
            parse_json(decode(whole[:length], "f"), "f")


@pytest.mark.parametrize("text", ['{"a": 1 "b": 2}', "{'a': 1}", '{"a": 1}{"a": 2}', "hello", "t", "[1, 2]"])
def test_bad_json_is_not_taken_for_incomplete(text):
    with pytest.raises(InputError) as refused:
        parse_json(text, "f")
    assert not isinstance(refused.value, IncompleteFileError)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{ // why\n "a": 1}', "no comments"),
        ('{"a": 1} /* why */', "no comments"),
        ('{"a": [1,]}', "Remove the comma"),
        ('{"a": 1,\n}', "Remove the comma"),
    ],
)
def test_json_that_was_loosely_typed_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(text, "f")


def test_deep_nesting_is_refused():
    with pytest.raises(InputError, match="limit of 20 levels"):
        parse_json("[" * 21 + "]" * 21, "f")
    with pytest.raises(InputError, match="nesting far beyond"):
        parse_json("[" * 100_000, "f")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        *((form, "09:10") for form in ("9:10", "9h10", "9 h 10", " 09:10:00 ", "0910", "9:10 AM", "9H10")),
        *((form, "21:00") for form in ("21h", "9 pm", "9:00 p.m.", 0.875, "0,875", timedelta(hours=21))),
        *((form, "00:00") for form in ("24:00", "12:00 am", 0, timedelta(days=1))),
        (time(4, 44, 59, 999_000), "04:45"),
        (datetime(1899, 12, 30, 6, 15), "06:15"),
    ],
)
def test_times_of_day(written, expected):
    assert parse_clock(written) == expected


@pytest.mark.parametrize("written", ["9", 9, "9.10", "25:00", "9:70", "13 pm", "9:10Z", True, "9:1"])
def test_doubtful_times_of_day_are_refused(written):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_clock(written)


@pytest.mark.parametrize(
    ("written", "field", "expected"),
    [
        *((form, "tonnes", 1200.5) for form in ("1200,5", "1 200,5", "1\u202f200,5", "1,200.5", "1.200,5")),
        *((form, "minutes", 90) for form in ("1h30", "1:30", "90 min", time(1, 30), "9e1", " 90 ")),
        ("85,50 $", "cost_per_hour", 85.5),
        ("$1.10/km", "loaded_per_km", 1.1),
        ("−40 t", "change_t", -40),
        ("30 000 kg", "payload_t", 30),
        ("10 mi", "km", 16.09344),
        ("1,5 h", "minutes", 90),
        ("2 days", "minutes", 2880),
        ("110 %", "pace", 1.1),
        ("76.44-", "lon", -76.44),
        ("(40) t", "change_t", -40),
        ("3.0000000000000004", "max_loads", 3),
        ("48,098", "lat", 48.098),
        ("0,125", "km", 0.125),
        (timedelta(hours=26), "minutes", 1560),
    ],
)
def test_numbers(written, field, expected):
    assert parse_number(written, field)[::2] == (expected, False)


@pytest.mark.parametrize(
    "written",
    ["30 tons", "30 km", "1,2,3", "12 34", "nan", "inf", "1e999", float("nan"), 10**400, True, "1_0"],
)
def test_what_is_no_number_of_tonnes_is_refused(written):
    with pytest.raises(ValueError, match=r"not a number|beyond the limit|cannot be in"):
        parse_number(written, "tonnes")


@pytest.mark.parametrize(
    "written",
    [
        *("2027-01-11", "2027/1/11", "20270111", "11 janv. 2027", "Jan 11, 2027", "11-Jan-27", 46398),
        *("lundi 11 janvier 2027", "2027-01-11 00:00:00", datetime(2027, 1, 11), "Mon 11/01/2027"),
    ],
)
def test_dates(written):
    assert date(2027, 1, 11) in date_readings(written).values()
    assert len(set(date_readings(written).values())) == 1 + (written == "Mon 11/01/2027")


def test_ids_are_found_loosely_but_never_guessed():
    names = Names(["007", "Rivière Héva", "pâte", "pâté"])
    assert [names.find(name) for name in ("7", " riviere  heva.", "PÂTE", "pate")] == [
        "007",
        "Rivière Héva",
        "pâte",
        None,
    ]


def test_hints_and_quotes():
    assert did_you_mean("TO2", ["T01", "T02", "T12"]) == ' Did you mean "T02"?'
    assert did_you_mean("birch", ["T01"]) == ""
    assert quote("\x1b[2J") == '"\\x1b[2J"'
