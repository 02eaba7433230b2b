"""The first half of a large step of local search: take some related loads out of the draft."""

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import (
    Draft,
    below,
    install,
    is_pickup,
    release,
    shortfall,
    uniform,
    uses_of_charge,
)
from ltrsp_ops.engine.routes.kernels.edits import commit, find_load, open_edit, remove_stop
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool, Guide, any_route, related_stop
from ltrsp_ops.engine.routes.kernels.layout import CHANGES, NOWHERE, TONNE_SLACK, Network
from ltrsp_ops.engine.routes.kernels.paths import loader_day_row

MOST_ROUTES = 4
# Shares of the steps that put in a route of the relaxation, restore a planned one, or start from tonnes owed.
BORROW, RESTORE, FROM_UNMET = 0.3, 0.25, 0.25
WHOLE_ROUTE = 0.25
# A route that is put in may push this many loads out of other routes.
MOST_EVICTIONS = 6
# The share of the steps that save a charge: they spare a driver his call, or empty a block's day.
SAVE_CHARGE, MOST_LOADS_OF_A_BLOCK_DAY = 0.15, 5


@inner
def ruin(net: Network, draft: Draft, guide: Guide, pool: ColumnPool) -> bool:
    """False if the draft was left illegal, and the step must be taken back."""
    index, others, stock = any_route(draft), below(draft, MOST_ROUTES), NOWHERE
    for row in range(net.tonne_rows):
        draft.short_before[row] = shortfall(net, draft, row)
    if len(pool.shifts) and uniform(draft) < BORROW:
        column = int(len(pool.shifts) * uniform(draft) ** 3)
        return _put_in(net, draft, pool.shifts[column], pool.paths[column])
    row = draft.status[index]["row"]
    place = below(draft, draft.routes[row]["stops"])
    if draft.routes[row]["stops"]:
        stock = net.nodes[draft.stops[row, place]]["stock"]
    unmet = pick_unmet(net, draft, 3) if uniform(draft) < FROM_UNMET else NOWHERE
    charged = _charge_to_save(net, draft, index, place) if uniform(draft) < SAVE_CHARGE else NOWHERE
    if charged != NOWHERE:
        if not _save_charge(net, draft, index, charged):
            return False
    elif unmet != NOWHERE:
        stock, others, draft.short_before[unmet] = guide.row_stock[unmet], others + 1, 0.0
    elif draft.figures[row, CHANGES] and net.shifts[index]["plan_is_legal"] and uniform(draft) < RESTORE:
        if not _put_in(net, draft, index, net.planned_path[index]):
            return False
    elif not _remove_around(net, draft, index, place):
        return False
    for _ in range(others):
        index, place = related_stop(net, draft, guide, stock)
        if not (draft.status[index]["saved"] or _remove_around(net, draft, index, place)):
            return False
    return bool(draft.counts[0]["overdrawn"] == 0)


@inner
def pick_unmet(net: Network, draft: Draft, below_mark: int) -> int:
    """A tonne row that is short, among those whose mark is low enough."""
    chosen, seen = NOWHERE, 0
    for row in range(net.supplies, net.first_promise):
        if draft.marks[row] < below_mark and shortfall(net, draft, row) > TONNE_SLACK:
            seen += 1
            chosen = row if below(draft, seen) == 0 else chosen
    return chosen


@inlined
def _charge_to_save(net: Network, draft: Draft, index: int, place: int) -> int:
    """The row of the stop's loader day if few loads share it, else that of the shift's call, if any."""
    shift, row = net.shifts[index], draft.status[index]["row"]
    if place < draft.routes[row]["stops"]:
        charged = loader_day_row(net, shift, net.nodes[draft.stops[row, place]]["site"])
        if charged != NOWHERE and uses_of_charge(net, draft, charged) <= MOST_LOADS_OF_A_BLOCK_DAY:
            return charged
    return int(shift["call_row"] if draft.figures[row, CHANGES] else NOWHERE)


@inner
def _save_charge(net: Network, draft: Draft, index: int, charged: int) -> bool:
    """Give a truck all its planned routes again, or take out every load of a block's day."""
    shift = net.shifts[index]
    if charged == shift["call_row"]:
        for other in range(shift["first_shift"], shift["end_shift"]):
            is_changed = draft.figures[draft.status[other]["row"], CHANGES] > 0
            if is_changed and not _put_in(net, draft, other, net.planned_path[other]):
                return False
        return True
    for _ in range(uses_of_charge(net, draft, charged)):
        other = other_user(net, draft, NOWHERE, charged)
        if other == NOWHERE:
            break
        row = draft.status[other]["row"]
        for place in range(draft.routes[row]["stops"]):
            stop = draft.stops[row, place]
            if is_pickup(net, stop) and loader_day_row(net, shift, net.nodes[stop]["site"]) == charged:
                if not _remove_around(net, draft, other, place):
                    return False
                break
    return True


@inner
def _remove_around(net: Network, draft: Draft, index: int, place: int) -> bool:
    """Take out a stop's load, perhaps with all before or after it. A load on board at the event stays."""
    draft.counts[0]["edits"], draw = 0, uniform(draft)
    count = draft.routes[draft.status[index]["row"]]["stops"]
    first, end = (
        0 if draw < 1.5 * WHOLE_ROUTE else place,
        count if draw < WHOLE_ROUTE or draw > 1 - WHOLE_ROUTE / 2 else place + 1,
    )
    place, removed = min(end, count) - 1, False
    while place >= first:
        load = find_load(net, draft, index, place)
        place -= 1 + (load[0] == load[2] != NOWHERE and load[3] == place)
        if load[0] != NOWHERE:
            if load[2] != NOWHERE:
                remove_stop(draft, load[2], load[3])
            remove_stop(draft, load[0], load[1])
            removed = True
    return not removed or commit(net, draft)


@inner
def _put_in(net: Network, draft: Draft, index: int, path: Array) -> bool:
    """Give a shift a whole route, which single loads would seldom build, and clear room for it."""
    is_same = True
    for slot in range(len(path)):
        is_same &= path[slot] == draft.paths[draft.status[index]["row"], slot]
    if is_same or not draft.status[index]["movable"]:
        return False
    release(net, draft, index)
    install(net, draft, index, path)
    row, evictions = draft.status[index]["row"], 0
    for use in range(draft.routes[row]["uses"]):
        resource = draft.uses[row, use]["resource"]
        while draft.left[resource] < -TONNE_SLACK:
            other, evictions = other_user(net, draft, index, resource), evictions + 1
            if other == NOWHERE or evictions > MOST_EVICTIONS or not _give_way(net, draft, other, resource):
                return False
    return bool(draft.counts[0]["overdrawn"] == 0)


@inner
def other_user(net: Network, draft: Draft, index: int, resource: int) -> int:
    """Another free shift that uses the resource: a changed one if there is any."""
    count, chosen = draft.counts[0]["free"], NOWHERE
    offset = below(draft, count)
    for turn in range(count):
        other = draft.free[offset + turn - count * (offset + turn >= count)]
        row = draft.status[other]["row"]
        is_changed = draft.figures[row, CHANGES] > 0 or net.change_unit == 0
        may_meet = (
            resource < net.tonne_rows
            or resource >= net.first_rest
            or net.shifts[other]["day"] == net.shifts[index]["day"]
        )
        if other != index and may_meet and (is_changed or chosen == NOWHERE):
            for use in range(draft.routes[row]["uses"]):
                if draft.uses[row, use]["resource"] == resource and draft.uses[row, use]["amount"] > 0:
                    if is_changed:
                        return int(other)
                    chosen = other
    return chosen


@inner
def _give_way(net: Network, draft: Draft, index: int, resource: int) -> bool:
    """Drop a load that uses the tonne row; for any other resource, time the route anew."""
    row, day = draft.status[index]["row"], net.shifts[index]["day"]
    for place in range(draft.routes[row]["stops"] if resource < net.tonne_rows else 0):
        for layer in range(net.stock_rows.shape[2]):
            if net.stock_rows[day, net.nodes[draft.stops[row, place]]["stock"], layer] == resource:
                return _remove_around(net, draft, index, place)
    draft.counts[0]["edits"] = 0
    return open_edit(net, draft, index) != NOWHERE and commit(net, draft)
