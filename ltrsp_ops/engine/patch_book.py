"""Patches: a few routes that together made a plan cheaper in rehearsal, and may do so again."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field, model_validator

from ltrsp_ops.domain.record import Name, Record
from ltrsp_ops.domain.timetable import TruckDay

# Where a truck is at the start of each move and at the end of the last: minute, site and product on board.
Route = tuple[tuple[int, str, str | None], ...]
# An empty route keeps the truck at home.
Patch = tuple[tuple[TruckDay, Route], ...]
Number = Annotated[int, Field(ge=-(10**7), le=10**7)]
PACKED = np.dtype("<i4")


class PatchBook(Record):
    """Thousands of patches as flat lists of numbers, which a search reads in milliseconds."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    truck_days: tuple[tuple[Name, Number], ...] = ()
    places: tuple[tuple[Name, Name | None], ...] = ()  # a site, and the product on board
    route_counts: tuple[Number, ...] = ()  # by patch
    owners: tuple[Number, ...] = ()  # by route, like the next: its number among the truck-days
    stop_counts: tuple[Number, ...] = ()
    # Each stop's minute, and its number among the places. JSON numbers are too slow to read.
    packed_stops: bytes = b""

    @property
    def minutes(self) -> NDArray[np.int32]:
        return np.frombuffer(self.packed_stops, PACKED)[::2]

    @property
    def stops(self) -> NDArray[np.int32]:
        return np.frombuffer(self.packed_stops, PACKED)[1::2]

    @model_validator(mode="after")
    def _lists_agree(self) -> Self:
        fits = (
            min(self.route_counts, default=1) > 0 <= min(self.stop_counts, default=0)
            and sum(self.route_counts) == len(self.owners) == len(self.stop_counts)
            and 2 * PACKED.itemsize * sum(self.stop_counts) == len(self.packed_stops)
            and _are_numbers_among(np.array(self.owners), len(self.truck_days))
            and _are_numbers_among(self.stops, len(self.places))
        )
        if not fits:
            raise ValueError("do not add up to whole routes")
        return self

    @classmethod
    def of(cls, patches: Iterable[Patch]) -> "PatchBook":
        listed = list(patches)
        routes = [pair for patch in listed for pair in patch]
        stops = [stop for _, route in routes for stop in route]
        owners: dict[TruckDay, int] = {}
        places: dict[tuple[str, str | None], int] = {}
        pairs = [(stop[0], places.setdefault(stop[1:], len(places))) for stop in stops]
        return cls.model_construct(
            route_counts=tuple(map(len, listed)),
            owners=tuple([owners.setdefault(key, len(owners)) for key, _ in routes]),
            stop_counts=tuple([len(route) for _, route in routes]),
            packed_stops=np.array(pairs, PACKED).tobytes(),
            truck_days=tuple(owners),
            places=tuple(places),
        )

    def patches(self) -> list[Patch]:
        pairs = zip(self.minutes.tolist(), self.stops.tolist(), strict=True)
        stops = [(minute, *self.places[stop]) for minute, stop in pairs]
        routes = [
            (self.truck_days[owner], tuple(stops[first:end]))
            for owner, (first, end) in zip(self.owners, _spans(self.stop_counts), strict=True)
        ]
        return [tuple(routes[first:end]) for first, end in _spans(self.route_counts)]


def _spans(counts: tuple[int, ...]) -> Iterable[tuple[int, int]]:
    return pairwise(accumulate(counts, initial=0))


def _are_numbers_among(numbers: NDArray[np.integer], count: int) -> bool:
    return bool(((numbers >= 0) & (numbers < count)).all())
