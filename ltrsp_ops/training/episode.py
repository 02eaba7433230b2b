"""One recovery, run for training or for the study: the same search as the desk's, on one thread."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.patch_book import Patch, PatchBook
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.steering import AdaptiveRule, Choice, Outlook, Steering
from ltrsp_ops.learning.hypervolume import NEAR_CHANGES, Box
from ltrsp_ops.learning.in_use import learned_strategy, steering_of
from ltrsp_ops.learning.missed import STEPS
from ltrsp_ops.learning.paper_agent import Decision, PaperAgent
from ltrsp_ops.learning.policy import Policy, Weights
from ltrsp_ops.search.front import Front, Watcher, plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.synthetic.weeks import generate_week

# The paper finds the most stable option before the budget starts. That gets this long.
ANCHOR_SECONDS = 4
WARM_UP_SECONDS = 0.2


class Standing(NamedTuple):
    """A scratch memory: a week's plan, after the events so far."""

    situation: Situation
    timetable: Timetable
    total: float


class Player(NamedTuple):
    """What steers a search."""

    steering: Policy | str  # a policy, or the name of a rule
    rehearsal: PatchBook | None = None


@dataclass(frozen=True)
class Episode:
    standing: Standing
    event: Event
    player: Player
    seconds: float
    seed: int = 0
    by: Measure = "changes"
    training: bool = False
    has_free_anchor: bool = False  # whether the budget starts only once the most stable option is found

    def problem(self) -> Problem:
        situation, timetable, _ = self.standing
        return recovery_problem(apply_event(situation, self.event, timetable), timetable, by=self.by)


class Played(NamedTuple):
    problem: Problem
    front: Front
    decisions: list[Decision]
    hits: list[bool]  # by turn, whether it improved the front
    notes: list[Patch]
    anchor_seconds: float
    search_seconds: float


class Outcome(NamedTuple):
    by: Measure
    points: list[tuple[int, float]]  # distance and cost
    price: float  # of the recommended option
    box: Box
    gap: float  # see `mean_gap`
    decisions: list[Decision]  # the paper's agent's
    notes: list[Patch]  # in training
    standing: Standing  # once an option near the most stable one is accepted
    nudge: Weights | None = None  # see `pairs`, like the next
    advantage: float = 0.0

    @property
    def reward(self) -> float:
        """The paper's agent's own, or what the cheapest option saves on the most stable."""
        if self.decisions:
            return sum(step.reward for step in self.decisions)
        return self.points[0][1] - self.points[-1][1]


class ThreadClock(Clock):
    """This thread's processor time, so that a busy machine does not weaken some searches and not others."""

    def __init__(self) -> None:
        super().__init__()
        self._zero = time.thread_time()

    def now(self) -> float:
        return time.thread_time() - self._zero


class _SearchClock(ThreadClock, Watcher):
    """With a head start it begins below zero, and jumps to zero once the most stable option is found."""

    def __init__(self, head_start: float) -> None:
        super().__init__()
        self._head_start, self.anchor_seconds = head_start, 0.0

    def now(self) -> float:
        return super().now() - self._head_start

    def on_proof_over(self) -> None:
        self.anchor_seconds = super().now()
        self._head_start = self._head_start and self.anchor_seconds


class _Counted:
    """Notes the front before each turn of a steering."""

    def __init__(self, steering: Steering) -> None:
        self._steering, self._archive, self._fronts = steering, Archive(), list[object]()

    def choose(self, choices: Sequence[Choice], outlook: Outlook) -> int:
        self._archive = outlook.archive
        self._fronts.append(outlook.archive.front)
        return self._steering.choose(choices, outlook)

    def hits(self) -> list[bool]:
        return [before is not after for before, after in pairwise([*self._fronts, self._archive.front])]


def play(episode: Episode) -> Played:
    warm_up()
    problem, (policy, rehearsal), notes = episode.problem(), episode.player, list[Patch]()
    steering: Steering = AdaptiveRule()
    if isinstance(policy, str):
        strategy = named_strategy(policy)
    else:
        strategy = learned_strategy(policy, episode.event, episode.standing.total, episode.by, episode.seed)
        steering = steering_of(policy, episode.event, episode.by)
    counted, read = _Counted(steering), (lambda: rehearsal) if rehearsal and rehearsal.owners else None
    experience = Experience(lambda: counted, read, notes if episode.training else None)
    clock = _SearchClock(ANCHOR_SECONDS * episode.has_free_anchor)
    settings = EngineSettings(threads=1, seed=episode.seed, experience=experience)
    front = search_front(problem, strategy, settings, Budget(episode.seconds, clock), clock)
    decisions = strategy.decisions if isinstance(strategy, PaperAgent) else []
    return Played(problem, front, decisions, counted.hits(), notes, clock.anchor_seconds, clock.now())


def run_episode(episode: Episode) -> Outcome:
    played = play(episode)
    front, farthest = played.front, played.front.points[0].distance + NEAR_CHANGES
    prices = [played.problem.tariff.price(point) for point in front.points]
    recommended = front.points[prices.index(min(prices))]
    near = [point for point in front.points if point.distance <= farthest][-1]
    accepted = recommended if episode.by == "drivers" else near
    points = [(point.distance, point.cost) for point in front.points]
    return Outcome(
        episode.by,
        points,
        min(prices),
        box_of(front).trimmed(front.points[-1].cost),
        mean_gap(front, episode.by),
        played.decisions,
        played.notes,
        Standing(played.problem.situation, accepted.timetable, accepted.total),
    )


def box_of(front: Front) -> Box:
    anchor = front.points[0]
    return Box(anchor.distance, front.k_max, front.lower_bound, anchor.cost)


def mean_gap(front: Front, by: Measure) -> float:
    """In money, between option and bound: over the cheapest options within the radii that `missed` uses."""
    radii = (front.points[0].distance + step for step in STEPS[by])
    options = ([point for point in front.points if point.distance <= radius][-1] for radius in radii)
    return fmean(option.cost - option.bound for option in options)


def plan_afresh(week: Week, seconds: float) -> Standing:
    warm_up()
    return _plan(week, seconds)


def _plan(week: Week, seconds: float) -> Standing:
    situation = undisturbed(week)
    best = plan_week(Problem(situation), EngineSettings(threads=1), Budget(seconds, ThreadClock()))
    return Standing(situation, best.timetable, best.total)


@cache
def warm_up() -> None:
    """Load or compile the kernels, so that a process's first episode has as much time as the others."""
    standing = _plan(generate_week("tiny"), WARM_UP_SECONDS)
    [event] = generate_events(standing.situation.week, standing.timetable, count=1)
    problem = Episode(standing, event, Player("grid"), WARM_UP_SECONDS).problem()
    search_front(problem, named_strategy("grid"), EngineSettings(threads=1), Budget(WARM_UP_SECONDS))
