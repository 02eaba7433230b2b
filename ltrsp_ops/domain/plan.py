"""A plan as it is written in `plan.json`."""

from typing import Literal

from pydantic import Field

from ltrsp_ops.domain.record import Day, LocalTime, Name, Record

Action = Literal["drive", "load", "unload", "wait"]


class Step(Record):
    do: Action
    origin: Name = Field(alias="from")
    to: Name
    start: LocalTime
    end: LocalTime
    product: Name | None = None


class Route(Record):
    truck: Name
    day: Day
    stranded: bool = False
    steps: tuple[Step, ...]


class Plan(Record):
    format: Literal[1] = 1
    week: Name
    routes: tuple[Route, ...]
