import json
import signal
import threading
from dataclasses import replace

import pytest

from ltrsp_ops.desk import recording_news, recovering
from ltrsp_ops.desk.request import Request
from ltrsp_ops.errors import ConflictError, InputError, SolverError
from ltrsp_ops.readers.event_reader import open_event
from ltrsp_ops.search.strategies import STRATEGIES

MOST_STABLE = Request(budget=0, threads=1)


def known(tiny, name):
    return next(e for e in json.loads((tiny / "reference.json").read_text())["events"] if e["event"] == name)


def steps(plan, truck, day="2027-01-11"):
    routes = [route for route in plan["routes"] if (route["truck"], route["day"]) == (truck, day)]
    return [(step["do"], step["start"][-5:], step["end"][-5:]) for route in routes for step in route["steps"]]


def test_every_option_is_stored_with_the_figures_that_check_gives(planned, ltrsp, tiny, event, tmp_path):
    closure = event("truck-breakdown")
    answer = ltrsp(
        "recover", closure, "--by", "changes", "--strategy", "exhaustive", "--work", 600, "--json"
    ).json
    front = [{"changes": option["changes"], "total": option["total"]} for option in answer["options"]]
    assert front == known(tiny, "truck-breakdown")["points"]
    assert (answer["k_min"], answer["k_min_proven"], answer["state"]) == (4, True, "open")
    for option in answer["options"]:
        ltrsp("export", "--option", option["option"], "--output", tmp_path / "option.json")
        checked = ltrsp(
            "check", tiny / "week.json", tiny / "plan.json", closure, tmp_path / "option.json", "--json"
        )
        figures = {name: value for name, value in checked.json.items() if name in option}
        assert len(figures) >= 9 and figures.items() <= option.items()
        assert answer["lower_bound"] <= option["bound"] <= option["total"]
        assert option["gap"] == pytest.approx(1 - option["bound"] / option["total"], abs=1e-7)


def test_no_budget_gives_the_most_stable_option_alone(planned, ltrsp, event):
    answer = ltrsp("recover", event("road-closure"), "--json").json
    assert ([option["changes"] for option in answer["options"]], answer["k_min_proven"]) == ([11], True)


def test_a_budget_too_short_to_start_still_gives_an_option(planned, ltrsp, event):
    assert ltrsp("recover", event("washout"), "--budget", 0.001, "--json").json["options"]
    ltrsp("accept", 1)


@pytest.mark.parametrize(
    ("changes", "flags", "words"),
    [
        ({"truck": "T99"}, (), '"T99"'),
        ({"minutes": None}, (), "minutes"),
        ({"at": "2027-03-01T08:00"}, (), "outside the week"),
        ({}, ("--strategy", "gird"), 'Did you mean "grid"'),
        ({}, ("--engine", "steam"), "routes, arcs"),
        ({}, ("--budget", "nan"), "--budget"),
        ({}, ("--budget", -1), "--budget"),
        ({}, ("--budget", 1, "--work", 1), "not both"),
        ({}, ("--pin", "T9"), 'no truck "T9"'),
        ({}, ("--pin", "T01:sun"), "--pin"),
        ({}, ("--week", "tiny-2"), 'Did you mean "tiny-1"'),
        ({}, ("--at", "2027-05-01T08:00"), "outside the week"),
        ({}, ("missing.json",), "missing.json"),
    ],
)
def test_bad_input_leaves_the_memory_as_it_was(remembered, ltrsp, event, changes, flags, words):
    before = remembered()
    refusal = ltrsp("recover", event("truck-delay", **changes), *flags, "--json", code=2)
    assert words in refusal.stderr and words in refusal.json["error"]
    assert remembered() == before


@pytest.mark.parametrize("arguments", [("recover",), ("accept", 1), ("rollback",), ("backup",), ("export",)])
def test_with_no_plan_yet_nothing_is_made(home, ltrsp, arguments):
    assert "no plan yet" in ltrsp(*arguments, code=2).stderr
    assert not (home / "plans").exists()


def test_what_if_records_nothing(remembered, ltrsp, event):
    before = remembered()
    answer = ltrsp("recover", event("road-closure"), "--what-if", "--json").json
    assert (answer["k_min"], answer["state"], answer["recovery"]) == (2, "what_if", None)
    assert remembered() == before


def test_a_pinned_route_stays(planned, ltrsp, event):
    plan, cut = ltrsp("export").json, event("demand-down", at="2027-01-11T04:00")
    free = ltrsp("recover", cut, "--by", "changes", "--json").json
    assert steps(ltrsp("export", "--option", 1).json, "T02", "2027-01-12") != steps(plan, "T02", "2027-01-12")
    pinned = ltrsp("recover", "--pin", "t02:tue", "--by", "changes", "--json").json
    assert steps(ltrsp("export", "--option", 1).json, "T02", "2027-01-12") == steps(plan, "T02", "2027-01-12")
    assert pinned["pinned"] == [{"truck": "T02", "day": "2027-01-12"}]
    assert pinned["k_min"] > free["k_min"]


@pytest.mark.parametrize(
    ("name", "words"), [("road-closure", "closed by road-closure"), ("demand-down", "M02 gets 70 t")]
)
def test_a_pin_that_cannot_hold_says_why(remembered, ltrsp, event, name, words):
    before = remembered()
    assert words in ltrsp("recover", event(name), "--pin", "T02", code=4).stderr
    assert remembered() == before


def test_allowed_overtime_is_shown_on_the_option(planned, ltrsp, event):
    late = event("truck-delay", minutes=45)
    strict = ltrsp("recover", late, "--json").json["options"][0]
    allowed = ltrsp(
        "recover", late, "--allow-overtime", "--strategy", "exhaustive", "--work", 1, "--json"
    ).json
    assert strict["overtime_minutes"] == 0
    assert any(o["overtime_minutes"] and o["total"] < strict["total"] for o in allowed["options"])


class TestRepeatsAndBacklogs:
    def test_the_same_event_is_recorded_once(self, desk, ltrsp, event):
        first = ltrsp("recover", event("demand-up"), "--json").json
        again = ltrsp("recover", event("demand-up", change_t="40,0"), "--json")
        assert "already recorded" in again.stderr
        assert again.json["options"] == first["options"]
        ltrsp("accept", 1)
        assert ltrsp("recover", event("demand-up"), "--json").json["state"] == "accepted"
        assert desk.logbook().situation.demand["M01", "pine"].tonnes == 160

    def test_the_same_id_with_other_content_is_refused(self, planned, ltrsp, event):
        ltrsp("recover", event("demand-up"))
        assert "change_t was 40, not 41" in ltrsp("recover", event("demand-up", change_t=41), code=2).stderr

    def test_a_back_dated_event_counts_from_the_last(self, planned, ltrsp, event):
        ltrsp("recover", event("road-closure"))
        outcome = ltrsp("recover", event("demand-up"), "--json")
        assert "counts as learnt at 2027-01-11T11:25" in outcome.stderr
        assert outcome.json["at"] == "2027-01-11T11:25"

    def test_a_second_event_finds_drivers_waiting_and_makes_the_first_menu_stale(self, planned, ltrsp, event):
        ltrsp("recover", event("road-closure"))
        both = ltrsp("recover", event("demand-up", at="2027-01-11T13:10"), "--json").json
        assert both["events"] == ["road-closure", "demand-up"]
        assert "stale" in ltrsp("accept", 1, "--recovery", 1, code=3).stderr
        ltrsp("accept", 1)
        done = steps(ltrsp("export").json, "T02")
        assert done[5] == ("load", "11:30", "12:15")
        assert done[6][:2] == ("wait", "12:15") and done[6][2] >= "13:45"

    def test_several_files_are_recorded_in_order_of_time(self, planned, ltrsp, event):
        outcome = ltrsp("recover", event("road-closure"), event("demand-up"), "--json")
        assert outcome.json["events"] == ["demand-up", "road-closure"]
        assert "counts as learnt" not in outcome.stderr

    def test_a_batch_keeps_its_good_events_and_names_the_bad(self, desk, event):
        files = [
            event("road-closure"),
            event("truck-delay", truck="T9"),
            event("demand-up"),
            event("demand-up"),
        ]
        late, bad, early, repeat = recording_news.record_all(desk, [open_event(path) for path in files])
        assert isinstance(bad, InputError)
        assert [(r.entry.number, r.is_new) for r in (late, early, repeat)] == [
            (2, True),
            (1, True),
            (1, False),
        ]

    def test_a_search_that_was_overtaken_is_stale_and_not_the_latest(self, desk, event):
        recording_news.record(desk, open_event(event("demand-up")))
        slow = recovering.find_menu(desk, desk.logbook(), MOST_STABLE)
        recording_news.record(desk, open_event(event("road-closure")))
        fresh = recovering.store_menu(desk, recovering.find_menu(desk, desk.logbook(), MOST_STABLE))
        assert recovering.store_menu(desk, slow).state == "stale"
        assert desk.recovery(desk.logbook()).number == fresh.number

    def test_a_menu_is_not_stored_on_a_history_that_was_restored_meanwhile(self, desk, event):
        backup = desk.memory.back_up()
        recording_news.record(desk, open_event(event("demand-up")))
        found = recovering.find_menu(desk, desk.logbook(), MOST_STABLE)
        desk.memory.restore(backup)
        with pytest.raises(ConflictError):
            recovering.store_menu(desk, found)


def test_a_plan_that_fails_the_checker_is_never_offered(desk, event, notices, monkeypatch):
    search = recovering.search_front

    def with_a_cheat(problem, *rest):
        front = search(problem, *rest)
        cheat = replace(front.points[0], changes=0, timetable=problem.reference)
        return replace(front, points=(cheat, *front.points))

    monkeypatch.setattr(recovering, "search_front", with_a_cheat)
    recording_news.record(desk, open_event(event("road-closure")))
    recovery = recovering.store_menu(desk, recovering.find_menu(desk, desk.logbook(), MOST_STABLE))
    assert [option.figures.changes for option in recovery.options] == [11]
    assert not recovery.search.k_min_proven
    assert "closed by road-closure" in notices[0]


def test_ctrl_c_keeps_the_options_found(planned, ltrsp, event, monkeypatch):
    class Interrupted:
        def explore(self, exploration):
            exploration.probe(10)
            signal.raise_signal(signal.SIGINT)
            assert exploration.budget.spent

    monkeypatch.setitem(STRATEGIES, "grid", Interrupted)
    answer = ltrsp(
        "recover", event("truck-breakdown"), "--by", "changes", "--strategy", "grid", "--work", 600, "--json"
    ).json
    assert answer["interrupted"] and [option["changes"] for option in answer["options"]][:2] == [4, 10]
    ltrsp("accept", 2)


def test_a_budget_counts_from_the_start_and_keeps_time_to_finish(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 102.0)
    assert 7 < Request(budget=10, started=100).open_budget(3000, threading.Event()).left < 8
    assert Request(budget=1, started=100).open_budget(3000).left == pytest.approx(0.3)
    assert Request(work=5, started=100).open_budget(3000).left == 5


def test_a_seed_with_counted_work_gives_the_same_menu_twice(planned, ltrsp, event):
    line = "recover", event("washout"), "--work", 0.3, "--seed", 7, "--threads", 2, "--what-if", "--json"
    first, second = (ltrsp(*line).json["options"] for _ in range(2))
    assert first == second


def test_a_log_hears_of_compiling_and_of_the_first_option(planned, ltrsp, event, monkeypatch):
    monkeypatch.setattr("ltrsp_ops.search.front.prepare", lambda settings, budget, announce: announce())
    log = ltrsp("recover", event("road-closure"), "--work", 0.1, "--json").stderr
    assert log.index("compiling the engine") < log.index("Most stable option")


def test_a_solver_that_fails_later_leaves_the_options_found_so_far(planned, ltrsp, event, monkeypatch):
    def fail(*_):
        raise SolverError("The licence server went away.")

    monkeypatch.setattr("ltrsp_ops.engine.arcs.engine.ArcsEngine.probe", fail)
    menu = ltrsp("recover", event("washout"), "--engine", "arcs", "--json").json
    assert any("licence server went away" in warning for warning in menu["warnings"])
    ltrsp("accept", len(menu["options"]))
