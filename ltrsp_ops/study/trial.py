"""One strategy on one event, and what is recorded of it."""

import zlib
from typing import Literal, NamedTuple

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.domain.record import Record
from ltrsp_ops.engine.archive import CENT
from ltrsp_ops.learning.hypervolume import NEAR_CHANGES, Box
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.training.episode import Episode, box_of, mean_gap, play

PROVEN_GAP = 5e-4
# The options this near the most stable one count for `proven_share`.
NEAR = {"changes": NEAR_CHANGES, "drivers": 2}

SUFFIXES = {"changes": "", "drivers": "-by-drivers"}

Key = tuple[str, str, str, int]


class Trial(NamedTuple):
    size: str
    strategy: str
    episode: Episode

    @property
    def key(self) -> Key:
        """A policy with other weights makes another trial."""
        steering, rehearsal = self.episode.player
        parts = [] if isinstance(steering, str) else [steering.weights]
        digest = zlib.crc32(repr([parts, rehearsal and rehearsal.owners, self.episode.seconds]).encode())
        return self.size, f"{self.episode.event.id}{SUFFIXES[self.episode.by]}", self.strategy, digest


class Run(Record):
    format: Literal[1] = 1
    key: Key
    event_type: str
    by: Measure = "changes"
    gap: float = 0.0  # see `episode.mean_gap`
    points: tuple[tuple[int, float], ...]  # distance and cost of the plans that the rule checker passed
    rejected: int  # plans that it did not pass
    box: Box
    trouble: tuple[int, int, int]
    k_min_proven: bool
    price: float  # of the recommended option
    probes: int  # the anchor's included, cached ones left out; where the engine chooses the radii, its turns
    hits: int  # probes that improved the front, and the anchor
    lowest_haul: float
    reference_haul: float
    unmet_t: float  # of the cheapest plan
    proven_share: float
    anchor_seconds: float
    seconds: float


def run_trial(trial: Trial) -> Run:
    played, standing = play(trial.episode), trial.episode.standing
    front, by = played.front, trial.episode.by
    checker = Checker(played.problem.situation, played.problem.reference, played.problem.past)
    verdicts = [checker.check(point.timetable) for point in front.points]
    passed = [verdict.figures for verdict in verdicts if not verdict.faults]
    before = Checker(standing.situation).check(standing.timetable).figures
    later = [probe.new_points > 0 for probe in front.probes[1:] if not probe.cached] or played.hits
    near = [point for point in front.points if point.distance <= front.points[0].distance + NEAR[by]]
    tariff, change_cost = played.problem.tariff, played.problem.change_cost
    return Run(
        key=trial.key,
        event_type=trial.episode.event.type,
        by=by,
        gap=mean_gap(front, by),
        points=tuple(
            (
                verdict.drivers if by == "drivers" else verdict.figures.changes,
                verdict.figures.total + change_cost * verdict.figures.changes,
            )
            for verdict in verdicts
            if not verdict.faults
        ),
        rejected=len(verdicts) - len(passed),
        box=box_of(front),
        trouble=front.points[0].trouble,
        k_min_proven=front.k_min_proven,
        price=min(map(tariff.price, front.points)),
        probes=1 + len(later),
        hits=1 + sum(later),
        lowest_haul=min((figures.haul for figures in passed), default=before.haul),
        reference_haul=before.haul,
        unmet_t=(passed or [before])[-1].unmet_t,
        proven_share=sum(point.cost - point.bound <= PROVEN_GAP * point.total + CENT for point in near)
        / len(near),
        anchor_seconds=played.anchor_seconds,
        seconds=played.search_seconds,
    )
