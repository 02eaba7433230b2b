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
    loads, divisors = (
        instance.count(mix.shifts, mix.paths, mix.weights),
        np.zeros((len(standing), net.tonne_rows)),
    )
    columns.best_divisors(net, loads, standing, np.zeros(len(loads)), least, divisors)
    cuts = []
    for choice, row in np.argwhere(divisors).tolist():
        divisor, weights = float(divisors[choice, row]), np.zeros(len(loads))
        most, shortfall = columns.rounding_cut(net, row, divisor, standing[choice, row], weights)
        name = divisor, bool(standing[choice, row].any()), float(net.capacity[row])
        cuts.append(
            Limit(
                Tally(row, row + 1, name, weights, shortfall=shortfall),
                upper=most,
            )
        )
    return cuts
