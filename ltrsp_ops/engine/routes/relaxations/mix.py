"""A solution of the master, and what local search is told about it."""

from dataclasses import dataclass

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.guide import ColumnPool

# A share this near 0 or 1 counts as that.
WHOLE = 1e-6


@dataclass(frozen=True)
class Mix:
    """The routes in use, and the share of its shift that each has."""

    shifts: Array
    paths: Array
    weights: Array
    is_planned: Array
    objective: float
    paid: Array  # by charge, the share of it

    @property
    def has_whole_routes(self) -> bool:
        return bool((abs(self.weights - self.weights.round()) < WHOLE).all())

    @property
    def is_whole(self) -> bool:
        return self.has_whole_routes and bool((abs(self.paid - 0.5) > 0.5 - WHOLE).all())


@dataclass(frozen=True)
class Hint:
    mix: Mix
    tonne_prices: Array  # by stock, cuts included
    row_prices: Array  # by tonne row and loader slot
    slope: float  # the price of a unit of distance
    pool: ColumnPool
