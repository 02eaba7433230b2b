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
    shipped: bool = False  # kept in benchmarks/weeks with its plan, so that releases can be compared


@dataclass(frozen=True)
class Scope:
    weeks: dict[str, BenchWeek] = field(
        default_factory=lambda: {
            "small": BenchWeek("small", shipped=True),
            "large": BenchWeek("large", shipped=True),
            "large-15-minutes": BenchWeek("large", ("--slot-minutes", "15"), 15),
            "large-fractional": BenchWeek("large", ("--fractional-payloads",), 15),
            "huge": BenchWeek("huge"),
        }
    )
    events: tuple[str, ...] = EVENTS
    baseline_events: tuple[str, ...] = ("road-closure", "truck-breakdown")
    menu_events: tuple[str, ...] = ("road-closure", "truck-breakdown", "mill-closure")
    short_seconds: float = 15
    default_seconds: float = 30
    loaded_seconds: tuple[float, ...] = (3, 10)
    cap_seconds: float = 60  # for a run that has no budget
    repeats: int = 5  # of each command that does not solve


SCOPES = {
    "standard": Scope(),
    "full": replace(Scope(), baseline_events=EVENTS, menu_events=EVENTS, cap_seconds=900),
    # Checks the harness in a minute or two. Its figures mean nothing.
    "smoke": Scope(
        weeks={name: BenchWeek("sample", week.flags, 1) for name, week in Scope().weeks.items()},
        events=("truck-delay",),
        baseline_events=("truck-delay",),
        menu_events=("truck-delay",),
        short_seconds=1,
        default_seconds=2,
        loaded_seconds=(1,),
        cap_seconds=30,
        repeats=1,
    ),
}
