"""Which policy a week's recoveries use: its own, else a general one trained here, else the one shipped."""

from pathlib import Path
from typing import NamedTuple

from ltrsp_ops.domain.events import Event
from ltrsp_ops.errors import InputError
from ltrsp_ops.learning.agent import brief
from ltrsp_ops.learning.policy import Policy
from ltrsp_ops.learning.shelf import Shelved, policy_files, read_policy, shipped_policy, stem_of
from ltrsp_ops.search.exploration import Strategy

SHIPPED_AGENT = "payoff"


class InUse(NamedTuple):
    path: Path
    policy: Policy
    warnings: list[str]  # one for each damaged file that would have come first

    @property
    def name(self) -> str:
        return Shelved(self.path, self.policy).name


def policy_in_use(folder: Path, week_id: str | None) -> InUse:
    """With no week, the general policy."""
    warnings = []
    for week in dict.fromkeys((week_id, None)):
        for path in policy_files(folder, stem_of(week)):
            try:
                policy = read_policy(path).policy
            except InputError as error:
                warnings.append(f"{error} It is skipped: delete it, or run `ltrsp train` again.")
                continue
            if policy.adopted:
                return InUse(path, policy, warnings)
    return InUse(*shipped_policy(SHIPPED_AGENT), warnings)


def learned_strategy(
    folder: Path, week_id: str, event: Event | None, reference_total: float, seed: int = 0
) -> tuple[Strategy, list[str]]:
    """The strategy for one recovery, and what the dispatcher should be told about it."""
    found = policy_in_use(folder, week_id)
    notices = list(found.warnings)
    if found.policy.week is None:
        notices.append(f"Week {week_id} has no policy of its own in use, so the search uses the general one.")
    return found.policy.start(brief(event, reference_total), seed), notices
