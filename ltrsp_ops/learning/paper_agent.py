"""The agent of Abdellaoui et al.: softmax(W s + b) over four actions, from nine features."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.events import DemandChange, Event
from ltrsp_ops.engine.archive import CENT
from ltrsp_ops.search.exploration import Exploration, Interval, Probe
from ltrsp_ops.settings.training import PaperConstants

FEATURES = (
    "radius over k_min",
    "saving over the anchor",
    "last probe's time",
    "time elapsed",
    "last probe improved",
    "last probe feasible",
    "plans found",
    "event type",
    "gap to the floor",
    "bias",
)
ACTIONS = ("stop", "large step", "small step", "bisect")
STOP, LARGE_STEP, SMALL_STEP, BISECT = range(len(ACTIONS))

LARGEST_RADIUS_RATIO = 10
FULL_FRONT = 10
DEMAND_RISE_CODE, DEMAND_FALL_CODE = 0.75, 1.0
# The paper codes five events; the others take the code of the one that acts most like them.
EVENT_CODES = {
    "road_closure": 0.0,
    "site_closure": 0.0,
    "loader_breakdown": 0.0,
    "truck_breakdown": 0.25,
    "road_delay": 0.5,
    "truck_delay": 0.5,
    "truck_off": 0.25,
    "truck_report": 0.5,
    "addition": DEMAND_RISE_CODE,
    "quota_change": DEMAND_FALL_CODE,
    "supply_change": DEMAND_FALL_CODE,
    "demand_change": DEMAND_FALL_CODE,
}


class Briefing(NamedTuple):
    event_type: str | None = None  # None for a repair, which has no event
    demand_rises: bool = False
    reference_total: float = 0.0  # of the plan before the event


def brief(event: Event | None, reference_total: float) -> Briefing:
    rises = isinstance(event, DemandChange) and event.change_t > 0
    return Briefing(event.type if event else None, rises, reference_total)


class Decision(NamedTuple):
    features: tuple[float, ...]
    reward: float
    action: int = 0
    allowed: tuple[bool, ...] = ()


class PaperAgent:
    def __init__(
        self,
        weights: NDArray[np.float64],
        constants: PaperConstants,
        briefing: Briefing,
        random: np.random.Generator,
    ) -> None:
        self.weights, self.constants, self.briefing, self.random = weights, constants, briefing, random
        self.decisions: list[Decision] = []

    def explore(self, exploration: Exploration) -> None:
        fruitless = 0
        while fruitless < self.constants.patience and _can_go_on(exploration):
            features, allowed = self.features(exploration), self._allowed(exploration)
            scores = np.where(allowed, self.weights @ features, -np.inf)
            chances = np.exp(scores - scores.max())
            action = int(self.random.choice(len(scores), p=chances / chances.sum()))
            if action == STOP:
                self.decisions.append(Decision(features, self.stop_reward(exploration), action, allowed))
                return
            probe = exploration.probe(_radius(action, exploration))
            reward = self.probe_reward(probe, exploration.probe_seconds)
            self.decisions.append(Decision(features, reward, action, allowed))
            if not probe.cached:
                fruitless = 0 if probe.saving > CENT else fruitless + 1

    def features(self, exploration: Exploration) -> tuple[float, ...]:
        front, last = exploration.archive.front, exploration.probes[-1]
        anchor, best = front[0].total, front[-1].total
        rises = self.briefing.demand_rises
        return (
            min(last.radius / max(exploration.k_min, 1), LARGEST_RADIUS_RATIO),
            (anchor - best) / max(anchor, 1),
            min(last.seconds / exploration.probe_seconds, 1),
            min(1.0, exploration.budget.clock.now() / exploration.budget.deadline),
            float(last.saving > CENT or not self.decisions),  # the anchor is a new point
            1.0,  # a probe starts from the best plan within its radius, so it always ends with one
            min(len(front) / FULL_FRONT, 1),
            DEMAND_RISE_CODE if rises else EVENT_CODES.get(self.briefing.event_type or "", 0.0),
            _gap_to_floor(exploration),
            1.0,
        )

    def probe_reward(self, probe: Probe, probe_seconds: float) -> float:
        constants = self.constants
        if probe.cached:
            return constants.cached
        for_time = constants.time * min(probe.seconds / probe_seconds, 1)
        if probe.saving <= CENT:
            return constants.wasted + for_time
        full_drop = constants.drop_scale * max(self.briefing.reference_total, 1)
        return constants.new_point + constants.drop_bonus * min(probe.saving / full_drop, 1) + for_time

    def stop_reward(self, exploration: Exploration) -> float:
        if _open_intervals(exploration):
            return -self.constants.stop
        return self.constants.stop if _gap_to_floor(exploration) <= self.constants.floor_tolerance else 0.0

    def _allowed(self, exploration: Exploration) -> tuple[bool, ...]:
        # A step from k_max is answered from the cache and changes nothing, so it may not come twice in a row.
        can_step = not exploration.probes[-1].cached
        return bool(self.decisions), can_step, can_step, bool(_open_intervals(exploration))


def _open_intervals(exploration: Exploration) -> list[Interval]:
    return exploration.active_intervals() or exploration.unproven_intervals()


def _can_go_on(exploration: Exploration) -> bool:
    """The time held in reserve for one more probe is that of the quickest so far."""
    if exploration.budget.spent:
        return False
    reserve = min(probe.seconds for probe in exploration.probes if not probe.cached)
    exhausted = exploration.tried[-1] >= exploration.k_max and not _open_intervals(exploration)
    return exploration.budget.left >= reserve and not exhausted


def _radius(action: int, exploration: Exploration) -> int:
    if action == BISECT:
        return _open_intervals(exploration)[0].middle
    return exploration.tried[-1] + (
        exploration.large_step if action == LARGE_STEP else exploration.small_step
    )


def _gap_to_floor(exploration: Exploration) -> float:
    best = exploration.archive.front[-1].total
    return min((best - exploration.floor) / max(best, 1), 1)
