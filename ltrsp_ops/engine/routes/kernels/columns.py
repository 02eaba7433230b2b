"""Paths as columns of the master, and the rounding cuts that its solutions break."""

import math

from ltrsp_ops.engine.routes.kernels.compiled import inlined, kernel
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGED,
    NOWHERE,
    TONNE_SLACK,
    WORKING,
    Array,
    Network,
    Tallies,
)
from ltrsp_ops.engine.routes.kernels.moves import amount_used, list_resources

# Cuts divide a stock's row by a payload over 1, 2, ... up to this.
FINEST_DIVISION = 12


@inlined
def _list_counters(net: Network, index: int, path: Array, resources: Array, uses: int) -> int:
    """Turn a path's list of resources into its list of counters, in place."""
    count, working, changed = 0, False, net.shifts[index]["planned_first"] == NOWHERE
    for use in range(uses):
        if resources[use] < net.stocks:
            resources[count] = resources[use]
            count += 1
    for slot in range(len(path)):
        working |= path[slot] != NOWHERE
        changed |= path[slot] != net.planned_path[index, slot]
    resources[count] = net.stocks + WORKING
    count += working
    resources[count] = net.stocks + CHANGED
    return int(count + changed)


@kernel
def column_entries(
    net: Network,
    shifts: Array,
    paths: Array,
    resource_rows: Array,
    tallies: Tallies,
    tally_rows: Array,
    resources: Array,
    entries: tuple[Array, Array, Array],
) -> int:
    """Write (column, row, value) for the given rows, and return how many; NOWHERE if they do not fit."""
    columns, rows, values = entries
    count = 0
    for column in range(len(shifts)):
        index, opening = shifts[column], count
        uses = list_resources(net, index, paths[column], resources)
        if count + uses + len(tally_rows) > len(rows):
            return NOWHERE
        for use in range(uses):
            row = resource_rows[resources[use]]
            if row == NOWHERE:
                continue
            entry = opening
            while entry < count and rows[entry] != row:
                entry += 1
            if entry == count:
                columns[entry], rows[entry], values[entry] = column, row, 0.0
                count += 1
            values[entry] += amount_used(net, index, resources[use])
        counters = _list_counters(net, index, paths[column], resources, uses)
        for tally in range(len(tally_rows)):
            times = 0
            for use in range(counters):
                times += tallies.first[tally] <= resources[use] < tallies.end[tally]
            if times and (tallies.shift[tally] == NOWHERE or tallies.shift[tally] == index):
                weight = tallies.weights[tally, net.shifts[index]["truck"]]
                if weight:
                    columns[count], rows[count], values[count] = column, tally_rows[tally], times * weight
                    count += 1
    return count


@kernel
def add_counts(
    net: Network, shifts: Array, paths: Array, weights: Array, groups: Array, counts: Array, resources: Array
) -> None:
    """Sum the paths' counters into `counts[group, counter]`, with a group and a weight for each path."""
    for row in range(len(shifts)):
        uses = list_resources(net, shifts[row], paths[row], resources)
        for use in range(_list_counters(net, shifts[row], paths[row], resources, uses)):
            counts[groups[row], resources[use]] += weights[row]


@kernel
def best_divisors(net: Network, payloads: Array, loads: Array, divisors: Array) -> None:
    """For each stock, the divisor of the mixed-integer rounding cut that `loads[payload, stock]` breaks most.

    A positive divisor rounds the ceiling, a negative one the tonnes owed; 0 means that no cut is broken.
    """
    for stock in range(net.stocks):
        divisors[stock], deepest, tonnes, whole = 0.0, 0.01, 0.0, True
        for group in range(len(payloads)):
            tonnes += loads[group, stock] * payloads[group]
            whole &= abs(loads[group, stock] - round(loads[group, stock])) < 1e-6
        has_tolerance = 0 < net.need[stock] < net.capacity[stock] - TONNE_SLACK
        for source in range(0 if whole else len(payloads)):
            for parts in range(-FINEST_DIVISION * has_tolerance, FINEST_DIVISION + 1):
                if parts == 0 or loads[source, stock] < 1e-6:
                    continue
                divisor = payloads[source] / parts
                limit = (net.capacity[stock] + TONNE_SLACK if parts > 0 else net.need[stock]) / divisor
                fraction = limit - math.floor(limit)
                if not 1e-3 < fraction < 1 - 1e-3:
                    continue
                excess = -float(math.floor(limit))
                if parts < 0:
                    excess += max(0.0, net.need[stock] - tonnes) / (divisor * (1 - fraction))
                for group in range(len(payloads)):
                    share = payloads[group] / divisor
                    rounded = math.floor(share) + max(0.0, share - math.floor(share) - fraction) / (
                        1 - fraction
                    )
                    excess += rounded * loads[group, stock]
                if excess / abs(parts) > deepest / FINEST_DIVISION:
                    deepest, divisors[stock] = excess / abs(parts) * FINEST_DIVISION, divisor
