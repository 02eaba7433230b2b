"""What to train on: a stored week, or generated weeks for a general policy."""

from dataclasses import replace
from pathlib import Path

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.errors import InputError
from ltrsp_ops.learning.policy import STEERING
from ltrsp_ops.learning.policy_files import StoredPolicy, policy_files, read_policies, shipped_policy, stem_of
from ltrsp_ops.synthetic.sizes import find_sizes
from ltrsp_ops.synthetic.weeks import generate_week
from ltrsp_ops.training.episode import Standing
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener, TrainingJob
from ltrsp_ops.training.planned_weeks import planned_weeks

# Added to the seed, to keep these weeks apart from those of `generate` and of the study.
GENERAL_WEEK_SEED = 101


def for_stored_week(job: TrainingJob, logbook: Logbook, folder: Path) -> TrainingJob:
    """Scenarios start from the last plan made before any real event."""
    version = [version for version in logbook.versions if not version.answers][-1]
    return for_week(
        job, Standing(undisturbed(logbook.week), version.timetable, version.figures.total), folder
    )


def for_week(job: TrainingJob, standing: Standing, folder: Path | None) -> TrainingJob:
    week = standing.situation.week.id
    start = starting_point(folder, week) if job.settings.agent == STEERING else None
    return replace(job, week=week, weeks=(standing,), start=start)


def starting_point(folder: Path | None, week: str) -> StoredPolicy:
    """The week's own steering, else the one adopted last for any week, else the one shipped."""
    paths = []
    if folder:
        by_age = sorted(policy_files(folder), key=lambda path: -path.lstat().st_mtime)
        paths = [*policy_files(folder, stem_of(week)), *by_age]
    usable = (found for path in paths for found in read_policies([path])[0] if found.policy.adopted)
    return next((found for found in usable if found.policy.agent == STEERING), None) or shipped_policy(
        STEERING
    )


def general_weeks(
    sizes: str, seed: int, plan_seconds: float, folder: Path, workers: Workers, listener: Listener
) -> tuple[Standing, ...]:
    weeks = [generate_week(size, GENERAL_WEEK_SEED + seed) for size in find_sizes(sizes)]
    if not weeks:
        raise InputError("--general needs the sizes of the weeks to train on, such as W3,W18 or all.")
    return tuple(planned_weeks(weeks, folder / "weeks", plan_seconds, workers, listener))
