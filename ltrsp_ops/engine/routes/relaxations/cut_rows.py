"""The rows of the augmented Lagrangian that hold rounding cuts. There is room for a fixed number."""

import numpy as np

from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Tallies
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.constraints import Limit
from ltrsp_ops.engine.routes.relaxations.lagrangian_rows import stiffness

CUTS_PER_ROW, LEAST_CUTS, CUTS_PER_ROUTE = 3, 240, 40
# A cut whose price has fallen under this may have to give up its row.
IDLE_PRICE = 0.01
# A load's worth of a cut, as a share of its largest weight.
CUT_UNIT = 0.5


def room_for_cuts(instance: Instance) -> int:
    return max(LEAST_CUTS, CUTS_PER_ROW * int((instance.net.capacity[: instance.net.tonne_rows] > 0).sum()))


class CutRows:
    def __init__(self, instance: Instance, mixture: kernels.Mixture, units: Array) -> None:
        """They are the mixture's last rows. `units` has a load's worth of each of its rows."""
        self._instance, self._mixture, count = instance, mixture, len(mixture.shortfall)
        self._rows, self._units = mixture.rows[-count:], units[-count:]
        first, end, shift = np.zeros((3, count), np.int32)
        self.tallies = Tallies(first, end, shift + NOWHERE, np.zeros((count, 2 * len(instance.net.sizes))))
        self.places: dict[Limit, int] = {}

    def add(self, cuts: list[Limit]) -> None:
        """Give each a row. One left out for want of room only weakens the bound."""
        tallies, rows, renewed = self.tallies, self._rows, []
        if len(self.places) + len(cuts) > len(rows):
            is_idle = (rows["mean"] <= IDLE_PRICE).tolist()
            renewed = [self.places.pop(cut) for cut, place in [*self.places.items()] if is_idle[place]]
            tallies.first[renewed] = tallies.end[renewed] = self._mixture.shortfall[renewed] = 0
            for name in ("capacity", "multiplier", "mean"):
                rows[name][renewed] = 0
        vacant = np.flatnonzero(tallies.first == tallies.end).tolist()
        fresh = dict(
            zip([cut for cut in dict.fromkeys(cuts) if cut not in self.places], vacant, strict=False)
        )
        for (tally, _, upper), place in fresh.items():
            tallies.first[place], tallies.end[place], rows["capacity"][place] = tally.first, tally.end, upper
            tallies.weights[place], self._mixture.shortfall[place] = tally.weights, tally.shortfall
        places = [*fresh.values()]
        self._units[places] = np.abs(tallies.weights[places]).max(axis=1, initial=0) * CUT_UNIT
        rows["stiffness"][places] = stiffness(self._instance, self._units[places], 0.0)
        self.places |= fresh
        if renewed or places:
            kernels.renew_tallies(self._instance.net, self._mixture, tallies, np.unique(renewed + places))

    def usage(self, shifts: Array, paths: Array) -> Array:
        instance, count = self._instance, len(self._rows)
        no_resources = np.full(len(instance.net.capacity), NOWHERE, np.int32)
        entries = instance.entries(
            shifts, paths, no_resources, self.tallies, np.arange(count, dtype=np.int32)
        )
        return np.bincount(entries["row"], entries["value"], count)

    def prices_per_tonne(self) -> Array:
        """By tonne row, about what its cuts add to its own price."""
        net, tallies = self._instance.net, self.tallies
        per_tonne = self._rows["mean"] * (tallies.weights[:, : len(net.sizes)] / net.sizes).mean(axis=1)
        return np.bincount(tallies.first, per_tonne * (tallies.end > tallies.first), net.tonne_rows)
