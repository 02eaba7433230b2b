import csv
import io
import json
from html.parser import HTMLParser
from importlib.resources import as_file, files
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from ltrsp_ops.desk.desk import Desk
from tests.views import cases
from tests.views.cases import flowed, offer


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.parts = set(), []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = flowed(" ".join(self.parts))

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def staffed(ltrsp, home, tiny):
    week = json.loads(cases.tiny_file("week.json"))
    week["trucks"][0] |= {"contractor": "Roy"}
    week["trucks"][1] |= {"contractor": "Roy", "driver": "Marie Côté", "phone": "819-555-0125"}
    week["contractors"] = [{"id": "Roy", "min_loads": 9, "penalty_per_load": 100}]
    (home / "week.json").write_text(json.dumps(week))
    ltrsp("plan", home / "week.json", "--from", tiny / "plan.json")
    return Desk(home, print)


def test_every_load_is_on_the_sheets_of_those_who_handle_it_and_no_others(staffed, ltrsp, out):
    ltrsp("sheets", "--out", out)
    pages = {path.stem: Page(path).text for path in out.iterdir()}
    for load in csv.DictReader(io.StringIO(ltrsp("export", "--format", "csv").stdout)):
        handlers = {f"{kind}-{load[kind]}" for kind in ("truck", "block", "mill")}
        handlers |= {"contractor-Roy"} if load["truck"] != "T03" else set()
        assert {name for name, text in pages.items() if load["load_id"] in text} == handlers
    assert "Truck T02 Marie Côté · 819-555-0125 · Roy Week tiny-1, version 1" in pages["truck-T02"]
    assert "11:30–12:15 T02, Marie Côté, 819-555-0125 M02 pine 270111HHL0006 35" in pages["block-F03"]
    assert "Promised: 9 loads" in pages["contractor-Roy"]
    order = next(row for row in ltrsp("status", "--json").json["demand"] if row["mill"] == "M02")
    assert "{planned_t:g} {demand_t:g} {unmet_t:g}".format(**order) in pages["mill-M02"]


def test_since_writes_only_what_changed_and_says_how(staffed, ltrsp, out):
    offer(staffed, cases.DELAY, cases.DELAY_OPTIONS)
    assert "ltrsp sheets --since 1" in ltrsp("accept", 1).stdout
    written = ltrsp("sheets", "--since", 1, "--out", out, "--json").json["sheets"]
    assert [sheet["id"] for sheet in written] == ["T02", "Roy", "F03", "M02"]
    page = Page(out / "truck-T02.html").text
    assert "Cancelled Mon 11 Jan, 11:30 Load, F03, 35 t pine, 270111HHL0006" in page
    assert "11:30–13:45 Wait F03 New" in page
    assert "No sheet has changed" in ltrsp("sheets", "--since", 2, "--out", out).stdout


def test_a_text_message_holds_what_is_still_to_come_on_the_days_that_changed(staffed, ltrsp):
    offer(staffed, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    flags = "--by", "driver", "--since", 1, "--text", "--lang", "fr-CA", "--out", "-"
    assert ltrsp("sheets", *flags).stdout.splitlines() == [
        "ltrsp: Camion T02",
        "Semaine tiny-1, version 2",
        "Modifié depuis la version 1 : lun. 11 janv.",
        "Annulé : Lun. 11 janv., 11:30 Charger, F03, 35 t pine, 270111HHL0006",
        "Lundi 11 janvier 2027",
        "11:30-13:45 Attendre, F03 *",
        "15:15 Retour, B02",
    ]


def test_a_sheet_whose_work_is_gone_does_not_stay_behind(desk, ltrsp, out):
    ltrsp("sheets", "--by", "truck", "--out", out)
    off = {"id": "off", "type": "truck_off", "at": "2027-01-11T04:00", "truck": "T02", "minutes": 3000}
    offer(desk, off, [{("T02", 0): None, ("T02", 1): None}])
    ltrsp("sheets", "--by", "truck", "--out", out)
    assert ["in doubt" in Page(out / f"truck-T0{n}.html").text for n in (1, 2)] == [False, True]
    ltrsp("accept", 1)
    ltrsp("sheets", "--by", "truck", "--out", out)
    assert Page(out / "truck-T02.html").text.count("No work") == 2
    assert len(ltrsp("sheets", "--by", "truck", "--json").json["sheets"]) == 2


def test_names_stay_text_in_pages_messages_and_file_names(ltrsp, home, out):
    names = cases.HOSTILE_NAMES | {"T01": "../up/T01", "T03": "{site}:T03"}
    cases.plan_with_names(ltrsp, home, names)
    for flags in ([], ["--text"]):
        written = ltrsp("sheets", "--out", out, *flags, "--json").json["sheets"]
        assert {sheet["file"] for sheet in written} <= set(map(str, out.iterdir()))
    assert not any(set(path.name) & set('<>:"|?*') for path in out.iterdir())
    pages = [Page(path) for path in out.glob("*.html")]
    assert not any("img" in page.tags for page in pages)
    assert all(any(name in page.text for page in pages) for name in names.values())


def test_a_bad_request_writes_nothing(planned, ltrsp, out):
    out.mkdir()
    (out / "mill-M02.html").write_text("mine")
    for flags, words in (
        ([], "already exists"),
        (["--lang", "de"], "Choose from en, fr"),
        (["--since", 3], "no version 3"),
        (["--only", "T9"], '"T9"'),
        (["--day", "Sun"], "--day"),
    ):
        assert words in ltrsp("sheets", "--out", out, *flags, code=2).stderr
    assert [path.read_text() for path in out.iterdir()] == ["mine"]


def test_one_file_holds_a_days_sheets(planned, ltrsp, out):
    ltrsp("sheets", "--by", "truck", "--day", "Tue", "--one-file", "--out", out)
    (page,) = map(Page, out.iterdir())
    assert (page.text.count("Tuesday"), page.text.count("Monday")) == (3, 0)


def test_each_catalogue_translates_exactly_the_messages_in_use():
    def fields(text):
        return {name for _, name, *_ in Formatter().parse(text) if name}

    with as_file(files("ltrsp_ops.views.sheets")) as folder:
        used = {found[2] for found in extract_from_dir(folder, [("**.py", "python")])}
        for path in (folder / "locales").iterdir():
            messages = [message for message in read_po(io.BytesIO(path.read_bytes())) if message.id]
            assert {message.id for message in messages} == used
            for message in messages:
                pairs = [(message.id, message.string)]
                for source, text in zip(*pairs[0], strict=True) if message.pluralizable else pairs:
                    assert text and fields(text) == fields(source)
