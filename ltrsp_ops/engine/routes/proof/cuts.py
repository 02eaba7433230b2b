"""Rounding cuts: loads are whole, so a stock's tonnes cannot be met exactly by any mix of payloads."""

import math

import numpy as np

from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels import columns
from ltrsp_ops.engine.routes.kernels.layout import TONNE_SLACK, Array
from ltrsp_ops.engine.routes.proof.rules import Limit, Tally


class Cuts:
    """Valid for every plan, so one list serves all radii and threads."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.payloads, groups = np.unique(board.truck_payloads, return_inverse=True)
        self.payload_of_truck = groups.astype(np.int32)
        self.payload_of_shift = self.payload_of_truck[board.net.shifts["truck"]]

    def broken_by(self, shifts: Array, paths: Array, weights: Array) -> list[Limit]:
        net = self._board.net
        loads = self._board.count(shifts, paths, weights, self.payload_of_shift[shifts], len(self.payloads))
        divisors = np.zeros(net.stocks)
        columns.best_divisors(net, self.payloads, loads, divisors)
        return [
            self.rounding_cut(stock, float(divisors[stock])) for stock in np.flatnonzero(divisors).tolist()
        ]

    def rounding_cut(self, stock: int, divisor: float) -> Limit:
        """Mixed-integer rounding of the ceiling over `divisor`, or of the tonnes owed if it is negative."""
        net = self._board.net
        limit = (net.capacity[stock] + TONNE_SLACK if divisor > 0 else net.need[stock]) / divisor
        fraction = limit - math.floor(limit)
        whole, part = np.divmod(self._board.truck_payloads / divisor, 1)
        weights = whole + np.maximum(part - fraction, 0) / (1 - fraction)
        shortfall = 0.0 if divisor > 0 else 1 / (divisor * (1 - fraction))
        return Limit(Tally(stock, stock + 1, divisor, weights, shortfall=shortfall), upper=math.floor(limit))
