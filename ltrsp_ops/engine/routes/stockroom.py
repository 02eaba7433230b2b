"""What is left of each resource while a plan is put together route by route."""

import numpy as np

from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels import layout, moves
from ltrsp_ops.engine.routes.kernels.layout import Array

TAKE, GIVE_BACK = -np.ones(1), np.ones(1)


class Stockroom:
    def __init__(self, board: Board) -> None:
        self._board, self._touched = board, board.resource_scratch()
        self.left = board.net.capacity + layout.TONNE_SLACK

    def take(self, shift: int, path: Array) -> Array:
        """Use a path's resources, unless that overdraws some: then use none, and return those."""
        net, shifts = self._board.net, self._board.every_shift[shift : shift + 1]
        moves.add_usage(net, shifts, path[None], TAKE, self.left, self._touched)
        overdrawn: Array = self._touched[self.left[self._touched] < 0]
        if len(overdrawn):
            moves.add_usage(net, shifts, path[None], GIVE_BACK, self.left, self._touched)
        return overdrawn
