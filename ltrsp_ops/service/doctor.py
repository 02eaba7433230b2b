"""What an operator needs to know before leaving the service alone. No plan or event is changed."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.feed_troubles import feed_troubles
from ltrsp_ops.desk.hand_off import is_behind, weeks_to_send
from ltrsp_ops.desk.health import memory_faults
from ltrsp_ops.desk.polling import Poller
from ltrsp_ops.desk.request import Request
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.solvers import Sparse, open_model
from ltrsp_ops.errors import InputError, LtrspError, SolverError
from ltrsp_ops.files import writing_to
from ltrsp_ops.learning.in_use import policy_in_use, rehearsal_of
from ltrsp_ops.locks import locked
from ltrsp_ops.service.home import Folders
from ltrsp_ops.service.inbox import REASON_SUFFIX, waiting_files
from ltrsp_ops.service.schedule import STATE_WORDS
from ltrsp_ops.service.training import Trainer
from ltrsp_ops.service.warm_up import load_engine
from ltrsp_ops.settings import SETTINGS_FILE
from ltrsp_ops.views.text import counted, listed

Status = Literal["ok", "warning", "fault"]
Remarks = Iterator[tuple[Status, str]]

LITTLE_SPACE_MB = 200
# More than a trial licence holds, and fewer than any real week needs.
FULL_SIZE = 2_500


class Finding(NamedTuple):
    check: str
    status: Status
    detail: str


def examine(home: Path, announce: Callable[[str], None], solver: str | None = None) -> list[Finding]:
    """A fault is told once: the checks that it keeps from running refer back to it."""
    notices: list[str] = []
    doctor = _Doctor(Desk(home, notices.append), notices, announce, solver)
    findings: list[Finding] = []
    faults: dict[str, str] = {}
    for name, check in doctor.checks().items():
        try:
            findings.extend(Finding(name, *remark) for remark in check())
        except LtrspError as error:
            if (first := faults.setdefault(str(error), name)) == name:
                findings.append(Finding(name, "fault", str(error)))
            else:
                findings.append(Finding(name, "warning", f"Not checked, because of the {first} fault."))
    return findings


class _Doctor:
    def __init__(
        self, desk: Desk, notices: list[str], announce: Callable[[str], None], solver: str | None
    ) -> None:
        self._desk = desk
        self._notices = notices
        self._announce = announce
        self._chosen_solver = solver
        self._folders = Folders(desk.home)

    def checks(self) -> dict[str, Callable[[], Remarks]]:
        return {
            "settings": self._settings,
            "folders": self._writable_folders,
            "memory": self._memory,
            "solver": self._solver,
            "licence": self._licence,
            "engine": self._engine,
            "policy": self._policies,
            "training": self._training,
            "hand-off": self._hand_off,
            "tracking": self._tracking,
            "traccar": self._traccar,
            "service": self._service,
        }

    def _settings(self) -> Remarks:
        Request.from_settings(self._desk.settings.recovery)
        path = self._desk.home / SETTINGS_FILE
        yield "ok", f"{path} is valid." if path.exists() else f"No {SETTINGS_FILE}, so the defaults apply."
        yield from (("warning", notice) for notice in self._notices)

    def _writable_folders(self) -> Remarks:
        home = self._desk.home
        present = [folder for folder in self._folders.all() if os.path.lexists(folder)]
        complete = len(present) == len(self._folders.all())
        nearest = next(folder for folder in (home, *home.absolute().parents) if os.path.lexists(folder))
        probed = present if complete else [nearest, *present]
        for folder in probed:
            with writing_to(folder), tempfile.TemporaryFile(dir=folder, prefix=".", buffering=0) as probe:
                probe.write(b"ltrsp")
        free_mb = min(shutil.disk_usage(folder).free for folder in probed) >> 20
        yield "ok" if free_mb >= LITTLE_SPACE_MB else "warning", f"Writable, with {free_mb:,} MB free."
        if not complete:
            yield "warning", "Some of the service's folders are missing: run `ltrsp init`."

    def _memory(self) -> Remarks:
        weeks, path = self._desk.weeks(), self._desk.memory.path
        # Another user's umask can leave the files closed inside a folder that is open.
        for file in sorted(path.parent.glob(f"{path.stem}.*")):
            if not os.access(file, os.W_OK) and os.path.exists(file):
                yield "fault", f"This user cannot write to {file}. Change its permissions."
        if faults := memory_faults(self._desk):
            yield from (("fault", fault) for fault in faults)
        elif weeks:
            yield "ok", f"{counted(len(weeks), 'week')}; every current plan passes the rule checker."
        else:
            yield "warning", "No week is planned yet: run `ltrsp plan WEEK`."

    @property
    def _solver_name(self) -> str:
        return self._chosen_solver or self._desk.settings.recovery.solver

    def _solver(self) -> Remarks:
        _try_solver(self._solver_name, columns=3)
        yield "ok", f"{self._solver_name} solved a test model."

    def _licence(self) -> Remarks:
        if self._solver_name == "highs":
            yield "ok", "highs needs none."
        else:
            _try_solver(self._solver_name, FULL_SIZE)
            yield "ok", f"{self._solver_name} took a model of {FULL_SIZE:,} variables."

    def _engine(self) -> Remarks:
        compiled = False

        def announce() -> None:
            nonlocal compiled
            compiled = True
            self._announce("Compiling the engine for this machine, so that no event has to wait for it.")

        load_engine(self._desk, announce)
        yield (
            "ok",
            "Compiled now: its cache was missing or damaged."
            if compiled
            else "Ready, with nothing to compile.",
        )

    def _policies(self) -> Remarks:
        weeks: list[str | None] = [week.id for week in self._desk.weeks()[:2]]
        for week in weeks or [None]:
            found, warnings = policy_in_use(self._folders.policies, week)
            rehearsal_of(found, warnings.append)
            yield from (("warning", warning) for warning in warnings)
            whose = "its own policy" if found.policy.week else "the general policy"
            yield "ok", f"{f'Week {week}' if week else 'A new week'} uses {whose}, {found.name}."

    def _training(self) -> Remarks:
        for each in Trainer(self._desk).appointments():
            if each.state != "over":
                failed = each.state in ("retrying", "failed")
                yield (
                    "warning" if failed else "ok",
                    f"Week {each.week}, {each.when}: {STATE_WORDS[each.state]}.",
                )
        if self._desk.settings.schedule.train and not find_spec("torch"):
            yield (
                "warning",
                "PyTorch is missing, so training leaves out what needs it. Install the `train` extra.",
            )

    def _hand_off(self) -> Remarks:
        desk, settings = self._desk, self._desk.settings.handoff
        if command := settings.command:
            program = str(desk.home.absolute() / command[0]) if os.path.dirname(command[0]) else command[0]
            if not shutil.which(program):
                yield "fault", f"{command[0]} is not a program here. Correct [handoff] command."
            elif behind := [week for week in weeks_to_send(desk) if is_behind(desk, desk.logbook(week))]:
                yield "warning", f"The TMS lacks the current plan of {listed(behind)}: run `ltrsp handoff`."
            else:
                yield "ok", f"{command[0]} is in place, and no plan waits for it."

    def _feed_troubles(self) -> list[str]:
        with suppress(LtrspError):  # the check of the memory tells of that
            return feed_troubles(self._desk, self._desk.logbook())
        return []

    def _tracking(self) -> Remarks:
        if not self._desk.settings.tracking.traccar.url:
            yield from (("warning", trouble) for trouble in self._feed_troubles())

    def _traccar(self) -> Remarks:
        troubles = self._feed_troubles() if self._desk.settings.tracking.traccar.url else []
        yield from (("warning", trouble) for trouble in troubles)
        try:
            if Poller.from_settings(self._desk) and not troubles:
                yield "ok", "Its address and token are set, and no poll has failed."
        except InputError as error:  # no fault: the token may be in the service's environment alone
            yield "warning", str(error)

    def _service(self) -> Remarks:
        running = False
        if os.path.exists(self._folders.serve_lock):
            with locked(self._folders.serve_lock) as free:
                running = not free
        waiting = len(waiting_files(self._folders))
        state = f"{'Running' if running else 'Not running'}; {counted(waiting, 'file')} in the inbox."
        yield "warning" if waiting and not running else "ok", state
        if failed := len(list(self._folders.failed.glob(f"*{REASON_SUFFIX}"))):
            yield "warning", f"{counted(failed, 'file')} in {self._folders.failed}, each with its reason."


def _try_solver(solver: str, columns: int) -> None:
    """Picks the two cheapest of some items, where one and a half would do if they could be split."""
    try:
        model = open_model(solver)
    except ImportError as error:
        raise SolverError(f"It cannot be loaded ({error}). Install ltrsp again.") from None
    items = np.arange(columns, dtype=np.int32)
    model.add_rows(np.array([1.5]), np.array([np.inf]))
    entries = Sparse(np.arange(columns + 1, dtype=np.int32), np.zeros_like(items), np.ones(columns))
    model.add_columns(np.arange(1, columns + 1, dtype=np.float64), np.ones(columns), entries)
    cost = model.solve_milp(items, Budget().at_most(60)).objective
    if abs(cost - 3) > 1e-6:
        raise SolverError(f"It gave {cost} for a model whose optimum is 3. Install ltrsp again.")
