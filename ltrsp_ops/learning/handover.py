"""The strategy `learned` with the paper's agent: it steers a part of the search, and the rule `gap` the rest.

Every radius of the ladder gets a probe first, since a policy may neglect some for good. The rule also ends
the search: a policy does not know when the rest is too little to wait for.

The agent knows only fronts by changes.
"""

from dataclasses import dataclass

from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.gaps import ladder
from ltrsp_ops.search.exploration import Exploration, Probe, Strategy
from ltrsp_ops.search.strategies.gap import WidestGap, probe_seconds, widest_gap

POLICY_SHARE = 0.1


@dataclass(frozen=True)
class Handover:
    agent: Strategy
    trained_seconds: float  # the budget of each event in the agent's training

    def explore(self, exploration: Exploration) -> None:
        budget, archive = exploration.budget, exploration.archive
        if exploration.problem.by == "changes":
            for radius in ladder(exploration.problem, exploration.k_min):
                is_new = radius not in archive.seconds and radius not in exploration.tried
                if is_new and not budget.spent and archive.material_gap(radius):
                    exploration.probe(radius, seconds=probe_seconds(budget))
            seconds = min(self.trained_seconds, POLICY_SHARE * budget.deadline)
            self.agent.explore(_Steered(exploration, budget.at_most(seconds)))
        WidestGap().explore(exploration)


class _Steered(Exploration):
    """The same search on a shorter budget, which also ends when no material gap is left."""

    def __init__(self, whole: Exploration, budget: Budget) -> None:
        super().__init__(whole.engine, whole.problem, budget)
        self.probes = whole.probes

    def probe(self, radius: int, *, seconds: float | None = None, again: bool = False) -> Probe:
        probe = super().probe(radius, seconds=seconds, again=again)
        if widest_gap(self, self.probe_seconds) is None:
            self.budget = self.budget.at_most(0)
        return probe
