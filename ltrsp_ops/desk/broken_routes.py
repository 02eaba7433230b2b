"""The routes of the current plan that no longer hold, while news waits for a choice."""

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.domain.truck_reports import settled_part, with_reports
from ltrsp_ops.rules.checker import Checker


def broken_routes(logbook: Logbook) -> set[TruckDay]:
    if not logbook.pending:
        return set()
    situation = logbook.situation
    checker = Checker(situation, past=settled_part(situation, logbook.followed))
    faults = checker.check(with_reports(situation, logbook.current.timetable)).faults
    return {
        (fault.truck, situation.week.days.index(fault.day)) for fault in faults if fault.truck and fault.day
    }
