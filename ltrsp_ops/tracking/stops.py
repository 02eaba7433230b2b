"""A truck's day as the sites where it stops: the form in which a plan and what was seen are compared."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Move
from ltrsp_ops.tracking import pace

Service = Literal["load", "unload"]


class Stop(NamedTuple):
    """Times are in the week's minutes. With no service, `serves` and `served` are when it arrives."""

    site: str
    arrives: float
    serves: float
    served: float
    leaves: float
    do: Service | None = None
    product: str | None = None  # that is loaded or unloaded, or else on board
    tonnes: float | None = None  # as weighed
    arrival_seen: bool = False  # timed by positions, not inferred
    departure_seen: bool = False

    @property
    def cargo(self) -> str | None:
        """On leaving."""
        return None if self.do == "unload" else self.product

    @property
    def due(self) -> float:
        """The latest arrival that keeps to a plan."""
        return self.serves if self.do else self.leaves

    def rounded(self) -> "Stop":
        return Stop._make((self.site, *(round(minute, 1) for minute in self[1:5]), *self[5:]))


def bare_stop(site: str, minute: float, product: str | None = None) -> Stop:
    return Stop(site, minute, minute, minute, minute, None, product)


def stops_of(moves: Sequence[Move]) -> list[Stop]:
    stops = [
        bare_stop(move.origin, move.start, None if move.do == "load" else move.product) for move in moves[:1]
    ]
    for move in moves:
        if move.do == "drive":
            stops.append(bare_stop(move.to, move.end, move.product))
        elif move.do == "wait":
            stops[-1] = stops[-1]._replace(leaves=move.end)
        else:
            arrives = move.start if stops[-1].do else stops.pop().arrives
            stops.append(Stop(move.to, arrives, move.start, move.end, move.end, move.do, move.product))
    return stops


def moves_of(stops: Sequence[Stop], before: int) -> Iterator[tuple[Move, float | None]]:
    """Whole minutes that follow on and start `before` a time, each with its weight. No wait comes last."""
    clock = round(stops[0].leaves) if stops else 0
    clock = min(clock, before - 1) if stops and stops[0].leaves < before else clock
    for last, stop in pairwise(stops):
        cargo = stop.product if stop.do == "unload" else last.cargo
        spans = [("drive", last.site, cargo, last.leaves, stop.arrives)] if last.site != stop.site else []
        spans += [(stop.do, stop.site, stop.product, stop.serves, stop.served)] if stop.do else []
        for do, origin, product, start, end in spans:
            begins = max(clock, int(start))
            if begins >= before:
                return
            if begins > clock:
                yield Move("wait", origin, origin, clock, begins, None if do == "load" else product), None
            clock = max(begins + 1, round(end))
            if do == "drive":
                yield Move("drive", origin, stop.site, begins, clock, product), None
            elif stop.do:
                yield Move(stop.do, origin, origin, begins, clock, product), stop.tonnes


def meets_closure(situation: Situation, truck: str, stops: Sequence[Stop], *, has_left: bool) -> bool:
    """Whether a site after the first is shut when its service is to start, or a road not yet entered is."""
    return any(
        stop.do and pace.opening(situation, stop.site, stop.serves) > stop.serves for stop in stops[1:]
    ) or any(
        pace.road_opening(situation, truck, (one.site, other.site), one.leaves, loaded=bool(one.cargo))
        > one.leaves
        for one, other in pairwise(stops[has_left:])
    )


def onward(
    situation: Situation, truck: str, last: Stop, planned: Sequence[Stop], first_arrival: float | None = None
) -> list[Stop]:
    """The planned stops, at the usual pace from `last` and none served before its time."""
    stops: list[Stop] = []
    for stop in planned:
        if stops or first_arrival is None:
            link, loaded = (last.site, stop.site), bool(last.cargo)
            arrives = last.leaves + pace.drive_minutes(situation, truck, link, last.leaves, loaded=loaded)
        else:
            arrives = first_arrival
        serves = max(arrives, stop.serves) if stop.do else arrives
        served = serves + pace.service_minutes(situation, stop.site) if stop.do else arrives
        do = stop.do if stop.do == "load" or last.cargo else None
        product = stop.product if do == "load" else last.cargo
        last = Stop(stop.site, arrives, serves, served, max(served, stop.leaves), do, product)
        stops.append(last)
    return stops
