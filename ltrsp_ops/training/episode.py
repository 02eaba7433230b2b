"""One recovery, run for training or for the study: the same search as the desk's, on one thread."""

from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.experience import Experience, Notes, Rehearsal
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.ranking import hand_made
from ltrsp_ops.learning.hypervolume import NEAR_CHANGES, Box
from ltrsp_ops.learning.missed import STEPS
from ltrsp_ops.learning.paper_agent import Decision, brief
from ltrsp_ops.learning.policy import RANKING, Policy
from ltrsp_ops.search.front import Front, Watcher, plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.synthetic.weeks import generate_week

# The most stable option is found before the budget starts, within this time.
ANCHOR_SECONDS = 4
WARM_UP_SECONDS = 0.2
# A scenario goes on from the cheapest option that lies no further than this from the most stable one.
ACCEPTED = {"changes": NEAR_CHANGES, "drivers": 2}


class Standing(NamedTuple):
    """A scratch memory: a week's plan, after the events so far."""

    situation: Situation
    timetable: Timetable
    total: float


class Player(NamedTuple):
    """What steers a search."""

    steering: Policy | str  # a policy, or the name of a rule, which goes with the hand-made ranking
    rehearsal: Rehearsal | None = None


@dataclass(frozen=True)
class Episode:
    standing: Standing
    event: Event
    player: Player
    seconds: float
    seed: int = 0
    by: Measure = "changes"
    training: bool = False

    def problem(self) -> Problem:
        situation, timetable, _ = self.standing
        return recovery_problem(apply_event(situation, self.event, timetable), timetable, by=self.by)


class Played(NamedTuple):
    problem: Problem
    front: Front
    decisions: list[Decision]
    notes: Notes
    anchor_seconds: float
    search_seconds: float


class Outcome(NamedTuple):
    points: list[tuple[int, float]]  # distance and total
    box: Box
    gap: float  # see `mean_gap`
    decisions: list[Decision]  # the paper's agent's
    notes: Notes  # the engine's, in training
    standing: Standing  # once the cheapest option near the most stable one is accepted

    @property
    def reward(self) -> float:
        rewards = [step.reward for step in self.decisions]
        return sum(rewards or (choice.saving_per_second**0.5 for choice in self.notes.choices))


class _SearchClock(Clock, Watcher):
    """Starts below zero, and jumps to zero when the search for the most stable option is over."""

    def __init__(self) -> None:
        super().__init__()
        self.anchor_seconds: float = ANCHOR_SECONDS

    def now(self) -> float:
        return super().now() - self.anchor_seconds

    def on_proof_over(self) -> None:
        self.anchor_seconds = super().now()


def play(episode: Episode) -> Played:
    warm_up()
    problem, (steering, rehearsal), notes = episode.problem(), episode.player, Notes()
    ranking, decisions = hand_made(), list[Decision]()
    if isinstance(steering, str):
        strategy = named_strategy(steering)
    elif steering.agent == RANKING:
        strategy, ranking = named_strategy("gap"), steering.ranking
    else:
        strategy = agent = steering.paper_agent(brief(episode.event, episode.standing.total), episode.seed)
        decisions = agent.decisions
    known = rehearsal or Rehearsal()
    experience = Experience(
        ranking, lambda: known, notes if episode.training else None, bool(known.patches.route_counts)
    )
    clock, settings = _SearchClock(), EngineSettings(threads=1, seed=episode.seed, experience=experience)
    front = search_front(problem, strategy, settings, Budget(episode.seconds, clock), clock)
    return Played(problem, front, decisions, notes, clock.anchor_seconds, clock.now())


def run_episode(episode: Episode) -> Outcome:
    played = play(episode)
    front, farthest = played.front, played.front.points[0].distance + ACCEPTED[episode.by]
    accepted = [point for point in front.points if point.distance <= farthest][-1]
    return Outcome(
        [(point.distance, point.total) for point in front.points],
        box_of(front).trimmed(front.points[-1].total),
        mean_gap(front, episode.by),
        played.decisions,
        played.notes,
        Standing(played.problem.situation, accepted.timetable, accepted.total),
    )


def box_of(front: Front) -> Box:
    anchor = front.points[0]
    return Box(anchor.distance, front.k_max, front.lower_bound, anchor.total)


def mean_gap(front: Front, by: Measure) -> float:
    """In money, between option and bound: over the cheapest options within the radii that `missed` uses."""
    radii = (front.points[0].distance + step for step in STEPS[by])
    options = ([point for point in front.points if point.distance <= radius][-1] for radius in radii)
    return fmean(option.total - option.bound for option in options)


def plan_afresh(week: Week, seconds: float) -> Standing:
    warm_up()
    return _plan(week, seconds)


def _plan(week: Week, seconds: float) -> Standing:
    situation = undisturbed(week)
    best = plan_week(Problem(situation), EngineSettings(threads=1), Budget(seconds))
    return Standing(situation, best.timetable, best.total)


@cache
def warm_up() -> None:
    """Load or compile the kernels, so that a process's first episode has as much time as the others."""
    standing = _plan(generate_week("tiny"), WARM_UP_SECONDS)
    [event] = generate_events(standing.situation.week, standing.timetable, count=1)
    problem = Episode(standing, event, Player("grid"), WARM_UP_SECONDS).problem()
    search_front(problem, named_strategy("grid"), EngineSettings(threads=1), Budget(WARM_UP_SECONDS))
