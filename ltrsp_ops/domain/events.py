"""Events as they are written in `event.json`."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from ltrsp_ops.domain.plan import Step
from ltrsp_ops.domain.record import Amount, Day, Duration, LocalTime, Name, Positive, Record
from ltrsp_ops.domain.week import Demand, Detour, Notice, Quota, Road, Shape, Site, Supply, Truck


class NewsItem(Record):
    """`at` is when the desk learns of the event."""

    id: Name
    at: LocalTime


class Spell(NewsItem):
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
    detours: tuple[Detour, ...] = ()
    place: Name | None = None  # what was closed on the map, in words
    shapes: tuple[Shape, ...] = ()  # the same, as encoded polylines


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


class TruckOff(Spell):
    type: Literal["truck_off"] = "truck_off"
    truck: Name


class Refusal(Spell):
    """The truck does no loading or unloading at the site."""

    type: Literal["refusal"] = "refusal"
    truck: Name
    site: Name


class Assignment(NewsItem):
    """That day, the truck is to deliver the product to the mill, driving there from `origin` if given."""

    type: Literal["assignment"] = "assignment"
    truck: Name
    day: Day
    mill: Name
    product: Name
    origin: Name | None = Field(default=None, alias="from")


class DemandChange(NewsItem):
    type: Literal["demand_change"] = "demand_change"
    mill: Name
    product: Name
    change_t: float
    penalty_per_t: Amount | None = None


class SupplyChange(NewsItem):
    type: Literal["supply_change"] = "supply_change"
    block: Name
    product: Name
    change_t: float
    ready: Day | None = None


class QuotaChange(NewsItem, Quota):
    type: Literal["quota_change"] = "quota_change"


TABLES = ("trucks", "sites", "roads", "supply", "demand", "quotas")


class Addition(NewsItem):
    type: Literal["addition"] = "addition"
    trucks: tuple[Truck, ...] = ()
    sites: tuple[Site, ...] = ()
    roads: tuple[Road, ...] = ()
    supply: tuple[Supply, ...] = ()
    demand: tuple[Demand, ...] = ()
    quotas: tuple[Quota, ...] = ()


class ReportedStep(Step):
    tonnes: Positive | None = None  # as weighed, on a loading or unloading


class TruckReport(NewsItem):
    """A truck's day so far, as it really went. No steps means that it has not left."""

    type: Literal["truck_report"] = "truck_report"
    truck: Name
    day: Day
    steps: tuple[ReportedStep, ...] = ()


AnySpell = RoadClosure | RoadDelay | SiteClosure | LoaderBreakdown | TruckHold | TruckOff | Refusal
RowChange = DemandChange | SupplyChange | QuotaChange | Addition
Event = Annotated[AnySpell | RowChange | Assignment | TruckReport, Field(discriminator="type")]

SPELL_TYPES: dict[str, type[AnySpell]] = {
    name: model for model in get_args(AnySpell) for name in get_args(model.model_fields["type"].annotation)
}


def event_of(notice: Notice) -> AnySpell:
    """Raises pydantic's `ValidationError` if the notice's fields are not those of its type."""
    return SPELL_TYPES[notice.type].model_validate(
        notice.model_dump(exclude_none=True) | {"at": notice.starts}
    )


def notice_of(event: AnySpell) -> Notice:
    fields = event.model_dump(include=set(Notice.model_fields), exclude_defaults=True)
    return Notice.model_validate(fields | {"type": event.type, "starts": event.starts or event.at})
