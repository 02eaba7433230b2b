"""`accept` takes the menu that was read, at the time that it is."""

import re
import shlex

import pytest

from ltrsp_ops.desk import recovering
from ltrsp_ops.desk.desk import Desk
from tests.views import cases

DELAY, OPTIONS = cases.DELAY, cases.DELAY_OPTIONS
NEXT_WEEKS = DELAY | {"id": "next", "at": DELAY["at"].replace("-11T", "-18T")}


@pytest.fixture
def colleague(planned, monkeypatch):
    """Makes a menu under another login."""

    def offer(event):
        with monkeypatch.context() as patch:
            patch.setenv("LOGNAME", "colleague")
            return cases.offer(Desk(planned, print), event, OPTIONS)

    return offer


def test_a_menu_is_accepted_only_once_it_was_shown(colleague, ltrsp):
    colleague(DELAY)
    assert "not been shown recovery 1" in ltrsp("accept", 1, code=3).stderr
    ltrsp("show", 2)
    ltrsp("accept", 1, code=3)
    ltrsp("show", "--json")
    ltrsp("show", 2)
    assert ltrsp("accept", 1, "--json").json["recovery"] == 1


@pytest.mark.parametrize("event", [DELAY, {"id": "later", "type": "time_passed", "at": DELAY["at"]}])
def test_a_newer_menu_is_never_taken_in_its_place(colleague, desk, ltrsp, event):
    cases.offer(desk, DELAY, OPTIONS)
    colleague(event)
    assert "ltrsp show --week tiny-1" in ltrsp("accept", 1, code=3).stderr
    assert len(desk.logbook().versions) == 1


def test_a_what_if_is_not_mistaken_for_the_menu_before_it(desk, ltrsp):
    cases.offer(desk, DELAY, OPTIONS)
    ltrsp("recover", "--what-if")
    assert "what-if" in ltrsp("accept", 1, code=3).stderr
    ltrsp("accept", 1, "--recovery", 1)


def test_each_week_has_its_own_numbers(colleague, desk, ltrsp, next_week, monkeypatch):
    ltrsp("plan", next_week[0], "--from", next_week[1])
    colleague(DELAY)
    printed = re.search(r"ltrsp (accept .*)", ltrsp("show").stdout)[1]
    colleague(NEXT_WEEKS)
    assert ltrsp("accept", 1, "--recovery", 1, "--json").json["week"] == "tiny-1"
    assert ltrsp("accept", 2, "--instead", "--json").json["week"] == "tiny-1"
    monkeypatch.setenv("LOGNAME", "newcomer")
    assert ltrsp(*shlex.split(printed), "--instead", "--json").json["week"] == "tiny-1"
    assert "--week" in ltrsp("accept", 1, "--recovery", 1, code=3).stderr
    monkeypatch.setenv("LTRSP_NOW", "2027-01-17T12:00")
    assert ltrsp("accept", 1, "--recovery", 1, "--json").json["week"] == "tiny-2"


@pytest.mark.parametrize("flags", [(), ("--recovery", 1)])
def test_a_number_that_a_restore_gave_to_another_menu_is_refused(colleague, desk, ltrsp, flags):
    backup = desk.memory.back_up()
    cases.offer(desk, DELAY, OPTIONS)
    assert ltrsp("restore", backup, "--json").json["events_lost"] == [DELAY["id"]]
    colleague(DELAY)
    assert "restored or replaced" in ltrsp("accept", 1, *flags, code=3).stderr


def test_after_a_restore_during_the_search_the_event_is_not_said_to_be_recorded(
    desk, ltrsp, event, monkeypatch
):
    backup, store_menu = desk.memory.back_up(), recovering.store_menu
    monkeypatch.setattr(
        recovering, "store_menu", lambda *given: desk.memory.restore(backup) and store_menu(*given)
    )
    said = ltrsp("recover", event("demand-up"), code=3).stderr
    assert 'no longer holds "demand-up"' in said and "event is recorded" not in said


class TestLiveWeek:
    """T02 must be told by 11:30 not to load at F03."""

    @pytest.fixture(autouse=True)
    def offered(self, planned, ltrsp, event):
        ltrsp("recover", event("road-closure"))

    @pytest.mark.parametrize(
        ("now", "at"), [("11T11:30", "11:30"), ("11T09:00", "11:25"), ("20T09:00", "11:25")]
    )
    def test_a_choice_takes_over_now(self, ltrsp, desk, monkeypatch, now, at):
        monkeypatch.setenv("LTRSP_NOW", f"2027-01-{now}")
        ltrsp("accept", 1)
        assert desk.logbook().current.at == f"2027-01-11T{at}"

    def test_a_late_one_is_refused_with_the_way_to_a_fresh_menu(self, ltrsp, monkeypatch):
        monkeypatch.setenv("LTRSP_NOW", "2027-01-11T15:00")
        ltrsp(*shlex.split(re.search(r"`ltrsp (.*)`", ltrsp("accept", 1, code=3).stderr)[1]))
        ltrsp("accept", 1)

    def test_a_rollback_keeps_what_was_driven_by_now(self, ltrsp, monkeypatch):
        ltrsp("accept", 1)
        ltrsp("event", "withdraw", "road-closure", "--at", "Mon 11:28")
        monkeypatch.setenv("LTRSP_NOW", "2027-01-11T18:00")
        assert "differs from what was done" in ltrsp("rollback", 1, code=4).stderr
        assert ltrsp("status", "--json").json["at"] == "2027-01-11T18:00"

    def test_a_mistyped_clock_is_named(self, ltrsp, monkeypatch):
        monkeypatch.setenv("LTRSP_NOW", "Monday")
        assert "$LTRSP_NOW: 'Monday' is not a time" in ltrsp("accept", 1, code=2).stderr
