"""Judges a whole plan: every broken rule, and the figures that are shown and stored."""

import math
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import ClassVar, NamedTuple

from ltrsp_ops.domain.journal import Figures
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, to_timetable
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.rules.duties import judge_duty
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.rules.sites import SiteBooks
from ltrsp_ops.rules.tonnes import DailyTonnes, shortfall
from ltrsp_ops.rules.trucks import Days, TruckVerdict, judge_truck


@dataclass(frozen=True)
class Verdict:
    faults: tuple[Fault, ...]
    figures: Figures
    moved: dict[Stock, float]  # tonnes loaded at each block and unloaded at each mill
    daily: DailyTonnes  # the same, day by day
    drivers: int  # the trucks that have a change
    unkept: tuple[str, ...]  # the ids of the assignments that are not kept


class _Comparison(NamedTuple):
    """One truck's week against the reference and the past."""

    changes: int
    faults: list[Fault]


class _TruckVerdicts:
    """They depend on the situation alone. A command checks under one several times, so the last are kept."""

    _last: ClassVar["_TruckVerdicts | None"] = None

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.judge = cache(partial(judge_truck, situation, judge_duty=cache(partial(judge_duty, situation))))

    @classmethod
    def under(cls, situation: Situation) -> "_TruckVerdicts":
        verdicts = cls._last
        if verdicts is None or verdicts._situation is not situation:
            verdicts = cls._last = cls(situation)
        return verdicts


class Checker:
    """Remembers the verdicts on trucks and on routes, since the options of a menu share most of them."""

    def __init__(
        self, situation: Situation, reference: Timetable | None = None, past: Timetable | None = None
    ) -> None:
        """Changes count from `reference`. What started before now must be as in `past`, by default in it."""
        self._situation = situation
        self._reference = None if reference is None else _by_truck(with_reports(situation, reference))
        self._past = self._reference if past is None else _by_truck(past)
        self._judge_truck = _TruckVerdicts.under(situation).judge
        self._verdicts: dict[tuple[str, Days], tuple[TruckVerdict, _Comparison]] = {}
        self._sites, self._lock = SiteBooks(situation), threading.Lock()

    def check(self, timetable: Timetable) -> Verdict:
        situation, weeks = self._situation, _by_truck(timetable)
        everyone = {
            *weeks,
            *(self._reference or ()),
            *(self._past or ()),
            *(t for t, _ in situation.reported),
            *(t for t, _ in situation.assigned),
        }
        judged = {truck: self._judge(truck, weeks.get(truck, ())) for truck in sorted(everyone)}
        trucks = {truck: verdict for truck, (verdict, _) in judged.items()}
        comparisons = [comparison for _, comparison in judged.values()]
        with self._lock:
            self._sites.enter(trucks)
            shared, moved, daily = self._sites.faults, dict(self._sites.moved), dict(self._sites.daily)
        faults = (
            *(fault for truck in trucks.values() for fault in truck.faults),
            *shared,
            *(fault for comparison in comparisons for fault in comparison.faults),
        )
        loader_days = {day for truck in trucks.values() for day in truck.loader_days}
        haul = math.fsum(truck.haul for truck in trucks.values())
        haul += math.fsum(situation.sites[block].loader_day_cost for block, _ in loader_days)
        unmet_t, penalty = shortfall(situation, moved, daily)
        penalty += _broken_promises(situation, trucks)
        figures = Figures(
            changes=sum(comparison.changes for comparison in comparisons),
            total=round(haul + penalty, 2),
            haul=round(haul, 2),
            penalty=round(penalty, 2),
            unmet_t=round(unmet_t, 6),
            stranded=sum(duty.stranded for duty in timetable.values()),
            overtime_minutes=sum(truck.overtime_minutes for truck in trucks.values()),
            idle_calls=sum(truck.idle_calls for truck in trucks.values()),
            loader_days=len(loader_days),
        )
        unkept = tuple(event for truck in trucks.values() for event in truck.unkept)
        return Verdict(faults, figures, moved, daily, sum(c.changes > 0 for c in comparisons), unkept)

    def _judge(self, truck: str, days: Days) -> tuple[TruckVerdict, _Comparison]:
        if (known := self._verdicts.get((truck, days))) is None:
            comparison = _Comparison(self._changes(truck, days), [*self._past_faults(truck, days)])
            known = self._verdicts[truck, days] = self._judge_truck(truck, days), comparison
        return known

    def _changes(self, truck: str, days: Days) -> int:
        if self._reference is None or (planned := self._reference.get(truck, ())) == days:
            return 0
        old, new = ({move for _, duty in side for move in duty.moves} for side in (planned, days))
        return len(old ^ new)

    def _past_faults(self, truck: str, days: Days) -> Iterator[Fault]:
        situation, duties, home = self._situation, dict(days), Duty(())
        done = duties if self._past is None else dict(self._past.get(truck, ()))
        for day, date in enumerate(situation.week.days):
            moves, report = duties.get(day, home).moves, situation.reported.get((truck, day))
            if report and moves[: len(report.moves)] != report.moves:
                yield Fault(Rule.PAST, f"the route differs from what {report.event} reported", truck, date)
                continue
            old = done.get(day, home).moves
            if moves != old and self._started(moves) != self._started(old):
                now = situation.calendar.local_time(situation.now)
                yield Fault(Rule.PAST, f"the route differs from what was done before {now}", truck, date)

    def _started(self, moves: tuple[Move, ...]) -> list[Move]:
        return [move for move in moves if move.start < self._situation.now]


def check_plan(plan: Plan, situation: Situation, reference: Timetable | None = None) -> Verdict:
    """Unlike a timetable, a plan can give a truck two routes on one day."""
    verdict = Checker(situation, reference).check(as_reported(plan, situation))
    counts = Counter((route.truck, route.day) for route in plan.routes if route.steps)
    doubles = [
        Fault(Rule.ROUTE, f"there are {routes} routes, and a truck makes one a day", truck, day)
        for (truck, day), routes in counts.items()
        if routes > 1
    ]
    # Strung together, such routes break rules that neither breaks alone.
    others = [
        fault
        for fault in verdict.faults
        if not (fault.truck and fault.day and counts[fault.truck, fault.day] > 1)
    ]
    return replace(verdict, faults=(*doubles, *others))


def as_reported(plan: Plan, situation: Situation) -> Timetable:
    """A report stands for the steps that it covers, however the plan's file writes them."""
    timetable = to_timetable(plan, situation.week)
    listed = {(route.truck, situation.week.days.index(route.day)): route for route in plan.routes}
    for key, report in situation.reported.items():
        if report.moves and key in listed:
            written = timetable.get(key, Duty(())).moves
            later = (move for move in written if move.start >= report.moves[-1].end)
            timetable[key] = Duty((*report.moves, *later), listed[key].stranded)
    return timetable


def _broken_promises(situation: Situation, trucks: dict[str, TruckVerdict]) -> float:
    """The penalty for the contractors' loads that are short."""
    short = {row.id: row.min_loads for row in situation.week.contractors}
    for name, truck in situation.trucks.items() if short else ():
        if truck.contractor in short and name in trucks:
            short[truck.contractor] -= trucks[name].unloadings
    return math.fsum(max(0, short[row.id]) * row.penalty_per_load for row in situation.week.contractors)


def _by_truck(timetable: Timetable) -> dict[str, Days]:
    weeks = defaultdict(list)
    for key in sorted(timetable):
        weeks[key[0]].append((key[1], timetable[key]))
    return {truck: tuple(days) for truck, days in weeks.items()}
