"""What a study found: means by strategy, and Wilcoxon signed-rank tests paired by week and by event."""

from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from scipy.stats import wilcoxon

from ltrsp_ops.study.design import LONG, WEEKLY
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
    p_value: float  # two-sided, like the last
    events: int
    events_higher: int
    events_lower: int
    p_value_by_event: float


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
    trained = {run.size for run in scored if WEEKLY in run.strategy}
    general = {name: mean_of(sizes.values()) for name, sizes in weeks.items() if WEEKLY not in name}
    weekly = {
        name: mean_of(sizes[size] for size in trained)
        for name, sizes in weeks.items()
        if trained and trained <= sizes.keys()
    }
    events: dict[str, dict[str, Means]] = {name: {} for name in weeks}
    for run in scored:
        events[run.strategy][f"{run.size} {run.event}"] = run.metrics
    comparisons = [
        _compare(metric, strategy, rival, weeks, events)
        for metric in METRICS
        for rival, strategy in combinations(weeks, 2)
        if strategy.endswith(LONG) == rival.endswith(LONG) and weeks[strategy].keys() & weeks[rival].keys()
    ]
    return Findings(scored, weeks, general, weekly, comparisons, left_out, sum(run.rejected for run in runs))


def _compare(metric: str, strategy: str, rival: str, *groupings: dict[str, dict[str, Means]]) -> Comparison:
    # Rounded, so that pairs which differ only by arithmetic count as ties.
    by_week, by_event = (
        [
            round(means[metric] - groups[rival][key][metric], 9)
            for key, means in groups[strategy].items()
            if key in groups[rival]
        ]
        for groups in groupings
    )
    weeks, higher, lower, p_value = _test(by_week)
    return Comparison(
        metric, strategy, rival, weeks, higher, lower, fmean(by_week), p_value, *_test(by_event)
    )


def _test(differences: list[float]) -> tuple[int, int, int, float]:
    untied = [difference for difference in differences if difference]
    higher = sum(difference > 0 for difference in untied)
    p_value = float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0
    return len(differences), higher, len(untied) - higher, p_value
