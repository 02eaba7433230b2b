"""How positions and scale tickets are read, and how much real days differ from their plans."""

from typing import Annotated

from pydantic import Field

from ltrsp_ops.domain.record import Amount, Name, Positive, Record

Radius = Annotated[float, Field(ge=20, le=20_000)]
Share = Annotated[float, Field(ge=0, le=1)]


class TraccarSettings(Record):
    """The Traccar server that `ltrsp serve` polls. Its token comes from $LTRSP_TRACCAR_TOKEN."""

    url: str | None = Field(
        default=None,
        examples=["https://gps.example.com"],
        description="The server's address, without /api. Nothing is polled if unset.",
    )
    poll_seconds: Positive = Field(default=60, le=86_400, description="Seconds between polls.")
    timeout_seconds: Positive = Field(default=20, le=600, description="When to give up on a request.")


class Noise(Record):
    """How real days differ from plans, in `ltrsp simulate` and in the chance of finishing on time."""

    drive_spread: Share = Field(default=0.1, description="Standard deviation of a drive, as a share of it.")
    service_spread: Share = Field(default=0.2, description="The same for a loading or unloading.")
    weight_spread: Share = Field(default=0.03, description="The same for a load's weight.")
    late_starts: Share = Field(default=0.08, description="Share of routes that leave late.")
    stoppages: Share = Field(default=0.03, description="Share of drives with a stop on the road.")
    delay_minutes: Amount = Field(default=45, le=1440, description="Mean length of a late start or a stop.")
    wrong_mills: Share = Field(default=0.01, description="Share of loads that are taken to the wrong mill.")


class TrackingSettings(Record):
    """How `ltrsp track` and `ltrsp serve` follow the trucks."""

    devices: dict[Name, Name] = Field(
        default_factory=dict,
        examples=[{"356938035643809": "T01", "Kenworth-7": "T02"}],
        description="The truck that carries each device. A device named like its truck needs no entry.",
    )
    radius_m: Radius = Field(default=500, description="A truck within so many metres of a site is at it.")
    site_radius_m: dict[Name, Radius] = Field(
        default_factory=dict, examples=[{"F01": 1500}], description="Sites with a radius of their own."
    )
    late_minutes: Positive = Field(
        default=15,
        le=1440,
        description="Report a truck that would still be this far behind its plan when it gets home.",
    )
    very_late_minutes: Positive = Field(
        default=45,
        le=1440,
        description="In the first half of the week, also report a truck this late at its next stop.",
    )
    silent_minutes: Positive = Field(
        default=20, le=1440, description="A truck with no position for so long is shown as not heard from."
    )
    small_weight_t: Amount = Field(
        default=2, description="A load within so many tonnes of the books updates them without a menu."
    )
    keep_days: int = Field(default=7, ge=1, le=3660, description="Days for which positions are kept.")
    traccar: TraccarSettings = Field(default_factory=TraccarSettings)
    noise: Noise = Field(default_factory=Noise)
