"""Which policy a week's recoveries use: its own, else a general one trained here, else the one shipped."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.domain.events import Event
from ltrsp_ops.engine.experience import Experience, Rehearsal
from ltrsp_ops.errors import InputError
from ltrsp_ops.learning.paper_agent import brief
from ltrsp_ops.learning.policy import RANKING, Policy
from ltrsp_ops.learning.policy_files import StoredPolicy, policy_files, read_policy, shipped_policy, stem_of
from ltrsp_ops.learning.rehearsal_file import read_rehearsal, rehearsal_path
from ltrsp_ops.search.exploration import Strategy
from ltrsp_ops.search.strategies.adaptive import Adaptive


class InUse(NamedTuple):
    stored: StoredPolicy
    warnings: list[str]  # one for each damaged file that would have come first


def policy_in_use(folder: Path, week_id: str | None) -> InUse:
    """With no week, the general policy."""
    warnings = []
    for week in dict.fromkeys((week_id, None)):
        for path in policy_files(folder, stem_of(week)):
            try:
                stored = read_policy(path)
            except InputError as error:
                warnings.append(f"{error} It is skipped: delete it, or run `ltrsp train` again.")
                continue
            if stored.policy.adopted and not stored.policy.is_retired:
                return InUse(stored, warnings)
    return InUse(shipped_policy(RANKING), warnings)


def rehearsal_of(stored: StoredPolicy, warn: Callable[[str], None]) -> Rehearsal:
    """An empty one if the policy has none, or its file cannot be used."""
    if stored.policy.rehearsed_routes:
        try:
            return read_rehearsal(rehearsal_path(stored.path))
        except InputError as error:
            warn(f"{error} Searches go on without it: run `ltrsp train` again.")
    return Rehearsal()


def experience_of(stored: StoredPolicy, warn: Callable[[str], None]) -> Experience:
    rehearsal = cache(lambda: rehearsal_of(stored, warn))
    return Experience(rehearsal=rehearsal, has_patches=stored.policy.rehearsed_routes > 0)


def learned_strategy(policy: Policy, event: Event | None, reference_total: float, seed: int = 0) -> Strategy:
    """What chooses the radii of one recovery."""
    if policy.agent == RANKING:
        return Adaptive()
    return policy.paper_agent(brief(event, reference_total), seed)
