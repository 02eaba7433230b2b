"""What whole loads can add up to. With few sizes of load, most totals cannot be met to the tonne."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import TONNE_SLACK, Network

# With more totals than this, they lie too close together to matter.
MOST_TOTALS = 5000
# Beyond this many of the largest payload, local search takes any number of tonnes to be reachable.
SUM_LOADS, MOST_STEPS = 7, 100_000


class Reachable(NamedTuple):
    """By tonne row: the totals on either side of its need, and the largest that fits."""

    under: Array
    over: Array
    most: Array


def reachable(net: Network, chosen: Array, need: Array, room: Array) -> Reachable:
    """With the loads of the chosen shifts."""
    under, over, most = need.copy(), need.copy(), room.copy()
    shifts, cargoes = net.shifts[chosen], net.nodes["cargo"][net.sites : net.sites + net.stocks]
    weighed = shifts["weighed_size"][shifts["weighed_cargo"] >= 0]
    # A load that is on board already may be one that its truck is not allowed to pick up.
    aboard = (shifts["start_node"] >= net.sites) | (shifts["morning_row"] >= 0)
    limit = float(net.capacity[: net.first_promise].max(initial=0))
    by_sizes: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for cargo, may_carry in enumerate((net.may_load[shifts["truck"]] | aboard[:, None]).T):
        places = sorted({*shifts["size"][may_carry].tolist(), *weighed.tolist()})
        by_sizes[tuple(net.sizes[places].tolist())].append(cargo)
    for sizes, alike in by_sizes.items():
        totals = _totals(sizes, 2 ** np.ceil(np.log2(limit + 1)))  # rounded up, for the cache's sake
        rows = np.unique(net.stock_rows[:, np.isin(cargoes, alike)])
        rows = rows[(rows >= 0) & (most[rows] < totals[-1])]
        most[rows] = totals[np.searchsorted(totals, most[rows] + TONNE_SLACK, "right") - 1]
        under[rows] = totals[np.searchsorted(totals, need[rows] + TONNE_SLACK, "right") - 1]
        over[rows] = np.minimum(totals[np.searchsorted(totals, need[rows] - TONNE_SLACK)], most[rows])
    return Reachable(under, over, most)


@lru_cache(maxsize=256)
def _totals(sizes: tuple[float, ...], limit: float) -> Array:
    """Every total from 0 up, in order, as far as they go or up to a little past the limit."""
    totals, end = np.zeros(1), limit + max(sizes, default=0)
    for size in sizes:
        counts = np.arange(min(end // size + 1, MOST_TOTALS // 10))
        totals = np.unique(np.add.outer(totals, size * counts).round(9))
        end = min(end, size * counts[-1], totals[:MOST_TOTALS][-1] if len(totals) > MOST_TOTALS else end)
        totals = totals[totals <= end + TONNE_SLACK]
    return totals


@lru_cache(maxsize=256)
def sums_below(payloads: tuple[float, ...], step: float) -> Array:
    """For each multiple of `step` tonnes up to a few loads, the largest total that is no more."""
    totals = _totals(payloads, SUM_LOADS * max(payloads, default=0))
    tonnes = step * np.arange(min(int(totals[-1] / step) + 1, MOST_STEPS))
    sums: Array = totals[np.searchsorted(totals, tonnes + TONNE_SLACK, "right") - 1]
    return sums
