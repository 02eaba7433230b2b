"""The probes that the payoff agent may choose from: a radius, and a share of the budget."""

from itertools import pairwise
from typing import NamedTuple

from ltrsp_ops.learning.hypervolume import NEAR_CHANGES
from ltrsp_ops.search.exploration import Exploration
from ltrsp_ops.search.strategies.gap import widest_gap

SHARES = (0.02, 0.06, 0.18)
FIRST_RUNG = 4
NEAR_CORNERS, FAR_CORNERS = 5, 2
LONGEST_BUDGET = 3600  # stands in for a budget with no end


class Move(NamedTuple):
    radius: int
    share: float
    by_rule: bool = False  # the strategy `gap` would probe this radius


def whole_budget(exploration: Exploration) -> float:
    return min(exploration.budget.deadline, LONGEST_BUDGET)


def possible_moves(exploration: Exploration) -> list[Move]:
    """Empty once every radius on offer is proven."""
    by_rule = widest_gap(exploration, SHARES[0] * whole_budget(exploration))
    radii = {*_ladder(exploration), *_corners(exploration), *([] if by_rule is None else [by_rule])}
    return [
        Move(radius, share, radius == by_rule)
        for radius in sorted(radii)
        if not exploration.archive.is_proven(radius)
        for share in SHARES
    ]


def _ladder(exploration: Exploration) -> list[int]:
    """k_min, then radii at doubling distances from it, then k_max."""
    radii, distance = [exploration.k_min], FIRST_RUNG
    while radii[-1] < exploration.k_max:
        radii.append(min(exploration.k_min + distance, exploration.k_max))
        distance *= 2
    return radii


def _corners(exploration: Exploration) -> list[int]:
    """The last radius of a step of the staircase, where one probe tests the whole step."""
    archive, k_min = exploration.archive, exploration.k_min
    doubts = {}
    for plan, cheaper in pairwise(archive.front):
        radius = min(cheaper.changes - 1, exploration.k_max)
        width = (cheaper.changes - plan.changes) / (radius - k_min + FIRST_RUNG)
        doubts[radius] = width * (plan.total - archive.bound(radius))
    widest = sorted(doubts, key=lambda radius: -doubts[radius])
    near = [radius for radius in widest if radius <= k_min + NEAR_CHANGES]
    far = [radius for radius in widest if radius > k_min + NEAR_CHANGES]
    return near[:NEAR_CORNERS] + far[:FAR_CORNERS]
