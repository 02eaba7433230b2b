"""Paths as columns of the master, and the rounding cuts that its solutions break."""

import math

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.compiled import brief_kernel, inlined, inner
from ltrsp_ops.engine.routes.kernels.layout import (
    CHANGED,
    NOWHERE,
    TONNE_SLACK,
    WORKING,
    Network,
    Tallies,
    record,
)
from ltrsp_ops.engine.routes.kernels.paths import is_changed, list_uses

# Cuts divide a tonne row by a size of load over 1, 2, ... up to this.
FINEST_DIVISION = 12
CUT = record(f8="divisor most shortfall")
ENTRY = record(f8="value", i4="column row")


@inner
def _list_counters(net: Network, index: int, path: Array, uses: Array, listed: int) -> int:
    """Turn a path's list of resources into its list of counters, in place."""
    count, working = 0, False
    for use in range(listed):
        if uses[use]["resource"] < net.tonne_rows:
            uses[count] = uses[use]
            count += 1
    for slot in range(len(path)):
        working |= path[slot] != NOWHERE
    uses[count]["resource"], uses[count]["size"] = net.tonne_rows + WORKING, net.shifts[index]["size"]
    count += working
    uses[count]["resource"], uses[count]["size"] = net.tonne_rows + CHANGED, net.shifts[index]["size"]
    return int(count + is_changed(net, index, path))


@brief_kernel
def column_entries(
    net: Network,
    shifts: Array,
    paths: Array,
    resource_rows: Array,
    tallies: Tallies,
    tally_rows: Array,
    uses: Array,
    entries: Array,
) -> int:
    """Write an ENTRY for each of the given rows, and return how many; NOWHERE if they do not fit."""
    count = 0
    for column in range(len(shifts)):
        index, opening = shifts[column], count
        listed = list_uses(net, index, paths[column], uses)
        if count + listed + len(tally_rows) > len(entries):
            return NOWHERE
        for use in range(listed):
            row = resource_rows[uses[use]["resource"]]
            if row == NOWHERE:
                continue
            place = opening
            while place < count and entries[place]["row"] != row:
                place += 1
            entry = entries[place]
            if place == count:
                entry["column"], entry["row"], entry["value"] = column, row, 0.0
                count += 1
            entry["value"] += uses[use]["amount"]
        counters = _list_counters(net, index, paths[column], uses, listed)
        for tally in range(len(tally_rows)):
            weight = 0.0
            for use in range(counters):
                if tallies.first[tally] <= uses[use]["resource"] < tallies.end[tally]:
                    weight += tallies.weights[tally, uses[use]["size"]]
            if weight and (tallies.shift[tally] == NOWHERE or tallies.shift[tally] == index):
                entry = entries[count]
                entry["column"], entry["row"], entry["value"] = column, tally_rows[tally], weight
                count += 1
    return count


@brief_kernel
def add_counts(net: Network, shifts: Array, paths: Array, weights: Array, counts: Array, uses: Array) -> None:
    """Sum the paths' counters into `counts[size, counter]`, with a weight for each path."""
    for row in range(len(shifts)):
        listed = list_uses(net, shifts[row], paths[row], uses)
        for use in range(_list_counters(net, shifts[row], paths[row], uses, listed)):
            counts[uses[use]["size"], uses[use]["resource"]] += weights[row]


@inner
def rounding_cut(
    net: Network, row: int, divisor: float, standing: Array, weights: Array
) -> tuple[float, float]:
    """Mixed-integer rounding of a row's ceiling over `divisor`, or of its tonnes owed if that is negative.

    Writes a weight for each size of load, and returns the cut's limit and the weight of a tonne short.
    Where `standing[size]` is not 0, those stops are counted down from it: dropping one then frees a whole
    load.
    """
    sizes, limit = len(net.sizes), net.capacity[row] + TONNE_SLACK if divisor > 0 else net.need[row]
    for size in range(sizes):
        limit -= standing[size] * net.sizes[size]
    most = np.floor(limit / divisor)
    fraction = limit / divisor - most
    if not 1e-3 < fraction < 1 - 1e-3:
        return math.inf, 0.0
    for size in range(sizes):
        share = net.sizes[size] / divisor
        weights[size] = _rounded(share, fraction)
        weights[sizes + size] = -_rounded(-share, fraction) if standing[size] else weights[size]
        most += standing[size] * weights[sizes + size]
    return most, 0.0 if divisor > 0 else 1 / (divisor * (1 - fraction))


@inlined
def _rounded(share: float, fraction: float) -> float:
    return float(np.floor(share) + max(0.0, share - np.floor(share) - fraction) / (1 - fraction))


@brief_kernel
def deepest_cuts(
    net: Network, loads: Array, standing: Array, least: float, cuts: Array, cut_weights: Array
) -> None:
    """For each choice of `standing[choice, row]`, write the CUT that `loads[size, row]` breaks most.

    Its divisor stays 0 where none is broken.
    """
    sizes = len(net.sizes)
    for row in range(net.first_promise):
        tonnes, whole = 0.0, True
        for size in range(2 * sizes):
            tonnes += loads[size, row] * net.sizes[size % sizes]
            whole &= abs(loads[size, row] - np.floor(loads[size, row] + 0.5)) < 1e-6
        has_tolerance = 0 < net.need[row] < net.capacity[row] - TONNE_SLACK
        for choice in range(0 if whole else len(standing)):
            deepest, cut, weights = least, cuts[choice, row], cut_weights[choice, row]
            for source in range(sizes):
                for parts in range(-FINEST_DIVISION * has_tolerance, FINEST_DIVISION + 1):
                    if parts == 0 or loads[source, row] + loads[sizes + source, row] < 1e-6:
                        continue
                    most, short = rounding_cut(
                        net, row, net.sizes[source] / parts, standing[choice, row], weights
                    )
                    excess = short * max(0.0, net.need[row] - tonnes) - most
                    for size in range(2 * sizes):
                        excess += weights[size] * loads[size, row]
                    if excess / abs(parts) * FINEST_DIVISION > deepest:
                        deepest, cut["divisor"] = (
                            excess / abs(parts) * FINEST_DIVISION,
                            net.sizes[source] / parts,
                        )
            if cut["divisor"]:
                cut["most"], cut["shortfall"] = rounding_cut(
                    net, row, cut["divisor"], standing[choice, row], weights
                )
