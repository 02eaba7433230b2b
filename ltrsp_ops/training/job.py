"""What one run of training is asked to do, and how it reports back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.learning.policy import PAPER, STEERING, Epoch, Policy, StoredSettings, Weights
from ltrsp_ops.learning.policy_files import StoredPolicy
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.settings.training import TrainingSettings
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.training.drills import drills, severe_events
from ltrsp_ops.training.episode import Episode, Outcome, Standing, run_episode
from ltrsp_ops.training.extras import is_installed, require
from ltrsp_ops.training.rehearsing import RehearsingLearner

SCENARIO, DRILLS, SEVERE = "scenario", "drills", "severe events"
# Each week's epochs are of these kinds and measures, in turn. Most of a desk's menus go by drivers.
WEEK_KINDS = DRILLS, SEVERE, SCENARIO, SEVERE, DRILLS, SEVERE, SCENARIO
WEEK_MEASURES: tuple[Measure, ...] = ("drivers", "drivers", "drivers", "drivers", "changes")
GENERAL_KINDS = SCENARIO, SEVERE, SEVERE
GENERAL_MEASURES: tuple[Measure, ...] = ("changes", "drivers")


class Learner(Protocol):
    def weights(self) -> Weights: ...

    def rehearsal(self) -> PatchBook: ...

    def nudge(self, seed: int) -> Weights:
        """A random step in the weights, to try both ways. Empty if the agent explores by its own choices."""

    def learn(self, outcome: Outcome) -> None:
        """Update from one finished episode."""

    def state(self) -> dict[str, Any]:
        """As JSON."""

    def restore(self, state: dict[str, Any]) -> None: ...


class Listener:
    """Hears how training or the study is going."""

    def on_stage(self, stage: str, done: int, total: int) -> None: ...

    def on_epoch(self, epoch: Epoch) -> None: ...

    def on_notice(self, notice: str) -> None: ...


@dataclass(frozen=True)
class TrainingJob:
    week: str | None  # None trains a general policy
    weeks: tuple[Standing, ...]  # the epochs take these in turn
    settings: TrainingSettings
    laws: EventLaws = field(default_factory=EventLaws)
    seed: int = 0
    start: StoredPolicy | None = None  # whose steering is tuned
    run: Callable[[Episode], Outcome] = run_episode

    @property
    def week_ids(self) -> tuple[str, ...]:
        return tuple(standing.situation.week.id for standing in self.weeks)

    def scenario(self, purpose: str, number: int, count: int) -> tuple[Standing, list[Event]]:
        """Each purpose has seeds of its own, so no event serves both training and its judgement."""
        standing, seed = self.weeks[number % len(self.weeks)], f"{purpose}-{self.seed}-{number}"
        week = standing.situation.week
        return standing, generate_events(week, standing.timetable, seed=seed, count=count, laws=self.laws)

    def epoch(self, number: int) -> tuple[Standing, list[Event]]:
        lap, place = divmod(number, len(self.weeks))
        standing, count, seed = self.weeks[place], self.settings.events, f"drill-{self.seed}-{number}"
        events = []
        if self.kind(number) == DRILLS:
            events = drills(standing, seed, count, self.laws)
        elif self.kind(number) == SEVERE:
            first = count * sum(self.kind(earlier * len(self.weeks)) == SEVERE for earlier in range(lap))
            events = severe_events(standing, seed, range(first, first + count))
        return (standing, events) if events else self.scenario("train", number, count)

    def kind(self, epoch: int) -> str:
        """Only a scenario's events follow one another. The others each strike the weekly plan."""
        if self.settings.agent == PAPER:
            return SCENARIO
        kinds = WEEK_KINDS if self.week else GENERAL_KINDS
        return kinds[epoch // len(self.weeks) % len(kinds)]

    def measure(self, number: int) -> Measure:
        """`paper` knows only changes."""
        measures = WEEK_MEASURES if self.week else GENERAL_MEASURES
        return (
            "changes" if self.settings.agent == PAPER else measures[number // len(self.weeks) % len(measures)]
        )

    @property
    def left_out(self) -> str | None:
        return STEERING if self.settings.agent == STEERING and not is_installed("torch") else None

    def learner(self) -> Learner:
        if self.settings.agent == PAPER:
            require("torch", "train", "Training the agent `paper`")
            from ltrsp_ops.training.reinforce import Reinforce

            return Reinforce(self.settings.paper, self.seed)
        start = self.start.policy.weights if self.start else {}
        return RehearsingLearner(start, rehearses=bool(self.week), has_torch=not self.left_out)

    def policy(self, learner: Learner) -> Policy:
        return Policy(
            week=self.week,
            seed=self.seed,
            settings=StoredSettings(**dict(self.settings)),
            laws=self.laws,
            trained_on=self.week_ids,
            started_from=self.start.name if self.start else None,
            left_out=self.left_out,
            weights=learner.weights(),
        )
