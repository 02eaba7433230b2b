"""A rehearsal as it is written beside its policy. Routes are lists of numbers, to be read in milliseconds."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ltrsp_ops.domain.record import Name, Record
from ltrsp_ops.engine.experience import Rehearsal
from ltrsp_ops.engine.patch_book import Number, PatchBook
from ltrsp_ops.learning.record_files import read_record

MOST_MEGABYTES = 50
Figure = Annotated[float, Field(ge=-1e12, le=1e12)]


class RehearsalFile(Record):
    format: Literal[1] = 1
    places: tuple[tuple[Name, Name | None], ...] = ()  # a site, and the product on board
    # Truck, day, weight, then the minute of each of the route's stops and its number among the places.
    routes: tuple[tuple[Name, Number, Figure, tuple[Number, ...], tuple[Number, ...]], ...] = ()
    calls: tuple[tuple[Name, Number, Figure], ...] = Field(default=(), exclude=True)  # in older files; unused
    tonne_prices: tuple[tuple[Name, Name, Number, Figure], ...] = ()
    loader_prices: tuple[tuple[Name, Number, Figure], ...] = ()
    patches: PatchBook = Field(default_factory=PatchBook)

    @model_validator(mode="after")
    def _routes_name_places(self) -> Self:
        for *_, minutes, places in self.routes:
            if not (len(minutes) == len(places) > 0 and 0 <= min(places) <= max(places) < len(self.places)):
                raise ValueError("a route names no place")
        return self

    @classmethod
    def of(cls, rehearsal: Rehearsal) -> Self:
        stops = (stop for routes in rehearsal.routes.values() for route in routes for stop in route)
        numbers = {place: number for number, place in enumerate(dict.fromkeys(stop[1:] for stop in stops))}
        return cls(
            places=tuple(numbers),
            routes=tuple(
                (*key, round(weight, 3), tuple(s[0] for s in route), tuple(numbers[s[1:]] for s in route))
                for key, routes in rehearsal.routes.items()
                for route, weight in routes.items()
            ),
            tonne_prices=tuple((*key, round(price, 3)) for key, price in rehearsal.tonne_prices.items()),
            loader_prices=tuple((*key, round(price, 2)) for key, price in rehearsal.loader_prices.items()),
            patches=rehearsal.patches,
        )

    def rehearsal(self) -> Rehearsal:
        rehearsal = Rehearsal(
            tonne_prices={(site, product, day): price for site, product, day, price in self.tonne_prices},
            loader_prices={(site, minute): price for site, minute, price in self.loader_prices},
            patches=self.patches,
        )
        for truck, day, weight, minutes, places in self.routes:
            route = tuple(
                [(minute, *self.places[place]) for minute, place in zip(minutes, places, strict=True)]
            )
            rehearsal.routes.setdefault((truck, day), {})[route] = weight
        return rehearsal


def rehearsal_path(policy: Path) -> Path:
    return policy.with_suffix(".rehearsal.json")


def read_rehearsal(path: Path) -> Rehearsal:
    return read_record(path, RehearsalFile, "rehearsal", MOST_MEGABYTES).rehearsal()
