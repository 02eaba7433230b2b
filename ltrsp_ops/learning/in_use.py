"""Which policy a week's recoveries use: its own, else a general one trained here, else the one shipped."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.domain.events import Event
from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.patch_book import PatchBook
from ltrsp_ops.engine.steering import AdaptiveRule, Steering
from ltrsp_ops.errors import InputError
from ltrsp_ops.learning.paper_agent import brief
from ltrsp_ops.learning.policy import PAPER, STEERING, Policy
from ltrsp_ops.learning.policy_files import StoredPolicy, policy_files, read_policy, shipped_policy, stem_of
from ltrsp_ops.learning.rehearsal_file import read_rehearsal, rehearsal_path
from ltrsp_ops.learning.steering_policy import LearnedSteering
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
            if stored.policy.adopted and (stored.policy.rehearsed_routes or not stored.policy.is_retired):
                return InUse(stored, warnings)
    return InUse(shipped_policy(STEERING), warnings)


def rehearsal_of(stored: StoredPolicy, warn: Callable[[str], None]) -> PatchBook:
    """An empty one if the policy has none, or its file cannot be used."""
    if stored.policy.rehearsed_routes:
        try:
            return read_rehearsal(rehearsal_path(stored.path))
        except InputError as error:
            warn(f"{error} Searches go on without it: run `ltrsp train` again.")
    return PatchBook()


def steering_policy(policy: Policy) -> Policy:
    """Another agent's policy leaves the turns of a search to the shipped one."""
    return policy if policy.agent == STEERING else shipped_policy(STEERING).policy


def steering_of(policy: Policy, event: Event | None, by: Measure) -> Steering:
    own = steering_policy(policy)
    is_steered = by in own.steers_by and policy.agent != PAPER  # that agent chooses radii, and no operators
    return LearnedSteering(own.weights, event) if is_steered else AdaptiveRule()


def experience_of(
    stored: StoredPolicy, event: Event | None, by: Measure, warn: Callable[[str], None]
) -> Experience:
    rehearsal = cache(lambda: rehearsal_of(stored, warn)) if stored.policy.rehearsed_routes else None
    return Experience(lambda: steering_of(stored.policy, event, by), rehearsal)


def learned_strategy(
    policy: Policy, event: Event | None, reference_total: float, by: Measure, seed: int = 0
) -> Strategy:
    """What chooses the radii of one recovery. The paper's agent knows only radii in changes."""
    if policy.agent == PAPER and by == "changes":
        return policy.paper_agent(brief(event, reference_total), seed)
    return Adaptive()
