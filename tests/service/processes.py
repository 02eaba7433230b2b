"""Real ltrsp processes, and the files that they are fed."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.health import memory_faults
from ltrsp_ops.wall_clock import wall_clock

LTRSP = [sys.executable, "-m", "ltrsp_ops"]
# Only a hang takes this long, even when the kernels have to be compiled first.
PATIENCE_SECONDS = 600
# Root may write anywhere. Without these two rights it obeys permissions like any user.
AS_USER = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []


class Running:
    def __init__(self, command, log_stem, env):
        self._out, self._err = log_stem.with_suffix(".out"), log_stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=out, stderr=err, env=env, cwd=log_stem.parent, process_group=0
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    @property
    def code(self):
        return self.process.poll()

    def until(self, condition):
        give_up = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert (self.code is None and time.monotonic() < give_up) or condition(), self.stderr
            time.sleep(0.02)

    def until_logged(self, text):
        self.until(lambda: text in self.stderr)

    def ends(self, *codes):
        assert self.process.wait(PATIENCE_SECONDS) in (codes or (0,)), self.stderr
        assert "Traceback" not in self.stderr
        return self

    def stop(self):
        self.process.terminate()
        return self.ends(0)

    def kill(self):
        if self.code is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def configure(home, more="", budget=0):
    recovery = f"[recovery]\nbudget = {budget}\nthreads = 1\n"
    (home / "ltrsp.toml").write_text(f"{recovery}[inbox]\npoll_seconds = 0.05\npatience_seconds = 1\n{more}")


def order(number, **fields):
    """One more tonne of pine for M01, `number` minutes after five on Monday. Applied twice, it would show."""
    at = f"{datetime(2027, 1, 11, 5) + timedelta(minutes=number):%Y-%m-%dT%H:%M}"
    event = {"id": f"e{number}", "type": "demand_change", "at": at, "mill": "M01", "product": "pine"}
    return event | {"change_t": 1} | fields


def write(folder, content, name=None):
    folder.mkdir(exist_ok=True)
    path = folder / (name or f"{content['id']}.json")
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return path


def names(folder):
    return sorted(path.name for path in folder.glob("*.json"))


def answer(home, event_id):
    return json.loads((home / "outbox" / f"{event_id}.json").read_text())


def sound_logbook(home):
    desk = Desk(home, print)
    assert memory_faults(desk) == []
    return desk.logbook()


def event_ids(logbook):
    return [entry.news.id for entry in logbook.entries]


def plan_for_tomorrow(ltrsp, tiny, scratch):
    """The tiny week, moved so that its training time has passed. Returns the settings that make it so."""
    today = wall_clock(ZoneInfo("America/Toronto")).date()
    first, second = (today + timedelta(days=n) for n in (1, 2))
    moved = {"2027-01-11": str(first), "2027-01-12": str(second), "tiny-1": "coming"}
    for name in ("week.json", "plan.json"):
        write(scratch, re.sub("|".join(moved), lambda old: moved[old[0]], (tiny / name).read_text()), name)
    ltrsp("plan", scratch / "week.json", "--from", scratch / "plan.json")
    return f'[schedule]\nday = "{today - timedelta(days=1):%A}"\n'
