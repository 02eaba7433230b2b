"""The laws of synthetic events."""

from pydantic import Field

from ltrsp_ops.domain.record import Amount, ClockTime, Positive, Record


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
    truck_off: Amount = Field(default=0, description="A driver is off for a coming day.")
    quota_change: Amount = Field(default=0, description="A mill limits a day's deliveries, or needs more.")
    addition: Amount = Field(default=0, description="A truck is hired, or a block opens.")
    refusal: Amount = Field(default=0, description="A driver will not work at a site.")
    assignment: Amount = Field(default=0, description="The dispatcher gives a truck a load for the next day.")
    truck_report: Amount = Field(default=0, description="A truck runs behind its plan.")


class EventLaws(Record):
    """The laws of synthetic events, for `ltrsp generate events`, training and the study."""

    per_day: Positive = Field(default=2, le=1000, description="Mean of the Poisson number of events a day.")
    earliest: ClockTime = Field(default="06:00", description="Events come evenly from this time...")
    latest: ClockTime = Field(default="18:00", description="...to this one, within the working day.")
    closure_days: tuple[Positive, Positive] = Field(default=(1, 3), description="Range of a road closure.")
    closure_spread: Positive = Field(
        default=1.5, description="How much likelier a road is to close beside one closed that day."
    )
    detour_share: Amount = Field(default=0, le=1, description="Share of closed roads that have a way round.")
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
