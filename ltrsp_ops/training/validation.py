"""The match between a new policy and the one in use, on events that neither was trained on."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from ltrsp_ops.learning.hypervolume import common_box, front_score
from ltrsp_ops.learning.missed import missed
from ltrsp_ops.learning.policy import Paired, Validation
from ltrsp_ops.training.episode import Episode, Player
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener, TrainingJob

STAGE = "validating"
# A difference counts when chance alone would give it less often than this.
SIGNIFICANCE = 0.05
SIGN_DRAWS = 20_000
# Of an event's time in training. By default that is what `--budget 2` leaves after start-up and checking.
BUDGET_SHARE = 0.5


def validate(
    job: TrainingJob, player: Player, rival: Player, rival_name: str, workers: Workers, listener: Listener
) -> Validation:
    count, budget = job.settings.validation_events, BUDGET_SHARE * job.settings.budget
    matches = []
    for number in range(count):
        # The rival's name is in the seed, so that each new version is met on other events.
        standing, events = job.scenario(f"validate-{rival_name}", number, 1)
        episodes = [
            Episode(standing, events[0], each, budget, number, job.measure(number))
            for each in (player, rival)
        ]
        matches.append([workers.executor.submit(job.run, episode) for episode in episodes])
    scores, shares, money, gaps = [], [], [], []
    for number, match in enumerate(matches):
        listener.on_stage(STAGE, number, count)
        outcomes = [future.result() for future in match]
        box, fronts = (
            common_box(outcome.box for outcome in outcomes),
            [outcome.points for outcome in outcomes],
        )
        misses = [missed(front, fronts, job.measure(number)) for front in fronts]
        scores.append([front_score(front, box) for front in fronts])
        shares.append([miss.share for miss in misses])
        money.append([miss.money for miss in misses])
        gaps.append([outcome.gap for outcome in outcomes])
    listener.on_stage(STAGE, count, count)
    score, rival_score = map(fmean, zip(*scores, strict=True))
    return Validation(
        events=count,
        score=score,
        rival=rival_name,
        rival_score=rival_score,
        missed=paired(shares),
        missed_money=paired(money),
        gap=paired(gaps),
    )


def has_won(validation: Validation) -> bool:
    """With cheaper options; or with tighter bounds, unless its options were dearer."""
    plans, gap = validation.missed, validation.gap
    assert plans and gap
    is_tighter = gap.p_better < SIGNIFICANCE and gap.own < gap.rivals
    return plans.p_better < SIGNIFICANCE or (is_tighter and plans.p_worse > 2 * SIGNIFICANCE)


def paired(pairs: Sequence[Sequence[float]]) -> Paired:
    """Wilcoxon's signed-rank test, by drawing the signs: SciPy is only in the study's extra."""
    own, rivals = np.array(pairs).T
    gains = (rivals - own).round(6)
    gains = gains[gains != 0]
    _, tied, counts = np.unique(np.abs(gains), return_inverse=True, return_counts=True)
    ranks = (counts.cumsum() - (counts - 1) / 2)[tied]
    drawn = np.random.default_rng(0).choice(np.array([-1, 1], np.int8), (SIGN_DRAWS, len(ranks))) @ ranks
    found = np.sign(gains) @ ranks
    better, worse = (
        ((wins.sum() + 1) / (SIGN_DRAWS + 1)).item() for wins in (drawn >= found, drawn <= found)
    )
    return Paired(own=own.mean(), rivals=rivals.mean(), p_better=better, p_worse=worse)
