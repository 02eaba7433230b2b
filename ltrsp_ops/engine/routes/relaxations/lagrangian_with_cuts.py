"""The augmented Lagrangian with the master's rounding cuts, which say that loads are whole."""

from dataclasses import replace

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.relaxations.constraints import Limit
from ltrsp_ops.engine.routes.relaxations.cuts import broken_cuts
from ltrsp_ops.engine.routes.relaxations.lagrangian import PASSES, Bound, Lagrangian
from ltrsp_ops.engine.routes.relaxations.lagrangian_rows import stiffness
from ltrsp_ops.engine.routes.relaxations.mix import Hint
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer

# A cut that is broken by less than this is not added.
LEAST_CUT_DEPTH = 0.05
# A cut whose price has fallen under this gives up its row.
IDLE_PRICE = 0.01
# A load's worth of a cut, as a share of its largest weight.
TALLY_UNIT = 0.5
# Of a load's cost, what it takes to bring one from a base to a mill.
HAUL_SHARE = 0.35
ROUNDS_PER_BOUND, MOST_BOUNDS = 3, 25
# The relaxation is solved once its bound is within both these shares: of the gap to the best plan, and of
# itself.
CLOSE, CLOSE_TO_ITSELF = 0.08, 0.001


class LagrangianWithCuts(Lagrangian):
    """Keeps its routes, cuts and prices from target to target. For one thread."""

    most_tallies, tallies_per_route = 240, 40
    counts_visits = 0  # its bound is over all routes

    def __init__(
        self, instance: Instance, pricer: Pricer, stable: RoutePlan, random: np.random.Generator
    ) -> None:
        super().__init__(instance, pricer, stable, random)
        # The cuts count tonnes short, and so take the place of the rounding to whole loads.
        tonnes, need = self._rows[: self._net.tonne_rows], np.maximum(self._net.need, 0)
        tonnes["under"] = tonnes["over"] = need
        tonnes["slope"], tonnes["capacity"] = tonnes["penalty"], np.maximum(tonnes["capacity"], need)
        self._places: dict[Limit, int] = {}
        self._tally_rows = self._by_kind(self._rows)[2]

    def take_prices(self, row_prices: Array, cuts: dict[Limit, float]) -> None:
        """Those of another relaxation. A call's price is shared among the driver's days."""
        net, rows = self._net, self._rows
        self._keep_cuts(list(cuts))
        prices = np.zeros(len(rows))
        prices[: len(row_prices)] = row_prices
        self._by_kind(prices)[2][list(self._places.values())] = [cuts[cut] for cut in self._places]
        charges, of_row = net.charges, net.charged_rows["charge"]
        whole = charges["cost"] + charges["drivers"] * rows["floor"][len(net.capacity) + layout.DRIVERS]
        prices[net.first_charged : len(net.capacity)] = (
            whole / np.bincount(of_row, net.charged_rows["room"], len(whole))
        )[of_row]
        self._price_parked_loads(prices)
        self.set_prices(prices)

    def _price_parked_loads(self, prices: Array) -> None:
        """A load that is on board in the morning is worth what the mills would pay, less the haul."""
        instance, net = self._instance, self._net
        orders, worth = np.arange(net.supplies, net.stocks), np.zeros(net.products + 1)
        np.maximum.at(worth, net.nodes["cargo"][net.sites + orders], -prices[orders])
        worth[-1] = worth.max()  # a weighed load
        for index in np.unique(net.shifts["end_shift"][net.shifts["morning_row"] != NOWHERE] - 1).tolist():
            rows = instance.morning_rows(index)[1:]
            loads = np.maximum(worth * net.shifts["payload"][index] - HAUL_SHARE * instance.load_cost, 0)
            prices[rows] = np.resize(loads, len(rows))

    def refine(self, budget: Budget, best: float, tolerance: float) -> tuple[Bound, bool]:
        """A few rounds and their bound, and whether more would add little beside the gap to `best`."""
        self._balance(self._free, PASSES, budget)
        for _ in range(ROUNDS_PER_BOUND):
            self._round(budget)
            in_use = [
                cut for cut, place in self._places.items() if self._tally_rows["mean"][place] > IDLE_PRICE
            ]
            fresh = broken_cuts(self._instance, self.mix(), LEAST_CUT_DEPTH)
            is_crowded = len(self._places) + len(fresh) > self.most_tallies
            self._keep_cuts([*(in_use if is_crowded else self._places), *fresh])
        self._balance(self._free, PASSES, budget)
        bound, objective, self._bounds = self.bound(budget), self.objective(), self._bounds + 1
        near = max(tolerance / 2, min(CLOSE * (best - objective), CLOSE_TO_ITSELF * objective))
        return bound, abs(objective - bound.value) < near or self._bounds >= MOST_BOUNDS

    def hint(self) -> Hint:
        """The cuts' prices count in those of the tonnes."""
        hint, net, tallies = super().hint(), self._net, self._tallies
        per_tonne = self._tally_rows["mean"] * (tallies.weights[:, : len(net.sizes)] / net.sizes).mean(axis=1)
        rows = hint.row_prices.copy()
        np.add.at(rows, tallies.first, per_tonne * (tallies.end > tallies.first))
        signs = np.where(np.arange(net.stocks) < net.supplies, 1, -1)
        return replace(hint, row_prices=rows, tonne_prices=np.maximum(rows[: net.stocks] * signs, 0))

    def _keep_cuts(self, cuts: list[Limit]) -> None:
        """Give each a row. One left out for want of room only weakens the bound."""
        wanted, tallies, rows = dict.fromkeys(cuts), self._tallies, self._tally_rows
        renewed = [self._places.pop(cut) for cut in list(self._places) if cut not in wanted]
        tallies.first[renewed] = tallies.end[renewed] = self._mixture.shortfall[renewed] = 0
        for name in ("capacity", "multiplier", "mean"):
            rows[name][renewed] = 0
        vacant, units = np.flatnonzero(tallies.first == tallies.end).tolist(), self._by_kind(self._unit)[2]
        for cut, place in zip([cut for cut in wanted if cut not in self._places], vacant, strict=False):
            tally = cut.tally
            tallies.first[place], tallies.end[place], tallies.shift[place] = (
                tally.first,
                tally.end,
                tally.shift,
            )
            tallies.weights[place], self._mixture.shortfall[place] = tally.weights, tally.shortfall
            rows["capacity"][place], units[place] = cut.upper, np.abs(tally.weights).max() * TALLY_UNIT
            rows["stiffness"][place] = stiffness(self._instance, units[place], 0.0)
            self._places[cut] = place
            renewed.append(place)
        if renewed:
            kernels.renew_tallies(self._net, self._mixture, tallies, np.unique(renewed))
