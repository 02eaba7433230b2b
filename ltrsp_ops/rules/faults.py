"""A broken rule, in words for the planner."""

from enum import StrEnum
from typing import NamedTuple


class Rule(StrEnum):
    ROUTE = "route"
    DESTINATION = "destination"
    SERVICE = "service"
    HOURS = "hours"
    LOADERS = "loaders"
    TONNES = "tonnes"
    EVENT = "event"
    PAST = "past"


_NUMBERED = (Rule.ROUTE, Rule.DESTINATION, Rule.SERVICE, Rule.HOURS, Rule.LOADERS, Rule.TONNES)


class Fault(NamedTuple):
    rule: Rule
    message: str
    truck: str | None = None
    day: str | None = None
    minute: int | None = None

    def __str__(self) -> str:
        label = f"rule {_NUMBERED.index(self.rule) + 1}, {self.rule}" if self.rule in _NUMBERED else self.rule
        subject = f"{self.truck} on {self.day}: " if self.truck else ""
        return f"{subject}{self.message} ({label})"


def list_faults(faults: tuple[Fault, ...], most: int | None = None) -> str:
    lines = [f"  - {fault}" for fault in faults[:most]]
    if len(faults) > len(lines):
        lines.append(f"  ... and {len(faults) - len(lines)} more")
    return "\n".join(lines)
