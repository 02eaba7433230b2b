"""Positions and scale tickets as they were read. Times are seconds since 1970 on the local wall clock."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

EPOCH = datetime(1970, 1, 1)
FIX = np.dtype([("time", "f8"), ("lat", "f4"), ("lon", "f4")])
Fixes = NDArray[np.void]


# A reversal is a row with a negative weight, which takes back the ticket that has that weight.
TicketState = Literal["", "void", "reversal", "reprint"]


class Device(NamedTuple):
    name: str
    is_row_number: bool = False  # Traccar's own, which says nothing of the truck even if that has a like id
    other_names: tuple[str, ...] = ()  # from further columns, for when `name` is unknown
    last_resort: str = ""  # such as the file's name, where `name` may be a mere label


class TicketRow(NamedTuple):
    """A void one may have no device, site or weight, and 0 for its time."""

    device: Device
    time: float
    site: str
    product: str | None
    tonnes: float
    where: str  # its file and row
    number: str = ""
    part: str = ""  # such as "trailer"
    state: TicketState = ""


@dataclass
class Records:
    source: str
    devices: list[Device] = field(default_factory=list)
    senders: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32))  # places in `devices`
    fixes: Fixes = field(default_factory=lambda: np.zeros(0, FIX))
    tickets: list[TicketRow] = field(default_factory=list)
    # By Traccar's row number, a device's unique id and name.
    aliases: dict[str, list[str]] = field(default_factory=dict)
    is_polled: bool = False  # such records come every minute, days off included, and get no notices
    zone: Literal["unsaid", "stated", "local"] = "unsaid"  # what the file says of its times


def seconds_of(local: datetime | str) -> float:
    return ((datetime.fromisoformat(local) if isinstance(local, str) else local) - EPOCH).total_seconds()


def moment_of(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=seconds)
