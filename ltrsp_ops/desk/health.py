"""Is the memory sound?"""

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.errors import LtrspError
from ltrsp_ops.rules.checker import Checker


def memory_faults(desk: Desk) -> list[str]:
    """Empty if the memory opens, each journal replays and each week's current plan passes the checker."""
    faults = []
    try:
        for heading in desk.weeks():
            ledger = desk.ledger(heading.id)
            verdict = Checker(ledger.situation_of(ledger.current)).check(ledger.current.timetable)
            faults += [
                f"week {heading.id}, version {ledger.current.number}: {fault}" for fault in verdict.faults
            ]
            ledger.followed_until(ledger.situation.now)
    except LtrspError as error:
        faults.append(str(error))
    return faults
