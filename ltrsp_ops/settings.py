"""The sections of `ltrsp.toml`. Each field's description becomes its comment in the file that `init` writes."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, ClockTime, Count, Name, Positive, Record

SETTINGS_FILE = "ltrsp.toml"

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class RecoverySettings(Record):
    """How events are recovered, by the service and by `ltrsp recover` unless a flag says otherwise."""

    budget: Amount = Field(default=30, description="Seconds of search for one menu.")
    strategy: Name | None = Field(
        default=None, examples=["dichotomic"], description="learned, grid, dichotomic or exhaustive."
    )
    engine: Literal["routes", "arcs"] = Field(default="routes", description="routes or arcs.")
    solver: Literal["highs", "gurobi"] = Field(default="highs", description="highs or gurobi.")
    threads: int | None = Field(default=None, ge=1, examples=[2], description="Cores to use; all if unset.")
    allow_overtime: bool = Field(default=False, description="Let options use the week's overtime allowance.")


class InboxSettings(Record):
    """How `ltrsp serve` watches inbox/."""

    poll_seconds: Positive = Field(default=0.5, le=3600, description="Seconds between looks at the folder.")
    patience_seconds: Amount = Field(
        default=30,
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
    max_overtime_minutes: Count = Field(default=0, description="Most overtime, summed over routes.")


class ScheduleSettings(Record):
    """When `ltrsp serve` trains the coming week's policy, in that week's time zone."""

    train: bool = Field(default=True, description="Set to false if a timer or cron does the training.")
    day: Weekday = Field(default="fri", description="mon, tue, wed, thu, fri, sat or sun.")
    time: ClockTime = Field(default="18:00", description="Local time on that day.")


class Settings(Record):
    format: Literal[1] = 1
    recovery: RecoverySettings = Field(default_factory=RecoverySettings)
    inbox: InboxSettings = Field(default_factory=InboxSettings)
    auto_accept: AutoAcceptSettings = Field(default_factory=AutoAcceptSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
