"""Whatever happens at the desk, a TMS that takes the X12 hand-offs ends up with the plan."""

import json
import shutil

import pytest

from ltrsp_ops.memory.schema import MIGRATIONS
from tests.handoff.tenders import Receiver, holding, parse, values
from tests.views import cases
from tests.views.cases import offer

# Keeps what it is sent, and then fails while a file named `down` exists: the answer was lost.
COMMAND = ["sh", "-c", "cat >> wire; echo --- >> wire; test ! -e down"]
DAY_OFF = cases.DELAY | {"id": "later", "at": "2027-01-11T20:00", "minutes": 1200}, [{("T02", 1): None}]


def configure(home, more=""):
    (home / "ltrsp.toml").write_text(f'[handoff]\ncommand = {json.dumps(COMMAND)}\nformat = "x12"\n{more}')


def unpack(tiny, schema, home):
    shutil.unpack_archive(tiny.parent / "homes" / f"schema-{schema}.tar.gz", home)


def sent(home):
    return (home / "wire").read_text().split("---\n")[:-1]


def numbers(texts):
    return [int(values(parse(text).segments, "ISA13")[0]) for text in texts]


def assert_in_step(ltrsp, texts):
    receiver = Receiver()
    for text in texts:
        receiver.take(text)
    assert receiver.loads == holding(ltrsp("export", "--format", "x12").stdout)


@pytest.mark.parametrize("changes_only", ["true", "false"])
def test_dropped_loads_are_cancelled_and_a_retry_keeps_its_number(desk, ltrsp, home, changes_only):
    configure(home, f"changes_only = {changes_only}")
    ltrsp("handoff")
    (home / "down").touch()
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 2, code=7)
    offer(desk, *DAY_OFF)
    ltrsp("accept", 1, code=7)
    (home / "down").unlink()
    ltrsp("handoff")
    assert numbers(sent(home)) == [1, 2, 2, 2, 3]
    assert_in_step(ltrsp, sent(home))
    purposes = values(parse(sent(home)[1]).segments, "B2A01")
    assert sorted(purposes) == ["00", "01", *["04"] * (3 if changes_only == "true" else 10)]


def test_a_whole_plan_with_cancellations_reads_back(desk, ltrsp, home, tiny):
    configure(home, "changes_only = false")
    ltrsp("handoff")
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 2)
    checked = ltrsp("check", tiny / "week.json", *home.glob("exports/2027-01-11-v2-*.x12"), "--json").json
    assert checked["total"] == desk.logbook().current.figures.total


def test_starting_afresh_has_a_new_number_and_cancels_what_may_have_arrived(desk, ltrsp, home):
    configure(home)
    ltrsp("handoff")
    ltrsp("handoff", "--whole")
    (home / "down").touch()
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 2, code=7)
    offer(desk, *DAY_OFF)
    ltrsp("accept", 1, code=7)
    (home / "down").unlink()
    ltrsp("handoff", "--whole")
    assert numbers(sent(home)) == [1, 2, 3, 3, 4]
    purposes = {values(t, "B204")[0][-2:]: values(t, "B2A01")[0] for t in parse(sent(home)[-1]).tenders}
    assert {name for name, purpose in purposes.items() if purpose != "00"} == {"06", "10", "12"}


def test_exports_share_the_counter_and_one_export_keeps_its_number(planned, ltrsp, home):
    first, again = (ltrsp("export", "--format", "x12").stdout for _ in range(2))
    (home / "ltrsp.toml").write_text('[export]\nreceiver = "OTHER"')
    other = ltrsp("export", "--format", "x12").stdout
    (home / "ltrsp.toml").write_text("[export]\nfirst_control_number = 5000")
    assert numbers([first, again, other, ltrsp("export", "--format", "x12").stdout]) == [1, 1, 2, 5000]


def test_a_week_started_afresh_cancels_its_old_loads(planned, ltrsp, home, tiny):
    configure(home)
    ltrsp("handoff")
    plan = json.loads((tiny / "plan.json").read_text())
    (home / "less.json").write_text(json.dumps(plan | {"routes": plan["routes"][:2]}))
    ltrsp("plan", tiny / "week.json", "--from", home / "less.json", "--replace")
    ltrsp("handoff")
    assert_in_step(ltrsp, sent(home))


def test_a_later_week_under_the_same_id_cancels_nothing(planned, ltrsp, home):
    configure(home)
    ltrsp("handoff")
    for name in ("week.json", "plan.json"):
        (home / name).write_text(cases.tiny_file(name).replace("2027-01-1", "2027-02-1"))
    ltrsp("plan", home / "week.json", "--from", home / "plan.json", "--replace")
    ltrsp("handoff")
    assert set(values(parse(sent(home)[1]).segments, "B2A01")) == {"00"}


def test_a_restore_neither_reuses_a_number_nor_forgets_what_the_tms_holds(desk, ltrsp, home):
    configure(home)
    ltrsp("handoff")
    backup = desk.memory.back_up()
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 2)
    assert "ltrsp handoff" in ltrsp("restore", backup).stdout
    ltrsp("handoff")
    assert numbers(sent(home)) == [1, 2, 3]
    assert_in_step(ltrsp, sent(home))
    desk.memory.path.write_bytes(b"lost")
    ltrsp("restore", backup)
    ltrsp("handoff", "--whole")
    assert numbers(sent(home))[-1] == 100_002


@pytest.mark.parametrize(
    ("schema", "first_id"), [(1, "270111HHL-0001"), (2, "270111HHL0001"), (3, "270111HHL0005")]
)
def test_a_home_of_every_format_goes_on_tendering(home, ltrsp, tiny, schema, first_id):
    """Each has three versions, the last of which failed to reach the TMS, and a menu for a rush order."""
    unpack(tiny, schema, home)
    earlier = [path.read_text() for path in sorted((home / "exports").iterdir())]
    history = ltrsp("history", "--json").json
    assert [event["answered_by"] for event in history["events"]] == [2, 3, None]
    assert [(row["version"], row["ok"]) for row in history["handoffs"]] == [(1, True), (2, True), (3, False)]
    assert len(list(home.glob("plans/backups/*before-schema*"))) == (schema < len(MIGRATIONS))
    configure(home)
    ltrsp("accept", 1, "--recovery", 3)
    assert sent(home)[0] == earlier[-1]
    assert_in_step(ltrsp, earlier + sent(home))
    assert first_id in holding(ltrsp("export", "--format", "x12").stdout)


def test_loads_that_whole_plans_of_schema_1_left_standing_are_cancelled(home, ltrsp, tiny):
    unpack(tiny, 1, home)
    (home / "exports" / "2027-01-11-v2-since-v1.x12").rename(home / "exports" / "2027-01-11-v2.x12")
    configure(home, "changes_only = false")
    ltrsp("handoff")
    cancelled = [values(t, "B204")[0] for t in parse(sent(home)[0]).tenders if values(t, "B2A01") == ["01"]]
    assert sorted(cancelled) == ["270111HHL-0006", "270111HHL-0008", "270111HHL-0011"]
