"""What local search knows of the week's geography and prices, and its random choices of related things."""

from dataclasses import dataclass

from ltrsp_ops.engine.routes.kernels.arrays import Array, Struct
from ltrsp_ops.engine.routes.kernels.compiled import inlined, inner
from ltrsp_ops.engine.routes.kernels.draft import Draft, below, uniform
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network, record

# A way to serve the demand in hand.
HAUL = record(f8="km", i4="supply block link service")
# `estimate` is what the load adds to its route, less its `worth`. `gain` is the penalty that it saves.
OPENING = record(f8="estimate worth gain", i4="shift base place supply")
SUM_STEP_TONNES = 0.05
# Shares of the steps that start from a changed route, and that pair it with any route rather than a related
# one.
FROM_CHANGED, ANY_PARTNER = 0.7, 0.3


@dataclass(frozen=True, eq=False)
class Guide(Struct):
    least_payload: float
    routes_examined: float  # for one load, of those that are neither changed nor in this step
    retry_share: float  # of the large steps that try again for an order which they took nothing from
    near: Array  # [1 for any product, stock, :]: mills for a block and blocks for a mill, nearest first
    near_count: Array  # [1 for any product, stock]
    row_stock: Array  # [tonne row]
    sums: Array  # [tonnes / SUM_STEP_TONNES]: the largest sum of payloads up to those tonnes
    tonne_prices: Array  # [stock]: the worth of a tonne of supply, or the usual cost of delivering one
    waste_prices: Array  # [supply]: of a tonne left behind, where the mills need all the wood there is
    hauls: Array  # scratch
    openings: Array  # scratch


@dataclass(frozen=True, eq=False)
class ColumnPool(Struct):
    """Routes that a relaxation rates well, the best first."""

    shifts: Array
    paths: Array


@inner
def near_stock(draft: Draft, guide: Guide, stock: int, any_product: int) -> int:
    """One across a haul or an empty drive, likelier the nearer it is; the stock itself if there is none."""
    count = guide.near_count[any_product, stock]
    return int(
        guide.near[any_product, stock, int(count * uniform(draft) * uniform(draft))] if count else stock
    )


@inlined
def any_route(draft: Draft) -> int:
    counts = draft.counts[0]
    if counts["changed"] and uniform(draft) < FROM_CHANGED:
        return int(draft.changed[below(draft, counts["changed"])])
    return int(draft.free[below(draft, counts["free"])])


@inner
def related_stop(net: Network, draft: Draft, guide: Guide, stock: int) -> tuple[int, int]:
    """A shift and a place in its route: mostly a stop at the stock, or a drive or two from it."""
    draw, index = uniform(draft), draft.free[below(draft, draft.counts[0]["free"])]
    if stock != NOWHERE and draw > ANY_PARTNER:
        for _ in range((draw > 0.55) + (draw > 0.7)):
            stock = near_stock(draft, guide, stock, int(draw < 0.85))
        first, end = draft.visitor_starts[stock], draft.visitor_starts[stock + 1]
        if end > first:
            index = draft.visitors[first + below(draft, end - first)]
    row = draft.status[index]["row"]
    count = draft.routes[row]["stops"]
    offset = below(draft, count)
    for turn in range(count):
        place = offset + turn - count * (offset + turn >= count)
        if net.nodes[draft.stops[row, place]]["stock"] == stock:
            return index, place
    return index, offset
