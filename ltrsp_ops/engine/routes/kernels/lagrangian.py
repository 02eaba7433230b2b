"""The master's LP, solved roughly by an augmented Lagrangian, one shift at a time.

Each shift holds a few routes with weights. Every row has a multiplier, and a price that rises with its
overuse.
A step moves a shift's weight from its dearest route in use to its cheapest, as far as that pays (pairwise
Frank-Wolfe); after each pass the prices become the multipliers. Pricing a shift sees the prices that the one
before it left, so like trucks get unlike routes. No basis is kept, so thousands of loader rows cost little.
"""

import math
from dataclasses import dataclass

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import brief_kernel, inlined, inner, kernel
from ltrsp_ops.engine.routes.kernels.completion import Completion
from ltrsp_ops.engine.routes.kernels.labels import Labels
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGES,
    COST,
    DRIVERS,
    FIGURES,
    NOWHERE,
    Network,
    Prices,
    Tallies,
    record,
)
from ltrsp_ops.engine.routes.kernels.paths import list_uses, measure, note_use
from ltrsp_ops.engine.routes.kernels.pricing import price_shift

# Rows are the resources, the figures, then any tallies. `mean` is that of the recent multipliers.
# Each tonne under `need` costs `penalty`. The price of the distance's row is never under its `floor`.
ROW = record(
    f8="usage multiplier stiffness capacity need penalty floor mean difference curve",
    flags="is_live is_stale",
)
# `difference` and `curve` are scratch, and 0 between steps.
# `excess` is a route's price over its shift's cheapest, when last seen. `toll` prices out a barred route.
COLUMN = record(f8="cost toll weight excess", i4="uses", flags="is_planned")
MEAN_MEMORY = 0.97
NO_LIMIT = 1e9
PASSES_PER_FULL_LOOK = 5
SHIFTS_PER_SETTLING = 4  # of the charges and the tonnes short


@dataclass(frozen=True, eq=False)
class Mixture(Struct):
    rows: Array
    prices: Array  # [row]
    live: Array  # [0] is their number, then the rows that any route has used
    columns: Array  # [shift, place], like the next two
    paths: Array
    uses: Array
    copies: Array  # [shift]: what its weights add up to
    held: Array  # [shift]: how many routes it has
    charges: Array  # those that the shifts may incur
    paid: Array  # [charge]: the share of it
    short: Array  # [tonne row]: tonnes short, where a cut counts them
    shortfall: Array  # [tally]: the weight of its first row's tonnes short
    least_paid: Array  # [charge]
    figures: Array  # scratch, like the next
    path: Array


@inlined
def _price_at(mixture: Mixture, number: int, change: float) -> float:
    """The slope of the row's smoothed cost, were its usage to change so."""
    row = mixture.rows[number]
    level = row["multiplier"] + row["stiffness"] * (row["usage"] + change)
    price = level - row["stiffness"] * row["capacity"]
    if price >= 0 or row["penalty"] == 0:
        return float(price if price > row["floor"] else row["floor"])
    return float(max(min(level - row["stiffness"] * row["need"], 0.0), -row["penalty"]))


@inlined
def _use(mixture: Mixture, number: int, amount: float) -> None:
    mixture.rows[number]["usage"] += amount
    mixture.prices[number] = _price_at(mixture, number, 0.0)


@inner
def _weigh(mixture: Mixture, index: int, place: int, weight: float) -> None:
    mixture.columns[index, place]["weight"] += weight
    for use in range(mixture.columns[index, place]["uses"]):
        _use(
            mixture,
            mixture.uses[index, place, use]["resource"],
            weight * mixture.uses[index, place, use]["amount"],
        )


@inner
def _drop(mixture: Mixture, index: int, place: int, heir: int) -> None:
    """Forget a route, and give its weight to another. The shift's last route takes its place."""
    weight, last = mixture.columns[index, place]["weight"], mixture.held[index] - 1
    _weigh(mixture, index, place, -weight)
    _weigh(mixture, index, heir, weight)
    mixture.columns[index, place], mixture.held[index] = mixture.columns[index, last], last
    for slot in range(mixture.paths.shape[2]):
        mixture.paths[index, place, slot] = mixture.paths[index, last, slot]
    for use in range(mixture.columns[index, last]["uses"]):
        mixture.uses[index, place, use] = mixture.uses[index, last, use]


@inner
def _note_tally(net: Network, mixture: Mixture, tallies: Tallies, tally: int, index: int, place: int) -> None:
    """A route with no room for the entry goes without: that can slow a search, but not falsify a bound."""
    column, uses = mixture.columns[index, place], mixture.uses[index, place]
    first, end, amount = tallies.first[tally], tallies.end[tally], 0.0
    if first == end or column["uses"] == len(uses):
        return
    for use in range(column["uses"]):
        if first <= uses[use]["resource"] < end:
            amount += tallies.weights[tally, uses[use]["size"]]
    if amount:
        row = len(net.capacity) + FIGURES + tally
        column["uses"] = note_use(uses, column["uses"], row, amount)
        mixture.rows[row]["usage"] += amount * column["weight"]


@kernel
def renew_tallies(net: Network, mixture: Mixture, tallies: Tallies, renewed: Array) -> None:
    """Count every route anew in these tallies' rows."""
    first = len(net.capacity) + FIGURES
    for tally in renewed:
        row = mixture.rows[first + tally]
        row["is_stale"], row["usage"] = True, 0.0
        if mixture.shortfall[tally]:
            row["usage"] = mixture.shortfall[tally] * mixture.short[tallies.first[tally]]
    for index in range(len(mixture.held)):
        for place in range(mixture.held[index]):
            column, uses, kept = mixture.columns[index, place], mixture.uses[index, place], 0
            for use in range(column["uses"]):
                uses[kept] = uses[use]
                kept += uses[use]["resource"] < first or not mixture.rows[uses[use]["resource"]]["is_stale"]
            column["uses"] = kept
            for tally in renewed:
                _note_tally(net, mixture, tallies, tally, index, place)
    for tally in renewed:
        mixture.rows[first + tally]["is_stale"] = False
        _use(mixture, first + tally, 0.0)


@inner
def _add(net: Network, mixture: Mixture, tallies: Tallies, index: int, path: Array) -> None:
    """A new route takes the place of the least useful, once the shift holds all that it can."""
    for place in range(mixture.held[index]):
        slot = 0
        while slot < len(path) and mixture.paths[index, place, slot] == path[slot]:
            slot += 1
        if slot == len(path):
            return
    if mixture.held[index] == mixture.columns.shape[1]:
        worst, heaviest, lowest = 0, 0, math.inf
        for place in range(mixture.held[index]):
            column = mixture.columns[index, place]
            merit = (
                math.inf
                if column["is_planned"]
                else column["weight"]
                if column["weight"] > 0
                else -column["excess"]
            )
            if merit < lowest:
                worst, lowest = place, merit
            heaviest = place if column["weight"] > mixture.columns[index, heaviest]["weight"] else heaviest
        _drop(mixture, index, worst, heaviest)
    place = mixture.held[index]
    column, uses = mixture.columns[index, place], mixture.uses[index, place]
    count, column["is_planned"] = list_uses(net, index, path, uses), net.shifts[index]["plan_is_legal"]
    measure(net, index, path, mixture.figures)
    for figure in range(CHANGES, FIGURES):
        if mixture.figures[figure] and mixture.rows[len(net.capacity) + figure]["stiffness"]:
            count = note_use(uses, count, len(net.capacity) + figure, mixture.figures[figure])
    for use in range(count):
        if not mixture.rows[uses[use]["resource"]]["is_live"]:
            mixture.rows[uses[use]["resource"]]["is_live"] = True
            mixture.live[0] += 1
            mixture.live[mixture.live[0]] = uses[use]["resource"]
    for slot in range(len(path)):
        mixture.paths[index, place, slot] = path[slot]
        column["is_planned"] &= path[slot] == net.planned_path[index, slot]
    column["cost"], column["uses"] = mixture.figures[COST], count
    column["toll"] = column["weight"] = column["excess"] = 0.0
    for tally in range(len(tallies.first)):
        _note_tally(net, mixture, tallies, tally, index, place)
    mixture.held[index] += 1


@inner
def _step(mixture: Mixture, index: int, most_excess: float) -> float:
    """Move weight once, and return the price of the cheapest route. Dear, idle routes are skipped."""
    cheapest, dearest, least, most, seen = 0, NOWHERE, math.inf, -math.inf, 0
    for place in range(mixture.held[index]):
        column, uses = mixture.columns[index, place], mixture.uses[index, place]
        if column["weight"] <= 0 and column["excess"] > most_excess:
            continue
        value = column["cost"] + column["toll"]
        for use in range(column["uses"]):
            value += mixture.prices[uses[use]["resource"]] * uses[use]["amount"]
        column["excess"], seen = value, seen | 1 << place
        if value < least:
            cheapest, least = place, value
        if value > most and column["weight"] > 0:
            dearest, most = place, value
    for place in range(mixture.held[index]):
        if seen >> place & 1:
            mixture.columns[index, place]["excess"] -= least
    if dearest == NOWHERE and mixture.held[index]:
        _weigh(mixture, index, cheapest, mixture.copies[index])
    if most - least > 1e-7:
        _shift_weight(mixture, index, dearest, cheapest, most - least)
    return least


@inlined
def _shift_weight(mixture: Mixture, index: int, source: int, target: int, saving: float) -> None:
    for place, sign in ((source, -1.0), (target, 1.0)):
        for number in range(mixture.columns[index, place]["uses"]):
            use = mixture.uses[index, place, number]
            mixture.rows[use["resource"]]["difference"] += sign * use["amount"]
    # The saving shrinks along the way. Two secants find about where it ends.
    weight = mixture.columns[index, source]["weight"]
    for _ in range(2):
        rise = 0.0
        for place, sign in ((source, -1.0), (target, 1.0)):
            for number in range(mixture.columns[index, place]["uses"]):
                use = mixture.uses[index, place, number]
                price = _price_at(
                    mixture, use["resource"], weight * mixture.rows[use["resource"]]["difference"]
                )
                rise += sign * use["amount"] * (price - mixture.prices[use["resource"]])
        if rise <= saving:
            break
        weight *= saving / rise
    for place in (source, target):
        for number in range(mixture.columns[index, place]["uses"]):
            resource = mixture.uses[index, place, number]["resource"]
            _use(mixture, resource, weight * mixture.rows[resource]["difference"])
            mixture.rows[resource]["difference"] = 0.0
    mixture.columns[index, source]["weight"] -= weight
    mixture.columns[index, target]["weight"] += weight


@brief_kernel
def add_routes(net: Network, mixture: Mixture, tallies: Tallies, shifts: Array, paths: Array) -> None:
    for row in range(len(shifts)):
        _add(net, mixture, tallies, shifts[row], paths[row])
        _step(mixture, shifts[row], math.inf)


@kernel
def price_in_turn(
    net: Network,
    mixture: Mixture,
    prices: Prices,
    tallies: Tallies,
    state: Completion,
    labels: Labels,
    shifts: Array,
    idle_rounds: Array,
) -> bool:
    """Give each shift its cheapest route, if it lacks it. False if a search ran out of labels."""
    for row in range(len(shifts)):
        index = shifts[row]
        cutoff = _step(mixture, index, math.inf) - 1e-6
        value, finished = price_shift(net, prices, tallies, state, labels, index, cutoff, mixture.path)
        if not finished:
            return False
        idle_rounds[index] = 0 if value < cutoff else idle_rounds[index] + 1
        if value < cutoff:
            _add(net, mixture, tallies, index, mixture.path)
            _step(mixture, index, math.inf)
        if row % SHIFTS_PER_SETTLING == 0:
            _pay_charges(net, mixture)
            _fall_short(net, mixture, tallies)
    return True


@kernel
def balance(
    net: Network, mixture: Mixture, tallies: Tallies, shifts: Array, passes: int, near: float
) -> None:
    """Pass over the shifts, and move the multipliers each time. Most passes look only at `near` routes."""
    for turn in range(passes):
        for index in shifts:
            _step(mixture, index, near if turn % PASSES_PER_FULL_LOOK else math.inf)
        _pay_charges(net, mixture)
        _fall_short(net, mixture, tallies)
        for place in range(1, mixture.live[0] + 1):
            number = mixture.live[place]
            row_state = mixture.rows[number]
            is_idle = mixture.prices[number] == 0 == row_state["multiplier"] == row_state["mean"]
            if is_idle and net.tonne_rows <= number < net.first_charged:
                continue
            row_state["multiplier"] += 0.5 * (mixture.prices[number] - row_state["multiplier"])
            row_state["mean"] = MEAN_MEMORY * row_state["mean"] + (1 - MEAN_MEMORY) * row_state["multiplier"]
            mixture.prices[number] = _price_at(mixture, number, 0.0)


@inlined
def _fall_short(net: Network, mixture: Mixture, tallies: Tallies) -> None:
    """A tonne short pays its penalty, fills its row, and eases the cuts on that row."""
    first = len(net.capacity) + FIGURES
    for tally in range(len(tallies.first)):
        if mixture.shortfall[tally]:
            row, weight = mixture.rows[tallies.first[tally]], mixture.shortfall[tally]
            row["difference"] += weight * mixture.prices[first + tally]
            row["curve"] += weight * weight * mixture.rows[first + tally]["stiffness"]
    for number in range(net.tonne_rows):
        row = mixture.rows[number]
        slope = row["penalty"] + mixture.prices[number] + row["difference"]
        change = max(-slope / (row["stiffness"] + row["curve"]), -mixture.short[number])
        row["difference"], row["curve"] = change * (row["penalty"] > 0), 0.0
        if row["difference"]:
            mixture.short[number] += change
            _use(mixture, number, change)
    for tally in range(len(tallies.first)):
        if mixture.shortfall[tally]:
            _use(
                mixture,
                first + tally,
                mixture.rows[tallies.first[tally]]["difference"] * mixture.shortfall[tally],
            )
    for number in range(net.tonne_rows):
        mixture.rows[number]["difference"] = 0.0


@inlined
def _pay_charges(net: Network, mixture: Mixture) -> None:
    """A share of a charge opens as much of the room in each of its rows."""
    drivers = len(net.capacity) + DRIVERS
    for number in mixture.charges:
        charge, share = net.charges[number], mixture.paid[number]
        slope = charge["cost"] + charge["drivers"] * mixture.prices[drivers]
        curve = (
            charge["drivers"]
            * mixture.rows[drivers]["stiffness"]
            * (mixture.rows[drivers]["capacity"] < NO_LIMIT)
        )
        for row in range(charge["first_row"], charge["end_row"]):
            room = net.charged_rows[row - net.first_charged]["room"]
            slope -= room * mixture.prices[row]
            curve += room * room * mixture.rows[row]["stiffness"]
        change = min(charge["most"], max(mixture.least_paid[number], share - slope / curve)) - share
        if change:
            mixture.paid[number] += change
            _use(mixture, drivers, change * charge["drivers"])
            for row in range(charge["first_row"], charge["end_row"]):
                _use(mixture, row, -change * net.charged_rows[row - net.first_charged]["room"])
