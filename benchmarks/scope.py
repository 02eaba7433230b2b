"""Which weeks, events and budgets a run covers."""

from dataclasses import dataclass, field

# Nothing was tuned on, or trained on, the generated weeks of this seed.
SEED = 7301

# The real weeks that get more than a plan, and the generated ones that stand in for them.
MAIN_WEEK, SMALLEST_WEEK = "W07", "W04"
STAND_INS = {SMALLEST_WEEK: "company-35", MAIN_WEEK: "company-60"}
COMPANY_SIZES = (*STAND_INS.values(), "company-90", "company-far")
BUSY_WEEK, SLACK_WEEK, LARGE_FLEET = "busy-60", "large", "busy-600"

SEVERE_EVENTS = ("mill-closure", "washout")


@dataclass(frozen=True)
class Scope:
    """Budgets are in seconds."""

    events: tuple[str, ...] = ("truck-breakdown", "road-closure", *SEVERE_EVENTS)
    # Each with a seed of its own.
    ablation_events: tuple[str, ...] = ("road-closure", *SEVERE_EVENTS, "mill-closure")
    plan: float = 10
    longer_plans: dict[str, float] = field(
        default_factory=lambda: {BUSY_WEEK: 15, "loaders": 30, "huge": 30, LARGE_FLEET: 60}
    )
    quick: float = 2
    shortest: float = 1.5  # with and without training
    default: float = 30
    by_changes: float = 5  # for the best price known
    other_seeds: int = 1  # likewise
    large_fleet: tuple[float, float] = (10, 120)
    ablation_recovery: float = 2
    ablation_plan: float = 5
    training_flags: tuple[str, ...] = ()
    unseen_events: int = 32
    unseen_seeds: int = 2
    paper: float = 900
    peer_plan: float = 100
    stand_in: str | None = None  # one generated size in place of every week


SCOPES = {
    "standard": Scope(),
    "full": Scope(
        events=(
            *("truck-breakdown", "truck-delay", "road-closure", "road-delay", "site-closure"),
            *("loader-breakdown", "demand-change", "supply-change", *SEVERE_EVENTS),
        ),
        ablation_events=("road-closure", "truck-breakdown", "site-closure", "demand-change", *SEVERE_EVENTS),
        by_changes=30,
        other_seeds=3,
        ablation_recovery=4,
        ablation_plan=15,
    ),
    # Checks the harness. Its figures mean nothing.
    "smoke": Scope(
        events=("truck-breakdown",),
        ablation_events=("road-closure",),
        plan=1,
        longer_plans={},
        quick=0.5,
        default=1,
        by_changes=0.5,
        large_fleet=(0.5, 1),
        ablation_recovery=0.1,
        ablation_plan=0.1,
        shortest=0.5,
        training_flags=("--epochs", "2", "--events", "1", "--budget", "0.2", "--validation-events", "2"),
        unseen_events=2,
        unseen_seeds=1,
        paper=3,
        peer_plan=1,
        stand_in="sample",
    ),
}
