"""Events land in the right week and at the right time."""

import json
import shlex

import pytest

from ltrsp_ops.desk.recording_news import record, record_all
from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.event_reader import EventDraft

THAW = {"type": "site_closure", "site": "F03", "minutes": 14 * 1440}
DELAY = {"type": "truck_delay", "truck": "T02", "minutes": 30}


@pytest.fixture
def send(desk):
    return lambda name, at, fields, **more: record(
        desk, EventDraft({"id": name, "at": at} | fields | more, "f")
    )


@pytest.fixture
def plan_next(ltrsp, next_week):
    return lambda *flags: ltrsp("plan", next_week[0], *(flags or ("--from", next_week[1])))


def ends(desk, week, name="thaw"):
    situation = desk.logbook(week).situation
    event = situation.events.get(name)
    return event and situation.calendar.local_time(window_of(situation, event).end)


def now(desk):
    situation = desk.logbook().situation
    return situation.calendar.local_time(situation.now)


class TestWeekdays:
    def test_they_go_to_the_week_under_way_not_the_one_planned_last(self, send, plan_next):
        send("first", "Mon 11:05", DELAY)
        plan_next()
        assert send("second", "Tue 9:10", DELAY).entry.news.at == "2027-01-12T09:10"

    def test_a_notice_for_next_week_does_not_move_them_there(self, send, plan_next):
        plan_next()
        assert send("notice", "2027-01-11T08:00", DELAY, starts="2027-01-18T08:00").week == "tiny-2"
        assert send("second", "Tue 9:10", DELAY).week == "tiny-1"

    def test_a_start_is_read_in_the_week_of_the_dated_event(self, send, plan_next):
        plan_next()
        assert send("e", "2027-01-11T08:00", DELAY, starts="Tue 9:00").entry.news.starts == "2027-01-12T09:00"

    @pytest.mark.parametrize("news_at", [None, "2027-01-12T15:00"])
    def test_in_doubt_they_are_refused(self, send, plan_next, news_at):
        plan_next()
        if news_at:
            send("first", news_at, DELAY)
        with pytest.raises(InputError, match=r"ambiguous.*tiny-2.*--week"):
            send("second", "Mon 9:10", DELAY)

    def test_todays_date_settles_it(self, send, plan_next, monkeypatch):
        send("first", "Mon 8:00", DELAY)
        plan_next()
        monkeypatch.setenv("LTRSP_NOW", "2027-01-19T09:15")
        assert send("second", "Tue 9:10", DELAY).week == "tiny-2"

    def test_a_start_that_is_long_past_is_pointed_out(self, send):
        (notice,) = send("e", "Tue 15:00", DELAY, starts="Mon 6:00").notices
        assert "is read as 2027-01-11T06:00, which is past" in notice


class TestWindowsThatOutlastTheirWeek:
    def test_a_week_planned_before_gets_the_event_and_its_amendments(self, desk, send, plan_next):
        plan_next()
        receipt = send("thaw", "2027-01-12T09:00", THAW)
        assert receipt.also_binds == ("tiny-2",) and "--week tiny-2" in receipt.notices[0]
        assert (desk.logbook().week.id, ends(desk, "tiny-2")) == ("tiny-1", "2027-01-26T09:00")
        send("more", "2027-01-12T10:00", {"type": "extend", "event": "thaw", "minutes": 60})
        assert ends(desk, "tiny-2") == "2027-01-26T10:00"
        send("less", "2027-01-12T11:00", {"type": "end", "event": "thaw", "ends": "2027-01-18T12:00"})
        assert ends(desk, "tiny-2") == "2027-01-18T12:00"
        send("over", "2027-01-12T12:00", {"type": "end", "event": "thaw"})
        assert ends(desk, "tiny-2") is None

    def test_its_menu_there_keeps_out_of_the_closed_block(self, send, plan_next, ltrsp):
        plan_next()
        send("thaw", "2027-01-12T09:00", THAW)
        assert ltrsp("recover", "--week", "tiny-2", "--json").json["k_min"] > 0
        plan = ltrsp("export", "--week", "tiny-2", "--option", 1, "--format", "json").json
        assert not [s for r in plan["routes"] for s in r["steps"] if (s["do"], s["to"]) == ("load", "F03")]

    def test_an_extension_may_be_what_reaches_the_other_week(self, desk, send, plan_next):
        plan_next()
        assert send("thaw", "2027-01-12T09:00", THAW, minutes=60).also_binds == ()
        send("more", "2027-01-12T09:30", {"type": "extend", "event": "thaw", "minutes": 7 * 1440})
        assert ends(desk, "tiny-2") == "2027-01-19T10:00"

    def test_a_week_that_is_solved_later_obeys_it(self, desk, send, plan_next):
        send("thaw", "2027-01-12T09:00", THAW)
        assert "binds week" in plan_next("--work", 0.2).stderr
        logbook = desk.logbook("tiny-2")
        assert (ends(desk, "tiny-2"), logbook.pending) == ("2027-01-26T09:00", ())
        assert all(move.to != "F03" for duty in logbook.current.timetable.values() for move in duty.moves)

    def test_a_plan_from_elsewhere_that_breaks_it_must_answer_it(self, desk, send, plan_next):
        send("thaw", "2027-01-12T09:00", THAW)
        assert "--week tiny-2" in plan_next().stderr
        assert [entry.news.id for entry in desk.logbook("tiny-2").pending] == ["thaw"]

    def test_it_is_amended_in_the_week_then_under_way(self, desk, send, plan_next):
        plan_next()
        send("thaw", "2027-01-12T09:00", THAW)
        assert send("over", "2027-01-18T10:00", {"type": "end", "event": "thaw"}).week == "tiny-2"
        assert ends(desk, "tiny-2") == "2027-01-18T10:00"

    def test_it_may_be_ended_between_the_weeks(self, desk, send, plan_next):
        send("thaw", "2027-01-12T09:00", THAW)
        send("over", "2027-01-16T10:00", {"type": "end", "event": "thaw"})
        plan_next()
        assert ends(desk, "tiny-2") is None

    def test_a_via_that_the_other_week_lacks_is_pointed_out(self, send, plan_next):
        plan_next()
        road = {"from": "F03", "to": "M02", "km": 67, "minutes": 64, "via": ["ford"]}
        send("named", "2027-01-12T09:00", {"type": "addition", "roads": [road]})
        receipt = send(
            "flood", "2027-01-12T09:00", {"type": "road_closure", "via": "ford", "minutes": 20_000}
        )
        assert receipt.also_binds == () and 'no road is marked as using "ford"' in receipt.notices[0]

    def test_a_notice_of_the_same_name_is_left_alone(self, desk, send, ltrsp, next_week):
        own = {"id": "thaw", "type": "truck_off", "truck": "T01", "starts": "2027-01-19T23:00", "minutes": 5}
        next_week[0].write_text(json.dumps(json.loads(next_week[0].read_text()) | {"notices": [own]}))
        ltrsp("plan", next_week[0], "--from", next_week[1])
        send("thaw", "2027-01-12T09:00", THAW)
        assert list(desk.logbook("tiny-2").situation.events) == ["thaw", "thaw@2027-01-12"]
        send("false", "2027-01-12T09:30", {"type": "withdraw", "event": "thaw"})
        assert list(desk.logbook("tiny-2").situation.events) == ["thaw"]


class TestMistypedDates:
    @pytest.mark.parametrize("withdrawn_at", ["Mon 9:00", "Tue 14:00", "Tue 14:30"])
    def test_withdrawing_frees_the_clock(self, desk, send, withdrawn_at):
        send("typo", "Tue 14:00", DELAY)
        send("oops", withdrawn_at, {"type": "withdraw", "event": "typo"})
        assert send("real", "Mon 10:50", DELAY).entry.learnt_at == now(desk) == "2027-01-11T10:50"
        assert list(desk.logbook().situation.events) == ["real"]

    def test_news_that_came_in_between_gets_its_own_time_back(self, desk, send, ltrsp, event):
        expected = ltrsp("recover", event("truck-breakdown"), "--what-if", "--json").json["options"]
        send("typo", "Tue 14:00", DELAY)
        assert ltrsp("recover", event("truck-breakdown"), "--json").json["at"] == "2027-01-12T14:00"
        answer = ltrsp(*shlex.split("event withdraw typo --at 'Mon 10:50' --json")).json
        assert (answer["at"], answer["options"]) == ("2027-01-11T10:50", expected)
        ltrsp("accept", 1)
        assert now(desk) == "2027-01-11T10:50"

    @pytest.mark.parametrize(
        "typo", [{"type": "time_passed"}, {"type": "extend", "event": "e", "minutes": 60}]
    )
    def test_so_does_withdrawing_other_news(self, desk, send, typo):
        send("e", "Mon 8:00", THAW, minutes=60)
        send("typo", "Tue 14:00", typo)
        send("oops", "Mon 9:00", {"type": "withdraw", "event": "typo"})
        assert now(desk) == ends(desk, "tiny-1", "e") == "2027-01-11T09:00"

    def test_a_false_alarm_still_held_its_driver_up(self, desk, send):
        send("alarm", "Mon 10:50", DELAY, minutes=400)
        send("oops", "Mon 14:00", {"type": "withdraw", "event": "alarm"})
        logbook = desk.logbook()
        assert now(desk) == "2027-01-11T14:00"
        assert logbook.followed["T02", 0] != logbook.current.timetable["T02", 0]

    def test_an_accepted_option_fixes_the_clock(self, desk, send, ltrsp):
        send("typo", "Tue 14:00", DELAY)
        ltrsp("recover")
        ltrsp("accept", 1)
        (notice,) = send("oops", "Mon 9:00", {"type": "withdraw", "event": "typo"}).notices
        assert "counts as learnt at 2027-01-12T14:00" in notice


def test_a_repeat_tells_its_sender_the_same_again(send):
    send("first", "Mon 11:00", DELAY)
    first, second = (send("late", "Mon 9:00", DELAY, colour="red").notices for _ in range(2))
    assert len(first) == 2 and second[:2] == first and "counts once" in second[2]


def test_a_batch_is_entered_by_time_and_each_after_what_it_builds_on(desk):
    truck = desk.logbook().week.trucks[0].model_dump(exclude_none=True) | {"id": "T99"}
    batch = [
        DELAY | {"id": "last", "at": "Mon 11:00"},
        DELAY | {"id": "hired late", "at": "Mon 9:00", "truck": "t99"},
        {"id": "hired", "at": "Mon 9:00", "type": "addition", "trucks": [truck]},
        DELAY | {"id": "nobody", "at": "Mon 9:00", "truck": "T77"},
    ]
    *receipts, refusal = record_all(desk, [EventDraft(fields, "f") for fields in batch])
    assert [receipt.entry.number for receipt in receipts] == [3, 2, 1]
    assert 'unknown truck "T77"' in str(refusal)


def test_a_refusal_that_runs_on_binds_next_week(desk, send, plan_next):
    send("thaw", "2027-01-12T15:00", THAW, type="refusal", truck="T01")
    plan_next("--engine", "arcs", "--work", 0.001)
    assert list(desk.logbook("tiny-2").situation.refused) == [("T01", "F03")]
    assert ends(desk, "tiny-2") == "2027-01-26T15:00"


def test_an_assignment_goes_to_the_week_of_its_day(send, plan_next):
    plan_next()
    order = {"type": "assignment", "truck": "T01", "mill": "M01", "product": "pine"}
    assert send("later", "2027-01-11T08:00", order, day="2027-01-18").week == "tiny-2"
    assert send("soon", "2027-01-11T08:00", order, day="Tue").week == "tiny-1"
