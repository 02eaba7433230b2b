"""Whole processes, timed from start to exit."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).parents[1]
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchError(Exception):
    """A command that failed, or figures that contradict each other."""


class Ending(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float
    capped: bool
    stdout: str
    stderr: str
    timed_lines: list[tuple[float, str]]  # those of stderr, each with the seconds after which it came

    @property
    def figures(self) -> dict[str, float]:
        times = {"seconds": round(self.seconds, 3), "cpu_seconds": round(self.cpu_seconds, 3)}
        return times | {"peak_mb": round(self.peak_mb), "capped": self.capped}


def run_module(*words: object, cap: float = 900, env: dict[str, str] | None = None) -> Ending:
    """Run `python -m WORDS` on the checkout's code, and kill it after `cap` seconds."""
    command = [sys.executable, "-m", *map(str, words)]
    with tempfile.TemporaryFile("w+") as stdout:
        began = time.perf_counter()
        child = subprocess.Popen(
            command,
            cwd=CHECKOUT,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | (env or {}),
        )
        timer = threading.Timer(cap, child.kill)
        timer.start()
        try:
            with child.stderr or nullcontext(()) as stream:
                lines = [(time.perf_counter() - began, line) for line in stream]
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            child.kill()  # if we were interrupted; otherwise it has gone
        stdout.seek(0)
        capped, stderr = child.returncode < 0 and seconds >= cap, "".join(line for _, line in lines)
        cpu_seconds, peak_mb = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6
        ending = Ending(seconds, cpu_seconds, peak_mb, capped, stdout.read(), stderr, lines)
    if child.returncode and not capped:
        raise BenchError(f"{' '.join(command)} exited with {child.returncode}:\n{stderr[-2000:]}")
    return ending


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
