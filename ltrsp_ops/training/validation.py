"""Matches between policies, on events that none of them was trained on."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ltrsp_ops.learning.hypervolume import common_box, front_score
from ltrsp_ops.learning.missed import Missed, missed
from ltrsp_ops.learning.policy import PAPER, Paired, Validation
from ltrsp_ops.training.drills import severe_events
from ltrsp_ops.training.episode import Episode, Outcome, Player
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener, TrainingJob

STAGE = "validating"
# A difference counts when chance alone would give it less often than this.
SIGNIFICANCE = 0.05
# Of an event's time in training. By default that is about what `--budget 1.5` leaves for the search.
BUDGET_SHARE = 0.5


def play_matches(
    job: TrainingJob, players: Sequence[Player], rival_name: str, workers: Workers, listener: Listener
) -> list[list[Outcome]]:
    """By player, then by event."""
    count, budget = job.settings.validation_events, BUDGET_SHARE * job.settings.budget
    matches, outcomes = [], []
    for number in range(count):
        # The rival's name is in the seed, so that each new version is met on other events.
        standing, [event, *_] = job.scenario(f"validate-{rival_name}", number, 1)
        by, is_papers = job.measure(number), job.settings.agent == PAPER
        if number % 2 and job.week and not is_papers:
            # A quick search seldom misses anything after the other events.
            ranks = range(number // 2, number // 2 + 1)
            [event] = severe_events(standing, f"validate-{rival_name}-{number}", ranks) or [event]
        episodes = [Episode(standing, event, each, budget, number, by, False, is_papers) for each in players]
        matches.append([workers.executor.submit(job.run, episode) for episode in episodes])
    for number, match in enumerate(matches):
        listener.on_stage(STAGE, number, count)
        outcomes.append([future.result() for future in match])
    listener.on_stage(STAGE, count, count)
    return [list(own) for own in zip(*outcomes, strict=True)]


def judge(own: Sequence[Outcome], rivals: Sequence[Outcome], rival_name: str) -> Validation:
    pairs = list(zip(own, rivals, strict=True))
    scores = [[front_score(each.points, common_box(o.box for o in pair)) for each in pair] for pair in pairs]
    misses = [[_missed(each, pair) for each in pair] for pair in pairs]
    score, rival_score = map(fmean, zip(*scores, strict=True))
    return Validation(
        events=len(pairs),
        score=score,
        rival=rival_name,
        rival_score=rival_score,
        missed=paired([[miss.share for miss in pair] for pair in misses]),
        missed_money=paired([[miss.money for miss in pair] for pair in misses]),
        gap=paired([[each.gap for each in pair] for pair in pairs]),
    )


def _missed(outcome: Outcome, pair: Sequence[Outcome]) -> Missed:
    """By drivers, the regret of the recommended option; by changes, what the whole menu misses."""
    menu = missed(outcome.points, (each.points for each in pair), outcome.by)
    regret = outcome.price - min(each.price for each in pair)
    return menu._replace(money=regret) if outcome.by == "drivers" else menu


def has_won(validation: Validation) -> bool:
    """With cheaper options, or with tighter bounds; and without being worse in the other."""
    plans, gap = validation.missed_money, validation.gap
    assert plans and gap
    return any(
        one.p_better < SIGNIFICANCE and one.own < one.rivals and other.p_worse > SIGNIFICANCE
        for one, other in ((plans, gap), (gap, plans))
    )


def paired(pairs: Sequence[Sequence[float]]) -> Paired:
    """By Wilcoxon's signed-rank test."""
    from scipy.stats import wilcoxon

    own, rivals = np.array(pairs).T
    untied = [difference for difference in (own - rivals).round(6) if difference]
    better, worse = (
        float(wilcoxon(untied, alternative=side).pvalue) if untied else 1.0 for side in ("less", "greater")
    )
    return Paired(own=own.mean(), rivals=rivals.mean(), p_better=better, p_worse=worse)
