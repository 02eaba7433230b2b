import os
import threading
from pathlib import Path

import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.locks import locked
from ltrsp_ops.service.training import Trainer
from tests.service.processes import configure, names, order, plan_for_tomorrow, write


@pytest.fixture
def due(served, ltrsp, tiny, tmp_path):
    schedule = plan_for_tomorrow(ltrsp, tiny, tmp_path)
    configure(served, schedule + "[training]\nepochs = 100000\n")
    return served


def state(ltrsp):
    return next(
        each["state"] for each in ltrsp("schedule", "--json").json["weeks"] if each["week"] == "coming"
    )


def children(pid):
    return [
        int(child)
        for path in Path(f"/proc/{pid}/task").glob("*/children")
        for child in path.read_text().split()
    ]


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="needs Linux")
def test_a_missed_training_runs_beside_recoveries_at_low_priority_and_stops_with_the_service(
    due, start, ltrsp
):
    pytest.importorskip("torch")
    service = start("serve")
    service.until(lambda: children(service.process.pid))
    (training,) = children(service.process.pid)
    write(due / "inbox", order(1))
    service.until(lambda: names(due / "inbox" / "done"))
    assert os.getpriority(os.PRIO_PROCESS, training) == 19
    assert "resumes at the next start" in service.stop().stderr
    assert not Path(f"/proc/{training}").exists()
    assert state(ltrsp) == "due"


def test_a_failed_training_is_reported_and_not_repeated_at_once(due, ltrsp, caplog):
    trainer = Trainer(Desk(due, print))
    (due / "ltrsp.toml").write_text((due / "ltrsp.toml").read_text() + "epocs = 1")
    assert not trainer.run_due()
    assert "exit code 2" in caplog.text
    assert trainer.run_due()
    assert {each.week: each.state for each in trainer.appointments()}["coming"] == "retrying"


def test_a_timer_leaves_the_training_to_a_service_that_has_begun_it(due, ltrsp):
    with locked(due / ".service" / "training.lock"):
        assert Trainer(Desk(due, print)).run_due()
    assert state(ltrsp) == "due"


def test_training_starts_and_stops_on_windows(due, windows, caplog):
    caplog.set_level("INFO")
    stop = threading.Event()
    threading.Timer(0.3, stop.set).start()
    assert Trainer(Desk(due, print), stop).run_due()
    assert "Training the policy of week coming" in caplog.text
    assert "resumes at the next start" in caplog.text
