"""Train a policy, judge it against the one in use, and shelve it."""

import time
from pathlib import Path

from ltrsp_ops.learning.in_use import policy_in_use
from ltrsp_ops.learning.policy import Policy
from ltrsp_ops.learning.shelf import Shelved, shelve, stem_of
from ltrsp_ops.training.checkpoint import resume
from ltrsp_ops.training.course import Course, Onlooker
from ltrsp_ops.training.epochs import run_epochs
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.lock import alone
from ltrsp_ops.training.validation import validate


def train(course: Course, folder: Path, workers: Workers, onlooker: Onlooker) -> Shelved:
    """The new policy is kept either way, but adopted only if it does no worse than the one in use."""
    stem = stem_of(course.week)
    subject = f"week {course.week}" if course.week else "the general policy"
    with alone(folder / f".{stem}.lock", f"Another process is already training {subject}."):
        checkpoint = folder / f".{stem}.{course.settings.agent}.checkpoint"
        policy = _judged(course, _learn(course, checkpoint, workers, onlooker), folder, workers, onlooker)
        shelved = shelve(folder, policy)
        checkpoint.unlink(missing_ok=True)
        return shelved


def _learn(course: Course, path: Path, workers: Workers, onlooker: Onlooker) -> Policy:
    saved, learner = resume(path, course, onlooker)
    began, epochs = time.monotonic() - saved.seconds, course.settings.epochs
    to_run = sorted(set(range(epochs)) - {epoch.number for epoch in saved.curve})
    onlooker.on_stage("training", len(saved.curve), epochs)
    for epoch in run_epochs(course, learner, to_run, workers):
        progress = {"curve": (*saved.curve, epoch), "seconds": time.monotonic() - began}
        saved = saved.model_copy(update=progress | {"learner": learner.state()})
        saved.save(path)
        onlooker.on_epoch(epoch)
        onlooker.on_stage("training", len(saved.curve), epochs)
    curve = tuple(sorted(saved.curve, key=lambda epoch: epoch.number))
    return course.policy(learner).model_copy(update={"curve": curve, "training_seconds": saved.seconds})


def _judged(course: Course, policy: Policy, folder: Path, workers: Workers, onlooker: Onlooker) -> Policy:
    began = time.monotonic()
    present = policy_in_use(folder, course.week)
    for warning in present.warnings:
        onlooker.on_notice(warning)
    validation = validate(course, policy, Shelved(present.path, present.policy), workers, onlooker)
    seconds = round(policy.training_seconds + time.monotonic() - began, 1)
    adopted = validation.score >= validation.rival_score
    return policy.model_copy(
        update={"validation": validation, "adopted": adopted, "training_seconds": seconds}
    )
