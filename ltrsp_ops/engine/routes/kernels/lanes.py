"""Floats that the processor adds and compares side by side. `extensions` gives each its machine code."""

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array

LANES = 8


def every_lane(value: float) -> Array:
    return np.full(LANES, value)


def lowered(lanes: Array, table: Array, cell: int, price: float) -> Array:
    """In each lane, the lesser of itself and the table's cell plus the price."""
    least: Array = np.minimum(lanes, table[cell] + price)
    return least


def store(table: Array, cell: int, lanes: Array) -> None:
    table[cell] = lanes


def lowered_at(lanes: Array, values: Array, first: int, price: float) -> Array:
    """Like `lowered`, with a run of values in place of a cell."""
    least: Array = np.minimum(lanes, values[first : first + LANES] + price)
    return least


def store_at(values: Array, first: int, lanes: Array) -> None:
    values[first : first + LANES] = lanes
