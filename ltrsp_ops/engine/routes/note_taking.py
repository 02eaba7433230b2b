"""The steps of a search, kept until its end says which of their choices were good."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Choice
from ltrsp_ops.engine.routes.instance import Instance, RoutePlan
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.neighbourhoods import Neighbourhood
from ltrsp_ops.engine.routes.radius import route_plan


class Step(NamedTuple):
    radius: float
    start: RoutePlan
    neighbourhood: Neighbourhood
    end: RoutePlan  # the best within the radius, once the step was over
    saving: float
    seconds: float


def choices_of(instance: Instance, archive: Archive, steps: Iterable[Step]) -> list[Choice]:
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
