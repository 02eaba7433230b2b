"""Routes that the dispatcher wants kept as they are."""

from collections.abc import Iterable

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.versions import FAULTS_SHOWN
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.domain.truck_reports import settled_part, with_reports
from ltrsp_ops.errors import InputError, NoPlanError
from ltrsp_ops.readers.event_reader import read_day
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.rules.faults import list_faults
from ltrsp_ops.text.spelling import Names, did_you_mean, quote


def read_pins(logbook: Logbook, typed: Iterable[str]) -> frozenset[TruckDay]:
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
