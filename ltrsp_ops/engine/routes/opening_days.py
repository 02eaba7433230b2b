"""On which days each block should have its loader, where a loader's day costs money.

A relaxation opens a sliver of every day, so this is settled apart from it: each block gets just enough days
for its loads. Blocks that share routes get the same days, and no day overloads a mill or a kind of truck.
"""

import math
from itertools import combinations

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.merged import Merged
from ltrsp_ops.engine.routes.relaxations.mix import Mix

# The share of a loader's hours that it is given loads for: mills' hours keep it from working them all.
LEAST_BUSY, MOST_BUSY = 0.62, 0.8
# A mill's loaders, or a kind's trucks, are crowded on a day that needs more than this share of them.
CROWDED = {"mill": 0.6, "trucks": 0.9}
# A route that cannot be kept, since its blocks do not share a day, counts as this much crowding.
SPLIT_ROUTE = 0.3
PASSES = 6


def opening_days(merged: Merged, mix: Mix, random: np.random.Generator) -> Array:
    """By day and site, whether loads may be picked up there. Like days are dealt with together."""
    net, busy = merged.whole.net, random.uniform(LEAST_BUSY, MOST_BUSY)
    is_open: Array = net.loader_day_row == NOWHERE
    route_days = merged.first_like_day[merged.instance.net.shifts["day"][mix.shifts]]
    for first in np.unique(route_days).tolist():
        days, own = np.flatnonzero(merged.first_like_day == first), route_days == first
        is_open[days] |= _among_like_days(
            merged, mix.shifts[own], mix.paths[own], mix.weights[own], days, busy, random
        )
    return is_open


def _among_like_days(
    merged: Merged,
    kinds: Array,
    paths: Array,
    weights: Array,
    days: Array,
    busy: float,
    random: np.random.Generator,
) -> Array:
    instance, net = merged.instance, merged.whole.net
    entries = instance.entries(kinds, paths)
    entries = entries[entries["row"] < net.stocks]
    stops = np.zeros((len(kinds), net.sites))  # by route and site
    loads = entries["value"] / instance.net.shifts["payload"][kinds[entries["column"]]]
    np.add.at(stops, (entries["column"], net.nodes["site"][net.sites + entries["row"]]), loads)
    is_mill = np.isin(
        np.arange(net.sites), net.nodes["site"][net.sites + net.supplies : net.sites + net.stocks]
    )
    pickups, daily = stops * ~is_mill, merged.daily_loads(int(days[0]))
    # What each block's loads ask of the mills and of each kind of truck, and how much of that a day has.
    share = weights[:, None] * pickups / np.maximum(pickups.sum(axis=1, keepdims=True), 1)
    asked = share.T @ np.column_stack([stops[:, is_mill], np.eye(len(instance.copies))[kinds]])
    room = np.append(CROWDED["mill"] * daily[is_mill], CROWDED["trucks"] * instance.copies / len(days))
    together = (weights[:, None] * (pickups > 0)).T @ (pickups > 0)
    np.fill_diagonal(together, 0)
    block_loads, chosen = weights @ pickups, np.zeros((net.sites, len(days)))
    blocks = [block for block in np.argsort(-block_loads).tolist() if block_loads[block] > 1e-6]
    for turn in range(PASSES):
        for block in random.permutation(blocks).tolist() if turn else blocks:
            is_charged = (net.loader_day_row[days, block] != NOWHERE).all()
            count = (
                math.ceil(block_loads[block] / max(busy * daily[block], 1) - 1e-6)
                if is_charged
                else len(days)
            )
            subsets = np.array(
                [
                    np.isin(range(len(days)), some)
                    for some in combinations(range(len(days)), min(count, len(days)))
                ]
            )
            chosen[block] = 0
            used = chosen.T @ asked
            crowding = (
                np.maximum(used + asked[block] / subsets[0].sum() - room, 0) ** 2
                - np.maximum(used - room, 0) ** 2
            )
            by_day = (crowding / np.maximum(room, 1)).sum(axis=1) - SPLIT_ROUTE * together[block] @ chosen
            best = subsets[(subsets @ (by_day + 1e-3 * random.random(len(days)))).argmin()]
            chosen[block] = best / best.sum()
    is_open: Array = chosen.T > 0
    return is_open
