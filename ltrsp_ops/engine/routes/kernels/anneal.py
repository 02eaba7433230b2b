"""Ruin and recreate under simulated annealing, keeping every plan that lowers the envelope."""

import math
from typing import NamedTuple

from ltrsp_ops.engine.routes.kernels.compiled import inlined, kernel
from ltrsp_ops.engine.routes.kernels.draft import Draft, book, copy, read_path, settle, shortfall, uniform
from ltrsp_ops.engine.routes.kernels.edits import Pool
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    IDLE_CALLS,
    OVERTIME,
    STRANDED,
    Array,
    Network,
)
from ltrsp_ops.engine.routes.kernels.openings import Guide
from ltrsp_ops.engine.routes.kernels.recreate import recreate
from ltrsp_ops.engine.routes.kernels.ruin import ruin


class Finds(NamedTuple):
    envelope: Array  # [changes]: the cost to beat
    plans: Array  # [changes modulo their number, shift, slot]
    is_new: Array


class Aim(NamedTuple):
    """Plans are judged by cost + change_price * changes + excess_price * changes beyond the radius."""

    radius: float
    change_price: float
    excess_price: float


@kernel
def open_draft(net: Network, draft: Draft) -> None:
    """Fill in a draft from its paths. Routes that are pinned, stranded or make idle calls are left alone."""
    copy(net.capacity, draft.left)
    draft.totals[:] = 0
    for index in range(len(net.shifts)):
        shift, route = net.shifts[index], draft.routes[index]
        read_path(net, draft, index)
        book(net, draft, index, 1.0)
        route["movable"] = not (shift["pinned"] or draft.figures[STRANDED] or draft.figures[IDLE_CALLS])
        overtime_slots = int(draft.figures[OVERTIME]) // net.slot_minutes
        route["last_slot"] = shift["due_slot"] + overtime_slots if net.overtime_unit else shift["last_slot"]


@kernel
def anneal(
    net: Network,
    draft: Draft,
    guide: Guide,
    pool: Pool,
    finds: Finds,
    aim: Aim,
    temperature: float,
    steps: int,
) -> None:
    current = _judge(net, draft, finds, aim)
    for _ in range(steps):
        change_price = (aim.change_price * (0.3 + 1.4 * uniform(draft)) + 0.01) * net.change_unit
        # Now and then a step may pass the radius, for a later one to pull it back.
        radius = aim.radius + (6 if uniform(draft) < 0.2 else 0)
        value = math.inf
        if ruin(net, draft, pool, change_price):
            recreate(net, draft, guide, change_price, radius)
            value = _judge(net, draft, finds, aim)
        keep = value < current - temperature * math.log(1 - uniform(draft))
        settle(net, draft, keep)
        current = value if keep else current


@inlined
def _judge(net: Network, draft: Draft, finds: Finds, aim: Aim) -> float:
    cost, changes = draft.totals[COST], round(draft.totals[CHANGES])
    for demand in range(net.supplies, net.stocks):
        cost += net.penalty[demand] * shortfall(net, draft, demand)
    if changes < len(finds.envelope) and cost < finds.envelope[changes] - 0.01:
        for radius in range(changes, len(finds.envelope)):
            finds.envelope[radius] = min(finds.envelope[radius], cost)
        place = changes % len(finds.is_new)
        finds.is_new[place] = True
        for index in range(len(net.shifts)):
            copy(draft.paths[index], finds.plans[place, index])
    return float(cost + aim.change_price * changes + aim.excess_price * max(0.0, changes - aim.radius))
