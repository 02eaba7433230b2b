"""What one export holds, whatever its format."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple

from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.itinerary import write_itineraries
from ltrsp_ops.domain.loads import Load, loads_of_duty
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.handoff.load_ids import read_ids

Status = Literal["planned", "stranded", "no_load", "new", "changed", "cancelled"]


class Edition(NamedTuple):
    """A version of the plan, or the version that an option would become."""

    number: int
    timetable: Timetable
    load_ids: str

    def deliveries(self) -> dict[str, Load]:
        return {name: load for load, name in read_ids(self.timetable, self.load_ids).items() if load.delivery}


class Line(NamedTuple):
    status: Status
    truck: str
    day: int
    load_id: str | None = None
    load: Load | None = None
    itinerary: str | None = None


@dataclass(frozen=True)
class Manifest:
    week: Week
    edition: Edition
    made_at: datetime
    since: Edition | None = None
    option: int | None = None  # set while the edition is only an option

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.week)

    @cached_property
    def payloads(self) -> dict[str, float]:
        return {truck.id: truck.payload_t for truck in self.week.trucks}

    @cached_property
    def lines(self) -> list[Line]:
        """By truck, day and time; with `since`, cancellations come first, to free their trucks."""
        return self._changes(self.since) if self.since else self._whole_plan()

    def load_fields(self, line: Line) -> dict[str, str | float | None]:
        load, time = line.load, self.calendar.local_time
        delivery = load.delivery if load else None
        return {
            "load_id": line.load_id,
            "status": line.status,
            "truck": line.truck,
            "day": self.week.days[line.day],
            "block": load.block if load else None,
            "mill": load.mill if load else None,
            "product": load.product if load else None,
            "tonnes": self.payloads[line.truck] if load else None,
            "load_start": time(load.pickup.start) if load else None,
            "load_end": time(load.pickup.end) if load else None,
            "unload_start": time(delivery.start) if delivery else None,
            "unload_end": time(delivery.end) if delivery else None,
        }

    def _whole_plan(self) -> list[Line]:
        ids = read_ids(self.edition.timetable, self.edition.load_ids)
        lines = []
        for (truck, day), duty in sorted(self.edition.timetable.items()):
            loads = loads_of_duty((truck, day), duty)
            itineraries = write_itineraries(duty, day, self.calendar)
            if not loads:
                lines.append(Line("no_load", truck, day, itinerary=itineraries[0]))
            for load, itinerary in zip(loads, itineraries, strict=False):
                status: Status = "planned" if load.delivery else "stranded"
                lines.append(Line(status, truck, day, ids[load], load, itinerary))
        return lines

    def _changes(self, since: Edition) -> list[Line]:
        """A load left on a stranded truck is cancelled: its mill must not wait for it."""
        old, new = since.deliveries(), self.edition.deliveries()
        gone = [(name, load) for name, load in old.items() if name not in new]
        fresh = [(name, load) for name, load in new.items() if old.get(name) != load]
        return [Line("cancelled", load.truck, load.day, name, load) for name, load in gone] + [
            Line("changed" if name in old else "new", load.truck, load.day, name, load)
            for name, load in fresh
        ]
