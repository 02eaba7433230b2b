"""What a sheet holds, whether it becomes a page or a text message."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal["truck", "contractor", "block", "mill"]


class Row(NamedTuple):
    cells: tuple[str, ...]
    line: str  # the same, for a text message
    marks: tuple[str, ...] = ()  # of "new", "changed", "past", "doubtful", "minor" and "lead"
    note: str = ""  # what differs, or is in doubt


class Day(NamedTuple):
    title: str
    total: str
    rows: list[Row]
    has_changed: bool


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


@dataclass(frozen=True)
class Sheet:
    kind: Kind
    subject: str
    title: str
    facts: list[str]  # the driver, the address, the promise
    edition: str  # the week and the version
    columns: dict[str, str]  # by what it holds, its heading
    days: list[Day]
    has_work: bool
    has_changed: bool
    changes: str  # in a sentence
    cancelled: list[str] = field(default_factory=list)
    warning: str = ""
    totals: Table | None = None
