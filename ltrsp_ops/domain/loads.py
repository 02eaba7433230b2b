"""The loads of a timetable, and which load of one plan is which load of another."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Literal, NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Move, Timetable, TruckDay, cargo_after, differing

# "parked" is still on the truck when the week ends; "unaccounted" is gone from a report with no unloading.
Fate = Literal["delivered", "stranded", "parked", "unaccounted"]


class Load(NamedTuple):
    """One payload, picked up on `day` and on the truck until `last_day`, which is later if it is parked.

    Where a report shows wood on board and no loading, `pickup` is the first move that has it.
    """

    truck: str
    day: int
    pickup: Move
    delivery: Move | None
    last_day: int
    fate: Fate

    @property
    def has_loading(self) -> bool:
        return self.pickup.do == "load"

    @property
    def block(self) -> str:
        """With no loading, the site where the wood was first seen, which may be of any kind."""
        return self.pickup.origin

    @property
    def mill(self) -> str | None:
        return self.delivery.to if self.delivery else None

    @property
    def product(self) -> str:
        return (self.delivery or self.pickup).product or ""


class LoadChanges(NamedTuple):
    added: list[Load]
    dropped: list[Load]
    moved: list[tuple[Load, Load]]  # as it was, and as it is now


def loads_of(timetable: Timetable) -> list[Load]:
    """By truck, day and time."""
    loads: list[Load] = []
    held: tuple[str, int, Move] | None = None  # the truck, day and pickup of the load on board
    last_day = 0
    for (truck, day), duty in sorted(timetable.items()):
        if held and held[0] != truck:
            loads.append(Load(*held, None, last_day, "parked"))
            held = None
        for move in duty.moves:
            if held and (move.product is None or move.do == "load"):
                loads.append(Load(*held, None, last_day, "unaccounted"))
                held = None
            if move.product:
                held, last_day = held or (truck, day, move), day
                if move.do == "unload":
                    loads.append(Load(*held, move, day, "delivered"))
                    held = None
        if held and duty.stranded:
            loads.append(Load(*held, None, day, "stranded"))
            held = None
    return [*loads, Load(*held, None, last_day, "parked")] if held else loads


def tonnes_of(situation: Situation, load: Load) -> float:
    """As last weighed, or else the truck's payload."""
    return weight_of(situation, load) or situation.trucks[load.truck].payload_t


def weight_of(situation: Situation, load: Load) -> float | None:
    """As last weighed, if it was."""
    for day, move in ((load.last_day, load.delivery), (load.day, load.pickup)):
        report = situation.reported.get((load.truck, day))
        if report and move and move.do in ("load", "unload") and move in report.weights:
            return report.weights[move]
    return None


def _days_to_compare(before: Timetable, after: Timetable) -> list[TruckDay]:
    """The days that differ, and the whole week of those of their trucks that park a load."""
    days = differing(before, after)
    trucks = {truck for truck, _ in days}
    parking = {
        truck
        for side in (before, after)
        for (truck, _), duty in side.items()
        if truck in trucks and cargo_after(duty.moves[-1])
    }
    return days + [key for key in before if key[0] in parking] if parking else days


def _pickup(load: Load) -> Hashable:
    return load.truck, load.pickup


def _lane(load: Load) -> Hashable:
    return load.block, load.mill, load.product


def _lane_of_truck_day(load: Load) -> Hashable:
    return load.truck, load.day, _lane(load)


def _order_of_truck_day(load: Load) -> Hashable:
    return load.truck, load.day, load.mill, load.product


def compare_loads(before: Timetable, after: Timetable) -> LoadChanges:
    """A load is the same one if it keeps its pickup, or its truck, day and mill, or its block and mill."""
    days = _days_to_compare(before, after)
    old, new = (loads_of({key: side[key] for key in days if key in side}) for side in (before, after))
    unchanged = set(old).intersection(new)
    old, new = ([load for load in side if load not in unchanged] for side in (old, new))
    moved: list[tuple[Load, Load]] = []
    for likeness in (_pickup, _lane_of_truck_day, _order_of_truck_day, _lane):
        pairs = _pair_up(old, new, likeness)
        moved += [(old[was], new[now]) for was, now in pairs.items()]
        old, new = _without(old, set(pairs)), _without(new, set(pairs.values()))
    return LoadChanges(added=new, dropped=old, moved=moved)


def _pair_up(old: list[Load], new: list[Load], likeness: Callable[[Load], Hashable]) -> dict[int, int]:
    """Places in `old` with the places of alike loads in `new`, the nearest in time paired first."""
    alike = defaultdict(list)
    for was, load in enumerate(old):
        alike[likeness(load)].append(was)
    candidates = [
        (abs(old[was].pickup.start - load.pickup.start), was, now)
        for now, load in enumerate(new)
        for was in alike.get(likeness(load), ())
    ]
    pairs: dict[int, int] = {}
    taken = set()
    for _, was, now in sorted(candidates):
        if was not in pairs and now not in taken:
            pairs[was] = now
            taken.add(now)
    return pairs


def _without(loads: list[Load], places: set[int]) -> list[Load]:
    return [load for place, load in enumerate(loads) if place not in places]
