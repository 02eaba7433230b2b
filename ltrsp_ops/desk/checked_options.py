"""Between the engines and the dispatcher: only what the rule checker passes goes on, with its figures."""

import math
from collections.abc import Callable, Iterable

from ltrsp_ops.domain.journal import Option
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.rules.checker import Checker, Verdict
from ltrsp_ops.search.front import Point


class Vetter:
    def __init__(self, problem: Problem, warn: Callable[[str], None]) -> None:
        self._problem = problem
        self._warn = warn
        self._checker = Checker(problem.situation, problem.reference, problem.past)

    def options(self, points: Iterable[Point]) -> tuple[Option, ...]:
        """Each one has more changes, or more drivers to call, and a lower cost than the one before."""
        options: list[Option] = []
        distance, cost = -1, math.inf
        for point in points:
            if not (verdict := self._passed(point)):
                continue
            further = verdict.drivers if self._problem.by == "drivers" else verdict.figures.changes
            if further > distance and self._cost(verdict) < cost:
                options.append(self._option(point, verdict, len(options) + 1))
                distance, cost = further, self._cost(verdict)
        if not options:
            raise RuntimeError("no plan that the engine found passed the rule checker")
        return tuple(options)

    def option(self, point: Point) -> Option | None:
        verdict = self._passed(point)
        return self._option(point, verdict, 1) if verdict else None

    def _option(self, point: Point, verdict: Verdict, number: int) -> Option:
        bound = bound_in_cents(point.bound, self._cost(verdict))
        return Option(number, verdict.figures, bound, lambda: point.timetable)

    def _cost(self, verdict: Verdict) -> float:
        """What the front minimises."""
        return round(verdict.figures.total + self._problem.change_cost * verdict.figures.changes, 2)

    def _passed(self, point: Point) -> Verdict | None:
        verdict = self._checker.check(point.timetable)
        reference = self._problem.reference
        unpinned = [key for key in self._problem.pinned if point.timetable.get(key) != reference.get(key)]
        faults = [*map(str, verdict.faults), *(f"{truck} is pinned, yet changed" for truck, _ in unpinned)]
        if faults:
            self._warn(f"Warning: a plan is left out, through a fault in ltrsp. It broke a rule: {faults[0]}")
            return None
        return verdict


def bound_in_cents(bound: float, total: float) -> float:
    """Rounded like totals, so that a proven plan shows no gap, and never above a plan that exists."""
    return min(round(bound, 2), total) if math.isfinite(bound) else 0.0
