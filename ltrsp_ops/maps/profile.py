"""A log truck's speeds and rights on each kind of way, in one week."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

import numpy as np

from ltrsp_ops.domain.week import Week
from ltrsp_ops.maps.conditions import Hours
from ltrsp_ops.maps.network import Floats
from ltrsp_ops.maps.passage import Access, Trip, Verdict, top_speed, verdict
from ltrsp_ops.maps.tags import Rules
from ltrsp_ops.maps.truck import Truck, trucks
from ltrsp_ops.settings.map import MapSettings, Speeds

# By `Access`, minutes for each kilometre that only steer the search: a restricted road is a last resort.
_LAST_RESORT = 200_000
STRICT = (0, _LAST_RESORT, _LAST_RESORT, inf, inf, inf)
# These two find what is in the way. No road or detour is ever taken from them.
IGNORING_DOUBTS = (0, _LAST_RESORT, _LAST_RESORT, 0, 0, inf)
FORCING_A_WAY = (0, _LAST_RESORT, _LAST_RESORT, 0, 0, 1000 * _LAST_RESORT)
_MOST_MINUTES_FOR_A_KM = 1  # however little an hour costs, a shift has only so many
_BARRIER_KM = 0.1  # what a restricted node counts as


class Profile:
    """Its tables have a row for `EMPTY` and one for `LOADED`, and a column for each of `kinds`.

    `verdicts`, `access` and `cost_per_km` have a third axis, for forward and backward.
    """

    def __init__(
        self, settings: MapSettings, week: Week, kinds: Sequence[Rules], penalties: Sequence[float] = STRICT
    ) -> None:
        self.trucks, hours = trucks(settings, week), Hours.of(week)
        judged = [[_judged(kind, truck, hours) for kind in kinds] for truck in self.trucks]
        self.verdicts = [[both for both, _ in row] for row in judged]
        self.access = np.array([[[one.access for one in both] for both in row] for row in self.verdicts])
        kmh = np.array([[_kmh(kind, s) for kind in kinds] for s in (settings.empty_kmh, settings.loaded_kmh)])
        kmh = np.minimum(kmh, [[posted for _, posted in row] for row in judged])
        self.minutes_per_km: Floats = 60 / np.maximum(kmh, 1)
        self.is_private = (self.access == Access.PRIVATE).any(axis=(0, 2))
        penalty = np.array(penalties)[self.access]
        # A node has no direction, so a limit on either holds for both.
        self.barrier_cost: Floats = penalty.max(axis=2) * _BARRIER_KM
        driving = (
            np.where((kmh > 0).all(axis=0), self.minutes_per_km, inf) + np.array(km_in_minutes(week))[:, None]
        )
        self.cost_per_km: Floats = driving[..., None] + penalty
        is_limit = [[any(one.key.startswith("max") for one in both) for both in row] for row in self.verdicts]
        self.does_not_fit = np.isinf(self.barrier_cost) & is_limit


def km_in_minutes(week: Week) -> list[float]:
    """For an empty and a loaded truck, the minutes that cost the fleet as much as a kilometre does."""
    per_minute = sum(truck.cost_per_hour for truck in week.trucks) / 60
    per_km = (
        sum(truck.empty_per_km for truck in week.trucks),
        sum(truck.loaded_per_km for truck in week.trucks),
    )
    return [round(min(rate / (per_minute or inf), _MOST_MINUTES_FOR_A_KM), 2) for rate in per_km]


@lru_cache(maxsize=1 << 17)
def _judged(kind: Rules, truck: Truck, hours: Hours) -> tuple[list[Verdict], float]:
    trips = [Trip(truck, hours, direction) for direction in ("forward", "backward")]
    return [verdict(kind, trip) for trip in trips], min(top_speed(kind, trip) for trip in trips)


def _kmh(kind: Rules, speeds: Speeds) -> float:
    """A track's grade says more than its class, so it takes the class's place unless tracks are banned."""
    graded = kind.road_class == "track" and kind.grade and speeds["track"]
    goings = (None if graded else kind.road_class, kind.grade, kind.surface)
    return min(speeds[going] for going in goings if going)
