"""The pricing kernel with its scratch space, for use on one thread."""

import math

import numpy as np

from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels import pricing
from ltrsp_ops.engine.routes.kernels.layout import Array, Tallies
from ltrsp_ops.engine.routes.kernels.outlook import OUTLOOK
from ltrsp_ops.engine.routes.kernels.sweep import Labels, Prices

NO_TALLIES = Tallies(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, 1)))
NO_VISITS = np.zeros((0, 4), np.int32)
SECONDS_PER_STATE = 3e-8


class Pricer:
    def __init__(self, board: Board) -> None:
        self._board = board
        net, width = board.net, board.grid.width
        layers = int(net.shifts["loads_left"].max(initial=0)) + 1
        shape = width, (2 * layers) << (len(net.nodes) - 1).bit_length()
        self._labels = Labels(
            value=np.full(shape, math.inf),
            came_from=np.zeros(shape, np.int32),
            left_at=np.zeros(shape, np.int16),
            reached=np.zeros(shape, np.int32),
            reached_count=np.zeros(width, np.int32),
            end_value=np.zeros(width),
            end_state=np.zeros(width, np.int32),
            relaxed=np.zeros(width),
            required=np.zeros(width, np.int32),
            land_by=np.zeros(width, np.int32),
            counter_price=np.zeros(net.stocks + 2),
            outlook=np.zeros((layers, len(net.nodes)), OUTLOOK),
            credits=np.zeros((width, 2)),
            dropped=np.zeros(1),
            work=np.zeros(1, np.int64),
        )

    def cheapest(
        self,
        shifts: Array,
        prices: Prices,
        cutoffs: Array | None = None,
        tallies: Tallies = NO_TALLIES,
    ) -> tuple[Array, Array]:
        """The value and path of each shift's best route other than its reference."""
        values, paths = np.zeros(len(shifts)), np.zeros((len(shifts), self._board.grid.width), np.int32)
        cutoffs = np.full(len(shifts), math.inf) if cutoffs is None else cutoffs
        pricing.price_shifts(self._board.net, prices, tallies, self._labels, shifts, cutoffs, values, paths)
        return values, paths

    def take_work(self) -> float:
        """Seconds of counted work since the last call."""
        states, self._labels.work[0] = int(self._labels.work[0]), 0
        return states * SECONDS_PER_STATE


def plain_prices(figures: Array, resources: Array) -> Prices:
    return Prices(figures, resources, np.zeros(0), NO_VISITS)
