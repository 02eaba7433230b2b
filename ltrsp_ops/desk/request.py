"""How a search is to be run."""

import math
import threading
import time
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, get_args

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.interface import ENGINES, SOLVERS, EngineSettings
from ltrsp_ops.errors import InputError
from ltrsp_ops.search.strategies import STRATEGIES
from ltrsp_ops.text.spelling import did_you_mean, quote

if TYPE_CHECKING:
    from ltrsp_ops.settings.recovery import RecoverySettings

LEARNED = "learned"

# Time kept back to check, store and show the result: a fixed part, a part per move of the plan, and a cap.
FINISH_SECONDS = 0.17
FINISH_SECONDS_PER_MOVE = {"changes": 6e-5, "drivers": 1e-5}  # a menu by drivers has fewer options
FINISH_SHARE = 0.25
# The search gets this much even if starting up and reading files took the whole budget.
LEAST_SEARCH_SECONDS = 0.3


@dataclass(frozen=True)
class Request:
    budget: float = 30.0  # wall-clock seconds; 0 asks for the most stable option alone, however long it takes
    work: float | None = None  # counted work in place of the clock
    strategy: str | None = None
    engine: str = "routes"
    solver: str = "highs"
    threads: int = 0
    seed: int = 0
    allow_overtime: bool = False
    by: Measure = "drivers"
    pins: tuple[str, ...] = ()  # TRUCK or TRUCK:DAY, as typed
    keep_after: str | None = None  # a day, as typed
    show_operators: bool = False
    started: float | None = field(
        default=None, compare=False
    )  # on `time.monotonic`; by default, when the search does

    def __post_init__(self) -> None:
        for flag, seconds in (("--budget", self.budget), ("--work", self.work or 0)):
            if not 0 <= seconds < math.inf:
                raise InputError(f"{flag}: {seconds:g} is not a number of seconds. Give 0 or more.")
        _require_one_of("--by", self.by, get_args(Measure))
        _require_one_of("--engine", self.engine, ENGINES)
        _require_one_of("--solver", self.solver, SOLVERS)
        if self.strategy is not None:
            _require_one_of("--strategy", self.strategy, tuple(dict.fromkeys((LEARNED, *STRATEGIES))))

    @classmethod
    def from_settings(cls, settings: "RecoverySettings", **overrides: Any) -> "Request":
        """An override of None leaves the setting in force."""
        configured = settings.model_dump(include={known.name for known in fields(cls)}, exclude_none=True)
        return cls(**configured | {name: value for name, value in overrides.items() if value is not None})

    @property
    def engine_settings(self) -> EngineSettings:
        return EngineSettings(self.engine, self.solver, self.threads, self.seed)

    @property
    def most_stable_only(self) -> bool:
        return (self.budget if self.work is None else self.work) == 0

    def open_budget(self, moves: int, stop: threading.Event | None = None) -> Budget:
        """The budget of a search on a plan of about so many moves."""
        stop = stop or threading.Event()
        if self.work is not None:
            return Budget(self.work or math.inf, Clock(counting=True), stop)
        clock = Clock(already=0.0 if self.started is None else time.monotonic() - self.started)
        reserve = min(FINISH_SECONDS + FINISH_SECONDS_PER_MOVE[self.by] * moves, FINISH_SHARE * self.budget)
        deadline = max(self.budget - reserve, clock.now() + min(self.budget, LEAST_SEARCH_SECONDS))
        return Budget(deadline if self.budget else math.inf, clock, stop)


def _require_one_of(flag: str, name: str, choices: tuple[str, ...]) -> None:
    if name not in choices:
        hint = did_you_mean(name, choices)
        raise InputError(f"{flag}: {quote(name)} is unknown.{hint} Choose from {', '.join(choices)}.")
