"""The training loop. Each epoch is a chain of events or drills, and each worker runs one at a time."""

import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from statistics import fmean

from ltrsp_ops.domain.events import Event
from ltrsp_ops.learning.hypervolume import front_score
from ltrsp_ops.learning.policy import PAPER, Epoch
from ltrsp_ops.training.episode import Episode, Outcome, Player, Standing
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import DRILLS, SCENARIO, Learner, TrainingJob
from ltrsp_ops.training.pairs import run_pair


@dataclass
class _Chain:
    number: int
    standing: Standing
    coming: list[Event]
    outcomes: list[Outcome] = field(default_factory=list)

    def summary(self) -> Epoch:
        return Epoch(
            number=self.number,
            reward=fmean(outcome.reward for outcome in self.outcomes),
            plans=fmean(len(outcome.points) for outcome in self.outcomes),
            score=fmean(front_score(outcome.points, outcome.box) for outcome in self.outcomes),
        )


def run_epochs(
    job: TrainingJob, learner: Learner, numbers: Iterable[int], workers: Workers
) -> Iterator[Epoch]:
    """Update the learner after each episode, and yield each epoch as it ends."""
    untrained = job.policy(job.learner())
    waiting = (_Chain(number, *job.epoch(number)) for number in numbers)
    running: dict[Future[Outcome], _Chain] = {}

    def is_observed(chain: _Chain) -> bool:
        return job.settings.agent == PAPER and chain.number == 0

    def go_on(chain: _Chain | None) -> None:
        if chain:
            event = chain.coming.pop(0)
            player = Player(untrained if is_observed(chain) else job.policy(learner), learner.rehearsal())
            seed, by = zlib.crc32(event.id.encode()) >> 1, job.measure(chain.number)
            episode = Episode(
                chain.standing,
                event,
                player,
                job.settings.budget,
                seed,
                by,
                True,
                job.settings.agent == PAPER,
            )
            # Any steering finds a drill's few savings.
            nudge = {} if job.kind(chain.number) == DRILLS else learner.nudge(seed)
            running[workers.executor.submit(run_pair, job.run, episode, nudge)] = chain

    for _ in range(workers.slots):
        go_on(next(waiting, None))
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            chain, outcome = running.pop(future), future.result()
            chain.standing = outcome.standing if job.kind(chain.number) == SCENARIO else chain.standing
            chain.outcomes.append(outcome)
            if not is_observed(chain):
                learner.learn(outcome)
            ended = not chain.coming
            go_on(next(waiting, None) if ended else chain)
            if ended:
                yield chain.summary()
