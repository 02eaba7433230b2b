"""The second half of a large step: put loads in, each where it adds least, while mills are short."""

import math
from typing import Any

from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import (
    Draft,
    book,
    copy,
    install,
    is_pickup,
    needs_call,
    new_loader_cost,
    release,
    shortfall,
    uniform,
)
from ltrsp_ops.engine.routes.kernels.edits import insert_stop, open_edit
from ltrsp_ops.engine.routes.kernels.guide import SUM_STEP_TONNES, Guide
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    NEVER,
    NOWHERE,
    TONNE_SLACK,
    Network,
)
from ltrsp_ops.engine.routes.kernels.paths import measure
from ltrsp_ops.engine.routes.kernels.ruin import pick_unmet
from ltrsp_ops.engine.routes.kernels.timing import time_edit

# Timing a route costs far more than estimating it, so only the likeliest openings are timed.
MOST_TIMINGS = 12
NEAREST_SUPPLIES = 6
# Chances of overlooking a supply or a shift, which varies the result of the same ruin.
BLINK_SUPPLY, BLINK_SHIFT, BLINK_IDLE = 0.1, 0.05, 0.5
# The drive to the block, loading, the haul and unloading.
MOVES_PER_LOAD = 4
# With fewer changes to spare, the radius may be why a load found no opening.
TIGHT_CHANGES = 4 * MOVES_PER_LOAD
# The marks of an order's rows. That of a supply counts its failed timings: its loader may have no time left.
OPEN, CLOSED, OVER_RADIUS = range(3)
MOST_FAILURES = 8


@inner
def recreate(net: Network, draft: Draft, guide: Guide, most_changes: float, call_price: float) -> None:
    # Plan to fill each demand to the tonne, or now and then just take the largest loads.
    foresight = 0.6 + 0.8 * uniform(draft) if uniform(draft) < 0.85 else 1e9
    for row in range(net.tonne_rows):
        is_as_before = (
            row >= net.supplies and shortfall(net, draft, row) <= draft.short_before[row] + TONNE_SLACK
        )
        draft.marks[row] = CLOSED if is_as_before and uniform(draft) > guide.retry_share else OPEN
    row = pick_unmet(net, draft, CLOSED)
    while row != NOWHERE:
        changes = draft.totals[CHANGES]
        tonne_worth = min(guide.tonne_prices[guide.row_stock[row]] * foresight, net.penalty[row])
        spare = max(most_changes - changes, 0.0)
        listed = _list_openings(net, draft, guide, row, tonne_worth, spare, call_price)
        draft.marks[row] = _insert(net, draft, guide, guide.row_stock[row], listed, spare)
        for other in range(net.supplies, net.tonne_rows if draft.totals[CHANGES] < changes else 0):
            draft.marks[other] = OPEN if draft.marks[other] == OVER_RADIUS else draft.marks[other]
        row = pick_unmet(net, draft, CLOSED)


@inner
def _insert(net: Network, draft: Draft, guide: Guide, demand: int, listed: int, spare: float) -> int:
    """Add the best of the openings, and say whether the demand is worth another try."""
    best, chosen, mark = math.inf, NOWHERE, OVER_RADIUS if spare < TIGHT_CHANGES else CLOSED
    change_price = draft.counts[0]["change_price"]
    for _ in range(min(listed, MOST_TIMINGS)):
        opening = guide.openings[0]
        for other in range(1, listed):
            if guide.openings[other]["estimate"] < opening["estimate"]:
                opening = guide.openings[other]
        if opening["estimate"] >= best:
            break
        opening["estimate"], index, draft.counts[0]["edits"] = math.inf, opening["shift"], 0
        open_edit(net, draft, index)
        draft.edits[0]["base"] = opening["base"]
        insert_stop(draft, 0, opening["place"], net.sites + demand)
        insert_stop(draft, 0, opening["place"], net.sites + opening["supply"])
        book(net, draft, index, -1.0)
        fits = time_edit(net, draft, 0)
        book(net, draft, index, 1.0)
        draft.marks[opening["supply"]] = 0 if fits else draft.marks[opening["supply"]] + 1
        if not fits:
            if draft.marks[opening["supply"]] == MOST_FAILURES and guide.retry_share == 1:
                mark = OPEN
                break
            continue
        measure(net, index, draft.trial_path, draft.trial_figures)
        cost = draft.trial_figures[COST] - draft.figures[draft.status[index]["row"], COST]
        changes = draft.trial_figures[CHANGES] - draft.figures[draft.status[index]["row"], CHANGES]
        block = net.nodes[net.sites + opening["supply"]]["site"]
        cost += new_loader_cost(net, draft, net.shifts[index], block) - net.change_cost * changes
        value = (
            cost
            + change_price * changes
            + _wood_price(draft, guide, opening["supply"], net.shifts[index]["payload"])
        )
        if cost + change_price * min(changes, 0.0) < opening["gain"] and value - opening["worth"] < best:
            if changes > spare:
                mark = OVER_RADIUS
            else:
                best, chosen = value - opening["worth"], index
                copy(draft.trial_path, draft.best_path)
    if chosen == NOWHERE:
        return mark
    release(net, draft, chosen)
    install(net, draft, chosen, draft.best_path)
    return OPEN


@inner
def _list_openings(
    net: Network, draft: Draft, guide: Guide, wanted: int, tonne_worth: float, spare: float, call_price: float
) -> int:
    """Note the likeliest place for one more load in each route that has one, and say how many those are."""
    demand = guide.row_stock[wanted]
    if min(draft.left[demand], draft.left[wanted]) < guide.least_payload - TONNE_SLACK:
        return 0
    hauls, quickest = _list_hauls(net, draft, guide, demand)
    listed, idle_truck, examined = 0, NOWHERE, guide.routes_examined / draft.counts[0]["free"]
    for place in range(draft.counts[0]["free"] if hauls else 0):
        index = draft.free[place]
        is_at_hand = draft.status[index]["saved"] or draft.figures[draft.status[index]["row"], CHANGES] > 0
        if not is_at_hand and uniform(draft) > examined:
            continue
        shift, route = net.shifts[index], draft.routes[draft.status[index]["row"]]
        room = (
            min(draft.status[index]["last_slot"] - shift["first_slot"], shift["longest"])
            - route["busy_slots"]
        )
        if shift["hours_row"] != NOWHERE:
            room = min(room, int(draft.left[shift["hours_row"]]) + route["waits"])
        if room < quickest or route["loads"] >= shift["loads_left"]:
            continue
        if route["base"] == NOWHERE:
            # One free day of a truck is much like another.
            if shift["planned_moves"] == 0 and (shift["truck"] == idle_truck or uniform(draft) < BLINK_IDLE):
                continue
            if shift["morning_row"] != NOWHERE and draft.left[shift["morning_row"]] < 0.5:
                continue
            idle_truck = shift["truck"]
        elif uniform(draft) < BLINK_SHIFT:
            continue
        opening = guide.openings[listed]
        if _rate(net, draft, guide, shift, demand, wanted, tonne_worth, opening):
            opening["shift"] = index
            if needs_call(net, draft, shift):
                opening["worth"] -= call_price
            opening["estimate"] = (
                _best_place(net, draft, guide, hauls, demand, room, spare, opening) - opening["worth"]
            )
            listed += opening["estimate"] < math.inf
    return listed


@inlined
def _rate(
    net: Network,
    draft: Draft,
    guide: Guide,
    shift: Any,
    demand: int,
    wanted: int,
    tonne_worth: float,
    opening: Any,
) -> bool:
    """Write what the shift's load is worth at the mill; false if it has no room there, or is no help."""
    payload, helps = shift["payload"], False
    opening["gain"] = opening["worth"] = 0.0
    for layer in range(net.stock_rows.shape[2]):
        row = net.stock_rows[shift["day"], demand, layer]
        if row == NOWHERE:
            break
        room, short = draft.left[row] - payload, shortfall(net, draft, row)
        if room < -TONNE_SLACK:
            return False
        opening["gain"] += net.penalty[row] * min(payload, short)
        helps |= row == wanted
        opening["worth"] += (tonne_worth if row == wanted else net.penalty[row]) * min(payload, short)
        # Some tonnes may stay short however the rest is filled with whole loads.
        sum_place = int(min(room / SUM_STEP_TONNES + 1e-3, 1e9))
        if row == wanted and sum_place < len(guide.sums):
            opening["worth"] -= (net.penalty[row] - tonne_worth) * max(
                0.0, short - payload - guide.sums[sum_place]
            )
    if shift["promise_row"] != NOWHERE:
        row = shift["promise_row"]
        kept = net.penalty[row] * min(net.promise_tonnes, shortfall(net, draft, row))
        opening["gain"] += kept
        opening["worth"] += kept
    return (
        helps
        and net.may_visit[shift["truck"], net.nodes[net.sites + demand]["site"]]
        and net.may_load[shift["truck"], net.nodes[net.sites + demand]["cargo"]]
    )


@inlined
def _list_hauls(net: Network, draft: Draft, guide: Guide, demand: int) -> tuple[int, int]:
    """How many there are, and the fewest slots that one is likely to add to a route."""
    listed, quickest, mill = 0, NEVER, net.nodes[net.sites + demand]
    for place in range(guide.near_count[0, demand]):
        supply = guide.near[0, demand, place]
        block = net.nodes[net.sites + supply]
        link = net.link_of[block["site"], mill["site"]]
        if (
            link != NOWHERE
            and draft.marks[supply] < MOST_FAILURES
            and draft.left[supply] >= guide.least_payload - TONNE_SLACK
            and uniform(draft) > BLINK_SUPPLY
        ):
            haul = guide.hauls[listed]
            haul["supply"], haul["block"], haul["link"], haul["km"] = (
                supply,
                block["site"],
                link,
                net.road_km[link],
            )
            haul["service"] = block["service_slots"] + mill["service_slots"]
            listed, quickest = listed + 1, min(quickest, haul["service"])
            if listed == NEAREST_SUPPLIES:
                break
    return listed, quickest


@inlined
def _wood_price(draft: Draft, guide: Guide, supply: int, payload: float) -> float:
    """Of a load's wood, and of any that it leaves in the stock which no whole loads could then take."""
    tonnes, left = payload, draft.left[supply]
    before, after = int(left / SUM_STEP_TONNES + 1e-3), int(max(left - payload, 0.0) / SUM_STEP_TONNES + 1e-3)
    if 0 <= before < len(guide.sums):
        tonnes = max(payload, guide.sums[before] - guide.sums[after])
    return float(guide.tonne_prices[supply] * payload + guide.waste_prices[supply] * (tonnes - payload))


@inlined
def _leg(net: Network, shift: Any, origin: int, destination: int) -> tuple[int, float]:
    """An empty drive."""
    link = net.link_of[origin, destination]
    if link == NOWHERE:
        return NEVER * (origin != destination), 0.0
    return int(net.link_slots[shift["speed"], link]), float(net.road_km[link])


@inlined
def _has_wood(net: Network, draft: Draft, shift: Any, supply: int) -> bool:
    for layer in range(net.stock_rows.shape[2]):
        row = net.stock_rows[shift["day"], supply, layer]
        if row != NOWHERE and draft.left[row] < shift["payload"] - TONNE_SLACK:
            return False
    return True


@inlined
def _best_place(
    net: Network, draft: Draft, guide: Guide, hauls: int, demand: int, room: int, spare: float, opening: Any
) -> float:
    """What one more load adds to the opening's route at best. Writes its base, place and supply."""
    index, change_price = opening["shift"], draft.counts[0]["change_price"]
    shift, row = net.shifts[index], draft.status[index]["row"]
    route, mill, start = draft.routes[row], net.nodes[net.sites + demand]["site"], shift["start_node"]
    count, changed, best = route["stops"], draft.figures[row, CHANGES], math.inf
    may_undo_changes = changed > 0 and shift["planned_moves"] > 0
    opens_loaded = start >= net.sites or (count > 0 and not is_pickup(net, draft.stops[row, 0]))
    for number in range(shift["first_base"], shift["end_base"]):
        base = net.bases[number]
        if route["base"] != NOWHERE and route["base"] != base:
            continue
        for place in range(int(opens_loaded), count + 1, 2):
            before = net.nodes[draft.stops[row, place - 1] if place else base if start == NOWHERE else start][
                "site"
            ]
            after = net.nodes[draft.stops[row, place]]["site"] if place < count else base
            new_changes = net.change_unit * (MOVES_PER_LOAD + (before == after) - route["waits"])
            if shift["planned_moves"] and not may_undo_changes:
                # A planned drive is replaced, and the stops on one side of it move in time.
                moved = min(place, count - place) if start == NOWHERE else count - place
                new_changes += 2 + MOVES_PER_LOAD * moved * (route["waits"] == 0)
            (cut_slots, cut_km), (on_slots, on_km) = (
                _leg(net, shift, before, after),
                _leg(net, shift, mill, after),
            )
            if (new_changes > spare and not may_undo_changes) or on_slots - cut_slots >= room:
                continue
            for choice in range(hauls):
                haul = guide.hauls[choice]
                to_slots, to_km = _leg(net, shift, before, haul["block"])
                slots = (
                    to_slots
                    + haul["service"]
                    + net.link_slots[shift["speed"] + 1, haul["link"]]
                    + on_slots
                    - cut_slots
                )
                if slots > room:
                    continue
                changes = new_changes
                if may_undo_changes:
                    takes, brings = (
                        net.in_plan[index, net.sites + haul["supply"]],
                        net.in_plan[index, net.sites + demand],
                    )
                    changes -= (
                        2 * (net.in_plan[index, haul["block"]] + takes + (takes and brings) + 2 * brings)
                        + count
                    )
                changes = max(changes, -changed)
                value = shift["slot_cost"] * (slots - route["waits"]) + change_price * changes
                value += shift["empty_per_km"] * (to_km + on_km - cut_km) + shift["day_cost"] * (
                    route["base"] == NOWHERE
                )
                value += shift["loaded_per_km"] * haul["km"] + _wood_price(
                    draft, guide, haul["supply"], shift["payload"]
                )
                value += new_loader_cost(net, draft, shift, haul["block"]) if net.dearest_charge else 0.0
                if (
                    value < best
                    and changes <= spare
                    and net.may_visit[shift["truck"], haul["block"]]
                    and _has_wood(net, draft, shift, haul["supply"])
                ):
                    best, opening["base"], opening["place"], opening["supply"] = (
                        value,
                        base,
                        place,
                        haul["supply"],
                    )
    return best
