"""Which weeks, events and budgets a run covers."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

# Nothing was tuned on, or trained on, the weeks of this seed.
SEED = 7301

EVENTS = (
    "road-closure",
    "road-delay",
    "site-closure",
    "loader-breakdown",
    "truck-breakdown",
    "truck-delay",
    "demand-change",
    "supply-change",
    "mill-closure",
    "washout",
)


class BenchWeek(NamedTuple):
    size: str  # as `ltrsp generate week` names it
    flags: tuple[str, ...] = ()
    plan_seconds: float = 30
    shipped: bool = False  # kept in benchmarks/weeks with its plan


WEEKS = {
    "busy": BenchWeek("busy-60"),
    "busy-rules": BenchWeek("busy-60", ("--rules",)),
    "busy-12": BenchWeek("busy-12", plan_seconds=5),
    "busy-15-minutes": BenchWeek("busy-60", ("--slot-minutes", "15"), 10),
    "busy-600": BenchWeek("busy-600"),
    "small": BenchWeek("small", shipped=True),
    "large": BenchWeek("large", shipped=True),
    "huge": BenchWeek("huge"),
}
MAIN_WEEKS = ("busy", "busy-rules", "large")


@dataclass(frozen=True)
class Scope:
    name: str = "standard"
    weeks: dict[str, BenchWeek] = field(default_factory=lambda: WEEKS)
    events: tuple[str, ...] = EVENTS
    menu_events: dict[str, tuple[str, ...]] = field(
        default_factory=lambda: {
            "busy": ("road-closure", "truck-breakdown", "demand-change", "mill-closure"),
            "busy-rules": ("truck-delay", "washout"),
            "large": ("road-closure",),
        }
    )
    baseline_events: tuple[str, ...] = ("truck-breakdown",)
    quick_seconds: float = 2
    short_seconds: float = 5
    default_seconds: float = 30
    peer_seconds: float = 15
    proof_cap_seconds: float = 15
    baseline_cap_seconds: float = 50
    repeats: int = 3  # of each command that does not solve
    training_flags: tuple[str, ...] = ()


SCOPES = {
    "standard": Scope(),
    "full": replace(
        Scope("full"),
        menu_events=dict.fromkeys(MAIN_WEEKS, EVENTS),
        baseline_events=EVENTS,
        peer_seconds=60,
        proof_cap_seconds=900,
        baseline_cap_seconds=900,
    ),
    # Checks the harness in a few minutes. Its figures mean nothing.
    "smoke": Scope(
        "smoke",
        weeks={name: BenchWeek("sample", week.flags, 1) for name, week in WEEKS.items()},
        events=("truck-delay",),
        menu_events=dict.fromkeys(MAIN_WEEKS, ("truck-delay",)),
        baseline_events=("truck-delay",),
        quick_seconds=0.5,
        short_seconds=1,
        default_seconds=2,
        peer_seconds=1,
        baseline_cap_seconds=20,
        repeats=1,
        training_flags=("--epochs=2", "--events=2", "--validation-events=2", "--budget=0.1"),
    ),
}
