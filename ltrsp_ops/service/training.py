"""Scheduled training, in a process of its own at the lowest priority."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.locks import locked
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.logs import log
from ltrsp_ops.service.schedule import Appointment, Schedule
from ltrsp_ops.system import end_process_tree, start_process
from ltrsp_ops.wall_clock import wall_clock


class Trainer:
    def __init__(self, desk: Desk, stop: threading.Event | None = None) -> None:
        self._desk = desk
        self._stop = stop or threading.Event()
        self._folders = Folders(desk.home)
        self._schedule = Schedule(self._folders.state, desk.settings.schedule)

    def appointments(self) -> list[Appointment]:
        return self._schedule.appointments(self._desk.weeks())

    def run_due(self) -> bool:
        """Trains each week that is due, one after the other. False if a run failed."""
        with locked(self._folders.state / "training.lock") as alone:
            if not alone:
                return True
            outcomes = [self._train(due) for due in self.appointments() if due.state == "due"]
        return all(outcomes)

    def _train(self, appointment: Appointment) -> bool:
        if self._stop.is_set():
            return True
        week = appointment.week
        log.info("Training the policy of week %s.", week)
        code, output = self._run(["train", "--json", f"--home={self._desk.home}", f"--week={week}"])
        if code != 0 and self._stop.is_set():
            log.info("Training of week %s was stopped; it resumes at the next start.", week)
            return True
        if code != 0:
            log.error("Training of week %s failed (exit code %d). Recoveries go on.", week, code)
        elif (result := json.loads(output))["trained"]:
            verdict = (
                "in use" if result["adopted"] else "not in use, since it did no better than the present one"
            )
            log.info("Training of week %s is done: %s is %s.", week, result["path"], verdict)
        else:
            return True  # someone else is training it, and may not finish
        self._schedule.mark(appointment, code == 0, wall_clock(appointment.at.tzinfo or UTC))
        return code == 0

    def _run(self, arguments: list[str]) -> tuple[int, str]:
        # -P keeps the current folder, which others can write to, off the import path.
        process = start_process(
            [sys.executable, "-P", "-m", "ltrsp_ops", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            idle=True,
        )
        assert process.stdout and process.stderr
        with process, ThreadPoolExecutor(2) as readers:
            output = readers.submit(process.stdout.read)
            readers.submit(_relay, process.stderr)
            while process.poll() is None and not self._stop.wait(0.2):
                pass
            # Training resumes after a kill, and its workers must not outlive it.
            end_process_tree(process)
        return process.returncode, output.result()


def _relay(lines: Iterable[str]) -> None:
    for line in lines:
        if line.strip():
            log.info("train: %s", line.rstrip())
