"""The rows of the augmented Lagrangian: their room, their penalties, and how fast their prices move."""

import math

import numpy as np

from ltrsp_ops.engine.routes.kernels import lagrangian as kernels
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.lagrangian import NO_LIMIT
from ltrsp_ops.engine.routes.kernels.layout import FIGURES, NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.model.load_totals import reachable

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
    round_to_whole_loads(net, rows, instance.every_shift, np.zeros(net.tonne_rows))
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


def round_to_whole_loads(net: layout.Network, rows: Array, shifts: Array | None, given: Array) -> None:
    """Set the tonne rows to what these shifts' loads can add up to, on top of the tonnes given.

    With no shifts, any total is taken to be in reach.
    """
    tonnes, need = rows[: net.tonne_rows], np.maximum(net.need - given, 0)
    room = np.maximum(net.capacity[: net.tonne_rows] - given, 0)
    totals = (need, need, room) if shifts is None else reachable(net, shifts, need, room)
    tonnes["under"], tonnes["over"], tonnes["capacity"] = totals
    tonnes["penalty"], width = net.penalty * (need > layout.TONNE_SLACK), tonnes["over"] - tonnes["under"]
    share = np.where(width > 0, (need - tonnes["under"]) / np.maximum(width, 1e-9), 1)
    tonnes["slope"] = tonnes["penalty"] * share.clip(0, 1)


def penalties_at(net: layout.Network, rows: Array, usage: Array) -> Array:
    """By tonne row, at that usage: never more than whole loads would leave."""
    rows, usage = rows[: net.tonne_rows], usage[: net.tonne_rows]
    penalties: Array = (
        rows["penalty"] * np.maximum(rows["under"] - usage, 0)
        + rows["slope"] * (rows["over"] - usage.clip(rows["under"], rows["over"]))
        + net.penalty * np.maximum(net.need - rows["over"], 0)
    )
    return penalties
