"""The tuning of the search. Money is in loads' costs (`Instance.load_cost`)."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Timing:
    """When the phases end, in seconds on the budget's clock."""

    # Of the budget: a stubborn proof must leave time for the rest of the menu. By changes it needs more.
    fewest_drivers_share: float = 0.6
    fewest_changes_share: float = 0.85
    price_share: float = 0.5  # of the usual length, for the least price alone
    front_share: float = 0.75  # of it, before a search by drivers turns to the recommended option's bound
    usual_seconds: float = 3.2  # the least length of a search that has time, and is not proven sooner
    usual_seconds_per_shift: float = 0.008  # if that is longer
    week_seconds_per_shift: float = 0.02  # the least length of a weekly plan's search
    # The plans have stalled if they fell by less than this share of the total in the last third of the
    # search.
    week_stalled: float = 2e-4
    recovery_stalled: float = 6e-4
    small_gap: float = 4.8e-3  # as a share of the total: a search whose plans have stalled ends under it
    fair_gap: float = 0.012  # the same, where the budget is under the usual length
    longest_proof: float = 3.0  # a wider gap may make a recovery so many times as long
    tie_seconds: float = 0.5  # for proving that no plan as cheap, with as few drivers, has fewer changes


@dataclass(frozen=True)
class Annealing:
    hottest: float = 0.04  # a run starts at between half and twice this temperature
    polishing: float = 0.015  # the same, for a run that is to keep the shape of a good plan
    coldest: float = 0.005
    small_steps: int = 35  # for each large one
    routes_examined: float = 60.0  # see `kernels.guide.Guide`, like the next
    retry_share: float = 0.3
    first_seconds: float = 0.025
    growth: float = 0.35  # each run is longer by this share of the earlier runs' time at its target
    week_small_steps: int = 200
    week_seconds_per_shift: float = 0.005


class Effort(NamedTuple):
    """How hard a rebuilding tries."""

    first_rounds: int  # of pricing, like the next
    rounds_per_level: int
    fixed_share: float  # of the shifts left, at each level of the dive; more if time is short
    anneal_seconds: float  # for each shift


TIMING, ANNEALING = Timing(), Annealing()
PART = Effort(15, 3, 0.22, 1.5e-3)
WHOLE_WEEK, BESIDE_COUNTING = Effort(20, 9, 0.07, 5e-3), Effort(12, 4, 0.1, 3e-3)
# With more shifts than this, an anneal takes a region of so many, and no dive takes them all.
MOST_SHIFTS, REGION_SHIFTS = 800, 300
