"""A week together with the limits that events have put on it. Data only: see `impact` for how it changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.law import LawfulTruck
from ltrsp_ops.domain.timetable import Move, TruckDay
from ltrsp_ops.domain.week import Detour, Quota, Road, Site, Week

Link = tuple[str, str]  # a road in one direction
Stock = tuple[str, str]  # a block or mill, and a product

BEFORE_THE_WEEK = -(10**9)
# The fields of a situation that hold windows. Holds come last, since a road delay may bring some.
WINDOW_FIELDS = (
    "closed_roads",
    "delayed_roads",
    "closed_sites",
    "broken_loaders",
    "trucks_off",
    "refused",
    "held_trucks",
)


class Window(NamedTuple):
    """A limit from `start` to `end` that binds only moves starting at or after `known`."""

    event: str
    known: int
    start: int
    end: float
    amount: float = 0  # extra minutes on a road, or loaders lost
    detour: Detour | None = None
    first_known: int | None = None  # `known`, as it was before the window was amended

    def binds(self, start: float, end: float) -> bool:
        return self.known <= start < self.end and self.start < end


class Reported(NamedTuple):
    """A truck's day as it really went, with its wait for the next slot boundary."""

    event: str
    known: int
    moves: tuple[Move, ...]
    weights: dict[Move, float]  # tonnes, for the loadings and unloadings that were weighed


class Assigned(NamedTuple):
    """An unloading that a truck-day is to make, starting at or after `known`."""

    event: str
    known: int
    mill: str
    product: str
    origin: str | None  # where the drive to the mill must begin


class Order(NamedTuple):
    tonnes: float
    tolerance_t: float
    penalty_per_t: float


@dataclass(frozen=True)
class Situation:
    week: Week
    calendar: Calendar
    sites: dict[str, Site]
    trucks: dict[str, LawfulTruck]
    roads: dict[Link, Road]
    ready: dict[Stock, tuple[float, ...]]  # the tonnes that may be loaded by the end of each day
    demand: dict[Stock, Order]
    quotas: dict[tuple[str, str, int], Quota] = field(default_factory=dict)  # by mill, product and day
    now: int = BEFORE_THE_WEEK
    closed_roads: dict[Link, tuple[Window, ...]] = field(default_factory=dict)
    delayed_roads: dict[Link, tuple[Window, ...]] = field(default_factory=dict)
    closed_sites: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    broken_loaders: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    held_trucks: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    trucks_off: dict[str, tuple[Window, ...]] = field(default_factory=dict)
    refused: dict[tuple[str, str], tuple[Window, ...]] = field(default_factory=dict)  # by truck and site
    assigned: dict[TruckDay, tuple[Assigned, ...]] = field(default_factory=dict)  # in the order given
    # When the plan that drivers held at the last event has each route leave. Those drivers need no notice.
    due_out: dict[TruckDay, int] = field(default_factory=dict)
    reported: dict[TruckDay, Reported] = field(default_factory=dict)
    # Tonnes already picked up for a mill: its ceiling for the week never falls below them.
    committed: Mapping[Stock, float] = field(default_factory=dict)
    # Routes that were under way at some event: only these may run late or be stranded.
    caught: frozenset[TruckDay] = frozenset()
    # The events in force, by id and in the order learnt. One that was withdrawn is gone.
    events: dict[str, Event] = field(default_factory=dict)
    # By truck and drive, the kilometres of detours taken under closures that were amended since.
    detours_taken: dict[tuple[str, Move], float] = field(default_factory=dict)
    # Those closures as far as they had run, for drives that are reported later.
    former_detours: dict[Link, tuple[Window, ...]] = field(default_factory=dict)

    @cached_property
    def supply(self) -> dict[Stock, float]:
        """What is ready by the last day."""
        return {stock: by_day[-1] for stock, by_day in self.ready.items()}

    @cached_property
    def roads_from(self) -> dict[str, list[Link]]:
        links: dict[str, list[Link]] = {}
        for link in self.roads:
            links.setdefault(link[0], []).append(link)
        return links

    @cached_property
    def first_windows(self) -> dict[str, tuple[str, Window]]:
        """By event, one of its own windows and the field that holds it."""
        return {
            window.event: (name, window)
            for name in reversed(WINDOW_FIELDS)
            for windows in getattr(self, name).values()
            for window in windows
        }

    def is_settled(self, truck_day: TruckDay, move: Move) -> bool:
        """Whether a move is past or reported, so that no rule binds it and no plan may change it."""
        return move.start < self.now or (
            truck_day in self.reported and move in self.reported[truck_day].moves
        )
