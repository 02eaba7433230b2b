"""The sections of `ltrsp.toml`. A field's description becomes its comment in the file that `init` writes."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, ClockTime, Count, Name, Positive, Record

SETTINGS_FILE = "ltrsp.toml"

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class RecoverySettings(Record):
    """How events are recovered, by the service and by `ltrsp recover` unless a flag says otherwise."""

    budget: Amount = Field(default=30, description="Seconds of search for one menu.")
    strategy: Name | None = Field(
        default=None, examples=["dichotomic"], description="learned, gap, grid, dichotomic or exhaustive."
    )
    engine: Literal["routes", "arcs"] = Field(default="routes", description="routes or arcs.")
    solver: Literal["highs", "gurobi"] = Field(default="highs", description="highs or gurobi.")
    threads: int | None = Field(default=None, ge=1, examples=[2], description="Cores to use; all if unset.")
    allow_overtime: bool = Field(default=False, description="Let options use the week's overtime allowance.")


class InboxSettings(Record):
    """How `ltrsp serve` watches inbox/."""

    poll_seconds: Positive = Field(default=0.5, le=3600, description="Seconds between looks at the folder.")
    patience_seconds: Amount = Field(
        default=15,
        description="Seconds that an unfinished file may stay unchanged before it goes to inbox/failed/.",
    )


class AutoAcceptSettings(Record):
    """When `ltrsp serve` may accept an option by itself. It never does if a truck would be stranded."""

    option: Literal["none", "recommended", "most-stable"] = Field(
        default="none",
        description="none, recommended or most-stable: the option to accept, within the limits.",
    )
    max_changes: Count | None = Field(
        default=None, examples=[12], description="Most changes to the plan; no limit if unset."
    )
    max_extra_cost: Amount | None = Field(
        default=None, examples=[500], description="Most added to the week's total cost; no limit if unset."
    )
    max_overtime_minutes: Count = Field(default=0, description="Most overtime added, summed over routes.")


class ScheduleSettings(Record):
    """When `ltrsp serve` trains the coming week's policy, in that week's time zone."""

    train: bool = Field(default=True, description="Set to false if a timer or cron does the training.")
    day: Weekday = Field(default="fri", description="mon, tue, wed, thu, fri, sat or sun.")
    time: ClockTime = Field(default="18:00", description="Local time on that day.")


class EventMix(Record):
    """How often `ltrsp generate events` draws each type, relative to the others. 0 leaves a type out."""

    road_closure: Amount = Field(default=3, description="A road that the plan uses is closed.")
    road_delay: Amount = Field(default=2, description="Drives on one road take longer.")
    truck_breakdown: Amount = Field(default=2, description="A truck waits for a repair.")
    demand_change: Amount = Field(default=3, description="A mill wants more or less.")
    site_closure: Amount = Field(default=1, description="A block or mill shuts.")
    loader_breakdown: Amount = Field(default=1, description="A site loses a loader.")
    truck_delay: Amount = Field(default=1, description="A truck is held up.")
    supply_change: Amount = Field(default=1, description="A block has more or less wood.")


class EventLaws(Record):
    """The laws of synthetic events, for `ltrsp generate events`, training and the study."""

    per_day: Positive = Field(default=2, le=1000, description="Mean of the Poisson number of events a day.")
    earliest: ClockTime = Field(default="06:00", description="Events come evenly from this time...")
    latest: ClockTime = Field(default="18:00", description="...to this one, within the working day.")
    closure_days: tuple[Positive, Positive] = Field(default=(1, 3), description="Range of a road closure.")
    closure_spread: Positive = Field(
        default=1.5, description="How much likelier a road is to close beside one closed that day."
    )
    repair_hours: tuple[Positive, Positive] = Field(default=(4, 12), description="Range of a repair.")
    delay_rate: Positive = Field(default=0.15, description="Rate of the exponential delay, per ten minutes.")
    spell_hours: tuple[Positive, Positive] = Field(
        default=(2, 10), description="Range of a site closure, or of a spell of delays on a road."
    )
    demand_sigma: Positive = Field(default=0.1, description="Standard deviation, as a share of the order.")
    supply_sigma: Positive = Field(default=0.3, description="Standard deviation, as a share of the stock.")
    stress: bool = Field(
        default=False, description="Also let every road and truck in use fail by itself, at the rates below."
    )
    closure_chance: Amount = Field(default=0.08, le=1, description="Chance that a road closes on a day.")
    breakdown_rate: Amount = Field(default=0.05, le=10, description="Mean breakdowns of a truck in a day.")
    mix: EventMix = Field(default_factory=EventMix)


LoadField = Literal[
    "load_id", "status", "truck", "day", "block", "mill", "product", "tonnes",
    "load_start", "load_end", "unload_start", "unload_end", "itinerary",
]  # fmt: skip
ExportFormat = Literal["json", "csv", "x12"]
_PARTY_ID = r"^[A-Za-z0-9][A-Za-z0-9 ._-]{0,13}[A-Za-z0-9]$"


class ExportSettings(Record):
    """The CSV load list and the X12 load tenders."""

    columns: dict[LoadField, Name] = Field(
        default_factory=dict,
        examples=[{"load_id": "Order", "truck": "Unit", "day": "Date", "block": "From", "mill": "To"}],
        description="The CSV columns to write, in order, each with its header; all of them if unset.",
    )
    delimiter: Literal["comma", "semicolon", "tab"] = Field(
        default="comma", description="comma, semicolon or tab. A semicolon gives tonnes a decimal comma."
    )
    sender: str = Field(default="LTRSP", pattern=_PARTY_ID, description="Your X12 id, 2 to 15 characters.")
    receiver: str = Field(default="TMS", pattern=_PARTY_ID, description="The X12 id of the TMS.")
    scac: str | None = Field(
        default=None, pattern=r"^[A-Z]{2,4}$", examples=["ABCD"], description="The carrier's SCAC code."
    )


class HandOffSettings(Record):
    """The command that passes each accepted plan to the TMS. It runs without a shell."""

    command: tuple[str, ...] = Field(
        default=(),
        examples=[["cp", "{file}", "/srv/tms/incoming/"]],
        description="The program and its arguments. {file} is the export, which is also its standard input.",
    )
    format: ExportFormat = Field(default="csv", description="json, csv or x12.")
    changes_only: bool = Field(
        default=True, description="Send only new, changed and cancelled loads after the first hand-off."
    )
    timeout_seconds: Positive = Field(default=60, le=86400, description="When to give up on the command.")


class PaperConstants(Record):
    """The rewards and optimiser of the agent `paper`. The defaults are those of Abdellaoui et al."""

    new_point: float = Field(default=1.0, description="Reward for a probe that lowers the envelope.")
    drop_bonus: float = Field(default=0.5, description="Most that the size of the drop adds to it.")
    drop_scale: Positive = Field(default=0.01, description="Share of the plan's cost that earns all of that.")
    wasted: float = Field(default=-0.3, description="Reward for a probe that finds nothing.")
    cached: float = Field(default=-0.5, description="Reward for asking for a radius again.")
    time: float = Field(default=-0.1, description="Reward for using the whole of a probe's time.")
    stop: float = Field(default=0.5, description="Won by stopping at the floor, lost by stopping too soon.")
    floor_tolerance: Amount = Field(default=1e-4, description="Relative gap that counts as at the floor.")
    patience: int = Field(default=6, ge=1, description="Fruitless probes in a row that end a search.")
    discount: Amount = Field(default=0.99, le=1, description="Discount of later rewards.")
    entropy: Amount = Field(default=0.01, description="Weight of the entropy bonus.")
    learning_rate: Positive = Field(default=0.01, description="Adam's step size.")


class TrainingSettings(Record):
    """How `ltrsp train` learns a policy, unless a flag says otherwise."""

    agent: Literal["payoff", "paper"] = Field(default="payoff", description="payoff or paper.")
    epochs: int = Field(default=50, ge=1, le=100_000, description="Scenarios; the first is only observed.")
    events: int = Field(default=10, ge=1, le=1000, description="Successive events in a scenario.")
    budget: Positive = Field(default=1, le=86_400, description="Seconds of search for one event.")
    validation_events: int = Field(
        default=20, ge=1, le=1000, description="Fresh events on which the new policy meets the present one."
    )
    paper: PaperConstants = Field(default_factory=PaperConstants)


class Settings(Record):
    format: Literal[1] = 1
    recovery: RecoverySettings = Field(default_factory=RecoverySettings)
    inbox: InboxSettings = Field(default_factory=InboxSettings)
    auto_accept: AutoAcceptSettings = Field(default_factory=AutoAcceptSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    export: ExportSettings = Field(default_factory=ExportSettings)
    handoff: HandOffSettings = Field(default_factory=HandOffSettings)
    events: EventLaws = Field(default_factory=EventLaws)
    training: TrainingSettings = Field(default_factory=TrainingSettings)
