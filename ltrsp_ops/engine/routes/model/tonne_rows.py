"""The limits and debts in tonnes: each stock's week, the days of ready dates and quotas, then promises."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ltrsp_ops.domain.timing import mill_ceiling
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network
from ltrsp_ops.engine.routes.model.grid import Grid
from ltrsp_ops.engine.routes.model.settled import Settled

# A contractor may haul any number of loads beyond its promise.
UNBOUNDED_LOADS = 100_000


class TonneRows(NamedTuple):
    of_stock: Array
    room: Array
    need: Array
    penalty: Array
    promise_rows: dict[str, int]  # by contractor
    promise_tonnes: float
    lost: float  # the penalty that no plan can avoid, which `need` leaves out


def tonne_rows(grid: Grid, settled: Settled, open_days: set[int]) -> TonneRows:
    situation, days = grid.situation, range(len(grid.minutes))
    used = [[[number] for number in range(len(grid.stocks))] for _ in days]
    weekly: list[tuple[float, float, float]] = []
    daily: list[tuple[float, float, float]] = []
    for number, stock in enumerate(grid.supplies):
        rooms = np.maximum(situation.ready[stock] - settled.moved[stock].cumsum(), 0).tolist()
        weekly.append((rooms[-1], 0.0, 0.0))
        for day in days[:-1]:
            if rooms[day] < min(rooms[day + 1 :]) and day >= min(open_days, default=math.inf):
                for earlier in days[: day + 1]:
                    used[earlier][number].append(len(grid.stocks) + len(daily))
                daily.append((rooms[day], 0.0, 0.0))
    for number, stock in enumerate(grid.demands, len(grid.supplies)):
        order, moved = situation.demand[stock], settled.moved[stock]
        room = mill_ceiling(situation, stock) - moved.sum()
        weekly.append((room, order.tonnes - moved.sum(), order.penalty_per_t))
        for day in days:
            if quota := situation.quotas.get((*stock, day)):
                most = room if quota.max_t is None else min(room, quota.max_t - moved[day])
                used[day][number].append(len(grid.stocks) + len(daily))
                daily.append((most * (day in open_days), quota.min_t - moved[day], quota.penalty_per_t))
    unit = fmean([truck.payload_t for truck in situation.trucks.values()] or [1])
    promises = {
        row.id: (due + UNBOUNDED_LOADS * unit, due, row.penalty_per_load / unit)
        for row in situation.week.contractors
        if row.penalty_per_load and (due := unit * (row.min_loads - settled.loads_by_contractor[row.id])) > 0
    }
    promise_rows = {name: number for number, name in enumerate(promises, len(weekly) + len(daily))}
    room, owed, penalty = np.maximum(
        np.array([*weekly, *daily, *promises.values()], float).reshape(-1, 3), 0
    ).T.copy()
    depth = max((len(rows) for day in used for rows in day), default=1)
    padded = [[rows + [NOWHERE] * (depth - len(rows)) for rows in day] for day in used]
    of_stock = np.array(padded, np.int32).reshape(len(days), len(grid.stocks), depth)
    need = np.minimum(owed, room) * (penalty > 0)
    return TonneRows(
        of_stock, room, need, penalty, promise_rows, unit, float((penalty * (owed - need)).sum())
    )


def stocks_of_rows(net: Network) -> Array:
    """By tonne row. A spare last entry takes the rows that are NOWHERE."""
    stocks = np.zeros(net.tonne_rows + 1, np.int32)
    stocks[net.stock_rows] = np.arange(net.stocks)[:, None]
    return stocks
