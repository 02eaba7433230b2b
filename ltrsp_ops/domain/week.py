"""A week as it is written in `week.json`. Units are tonnes, kilometres and minutes."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, ClockTime, Count, Day, Minutes, Name, Positive, Record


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
    one_way: bool = False
    via: tuple[Name, ...] = ()
    slow: tuple[SlowSpell, ...] = ()
    estimated: bool = False


class Truck(Record):
    id: Name
    bases: tuple[Name, ...] = Field(min_length=1)
    payload_t: Positive
    max_loads: Count
    self_loading: bool = False
    shift_minutes: Count = 840
    rest_minutes: Count = 480
    cost_per_hour: Amount
    loaded_per_km: Amount
    empty_per_km: Amount


class Supply(Record):
    block: Name
    product: Name
    tonnes: Amount


class Demand(Record):
    mill: Name
    product: Name
    tonnes: Amount
    penalty_per_t: Amount
    tolerance_t: Amount = 0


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
    detour_factor: float = Field(default=1.4, ge=1, le=10)
    speed_kmh: float = Field(default=55, ge=1, le=200)
    estimate_missing_roads: bool = False
    sites: tuple[Site, ...]
    roads: tuple[Road, ...]
    trucks: tuple[Truck, ...]
    supply: tuple[Supply, ...]
    demand: tuple[Demand, ...]
