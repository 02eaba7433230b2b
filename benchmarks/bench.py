"""Runs ltrsp on the benchmark's weeks. Each run is saved as it ends, and is not made again."""

import compileall
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.process import CHECKOUT, BenchError, Ending, run_module
from benchmarks.scope import COMPANY_SIZES, MAIN_WEEK, SEED, STAND_INS, Scope

Run = dict[str, Any]
FIRST_OPTION = re.compile(r", after \d[\d.]* s")
TROUBLE = ("stranded", "overtime_minutes", "idle_calls")
LOADER_DAY_COST = 600
# Before the generated weeks begin, so that no run depends on the date.
NOW = {"LTRSP_NOW": "2027-01-04T08:00"}


def ltrsp(home: Path, *words: object, cap: float = 900, **env: str) -> Ending:
    return run_module("ltrsp_ops", *words, cap=cap, env={"LTRSP_HOME": str(home), **NOW, **env})


class Bench:
    def __init__(
        self, scope: Scope, folder: Path, instances: Path | None = None, *, again: bool = False
    ) -> None:
        """With `again`, each run that is asked for is measured afresh, once."""
        self.scope, self.folder, self._instances = scope, folder, instances
        self._stale = set(folder.glob("runs/*.json")) if again else set()
        self._scratch = tempfile.TemporaryDirectory()

    @property
    def company_weeks(self) -> list[str]:
        if self._instances and not self.scope.stand_in:
            return sorted(path.stem for path in self._instances.glob("W*.json"))
        return list(COMPANY_SIZES)

    def real(self, week: str = MAIN_WEEK) -> str:
        """That real week, or the generated one that stands in for it."""
        return week if week in self.company_weeks else STAND_INS[week]

    def is_real(self, week: str) -> bool:
        return week.split()[0] in set(self.company_weeks).difference(COMPANY_SIZES)

    def label(self, week: str) -> str:
        name = week.replace(" loaders", " with loader days")
        return name if self.is_real(week) else f"{name} (synthetic)"

    def plan(self, week: str) -> Run:
        """The first plan made of a week is the one that its events strike."""

        def measure() -> Run:
            file = self.week_file(week)
            budget = self.scope.longer_plans.get(week.split()[-1], self.scope.plan)
            with self.home() as home:
                ending = ltrsp(home, "plan", file, "--budget", budget, "--json")
                if not (plan := file.with_name("plan.json")).exists():
                    write(plan, json.loads(ltrsp(home, "export", "--format", "json").stdout))
            return plan_figures(ending) | {"budget": budget}

        return self.once(f"plan {week}", measure)

    def recover(self, week: str, event: str, budget: float, *flags: object, trained: bool = False) -> Run:
        def measure() -> Run:
            file = self.case(week) / "events" / f"{event}.json"
            with self.home(week) as home:
                if trained:
                    shutil.copytree(self.policies(week), home / "policies", dirs_exist_ok=True)
                ending = ltrsp(home, "recover", file, "--budget", budget, *flags, "--json", cap=budget + 60)
            if ending.capped and budget:
                raise BenchError(f"{event} on {week} ran a minute past its budget.")
            return ending.figures if ending.capped else _menu_figures(ending)

        words = "recover", week, event, budget, *flags, *["trained"] * trained
        return self.once(" ".join(map(str, words)), measure)

    def policies(self, week: str) -> Path:
        """Where the week's training is kept."""
        return self.week_file(week).with_name("policies")

    def case(self, week: str) -> Path:
        """The folder with the week, its plan and its events."""
        folder = self.week_file(week).parent
        if not (folder / "plan.json").exists():
            self._run_file(f"plan {week}").unlink(missing_ok=True)
            self.plan(week)
        if not (folder / "events").exists():
            run_module("benchmarks.cases", folder)
        return folder

    def week_file(self, name: str) -> Path:
        """`name` is an instance's or a generated size's. A second word, "loaders", prices loaders' days."""
        path, (source, *loaders) = self.folder / "cases" / name / "week.json", name.split()
        if path.exists():
            return path
        path.parent.mkdir(parents=True, exist_ok=True)
        if loaders:
            week = json.loads(self.week_file(source).read_bytes())
            for site in week["sites"]:
                site |= {"loader_day_cost": LOADER_DAY_COST} if site["kind"] == "block" else {}
            write(path, week)
        elif self._instances and self.is_real(name):
            ltrsp(self.folder, "convert", self._instances / f"{name}.json", path)
        else:
            ltrsp(self.folder, "generate", "week", self.scope.stand_in or name, "--seed", SEED, "--out", path)
        return path

    @contextmanager
    def home(self, week: str | None = None) -> Iterator[Path]:
        """A fresh home: empty, or with the week's plan as version 1."""
        with tempfile.TemporaryDirectory() as scratch:
            if week:
                planned, case = Path(self._scratch.name, week), self.case(week)
                if not planned.exists():
                    ltrsp(planned, "plan", case / "week.json", "--from", case / "plan.json")
                shutil.copytree(planned, scratch, dirs_exist_ok=True)
            yield Path(scratch)

    def once(self, name: str, measure: Callable[[], Run]) -> Run:
        """`measure` gives at least "seconds"."""
        path = self._run_file(name)
        if path in self._stale or not path.exists():
            _compile()
            write(path, run := measure())
            self._stale.discard(path)
            print(f"{name}: {run['seconds']:.2f} s", file=sys.stderr)
        saved: Run = json.loads(path.read_bytes())
        return saved

    def _run_file(self, name: str) -> Path:
        return self.folder / "runs" / f"{name}.json"


def plan_figures(ending: Ending) -> Run:
    answer = json.loads(ending.stdout)
    return ending.figures | {key: answer[key] for key in ("total", "unmet_t", "lower_bound", "loader_days")}


def _menu_figures(ending: Ending) -> Run:
    """Those of the recommended option, but for the times and `k_min`."""
    answer = json.loads(ending.stdout)
    option = answer["options"][answer["recommended"] - 1]
    first = next((at for at, line in ending.timed_lines if FIRST_OPTION.search(line)), ending.seconds)
    cost = option["total"] + answer["change_cost"] * option["changes"] * (answer["by"] == "drivers")
    return (
        ending.figures
        | {key: answer[key] for key in ("k_min", "k_min_proven", "total_before")}
        | {key: option[key] for key in ("price", "total", "changes", "trucks_affected")}
        | {"first_seconds": round(first, 3), "trouble": [option[key] for key in TROUBLE]}
        | {"gap": max(0.0, cost - option["bound"])}
    )


@cache
def _compile() -> None:
    """The kernels, and the bytecode as installing does. Python may have been told not to write any."""
    compileall.compile_dir(CHECKOUT / "ltrsp_ops", quiet=2)
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        ltrsp(home, "generate", "week", "sample", "--out", home / "week.json")
        ltrsp(home, "plan", home / "week.json", "--work", 0.1)


def write(path: Path, document: object) -> None:
    """Whole or not at all, so that a run can be killed and resumed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    draft.write_text(json.dumps(document, separators=(",", ":")) + "\n")
    draft.replace(path)
