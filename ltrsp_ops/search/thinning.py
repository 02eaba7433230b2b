"""Local search finds hundreds of plans a few dollars apart, and each option takes time to check and store."""

import math

from ltrsp_ops.domain.price import Tariff
from ltrsp_ops.engine.archive import Archive, Solution

MOST_UNPROVEN_OPTIONS = 40


def thin(archive: Archive, k_max: int, tariff: Tariff) -> list[Solution]:
    """The front up to `k_max`, less the unproven plans that add least. Its ends and the recommended stay.

    A plan adds its saving over the one before, times the (logarithmic) stretch of radii where it is best.
    """
    plans = [plan for plan in archive.front if plan.distance <= k_max]
    recommended = plans[tariff.recommended(plans)].distance
    unproven = {plan.distance for plan in plans[1:-1] if not archive.is_proven(plan.distance)} - {recommended}

    def worth(place: int) -> float:
        before, plan, after = plans[place - 1 : place + 2]
        stretch = math.log((after.distance - plans[0].distance) / (plan.distance - plans[0].distance))
        return (before.cost - plan.cost) * stretch

    while len(unproven) > MOST_UNPROVEN_OPTIONS:
        least = min((place for place, plan in enumerate(plans) if plan.distance in unproven), key=worth)
        unproven.remove(plans.pop(least).distance)
    return plans
