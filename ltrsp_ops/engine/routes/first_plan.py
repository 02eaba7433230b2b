"""A legal plan in one pass, and the trouble that no plan can avoid."""

import math

import numpy as np

from ltrsp_ops.engine.routes.board import Board, RoutePlan
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array
from ltrsp_ops.engine.routes.pricer import Pricer, plain_prices
from ltrsp_ops.engine.routes.shifts import coming_moves
from ltrsp_ops.engine.routes.stockroom import Stockroom
from ltrsp_ops.errors import NoPlanError

TROUBLE = slice(layout.STRANDED, layout.FIGURES)
# By figure: each outweighs all that a route can have of those ranked below it.
RANKING = np.array([1e-6, 1.0, 1e11, 1e6, 1e3])
# Taking what another truck planned on costs about as many changes as dropping a load.
DISPLACEMENT = 3.0


def check_pins(board: Board) -> None:
    """Refuse a pin that cannot hold even with the rest of the fleet out of the way."""
    problem = board.problem
    legal = dict(zip(board.truck_days, board.net.shifts["plan_is_legal"].tolist(), strict=True))
    for truck_day in sorted(problem.pinned):
        done, planned = (
            table[truck_day].moves if truck_day in table else ()
            for table in (problem.past, problem.reference)
        )
        coming = coming_moves(problem, truck_day)
        if (*done, *coming) != planned or not legal.get(truck_day, not coming):
            truck, day = truck_day
            raise NoPlanError(
                f"{truck} cannot keep its route of {problem.situation.week.days[day]}: "
                "it is no longer legal. Drop that pin."
            )


def own_trouble(board: Board, pricer: Pricer) -> Array:
    """By shift, the least trouble that it can have with the roads, sites and stocks to itself."""
    net = board.net
    figures = board.measure(board.every_shift, net.planned_path)
    as_planned = np.where(net.shifts["plan_is_legal"], figures @ RANKING, math.inf)
    free = ~net.shifts["pinned"]
    figures[free & (net.shifts["start_node"] == NOWHERE)] = 0  # it can stay at home
    under_way = board.every_shift[free & (net.shifts["start_node"] != NOWHERE)]
    blocked = np.where(net.capacity > 0, 0.0, math.inf)
    values, paths = pricer.cheapest(under_way, plain_prices(RANKING, blocked))
    better = values < as_planned[under_way]
    figures[under_way[better]] = board.measure(under_way[better], paths[better])
    return figures[:, TROUBLE]


def first_plan(board: Board, pricer: Pricer, least_trouble: Array) -> RoutePlan | None:
    """Keep each route that still fits, and give the others their nearest one. None if pins get in the way."""
    net = board.net
    shifts, paths = net.shifts, net.planned_path.copy()
    calm = (board.measure(board.every_shift, paths)[:, TROUBLE] == least_trouble).all(axis=1)
    keeps = shifts["plan_is_legal"] & calm
    wanted = board.usage(board.every_shift[keeps], paths[keeps]) >= net.capacity
    wanted[: net.stocks] = False
    stockroom = Stockroom(board)
    left = stockroom.left
    # Trucks under way choose first: the others can always stay at home.
    for index in np.lexsort((~keeps, shifts["start_node"] == NOWHERE, ~shifts["pinned"])):
        shift = board.every_shift[index : index + 1]
        if keeps[index] and not len(stockroom.take(index, paths[index])):
            continue
        if shifts["pinned"][index]:
            return None
        prices = np.where(left < 1, math.inf, DISPLACEMENT * wanted)
        prices[: net.stocks] = np.where(left[: net.stocks] < shifts["payload"][index], math.inf, 0)
        while True:
            (value,), path = pricer.cheapest(shift, plain_prices(RANKING, prices))
            # Pricing leaves out the reference, which may be the one route left: staying where the truck is.
            if value == math.inf:
                path = np.full_like(path, NOWHERE)
                path[0, shifts["first_slot"][index]] = shifts["start_node"][index]
            if not len(overdrawn := stockroom.take(index, path[0])):
                break
            if value == math.inf:
                return None
            prices[overdrawn] = math.inf
        paths[index] = path[0]
    return board.plan(paths)
