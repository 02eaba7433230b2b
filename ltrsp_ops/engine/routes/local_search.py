"""The annealing kernels with their scratch space, for use on one thread."""

import math
from collections.abc import Callable

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels import anneal, draft, layout, openings
from ltrsp_ops.engine.routes.kernels.anneal import Aim
from ltrsp_ops.engine.routes.kernels.edits import Pool
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array
from ltrsp_ops.engine.routes.proof.mix import Hint

KEPT_PLANS = 32
# Counted work for one step, and the length of a call into the kernel.
SECONDS_PER_STEP_AND_SHIFT, SECONDS_PER_STEP, SECONDS_PER_CALL = 1.2e-7, 1.2e-5, 0.01
# Beyond this many of the largest payload, any number of tonnes is taken to be reachable.
SUM_LOADS = 8
# Temperatures, as shares of a load's cost.
HEAT_PER_STEP, HEAT_RANGE, COOLING = 2e-4, (0.015, 0.4), 0.1


class LocalSearch:
    def __init__(self, board: Board, archive: Archive, random: np.random.Generator) -> None:
        self._board, self._archive, self._random = board, archive, random
        self.load_cost = _typical_load_cost(board)
        self._draft, self._guide = _blank_draft(board, int(random.integers(2**32))), _guide(board)
        shape = board.net.planned_path.shape
        self._plans = np.zeros((KEPT_PLANS, *shape), np.int32)
        self._step_seconds = SECONDS_PER_STEP + SECONDS_PER_STEP_AND_SHIFT * shape[0]
        self.follow(None)

    def follow(self, hint: Hint | None) -> None:
        """Choose loads by the relaxation's prices and borrow its routes, or go by a rough cost per tonne."""
        self._pool = hint.pool if hint else Pool(self._board.every_shift[:0], self._draft.paths[:0])
        net, prices = self._board.net, self._guide.tonne_prices
        usual = self.load_cost / (self._board.truck_payloads.mean() if len(net.shifts) else 1)
        prices[: net.supplies], prices[net.supplies :] = 0, usual
        if hint:
            # Near k_min the prices mostly reflect changes, which local search counts by itself.
            prices[:] = np.minimum(hint.tonne_prices, 2 * usual)
            prices[net.supplies :] = np.maximum(prices[net.supplies :], usual / 2)

    def sketch(self, paths: Array, budget: Budget) -> None:
        finds = self._open(paths)
        self._advance(finds, Aim(math.inf, 0.0, 0.0), 0.0, 1, budget)

    def run(self, paths: Array, aim: Aim, budget: Budget, is_pointless: Callable[[], bool]) -> None:
        """Anneal from the given paths, cooling evenly over the whole budget."""
        finds, seconds = self._open(paths), budget.left
        steps = math.ceil(min(SECONDS_PER_CALL, seconds / 8) / self._step_seconds)
        hottest = self._hottest(aim, seconds)
        while (left := budget.left) > 0 and not is_pointless():
            self._advance(finds, aim, hottest * COOLING ** (1 - left / seconds), steps, budget)

    def _hottest(self, aim: Aim, seconds: float) -> float:
        """The more steps there are for each load in play, the more of the plan may be melted."""
        loads = min(self._draft.routes["loads"].sum(), aim.radius / 4) + 1
        heat = np.clip(HEAT_PER_STEP * seconds / self._step_seconds / loads, *HEAT_RANGE)
        return float(
            self.load_cost * heat * 2 ** self._random.uniform(-1, 1.5)
            + aim.change_price * self._random.random()
        )

    def _open(self, paths: Array) -> anneal.Finds:
        self._draft.paths[:] = paths
        anneal.open_draft(self._board.net, self._draft)
        return anneal.Finds(self._envelope(), self._plans, np.zeros(KEPT_PLANS, bool))

    def _advance(self, finds: anneal.Finds, aim: Aim, temperature: float, steps: int, budget: Budget) -> None:
        net = self._board.net
        if len(net.shifts) and net.stocks > net.supplies:
            anneal.anneal(net, self._draft, self._guide, self._pool, finds, aim, temperature, steps)
        budget.clock.charge(steps * self._step_seconds)
        self._hand_in(finds)

    def _envelope(self) -> Array:
        board = self._board
        settled_cost, settled_changes = board.settled[layout.COST], int(board.settled[layout.CHANGES])
        k_max = max(board.problem.reference_moves, self._archive.front[0].changes)
        envelope = np.full(k_max - settled_changes + 1, math.inf)
        for plan in self._archive.front:
            envelope[plan.changes - settled_changes :] = plan.total - settled_cost
        return envelope

    def _hand_in(self, finds: anneal.Finds) -> None:
        for place in np.flatnonzero(finds.is_new):
            if plan := self._board.plan(finds.plans[place].copy()):
                self._archive.offer(plan)
        finds.is_new[:] = False


def _blank_draft(board: Board, seed: int) -> draft.Draft:
    net, (shifts, width) = board.net, board.net.planned_path.shape
    loads = int(net.shifts["loads_left"].max(initial=0)) + 2
    return draft.Draft(
        routes=np.zeros(shifts, draft.ROUTE),
        loads=np.zeros((shifts, loads), draft.LOAD),
        paths=np.zeros((shifts, width), np.int32),
        left=np.zeros(len(net.capacity)),
        totals=np.zeros(2),
        saved_routes=np.zeros(shifts, draft.ROUTE),
        saved_loads=np.zeros((shifts, loads), draft.LOAD),
        saved_paths=np.zeros((shifts, width), np.int32),
        saved_shifts=np.zeros(shifts + 1, np.int32),
        seed=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        resources=board.resource_scratch(),
        figures=np.zeros(layout.FIGURES),
        chain=np.zeros(4 * loads + 2, np.int32),
        timing=np.zeros((4 * loads + 2, width), draft.TIMING),
        trial_loads=np.zeros(loads, draft.LOAD),
        trial_path=np.zeros(width, np.int32),
        best_path=np.zeros(width, np.int32),
        scores=np.zeros(shifts + 1),
        marks=np.zeros(net.stocks, np.int32),
    )


def _guide(board: Board) -> openings.Guide:
    net = board.net
    blocks, mills = np.split(net.nodes[net.sites :], [net.supplies])
    links = net.link_of[np.ix_(blocks["site"], mills["site"])].T
    usable = (links != NOWHERE) & (mills["product"][:, None] == blocks["product"])
    km = np.where(usable, np.append(net.link_km, 0)[links], math.inf)
    nearest = np.argsort(km, axis=1, kind="stable")
    supplies = np.where(np.take_along_axis(usable, nearest, axis=1), nearest, NOWHERE)
    return openings.Guide(
        supplies=np.ascontiguousarray(supplies, np.int32),
        sums=_payload_sums(np.unique(board.truck_payloads)),
        tonne_prices=np.zeros(net.stocks),
        least_payload=float(board.truck_payloads.min(initial=math.inf)),
        hauls=np.zeros(openings.NEAREST_SUPPLIES, openings.HAUL),
        openings=np.zeros(len(net.shifts), openings.OPENING),
    )


def _typical_load_cost(board: Board) -> float:
    """The scale of the problem's money: a third of a shift's pay, or a load's share where it takes fewer."""
    shifts = board.net.shifts
    if not len(shifts):
        return 1.0
    hours_cost = shifts["slot_cost"].mean() * min(
        board.grid.day_slots, shifts["longest"].min(initial=board.grid.width)
    )
    kilometre_cost = 100 * (shifts["loaded_per_km"] + shifts["empty_per_km"]).mean() / 2
    return max(float(hours_cost / 3 + kilometre_cost), 1e-3)


def _payload_sums(payloads: Array) -> Array:
    step = openings.SUM_STEP_TONNES
    units = np.maximum(np.ceil(payloads / step - 1e-6), 1).astype(int)
    size = min(SUM_LOADS * int(units.max(initial=1)), 100_000)
    reachable = np.arange(size) == 0
    for unit in np.unique(units).tolist():
        for first in range(unit, size, unit):
            reachable[first : first + unit] |= reachable[first - unit : min(first, size - unit)]
    sums: Array = np.maximum.accumulate(np.where(reachable, np.arange(size) * step, 0.0))
    return sums
