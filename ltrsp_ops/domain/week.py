"""A week as it is written in `week.json`. Units are tonnes, kilometres and minutes."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ltrsp_ops import limits
from ltrsp_ops.domain.record import (
    Amount,
    ClockTime,
    Count,
    Day,
    Duration,
    LocalTime,
    Minutes,
    Name,
    Positive,
    Record,
)

Shape = Annotated[str, Field(max_length=limits.SHAPE_LENGTH)]  # an encoded polyline


class Site(Record):
    id: Name
    kind: Literal["base", "block", "mill"]
    name: str | None = None
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)
    loaders: Count | None = None
    service_minutes: Minutes | None = None
    opens: ClockTime | None = None
    closes: ClockTime | None = None
    loader_day_cost: Amount = 0  # of a block, for each day on which a truck needs its loader
    address: Name | None = None
    city: Name | None = None
    region: Name | None = None
    postal_code: Name | None = None
    country: Name | None = None


class SlowSpell(Record):
    """Driving time for departures between two clock times."""

    start: ClockTime
    end: ClockTime
    minutes: Minutes


class Road(Record):
    origin: Name = Field(alias="from")
    to: Name
    km: Amount
    minutes: Minutes
    loaded_minutes: Minutes | None = None
    one_way: bool = False
    via: tuple[Name, ...] = ()
    slow: tuple[SlowSpell, ...] = ()
    estimated: bool = False
    shape: Shape | None = None


class Detour(Record):
    """The way round a closed road. It holds both ways, unless `one_way` or the reverse is listed."""

    origin: Name = Field(alias="from")
    to: Name
    km: Amount
    minutes: Minutes
    one_way: bool = False
    via: tuple[Name, ...] = ()
    shape: Shape | None = None


class Truck(Record):
    """A limit on hours that is left out is the law's. A list that is left out allows everything."""

    id: Name
    bases: tuple[Name, ...] = Field(min_length=1)
    payload_t: Positive
    max_loads: Count
    self_loading: bool = False
    shift_minutes: Count | None = None
    rest_minutes: Count | None = None
    cost_per_hour: Amount
    loaded_per_km: Amount
    empty_per_km: Amount
    day_cost: Amount = 0
    pace: float = Field(default=1, ge=0.1, le=10)
    park_loaded: bool | None = None  # left out: only as a last resort, when an event has caught the truck
    hours: Name | None = None  # the name of its law; left out, the time zone decides
    drive_minutes: Count | None = None
    week_minutes: Count | None = None
    earliest_start: ClockTime | None = None
    latest_start: ClockTime | None = None
    blocks: tuple[Name, ...] | None = None
    mills: tuple[Name, ...] | None = None
    products: tuple[Name, ...] | None = None
    contractor: Name | None = None
    driver: Name | None = None
    phone: Name | None = None

    def may_visit(self, site: Site) -> bool:
        allowed = {"base": None, "block": self.blocks, "mill": self.mills}[site.kind]
        return allowed is None or site.id in allowed

    def may_load(self, product: str) -> bool:
        return self.products is None or product in self.products


class Contractor(Record):
    """The loads that a contractor's trucks are promised in the week."""

    id: Name
    min_loads: Count = 0
    penalty_per_load: Amount = 0


class Supply(Record):
    block: Name
    product: Name
    tonnes: Amount
    ready: Day | None = None


class Demand(Record):
    mill: Name
    product: Name
    tonnes: Amount
    penalty_per_t: Amount
    tolerance_t: Amount = 0


class Quota(Record):
    """A day's deliveries against an order. With no `day`, it holds on each day with no row of its own."""

    mill: Name
    product: Name
    day: Day | None = None
    min_t: Amount = 0
    penalty_per_t: Amount = 0
    max_t: Amount | None = None


class Notice(Record):
    """An event that is known before the week starts. It has the fields of its type, and no `at`."""

    id: Name
    type: Literal[
        "road_closure",
        "road_delay",
        "site_closure",
        "loader_breakdown",
        "truck_breakdown",
        "truck_delay",
        "truck_off",
        "refusal",
    ]
    starts: LocalTime
    minutes: Duration
    road: tuple[Name, Name] | None = None
    via: Name | None = None
    site: Name | None = None
    truck: Name | None = None
    loaders: int | None = Field(default=None, ge=1)
    extra_minutes: Duration | None = None
    detours: tuple[Detour, ...] | None = None
    place: Name | None = None
    shapes: tuple[Shape, ...] | None = None


class OwnCells(Record):
    """What a planner's own columns hold in one row, by title. No rule reads them."""

    table: str
    key: tuple[str, ...]  # the row's id, its two ends, or its site, product and date
    cells: dict[str, Any]

    def __hash__(self) -> int:
        return hash((self.table, self.key))


class Week(Record):
    format: Literal[1] = 1
    id: Name
    timezone: Name
    days: tuple[Day, ...] = Field(min_length=1)
    day_start: ClockTime
    day_end: ClockTime
    slot_minutes: int = Field(ge=15, le=60)
    overtime_minutes: int = Field(default=120, ge=0, le=1440)
    strand_cost: Amount = 1000
    callout_minutes: int = Field(default=60, ge=0, le=1440)
    call_cost: Amount | None = None
    change_cost: Amount | None = None
    detour_factor: float = Field(default=1.4, ge=1, le=10)
    speed_kmh: float = Field(default=55, ge=1, le=200)
    estimate_missing_roads: bool = False
    map_files: tuple[str, ...] = ()
    map_credit: str | None = None
    sites: tuple[Site, ...]
    roads: tuple[Road, ...]
    trucks: tuple[Truck, ...]
    contractors: tuple[Contractor, ...] = ()
    supply: tuple[Supply, ...]
    demand: tuple[Demand, ...]
    quotas: tuple[Quota, ...] = ()
    notices: tuple[Notice, ...] = ()
    own_columns: tuple[OwnCells, ...] = ()
