"""What whole loads can add up to. With few sizes of load, most totals cannot be met to the tonne."""

from functools import lru_cache

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import TONNE_SLACK

# With more totals than this, they lie too close together to matter.
MOST_TOTALS = 5000
# Beyond this many of the largest payload, local search takes any number of tonnes to be reachable.
SUM_LOADS, MOST_STEPS = 7, 100_000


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
