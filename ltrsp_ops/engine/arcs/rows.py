"""The MILP's constraints: the paper's, then the drivers' hours and the pins."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltrsp_ops.engine.arcs.columns import Columns
from ltrsp_ops.engine.arcs.grid import LOAD, STRAND, UNLOAD, Mask, Numbers
from ltrsp_ops.engine.solvers.model import Floats, Sparse

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients that broadcast together


class Rows(NamedTuple):
    lower: Floats
    upper: Floats
    entries: Sparse


def pack(count: int, lower: ArrayLike, upper: ArrayLike, *terms: Terms) -> Rows:
    cells = [np.broadcast_arrays(*map(np.atleast_1d, term)) for term in terms]
    rows, columns, values = (np.concatenate(field) for field in zip(*cells, strict=True))
    order = np.flatnonzero(values)
    order = order[np.argsort(rows[order], kind="stable")]
    starts = np.searchsorted(rows[order], np.arange(count + 1)).astype(np.int32)
    entries = Sparse(starts, columns[order].astype(np.int32), values[order].astype(float))
    return Rows(np.full(count, lower, float), np.full(count, upper, float), entries)


def constraints(columns: Columns) -> Iterator[Rows]:
    for family in (_flow, _bases, _loads, _stocks, _loaders, _shifts, _rests, _pins):
        yield from family(columns)


def _flow(columns: Columns) -> Iterator[Rows]:
    """A truck leaves each node that it enters, and a truck under way leaves the node where it is."""
    grid, arcs = columns.network.grid, columns.arcs
    leaving, entering = np.flatnonzero(~grid.leaves_base(arcs)), np.flatnonzero(~grid.ends_route(arcs))
    tails = (columns.part * grid.nodes + grid.tails(arcs))[leaving]
    heads = (columns.part * grid.nodes + grid.heads(arcs))[entering]
    positions = [n * grid.nodes + p.position for n, p in enumerate(columns.parts) if p.position is not None]
    nodes = np.unique(np.concatenate([tails, heads, np.array(positions, np.int64)]))
    trucks = np.isin(nodes, positions)
    yield pack(
        len(nodes),
        trucks,
        trucks,
        (np.searchsorted(nodes, tails), leaving, 1),
        (np.searchsorted(nodes, heads), entering, -1),
    )


def _bases(columns: Columns) -> Iterator[Rows]:
    """One departure a day at most, and back to the base that was left."""
    grid, arcs = columns.network.grid, columns.arcs
    departs = grid.leaves_base(arcs)
    yield pack(len(columns.parts), -math.inf, 1, (columns.part[departs], np.flatnonzero(departs), 1))
    has_choice = (columns.by_truck(lambda truck: len(truck.bases)) > 1) & _not_started(columns)
    out = np.flatnonzero(has_choice & departs & ~grid.ends_route(arcs))
    back = np.flatnonzero(has_choice & ~departs & grid.ends_route(arcs))
    both = np.concatenate([out, back])
    bases = np.concatenate([arcs["origin"][out], arcs["to"][back]])
    homes, rows = np.unique(columns.part[both] * len(grid.sites) + bases, return_inverse=True)
    yield pack(len(homes), 0, 0, (rows, both, np.where(departs[both], 1, -1)))


def _loads(columns: Columns) -> Iterator[Rows]:
    trucks = columns.network.situation.trucks
    left = [trucks[p.truck_day[0]].max_loads - sum(m.do == "load" for m in p.done) for p in columns.parts]
    loads = np.flatnonzero(columns.arcs["do"] == LOAD)
    yield pack(len(left), -math.inf, left, (columns.part[loads], loads, 1))


def _stocks(columns: Columns) -> Iterator[Rows]:
    """The ceiling of every supply and demand; and what is unloaded, plus what is short, meets each demand."""
    network, serving = columns.network, _serving(columns)
    stocks = network.grid.stock(columns.arcs["to"][serving], columns.arcs["product"][serving])
    payloads = columns.by_truck(lambda truck: truck.payload_t)[serving]
    used, rows = np.unique(stocks, return_inverse=True)
    yield pack(len(used), -math.inf, network.room_t[used], (rows, serving, payloads))
    # Orders are sorted by name, and so are the numbers of their stocks.
    orders = np.array([network.stock_number(order) for order in columns.orders], np.int64)
    wanted = [network.situation.demand[order].tonnes - network.moved[order] for order in columns.orders]
    unloads, each = columns.arcs["do"][serving] == UNLOAD, np.arange(len(orders))
    delivered = np.searchsorted(orders, stocks[unloads]), serving[unloads], payloads[unloads]
    yield pack(len(orders), wanted, math.inf, delivered, (each, columns.past + 1 + each, 1))


def _loaders(columns: Columns) -> Iterator[Rows]:
    situation, grid = columns.network.situation, columns.network.grid
    serving = _serving(columns)
    serving = serving[columns.by_truck(lambda truck: truck.self_loading)[serving] == 0]
    lengths = (columns.arcs["end"] - columns.arcs["start"])[serving]
    busy = np.repeat(serving, lengths)
    slots = (
        columns.arcs["start"][busy] + np.arange(len(busy)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    )
    days = np.array([part.truck_day[1] for part in columns.parts], np.int64)[columns.part[busy]]
    used, rows = np.unique(
        grid.minutes(days, slots) * len(grid.sites) + columns.arcs["to"][busy], return_inverse=True
    )
    begun = Counter(
        (move.to, minute)
        for (truck, _), duty in columns.network.problem.past.items()
        for move in duty.moves
        if move.do in ("load", "unload") and not situation.trucks[truck].self_loading
        for minute in range(move.start, move.end, grid.slot)
    )
    free = []
    for minute, number in (divmod(key, len(grid.sites)) for key in used.tolist()):
        site = grid.sites[number]
        broken = situation.broken_loaders.get(site, ())
        lost = sum(w.amount for w in broken if minute < w.end and w.start < minute + grid.slot)
        free.append(max(0, (situation.sites[site].loaders or 0) - lost - begun[site, minute]))
    yield pack(len(free), -math.inf, free, (rows, busy, 1))


def _shifts(columns: Columns) -> Iterator[Rows]:
    """The slots on the road fit the shift. For a route under way, the network has seen to that."""
    grid, arcs = columns.network.grid, columns.arcs
    shifts = columns.by_truck(lambda truck: truck.shift_minutes // grid.slot)
    departs, returns = grid.leaves_base(arcs), grid.ends_route(arcs)
    ends = np.flatnonzero((departs | returns) & (shifts < grid.day_slots) & _not_started(columns))
    overrun = arcs["end"][ends] * returns[ends] - (arcs["start"][ends] + shifts[ends]) * departs[ends]
    parts, rows = np.unique(columns.part[ends], return_inverse=True)
    yield pack(len(parts), -math.inf, 0, (rows, ends, overrun))


def _rests(columns: Columns) -> Iterator[Rows]:
    """At each time of departure, a truck is not both still resting from an earlier day and already out."""
    grid, arcs = columns.network.grid, columns.arcs
    returns, departs = grid.ends_route(arcs), grid.leaves_base(arcs)
    spans: dict[str, list[tuple[int, slice]]] = defaultdict(list)
    for part, span in zip(columns.parts, columns.spans, strict=True):
        spans[part.truck_day[0]].append((part.truck_day[1], span))
    for truck, days in spans.items():
        rest = columns.network.situation.trucks[truck].rest_minutes
        for (earlier, before), (later, after) in combinations(days, 2):
            ends, starts = (
                before.start + np.flatnonzero(returns[before]),
                after.start + np.flatnonzero(departs[after]),
            )
            rested = grid.minutes(earlier, arcs["end"][ends]) + rest
            leaves = grid.minutes(later, arcs["start"][starts])
            times = np.unique(leaves[leaves < rested.max(initial=0)])[:, None]
            if len(times):
                (rest_rows, resting), (out_rows, out) = (
                    np.nonzero(rested > times),
                    np.nonzero(leaves <= times),
                )
                yield pack(
                    len(times), -math.inf, 1, (rest_rows, ends[resting], 1), (out_rows, starts[out], 1)
                )


def _pins(columns: Columns) -> Iterator[Rows]:
    """A pinned truck-day has no arcs but those of the reference, and takes as many as the reference does."""
    problem = columns.network.problem
    for part, span in zip(columns.parts, columns.spans, strict=True):
        if part.truck_day in problem.pinned and (duty := problem.reference.get(part.truck_day)):
            moves, left = np.flatnonzero(part.arcs["do"] != STRAND), len(duty.moves) - len(part.done)
            yield pack(1, left, left, (0, span.start + moves, 1))


def _serving(columns: Columns) -> Numbers:
    return np.flatnonzero(np.isin(columns.arcs["do"], (LOAD, UNLOAD)))


def _not_started(columns: Columns) -> Mask:
    return np.array([not part.done for part in columns.parts], bool)[columns.part]
