"""One strategy on one event, and what is recorded of it."""

import zlib
from typing import Literal, NamedTuple

from ltrsp_ops.domain.record import Record
from ltrsp_ops.engine.archive import CENT
from ltrsp_ops.learning.hypervolume import Box
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.training.episode import Episode, box_of, play

# The options whose distance from their bound is reported lie this close to k_min.
PROOF_CHANGES = 32
PROVEN_GAP = 5e-4

Key = tuple[str, str, str, int]


class Trial(NamedTuple):
    size: str
    strategy: str
    episode: Episode

    @property
    def key(self) -> Key:
        """A policy with other weights makes another trial."""
        player = self.episode.strategy
        weights = 0 if isinstance(player, str) else zlib.crc32(repr(player.matrix).encode())
        return self.size, self.episode.event.id, self.strategy, weights


class Run(Record):
    format: Literal[1] = 1
    key: Key
    event_type: str
    points: tuple[tuple[int, float], ...]  # changes and total of the plans that the rule checker passed
    rejected: int  # plans that it did not pass
    box: Box
    trouble: tuple[int, int, int]
    k_min_proven: bool
    probes: int  # the anchor's included, cached ones left out
    hits: int  # probes that improved the front, and the anchor
    lowest_haul: float
    reference_haul: float
    unmet_t: float  # of the cheapest plan
    proven_share: float
    anchor_seconds: float
    seconds: float


def run_trial(trial: Trial) -> Run:
    played, standing = play(trial.episode), trial.episode.standing
    front = played.front
    checker = Checker(played.problem.situation, standing.timetable)
    verdicts = [checker.check(point.timetable) for point in front.points]
    passed = [verdict.figures for verdict in verdicts if not verdict.faults]
    before = Checker(standing.situation).check(standing.timetable).figures
    later = [probe for probe in front.probes[1:] if not probe.cached]
    near = [point for point in front.points if point.changes <= front.points[0].changes + PROOF_CHANGES]
    return Run(
        key=trial.key,
        event_type=trial.episode.event.type,
        points=tuple((figures.changes, figures.total) for figures in passed),
        rejected=len(verdicts) - len(passed),
        box=box_of(front),
        trouble=front.points[0].trouble,
        k_min_proven=front.k_min_proven,
        probes=1 + len(later),
        hits=1 + sum(probe.new_points > 0 for probe in later),
        lowest_haul=min((figures.haul for figures in passed), default=before.haul),
        reference_haul=before.haul,
        unmet_t=(passed or [before])[-1].unmet_t,
        proven_share=sum(point.total - point.bound <= PROVEN_GAP * point.total + CENT for point in near)
        / len(near),
        anchor_seconds=played.anchor_seconds,
        seconds=played.search_seconds,
    )
