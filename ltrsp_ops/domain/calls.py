"""The drivers who must hear of a new plan."""

from itertools import zip_longest
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, differing
from ltrsp_ops.domain.truck_reports import with_reports


class Drivers(NamedTuple):
    """Each list has the driver whose plan changes soonest first."""

    ring_now: list[str]
    new_sheet: list[str]

    @property
    def everyone(self) -> list[str]:
        return self.ring_now + self.new_sheet


def first_changes(situation: Situation, before: Timetable, after: Timetable) -> dict[TruckDay, int]:
    """When each changed route first differs. What a truck reported is no news to its driver."""
    before, none, changes = with_reports(situation, before), Duty(()), {}
    for key in differing(before, after):
        for was, now in zip_longest(before.get(key, none).moves, after.get(key, none).moves):
            if was != now:
                reported = situation.reported[key].moves if key in situation.reported else ()
                first = min(move.start for move in (was, now) if move)
                changes[key] = max(first, reported[-1].end) if reported else first
                break
    return changes


def is_urgent(situation: Situation, before: Timetable, key: TruckDay) -> bool:
    """Whether it is the driver's present or next working day. A later one can wait for his next sheet."""
    (truck, day), starts = key, situation.calendar.day_starts
    return not any(starts[earlier] > situation.now and (truck, earlier) in before for earlier in range(day))


def drivers_to_call(situation: Situation, before: Timetable, changes: dict[TruckDay, int]) -> Drivers:
    """`changes` comes from `first_changes`."""
    urgent: dict[str, bool] = {}
    for key in sorted(changes, key=lambda key: (changes[key], key)):
        if key[0] not in urgent:
            urgent[key[0]] = is_urgent(situation, before, key)
    return Drivers(*([truck for truck in urgent if urgent[truck] == now] for now in (True, False)))
