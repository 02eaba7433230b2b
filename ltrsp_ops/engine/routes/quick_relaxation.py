"""A node's relaxation by the augmented Lagrangian: the master's cuts and rules, without its simplex.

Its solutions are rough and its bounds a little short of the LP's, but they hold, and come far sooner.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.lagrangian import PASSES, PROHIBITIVE, Bound, Lagrangian
from ltrsp_ops.engine.routes.lagrangian_rows import stiffness
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.branching import Split, Splitter
from ltrsp_ops.engine.routes.proof.constraints import Call, Goal, Keep, Limit, Rule
from ltrsp_ops.engine.routes.proof.cuts import broken_cuts
from ltrsp_ops.engine.routes.proof.mix import Mix
from ltrsp_ops.engine.routes.proof.relaxation import Relaxed

# A share this near a whole number is not split, and a cut broken by less than this is not added.
NOISE, LEAST_CUT_DEPTH = 0.15, 0.05
# A cut whose price has fallen under this gives up its row.
IDLE_PRICE = 0.01
# A node ends after so many rounds, or once its bound is within this share of the way to the cutoff.
ROOT_ROUNDS, NODE_ROUNDS, CLOSE = 20, 4, 0.2
TRIAL_PASSES = 40
# A load's worth of a tally, as a share of its largest weight.
TALLY_UNIT = 0.5


class QuickRelaxation(Lagrangian):
    """Keeps its routes, cuts and prices from node to node. For one thread, and for cost alone."""

    most_tallies, tallies_per_route = 160, 40

    def __init__(
        self, instance: Instance, pricer: Pricer, stable: RoutePlan, random: np.random.Generator
    ) -> None:
        super().__init__(instance, pricer, stable, random)
        # The cuts count tonnes short, and so take the place of the rounding to whole loads.
        tonnes, need = self._rows[: self._net.tonne_rows], np.maximum(self._net.need, 0)
        tonnes["under"] = tonnes["over"] = need
        tonnes["slope"], tonnes["capacity"] = tonnes["penalty"], np.maximum(tonnes["capacity"], need)
        self._splitter = Splitter(instance, NOISE)
        self._places: dict[Limit, int] = {}
        self._cuts: list[Limit] = []
        self._tally_rows = self._by_kind(self._rows)[2]
        self._node_bound = 0.0

    def solve(
        self,
        goal: Goal,
        rules: Sequence[Rule],
        frozen: Array,
        cutoff: Callable[[], float],
        slack: float,
        budget: Budget,
    ) -> Relaxed:
        self.aim(goal.caps[self._instance.distance])
        self._cuts = [cut for cut in self._cuts if self._tally_rows["mean"][self._places[cut]] > IDLE_PRICE]
        self._restrict(rules, frozen)
        self._idle_rounds[:], best = 1, Bound()
        self._balance(self._free, PASSES, budget)
        for _ in range(NODE_ROUNDS if rules else ROOT_ROUNDS):
            self._round(budget)
            cuts = broken_cuts(self._instance, self.mix(), LEAST_CUT_DEPTH)
            fresh = [cut for cut in cuts if cut not in self._places]
            self._cuts += fresh
            self._limit(rules)
            self._balance(self._free, PASSES, budget)
            best = max(best, self.bound(budget), key=lambda bound: bound.value)
            if best.value >= cutoff() or budget.spent:
                return Relaxed(best.value, best.slope, None, best.change_costs)
            is_close = abs(self.objective() - best.value) < CLOSE * (cutoff() - best.value)
            if is_close and (rules or len(fresh) < 2):
                break
        self._node_bound = best.value
        return Relaxed(best.value, best.slope, replace(self.mix(), objective=best.value), best.change_costs)

    def is_final(self, mix: Mix) -> bool:
        """A rough solution may look whole and still be neither legal nor the cheapest."""
        return False

    def splits(self, mix: Mix) -> list[Split]:
        return self._splitter.count_splits(mix)

    def try_rule(self, goal: Goal, rules: Sequence[Rule], frozen: Array, rule: Rule, budget: Budget) -> float:
        """The bound with one more rule, on the routes at hand: an estimate."""
        mixture, before = self._mixture, self._estimate()
        state = [mixture.rows, mixture.prices, mixture.columns["weight"], mixture.called, mixture.short]
        saved = [each.copy() for each in state]
        self._restrict([*rules, rule], frozen)
        self._balance(self._free, TRIAL_PASSES, budget)
        after = self._estimate()
        self._restrict(rules, frozen)
        for each, old in zip(state, saved, strict=True):
            each[:] = old
        return self._node_bound + after - before

    def _estimate(self) -> float:
        """The objective, with what the rows are still broken by at their prices."""
        rows, prices = self._rows[self._live], self._mixture.prices[self._live]
        short = np.where(prices > -rows["penalty"], rows["usage"] - rows["over"], 0)
        return self.objective() + float(
            prices @ np.where(prices > 0, rows["usage"] - rows["capacity"], short)
        )

    def _restrict(self, rules: Sequence[Rule], frozen: Array) -> None:
        instance, mixture, trucks = self._instance, self._mixture, self._net.shifts["truck"]
        is_planned, frozen = mixture.columns["is_planned"], frozen.copy()
        is_barred = np.zeros(is_planned.shape, bool)
        mixture.least_called[:] = 0
        for rule in rules:
            if isinstance(rule, Call):
                mixture.least_called[rule.truck] = rule.called
                frozen |= (trucks == rule.truck) & (not rule.called)
            elif isinstance(rule, Keep):
                frozen[rule.shift] |= rule.kept
                is_barred[rule.shift] |= is_planned[rule.shift] != rule.kept
        is_barred |= frozen[:, None] & ~is_planned
        mixture.columns["toll"] = is_barred * PROHIBITIVE * instance.load_cost
        self._free = instance.every_shift[~frozen]
        self._limit(rules)
        barred = instance.every_shift[np.nonzero(is_barred & (self._weights() > 0))[0]]
        self._balance(barred, 0, Budget())

    def _limit(self, rules: Sequence[Rule]) -> None:
        """Give each limit and cut a row. One left out for want of room only weakens the bound."""
        limits = [*(rule for rule in rules if isinstance(rule, Limit)), *self._cuts][: self.most_tallies]
        wanted, tallies, rows = dict.fromkeys(limits), self._tallies, self._tally_rows
        self._cuts = [cut for cut in self._cuts if cut in wanted]
        renewed = [self._places.pop(limit) for limit in list(self._places) if limit not in wanted]
        tallies.first[renewed] = tallies.end[renewed] = self._mixture.shortfall[renewed] = 0
        for name in ("capacity", "multiplier", "mean"):
            rows[name][renewed] = 0
        vacant, units = np.flatnonzero(tallies.first == tallies.end).tolist(), self._by_kind(self._unit)[2]
        for limit, place in zip(
            [limit for limit in wanted if limit not in self._places], vacant, strict=False
        ):
            tally, sign = limit.tally, 1 if math.isfinite(limit.upper) else -1
            tallies.first[place], tallies.end[place], tallies.shift[place] = (
                tally.first,
                tally.end,
                tally.shift,
            )
            tallies.weights[place], self._mixture.shortfall[place] = sign * tally.weights, tally.shortfall
            rows["capacity"][place] = limit.upper if sign > 0 else -limit.lower
            units[place] = np.abs(tally.weights).max() * TALLY_UNIT
            rows["stiffness"][place] = stiffness(self._instance, units[place], 0.0)
            self._places[limit] = place
            renewed.append(place)
        if renewed:
            kernels.renew_tallies(self._net, self._mixture, tallies, np.unique(renewed))
