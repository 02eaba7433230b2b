"""The figures of each run, measured in the box that all runs of its event share."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from ltrsp_ops.learning.hypervolume import common_box, hypervolume
from ltrsp_ops.learning.missed import missed
from ltrsp_ops.study.trial import Run

METRICS = (
    "hypervolume",
    "hypervolume_near",
    "hit_rate",
    "plans_per_probe",
    "cost_deviation",
    "unmet_t",
    "proven_share",
    "plans",
    "seconds",
    "anchor_seconds",
    "missed",
    "gap",
    "regret",
)

Means = dict[str, float]


class Scored(NamedTuple):
    size: str
    event: str
    event_type: str
    strategy: str
    metrics: Means


def score_runs(runs: Iterable[Run]) -> tuple[list[Scored], int]:
    """Also counts the events left out because an unproven anchor gave their runs unequal trouble."""
    by_event: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in runs:
        by_event[run.key[:2]].append(run)
    comparable = [rivals for rivals in by_event.values() if len({run.trouble for run in rivals}) == 1]
    scored = [
        Scored(*run.key[:2], run.event_type, run.key[2], _measure(run, rivals))
        for rivals in comparable
        for run in rivals
    ]
    return scored, len(by_event) - len(comparable)


def means_by_week(scored: Iterable[Scored]) -> dict[str, dict[str, Means]]:
    """By strategy, then by size of week."""
    groups: dict[str, dict[str, list[Means]]] = defaultdict(lambda: defaultdict(list))
    for run in scored:
        groups[run.strategy][run.size].append(run.metrics)
    return {name: {size: mean_of(runs) for size, runs in weeks.items()} for name, weeks in groups.items()}


def mean_of(figures: Iterable[Means]) -> Means:
    rows = list(figures)
    return {metric: fmean(row[metric] for row in rows) for metric in METRICS}


def _measure(run: Run, rivals: list[Run]) -> Means:
    cheapest = min((cost for rival in rivals for _, cost in rival.points), default=0.0)
    box = common_box(rival.box for rival in rivals).trimmed(cheapest)
    return {
        "hypervolume": hypervolume(run.points, box),
        "hypervolume_near": hypervolume(run.points, box.near),
        "hit_rate": run.hits / run.probes,
        "plans_per_probe": len(run.points) / run.probes,
        "cost_deviation": run.lowest_haul / run.reference_haul - 1 if run.reference_haul else 0.0,
        "unmet_t": run.unmet_t,
        "proven_share": run.proven_share,
        "plans": len(run.points),
        "seconds": run.seconds,
        "anchor_seconds": run.anchor_seconds,
        "missed": missed(run.points, (rival.points for rival in rivals), run.by).share if run.points else 1.0,
        "gap": run.gap,
        "regret": run.price - min(rival.price for rival in rivals),
    }
