import json
import shlex

import pytest

from ltrsp_ops.cli import offering
from ltrsp_ops.desk import recording_news

TYPED = {
    "road-closure": "road-closure F03 M02 --minutes 24h --at 'Mon 11h25'",
    "washout": "road_closure --site F03 --minutes 2880 --at 2027-01-11T08:30",
    "road-delay": "road-delay --road F03,M01 --minutes 600 --extra-minutes 60 --at 'Mon 10:05'",
    "mill-closure": "site-closure m01 --minutes 1440 --at 'Mon 9:05'",
    "loader-breakdown": "loader-breakdown M02 --minutes 480 --at 'Mon 8:15'",
    "truck-breakdown": "truck-breakdown --truck T02 --minutes 420 --at 'Mon 10:50'",
    "truck-delay": "truck-delay T02 --minutes 2h10 --at 2027-01-11T16:05Z",
    "demand-down": "demand-change M02 pine --change-t -40 --at 'Mon 10:00'",
    "supply-change": "supply-change --block F03 pine --change-t -42 --at 'Mon 9:05'",
}


@pytest.mark.parametrize("name", TYPED)
def test_a_typed_event_is_the_same_as_its_file(desk, ltrsp, tiny, name):
    ltrsp("event", *shlex.split(TYPED[name]), "--id", name, "--budget", 0.001)
    (entry,) = desk.logbook().entries
    written = json.loads((tiny / "events" / f"{name}.json").read_text())
    assert entry.news.model_dump(mode="json", exclude_none=True, exclude={"detours", "shapes"}) == written


def test_typing_an_event_twice_records_it_once(desk, ltrsp):
    for _ in range(2):
        answer = ltrsp("event", *shlex.split(TYPED["truck-delay"]), "--json").json
    assert answer["events"] == ["truck-delay-T02-270111-1105"]


def test_a_road_that_reopens_early_gives_a_new_menu(planned, ltrsp, event):
    ltrsp("recover", event("road-closure"))
    closed = ltrsp("accept", 1, "--json").json["total"]
    ltrsp("event", "end", "road-closure", "--at", "Mon 18:00")
    options = ltrsp("recover", "--strategy", "exhaustive", "--work", 600, "--json").json["options"]
    assert (options[0]["changes"], options[0]["total"]) == (0, closed)
    assert options[-1]["total"] < closed - 1000


def test_an_extension_breaks_more_of_the_plan(planned, ltrsp, event):
    assert ltrsp("recover", event("road-closure", minutes=10), "--json").json["k_min"] == 0
    extended = ltrsp(
        "event", "extend", "road-closure", "--minutes", 1430, "--at", "Mon 11:30", "--by", "changes", "--json"
    )
    assert extended.json["k_min"] == 11


def test_warnings_reach_the_menu_and_the_json(planned, ltrsp, event):
    closure = event("road-closure", at="2027-01-11T12:30")
    assert "T02 is already on the closed road" in ltrsp("recover", closure).stdout
    assert "T02 is already on the closed road" in ltrsp("recover", closure, "--json").json["warnings"][0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("truck-brakedown T01 --minutes 5", 'Did you mean "truck-breakdown"'),
        ("truck-delay T01 T02 --minutes 5", "one word too many"),
        ("truck-delay T01", "minutes"),
        ("withdraw nothing", 'No event "nothing"'),
    ],
)
def test_a_slip_is_named_and_nothing_recorded(desk, ltrsp, line, words):
    assert words in ltrsp("event", *line.split(), "--at", "Mon 9:00", code=2).stderr
    assert desk.logbook().entries == ()


@pytest.fixture
def typed(desk, ltrsp, monkeypatch):
    """Records a line and returns the journal's news. No menu is looked for."""
    monkeypatch.setattr(
        offering, "offer", lambda desk, drafts, _, week_id, **__: recording_news.report(desk, drafts, week_id)
    )

    def run(line, at="Mon 10:25", code=0):
        outcome = ltrsp("event", *shlex.split(line), "--at", at, code=code)
        return outcome.stderr if code else [entry.news for entry in desk.logbook().entries]

    return run


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("truck-off t02 --day Tue", {"truck": "T02", "starts": "2027-01-12T04:00", "minutes": 795}),
        ("quota-change M01 Pine --day tue --max-t 35", {"product": "pine", "day": "2027-01-12", "max_t": 35}),
        ("supply-change F01 pine --change-t 60 --ready Tue", {"ready": "2027-01-12"}),
        ("truck-report T02 --not-left", {"day": "2027-01-11", "steps": ()}),
    ],
)
def test_a_line_gives_the_fields_of_its_type(typed, line, fields):
    assert typed(line)[0].model_dump(include=set(fields)) == fields


def test_a_detour_needs_only_its_length_and_time(desk, typed):
    typed("road-closure F03 M02 --minutes 2h --detour 90,1h40")
    detour = desk.logbook().situation.closed_roads["M02", "F03"][0].detour
    assert (detour.km, detour.minutes) == (90, 100)


def test_a_hired_truck_is_like_another_and_can_be_named_later(desk, typed):
    for _ in range(2):
        assert len(typed("addition T99 --like T02 --base B01 --payload-t 40")) == 1
    trucks = desk.logbook().situation.trucks
    assert trucks["T99"] == trucks["T02"].model_copy(update={"id": "T99", "bases": ("B01",), "payload_t": 40})
    assert typed("truck-off T99 --day Tue")[1].truck == "T99"


def test_an_additions_rows_may_come_from_a_file(desk, typed, tmp_path):
    (rows := tmp_path / "rows.json").write_text(
        '{"Supply": [{"block": "f01", "product": "oak", "tonnes": 9}]}'
    )
    typed(f"addition --rows {shlex.quote(str(rows))}")
    assert desk.logbook().situation.supply["F01", "oak"] == 9


def test_a_radio_call_typed_twice_counts_once_and_another_adds_to_it(typed):
    for _ in range(2):
        (late,) = typed("truck-report T02 --behind 70")
    assert (late.steps[-1].to, late.steps[-1].end) == ("M01", "2027-01-11T11:10")
    steps = typed("truck-report T02 --weighed 28,4")[1].steps
    assert [(step.end[11:], step.tonnes) for step in steps] == [
        ("07:45", None),
        ("08:30", 28.4),
        ("11:10", None),
    ]


def test_a_truck_that_is_behind_at_its_base_is_off_until_it_can_leave(typed):
    report, off = typed("truck-report T02 --behind 70", "Mon 7:30")
    assert (report.steps, off.type, off.minutes) == ((), "truck_off", 40)


def test_a_withdrawn_report_gives_way_to_the_one_before(desk, typed):
    typed("truck-report T02 --behind 20")
    before = desk.logbook().followed
    typed("truck-report T02 --site M02 --loaded spruce --id wrong")
    assert desk.logbook().followed != before
    typed("withdraw wrong")
    assert desk.logbook().followed == before
    assert 'No event "wrong"' in typed("withdraw wrong", "Mon 10:30", code=2)


def test_a_report_that_an_accepted_plan_holds_is_replaced_not_withdrawn(planned, ltrsp):
    ltrsp(*shlex.split("event truck-report T02 --behind 70 --at 'Mon 10:25' --id late"))
    ltrsp("accept", 1)
    assert "Send a new report" in ltrsp("event", "withdraw", "late", "--at", "Mon 11:00", code=2).stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("truck-report T02", "Say one of --behind"),
        ("truck-report T02 --loaded pine --behind 5", "with it --site"),
        ("truck-report T02 --minutes 70", "does not take --minutes"),
        ("truck-report T02 --weighed 28400", "Write it in tonnes"),
        ("truck-report T02 --site M01 --loaded pien", '--loaded: unknown product "pien"'),
        ("truck-off T02 --day Tue --minutes 5", "not both"),
        ("addition T01 --like T02", 'already has a truck "T01"'),
        ("addition T99", "--like TRUCK, or --rows FILE"),
        ("quota-change M01 pine", "--min-t, --max-t or"),
        ("road-closure --site F03 --minutes 5 --detour 90,100", "FROM,TO,KM,MINUTES"),
    ],
)
def test_a_line_that_says_too_little_or_too_much_is_refused(desk, typed, line, words):
    assert words in typed(line, code=2)
    assert desk.logbook().entries == ()


def test_a_line_may_be_typed_again_once_it_is_withdrawn(desk, typed):
    typed("truck-delay T02 --minutes 600")
    typed("withdraw truck-delay-T02-270111-1025")
    for _ in range(2):
        typed("truck-delay T02 --minutes 60")
    assert list(desk.logbook().situation.events) == ["truck-delay-T02-270111-1025-2"]
