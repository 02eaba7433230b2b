"""The MILP's constraints: the paper's, then costs, hours, parked loads, assignments, pins and calls."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import combinations, starmap
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.timetable import Duty
from ltrsp_ops.engine.arcs import appraisal
from ltrsp_ops.engine.arcs.assignments import by_stock, came_from
from ltrsp_ops.engine.arcs.columns import Columns, moves_of_truck
from ltrsp_ops.engine.arcs.grid import DRIVE, EMPTY, LOAD, STRAND, UNLOAD, Arcs, Mask, Numbers
from ltrsp_ops.engine.arcs.network import SLACK_T, Network
from ltrsp_ops.engine.solvers.model import Floats, Sparse

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients that broadcast together


class Rows(NamedTuple):
    lower: Floats
    upper: Floats
    entries: Sparse


def pack(count: int, lower: ArrayLike, upper: ArrayLike, *terms: Terms) -> Rows:
    cells = [np.broadcast_arrays(*map(np.atleast_1d, term)) for term in (*terms, (0, 0, 0))]
    rows, columns, values = (np.concatenate(field) for field in zip(*cells, strict=True))
    order = np.flatnonzero(values)
    order = order[np.argsort(rows[order], kind="stable")]
    starts = np.searchsorted(rows[order], np.arange(count + 1)).astype(np.int32)
    entries = Sparse(starts, columns[order].astype(np.int32), values[order].astype(float))
    return Rows(np.full(count, lower, float), np.full(count, upper, float), entries)


def constraints(columns: Columns) -> Iterator[Rows]:
    hours = (_shifts, _driving, _weeks, _rests, _overtime)
    paper, costs = (_flow, _bases, _loads, _stocks, _loaders), (_loader_days, _promises)
    for family in (*paper, *costs, *hours, _parking, _assignments, _pins, _calls):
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
    yield pack(len(left), -math.inf, np.maximum(0, left), (columns.part[loads], loads, 1))


def _stocks(columns: Columns) -> Iterator[Rows]:
    """Every ceiling on tonnes; and what is unloaded, plus what is short, meets each target."""
    network, serving = columns.network, _serving(columns)
    stocks = network.grid.stock(columns.arcs["to"][serving], columns.arcs["product"][serving])
    tonnes = columns.by_part(lambda part: network.tonnes(part.truck_day[0], part.arcs))

    def terms(row: int, amount: appraisal.Amount) -> Terms:
        arcs = serving[stocks == network.stock_number(amount.stock)]
        arcs = arcs[(amount.days.start <= columns.day[arcs]) & (columns.day[arcs] < amount.days.stop)]
        return row, arcs, tonnes[arcs]

    ceilings = list(appraisal.ceilings(network.situation))
    room = [network.moved.left_of(ceiling) + SLACK_T for ceiling in ceilings]
    yield pack(len(room), -math.inf, room, *starmap(terms, enumerate(ceilings)))
    wanted = [network.moved.left_of(target) for target in columns.targets]
    short = np.arange(len(wanted)), columns.shorts, 1
    yield pack(len(wanted), wanted, math.inf, short, *starmap(terms, enumerate(columns.targets)))


def _loaders(columns: Columns) -> Iterator[Rows]:
    situation, grid = columns.network.situation, columns.network.grid
    serving = _serving(columns)
    serving = serving[columns.by_truck(lambda truck: truck.self_loading)[serving] == 0]
    lengths = (columns.arcs["end"] - columns.arcs["start"])[serving]
    busy = np.repeat(serving, lengths)
    slots = (
        columns.arcs["start"][busy] + np.arange(len(busy)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    )
    used, rows = np.unique(
        grid.minutes(columns.day[busy], slots) * len(grid.sites) + columns.arcs["to"][busy],
        return_inverse=True,
    )
    begun = Counter(
        (move.to, minute)
        for key, duty in columns.network.past.items()
        for move in duty.moves[len(situation.reported[key].moves) if key in situation.reported else 0 :]
        if move.do in ("load", "unload") and not situation.trucks[key[0]].self_loading
        for minute in range(move.start, move.end, grid.slot)
    )
    free = []
    for minute, number in (divmod(key, len(grid.sites)) for key in used.tolist()):
        site = grid.sites[number]
        broken = situation.broken_loaders.get(site, ())
        lost = sum(w.amount for w in broken if minute < w.end and w.start < minute + grid.slot)
        free.append(max(0, (situation.sites[site].loaders or 0) - lost - begun[site, minute]))
    yield pack(len(free), -math.inf, free, (rows, busy, 1))


def _loader_days(columns: Columns) -> Iterator[Rows]:
    """A truck that needs a loader loads at a block only on a day that is paid for."""
    network, arcs = columns.network, columns.arcs
    paid = np.full((len(network.grid.sites), len(network.grid.day_starts)), -1)
    for column, (block, day) in zip(columns.loaders, columns.loader_days, strict=True):
        paid[network.grid.site_number[block], day] = column
    paid = paid[arcs["to"], columns.day]
    needs_loader = columns.by_truck(lambda truck: truck.self_loading) == 0
    loads = np.flatnonzero((arcs["do"] == LOAD) & needs_loader & (paid >= 0))
    keys = columns.part[loads] * columns.count + paid[loads]
    _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
    most = np.minimum(columns.by_truck(lambda truck: truck.max_loads)[loads[first]], columns.slots)
    yield pack(len(first), -math.inf, 0, (rows, loads, 1), (np.arange(len(first)), paid[loads[first]], -most))


def _promises(columns: Columns) -> Iterator[Rows]:
    """A contractor's unloadings, and those that it is short, come to what it was promised."""
    situation = columns.network.situation
    places = {row.id: place for place, row in enumerate(situation.week.contractors)}
    rows = columns.by_truck(lambda truck: places.get(truck.contractor or "", -1)).astype(np.int64)
    unloads = np.flatnonzero((columns.arcs["do"] == UNLOAD) & (rows >= 0))
    owed = appraisal.loads_owed(situation, columns.network.past)
    yield pack(
        len(owed), owed, math.inf, (rows[unloads], unloads, 1), (np.arange(len(owed)), columns.owed, 1)
    )


def _shifts(columns: Columns) -> Iterator[Rows]:
    """The slots on the road fit the shift. For a route under way, the network has seen to that."""
    grid, arcs = columns.network.grid, columns.arcs
    shifts = columns.by_truck(lambda truck: truck.shift_minutes // grid.slot)
    departs, returns = grid.leaves_base(arcs), grid.ends_route(arcs)
    ends = np.flatnonzero((departs | returns) & (shifts < grid.day_slots) & _not_started(columns))
    overrun = arcs["end"][ends] * returns[ends] - (arcs["start"][ends] + shifts[ends]) * departs[ends]
    parts, rows = np.unique(columns.part[ends], return_inverse=True)
    yield pack(len(parts), -math.inf, 0, (rows, ends, overrun))


def _driving(columns: Columns) -> Iterator[Rows]:
    left = np.array([columns.network.driving_left(part.truck_day) for part in columns.parts])
    drives = np.flatnonzero(
        (columns.arcs["do"] == DRIVE) & (left < columns.slots * columns.network.grid.slot)[columns.part]
    )
    parts, rows = np.unique(columns.part[drives], return_inverse=True)
    yield pack(len(parts), -math.inf, left[parts], (rows, drives, columns.minutes[drives]))


def _weeks(columns: Columns) -> Iterator[Rows]:
    network = columns.network
    for truck, days in columns.days_of.items():
        done = (duty.moves for (name, _), duty in network.past.items() if name == truck)
        left = network.situation.trucks[truck].week_minutes - sum(m[-1].end - m[0].start for m in done)
        if left < len(days) * columns.slots * network.grid.slot:
            yield pack(1, -math.inf, max(0, left), *((0, np.r_[s], columns.minutes[s]) for _, s in days))


def _overtime(columns: Columns) -> Iterator[Rows]:
    """A route's overtime is at least its lateness, and at least what it drives over the limit."""
    network, grid = columns.network, columns.network.grid
    for column, number in zip(columns.overtimes, columns.overtime_parts, strict=True):
        part, span = columns.parts[number], columns.spans[number]
        due = timing.due_home(network.situation, part.truck_day, part.done[0].start)
        late = np.maximum(0, grid.minutes(part.truck_day[1], part.arcs["end"]) - due)
        yield pack(1, -math.inf, 0, (0, np.r_[span], late * grid.ends_route(part.arcs)), (0, column, -1))
        left = network.driving_left(part.truck_day, with_overtime=False)
        driven = columns.minutes[span] * (part.arcs["do"] == DRIVE)
        yield pack(1, -math.inf, left, (0, np.r_[span], driven), (0, column, -1))


def _parking(columns: Columns) -> Iterator[Rows]:
    """A truck leaves with the load that it brought home last, from that base; empty only if there is none."""
    network, grid, arcs = columns.network, columns.network.grid, columns.arcs
    tails, heads = grid.places(grid.tails(arcs)), grid.places(grid.heads(arcs))
    leaves, parks = grid.leaves_base(arcs), columns.parks()
    loaded = arcs["product"] != EMPTY
    for truck in sorted(network.parkers & columns.days_of.keys()):
        parked, first_day = network.parked_at(truck), network.last_day.get(truck, 0)
        brought = taken = np.empty(0, np.int64)
        for each in (np.r_[span] for day, span in columns.days_of[truck] if day >= first_day):
            out = each[leaves[each]]
            empty = out[~loaded[out]]
            yield pack(1, -math.inf, parked is None, (0, empty, 1), (0, brought, 1), (0, taken, -1))
            taken = np.concatenate([taken, out[loaded[out]]])
            places, rows = np.unique(np.concatenate([tails[taken], heads[brought]]), return_inverse=True)
            signs = np.repeat([1, -1], [len(taken), len(brought)])
            yield pack(
                len(places), -math.inf, places == parked, (rows, np.concatenate([taken, brought]), signs)
            )
            brought = np.concatenate([brought, each[parks[each]]])


def _assignments(columns: Columns) -> Iterator[Rows]:
    """A kept assignment has an unloading of its own, after a drive from its origin if it names one."""
    network, grid, arcs, slots = columns.network, columns.network.grid, columns.arcs, np.arange(columns.slots)
    spans = {part.truck_day: span for part, span in zip(columns.parts, columns.spans, strict=True)}
    for (key, stock), rivals in by_stock(columns.wishes).items():
        own = np.r_[spans.get(key, slice(0, 0))]
        own = own[arcs["to"][own] == grid.site_number[stock[0]]]
        unloads, drives = (own[arcs["do"][own] == do] for do in (UNLOAD, DRIVE))
        unloads = unloads[arcs["product"][unloads] == grid.product_number[stock[1]]]
        drives = drives[arcs["end"][drives] < columns.slots]
        yield pack(1, -math.inf, 0, (0, columns.kept[rivals], 1), (0, unloads, -1))
        for place in rivals:
            wish, kept = columns.wishes[place], columns.kept[place]
            yield pack(1, -math.inf, wish.loads, (0, kept, 1))
            if wish.origin is None:
                continue
            came, answers = columns.came[place], columns.answers[place]
            is_right = arcs["origin"][drives] == grid.site_number[wish.origin]
            right, wrong = drives[is_right], drives[~is_right]
            done = network.past.get(key, Duty(())).moves
            has_come = came_from(done, stock[0], math.inf) == wish.origin
            steps = (slots, came, 1), (slots[1:], came[:-1], -1), (arcs["end"][right], right, -1)
            yield pack(len(slots), -math.inf, (slots == 0) & has_come, *steps)
            yield pack(len(slots), -math.inf, 1, (slots, came, 1), (arcs["end"][wrong], wrong, 1))
            yield pack(len(slots), -math.inf, 0, (slots, answers, 1), (slots, came, -1))
            yield pack(len(slots), -math.inf, 0, (slots, answers, 1), (arcs["start"][unloads], unloads, -1))
            yield pack(1, -math.inf, 0, (0, kept, 1), (0, answers, -1))
            yield pack(1, -math.inf, has_come, (0, kept, 1), (0, right, -1))  # tightens the relaxation


def _calls(columns: Columns) -> Iterator[Rows]:
    """A driver is called if a move of the reference goes, or if in some slot a new move starts."""
    network, grid = columns.network, columns.network.grid
    for column, truck in zip(columns.calls, columns.drivers, strict=True):
        planned, done = (moves_of_truck(plan, truck) for plan in (network.problem.reference, network.past))
        rows = {move: row for row, move in enumerate(sorted(planned - done, key=repr))}
        terms: list[Terms] = [(np.arange(len(rows)), column, 1)]
        for day, span in columns.days_of.get(truck, ()):
            kept, new = (span.start + np.flatnonzero(columns.change[span] == sign) for sign in (-1, 1))
            terms.append((np.array([rows[m] for m in grid.moves_of(day, columns.arcs[kept])], int), kept, 1))
            slots, slot_rows = np.unique(columns.arcs["start"][new], return_inverse=True)
            yield pack(len(slots), -math.inf, 0, (slot_rows, new, 1), (np.arange(len(slots)), column, -1))
        yield pack(len(rows), 1, math.inf, *terms)
        if done - planned:
            yield pack(1, 1, math.inf, (0, column, 1))


def _rests(columns: Columns) -> Iterator[Rows]:
    """At each time of departure, a truck is not both still resting from an earlier day and already out."""
    grid, arcs = columns.network.grid, columns.arcs
    returns, departs = grid.ends_route(arcs), grid.leaves_base(arcs)
    for truck, days in columns.days_of.items():
        for (earlier, before), (later, after) in combinations(days, 2):
            ends, starts = (
                before.start + np.flatnonzero(returns[before]),
                after.start + np.flatnonzero(departs[after]),
            )
            rested = _rested_at(columns.network, truck, earlier, arcs[ends])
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


def _rested_at(network: Network, truck: str, day: int, last_arcs: Arcs) -> Numbers:
    situation, grid = network.situation, network.grid

    @cache
    def rested_at(stranded_at: int, end: int) -> int:
        start = end if stranded_at < 0 else timing.reopens(situation, grid.sites[stranded_at], end)
        return timing.rested_at(situation, truck, start)

    sites = np.where(last_arcs["do"] == STRAND, last_arcs["to"], -1).tolist()
    return np.array([*map(rested_at, sites, grid.minutes(day, last_arcs["end"]).tolist())], np.int64)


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
