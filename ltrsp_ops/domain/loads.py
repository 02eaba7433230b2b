"""The loads of a timetable, and which load of one plan is which load of another."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay


class Load(NamedTuple):
    """One payload. It has no `delivery` when it stays on a stranded truck."""

    truck: str
    day: int
    pickup: Move
    delivery: Move | None

    @property
    def block(self) -> str:
        return self.pickup.to

    @property
    def mill(self) -> str | None:
        return self.delivery.to if self.delivery else None

    @property
    def product(self) -> str:
        return self.pickup.product or ""


class LoadChanges(NamedTuple):
    added: list[Load]
    dropped: list[Load]
    moved: list[tuple[Load, Load]]  # as it was, and as it is now


def loads_of_duty(truck_day: TruckDay, duty: Duty) -> list[Load]:
    loads: list[Load] = []
    for move in duty.moves:
        if move.do == "load":
            loads.append(Load(*truck_day, move, None))
        elif move.do == "unload" and loads:
            loads[-1] = Load(*truck_day, loads[-1].pickup, move)
    return loads


def loads_of(timetable: Timetable) -> list[Load]:
    """By truck, day and time."""
    return [load for key in sorted(timetable) for load in loads_of_duty(key, timetable[key])]


def changed_days(before: Timetable, after: Timetable) -> list[TruckDay]:
    return sorted(key for key in before.keys() | after.keys() if before.get(key) != after.get(key))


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
    days = changed_days(before, after)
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
