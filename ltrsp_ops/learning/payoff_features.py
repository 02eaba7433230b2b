"""What the payoff agent knows about a move. Money is a share of the box and time a share of the budget."""

import math
from bisect import bisect_left
from typing import NamedTuple

from ltrsp_ops.learning.agent import Briefing, elapsed_share
from ltrsp_ops.learning.hypervolume import Box
from ltrsp_ops.learning.payoff_moves import FIRST_RUNG, SHARES, Move
from ltrsp_ops.search.exploration import Exploration

ZONE_ENDS = (0, 8, 32, 128, 512)  # in changes past k_min
EVENT_TYPES = (
    "road_closure",
    "road_delay",
    "site_closure",
    "loader_breakdown",
    "truck_breakdown",
    "truck_delay",
    "demand_change",
    "supply_change",
)
FEATURES = (
    "bias",
    "time elapsed",
    "payoff of the last probes",
    "saving so far",
    "box over total cost",
    "at k_min",
    "1 to 8 past k_min",
    "9 to 32 past k_min",
    "33 to 128 past k_min",
    "129 to 512 past k_min",
    "further out",
    "gap to the bound",
    "drop of the envelope around",
    "slope of the relaxation",
    "times probed",
    "never probed around",
    "time spent around",
    "last payoff around",
    "last probe around found a plan",
    "reach x time elapsed",
    "reach x saving so far",
    *(f"reach x {event_type}" for event_type in EVENT_TYPES),
    "length",
    "length x reach",
    "length over the longest here",
    "the move of gap",
)
ACTIONS = ("log payoff",)

AROUND = 1.5  # radii are around one another when their distances from k_min are within this ratio
RECENT_PROBES = 3
SMALLEST_SHARE = 1e-3  # of the budget: quicker probes are not timed well enough to divide by


class Result(NamedTuple):
    """What one move of this search brought."""

    move: Move
    share: float
    gain: float
    slope: float
    found_plan: bool


class Describer:
    """Describes the moves of one turn."""

    def __init__(self, exploration: Exploration, box: Box, briefing: Briefing, results: list[Result]) -> None:
        self.archive, self.box, self.results = exploration.archive, box, results
        self.event = [float(briefing.event_type == event_type) for event_type in EVENT_TYPES]
        self.elapsed = elapsed_share(exploration)
        self.saving = self._money(box.worst - self.archive.front[-1].total)
        recent = _payoff(results[-RECENT_PROBES:]) if results else 0.0
        self.search = (1.0, self.elapsed, recent, self.saving, _scaled(box.height / max(box.worst, 1)))
        self._places: dict[int, tuple[float, ...]] = {}

    def features(self, move: Move) -> tuple[float, ...]:
        if move.radius not in self._places:
            self._places[move.radius] = self._place(move.radius)
        length = math.log(move.share / SHARES[1])
        earlier = [result.move.share for result in self.results if result.move.radius == move.radius]
        longer = math.log(move.share / max(earlier)) if earlier else 0.0
        timing = length, length * self._reach(move.radius), longer, float(move.by_rule)
        return *self.search, *self._places[move.radius], *timing

    def _place(self, radius: int) -> tuple[float, ...]:
        archive, k_min = self.archive, self.box.k_min
        distance, reach = radius - k_min + FIRST_RUNG, self._reach(radius)
        zone = bisect_left(ZONE_ENDS, radius - k_min)
        around = [
            result
            for result in self.results
            if 1 / AROUND <= (result.move.radius - k_min + FIRST_RUNG) / distance <= AROUND
        ]
        drop = archive.envelope(k_min + (radius - k_min) // 2) - archive.envelope(radius + distance)
        return (
            *(float(zone == index) for index in range(len(ZONE_ENDS) + 1)),
            self._money(archive.envelope(radius) - archive.bound(radius)),
            self._money(drop),
            self._money(around[-1].slope * distance) if around else 0.0,
            math.log1p(sum(result.move.radius == radius for result in around)),
            float(not around),
            math.log1p(sum(result.share for result in around) / SHARES[1]),
            _payoff(around[-1:]) if around else 0.0,
            float(bool(around) and around[-1].found_plan),
            reach * self.elapsed,
            reach * self.saving,
            *(reach * is_type for is_type in self.event),
        )

    def _reach(self, radius: int) -> float:
        """-1 at k_min, 0 at 28 changes past it, and about 1 at 250."""
        return math.log((radius - self.box.k_min) / FIRST_RUNG + 1, 8) - 1

    def _money(self, amount: float) -> float:
        return _scaled(min(amount / self.box.height, 1))


def _payoff(results: list[Result]) -> float:
    share = max(sum(result.share for result in results), SMALLEST_SHARE)
    return _scaled(sum(result.gain for result in results) / share)


def _scaled(share: float) -> float:
    """A logarithm that is -1 for nothing, 0 for 1% and 1 for the whole."""
    return math.log10(max(share, 0) + 1e-4) / 2 + 1
