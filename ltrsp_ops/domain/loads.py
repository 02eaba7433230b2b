"""The loads of a timetable, and which load of one plan is which load of another."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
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
            loads[-1] = loads[-1]._replace(delivery=move)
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


def compare_loads(before: Timetable, after: Timetable) -> LoadChanges:
    """A load is the same one if it has the same pickup, or else the same block, mill and product."""
    days = changed_days(before, after)
    old, new = (loads_of({key: side[key] for key in days if key in side}) for side in (before, after))
    unchanged = set(old) & set(new)
    moved: list[tuple[Load, Load]] = []
    for likeness in (_pickup, _lane_of_truck_day, _lane):
        taken = unchanged | {load for pair in moved for load in pair}
        old, new = ([load for load in side if load not in taken] for side in (old, new))
        moved += _pair_up(old, new, likeness)
    taken = {load for pair in moved for load in pair}
    return LoadChanges(
        added=[load for load in new if load not in taken],
        dropped=[load for load in old if load not in taken],
        moved=sorted(moved, key=lambda pair: (pair[1].truck, pair[1].pickup.start)),
    )


def _pair_up(
    old: Iterable[Load], new: Iterable[Load], likeness: Callable[[Load], Hashable]
) -> list[tuple[Load, Load]]:
    """Pair alike loads, the nearest in time first."""
    alike = defaultdict(list)
    for load in old:
        alike[likeness(load)].append(load)
    candidates = [(was, now) for now in new for was in alike[likeness(now)]]
    pairs: list[tuple[Load, Load]] = []
    taken: set[Load] = set()
    for pair in sorted(candidates, key=lambda pair: abs(pair[0].pickup.start - pair[1].pickup.start)):
        if taken.isdisjoint(pair):
            taken.update(pair)
            pairs.append(pair)
    return pairs
