"""A week together with the limits that events have put on it. Data only: see `impact` for how it changes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.domain.week import Road, Site, Truck, Week

Link = tuple[str, str]  # a road in one direction
Stock = tuple[str, str]  # a block or mill, and a product

BEFORE_THE_WEEK = -(10**9)


class Window(NamedTuple):
    """A limit from `start` to `end` that binds only moves starting at or after `known`."""

    event: str
    known: int
    start: int
    end: float
    amount: float = 0  # extra minutes on a road, or loaders lost


class Order(NamedTuple):
    tonnes: float
    tolerance_t: float
    penalty_per_t: float


@dataclass(frozen=True)
class Situation:
    week: Week
    calendar: Calendar
    sites: dict[str, Site]
    trucks: dict[str, Truck]
    roads: dict[Link, Road]
    supply: dict[Stock, float]
    demand: dict[Stock, Order]
    now: int = BEFORE_THE_WEEK
    closed_roads: dict[Link, tuple[Window, ...]] = field(default_factory=dict)
    delayed_roads: dict[Link, tuple[Window, ...]] = field(default_factory=dict)
    closed_sites: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    broken_loaders: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    held_trucks: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    # Tonnes already picked up when a stock changed: its ceiling never falls below them.
    committed: dict[Stock, float] = field(default_factory=dict)
    # Routes that were under way at some event: only these may run late or be stranded.
    caught: frozenset[TruckDay] = frozenset()
    # The events in force, by id and in the order learnt. One that was withdrawn is gone.
    events: dict[str, Event] = field(default_factory=dict)
    # When an event was last amended. Its windows are rewritten then, and say nothing of earlier moves.
    amended_at: int = BEFORE_THE_WEEK


def undisturbed(week: Week) -> Situation:
    """The week before any event."""
    roads = {(road.to, road.origin): road for road in week.roads if not road.one_way}
    roads.update({(road.origin, road.to): road for road in week.roads})
    return Situation(
        week=week,
        calendar=Calendar(week),
        sites={site.id: site for site in week.sites},
        trucks={truck.id: truck for truck in week.trucks},
        roads=roads,
        supply={(row.block, row.product): row.tonnes for row in week.supply},
        demand={
            (row.mill, row.product): Order(row.tonnes, row.tolerance_t, row.penalty_per_t)
            for row in week.demand
        },
    )
