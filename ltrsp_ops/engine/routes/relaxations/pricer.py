"""The pricing kernel with its scratch space, for use on one thread."""

import copy
import math

import numpy as np

from ltrsp_ops.engine.routes.kernels import completion, labels, pricing
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.lanes import LANES
from ltrsp_ops.engine.routes.kernels.layout import NEVER, NOWHERE, Prices, Tallies
from ltrsp_ops.engine.routes.model.instance import NO_TALLIES, Instance
from ltrsp_ops.errors import SolverError

NO_VISITS = np.zeros((0, 4), np.int32)
# In loads' costs: pricing in haste skips the routes that promise this much less than the best.
HASTE = 0.1
SECONDS_PER_ARC = 3.5e-9
# Memory that a search does not reach costs nothing.
MOST_LABELS = 1_000_000
TOO_MANY_ROUTES = "A truck's day has too many routes to search. Use longer slots or fewer sites."


class Pricer:
    def __init__(self, instance: Instance) -> None:
        self._instance, net, width = instance, instance.net, instance.grid.width
        reached = np.zeros(len(net.nodes), completion.REACHED)
        reached["earliest"] = NEVER
        layers = 1 + int(np.maximum(net.shifts["loads_left"], net.shifts["assignments"]).max(initial=0))
        cells = layers * len(net.nodes) * (width + 1)
        table = np.empty((cells + 1) * LANES)
        aligned = -table.ctypes.data // table.itemsize % LANES  # a cell then fills one cache line
        self.completion = completion.Completion(
            terms=np.zeros(1, completion.TERMS),
            counter_price=np.zeros((4, net.tonne_rows + 2)),
            finish_price=np.zeros(width),
            reached=reached,
            order=np.zeros(len(net.nodes), np.int32),
            has_buyer=np.zeros(net.node_at.shape[1], bool),
            arcs=np.zeros(len(net.arcs) + 1, completion.PRICED_ARC),
            deadlines=np.zeros(LANES, np.int32),
            table=table[aligned : aligned + cells * LANES].reshape(cells, LANES),
            to_go=np.full(len(net.nodes) * (2 * width + LANES), math.inf),
            so_far=np.full((len(net.nodes), width), math.inf),
            uses=instance.use_scratch(),
            work=np.zeros(1, np.int64),
        )
        self.labels = labels.Labels(
            search=np.zeros(1, labels.SEARCH),
            labels=np.empty(MOST_LABELS, labels.LABEL),
            heap=np.empty(MOST_LABELS, np.int32),
            newest=np.full((len(net.nodes), width), NOWHERE, np.int32),
            lane_of=np.zeros(width, np.int32),
            required=np.zeros(width, np.int32),
            land_by=np.zeros(width, np.int32),
            calls=np.arange(len(net.shifts), dtype=np.int32),
            bounds=np.zeros(len(net.shifts)),
            unpruned=np.zeros(len(net.shifts), np.int32),
            counts_loads=np.zeros(len(net.shifts), np.int32),
        )

    def for_part(self, part: Instance) -> "Pricer":
        """One that shares this scratch space."""
        pricer = copy.copy(self)
        pricer._instance = part
        return pricer

    def cheapest(
        self, shifts: Array, prices: Prices, cutoffs: Array | None = None, tallies: Tallies = NO_TALLIES
    ) -> tuple[Array, Array]:
        """The value and path of each shift's best route other than its reference."""
        values = np.full(len(shifts), math.inf) if cutoffs is None else cutoffs.copy()
        paths = np.empty((len(shifts), self._instance.net.free_until.shape[1]), np.int32)
        if not pricing.price_shifts(
            self._instance.net, prices, tallies, self.completion, self.labels, shifts, values, paths
        ):
            raise SolverError(TOO_MANY_ROUTES)
        return values, paths

    def bounds(self, shifts: Array) -> Array:
        """On the values of those shifts' routes, from their last pricing. They hold even in haste."""
        bounds: Array = self.labels.bounds[shifts]
        return bounds

    def take_work(self) -> float:
        """Seconds of counted work since the last call."""
        arcs, self.completion.work[0] = int(self.completion.work[0]), 0
        return arcs * SECONDS_PER_ARC

    def plain_prices(self, figures: Array, resources: Array, room: Array | None = None) -> Prices:
        return Prices(
            figures,
            resources,
            (self._instance.net.capacity if room is None else room)[None],
            np.zeros(0),
            NO_VISITS,
        )
