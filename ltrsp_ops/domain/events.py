"""Events as they are written in `event.json`."""

from typing import Annotated, Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, Duration, LocalTime, Name, Record


class Report(Record):
    """`at` is when the desk learns of the event."""

    id: Name
    at: LocalTime


class Spell(Report):
    """An event that lasts `minutes` from `starts`, or from `at` when that is left out."""

    starts: LocalTime | None = None
    minutes: Duration


class RoadSpell(Spell):
    """Exactly one of `road`, `via` and `site` names the roads."""

    road: tuple[Name, Name] | None = None
    via: Name | None = None
    site: Name | None = None


class RoadClosure(RoadSpell):
    type: Literal["road_closure"] = "road_closure"


class RoadDelay(RoadSpell):
    type: Literal["road_delay"] = "road_delay"
    extra_minutes: Duration


class SiteClosure(Spell):
    type: Literal["site_closure"] = "site_closure"
    site: Name


class LoaderBreakdown(Spell):
    type: Literal["loader_breakdown"] = "loader_breakdown"
    site: Name
    loaders: int = Field(default=1, ge=1)


class TruckHold(Spell):
    type: Literal["truck_breakdown", "truck_delay"]
    truck: Name


class DemandChange(Report):
    type: Literal["demand_change"] = "demand_change"
    mill: Name
    product: Name
    change_t: float
    penalty_per_t: Amount | None = None


class SupplyChange(Report):
    type: Literal["supply_change"] = "supply_change"
    block: Name
    product: Name
    change_t: float


Event = Annotated[
    RoadClosure | RoadDelay | SiteClosure | LoaderBreakdown | TruckHold | DemandChange | SupplyChange,
    Field(discriminator="type"),
]
