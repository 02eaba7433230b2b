"""Runs ltrsp on the benchmark weeks. A run already in results.json is not made again."""

import compileall
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any

from benchmarks.machine import describe_machine
from benchmarks.process import CHECKOUT, BenchError, Ending, run_module
from benchmarks.scope import SEED, Scope
from benchmarks.service import first_option_waits

Run = dict[str, Any]
KEPT = ("total", "unmet_t", "lower_bound", "k_min", "k_min_proven", "recommended")
TROUBLE = ("stranded", "overtime_minutes", "idle_calls")
HEAVY_PACKAGES = ("numba", "torch")
FIRST_OPTION = re.compile(r", after \d[\d.]* s")
OVERRUN_CAP_SECONDS, TRAINING_CAP_SECONDS = 120, 3600


def ltrsp(home: Path, *words: object, cap: float = 900, checkout: Path = CHECKOUT, **env: str) -> Ending:
    return run_module("ltrsp_ops", *words, cap=cap, env={"LTRSP_HOME": str(home), **env}, checkout=checkout)


class Bench:
    def __init__(
        self, scope: Scope, folder: Path, *, again: bool = False, earlier: Path | None = None
    ) -> None:
        """With `again`, each run that is asked for is measured afresh, once. `earlier` is a checkout."""
        self.scope, self.folder = scope, folder
        self.path = folder / "results.json"
        self.runs: dict[str, Run] = json.loads(self.path.read_text())["runs"] if self.path.exists() else {}
        self._stale = set(self.runs) if again else set()
        self._earlier = earlier
        self._scratch = tempfile.TemporaryDirectory()
        self._warm_up = cache(self._compile)
        folder.mkdir(parents=True, exist_ok=True)

    def plan(self, week: str, *, earlier: bool = False) -> Run:
        def measure() -> Run:
            seconds, plan = self.scope.weeks[week].plan_seconds, self._week_file(week).with_name("plan.json")
            with self._home() as home:
                words = "plan", self._week_file(week), "--budget", seconds, "--json"
                ending = ltrsp(home, *words, checkout=self._checkout(earlier))
                if not (earlier or plan.exists()):
                    document = json.loads(ltrsp(home, "export", "--format", "json").stdout)
                    if not document["routes"]:
                        raise BenchError(f"{seconds:g} s gave the {week} week no route for events to strike.")
                    _write(plan, document)
            return _summary(ending)

        return self.once(f"plan {week}{' earlier' * earlier}", measure)

    def recover(
        self,
        week: str,
        event: str,
        budget: float,
        *,
        by: str = "changes",
        earlier: bool = False,
        trained: bool = False,
    ) -> Run:
        def measure() -> Run:
            words = "recover", self.case(week) / "events" / f"{event}.json", "--budget", budget, "--json"
            flags = () if by == "changes" else ("--by", by)
            cap = budget + OVERRUN_CAP_SECONDS if budget else self.scope.proof_cap_seconds
            with self._home(week, earlier) as home:
                if trained:
                    shutil.copytree(self._policies(week), home / "policies", dirs_exist_ok=True)
                ending = ltrsp(home, *words, *flags, cap=cap, checkout=self._checkout(earlier))
            if budget and ending.capped:
                raise BenchError(f"{event} on {week} was still running after {cap:g} s.")
            return _summary(ending)

        name = f"recover {week} {event} {budget:g} {by}{' earlier' * earlier}{' trained' * trained}"
        return self.once(name, measure)

    def train(self, week: str) -> Run:
        """Its policy is kept for the trained recoveries."""

        def measure() -> Run:
            with self._home(week) as home:
                ending = ltrsp(home, "train", *self.scope.training_flags, "--json", cap=TRAINING_CAP_SECONDS)
                if ending.capped:
                    raise BenchError(f"Training {week} was still running after {TRAINING_CAP_SECONDS} s.")
                shutil.copytree(home / "policies", self.folder / "policies" / week, dirs_exist_ok=True)
            return {"seconds": round(ending.seconds, 3), "adopted": json.loads(ending.stdout)["adopted"]}

        return self.once(f"train {week}", measure)

    def service(self, week: str) -> Run:
        def measure() -> Run:
            files = [self.case(week) / "events" / f"{event}.json" for event in self.scope.events]
            with self._home(week) as home:
                waits = first_option_waits(home, files, accept=lambda: ltrsp(home, "accept", 1))
            return {"seconds": statistics.median(waits), "waits": waits}

        return self.once(f"service {week}", measure)

    def peer(self, week: str, solver: str) -> Run:
        """The simplified week on one thread. The rule checker gives PyVRP's plan its figures."""

        def measure() -> Run:
            with self._home() as home:
                simple, plan, seconds = home / "week.json", home / "plan.json", self.scope.peer_seconds
                simple.write_text(run_module("benchmarks.peer", "simplify", self._week_file(week)).stdout)
                if solver == "ltrsp":
                    return _summary(
                        ltrsp(home, "plan", simple, "--budget", seconds, "--threads", 1, "--json")
                    )
                ending = run_module("benchmarks.peer", "solve", simple, seconds)
                plan.write_text(ending.stdout)
                return _summary(
                    ending._replace(stdout=ltrsp(home, "plan", simple, "--from", plan, "--json").stdout)
                )

        return self.once(f"peer {week} {solver}", measure)

    def earlier_release(self) -> str:
        checkout = self._checkout(earlier=True)
        named = subprocess.run(
            ["git", "describe", "--always", "--tags"], cwd=checkout, capture_output=True, text=True
        )
        return named.stdout.strip() or checkout.name

    def baseline(self, week: str, event: str, solver: str) -> Run:
        def measure() -> Run:
            words = "benchmarks.baseline", self.case(week), event, solver
            return _summary(run_module(*words, cap=self.scope.baseline_cap_seconds))

        return self.once(f"baseline {week} {event} {solver}", measure)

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

        return self.once(f"command {week} {line}", measure)

    def first_run(self, week: str) -> Run:
        """The most stable option with no kernel compiled yet."""

        def measure() -> Run:
            event = self.case(week) / "events" / f"{self.scope.events[0]}.json"
            with self._home(week) as home:
                ending = ltrsp(home, "recover", event, "--budget", 0, NUMBA_CACHE_DIR=str(home / "kernels"))
            return {"seconds": round(ending.seconds, 3), "announced": "compil" in ending.stderr.lower()}

        return self.once(f"first run {week}", measure)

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

    def _policies(self, week: str) -> Path:
        if not (folder := self.folder / "policies" / week).exists():
            self.runs.pop(f"train {week}", None)
            self.train(week)
        return folder

    def _checkout(self, earlier: bool) -> Path:
        checkout = self._earlier if earlier else CHECKOUT
        if checkout is None:
            raise BenchError("Name a checkout of the earlier release with --earlier FOLDER.")
        self._warm_up(checkout)
        return checkout

    @contextmanager
    def _home(self, week: str | None = None, earlier: bool = False) -> Iterator[Path]:
        """A fresh home: empty, or with the week's plan as version 1."""
        with tempfile.TemporaryDirectory() as scratch:
            if week:
                planned, case = Path(self._scratch.name, f"{week} {earlier}"), self.case(week)
                if not planned.exists():
                    words = "plan", case / "week.json", "--from", case / "plan.json"
                    ltrsp(planned, *words, checkout=self._checkout(earlier))
                shutil.copytree(planned, scratch, dirs_exist_ok=True)
            yield Path(scratch)

    def _compile(self, checkout: Path) -> None:
        """Its bytecode too, as installing does. Python may have been told not to write any."""
        compileall.compile_dir(checkout / "ltrsp_ops", quiet=2)
        with self._home() as home:
            run = partial(ltrsp, home, checkout=checkout)
            run("generate", "week", "sample", "--out", home / "week.json")
            run("plan", home / "week.json", "--budget", 1)
            run("generate", "events", "--count", 1, "--out", home / "events")
            run("recover", *(home / "events").iterdir(), "--budget", 1)

    def once(self, name: str, measure: Callable[[], Run]) -> Run:
        """`measure` gives at least "seconds"."""
        if name not in self.runs or name in self._stale:
            self._warm_up(CHECKOUT)
            self.runs[name] = measure() | {"date": str(date.today())}
            self._stale.discard(name)
            _write(self.path, {"format": 1, "machine": describe_machine(), "runs": self.runs})
            print(f"{name}: {self.runs[name]['seconds']:.2f} s", file=sys.stderr)
        return self.runs[name]


def _summary(ending: Ending) -> Run:
    answer = {} if ending.capped else json.loads(ending.stdout)
    run: Run = {
        "seconds": round(ending.seconds, 3),
        "peak_mb": round(ending.peak_mb),
        "capped": ending.capped,
    }
    if options := answer.get("options"):
        first = next((at for at, line in ending.timed_lines if FIRST_OPTION.search(line)), ending.seconds)
        run |= {
            "first_seconds": round(first, 3),
            "trouble": [options[0][key] for key in TROUBLE],
            "options": [
                {"drivers": option["trucks_affected"]}
                | {key: option[key] for key in ("changes", "total", "bound")}
                for option in options
            ],
        }
    return run | {key: answer[key] for key in KEPT if key in answer}


def _write(path: Path, document: object) -> None:
    """Whole or not at all, so that a run can be killed and resumed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(document, separators=(",", ":")) + "\n")
    os.replace(draft, path)
