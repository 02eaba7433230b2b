"""From a fractional solution to a legal plan, for local search to complete."""

import numpy as np

from ltrsp_ops.engine.routes.board import Board
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array
from ltrsp_ops.engine.routes.proof.mix import WHOLE, Mix
from ltrsp_ops.engine.routes.stockroom import Stockroom


def round_mix(board: Board, mix: Mix, random: np.random.Generator) -> Array | None:
    """Take the routes that fit, the likeliest first. None if that leaves a truck under way with no route."""
    whole = mix.weights > 1 - WHOLE
    paths = np.full_like(board.net.planned_path, NOWHERE)
    paths[mix.shifts[whole]] = mix.paths[whole]
    stockroom, waiting = Stockroom(board), np.ones(len(paths), bool)
    stockroom.left -= board.usage(mix.shifts[whole], mix.paths[whole])
    waiting[mix.shifts[whole]] = False
    under_way = board.net.shifts["start_node"] != NOWHERE
    priority = mix.weights * random.uniform(0.5, 1, len(whole)) + under_way[mix.shifts]
    for route in np.argsort(-priority).tolist():
        shift = int(mix.shifts[route])
        if waiting[shift] and not len(stockroom.take(shift, mix.paths[route])):
            paths[shift], waiting[shift] = mix.paths[route], False
    return None if (waiting & under_way).any() else paths
