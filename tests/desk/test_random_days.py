"""Seeded days at the desk on random tiny weeks: news answered or not, amended, chosen late, rolled back."""

import random
from contextlib import suppress

import pytest

from ltrsp_ops.desk import accepting, planning, recording_news, recovering, rolling_back
from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.health import memory_faults
from ltrsp_ops.desk.request import Request
from ltrsp_ops.domain.timetable import to_plan
from ltrsp_ops.errors import ConflictError, InputError
from ltrsp_ops.readers.event_reader import EventDraft
from tests.engine.chains import seeded_week
from tests.engine.random_news import random_news
from tests.rules.building import started_before


def live_a_day(home, seed, engine="routes", steps=5):
    _, situation, best = seeded_week(seed)
    rng, notices = random.Random(seed), []
    desk, request = Desk(home, notices.append), Request(budget=0, engine=engine, threads=1)
    planning.store_plan(desk, situation.week, to_plan(best.timetable, situation.week))
    done, now = {}, situation.now
    for step in range(steps):
        logbook = desk.logbook()
        news = random_news(rng, logbook.situation, logbook.followed, f"e{step}", amendments=True)
        with suppress(InputError):  # such as news after the week's end
            recording_news.record(desk, EventDraft(news.model_dump(mode="json", exclude_none=True), news.id))
        found = recovering.store_menu(desk, recovering.find_menu(desk, desk.logbook(), request))
        stored = desk.recovery(desk.logbook())
        assert [option.timetable for option in stored.options] == [
            option.timetable for option in found.options
        ]
        assert (stored.options, stored.followed) == (found.options, found.followed)
        desk.note_shown(found)
        choose(desk, rng, found, request)
        logbook = desk.logbook()
        reported = [(news.truck, logbook.week.days.index(news.day))] if news.type == "truck_report" else []
        past = started_before(logbook.followed, now)
        assert moves(past, reported) == moves(done, reported), "the past has changed"
        now = logbook.situation.now
        done = started_before(logbook.followed, now)
    assert [notice for notice in notices if "fault in ltrsp" in notice] == memory_faults(desk) == []
    return desk.logbook()


def choose(desk, rng, menu, request):
    choice, situation = rng.choice(["nothing", "nothing", "accept", "late", "rollback"]), menu.situation
    if choice == "accept":
        accepting.accept(desk, 1)
    elif choice == "late" and menu.entries:
        with suppress(ConflictError, InputError):
            accepting.accept(desk, 1, at=situation.calendar.local_time(situation.now + rng.randint(1, 90)))
    elif choice == "rollback" and menu.entries:
        rolling_back.roll_back(desk, 1, repair=request)


def moves(timetable, leaving_out):
    return {key: duty.moves for key, duty in timetable.items() if key not in leaving_out}


@pytest.mark.parametrize("seed", range(2))
def test_there_is_always_a_legal_option_and_the_past_never_changes(home, seed):
    assert live_a_day(home, seed).entries
