"""How many loads each stock and order should have: a small MILP around the root of the merged problem.

Only those totals are whole. With few payloads they all but settle the loads of each size, and a solver needs
far fewer nodes for them. Loads are hauled by some of the root's routes, or else added and taken away at the
root's prices plus a surcharge, which stands for all the routes that are left out.
"""

import math
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import TONNE_SLACK
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.constraints import Limit
from ltrsp_ops.engine.solvers import open_model
from ltrsp_ops.engine.solvers.model import pack

# In loads' costs.
GAP = 0.15


class PricedRoutes(NamedTuple):
    """Routes of the merged problem, at its root's prices."""

    kinds: Array
    paths: Array
    costs: Array  # with the prices of every row that the MILP lacks
    load_prices: Array  # [size, stock]: what it costs to route one more load
    cuts: list[Limit]


def count_loads(
    instance: Instance, routes: PricedRoutes, surcharge: float, settings: EngineSettings, budget: Budget
) -> Array | None:
    """By stock. None if the time did not suffice."""
    net, stocks, sizes = instance.net, instance.net.stocks, len(instance.net.sizes)
    room, need, every_stock = net.capacity[:stocks], net.need[:stocks], np.arange(stocks)
    size, stock = np.divmod(np.arange(sizes * stocks), stocks)
    model, row_count = open_model(settings.solver, seed=settings.seed), 0

    def add_rows(lower: Array, upper: Array) -> Array:
        nonlocal row_count
        model.add_rows(lower, upper)
        row_count += len(lower)
        return np.arange(row_count - len(lower), row_count)

    def add_columns(costs: Array, upper: Array, *entries: tuple[Array, Array, Array | float]) -> None:
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        columns, rows, values = map(np.concatenate, parts)
        model.add_columns(
            costs.astype(float), upper.astype(float), pack(columns, rows, values * 1.0, len(costs))
        )

    cuts = [cut for cut in routes.cuts if cut.tally.first < stocks]
    cut_stocks = np.array([cut.tally.first for cut in cuts], int)
    cut_weights = np.array([cut.tally.weights[:sizes] for cut in cuts]).reshape(-1, sizes)
    kind_rows = add_rows(np.full(len(instance.copies), -math.inf), instance.copies)
    tonne_rows = add_rows(np.where(need > 0, need, -math.inf), room + TONNE_SLACK / 2)
    cut_rows = add_rows(np.full(len(cuts), -math.inf), np.array([cut.upper for cut in cuts], float))
    # A stock's loads of a size are those hauled; they add up to its total; and each one loaded is unloaded.
    haul_rows, total_rows, balance_rows = (
        add_rows(np.zeros(count), np.zeros(count)) for count in (sizes * stocks, stocks, sizes * net.products)
    )
    most, each = (room[stock] + TONNE_SLACK) // net.sizes[size], np.arange(sizes * stocks)
    product = net.nodes["cargo"][net.sites + stock]
    add_columns(np.zeros(stocks), most[:stocks], (every_stock, total_rows, -1.0))
    add_columns(
        np.zeros(len(each)),
        most,
        (each, haul_rows, -1.0),
        (each, tonne_rows[stock], net.sizes[size]),
        (each, total_rows[stock], 1.0),
        (each, balance_rows[size * net.products + product], np.where(stock < net.supplies, 1.0, -1.0)),
        *((number * stocks + cut_stocks, cut_rows, cut_weights[:, number]) for number in range(sizes)),
    )
    shortfalls = np.array([cut.tally.shortfall for cut in cuts], float)
    add_columns(
        net.penalty[:stocks], need, (every_stock, tonne_rows, 1.0), (cut_stocks, cut_rows, shortfalls)
    )
    for sign in (1.0, -1.0):
        add_columns(sign * routes.load_prices.ravel() + surcharge, most, (each, haul_rows, sign))
    entries = instance.entries(routes.kinds, routes.paths)
    entries = entries[entries["row"] < stocks]
    own_size = net.shifts["size"][routes.kinds[entries["column"]]]
    add_columns(
        routes.costs,
        instance.copies[routes.kinds],
        (np.arange(len(routes.kinds)), kind_rows[routes.kinds], 1.0),
        (
            entries["column"],
            haul_rows[own_size * stocks + entries["row"]],
            entries["value"] / net.sizes[own_size],
        ),
    )
    outcome = model.solve_milp(
        every_stock.astype(np.int32), budget, gap=GAP * instance.load_cost, is_brief=True
    )
    return None if outcome.values is None else outcome.values[:stocks].round()
