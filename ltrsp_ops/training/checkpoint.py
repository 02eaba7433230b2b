"""The state of an unfinished training, kept so that it goes on after a kill."""

import hashlib
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, Record
from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy import Epoch
from ltrsp_ops.training.job import Learner, Listener, TrainingJob


class Checkpoint(Record):
    format: Literal[1] = 1
    job: str  # a digest of the weeks, seed and settings
    curve: tuple[Epoch, ...] = ()
    seconds: Amount = 0
    learner: dict[str, Any] = Field(default_factory=dict)

    def save(self, path: Path) -> None:
        write_atomically(path, self.model_dump_json())


def resume(path: Path, job: TrainingJob, listener: Listener) -> tuple[Checkpoint, Learner]:
    """From the start, unless the file holds a sound checkpoint of the same job."""
    fresh, learner = Checkpoint(job=_digest(job)), job.learner()
    if not path.exists():
        return fresh, learner
    try:
        saved = Checkpoint.model_validate_json(path.read_bytes())
        if saved.job != fresh.job:
            listener.on_notice("An unfinished training had other data or settings: starting afresh.")
            return fresh, learner
        learner.restore(saved.learner)
        job.policy(learner)
    except (ValueError, LookupError, TypeError, RuntimeError):
        listener.on_notice(f"The checkpoint {path} is damaged: starting afresh.")
        return fresh, job.learner()
    listener.on_notice(f"Resuming after {len(saved.curve)} of {job.settings.epochs} epochs.")
    curve = tuple(epoch for epoch in saved.curve if epoch.number < job.settings.epochs)
    return saved.model_copy(update={"curve": curve}), learner


def _digest(job: TrainingJob) -> str:
    """Leaves out the number of epochs and of validation events, which may change on the way."""
    parts = [
        *(standing.situation.week.model_dump_json() for standing in job.weeks),
        job.settings.model_dump_json(exclude={"epochs", "validation_events"}),
        job.laws.model_dump_json(),
        repr((job.seed, job.start and job.start.policy.weights)),
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()
