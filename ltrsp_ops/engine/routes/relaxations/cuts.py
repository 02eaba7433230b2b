"""Rounding cuts: loads are whole, so a stock's tonnes cannot be met exactly by any mix of payloads."""

import numpy as np

from ltrsp_ops.engine.routes.kernels import columns
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.constraints import Limit, Tally
from ltrsp_ops.engine.routes.relaxations.mix import Mix


def broken_cuts(instance: Instance, mix: Mix, least: float = 0.01) -> list[Limit]:
    """Each is valid for every plan, at any radius."""
    net, counts = instance.net, instance.standing_counts.T
    standing = np.ascontiguousarray([0 * counts, counts][: 1 + counts.any()])
    loads = instance.count(mix.shifts, mix.paths, mix.weights)
    found = np.zeros((len(standing), net.tonne_rows), columns.CUT)
    weights, cuts = np.zeros((*found.shape, len(loads))), []
    columns.deepest_cuts(net, loads, standing, least, found, weights)
    for choice, row in np.argwhere(found["divisor"]).tolist():
        divisor, most, shortfall = found[choice, row].tolist()
        name = divisor, bool(choice and standing[choice, row].any()), float(net.capacity[row])
        cuts.append(Limit(Tally(row, row + 1, name, weights[choice, row], shortfall=shortfall), upper=most))
    return cuts
