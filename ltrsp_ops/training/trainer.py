"""Train a policy, judge it against the one in use, and store it."""

import time
from pathlib import Path

from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.errors import AlreadyRunningError
from ltrsp_ops.files import private_folder
from ltrsp_ops.learning.in_use import policy_in_use, rehearsal_of, steering_policy
from ltrsp_ops.learning.policy import STEERING, Policy
from ltrsp_ops.learning.policy_files import StoredPolicy, stem_of, store_policy
from ltrsp_ops.locks import locked
from ltrsp_ops.training.checkpoint import resume
from ltrsp_ops.training.episode import Player
from ltrsp_ops.training.epochs import run_epochs
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener, TrainingJob
from ltrsp_ops.training.validation import has_won, judge, play_matches

WITHOUT_TORCH = (
    "PyTorch is not installed, so the steering is left as it is, and a week is only rehearsed. "
    "In a checkout of ltrsp, run: pip install '.[train]'"
)


def train(job: TrainingJob, folder: Path, workers: Workers, listener: Listener) -> StoredPolicy:
    """The new policy is kept either way, but adopted only if it beats the one in use."""
    stem = stem_of(job.week)
    subject = f"week {job.week}" if job.week else "the general policy"
    running = AlreadyRunningError(f"Another process is already training {subject}.")
    with locked(private_folder(folder) / f".{stem}.lock", otherwise=running):
        checkpoint = folder / f".{stem}.{job.settings.agent}.checkpoint"
        if job.left_out:
            listener.on_notice(WITHOUT_TORCH)
        policy, rehearsal = _learn(job, checkpoint, workers, listener)
        stored = store_policy(folder, _judged(job, policy, rehearsal, folder, workers, listener), rehearsal)
        checkpoint.unlink(missing_ok=True)
        return stored


def _learn(job: TrainingJob, path: Path, workers: Workers, listener: Listener) -> tuple[Policy, PatchBook]:
    saved, learner = resume(path, job, listener)
    began, epochs = time.monotonic() - saved.seconds, job.settings.epochs
    to_run = sorted(set(range(epochs)) - {epoch.number for epoch in saved.curve})
    listener.on_stage("training", len(saved.curve), epochs)
    for epoch in run_epochs(job, learner, to_run, workers):
        progress = {"curve": (*saved.curve, epoch), "seconds": time.monotonic() - began}
        saved = saved.model_copy(update=progress | {"learner": learner.state()})
        saved.save(path)
        listener.on_epoch(epoch)
        listener.on_stage("training", len(saved.curve), epochs)
    curve = tuple(sorted(saved.curve, key=lambda epoch: epoch.number))
    rehearsal = learner.rehearsal()
    routes = len(rehearsal.owners)
    results = {"curve": curve, "training_seconds": saved.seconds, "rehearsed_routes": routes}
    return job.policy(learner).model_copy(update=results), rehearsal


def _judged(
    job: TrainingJob, policy: Policy, rehearsal: PatchBook, folder: Path, workers: Workers, listener: Listener
) -> Policy:
    began = time.monotonic()
    present, warnings = policy_in_use(folder, job.week)
    rival = Player(present.policy, rehearsal_of(present, warnings.append))
    for warning in warnings:
        listener.on_notice(warning)
    players, in_use = [rival, Player(policy, rehearsal)], steering_policy(present.policy)
    untuned = policy.model_copy(update={"weights": in_use.weights, "steers_by": in_use.steers_by})
    if job.left_out:
        policy, players = untuned, [rival, Player(untuned, rehearsal)]
    elif policy.agent == STEERING and policy.rehearsed_routes:
        # The tuning has a match of its own, so that it gets no credit for what the rehearsal won.
        players.append(Player(untuned, rehearsal))
    rivals, own, *plain = play_matches(job, players, present.name, workers, listener)
    if plain:
        tuning = judge(own, plain[0], present.name)
        own, policy = (own, policy) if has_won(tuning) else (plain[0], untuned)
        policy = policy.model_copy(update={"tuning": tuning})
    validation = judge(own, rivals, present.name)
    seconds = round(policy.training_seconds + time.monotonic() - began, 1)
    return policy.model_copy(
        update={"validation": validation, "adopted": has_won(validation), "training_seconds": seconds}
    )
