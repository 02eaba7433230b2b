"""What a generated event can strike: by preference, what the plan is about to use."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from ltrsp_ops.domain.situation import Link, Situation, Stock
from ltrsp_ops.domain.timetable import Move, Timetable, TruckDay

Target = TypeVar("Target", bound=Hashable)

# An event aims at the moves that start this soon after it, and at later ones only when there are none.
SOON_MINUTES = 240


class Targets:
    """With an empty timetable, or none of it left, everything in the week is a target."""

    def __init__(self, situation: Situation, timetable: Timetable) -> None:
        self._week, self._sites = situation.week, situation.sites
        self._day_starts = situation.calendar.day_starts
        self._spans = {
            key: (duty.moves[0].start, duty.moves[-1].end) for key, duty in sorted(timetable.items())
        }
        self._timetable = timetable
        self._moves = [(truck, move) for (truck, _), duty in sorted(timetable.items()) for move in duty.moves]

    def roads(self, start: int, minutes: int = SOON_MINUTES) -> list[Link]:
        hauls = (
            _link(road.origin, road.to)
            for road in self._week.roads
            if {self._sites[road.origin].kind, self._sites[road.to].kind} == {"block", "mill"}
        )
        return self._used(
            start, minutes, lambda _, move: _link(move.origin, move.to) if move.do == "drive" else None, hauls
        )

    def trucks(self, start: int, minutes: int = SOON_MINUTES) -> list[str]:
        return self._used(start, minutes, lambda truck, _: truck, (truck.id for truck in self._week.trucks))

    def under_way(self, minute: int) -> list[TruckDay]:
        return [key for key, (start, end) in self._spans.items() if start < minute < end]

    def coming_days(self, minute: int) -> list[TruckDay]:
        """Trucks on the next working day."""
        day = next((day for day, start in enumerate(self._day_starts) if start > minute), None)
        if day is None:
            return []
        return [key for key in self._spans if key[1] == day] or [
            (truck.id, day) for truck in self._week.trucks
        ]

    def coming_loads(self, minute: int) -> list[tuple[TruckDay, Move]]:
        """The unloadings of the next working day."""
        duties = ((key, self._timetable[key]) for key in self.coming_days(minute) if key in self._timetable)
        return [(key, move) for key, duty in duties for move in duty.moves if move.do == "unload"]

    def visits(self, start: int) -> list[tuple[str, str]]:
        """Trucks, each with a site at which it loads or unloads."""
        anywhere = (
            (truck.id, site.id) for truck in self._week.trucks for site in self._week.sites if site.loaders
        )
        return self._used(
            start,
            SOON_MINUTES,
            lambda truck, move: (truck, move.to) if move.do in ("load", "unload") else None,
            anywhere,
        )

    def sites(self, start: int) -> list[str]:
        with_loaders = (site.id for site in self._week.sites if site.loaders)
        return self._used(
            start,
            SOON_MINUTES,
            lambda _, move: move.to if move.do in ("load", "unload") else None,
            with_loaders,
        )

    def orders(self, start: int) -> list[Stock]:
        return self._stocks(start, "unload", ((row.mill, row.product) for row in self._week.demand))

    def stocks(self, start: int) -> list[Stock]:
        return self._stocks(start, "load", ((row.block, row.product) for row in self._week.supply))

    def _stocks(self, start: int, action: str, listed: Iterable[Stock]) -> list[Stock]:
        known = list(listed)

        def stock(_: str, move: Move) -> Stock | None:
            pair = move.to, move.product or ""
            return pair if move.do == action and pair in known else None

        return self._used(start, SOON_MINUTES, stock, known)

    def _used(
        self,
        start: int,
        minutes: int,
        target: Callable[[str, Move], Target | None],
        otherwise: Iterable[Target],
    ) -> list[Target]:
        coming = [
            (move.start, found)
            for truck, move in self._moves
            if move.start >= start and (found := target(truck, move)) is not None
        ]
        soon = [found for begins, found in coming if begins < start + minutes]
        return list(dict.fromkeys(soon or [found for _, found in coming] or otherwise))


def _link(one: str, other: str) -> Link:
    return min(one, other), max(one, other)
