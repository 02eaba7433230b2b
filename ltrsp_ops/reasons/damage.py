"""What the news did to the plan that drivers hold, and whether overtime would mend it."""

from typing import NamedTuple

from ltrsp_ops.domain.journal import Option, Recovery
from ltrsp_ops.domain.situation import Stock
from ltrsp_ops.domain.timetable import Duty, TruckDay, differing
from ltrsp_ops.domain.timing import overtime_minutes
from ltrsp_ops.domain.truck_reports import settled_part
from ltrsp_ops.reasons.spare_time import SpareTime
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.rules.faults import Fault
from ltrsp_ops.rules.timing import TONNE_TOLERANCE


class Damage(NamedTuple):
    faults: tuple[Fault, ...]
    newly_short: dict[Stock, float]  # tonnes of new demand that the plan does not cover


def damage(recovery: Recovery) -> Damage:
    """A route that drivers have already had to leave counts as broken, even if its event is over."""
    past = settled_part(recovery.situation, recovery.followed)
    verdict = Checker(recovery.situation, past=past).check(recovery.reference)
    newly_short = {}
    for stock, order in recovery.situation.demand.items():
        earlier = recovery.before.demand.get(stock)
        covered = max(verdict.moved.get(stock, 0), earlier.tonnes if earlier else 0)
        if order.tonnes > covered + TONNE_TOLERANCE:
            newly_short[stock] = order.tonnes - covered
    return Damage(verdict.faults, newly_short)


def overtime_remedies(recovery: Recovery, option: Option) -> dict[TruckDay, int]:
    """Routes that lose loads in the option, and the minutes of overtime that would save them all."""
    situation, planned = recovery.situation, recovery.followed
    losing = [
        key
        for key in differing(planned, option.timetable)
        if key in situation.caught
        and key not in recovery.search.pinned
        and _deliveries(option.timetable.get(key)) < _deliveries(planned.get(key))
    ]
    if recovery.search.allow_overtime or not losing:
        return {}
    free, remedies = SpareTime(situation, option.timetable), {}
    for key in losing:
        shift, hauls = (
            free.shift(key, situation.week.overtime_minutes),
            free.hauls_to_come(key, planned[key]),
        )
        duty = shift and free.fit(shift, hauls, planned[key].moves[0].origin)
        if duty and (late := overtime_minutes(situation, key, duty.moves)):
            remedies[key] = late
    return remedies


def _deliveries(duty: Duty | None) -> int:
    return sum(move.do == "unload" for move in duty.moves) if duty else 0
