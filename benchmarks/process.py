"""Whole processes, timed from start to exit."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).parents[1]
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchError(Exception):
    """A command that failed, or figures that contradict each other."""


class Ending(NamedTuple):
    seconds: float
    peak_mb: float
    capped: bool
    stdout: str
    stderr: str


def run_module(*words: object, cap: float = 900, env: dict[str, str] | None = None) -> Ending:
    """Run `python -m WORDS`, and kill it after `cap` seconds."""
    command = [sys.executable, "-m", *map(str, words)]
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        began = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=CHECKOUT, stdout=stdout, stderr=stderr, env=os.environ | (env or {})
        )
        timer = threading.Timer(cap, child.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            child.kill()  # if we were interrupted; otherwise it has gone
        stdout.seek(0)
        stderr.seek(0)
        capped = child.returncode < 0 and seconds >= cap
        ending = Ending(
            seconds, usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6, capped, stdout.read(), stderr.read()
        )
    if child.returncode and not capped:
        raise BenchError(f"{' '.join(command)} exited with {child.returncode}:\n{ending.stderr[-2000:]}")
    return ending


@contextmanager
def busy_cores() -> Iterator[None]:
    """Keep one other process spinning for each core."""
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(cores())]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
