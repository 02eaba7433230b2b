"""What is kept of one truck's day: the positions that say something, and its tickets."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.tracking.places import ON_THE_ROAD, Places, kms_from
from ltrsp_ops.tracking.records import FIX, Fixes
from ltrsp_ops.tracking.stops import Stop

KEPT_EVERY_MINUTES = 5
TOP_KM_PER_MINUTE = 2.5
_SCATTER_KM = 0.5
_LONGEST_GLITCH_SECONDS = 900
_MOST_GLITCHES = 200


class Ticket(NamedTuple):
    time: float  # as in `records`
    site: str
    product: str | None
    tonnes: float
    number: str = ""


@dataclass
class Trail:
    fixes: Fixes = field(default_factory=lambda: np.zeros(0, FIX))
    tickets: list[Ticket] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)  # as last worked out; they outlive the positions
    is_unbooked: bool = False  # a weight still has to reach the books
    voided: list[Ticket] = field(default_factory=list)  # kept so that an older file cannot bring them back

    @property
    def last_time(self) -> float:
        return float(max([0, *self.fixes["time"][-1:], *(ticket.time for ticket in self.tickets[-1:])]))


Trails = dict[TruckDay, Trail]


def add_fixes(batches: list[tuple[Trail, Fixes]], places: Places) -> None:
    """Keeps a position in 5 minutes (15 at a site), and both ends of any arrival, departure, gap or jump."""
    if not batches:
        return
    fixes = np.concatenate([part for trail, new in batches for part in (trail.fixes, new)])
    owners = np.repeat(np.arange(len(batches)), [len(trail.fixes) + len(new) for trail, new in batches])
    order = np.lexsort((fixes["lon"], fixes["lat"], fixes["time"], owners))
    fixes, owners = fixes[order], owners[order]
    is_new = np.append(True, (fixes[1:] != fixes[:-1]) | (owners[1:] != owners[:-1]))
    fixes, owners = fixes[is_new], owners[is_new]
    zones, times = places.zones(fixes), fixes["time"]
    period = 60 * np.where(zones[1:] == ON_THE_ROAD, KEPT_EVERY_MINUTES, 3 * KEPT_EVERY_MINUTES)
    turns = (np.diff(owners) != 0) | (np.diff(zones) != 0) | (np.diff(times) > period) | _jumps(fixes)
    kept = np.append(True, turns | (times[1:] // period != times[:-1] // period)) | np.append(turns, True)
    parts = np.split(fixes[kept], np.searchsorted(owners[kept], np.arange(1, len(batches))))
    for (trail, _), part in zip(batches, parts, strict=True):
        trail.fixes = part


def without_glitches(fixes: Fixes) -> Fixes:
    """Of the runs of positions between impossible jumps, the briefest go until the rest can be driven."""
    for _ in range(_MOST_GLITCHES):
        cuts = np.flatnonzero(_jumps(fixes)) + 1
        if not len(cuts):
            break
        starts, ends = np.append(0, cuts), np.append(cuts, len(fixes))
        lengths = fixes["time"][ends - 1] - fixes["time"][starts]
        # Next to a silence a wild point can be reached from one side, so a run may also lose just its edge.
        briefest = len(lengths) - 1 - int(lengths[::-1].argmin())
        if lengths[briefest] <= _LONGEST_GLITCH_SECONDS:
            fixes = np.delete(fixes, slice(starts[briefest], ends[briefest]))
        elif (edge := _lone_edge(fixes, cuts)) is not None:
            fixes = np.delete(fixes, edge)
        else:
            break
    return fixes


def _lone_edge(fixes: Fixes, cuts: NDArray[np.int64]) -> int | None:
    for cut in cuts.tolist():
        for edge in (cut - 1, cut):
            if 0 < edge < len(fixes) - 1 and not _jumps(fixes[[edge - 1, edge + 1]])[0]:
                return int(edge)
    return None


def _jumps(fixes: Fixes) -> NDArray[np.bool_]:
    km = kms_from(fixes["lat"][:-1], fixes["lon"][:-1], fixes["lat"][1:], fixes["lon"][1:])
    return np.asarray(km > _SCATTER_KM + TOP_KM_PER_MINUTE * np.diff(fixes["time"]) / 60)
