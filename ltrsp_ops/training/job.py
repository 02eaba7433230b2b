"""What one run of training is asked to do, and how it reports back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.engine.experience import Rehearsal
from ltrsp_ops.engine.ranking import hand_made
from ltrsp_ops.learning.policy import PAPER, RANKING, Epoch, Policy, Weights
from ltrsp_ops.learning.policy_files import StoredPolicy
from ltrsp_ops.settings.events import EventLaws
from ltrsp_ops.settings.training import TrainingSettings
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.training.drills import drills
from ltrsp_ops.training.episode import Episode, Outcome, Standing, run_episode
from ltrsp_ops.training.extras import is_installed, require
from ltrsp_ops.training.rehearsing import RehearsingLearner

# This share of the epochs, the first ones, get so many times the budget.
LONG_SHARE, LONG_BUDGETS = 0.25, 2


class Learner(Protocol):
    def weights(self) -> Weights: ...

    def rehearsal(self) -> Rehearsal: ...

    def learn(self, outcome: Outcome, *, is_long: bool) -> None:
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
    start: StoredPolicy | None = None  # a ranking to start from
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
        standing, count = self.weeks[0], self.settings.events
        events = self.is_drill(number) and drills(standing, f"drill-{self.seed}-{number}", count, self.laws)
        return (standing, events) if events else self.scenario("train", number, count)

    def is_drill(self, epoch: int) -> bool:
        """A week's training has two epochs of drills after every two scenarios."""
        return self.settings.agent == RANKING and self.week is not None and epoch % 4 >= 2

    def measure(self, number: int) -> Measure:
        """Each week's scenarios go by changes and by drivers in turn. `paper` knows only changes."""
        is_by_drivers = self.settings.agent == RANKING and number // len(self.weeks) % 2
        return "drivers" if is_by_drivers else "changes"

    def is_long(self, epoch: int) -> bool:
        """Whether its searches are the long ones, whose choices the ranking imitates."""
        return self.settings.agent == RANKING and epoch < LONG_SHARE * self.settings.epochs

    @property
    def left_out(self) -> str | None:
        return RANKING if self.settings.agent == RANKING and not is_installed("torch") else None

    def learner(self) -> Learner:
        if self.settings.agent == PAPER:
            require("torch", "train", "Training the agent `paper`")
            from ltrsp_ops.training.reinforce import Reinforce

            return Reinforce(self.settings.paper, self.seed)
        start = self.start.policy.ranking if self.start else hand_made()
        return RehearsingLearner(start, self.seed, rehearses=bool(self.week), has_torch=not self.left_out)

    def policy(self, learner: Learner) -> Policy:
        return Policy(
            week=self.week,
            seed=self.seed,
            settings=self.settings,
            laws=self.laws,
            trained_on=self.week_ids,
            started_from=self.start.name if self.start else None,
            left_out=self.left_out,
            weights=learner.weights(),
        )
