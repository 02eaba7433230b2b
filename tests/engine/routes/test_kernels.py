import itertools
import math

import numpy as np
import pytest

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.routes.first_plan import first_plan, own_trouble
from ltrsp_ops.engine.routes.kernels import anneal, layout
from ltrsp_ops.engine.routes.kernels.edits import Pool
from ltrsp_ops.engine.routes.kernels.sweep import Prices
from ltrsp_ops.engine.routes.local_search import LocalSearch
from ltrsp_ops.engine.routes.pricer import Pricer
from ltrsp_ops.engine.routes.proof.cuts import Cuts
from ltrsp_ops.engine.routes.proof.mix import Hint
from tests.engine.chains import assert_legal, work
from tests.engine.routes.plain import as_paths, every_route, loads_of, seeded_board

SEEDS = range(12)


def random_prices(board, rng):
    net = board.net
    resources = rng.uniform(0, 30, len(net.capacity)) * (rng.random(len(net.capacity)) < 0.3)
    resources[net.supplies : net.stocks] = -rng.uniform(0, 60, net.stocks - net.supplies)
    figures = np.array([rng.choice([0.0, 1.0]), *rng.choice([0.0, 3.0, 200.0], 4)])
    return figures, resources


def plain_values(board, index, paths, figures, resources):
    shifts, net = np.full(len(paths), index, np.int32), board.net
    too_small = net.capacity[: net.stocks] + layout.TONNE_SLACK < net.shifts["payload"][index]
    values = board.measure(shifts, paths) @ figures
    for row in range(len(paths)):
        usage = board.usage(shifts[:1], paths[row : row + 1])
        values[row] += math.inf if usage[: net.stocks][too_small].any() else usage @ resources
    return values


@pytest.mark.parametrize("seed", SEEDS)
def test_pricing_finds_the_best_of_all_routes_but_the_reference(seed):
    board, rng = seeded_board(seed), np.random.default_rng(seed)
    pricer = Pricer(board)
    for index in board.every_shift.tolist():
        paths = as_paths(board, list(every_route(board, index)))
        is_reference = (paths == board.net.planned_path[index]).all(axis=1)
        paths = paths[~is_reference] if board.net.shifts["planned_first"][index] >= 0 else paths
        figures, resources = random_prices(board, rng)
        values = plain_values(board, index, paths, figures, resources)
        visits = np.zeros((0, 4), np.int32)
        if paths.size and (busy := np.argwhere(paths >= 0)).size and rng.random() < 0.5:
            row, slot = rng.choice(busy)
            required = rng.random() < 0.5
            visits = np.array([[index, slot, paths[row, slot], required]], np.int32)
            values[(paths[:, slot] == paths[row, slot]) != required] = math.inf
        best, prices = values.min(initial=math.inf), Prices(figures, resources, np.zeros(0), visits)
        for cutoff in (math.inf, best + 500, best + 0.01, best - 0.01, best - 500):
            (value,), path = pricer.cheapest(board.every_shift[[index]], prices, np.array([cutoff]))
            if best < cutoff:
                assert value == pytest.approx(best)
                assert values[(paths == path).all(axis=1)] == pytest.approx([best])
            else:
                assert cutoff <= value <= best + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_a_reference_is_legal_just_when_it_is_one_of_the_routes(seed):
    board = seeded_board(seed)
    for index, shift in enumerate(board.net.shifts):
        paths = as_paths(board, list(every_route(board, index)))
        listed = shift["planned_first"] >= 0 and (paths == board.net.planned_path[index]).all(axis=1).any()
        assert shift["plan_is_legal"] == listed


def hint_of_any_routes(board, rng):
    """Trouble-free routes drawn with no regard for stocks, loaders or rest."""
    shifts, paths = [], []
    for index in board.every_shift.tolist():
        routes = as_paths(board, list(every_route(board, index)))
        trouble = board.measure(np.full(len(routes), index, np.int32), routes)[:, layout.STRANDED :]
        drawn = rng.permutation(routes[~trouble.any(axis=1) & (routes >= 0).any(axis=1)])[:10]
        shifts += [index] * len(drawn)
        paths.append(drawn)
    pool = Pool(np.array(shifts, np.int32), np.concatenate(paths))
    return Hint(None, np.zeros(board.net.stocks), 0.0, pool)


@pytest.mark.parametrize("borrowing", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_local_search_keeps_true_books_and_legal_plans(seed, borrowing):
    board, archive = seeded_board(seed), Archive()
    pricer = Pricer(board)
    archive.offer(first_plan(board, pricer, own_trouble(board, pricer)))
    search = LocalSearch(board, archive, np.random.default_rng(seed))
    search.follow(hint_of_any_routes(board, np.random.default_rng(seed)) if borrowing else None)
    for radius in (4.0, 12.0, 99.0):
        search.run(archive.front[0].paths, anneal.Aim(radius, 5.0, 50.0), work(0.01), lambda: False)
        draft = search._draft
        plan = board.plan(draft.paths.copy())
        assert plan is not None
        assert draft.totals == pytest.approx(
            board.measure(board.every_shift, draft.paths).sum(axis=0)[:2], abs=1e-6
        )
        assert draft.left == pytest.approx(
            board.net.capacity - board.usage(board.every_shift, draft.paths), abs=1e-6
        )
        for index, path in enumerate(draft.paths.tolist()):
            route = [(slot, node) for slot, node in enumerate(path) if node >= 0]
            assert tuple(draft.loads[index, : draft.routes["loads"][index]].tolist()) == loads_of(
                board, route
            )
        assert_legal(board.problem, type("Point", (), {**vars(plan), "timetable": plan.timetable()}))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_whole_number_of_loads_breaks_a_cut(seed):
    board, rng = seeded_board(seed), np.random.default_rng(seed)
    net, cuts = board.net, Cuts(board)
    for stock in range(net.stocks):
        for divisor in (rng.choice(board.truck_payloads) / parts for parts in (1, 2, 7, -1, -3)):
            if divisor < 0 and not 1e-3 < net.need[stock] / divisor % 1 < 1 - 1e-3:
                continue
            tally, _, upper = cuts.rounding_cut(stock, divisor)
            for loads in itertools.product(range(5), repeat=len(board.truck_payloads)):
                tonnes = board.truck_payloads @ loads
                if tonnes <= net.capacity[stock] + layout.TONNE_SLACK:
                    short = max(0, net.need[stock] - tonnes)
                    assert tally.weights @ loads + tally.shortfall * short <= upper + 1e-6
