"""Column generation: the linear relaxation of one node, over every route that there is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.constraints import Goal, Keep, Limit, Pay, Rule, Tally, Visit
from ltrsp_ops.engine.routes.relaxations.cuts import broken_cuts
from ltrsp_ops.engine.routes.relaxations.master import Master
from ltrsp_ops.engine.routes.relaxations.mix import WHOLE, Hint, Mix
from ltrsp_ops.engine.routes.relaxations.pricer import HASTE, NO_VISITS, Pricer
from ltrsp_ops.engine.routes.relaxations.splits import Split, Splitter
from ltrsp_ops.engine.solvers import Outcome, Status

# A route must save this much to be added.
REDUCED_COST_SLACK = 1e-5
# The master is rebuilt from its best routes when it holds this many per shift, or this many idle tallies.
ROUTES_PER_SHIFT, LEAST_ROUTES, IDLE_TALLIES = 8, 1500, 40
# Shifts are priced a batch at a time, until a round has found enough routes.
PRICING_BATCH, ENOUGH_ROUTES, LIKELY_SHARE = 20, 16, 0.2
# Only a round that prices every shift gives a bound, so one in this many does.
THOROUGH_EVERY = 12
# See `Prices.spread`. Without it, like shifts would all bring the same route.
SPREAD = 0.35
MOVES_OF_A_LOAD = 5  # on a route of its own
SECONDS_PER_ROUND = 4e-4
# Local search may borrow this many routes.
POOL_ROUTES = 1000


@dataclass(frozen=True)
class Relaxed:
    bound: float  # holds even where column generation was cut short
    slope: float = 0.0  # the bound falls by no more than this for each extra change allowed
    mix: Mix | None = None  # None if the node is ruled out, or the budget ran out
    # By shift, how much the bound rises at least if it leaves the reference.
    change_costs: Array | None = None


class Simplex:
    """Keeps its routes, cuts and basis from node to node and from radius to radius. For one thread."""

    def __init__(
        self,
        instance: Instance,
        pricer: Pricer,
        settings: EngineSettings,
        on_plan: Callable[[RoutePlan], object] | None,
    ) -> None:
        self.instance, self._settings, self._on_plan = instance, settings, on_plan
        self.pricer = pricer
        self.master = Master(instance, settings, Goal(instance.distance, ()), np.zeros(0, np.int32))
        self.cut_pool: dict[Tally, Limit] = {}
        self.splitter = Splitter(instance)
        self.latest: Mix | None = None  # the last solution that was priced
        self._prices = self.master.prices(np.zeros(self.master.row_count), NO_VISITS, instance.net.capacity)
        self._duals: Array | None = None
        self._random = np.random.default_rng(abs(settings.seed))
        self._last_reduced = -1 - self._random.random(len(instance.every_shift))
        shifts = instance.net.shifts
        is_idle = (shifts["planned_moves"] == 0) & (shifts["start_node"] == NOWHERE) & ~shifts["may_idle"]
        self._fewest_changes = np.where(is_idle, MOVES_OF_A_LOAD, 1.0)
        self._fewest_changes[
            (shifts["morning_row"] != NOWHERE) | (shifts["start_node"] != NOWHERE)
        ] = -math.inf
        self._add_standing_routes()

    def aim(self, goal: Goal, plans: Sequence[RoutePlan], mix: Mix | None = None) -> None:
        """Turn to a goal, knowing the routes of some good plans, and of another thread's solution."""
        self.latest = None
        if (goal.figure, goal.slope) != (self.master.figure, self.master.slope):
            self._rebuild(goal)
        for plan in plans:
            changed = self.instance.changed(plan.paths)
            self.master.add_routes(self.instance.every_shift[changed], plan.paths[changed])
        if mix:
            self.master.add_routes(mix.shifts[~mix.is_planned], mix.paths[~mix.is_planned])

    def solve(
        self,
        goal: Goal,
        rules: Sequence[Rule],
        frozen: Array,
        cutoff: Callable[[], float],
        slack: float,
        budget: Budget,
    ) -> Relaxed:
        """Stops once the bound reaches the cutoff, or is within `slack` of a fractional solution."""
        self._tidy(goal, rules)
        master, frozen = self.master, with_uncalled(self.instance, frozen, rules)
        priced = ~(frozen | self._absent(goal))
        priced[[rule.shift for rule in rules if isinstance(rule, Keep) and rule.kept]] = False
        visits = np.array([rule for rule in rules if isinstance(rule, Visit)], np.int32).reshape(-1, 4)
        limits = [rule for rule in rules if isinstance(rule, Limit)]
        master.restrict(goal, [*rules, *self.cut_pool.values()], frozen, self._absent(goal))
        best, rounds, left = Relaxed(-math.inf), 0, self._left_by(~priced & ~self._absent(goal))
        while not budget.spent and (outcome := master.solve(budget)).status is Status.OPTIMAL:
            assert outcome.values is not None and outcome.duals is not None
            budget.clock.charge(SECONDS_PER_ROUND)
            self._duals = outcome.duals
            mix = self._mix(outcome)
            if self.add_broken_rows(goal, limits, mix):
                continue
            elastic = bool(outcome.values[master.elastic].sum() > WHOLE)
            if self._on_plan and mix.has_whole_routes and not elastic:
                self._offer(mix)
            rounds, self.latest = rounds + 1, None if elastic else mix
            is_thorough = rounds % THOROUGH_EVERY == 0
            in_haste = goal.figure == layout.COST and not is_thorough
            margin = HASTE * self.instance.load_cost if in_haste else math.inf
            self._prices = master.prices(outcome.duals, visits, left, margin)
            reduced, least, paths = self._price(outcome.duals, priced, is_thorough, budget)
            bound = outcome.objective + float((np.minimum(least, 0) * self.instance.copies).sum())
            if bound > best.bound:
                slope = -float(outcome.duals[master.figure_rows[self.instance.distance]])
                best = Relaxed(bound, slope, None, np.maximum(least, 0))
            if best.bound >= cutoff():
                break
            near = outcome.objective < cutoff() and _is_close(goal, best.bound, outcome.objective, slack)
            if near and not mix.is_whole and not elastic:
                return replace(best, mix=mix)
            if self._add_routes(reduced, paths):
                continue
            if bound < outcome.objective - REDUCED_COST_SLACK * len(priced) and not is_thorough:
                rounds = THOROUGH_EVERY - 1  # only a thorough round can say that no route is left
            elif elastic:
                master.stiffen()
            else:
                return replace(best, mix=mix)
        return best

    def hasty_round(
        self, budget: Budget, room: Array | None = None, *, haste: float = HASTE
    ) -> tuple[Mix, float] | None:
        """Solve, then price each shift once, with no bound. Returns the solution and the largest saving.

        Routes keep within `room[size, tonne row]`, if it is given.
        """
        master, instance = self.master, self.instance
        if (outcome := master.solve(budget)).status is not Status.OPTIMAL:
            return None
        assert outcome.duals is not None
        budget.clock.charge(SECONDS_PER_ROUND)
        self._duals, mix = outcome.duals, self._mix(outcome)
        self._prices = master.prices(
            outcome.duals, NO_VISITS, instance.net.capacity, haste * instance.load_cost, room
        )
        prices, tallies = self._prices
        shifts = self._random.permutation(
            instance.every_shift[(instance.copies > 0) & ~instance.net.shifts["pinned"]]
        )
        spreading, cutoffs = (
            replace(prices, resources=prices.resources.copy(), spread=SPREAD),
            outcome.duals[shifts],
        )
        values, paths = self.pricer.cheapest(shifts, spreading, cutoffs, tallies)
        budget.clock.charge(self.pricer.take_work())
        is_better = values < cutoffs - REDUCED_COST_SLACK
        master.add_routes(shifts[is_better], paths[is_better])
        return mix, float((cutoffs - values).max(initial=0))

    def is_final(self, mix: Mix) -> bool:
        return mix.is_whole

    def splits(self, mix: Mix) -> list[Split]:
        return self.splitter.splits(mix)

    def hint(self, mix: Mix) -> Hint:
        """A solution with the latest prices."""
        net, (prices, tallies) = self.instance.net, self._prices
        per_tonne = prices.resources[: net.stocks].copy()
        single = np.flatnonzero((tallies.end == tallies.first + 1) & (tallies.first < net.stocks))
        weights = (tallies.weights[single, : len(net.sizes)] / net.sizes).mean(axis=1) if len(single) else 0
        np.add.at(per_tonne, tallies.first[single], prices.tallies[single] * weights)
        per_tonne[net.supplies :] *= -1
        return Hint(
            mix,
            np.maximum(per_tonne, 0),
            np.nan_to_num(prices.resources[: net.first_rest], posinf=0),
            float(prices.figures[self.instance.distance]),
            self.pool(),
        )

    def cut_prices(self) -> dict[Limit, float]:
        """The latest, of the cuts that have one."""
        prices = zip(self.master.tallies, self._prices[0].tallies.tolist(), strict=False)
        return {
            self.cut_pool[tally]: price for tally, price in prices if price > WHOLE and tally in self.cut_pool
        }

    def try_rule(self, goal: Goal, rules: Sequence[Rule], frozen: Array, rule: Rule, budget: Budget) -> float:
        """The objective with one more rule, on the routes at hand: an estimate, not a bound."""
        frozen = with_uncalled(self.instance, frozen, [*rules, rule])
        self.master.restrict(goal, [*rules, rule, *self.cut_pool.values()], frozen, self._absent(goal))
        return self.master.solve(budget).objective

    def _left_by(self, keeping: Array) -> Array:
        """What the shifts that keep their reference leave of each resource."""
        net, shifts = self.instance.net, self.instance.every_shift[keeping]
        left: Array = net.capacity - self.instance.usage(shifts, net.planned_path[shifts])
        return left

    def pool(self) -> ColumnPool:
        """The routes that are nearest to being in use."""
        master = self.master
        usable = ~master.is_planned & (master.paths != NOWHERE).any(axis=1)
        ranked = self._ranked_routes()
        best = ranked[usable[ranked]][:POOL_ROUTES]
        return ColumnPool(master.shifts[best], master.paths[best])

    def _ranked_routes(self) -> Array:
        """The master's routes, those nearest to being in use first."""
        master, duals = self.master, self._duals
        if duals is None:
            return np.arange(len(master.shifts))
        reduced = master.reduced_costs(np.pad(duals, (0, master.row_count - len(duals))))
        return np.argsort(np.abs(reduced), kind="stable")

    def _absent(self, goal: Goal) -> Array:
        shifts = self.instance.net.shifts
        absent: Array = (
            (shifts["start_node"] == NOWHERE)
            & ~(shifts["pinned"] | shifts["may_idle"])
            & (shifts["assignments"] == 0)
            & goal.under_way_only
        )
        return absent

    def _mix(self, outcome: Outcome) -> Mix:
        assert outcome.values is not None
        master = self.master
        shares = outcome.values[master.columns]
        used = np.flatnonzero(shares > WHOLE)
        return Mix(
            master.shifts[used],
            master.paths[used],
            shares[used],
            master.is_planned[used],
            outcome.objective,
            master.paid(outcome.values),
        )

    def add_overdrawn_rows(self, mix: Mix) -> bool:
        usage = self.instance.usage(mix.shifts, mix.paths, mix.weights)
        overdrawn = self.master.lacks_rows(
            np.flatnonzero(usage > self.instance.net.capacity + layout.TONNE_SLACK)
        )
        self.master.add_resources(overdrawn)
        return len(overdrawn) > 0

    def add_broken_rows(self, goal: Goal, limits: list[Limit], mix: Mix) -> bool:
        is_overdrawn = self.add_overdrawn_rows(mix)
        cuts = broken_cuts(self.instance, mix)
        fresh = {cut.tally: cut for cut in cuts if cut.tally not in self.cut_pool}
        if fresh:
            self.cut_pool |= fresh
            self.master.limit(goal, [*limits, *self.cut_pool.values()])
        return is_overdrawn or bool(fresh)

    def _offer(self, mix: Mix) -> None:
        paths = np.empty_like(self.instance.net.planned_path)
        paths[mix.shifts] = mix.paths
        if self._on_plan and (plan := self.instance.plan(paths)):
            self._on_plan(plan)

    def _price(
        self, duals: Array, priced: Array, thorough: bool, budget: Budget
    ) -> tuple[Array, Array, Array]:
        """By shift: the reduced cost of the best route found, a bound on that of any new one, and the path.

        The shifts that did best last time go first, and the rest are skipped once enough routes are found.
        """
        prices, tallies = self._prices
        reduced, paths = np.where(priced, -math.inf, math.inf), np.empty_like(self.instance.net.planned_path)
        waiting, least = self.instance.every_shift[priced], reduced.copy()
        # No new route is worth less than its fewest changes, unless something that it uses has a reward.
        fewest, rewards = self._fewest_changes, prices.tallies[:, None] * tallies.weights
        if (
            self.master.figure == layout.CHANGES
            and min(prices.resources.min(), rewards.min(initial=0)) > -WHOLE
        ):
            hopeless = waiting[duals[waiting] <= fewest[waiting]]
            reduced[hopeless] = least[hopeless] = (fewest - duals[: len(fewest)])[hopeless]
            waiting = np.setdiff1d(waiting, hopeless)
        waiting = waiting[np.argsort(self._last_reduced[waiting], kind="stable")]
        found, size = 0, max(PRICING_BATCH, len(waiting) // 20)
        for first in range(0, len(waiting), size):
            is_enough = found >= ENOUGH_ROUTES or (found and first >= LIKELY_SHARE * len(waiting))
            if first and (budget.spent or (is_enough and not thorough)):
                break
            shifts = waiting[first : first + size]
            values, paths[shifts] = self.pricer.cheapest(shifts, prices, duals[shifts], tallies)
            reduced[shifts], least[shifts] = (
                values - duals[shifts],
                self.pricer.bounds(shifts) - duals[shifts],
            )
            self._last_reduced[shifts] = np.maximum(reduced[shifts], -REDUCED_COST_SLACK)
            found += int((reduced[shifts] < -REDUCED_COST_SLACK).sum())
            budget.clock.charge(self.pricer.take_work())
        return reduced, least, paths

    def _add_routes(self, reduced: Array, paths: Array) -> int:
        shifts = self.instance.every_shift[(reduced < -REDUCED_COST_SLACK) & np.isfinite(reduced)]
        return self.master.add_routes(shifts, paths[shifts])

    def _add_standing_routes(self) -> None:
        """Pricing never returns the reference, so the bounds rely on its being in the master."""
        net, every_shift = self.instance.net, self.instance.every_shift
        legal = net.shifts["plan_is_legal"]
        self.master.add_routes(every_shift[legal], net.planned_path[legal])
        at_base = (net.shifts["start_node"] == NOWHERE) & ~net.shifts["pinned"]
        self.master.add_routes(every_shift[at_base], np.full_like(net.planned_path[at_base], NOWHERE))

    def _tidy(self, goal: Goal, rules: Sequence[Rule]) -> None:
        master = self.master
        idle_tallies = len(master.tallies) - len(self.cut_pool) - len(rules)
        if len(master.shifts) > self._most_routes or idle_tallies > IDLE_TALLIES:
            self._rebuild(goal)

    @property
    def _most_routes(self) -> int:
        return max(LEAST_ROUTES, ROUTES_PER_SHIFT * int(self.instance.copies.sum()))

    def _rebuild(self, goal: Goal) -> None:
        old, keep = self.master, np.sort(self._ranked_routes()[: self._most_routes // 2])
        self.master, self._duals = Master(self.instance, self._settings, goal, old.resources), None
        self._add_standing_routes()
        self.master.add_routes(old.shifts[keep], old.paths[keep])


def with_uncalled(instance: Instance, frozen: Array, rules: Sequence[Rule]) -> Array:
    """The shifts of a driver who is not to be called keep their reference too."""
    unpaid = [rule.charge for rule in rules if isinstance(rule, Pay) and not rule.paid]
    return (
        frozen | np.isin(instance.net.shifts["call_row"], instance.rows_of(np.array(unpaid)))
        if unpaid
        else frozen
    )


def _is_close(goal: Goal, bound: float, objective: float, slack: float) -> bool:
    if goal.figure == layout.COST:
        return objective - bound <= slack
    return (
        bound > -math.inf
        and math.ceil(bound - WHOLE) >= math.ceil(objective - WHOLE)
        and objective - bound < 0.1
    )
