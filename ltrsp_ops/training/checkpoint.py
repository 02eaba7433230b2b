"""The state of an unfinished training, kept so that it goes on after a kill."""

import hashlib
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ltrsp_ops.domain.record import Amount, Record
from ltrsp_ops.files import write_atomically
from ltrsp_ops.learning.policy import Epoch
from ltrsp_ops.training.course import Course, Learner, Onlooker


class Checkpoint(Record):
    format: Literal[1] = 1
    course: str  # a digest of the weeks, seed and settings
    curve: tuple[Epoch, ...] = ()
    seconds: Amount = 0
    learner: dict[str, Any] = Field(default_factory=dict)

    def save(self, path: Path) -> None:
        write_atomically(path, self.model_dump_json())


def resume(path: Path, course: Course, onlooker: Onlooker) -> tuple[Checkpoint, Learner]:
    """From the start, unless the file holds a sound checkpoint of the same course."""
    fresh, learner = Checkpoint(course=_digest(course)), course.learner()
    if not path.exists():
        return fresh, learner
    try:
        saved = Checkpoint.model_validate_json(path.read_bytes())
        if saved.course != fresh.course:
            onlooker.on_notice("An unfinished training had other data or settings: starting afresh.")
            return fresh, learner
        learner.restore(saved.learner)
        course.policy(learner)
    except (ValueError, LookupError, TypeError, RuntimeError):
        onlooker.on_notice(f"The checkpoint {path} is damaged: starting afresh.")
        return fresh, course.learner()
    onlooker.on_notice(f"Resuming after {len(saved.curve)} of {course.settings.epochs} epochs.")
    curve = tuple(epoch for epoch in saved.curve if epoch.number < course.settings.epochs)
    return saved.model_copy(update={"curve": curve}), learner


def _digest(course: Course) -> str:
    """Leaves out the number of epochs and of validation events, which may change on the way."""
    parts = [
        *(standing.situation.week.model_dump_json() for standing in course.weeks),
        course.settings.model_dump_json(exclude={"epochs", "validation_events"}),
        course.laws.model_dump_json(),
        repr((course.seed, course.start and course.start.policy.matrix)),
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()
