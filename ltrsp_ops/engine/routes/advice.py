"""Experience at work in one search: what it advises, and the notes that the search leaves for training."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Choice, Experience
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhood, Neighbourhoods
from ltrsp_ops.engine.routes.patching import Patcher
from ltrsp_ops.engine.routes.proof.mix import Hint
from ltrsp_ops.engine.routes.radius import route_plan
from ltrsp_ops.engine.routes.rehearsing import WarmStart, calls_of, lessons_of, warm_start_of
from ltrsp_ops.engine.routes.shift_features import ShiftFeatures


class Step(NamedTuple):
    radius: float
    start: RoutePlan
    neighbourhood: Neighbourhood
    end: RoutePlan  # the best within the radius, once the step was over
    saving: float
    seconds: float


class Advice:
    """Shared by the threads. Nothing is worked out before it is needed, so the first option does not wait."""

    def __init__(self, instance: Instance, experience: Experience) -> None:
        self._instance, self._experience, self._steps = instance, experience, list[Step]()

    @cached_property
    def neighbourhoods(self) -> Neighbourhoods:
        features = ShiftFeatures(self._instance, calls_of(self._instance, self._experience.rehearsal()))
        return Neighbourhoods(self._instance, self._experience.ranking, features)

    @cached_property
    def warm_start(self) -> WarmStart | None:
        return warm_start_of(self._instance, self._experience.rehearsal())

    @cached_property
    def patcher(self) -> Patcher:
        return Patcher(self._instance, self._experience.rehearsal().patches)

    def note(self, step: Step) -> None:
        if self._experience.notes:
            self._steps.append(step)

    def write_notes(self, archive: Archive, hints: list[Hint]) -> None:
        """Only the end of a search tells which of its choices were good."""
        if (notes := self._experience.notes) and archive.front:
            front = [*map(route_plan, archive.front)]
            notes.rehearsal, notes.patches = (
                lessons_of(self._instance, front, hints),
                self.patcher.patches_of(front),
            )
            notes.choices = _choices(self._instance, archive, self._steps)


def _choices(instance: Instance, archive: Archive, steps: Iterable[Step]) -> list[Choice]:
    stake, choices = max(archive.stake, instance.load_penalty, instance.load_cost), []
    for step in steps:
        _, features, offered, drawn = step.neighbourhood
        if (best := archive.best_within(step.radius)) and 0 < drawn.sum() < offered.sum():
            choices.append(
                Choice(
                    features[offered].astype(np.float32),
                    drawn[offered],
                    (drawn & _differs(instance, step, step.end))[offered] & (step.saving > 0),
                    _differs(instance, step, route_plan(best))[offered],
                    max(step.saving, 0) / stake / max(step.seconds, 1e-3),
                )
            )
    return choices


def _differs(instance: Instance, step: Step, plan: RoutePlan) -> Array:
    """By shift. Where the choice was of drivers, a truck's days count together."""
    differs: Array = (plan.paths != step.start.paths).any(axis=1)
    trucks = instance.net.shifts["truck"]
    is_of_drivers = (step.neighbourhood.free & ~step.neighbourhood.offered).any()
    return np.isin(trucks, trucks[differs]) if is_of_drivers else differs
