"""A home of schema 2 whose week left its limits out, with what that release printed for it.

T1 rests 8 hours, the hired T3 is sent out with no notice, and the last menu is still open.
"""

import json
import shutil

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.domain.law import LAWS, NO_LIMIT
from ltrsp_ops.memory.memory import Memory
from ltrsp_ops.rules.checker import Checker
from tests.handoff.test_tendering import unpack


@pytest.fixture
def old_home(home, tiny):
    shutil.unpack_archive(tiny.parent / "former-limits" / "schema-2.tar.gz", home)
    return home


def logbook(home):
    return Desk(home, print).logbook()


def test_its_plans_are_as_that_release_printed_them(old_home, ltrsp):
    for kind, number in [("version", 1), ("version", 2), ("version", 3), ("option", 1)]:
        printed = json.loads((old_home / "printed" / f"{kind}-{number}.json").read_text())
        assert ltrsp("export", f"--{kind}", number, "--format", "json").json == printed


def test_its_trucks_keep_their_limits_the_hired_one_too(old_home, ltrsp):
    situation = logbook(old_home).situation
    limits = {
        name: (t.shift_minutes, t.rest_minutes, t.drive_minutes, t.week_minutes, t.park_loaded)
        for name, t in situation.trucks.items()
    }
    assert limits == dict.fromkeys(["T1", "T2", "T3"], (840, 480, NO_LIMIT, NO_LIMIT, False))
    ltrsp("accept", 3, "--recovery", 3)
    book = logbook(old_home)
    assert book.current.timetable["T3", 1].moves[0].start == situation.now
    assert not Checker(book.situation).check(book.current.timetable).faults


def test_the_week_after_it_is_under_the_law(old_home, ltrsp, tmp_path):
    ltrsp("next-week", "--out", tmp_path / "next.json")
    week = json.loads((tmp_path / "next.json").read_text())
    assert "callout_minutes" not in week
    assert not {*LAWS["canada"]._fields[1:], "park_loaded"} & {
        name for truck in week["trucks"] for name in truck
    }


@pytest.mark.parametrize("schema", [1, 2, None])
def test_loader_days_are_counted_for_what_was_stored_before(home, tiny, schema, request):
    request.getfixturevalue("old_home") if schema is None else unpack(tiny, schema, home)
    book = logbook(home)
    with Memory(home).reading() as reader:
        menus = reader.menus(book.week.id)
        options = [
            o for m in menus for o in reader.options(book.week.id, m.number, book.versions[m.version - 1])
        ]
    assert options
    for plan in (*book.versions, *options):
        assert (
            plan.figures.loader_days == Checker(book.situation).check(plan.timetable).figures.loader_days > 0
        )
