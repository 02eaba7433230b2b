"""The annealing kernels with their scratch space, for use on one thread."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.kernels import anneal, draft, guide, layout, placing, recreate
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.model.load_totals import sums_below
from ltrsp_ops.engine.routes.model.tonne_rows import stocks_of_rows
from ltrsp_ops.engine.routes.parameters import ANNEALING
from ltrsp_ops.engine.routes.relaxations.mix import Hint

KEPT_PLANS = 64
# Counted work for a large step and a small one, and the length of a call into the kernel.
SECONDS_PER_STEP, SECONDS_PER_STEP_AND_SHIFT, SECONDS_PER_SMALL_STEP = 2e-5, 2e-7, 6e-7
SECONDS_PER_CALL = 0.008
CALLS_PER_HAND_IN = 25
NEAR_STOCKS = 16
# What a unit of avoidable trouble weighs, in loads.
TROUBLE_LOADS = 100


class Run(NamedTuple):
    """One anneal. Temperatures are in money, and `radius` counts the coming moves' distance alone."""

    radius: float
    price: float
    excess_price: float
    hottest: float
    coldest: float
    small_steps: int = 150  # for each large one
    least_steps: int = 1  # large ones, that are made however little time there is


class LocalSearch:
    def __init__(
        self,
        instance: Instance,
        archive: Archive,
        random: np.random.Generator,
        whole: "LocalSearch | None" = None,
    ) -> None:
        """The search of a part borrows the geography and scratch space of that of the `whole`."""
        self._instance, self._archive = instance, archive
        self._draft = _blank_draft(instance, int(random.integers(2**32)))
        self._guide: guide.Guide = replace(whole._guide, sums=_sums(instance)) if whole else _guide(instance)
        self._plans = np.empty((KEPT_PLANS, *instance.net.planned_path.shape), np.int32)
        self.follow(None)

    @property
    def paths(self) -> Array:
        """Where the last run ended."""
        paths: Array = self._draft.paths[self._draft.status["row"]]
        return paths

    def follow(self, hint: Hint | None) -> None:
        """Choose loads by the relaxation's prices and borrow its routes, or go by a rough cost per tonne."""
        instance, net, prices = self._instance, self._instance.net, self._guide.tonne_prices
        self._pool = hint.pool if hint else guide.ColumnPool(instance.every_shift[:0], self._draft.paths[:0])
        usual = instance.load_cost / (net.sizes.mean() if len(net.sizes) else 1)
        prices[: net.supplies], prices[net.supplies :] = 0, usual
        if hint:
            # Near k_min the prices mostly reflect changes, which local search counts by itself.
            prices[:] = np.minimum(hint.tonne_prices, 2 * usual)
            prices[net.supplies :] = np.maximum(prices[net.supplies :], usual / 2)

    def run(
        self,
        paths: Array,
        run: Run,
        budget: Budget,
        may_move: Array | None = None,
    ) -> None:
        """Anneal from the given paths, cooling evenly over the whole budget."""
        instance, net, stable = self._instance, self._instance.net, self._archive.front[0]
        assert isinstance(stable, RoutePlan)
        if not instance.has_work:
            return
        anneal.open_draft(
            net, self._draft, paths, np.ones(len(paths), bool) if may_move is None else may_move
        )
        aim = anneal.Aim(
            instance.distance,
            float(run.radius),
            float(run.price),
            float(run.excess_price),
            TROUBLE_LOADS * (instance.load_cost + run.excess_price),
            stable.figures,
        )
        finds = anneal.Finds(
            self._envelope(), self._plans, np.zeros((KEPT_PLANS, layout.FIGURES)), np.zeros(KEPT_PLANS, bool)
        )
        # A run that is one fixed batch of steps must overlook nothing.
        is_thorough = run.least_steps > 1
        examined, retry = (
            (math.inf, 1.0) if is_thorough else (ANNEALING.routes_examined, ANNEALING.retry_share)
        )
        sampling = replace(self._guide, routes_examined=examined, retry_share=retry)
        step_seconds = (
            SECONDS_PER_STEP
            + SECONDS_PER_STEP_AND_SHIFT * int(self._draft.counts[0]["free"])
            + run.small_steps * SECONDS_PER_SMALL_STEP
        )
        seconds, calls = max(budget.left, 1e-9), 0
        call_seconds = min(SECONDS_PER_CALL, seconds / 8)
        # A step takes far longer than counted while many loads are lost, so calls start short.
        steps, most_steps = run.least_steps, math.ceil(call_seconds / step_seconds)
        while not calls or not budget.spent:
            began = budget.clock.now()
            temperature = run.coldest * (run.hottest / run.coldest) ** (budget.left / seconds)
            anneal.anneal(
                net,
                self._draft,
                sampling,
                self._pool,
                finds,
                aim,
                float(temperature),
                steps,
                run.small_steps,
            )
            budget.clock.charge(steps * step_seconds)
            is_quick, calls = budget.clock.now() - began < call_seconds, calls + 1
            steps = min(4 * steps, most_steps) if is_quick else max(steps // 2, 1)
            if calls % CALLS_PER_HAND_IN == 0:
                self._hand_in(finds)
        self._hand_in(finds)

    def place(self, kind_of: Array, kinds: Array, paths: Array) -> Array:
        """A weekly plan's paths, from routes that each fit any shift of its kind. The longest go first."""
        net, at = self._instance.net, paths != layout.NOWHERE
        order = np.argsort(at.argmax(axis=1) + at[:, ::-1].argmax(axis=1), kind="stable")
        anneal.open_draft(net, self._draft, net.planned_path, np.ones(len(kind_of), bool))
        placing.place_routes(net, self._draft, kind_of, kinds[order], paths[order])
        return self.paths

    def _envelope(self) -> Array:
        instance, front = self._instance, self._archive.front
        settled = int(instance.settled[instance.distance])
        envelope = np.full(instance.problem.k_max(front[0].distance) - settled + 1, math.inf)
        for plan in front:
            coming = plan.changes - instance.settled[layout.CHANGES]
            envelope[plan.distance - settled :] = (
                plan.cost - instance.settled[layout.COST] + anneal.TIE_BREAK * coming
            )
        return envelope

    def _hand_in(self, finds: anneal.Finds) -> None:
        places = np.flatnonzero(finds.is_new)
        finds.is_new[:] = False
        self._archive.offer(
            *(self._instance.measured_plan(finds.plans[n].copy(), finds.figures[n].copy()) for n in places)
        )


def _blank_draft(instance: Instance, seed: int) -> draft.Draft:
    net, (shifts, width) = instance.net, instance.net.planned_path.shape
    stops = 2 * int(net.shifts["loads_left"].max(initial=0)) + 4
    return draft.Draft(
        status=np.zeros(shifts, draft.STATUS),
        routes=np.zeros(2 * shifts, draft.ROUTE),
        stops=np.zeros((2 * shifts, stops), np.int32),
        paths=np.zeros((2 * shifts, width), np.int32),
        uses=np.zeros((2 * shifts, instance.most_uses), layout.USE),
        figures=np.zeros((2 * shifts, layout.FIGURES)),
        left=np.zeros(len(net.capacity)),
        totals=np.zeros(layout.FIGURES),
        charge_uses=np.zeros(len(net.charges), np.int32),
        counts=np.zeros(1, draft.COUNTS),
        saved=np.zeros(shifts, np.int32),
        free=np.zeros(shifts + 1, np.int32),
        changed=np.zeros(shifts + 1, np.int32),
        visitor_starts=np.zeros(net.stocks + 1, np.int32),
        visitors=np.zeros(shifts * stops, np.int32),
        seed=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        edits=np.zeros(draft.MOST_EDITS + 1, draft.EDIT),
        edit_stops=np.zeros((draft.MOST_EDITS + 1, 2 * stops), np.int32),
        chain=np.zeros(4 * stops + 2, np.int32),
        timing=np.zeros((4 * stops + 2, width), draft.TIMING),
        trial_path=np.zeros(width, np.int32),
        best_path=np.zeros(width, np.int32),
        trial_figures=np.zeros(layout.FIGURES),
        short_before=np.zeros(net.tonne_rows),
        marks=np.zeros(net.tonne_rows, np.int32),
    )


def _guide(instance: Instance) -> guide.Guide:
    net = instance.net
    stocks = net.nodes[net.sites : net.sites + net.stocks]
    km = np.append(net.road_km, math.inf)[net.link_of[np.ix_(stocks["site"], stocks["site"])]]
    km = np.where(stocks["kind"][:, None] != stocks["kind"], np.minimum(km, km.T), math.inf)
    km = np.array([np.where(stocks["cargo"][:, None] == stocks["cargo"], km, math.inf), km])
    near_count = np.isfinite(km).sum(axis=2)
    near_count[1] = np.minimum(near_count[1], NEAR_STOCKS)
    return guide.Guide(
        least_payload=float(net.shifts["payload"].min(initial=math.inf)),
        routes_examined=math.inf,
        retry_share=1.0,
        near=np.argsort(km, axis=2, kind="stable").astype(np.int32),
        near_count=near_count,
        row_stock=stocks_of_rows(net),
        sums=_sums(instance),
        tonne_prices=np.zeros(net.stocks),
        waste_prices=_waste_prices(instance),
        hauls=np.zeros(recreate.NEAREST_SUPPLIES, guide.HAUL),
        openings=np.zeros(len(net.shifts) + 1, guide.OPENING),
    )


def _waste_prices(instance: Instance) -> Array:
    net = instance.net
    products = net.nodes["cargo"][net.sites : net.sites + net.stocks]
    supplies, orders = slice(net.supplies), slice(net.supplies, net.stocks)
    wood = np.bincount(products[supplies], net.capacity[supplies], net.products)
    owed = np.bincount(products[orders], net.need[orders], net.products)
    penalties = np.bincount(products[orders], (net.need * net.penalty)[orders], net.products)
    # Each stock leaves some wood that is no whole load.
    wood = wood - np.bincount(products[supplies], minlength=net.products) * net.sizes.max(initial=0) / 2
    prices: Array = np.where(wood < owed, penalties / np.maximum(owed, 1e-9), 0.0)[products[supplies]]
    return prices


def _sums(instance: Instance) -> Array:
    return sums_below(tuple(sorted({*instance.net.shifts["payload"].tolist()})), guide.SUM_STEP_TONNES)
