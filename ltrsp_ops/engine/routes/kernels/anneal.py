"""Simulated annealing over small and large steps, keeping every plan that lowers the envelope."""

import math
from dataclasses import dataclass

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner, kernel
from ltrsp_ops.engine.routes.kernels.draft import (
    Draft,
    charge_of,
    copy,
    install,
    is_pickup,
    list_visitors,
    needs_call,
    settle,
    take,
    uniform,
    uses_of_charge,
)
from ltrsp_ops.engine.routes.kernels.edits import commit
from ltrsp_ops.engine.routes.kernels.exchanges import propose
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool, Guide
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    DRIVERS,
    FIGURES,
    IDLE_CALLS,
    NEVER,
    NOWHERE,
    OVERTIME,
    STRANDED,
    Network,
)
from ltrsp_ops.engine.routes.kernels.paths import load_size, loader_day_row
from ltrsp_ops.engine.routes.kernels.recreate import recreate
from ltrsp_ops.engine.routes.kernels.ruin import ruin
from ltrsp_ops.engine.routes.kernels.timing import outline

# What a change costs where drivers are counted: too little to matter, except between plans of equal cost.
TIE_BREAK = 1e-5
RELIST_EVERY = 16
SKIPPED_TRADES = 0.8


@dataclass(frozen=True, eq=False)
class Aim(Struct):
    """Plans are judged by trouble, and cost + price * distance + excess_price * distance past the radius."""

    measure: int  # the figure that is the distance
    radius: float
    price: float
    excess_price: float
    trouble_price: float
    caps: Array  # [figure]: the trouble that no plan avoids


@dataclass(frozen=True, eq=False)
class Finds(Struct):
    envelope: Array  # [distance]: the cost to beat
    plans: Array  # [distance modulo their number, shift, slot]
    figures: Array  # [the same, figure]
    is_new: Array


@kernel
def open_draft(net: Network, draft: Draft, paths: Array, may_move: Array) -> None:
    """Routes that are pinned, stranded or make idle calls are left alone."""
    counts = draft.counts[0]
    copy(net.capacity, draft.left)
    for figure in range(FIGURES):
        draft.totals[figure] = 0.0
    for row in range(net.tonne_rows):
        draft.totals[COST] += net.penalty[row] * net.need[row]
    counts["penalty"], counts["overdrawn"], counts["saved"], counts["free"] = draft.totals[COST], 0, 0, 0
    for number in range(len(net.charges)):
        draft.charge_uses[number] = 0
    for row in range(net.first_charged, len(draft.left)):
        draft.left[row] = math.inf
    for index in range(len(net.shifts)):
        shift, status, row = net.shifts[index], draft.status[index], 2 * index
        status["row"], status["saved"] = row, False
        install(net, draft, index, paths[index])
        drives = draft.routes[row]["stops"] + 1 + (draft.routes[row]["base"] == NOWHERE)
        moves = -draft.routes[row]["stops"] - draft.routes[row]["waits"] - 1
        for slot in range(paths.shape[1]):
            moves += paths[index, slot] != NOWHERE
        is_plain = not draft.figures[row, STRANDED] and moves <= drives
        status["movable"] = may_move[index] and is_plain and not shift["pinned"]
        late = int(draft.figures[row, OVERTIME]) // net.slot_minutes
        status["last_slot"] = min(
            shift["last_slot"], shift["due_slot"] + late if net.overtime_unit else NEVER
        )
        draft.free[counts["free"]] = index
        counts["free"] += status["movable"]


@kernel
def anneal(
    net: Network,
    draft: Draft,
    guide: Guide,
    pool: ColumnPool,
    finds: Finds,
    aim: Aim,
    temperature: float,
    steps: int,
    small_steps: int,
) -> None:
    """Make some large steps, each after so many small ones."""
    counts, by_changes = draft.counts[0], aim.measure == CHANGES
    current = _judge(net, draft, finds, aim)
    for step in range(steps if counts["free"] else 0):
        if step % RELIST_EVERY == 0:
            list_visitors(net, draft)
        for turn in range(small_steps + 1):
            if turn < small_steps and not propose(net, draft, guide):
                continue
            limit, value = current - temperature * math.log(1 - uniform(draft)), math.inf
            if turn < small_steps:
                is_over = draft.totals[aim.measure] >= aim.radius
                distance_price = aim.price + aim.excess_price * is_over
                counts["change_price"] = net.change_cost + distance_price * by_changes + TIE_BREAK
                if not _may_pay(net, draft, aim, limit):
                    continue
                is_legal = commit(net, draft)
            else:
                usual = net.change_cost + aim.price * by_changes
                counts["change_price"] = usual * (0.3 + 1.4 * uniform(draft)) + TIE_BREAK
                is_legal = ruin(net, draft, guide, pool)
                # Now and then a step may pass the radius, for a later one to pull it back.
                most_changes = aim.radius + (6 if uniform(draft) < 0.2 else 0) if by_changes else math.inf
                if is_legal:
                    call_price = aim.price + aim.excess_price * (draft.totals[DRIVERS] >= aim.radius)
                    recreate(net, draft, guide, most_changes, call_price)
            if is_legal and counts["overdrawn"] == 0:
                value = _judge(net, draft, finds, aim)
            settle(net, draft, value < limit)
            current = value if value < limit else current


@inlined
def _value(aim: Aim, cost: float, changes: float, drivers: float) -> float:
    distance = changes if aim.measure == CHANGES else drivers
    return (
        cost + TIE_BREAK * changes + aim.price * distance + aim.excess_price * max(0.0, distance - aim.radius)
    )


@inner
def _may_pay(net: Network, draft: Draft, aim: Aim, limit: float) -> bool:
    """Whether the edits come in under the limit if they time as well as they could."""
    cost, changes, drivers, counts = (
        draft.totals[COST],
        draft.totals[CHANGES],
        draft.totals[DRIVERS],
        draft.counts[0],
    )
    for number in range(counts["edits"]):
        _, slots, new_cost, new_changes = outline(net, draft, number)
        if slots == NEVER:
            return False
        shift, row = (
            net.shifts[draft.edits[number]["shift"]],
            draft.status[draft.edits[number]["shift"]]["row"],
        )
        cost += new_cost + net.change_cost * new_changes - draft.figures[row, COST]
        changes += new_changes * net.change_unit - draft.figures[row, CHANGES]
        if needs_call(net, draft, shift):
            drivers = draft.totals[DRIVERS] + 1
        elif new_changes == 0 and draft.figures[row, CHANGES] and shift["call_row"] != NOWHERE:
            is_last = uses_of_charge(net, draft, shift["call_row"]) == 1
            drivers -= is_last * charge_of(net, shift["call_row"])["drivers"]
    # A trade between like routes changes nothing, but takes as long to time as any other.
    if abs(cost - draft.totals[COST]) < 1e-6 and uniform(draft) < SKIPPED_TRADES:
        return False
    value = _value(aim, cost - counts["penalty"], changes, drivers)
    if value - net.dearest_charge >= limit:
        return False
    before = draft.totals[COST] - counts["penalty"]
    _trade_tonnes(net, draft, 1.0)
    may_pay = counts["overdrawn"] == 0 and value + draft.totals[COST] - before < limit
    _trade_tonnes(net, draft, -1.0)
    return bool(may_pay)


@inner
def _trade_tonnes(net: Network, draft: Draft, sign: float) -> None:
    """Count the edits' stops in place of their routes' (sign 1), or the other way round."""
    for number in range(draft.counts[0]["edits"]):
        edit = draft.edits[number]
        shift, row = net.shifts[edit["shift"]], draft.status[edit["shift"]]["row"]
        old, new, first = draft.routes[row]["stops"], edit["stops"], 0
        while first < min(old, new) and draft.stops[row, first] == draft.edit_stops[number, first]:
            first += 1
        while first < min(old, new) and draft.stops[row, old - 1] == draft.edit_stops[number, new - 1]:
            old, new = old - 1, new - 1
        for place in range(first, old + new - first):
            stop = draft.stops[row, place] if place < old else draft.edit_stops[number, place - old + first]
            loads = -sign if place < old else sign
            tonnes = net.sizes[load_size(net, shift, stop)] * loads
            charged = loader_day_row(net, shift, net.nodes[stop]["site"])
            if charged != NOWHERE:
                take(net, draft, charged, loads)
            if shift["promise_row"] != NOWHERE and not is_pickup(net, stop):
                take(net, draft, shift["promise_row"], loads * net.promise_tonnes)
            for layer in range(net.stock_rows.shape[2]):
                resource = net.stock_rows[shift["day"], net.nodes[stop]["stock"], layer]
                if resource != NOWHERE:
                    take(net, draft, resource, tonnes)


@inner
def _judge(net: Network, draft: Draft, finds: Finds, aim: Aim) -> float:
    totals, counts, trouble = draft.totals, draft.counts[0], 0.0
    for figure in range(STRANDED, IDLE_CALLS + 1):
        trouble += max(0.0, totals[figure] - aim.caps[figure])
    cost, distance = totals[COST] + TIE_BREAK * totals[CHANGES], int(totals[aim.measure] + 0.5)
    is_legal = trouble == 0 and counts["overdrawn"] == 0
    if is_legal and distance < len(finds.envelope) and cost < finds.envelope[distance] - TIE_BREAK / 2:
        for radius in range(distance, len(finds.envelope)):
            if finds.envelope[radius] <= cost:
                break
            finds.envelope[radius] = cost
        place = distance % len(finds.is_new)
        finds.is_new[place] = True
        copy(totals, finds.figures[place])
        for index in range(len(net.shifts)):
            copy(draft.paths[draft.status[index]["row"]], finds.plans[place, index])
    return _value(aim, totals[COST], totals[CHANGES], totals[DRIVERS]) + aim.trouble_price * trouble
