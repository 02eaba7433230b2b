"""What a study found: means by strategy, and Wilcoxon signed-rank tests paired by week."""

from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from scipy.stats import wilcoxon

from ltrsp_ops.study.design import WEEKLY
from ltrsp_ops.study.metrics import METRICS, Means, Scored, mean_of, means_by_week, score_runs
from ltrsp_ops.study.trial import Run


class Comparison(NamedTuple):
    metric: str
    strategy: str
    rival: str
    weeks: int
    weeks_higher: int
    weeks_lower: int
    mean_difference: float
    p_value: float  # two-sided


class Findings(NamedTuple):
    runs: list[Scored]
    weeks: dict[str, dict[str, Means]]  # by strategy, then size
    general: dict[str, Means]  # by strategy, over all the weeks
    weekly: dict[str, Means]  # by strategy, over the weeks that had policies of their own
    comparisons: list[Comparison]
    events_left_out: int
    plans_rejected: int

    def summary(self) -> dict[str, object]:
        return {
            "all_weeks": self.general,
            "weekly": self.weekly,
            "wilcoxon": [comparison._asdict() for comparison in self.comparisons],
            "events_left_out": self.events_left_out,
            "plans_rejected": self.plans_rejected,
        }


def find(runs: list[Run]) -> Findings:
    scored, left_out = score_runs(runs)
    weeks = means_by_week(scored)
    trained = {run.size for run in scored if run.strategy.endswith(WEEKLY)}
    general = {name: mean_of(sizes.values()) for name, sizes in weeks.items() if not name.endswith(WEEKLY)}
    weekly = {name: mean_of(sizes[size] for size in trained) for name, sizes in weeks.items() if trained}
    comparisons = [
        _compare(metric, strategy, rival, weeks)
        for metric in METRICS
        for rival, strategy in combinations(weeks, 2)
    ]
    return Findings(scored, weeks, general, weekly, comparisons, left_out, sum(run.rejected for run in runs))


def _compare(metric: str, strategy: str, rival: str, weeks: dict[str, dict[str, Means]]) -> Comparison:
    ours, theirs = weeks[strategy], weeks[rival]
    # Rounded, so that weeks which differ only by arithmetic count as ties.
    differences = [round(ours[size][metric] - theirs[size][metric], 9) for size in ours if size in theirs]
    untied = [difference for difference in differences if difference]
    higher = sum(difference > 0 for difference in untied)
    p_value = float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0
    return Comparison(
        metric, strategy, rival, len(differences), higher, len(untied) - higher, fmean(differences), p_value
    )
