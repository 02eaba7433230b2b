"""From a solution of the merged problem to whole routes: take the likeliest, solve for the rest, repeat."""

import math

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.model.merged import Merged
from ltrsp_ops.engine.routes.relaxations.constraints import Limit, Tally
from ltrsp_ops.engine.routes.relaxations.mix import WHOLE, Mix
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.relaxations.simplex import Simplex
from ltrsp_ops.engine.routes.relaxations.whole_loads import GOAL, TOLERANCE

# Of the routes that are shared out in fractions, this share is rounded up at each level; more if time is
# short.
ROUNDED_SHARE = 0.2
STILL_ROUNDS = 3
LEVEL_SHARE = 0.6  # the most of the time left that one level may take


class _Remainder:
    """What is left of the merged problem once some routes are taken."""

    def __init__(self, instance: Instance, left: Array, loads: Array) -> None:
        """`loads` are the most that may be hauled, by size and tonne row."""
        self.instance, self.loads = instance, loads
        self.copies, self.left = instance.copies.copy(), left
        self.kinds: list[int] = []
        self.paths: list[Array] = []

    def fits(self, kinds: Array, paths: Array) -> Array:
        """By route."""
        instance, entries = self.instance, self.instance.entries(kinds, paths)
        is_over = entries["value"] > self.left[entries["row"]] + layout.TONNE_SLACK
        sizes, rows = instance.net.shifts["size"][kinds[entries["column"]]], entries["row"]
        room = self.loads[sizes, np.minimum(rows, self.loads.shape[1] - 1)] * instance.net.sizes[sizes]
        is_over |= (rows < self.loads.shape[1]) & (entries["value"] > room + layout.TONNE_SLACK)
        fits: Array = (np.bincount(entries["column"], is_over, len(kinds)) == 0) & (self.copies[kinds] > 0)
        return fits

    def take(self, kinds: Array, paths: Array) -> bool:
        """One route, if it fits."""
        if not self.fits(kinds, paths)[0]:
            return False
        self.left -= self.instance.usage(kinds, paths)
        self.copies[kinds] -= 1
        self.loads -= loads_of(self.instance, kinds, paths, np.ones(1))
        self.kinds.append(int(kinds[0]))
        self.paths.append(paths[0])
        return True

    def room(self) -> Array:
        """By size and tonne row."""
        net = self.instance.net
        room = np.tile(self.left[: net.tonne_rows], (len(self.loads), 1))
        room[:, : net.stocks] = np.minimum(room[:, : net.stocks], self.loads * net.sizes[:, None])
        return room

    def limits(self) -> list[Limit]:
        sizes = len(self.loads)
        weights, is_open = (
            np.tile(np.eye(sizes), 2),
            self.left[: self.loads.shape[1]] >= self.instance.net.sizes[:, None],
        )
        return [
            Limit(Tally(row, row + 1, size, weights[size]), upper=self.loads[size, row])
            for size, row in np.argwhere(is_open).tolist()
        ]


def dive_to_routes(
    merged: Merged,
    start: Mix | None,
    pool: ColumnPool,
    loads: Array,
    pricer: Pricer,
    settings: EngineSettings,
    random: np.random.Generator,
    budget: Budget,
) -> tuple[Array, Array]:
    """The kind of shift and the path of each route. `loads` are the most to haul, by size and stock."""
    remainder, seconds = _Remainder(merged.instance, merged.room_for_a_dive(), loads), 0.0
    mix = start
    while not mix or _take_likeliest(
        remainder, mix, max(ROUNDED_SHARE, seconds / max(budget.left, 1e-9)), random
    ):
        began, instance = budget.clock.now(), merged.remainder(remainder.copies, remainder.left)
        simplex = Simplex(instance, pricer.for_part(instance), settings, None)
        simplex.aim(GOAL, [])
        for routes in (mix, pool) if mix else (pool,):
            fits = remainder.fits(routes.shifts, routes.paths)
            simplex.master.add_routes(routes.shifts[fits], routes.paths[fits])
        simplex.master.limit(GOAL, remainder.limits())
        if not (rest := _solve_roughly(simplex, remainder.room(), budget.share(LEVEL_SHARE))):
            break
        mix, pool, seconds = rest, simplex.pool(), (budget.clock.now() - began) * bool(mix)
    return np.array(remainder.kinds, np.int32), np.array(remainder.paths, np.int32).reshape(
        -1, pool.paths.shape[1]
    )


def _solve_roughly(simplex: Simplex, room: Array, budget: Budget) -> Mix | None:
    """Until the objective has all but stood still for a few rounds."""
    mix, objectives, slack = None, [math.inf] * STILL_ROUNDS, TOLERANCE * simplex.instance.load_cost / 2
    while not budget.spent and (priced := simplex.hasty_round(budget, room)):
        mix, saving = priced
        objectives.append(mix.objective)
        is_overdrawn = simplex.add_overdrawn_rows(mix)
        if np.ptp(objectives[-STILL_ROUNDS - 1 :]) < slack or (saving < 1e-3 and not is_overdrawn):
            break
    return mix


def _take_likeliest(remainder: _Remainder, mix: Mix, share: float, random: np.random.Generator) -> bool:
    """Whole routes first, then some of the largest fractions. False if none fits."""
    works, before = (mix.paths != NOWHERE).any(axis=1), len(remainder.kinds)
    whole = np.floor(mix.weights + WHOLE) * works
    fractions = (mix.weights - whole) * works
    for route in np.repeat(np.arange(len(whole)), whole.astype(int)).tolist():
        remainder.take(mix.shifts[[route]], mix.paths[[route]])
    wanted = math.ceil(min(share, 1) * fractions.sum())
    for route in np.argsort(-fractions * random.uniform(0.9, 1, len(fractions))).tolist():
        if wanted and fractions[route] > WHOLE:
            wanted -= remainder.take(mix.shifts[[route]], mix.paths[[route]])
    return len(remainder.kinds) > before


def loads_of(instance: Instance, kinds: Array, paths: Array, weights: Array) -> Array:
    """By size and stock."""
    return instance.count(kinds, paths, weights)[: len(instance.net.sizes), : instance.net.stocks]
