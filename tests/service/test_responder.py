import io
import json
import threading
from types import SimpleNamespace

import pytest
from rich.console import Console

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.tracking import read_file
from ltrsp_ops.errors import SolverError
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.service import responder
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.inbox import Inbox
from ltrsp_ops.service.intake import Intake
from ltrsp_ops.service.responder import Responder
from ltrsp_ops.synthetic.documents import to_document
from ltrsp_ops.synthetic.events import generate_events, with_all_types
from tests.service.processes import answer, configure, event_ids, names, order, sound_logbook, write


def work(home, *events, stop=None, poller=None):
    """Drops the events, works two rounds, and returns what was printed."""
    for event in events:
        write(home / "inbox", event)
    printed = io.StringIO()
    desk = Desk(home, print)
    intake = Intake(desk, Inbox(Folders(home), patience_seconds=0), poller)
    service = Responder(desk, intake, Console(file=printed, width=120), stop or threading.Event())
    service.work()
    service.work()
    return printed.getvalue()


def reason(home, name):
    return (home / "inbox" / "failed" / f"{name}.reason.txt").read_text()


def case(tiny, name):
    return json.loads((tiny / "events" / f"{name}.json").read_text())


def during_search(monkeypatch, interruption):
    """Makes something happen once, just as the first search ends."""
    find_menu, pending = responder.find_menu, [interruption]

    def overtaken(*arguments):
        found = find_menu(*arguments)
        if pending:
            pending.pop()()
        return found

    monkeypatch.setattr(responder, "find_menu", overtaken)


def test_the_answer_is_what_recover_gives_and_nothing_is_accepted(served, tiny, ltrsp):
    expected = ltrsp("recover", tiny / "events" / "road-closure.json", "--what-if", "--json").json
    printed = work(served, case(tiny, "road-closure"))
    found = answer(served, "road-closure")
    assert found.keys() == expected.keys()
    assert (found["k_min"], found["state"]) == (expected["k_min"], "open")
    assert "Changes" in printed
    assert names(served / "inbox" / "done") == ["road-closure.json"]
    assert len(sound_logbook(served).versions) == 1


def test_a_backlog_is_recorded_in_order_of_time_and_gets_one_menu(served):
    work(served, order(30), order(10), order(20, at="2027-01-11T10:20Z"))
    logbook = sound_logbook(served)
    assert (event_ids(logbook), len(logbook.menus)) == (["e10", "e20", "e30"], 1)
    assert answer(served, "e10") == answer(served, "e30")


def test_a_duplicate_gets_its_answer_again_and_other_content_is_refused(served, ltrsp):
    work(served, order(1))
    ltrsp("accept", 1, "--recovery", 1)
    (served / "outbox" / "e1.json").unlink()
    write(served / "inbox", order(1, change_t=2), "other.json")
    work(served, order(1), order(2))
    assert (answer(served, "e1")["state"], answer(served, "e2")["state"]) == ("accepted", "open")
    assert event_ids(sound_logbook(served)) == ["e1", "e2"]
    assert "already recorded" in reason(served, "other.json")


@pytest.fixture
def two_weeks(served, tiny, ltrsp, tmp_path):
    for name in ("week.json", "plan.json"):
        text = (tiny / name).read_text().replace("tiny-1", "next")
        write(tmp_path, text.replace("2027-01-11", "2027-01-18").replace("2027-01-12", "2027-01-19"), name)
    ltrsp("plan", tmp_path / "week.json", "--from", tmp_path / "plan.json")


def test_each_event_goes_to_its_own_week(served, two_weeks):
    printed = work(served, order(1), order(2, at="2027-01-18T06:00"))
    assert "--week tiny-1" in printed and "--week next" in printed
    assert (answer(served, "e1")["week"], answer(served, "e2")["week"]) == ("tiny-1", "next")


def test_with_no_plan_the_reason_says_so(home):
    work(home, order(1))
    assert "no plan yet" in reason(home, "e1.json")


def test_an_id_cannot_leave_the_outbox(served):
    write(served / "inbox", order(1, id="../ltrsp"), "sly.json")
    work(served)
    assert names(served / "outbox") == ["%2E.%2Fltrsp.json"]
    assert names(served) == []


def test_a_failed_search_keeps_the_event_and_dropping_it_again_answers_it(served, monkeypatch):
    def fail():
        raise SolverError("No licence.")

    during_search(monkeypatch, fail)
    work(served, order(1))
    assert reason(served, "e1.json").startswith("No licence.\nThe event is recorded")
    work(served, order(1))
    assert answer(served, "e1")["events"] == ["e1"]


def test_a_file_that_trips_a_defect_takes_no_other_with_it(served, monkeypatch):
    resolve = EventDraft.resolve

    def touchy(draft, *arguments):
        assert draft.fields["id"] != "e2"
        return resolve(draft, *arguments)

    monkeypatch.setattr(EventDraft, "resolve", touchy)
    work(served, order(3), order(2), order(1))
    assert event_ids(sound_logbook(served)) == ["e1", "e3"]
    assert "fault in ltrsp" in reason(served, "e2.json")


def test_a_stop_in_mid_search_leaves_the_event_to_the_next_start(served, monkeypatch):
    stop = threading.Event()
    during_search(monkeypatch, stop.set)
    work(served, order(1), stop=stop)
    assert (names(served / "inbox" / "working"), names(served / "outbox")) == (["e1.json"], [])
    work(served)
    assert answer(served, "e1")["recovery"] == 1


def test_a_menu_that_a_dispatcher_got_meanwhile_is_not_replaced(served, monkeypatch, ltrsp, tmp_path):
    during_search(monkeypatch, lambda: ltrsp("recover", write(tmp_path, order(2))))
    work(served, order(1))
    assert len(sound_logbook(served).menus) == 1
    assert answer(served, "e1")["events"] == ["e1", "e2"]


def test_a_rule_accepts_and_hands_off_once(served, tiny):
    command = """[handoff]\ncommand = ["tee", "-a", "tms.csv"]\nchanges_only = false"""
    configure(served, f'[auto_accept]\noption = "recommended"\n{command}', budget=0.5)
    work(served, case(tiny, "demand-up"))
    work(served, case(tiny, "demand-up"))
    found, logbook = answer(served, "demand-up"), sound_logbook(served)
    assert (found["state"], logbook.current.number) == ("accepted", 2)
    assert logbook.current.option == min(found["options"], key=lambda option: option["price"])["option"]
    assert found["by"] == "drivers"
    assert (served / "tms.csv").read_text().count("load_id") == 1


@pytest.mark.parametrize(("now", "why"), [("11T18:00", "too late"), ("11T05:00", "dated in the future")])
def test_in_a_live_week_the_rule_heeds_the_clock(served, tiny, caplog, monkeypatch, now, why):
    configure(served, '[auto_accept]\noption = "recommended"')
    monkeypatch.setenv("LTRSP_NOW", f"2027-01-{now}")
    work(served, case(tiny, "road-closure"))
    assert why in caplog.text
    assert (answer(served, "road-closure")["state"], sound_logbook(served).current.number) == ("open", 1)


def test_an_event_that_a_restore_takes_back_during_its_search_is_recorded_again(served, desk, monkeypatch):
    backup = desk.memory.back_up()
    during_search(monkeypatch, lambda: desk.memory.restore(backup))
    work(served, order(1))
    work(served)
    assert answer(served, "e1")["events"] == event_ids(sound_logbook(served)) == ["e1"]


def test_a_failed_hand_off_undoes_nothing(served):
    configure(served, '[auto_accept]\noption = "most-stable"\n[handoff]\ncommand = ["false"]')
    work(served, order(1))
    assert [(attempt.version, attempt.ok) for attempt in sound_logbook(served).handoffs] == [(2, False)]
    assert names(served / "inbox" / "done") == ["e1.json"]


@pytest.mark.parametrize(
    ("events", "limit", "why"),
    [
        (["road-closure"], "max_changes = 0", "over max_changes = 0"),
        (["road-closure"], "max_drivers = 0", "over max_drivers = 0"),
        (["demand-up"], "max_extra_cost = 1", "over max_extra_cost = 1"),
        (["washout", "truck-delay"], "", "strands a truck"),
    ],
)
def test_past_a_limit_a_person_chooses(served, tiny, caplog, events, limit, why):
    configure(served, f'[auto_accept]\noption = "most-stable"\n{limit}')
    work(served, *(case(tiny, name) for name in events))
    assert why in caplog.text
    assert (answer(served, events[0])["state"], sound_logbook(served).current.number) == ("open", 1)


def test_the_first_option_comes_out_before_the_answer_and_apart_from_it(served, tiny, monkeypatch):
    configure(served, budget=0.1)
    seen = {}
    during_search(monkeypatch, lambda: seen.update(outbox=list((served / "outbox").iterdir())))
    work(served, case(tiny, "road-closure"))
    first = json.loads((served / "first-options" / "road-closure.json").read_text())
    assert (seen["outbox"], first["state"], len(first["options"])) == (
        [],
        "searching",
        1,
    )
    assert len(first["options"][0]["orders"]) == first["options"][0]["trucks_affected"]
    assert first["k_min"] >= answer(served, "road-closure")["k_min"] > 0


def test_an_event_during_a_search_ends_it_and_shares_the_next_menu(served, monkeypatch):
    find_menu, coming = responder.find_menu, [order(2), order(3)]

    def until_overtaken(desk, logbook, request, stop, *rest):
        if coming:
            write(served / "inbox", "not an event", f"bad-{len(coming)}.json")
            write(served / "inbox", coming.pop(0))
            assert stop.wait(60)
        return find_menu(desk, logbook, request, stop, *rest)

    monkeypatch.setattr(responder, "find_menu", until_overtaken)
    work(served, order(1))
    assert [answer(served, f"e{number}")["events"] for number in (1, 2, 3)] == [["e1", "e2", "e3"]] * 3
    assert (answer(served, "e1")["state"], len(sound_logbook(served).menus)) == ("open", 1)
    assert len(names(served / "inbox" / "failed")) == 2


def test_a_notice_that_changes_an_events_meaning_reaches_its_sender_alone(served):
    work(served, order(30))
    work(served, order(10), order(40))
    assert "counts as learnt at 2027-01-11T05:30" in " ".join(answer(served, "e10")["warnings"])
    assert "learnt at" not in " ".join(answer(served, "e40")["warnings"])


def test_an_answer_that_is_held_open_holds_up_no_other(served, windows):
    work(served, order(1))
    windows.add(served / "outbox" / "e1.json")
    work(served, order(1), order(2))
    assert "open in another program" in reason(served, "e1.json")
    assert answer(served, "e2")["events"] == ["e1", "e2"]


@pytest.mark.parametrize(("setting", "by"), [("", "drivers"), ('by = "changes"', "changes")])
def test_the_settings_say_what_a_menu_counts(served, tiny, setting, by):
    (served / "ltrsp.toml").write_text(f"[recovery]\nbudget = 0\n{setting}")
    work(served, case(tiny, "road-closure"))
    assert answer(served, "road-closure")["by"] == by


def test_every_type_of_event_is_answered(served):
    logbook = sound_logbook(served)
    laws = with_all_types().model_copy(update={"earliest": "09:00", "latest": "09:30"})
    drawn = generate_events(logbook.week, logbook.current.timetable, count=150, laws=laws)
    events = {event.type: to_document(event) for event in reversed(drawn)}
    work(served, *events.values())
    assert len(events) >= 12
    assert names(served / "outbox") == sorted(f"{event['id']}.json" for event in events.values())


def test_a_closure_that_reaches_into_next_week_gives_both_a_menu(served, two_weeks, tiny):
    work(served, case(tiny, "road-closure") | {"minutes": 14 * 1440})
    desk, found = Desk(served, print), answer(served, "road-closure")
    assert (found["week"], desk.weeks()[0].id, len(desk.logbook("next").menus)) == ("tiny-1", "tiny-1", 1)
    assert "next" in " ".join(found["warnings"])


def light_tickets(tiny):
    """By truck, a table with one ticket, for a first load that weighs 20 t."""
    routes, header = json.loads((tiny / "plan.json").read_text())["routes"], "truck,time,site,product,tonnes"
    return {
        route["truck"]: f"{header}\n{route['truck']},{step['end']},{step['to']},{step['product']},20\n"
        for route in routes
        if route["day"] == "2027-01-11"
        for step in [next(step for step in route["steps"] if step["do"] == "unload")]
    }


def test_files_of_tickets_give_one_menu_and_a_bad_one_holds_up_no_other(served, tiny, monkeypatch):
    tickets, stop = light_tickets(tiny), threading.Event()
    for truck, table in (tickets | {"bad": "truck,tonnes\nT01,20\n"}).items():
        write(served / "inbox", table, f"{truck}.csv")
    during_search(monkeypatch, stop.set)
    work(served, stop=stop)
    assert len(list((served / "inbox" / "working").iterdir())) == len(tickets) > 1
    work(served)
    logbook = sound_logbook(served)
    assert (len(logbook.entries), len(logbook.menus)) == (len(tickets), 1)
    assert [answer(served, report)["events"] for report in event_ids(logbook)] == [event_ids(logbook)] * len(
        tickets
    )
    assert len(list((served / "inbox" / "done").iterdir())) == len(tickets)
    assert "bad.csv" in reason(served, "bad.csv")


def test_polled_records_share_an_events_menu(served, tiny, tmp_path):
    records = read_file(Desk(served, print), write(tmp_path, light_tickets(tiny)["T01"], "polled.csv"))
    batches = [[records], []]
    work(served, order(1), poller=SimpleNamespace(take=batches.pop))
    logbook = sound_logbook(served)
    assert [entry.news.type for entry in logbook.entries] == ["demand_change", "truck_report"]
    assert (answer(served, "e1")["events"], len(logbook.menus)) == (event_ids(logbook), 1)
