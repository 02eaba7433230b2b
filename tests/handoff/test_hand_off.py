import json
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

import psutil
import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.hand_off import send, versions_due
from tests.views import cases
from tests.views.cases import offer

# A stand-in for a TMS: it logs what it gets, and fails while a file named `down` exists.
TMS = """
import json, os, pathlib, sys
if pathlib.Path("down").exists():
    sys.exit("connection refused")
got = {"arguments": sys.argv[1:], "input": sys.stdin.read(), "file": pathlib.Path(sys.argv[1]).read_text()}
got |= {"version": os.environ["LTRSP_VERSION"], "since": os.environ["LTRSP_SINCE"]}
with open("received", "a") as log:
    print(json.dumps(got), file=log)
"""


def configure(home, command, more=""):
    (home / "ltrsp.toml").write_text(f"[handoff]\ncommand = {json.dumps(command)}\n{more}")


def received(home):
    return [json.loads(line) for line in (home / "received").read_text().splitlines()]


@pytest.fixture
def tms(planned):
    (planned / "tms.py").write_text(TMS)
    command = [sys.executable, "tms.py", "{file}", "$(touch pwned); *", "a  b"]
    configure(planned, command)
    return command


def test_accept_sends_the_whole_plan_first_and_then_only_changes(tms, desk, ltrsp, home):
    assert ltrsp("handoff", "--json").json["sent"] == [1]
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    first, second = received(home)
    assert first["file"].count("planned") == 11
    assert (second["version"], second["since"]) == ("2", "1")
    assert second["input"].splitlines() == second["file"].splitlines()
    assert [line.split(",")[:2] for line in second["file"].splitlines()[1:]] == [
        ["270111HHL0006", "cancelled"]
    ]
    assert "already has" in ltrsp("handoff").stdout
    assert len(received(home)) == 2


def test_no_shell_reads_the_arguments(tms, ltrsp, home):
    ltrsp("handoff")
    assert received(home)[0]["arguments"][1:] == tms[3:]
    assert not (home / "pwned").exists()


def test_a_failure_is_recorded_and_retried_version_by_version(tms, desk, ltrsp, home):
    ltrsp("handoff")
    (home / "down").touch()
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    assert "connection refused" in ltrsp("accept", 1, code=7).stderr
    offer(
        desk, cases.DELAY | {"id": "later", "at": "2027-01-11T20:00", "minutes": 1200}, [{("T02", 1): None}]
    )
    ltrsp("accept", 1, code=7)
    assert "Version 3 has not reached the TMS" in ltrsp("status").stdout
    assert "Failed:" in ltrsp("history").stdout
    (home / "down").unlink()
    assert ltrsp("handoff", "--json").json["sent"] == [2, 3]
    assert [(got["version"], got["since"]) for got in received(home)] == [("1", ""), ("2", "1"), ("3", "2")]
    attempts = [(row["version"], row["ok"]) for row in ltrsp("history", "--json").json["handoffs"]]
    assert attempts == [(1, True), (2, False), (2, False), (2, True), (3, True)]
    assert ltrsp("status", "--json").json["handoff_due"] is False


def test_the_whole_plan_can_go_every_time_or_on_request(tms, desk, ltrsp, home):
    configure(home, tms, 'format = "json"\nchanges_only = false')
    ltrsp("handoff")
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    assert json.loads(received(home)[1]["file"]) == ltrsp("export").json
    configure(home, tms)
    ltrsp("handoff", "--whole")
    assert received(home)[2]["file"].count("planned") == 10


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["./no-such-program"], "./no-such-program could not be started: No such file"),
        ([sys.executable, "-c", "import time; time.sleep(600)"], "was stopped after 0.2 s"),
    ],
)
def test_a_command_that_is_missing_or_hangs_is_a_recorded_failure(planned, ltrsp, command, message):
    configure(planned, command, "timeout_seconds = 0.2")
    assert message in ltrsp("handoff", code=7).stderr
    assert message in ltrsp("history", "--json").json["handoffs"][0]["detail"]


@pytest.mark.parametrize("system", ["posix", "windows"])
def test_a_command_that_runs_out_of_time_leaves_no_children(planned, ltrsp, request, monkeypatch, system):
    if system == "windows":
        request.getfixturevalue("windows")
    wait = subprocess.Popen.wait

    def expire_once_the_child_runs(process, timeout=None):
        if timeout is None:
            return wait(process)
        (planned / "child").open("a").close()
        while not (planned / "child").read_text():
            time.sleep(0.01)
        raise subprocess.TimeoutExpired("sh", timeout)

    monkeypatch.setattr(subprocess.Popen, "wait", expire_once_the_child_runs)
    configure(planned, ["sh", "-c", "sleep 600 & echo $! > child; wait"])
    ltrsp("handoff", code=7)
    with suppress(psutil.NoSuchProcess):
        child, give_up = psutil.Process(int((planned / "child").read_text())), time.monotonic() + 30
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < give_up
            time.sleep(0.01)


def test_a_retry_leaves_its_file_alone_which_may_be_open_in_excel(planned, ltrsp, monkeypatch):
    configure(planned, ["sh", "-c", "test -e up"])
    ltrsp("handoff", code=7)
    (planned / "up").touch()
    monkeypatch.setattr("ltrsp_ops.desk.hand_off.write_atomically", lambda *_: pytest.fail("rewritten"))
    assert ltrsp("handoff", "--json").json["sent"] == [1]


def test_a_version_that_only_books_weights_is_not_due(tms, desk, ltrsp):
    ltrsp("handoff")
    booked = replace(desk.logbook().current, number=2, origin="booked")
    with desk.memory.writing() as writer:
        writer.add_version("tiny-1", booked)
    assert versions_due(desk.logbook(), desk.settings.handoff) == []
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    assert [(got["version"], got["since"]) for got in received(desk.home)] == [("1", ""), ("3", "1")]


def test_hand_offs_at_once_send_a_version_once(tms, home):
    senders = [threading.Thread(target=send, args=[Desk(home, print)]) for _ in range(3)]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()
    assert len(received(home)) == 1


def test_the_coming_week_is_sent_too_but_not_one_that_is_over(tms, desk, ltrsp, home, tiny, monkeypatch):
    for name, days in (("tiny-0", ("04", "05")), ("tiny-2", ("18", "19"))):
        for file in ("week.json", "plan.json"):
            text = (tiny / file).read_text().replace("tiny-1", name)
            (home / file).write_text(text.replace("01-11", f"01-{days[0]}").replace("01-12", f"01-{days[1]}"))
        ltrsp("plan", home / "week.json", "--from", home / "plan.json")
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    monkeypatch.setenv("LTRSP_NOW", "2027-01-10T12:00")
    assert ltrsp("handoff", "--json").json["weeks"] == {"tiny-1": [1], "tiny-2": [1]}


@pytest.mark.parametrize("setback", ["restore", "restore a lost memory", "replace"])
def test_no_name_is_used_twice_and_no_cancelled_id_returns(tms, desk, ltrsp, home, tiny, setback):
    ltrsp("handoff")
    backup = desk.memory.back_up()
    offer(desk, cases.DELAY, cases.DELAY_OPTIONS)
    ltrsp("accept", 1)
    if setback == "replace":
        ltrsp("plan", tiny / "week.json", "--from", tiny / "plan.json", "--replace")
    else:
        if "lost" in setback:
            desk.memory.path.unlink()
        ltrsp("restore", backup)
    assert ltrsp("status", "--json").json["handoff_due"] is ("lost" not in setback)
    ltrsp("handoff")
    offer(
        desk, cases.DELAY | {"at": "2027-01-11T20:00", "minutes": 1200, "truck": "T02"}, [{("T02", 1): None}]
    )
    ltrsp("accept", 1)
    names, cancelled, held = [got["arguments"][0] for got in received(home)], set(), set()
    assert len(set(names)) == len(names)
    for got in received(home):
        for name, status, *_ in (line.split(",") for line in got["file"].splitlines()[1:]):
            assert name not in cancelled or status == "cancelled"
            (cancelled if status == "cancelled" else held).add(name)
    if "lost" not in setback:
        exported = ltrsp("export", "--format", "csv").stdout.splitlines()[1:]
        assert held - cancelled == {line.split(",")[0] for line in exported}


def test_the_command_does_not_get_the_trackers_token(planned, ltrsp, monkeypatch):
    monkeypatch.setenv("LTRSP_TRACCAR_TOKEN", "made-up")
    configure(planned, ["sh", "-c", 'test -z "$LTRSP_TRACCAR_TOKEN" -a "$LTRSP_WEEK" = tiny-1'])
    assert ltrsp("handoff", "--json").json["sent"] == [1]


def test_a_cancellation_is_neither_dropped_nor_sent_as_a_load(tms, desk, ltrsp, home, tiny):
    configure(home, tms, '[export.columns]\nload_id = "Order"\n')
    ltrsp("handoff")
    ltrsp("plan", tiny / "week.json", "--from", tiny / "plan.json", "--replace")
    assert "has no status" in ltrsp("handoff", code=2).stderr
    configure(home, tms, '[export.columns]\nload_id = "Order"\nstatus = "State"\n')
    ltrsp("handoff")
    assert received(home)[-1]["file"].count("cancelled") == 11


def test_with_no_command_set_the_remedy_is_named(planned, ltrsp):
    assert "[handoff]" in ltrsp("handoff", code=2).stderr
    assert ltrsp("status", "--json").json["handoff_due"] is False
