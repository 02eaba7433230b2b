"""The phases of each kind of search: what they work on, and when they end."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import fmean

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.radii import ladder
from ltrsp_ops.engine.routes.parameters import TIMING
from ltrsp_ops.engine.routes.scheduler import Phase
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Shared

# Weights of targets, beside 1 for the least price by drivers, or for a rung of the ladder by changes.
NEAR_RUNG, FAR_RUNG, HIDDEN_STEP = 0.12, 0.02, 0.01
# By changes, a rung this many times as far out as the cheapest plan so far seldom holds a cheaper one.
REACH, LEAST_REACH, OUT_OF_REACH = 3, 128, 0.1
# A front with more options than this has too many steps to look behind each.
FEW_OPTIONS = 12


class Trend:
    """A figure of the search over time."""

    def __init__(self, figure: Callable[[], float], budget: Budget, slight: float) -> None:
        """A change of under `slight`, as a share of the figure, counts as none."""
        self._slight = slight
        self._figure, self._clock, self._readings = figure, budget.clock, list[tuple[float, float]]()

    def read(self) -> None:
        self._readings.append((self._clock.now(), self._figure()))

    @property
    def has_stalled(self) -> bool:
        """Whether it has all but stood still for the last third of the time."""
        now, value = self._readings[-1]
        earlier = next((then for time, then in reversed(self._readings) if time <= 2 * now / 3), math.inf)
        return abs(earlier - value) <= self._slight * abs(value)


class Phases:
    def __init__(self, shared: Shared, target: Callable[[float, float], Target]) -> None:
        """`target` gives the one for a radius and a slope."""
        self._archive, self._problem = shared.archive, shared.instance.problem
        self._target, self._budget = target, shared.budget
        shifts = len(shared.instance.every_shift)
        self._usual = max(TIMING.usual_seconds, TIMING.usual_seconds_per_shift * shifts)

    def of_a_recovery(self) -> Iterator[Phase]:
        """By drivers: the least price first, then the front. Last, the recommended option's bound."""
        clock, plans = self._budget.clock, Trend(self._height, self._budget, TIMING.recovery_stalled)
        if self._problem.by == "drivers":
            began, length = clock.now(), min(self._usual, self._budget.deadline) - clock.now()
            yield Phase(
                "price", self.price, lambda: self._is_past(plans, began + TIMING.price_share * length)
            )
            yield Phase(
                "front", self.front, lambda: self._is_past(plans, began + TIMING.front_share * length)
            )
        else:
            yield Phase("front", self.front, lambda: self._is_past(plans, self._usual) and plans.has_stalled)
        longest = TIMING.longest_proof * max(self._usual, clock.now())

        def is_over() -> bool:
            is_planned = self._is_past(plans, self._usual) and plans.has_stalled
            return is_planned and (clock.now() > longest or self._is_narrow(self._recommended()))

        yield Phase("proof", self._proof, is_over)

    def of_a_week(self) -> Iterator[Phase]:
        week = self._target(math.inf, 0.0)
        plans = Trend(lambda: week.best.cost, self._budget, TIMING.week_stalled)
        least = TIMING.week_seconds_per_shift * len(week.instance.every_shift)
        week.wants_proof = week.instance.is_small
        yield Phase(
            "week",
            lambda: {week: 1.0},
            lambda: (
                self._is_past(plans, least)
                and plans.has_stalled
                and self._is_narrow(week)
                and not week.wants_proof
            ),
        )

    def price(self) -> dict[Target, float]:
        if self._problem.by == "changes":
            return {}
        least_price = self._target(math.inf, self._problem.tariff.call)
        if least_price.instance.is_small:  # a tree proves a radius, and so the price
            return self.front()
        return {self._target(self._archive.front[0].distance, 0.0): NEAR_RUNG, least_price: 1.0}

    def front(self) -> dict[Target, float]:
        options = [plan.distance for plan in self._archive.front]
        rungs, star = ladder(self._problem, options[0]), self._recommended()
        steps = (
            [high - 1 for _, high in pairwise(options) if high <= rungs[-1]]
            if len(options) <= FEW_OPTIONS
            else []
        )
        weights = dict.fromkeys(steps, HIDDEN_STEP)
        if self._problem.by == "changes":
            reach = rungs[0] + max(REACH * (options[-1] - rungs[0]), LEAST_REACH)
            weights |= {rung: 1.0 if rung <= reach else OUT_OF_REACH for rung in rungs}
        else:
            weights |= {rung: NEAR_RUNG if rung <= star.radius + 2 else FAR_RUNG for rung in rungs}
        targets = {self._target(radius, 0.0): weight for radius, weight in weights.items()}
        if self._problem.by == "drivers" and not star.instance.is_small:
            targets[self._target(math.inf, self._problem.tariff.call)] = 1.0
        return targets

    def _proof(self) -> dict[Target, float]:
        """A cheaper plan narrows the gap too, so the front keeps its weights."""
        star, targets = self._recommended(), self.front()
        for target in targets:
            target.wants_bound = False
            target.is_relaxed |= bool(target.slope)  # the bound at a radius is the higher
        star.wants_bound = not self._is_narrow(star)
        return targets | {star: 1.0} if star.wants_bound else targets

    def _recommended(self) -> Target:
        k_max = self._problem.k_max(self._archive.front[0].distance)
        options = [plan for plan in self._archive.front if plan.distance <= k_max]
        return self._target(options[self._problem.tariff.recommended(options)].distance, 0.0)

    def _height(self) -> float:
        """By drivers the least price, and by changes the front's mean cost over the ladder."""
        if self._problem.by == "drivers":
            return min(map(self._problem.tariff.price, self._archive.front))
        return fmean(map(self._archive.envelope, ladder(self._problem, self._archive.front[0].distance)))

    def _is_past(self, trend: Trend, seconds: float) -> bool:
        """Also takes a reading."""
        trend.read()
        return self._budget.clock.now() >= seconds

    def _is_narrow(self, target: Target) -> bool:
        """A short search has better uses for its time than the last half percent of a bound."""
        is_short = self._budget.deadline < self._usual
        return target.gap <= (TIMING.fair_gap if is_short else TIMING.small_gap) * target.best.total
