"""The rows of the augmented Lagrangian: their room, their penalties, and how fast their prices move."""

import math

import numpy as np

from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.lagrangian import NO_LIMIT
from ltrsp_ops.engine.routes.kernels.layout import FIGURES, NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan

# How far a row's price rises for each load's worth of overuse: this share of a load's cost, or of its own
# price.
STIFFNESS, OWN_STIFFNESS = 0.05, 0.3
# A load's worth of each kind of row.
SLOTS_PER_LOAD, CHANGES_PER_LOAD, DRIVERS_PER_LOAD, TROUBLE_PER_LOAD = 4, 5, 0.4, 0.3


def stiffness(instance: Instance, unit: Array, price: Array | float) -> Array:
    rises: Array = np.maximum(STIFFNESS * instance.load_cost / unit, OWN_STIFFNESS * np.abs(price)) / unit
    return rises


def first_rows(instance: Instance, stable: RoutePlan, tallies: int) -> tuple[Array, Array]:
    """The rows, and a load's worth of each. A figure that has no cap has an infinite one."""
    net = instance.net
    first_figure, first_tally = len(net.capacity), len(net.capacity) + FIGURES
    rows, unit = np.zeros(first_tally + tallies, kernels.ROW), np.ones(first_tally + tallies)
    rows["capacity"][:first_tally] = np.concatenate(
        [net.capacity, [NO_LIMIT] * layout.STRANDED, stable.figures[layout.STRANDED :]]
    )
    set_tonnes(rows, net)
    unit[: net.tonne_rows] = net.sizes.mean() if len(net.sizes) else 1
    unit[net.shifts["hours_row"][net.shifts["hours_row"] != NOWHERE]] = SLOTS_PER_LOAD
    charged = instance.rows_of(instance.charges)
    unit[net.shifts["call_row"][net.shifts["call_row"] != NOWHERE]] = DRIVERS_PER_LOAD
    figures = unit[first_figure:first_tally]
    figures[: layout.STRANDED], figures[layout.STRANDED :] = math.inf, TROUBLE_PER_LOAD
    figures[layout.OVERTIME] *= instance.grid.slot
    figures[instance.distance] = DRIVERS_PER_LOAD if instance.distance == layout.DRIVERS else CHANGES_PER_LOAD
    rows["stiffness"][:first_tally] = stiffness(instance, unit[:first_tally], 0.0)
    is_live = rows["is_live"]
    is_live[: net.tonne_rows], is_live[charged] = rows["penalty"][: net.tonne_rows] > 0, True
    is_live[first_figure:] = np.isfinite(unit[first_figure:])
    return rows, unit


def set_tonnes(rows: Array, net: layout.Network) -> None:
    tonnes = rows[: net.tonne_rows]
    tonnes["need"] = np.maximum(net.need, 0)
    tonnes["capacity"] = np.maximum(net.capacity[: net.tonne_rows], tonnes["need"])
    tonnes["penalty"] = net.penalty * (net.need > layout.TONNE_SLACK)
