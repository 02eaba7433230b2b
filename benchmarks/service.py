"""The wait for a first option from a running service."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.bench import NOW, ltrsp
from benchmarks.process import CHECKOUT, BenchError

BUDGET_SECONDS = 1
PATIENCE_SECONDS = 120


def first_option_waits(home: Path, events: list[Path]) -> list[float]:
    """Seconds from each file's arrival to its first option. The events come in turn, each one answered."""
    (home / "ltrsp.toml").write_text(f"[recovery]\nbudget = {BUDGET_SECONDS}\n[schedule]\ntrain = false\n")
    command, log, waits = [sys.executable, "-m", "ltrsp_ops", "serve", "--home", home], home / "log", []

    def until(condition: Callable[[], bool]) -> None:
        give_up = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            if service.poll() is not None or time.monotonic() > give_up or any(home.glob("inbox/failed/*")):
                raise BenchError(f"The service did not answer:\n{log.read_text()[-2000:]}")
            time.sleep(0.005)

    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, cwd=CHECKOUT, stdout=subprocess.DEVNULL, stderr=errors, env=os.environ | NOW
        ) as service,
    ):
        try:
            until(lambda: "Watching" in log.read_text())
            for event in sorted(events, key=lambda path: json.loads(path.read_text())["at"]):
                (draft := home / "inbox" / ".event").write_text(event.read_text())
                began = time.perf_counter()
                os.replace(draft, home / "inbox" / event.name)
                until((home / "first-options" / event.name).exists)
                waits.append(round(time.perf_counter() - began, 3))
                until((home / "inbox" / "done" / event.name).exists)
                ltrsp(home, "show")
                ltrsp(home, "accept", 1)
        finally:
            service.terminate()
    return waits
