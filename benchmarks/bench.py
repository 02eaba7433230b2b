"""Runs ltrsp on the benchmark weeks. A run already in results.json is not made again."""

import json
import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.machine import describe_machine
from benchmarks.process import CHECKOUT, BenchError, Ending, busy_cores, run_module
from benchmarks.scope import SEED, Scope

Run = dict[str, Any]
KEPT = ("total", "lower_bound", "k_min", "k_min_proven", "k_max")
HEAVY_PACKAGES = ("numba", "torch")


def ltrsp(home: Path, *words: object, cap: float = 900, **env: str) -> Ending:
    return run_module("ltrsp_ops", *words, cap=cap, env={"LTRSP_HOME": str(home), **env})


class Bench:
    def __init__(self, scope: Scope, folder: Path, *, again: bool = False) -> None:
        """With `again`, each run that is asked for is measured afresh, once."""
        self.scope, self.folder = scope, folder
        self.path = folder / "results.json"
        self.runs: dict[str, Run] = json.loads(self.path.read_text())["runs"] if self.path.exists() else {}
        self._stale = set(self.runs) if again else set()
        self._warm_up = cache(self._compile_kernels)
        folder.mkdir(parents=True, exist_ok=True)

    def plan(self, week: str) -> Run:
        def measure() -> Run:
            seconds, plan = self.scope.weeks[week].plan_seconds, self._week_file(week).with_name("plan.json")
            with self._home() as home:
                ending = ltrsp(home, "plan", self._week_file(week), "--budget", seconds, "--json")
                if not plan.exists():
                    document = json.loads(ltrsp(home, "export", "--format", "json").stdout)
                    if not document["routes"]:
                        raise BenchError(f"{seconds:g} s gave the {week} week no route for events to strike.")
                    _write(plan, document)
            return _summary(ending) | {"budget": seconds}

        return self._once(f"plan {week}", measure)

    def recover(
        self, week: str, event: str, budget: float, *, loaded: bool = False, strategy: str = ""
    ) -> Run:
        flags = ("--strategy", strategy) if strategy else ()

        def measure() -> Run:
            words = "recover", self.case(week) / "events" / f"{event}.json", "--budget", budget, "--json"
            with self._home(week) as home, busy_cores() if loaded else nullcontext():
                ending = ltrsp(home, *words, *flags, cap=budget + self.scope.cap_seconds)
            return _summary(ending) | {"budget": budget, "loaded": loaded}

        return self._once(
            f"recover {week} {event} {budget:g}{' loaded' * loaded} {strategy}".strip(), measure
        )

    def baseline(self, week: str, event: str, solver: str) -> Run:
        def measure() -> Run:
            words = "benchmarks.baseline", self.case(week), event, solver
            return _summary(run_module(*words, cap=self.scope.cap_seconds))

        return self._once(f"baseline {week} {event} {solver}", measure)

    def command(self, week: str, line: str) -> Run:
        """A command that does not solve. WEEK and PLAN in `line` stand for the week's files."""

        def measure() -> Run:
            files = {"WEEK": self.case(week) / "week.json", "PLAN": self.case(week) / "plan.json"}
            words = [files.get(word, word) for word in line.split()]
            with self._home(week) as home:
                imports = ltrsp(home, *words, PYTHONPROFILEIMPORTTIME="1").stderr.splitlines()
                endings = [ltrsp(home, *words) for _ in range(self.scope.repeats)]
            imported = {line.rpartition("|")[2].strip() for line in imports}
            return {
                "seconds": round(statistics.median(ending.seconds for ending in endings), 3),
                "heavy_imports": [package for package in HEAVY_PACKAGES if package in imported],
            }

        return self._once(f"command {week} {line}", measure)

    def first_run(self, week: str) -> Run:
        """The most stable option with no kernel compiled yet."""

        def measure() -> Run:
            event = self.case(week) / "events" / f"{self.scope.events[0]}.json"
            with self._home(week) as home:
                ending = ltrsp(home, "recover", event, "--budget", 0, NUMBA_CACHE_DIR=str(home / "kernels"))
            return {"seconds": round(ending.seconds, 3), "announced": "compil" in ending.stderr.lower()}

        return self._once(f"first run {week}", measure)

    def case(self, week: str) -> Path:
        """The folder with the week, its plan and its events."""
        folder = self._week_file(week).parent
        if not (folder / "plan.json").exists():
            self.runs.pop(f"plan {week}", None)
            self.plan(week)
        if not (folder / "events").exists():
            run_module("benchmarks.events", folder)
        return folder

    def _week_file(self, name: str) -> Path:
        week = self.scope.weeks[name]
        path = (CHECKOUT / "benchmarks" if week.shipped else self.folder) / "weeks" / name / "week.json"
        if not path.exists():
            made = ltrsp(self.folder, "generate", "week", week.size, "--seed", SEED, *week.flags)
            _write(path, json.loads(made.stdout))
        return path

    @contextmanager
    def _home(self, week: str | None = None) -> Iterator[Path]:
        """A fresh home: empty, or with the week's plan as version 1."""
        with tempfile.TemporaryDirectory() as scratch:
            home = Path(scratch)
            if week:
                ltrsp(home, "plan", self.case(week) / "week.json", "--from", self.case(week) / "plan.json")
            yield home

    def _compile_kernels(self) -> None:
        with self._home() as home:
            ltrsp(home, "generate", "week", "sample", "--out", home / "week.json")
            ltrsp(home, "plan", home / "week.json", "--budget", 1)
            ltrsp(home, "generate", "events", "--count", 1, "--out", home / "events")
            ltrsp(home, "recover", *(home / "events").iterdir(), "--budget", 1)

    def _once(self, name: str, measure: Callable[[], Run]) -> Run:
        if name not in self.runs or name in self._stale:
            self._warm_up()
            self.runs[name] = measure() | {"date": str(date.today())}
            self._stale.discard(name)
            _write(self.path, {"format": 1, "machine": describe_machine(), "runs": self.runs})
            print(f"{name}: {self.runs[name]['seconds']:.2f} s", file=sys.stderr)
        return self.runs[name]


def _summary(ending: Ending) -> Run:
    answer = {} if ending.capped else json.loads(ending.stdout)
    run = {"seconds": round(ending.seconds, 3), "peak_mb": round(ending.peak_mb), "capped": ending.capped}
    options = [[option[key] for key in ("changes", "total", "bound")] for option in answer.get("options", ())]
    return run | {key: answer[key] for key in KEPT if key in answer} | {"options": options}


def _write(path: Path, document: object) -> None:
    """Whole or not at all, so that a run can be killed and resumed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(document, separators=(",", ":")) + "\n")
    os.replace(draft, path)
