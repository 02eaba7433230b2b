"""Which law on drivers' hours a week is planned under, in words."""

from collections import defaultdict

from ltrsp_ops.domain.law import LAWS, law_of_zone
from ltrsp_ops.domain.week import Truck, Week
from ltrsp_ops.text.spelling import some_of
from ltrsp_ops.views.text import duration


def trucks_by_law(week: Week) -> dict[str, list[Truck]]:
    fleets, usual = defaultdict(list), law_of_zone(week.timezone)
    for truck in week.trucks:
        fleets[truck.hours or usual].append(truck)
    return fleets


def law_lines(week: Week) -> list[str]:
    fleets, lines = trucks_by_law(week), []
    for name, trucks in fleets.items():
        whose = f" for {some_of(truck.id for truck in trucks)}" * (len(fleets) > 1)
        why = f", by the time zone {week.timezone}" * any(truck.hours is None for truck in trucks)
        shift, rest, driving, in_week = map(duration, LAWS[name])
        limits = f"{shift} shift, {driving} driving, {rest} rest, {in_week} a week"
        lines.append(f"Hours law{whose}: {name}{why} ({limits}).")
        if beyond := [truck.id for truck in trucks if LAWS[name].passed_by(dict(truck))]:
            lines.append(f"The limits given for {some_of(beyond)} allow more than that law, and are used.")
    return lines
