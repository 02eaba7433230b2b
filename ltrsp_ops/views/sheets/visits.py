"""A version of the plan as visits: what a truck does at each site, in words that no language has yet."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ltrsp_ops.domain.fleet import roadside
from ltrsp_ops.domain.loads import Load, tonnes_of
from ltrsp_ops.domain.timetable import Duty, Move, cargo_after, join_waits
from ltrsp_ops.handoff.manifest import Edition
from ltrsp_ops.views.steps import detour_via

Doing = Literal["leave", "pass", "wait", "repair", "load", "unload", "home", "stranded"]


class Visit(NamedTuple):
    truck: str
    day: int
    doing: Doing
    site: str
    start: int
    end: int
    product: str | None
    identity: tuple[object, ...]  # the same in another version, though its time, place or truck differ
    load: Load | None = None
    load_id: str = ""
    tonnes: float = 0
    detour: tuple[str, ...] | None = None  # the way round that leads here, if one does
    road_from: str | None = None  # the truck stands on the road from there, short of `site`


def visits_of(edition: Edition) -> Iterator[Visit]:
    """By truck and time."""
    situation = edition.situation
    loads = {(load.truck, move): load for load in edition.ids for move in (load.pickup, load.delivery)}
    for key, duty in sorted(edition.timetable.items()):
        seen, detour = Counter[tuple[str, str]](), None
        stop = roadside(situation, key[0], duty)
        for doing, move in _steps(duty):
            if doing is None:
                detour = detour_via(situation, key[0], move)
                continue
            seen[doing, move.to] += 1
            identity = (*key, doing, *((move.to, seen[doing, move.to]) if doing in ("wait", "pass") else ()))
            visit = Visit(*key, doing, move.to, move.start, move.end, move.product, identity, detour=detour)
            if doing in ("load", "unload") and (load := loads.get((key[0], move))):
                name, tonnes = edition.ids[load], tonnes_of(situation, load)
                visit = visit._replace(identity=(name, doing), load=load, load_id=name, tonnes=tonnes)
            elif stop and doing == "stranded" and stop.is_fetched:
                visit = visit._replace(start=stop.since, end=stop.since, road_from=stop.drive.origin)
            elif stop and doing == "wait" and move.start == stop.drive.end:
                if stop.is_fetched:
                    continue
                visit = visit._replace(
                    doing="repair", start=stop.since, end=stop.repaired, road_from=stop.drive.origin
                )
            detour = None
            yield visit


def _steps(duty: Duty) -> Iterator[tuple[Doing | None, Move]]:
    """A drive itself is no visit."""
    moves = join_waits(duty.moves)
    first, last = moves[0], moves[-1]
    yield "leave", first._replace(to=first.origin, end=first.start)
    for move, following in zip(moves, [*moves[1:], None], strict=True):
        yield None if move.do == "drive" else move.do, move
        if move.do == "drive" and following and following.do == "drive":
            yield "pass", move._replace(start=move.end)
    yield "stranded" if duty.stranded else "home", last._replace(start=last.end, product=cargo_after(last))
