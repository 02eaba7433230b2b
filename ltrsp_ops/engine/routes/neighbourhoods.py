"""Which shifts one step of the search may change: those most related to an order that it focuses on."""

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.model.merged import BUSY
from ltrsp_ops.engine.routes.model.tonne_rows import stocks_of_rows
from ltrsp_ops.engine.routes.relaxations.mix import Hint

# The chances that a step is about an order that is short, if any is, and about one day.
SHORT_FOCUS, ONE_DAY = 0.7, 0.4
# Nearness falls by e over the distance to this share of the nearest sites.
NEAR_QUANTILE = 0.2


class Neighbourhoods:
    def __init__(self, instance: Instance) -> None:
        self._instance, net = instance, instance.net
        km = np.append(net.road_km, np.inf)[net.link_of]
        np.fill_diagonal(km, 0)
        scale = np.quantile(net.road_km, NEAR_QUANTILE) if len(net.road_km) else 1.0
        # The last place in each of these stands for NOWHERE.
        self._nearness = np.pad(np.exp(-np.minimum(km, km.T) / max(scale, 1e-3)), ((0, 0), (0, 1)))
        self._site = np.append(net.nodes["site"], NOWHERE)
        self._stock = np.append(net.nodes["stock"], NOWHERE)
        self._row_stock = stocks_of_rows(net)[: net.first_promise]

    def draw(
        self, plan: RoutePlan, size: int, new_drivers: float, hint: Hint | None, random: np.random.Generator
    ) -> Array:
        """A mask of about `size` shifts, of the drivers whom the plan calls and at most so many more."""
        shifts, trucks = self._instance.net.shifts, self._instance.net.shifts["truck"]
        is_called = self._instance.is_called(plan.paths)
        merit = self._relatedness(plan, is_called, hint, random) + random.gumbel(size=len(shifts))
        offered, is_queueing = ~shifts["pinned"], self._at_the_bottleneck(plan, random)
        merit[is_queueing] = np.inf
        if new_drivers < len(shifts):
            ranked = np.flatnonzero(offered & ~is_called & ~is_queueing)
            ranked = trucks[ranked[np.argsort(-merit[ranked])]]
            chosen = ranked[np.sort(np.unique(ranked, return_index=True)[1])[: max(int(new_drivers), 0)]]
            offered &= is_called | is_queueing | np.isin(trucks, chosen)
        free = np.zeros(len(shifts), bool)
        free[np.argsort(np.where(offered, -merit, np.inf))[:size]] = True
        free &= offered
        return free

    def region(self, plan: RoutePlan, size: int, random: np.random.Generator) -> Array:
        """A mask of the shifts nearest to the focus, and in a recovery of those that have changed."""
        instance, net = self._instance, self._instance.net
        changed, stocks = instance.changed(plan.paths), self._stock[plan.paths]
        stock, _ = self._focus(stocks, changed, self._lost(plan), random)
        # Over two roads, since a large week lists only those between neighbours.
        direct = self._nearness[self._site[net.sites + stock]]
        near = (direct[:-1, None] * self._nearness).max(axis=0)[self._sites(plan)].max(axis=1)
        merit = near * random.uniform(0.7, 1, len(near)) + 0.3 * changed * net.change_unit
        free = np.zeros(len(near), bool)
        free[np.argsort(-merit)[:size]] = True
        return free

    def _at_the_bottleneck(self, plan: RoutePlan, random: np.random.Generator) -> Array:
        """By shift, whether it loads at a block with wanted wood left, on a day when its loaders are busy.

        One more load fits in there only if all the others may be moved.
        """
        net, usage = self._instance.net, self._instance.usage(self._instance.every_shift, plan.paths)
        stocks, shifts = net.nodes[net.sites : net.sites + net.stocks], net.shifts
        short = np.bincount(stocks["cargo"], np.maximum(net.need - usage[: net.tonne_rows], 0)[: net.stocks])
        left = np.minimum((net.capacity - usage)[: net.stocks], short[stocks["cargo"]])[: net.supplies]
        wanted = np.bincount(stocks["site"][: net.supplies], left // net.sizes.max(), net.sites)
        used, room = (
            each[net.tonne_rows : net.first_rest].reshape(net.sites, -1)[:, net.loader_slot]
            for each in (usage, net.capacity)
        )
        open_slots = (room * net.serves[: len(net.loader_slot)].transpose(1, 0, 2)).sum(axis=2)
        is_busy = used.sum(axis=2) > BUSY * open_slots
        wanted *= is_busy.any(axis=1)
        if not wanted.any():
            return np.zeros(len(shifts), bool)
        site = random.choice(net.sites, p=wanted / wanted.sum())
        is_there: Array = (self._site[plan.paths] == site).any(axis=1) & is_busy[site, shifts["day"]]
        return is_there

    def _sites(self, plan: RoutePlan) -> Array:
        net, sites = self._instance.net, self._site[plan.paths]
        sites[:, -1] = net.bases[net.shifts["first_base"]]  # a truck that stays at home is near its base
        return sites

    def _lost(self, plan: RoutePlan) -> Array:
        """By stock, the penalty for its tonnes short."""
        net, usage = self._instance.net, self._instance.usage(self._instance.every_shift, plan.paths)
        short = net.penalty * np.maximum(net.need - usage[: net.tonne_rows], 0)
        return np.bincount(self._row_stock, short[: net.first_promise], net.stocks)

    def _relatedness(
        self, plan: RoutePlan, is_called: Array, hint: Hint | None, random: np.random.Generator
    ) -> Array:
        """By shift. One more unit makes a shift e times as likely to be drawn."""
        instance, net = self._instance, self._instance.net
        shifts, changed, at = net.shifts, instance.changed(plan.paths), plan.paths != NOWHERE
        stocks, sites = self._stock[plan.paths], self._sites(plan)
        stock, day = self._focus(stocks, changed, self._lost(plan), random)
        span = (at.shape[1] - 1 - at[:, ::-1].argmax(axis=1) - at.argmax(axis=1)) * at.any(axis=1)
        longest = np.minimum(shifts["longest"], shifts["due_slot"] - shifts["first_slot"])
        near = self._nearness[self._site[net.sites + stock]][sites].max(axis=1)
        related: Array = 2.5 * (stocks == stock).any(axis=1) + 2.0 * near + (shifts["day"] == day)
        related += (
            1.5 * changed * net.change_unit + 0.5 * is_called + changed * net.in_plan[:, net.sites + stock]
        )
        related += 2.0 * np.clip(1 - span / np.maximum(longest, 1), 0, 0.5)  # it has time to spare
        if hint and not instance.is_a_week:
            related += 3.0 * np.bincount(
                hint.mix.shifts, hint.mix.weights * ~hint.mix.is_planned, len(shifts)
            )
        return related

    def _focus(
        self, stocks: Array, changed: Array, lost: Array, random: np.random.Generator
    ) -> tuple[int, int]:
        """A stock, and a day or NOWHERE."""
        days, works = self._instance.net.shifts["day"], (stocks != NOWHERE).any(axis=1)
        seeds = next(mask for mask in (works & changed, works, ~works) if mask.any())
        seed = random.choice(np.flatnonzero(seeds))
        day = days[seed] if random.random() < ONE_DAY else NOWHERE
        if lost.any() and random.random() < SHORT_FOCUS:
            return int(random.choice(len(lost), p=lost / lost.sum())), day
        return int(random.choice(stocks[seed][stocks[seed] != NOWHERE])) if works[seed] else 0, day
