"""What a node of the search tree asks of the plans under it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE


@dataclass(frozen=True)
class Tally:
    """The counters from `first` up to `end`, summed over routes with a weight for each size of load."""

    first: int
    end: int
    name: Hashable  # stands for the weights in comparisons
    weights: Array = field(compare=False)
    shift: int = NOWHERE
    shortfall: float = 0.0  # the weight of the tonnes that row `first` is short


class Limit(NamedTuple):
    tally: Tally
    lower: float = -math.inf
    upper: float = math.inf


class Keep(NamedTuple):
    """A shift does, or does not, follow the reference."""

    shift: int
    kept: bool


class Visit(NamedTuple):
    """A shift is, or is not, at a node at a slot."""

    shift: int
    slot: int
    node: int
    required: bool


class Pay(NamedTuple):
    """A charge is, or is not, paid."""

    charge: int
    paid: bool


Rule = Limit | Keep | Visit | Pay


class Goal(NamedTuple):
    """Minimise one figure of the coming moves, with a cap on each."""

    figure: int
    caps: tuple[float, ...]
    # Leaves out the shifts that can stay at home, which never need to have any trouble.
    under_way_only: bool = False
    slope: float = 0.0  # what each unit of distance adds to the figure
