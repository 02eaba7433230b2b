"""Routes that the dispatcher wants kept as they are."""

from collections.abc import Iterable

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.versions import FAULTS_SHOWN
from ltrsp_ops.domain.assignments import unkept
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.domain.truck_reports import settled_part, with_reports
from ltrsp_ops.errors import InputError, NoPlanError
from ltrsp_ops.readers.event_reader import read_day
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.rules.faults import Fault, list_faults
from ltrsp_ops.text.spelling import Names, did_you_mean, quote


def read_pins(logbook: Logbook, typed: Iterable[str], keep_after: str | None = None) -> frozenset[TruckDay]:
    """The routes named, and every truck's days after `keep_after` as far as they stay legal."""
    pinned = _named(logbook, typed)
    if keep_after is None:
        return pinned
    last_free = logbook.week.days.index(read_day(keep_after, logbook.week, "--keep-after"))
    return pinned | _legal_after(logbook, last_free, pinned)


def _legal_after(logbook: Logbook, last_free: int, pinned: frozenset[TruckDay]) -> set[TruckDay]:
    """Days at home count too. The routes under way and the named pins have first claim on wood and mills."""
    situation, days = logbook.situation, logbook.week.days
    reference = with_reports(situation, logbook.current.timetable)
    past = settled_part(situation, logbook.followed)
    checker = Checker(situation, reference, past)

    def faults_with(routes: list[TruckDay]) -> list[Fault]:
        faults = checker.check(past | {key: reference[key] for key in routes}).faults
        named = {(truck, days[day]) for truck, day in routes}
        return [fault for fault in faults if fault.truck is None or (fault.truck, fault.day) in named]

    def legal(kept: list[TruckDay], more: list[TruckDay]) -> list[TruckDay]:
        """A fault of a stock or a loader names no route, so those are found by halving."""
        if not more or not (faults := faults_with(kept + more)):
            return kept + more
        broken = {(fault.truck, fault.day) for fault in faults}
        if len(sound := [key for key in more if (key[0], days[key[1]]) not in broken]) < len(more):
            return legal(kept, sound)
        half = len(more) // 2
        return legal(legal(kept, more[:half]), more[half:]) if half else kept

    later = {(truck, day) for truck in situation.trucks for day in range(last_free + 1, len(days))}
    under_way = [key for key, duty in past.items() if key in reference and duty != reference[key]]
    kept = legal(
        [key for key in sorted(pinned) if key in reference], [k for k in under_way if k not in pinned]
    )
    # A truck in trouble may have to take its load home or rest late, and an order needs its day.
    later -= {(truck, day + 1) for truck, day in set(under_way).difference(kept)}
    later -= unkept(situation, reference).keys()
    coming = sorted(later.intersection(reference).difference(kept), key=lambda key: key[::-1])
    return later.difference(reference) | later.intersection(legal(kept, coming))


def _named(logbook: Logbook, typed: Iterable[str]) -> frozenset[TruckDay]:
    """Raises `NoPlanError`, with the reasons, if the pinned routes break a rule whatever the others do."""
    situation = logbook.situation
    pinned = frozenset(key for text in typed for key in _truck_days(situation, text))
    if not pinned:
        return pinned
    reference = with_reports(situation, logbook.current.timetable)
    past = settled_part(situation, logbook.followed)
    checker, trucks = Checker(situation, reference, past), {truck for truck, _ in pinned}
    others = {key: duty for key, duty in past.items() if key not in pinned}
    # A pinned route may start with a load that an earlier one parks, so a fault must show in both plans.
    alone, with_other_days = (
        checker.check(others | {key: reference[key] for key in reference if key in pinned or key[0] in kept})
        for kept in (set[str](), trucks)
    )
    days = {(truck, situation.week.days[day]) for truck, day in pinned}
    faults = tuple(
        fault
        for fault in alone.faults
        if fault.truck is None or ((fault.truck, fault.day) in days and fault in with_other_days.faults)
    )
    if faults:
        raise NoPlanError(
            f"The pinned routes cannot stay as they are:\n{list_faults(faults, FAULTS_SHOWN)}\n"
            "Drop that pin, or pin only the other days with --pin TRUCK:DAY."
        )
    return pinned


def _truck_days(situation: Situation, text: str) -> list[TruckDay]:
    trucks, week = Names(situation.trucks), situation.week
    # An id may hold a colon itself, so the whole text is tried first.
    if truck := trucks.find(text):
        return [(truck, day) for day in range(len(week.days))]
    name, _, day = text.rpartition(":")
    if truck := trucks.find(name):
        return [(truck, week.days.index(read_day(day, week, "--pin")))]
    hint = did_you_mean(name or text, trucks.ids)
    raise InputError(f"--pin: week {quote(week.id)} has no truck {quote(name or text)}.{hint}")
