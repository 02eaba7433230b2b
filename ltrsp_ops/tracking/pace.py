"""How long drives and services really take: the week's minutes, not rounded up to slots, and their noise."""

import math

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.geography import on_globe, straight_km
from ltrsp_ops.domain.situation import Link, Situation
from ltrsp_ops.settings.tracking import Noise

Samples = NDArray[np.float64]


def drive_minutes(situation: Situation, truck: str, link: Link, start: float, *, loaded: bool) -> float:
    """With the delays and detours that the desk knows of. Where no road is listed, an estimate."""
    pace, minute = situation.trucks[truck].pace, int(start)
    if (road := situation.roads.get(link)) is None:
        return _across_country(situation, link) * pace
    slow = [spell.minutes for spell in road.slow if timing.within_hours(spell.start, spell.end, minute, 1)]
    usual = ((slow[-1] if slow else road.minutes) + loaded * timing.added_when_loaded(road)) * pace
    if link in situation.delayed_roads or link in situation.closed_roads:
        drive = timing.drive(situation, truck, link, minute, loaded=loaded)
        usual += drive.minutes - timing.whole_minutes(usual, situation.calendar.slot) if drive else 0
    return max(1.0, usual)


def service_minutes(situation: Situation, site: str) -> float:
    return max(1.0, situation.sites[site].service_minutes or 0)


def opening(situation: Situation, site: str, minute: float) -> float:
    """The first time from `minute` at which the site is open to start a service."""
    hours, shut = timing.site_hours(situation, site), situation.closed_sites.get(site, ())
    for _ in range(len(shut) + 1):
        if not timing.within_hours(*hours, int(minute), 1):
            minute += (clock_minutes(hours[0]) - minute) % DAY_MINUTES
        ends = [window.end for window in shut if window.start <= minute < window.end]
        if not ends:
            break
        minute = max(ends)
    return minute


def road_opening(situation: Situation, truck: str, link: Link, minute: float, *, loaded: bool) -> float:
    """The first time from `minute` at which a drive meets no closure that lacks a detour."""
    if link in situation.closed_roads:
        length = drive_minutes(situation, truck, link, minute, loaded=loaded)
        for shut in sorted(situation.closed_roads[link], key=lambda window: window.start):
            if not shut.detour and shut.start < minute + length and minute < shut.end:
                minute = shut.end
    return minute


def factors(random: np.random.Generator, spread: float, count: int) -> Samples:
    """Log-normal, with a mean of 1."""
    sigma = math.sqrt(math.log1p(spread**2))
    return np.exp(sigma * random.standard_normal(count) - sigma**2 / 2)


def delays(random: np.random.Generator, share: float, noise: Noise, count: int) -> Samples:
    """Minutes: exponential for that share of draws, and 0 for the others."""
    return -noise.delay_minutes * np.log(np.minimum(1, (1 - random.random(count)) / max(share, 1e-300)))


def _across_country(situation: Situation, link: Link) -> float:
    sites = [situation.sites[name] for name in link]
    ends = [on_globe(site.lat, site.lon) for site in sites if site.lat is not None and site.lon is not None]
    if len(ends) < 2:
        return situation.calendar.slot
    return max(1.0, 60 * straight_km(*ends) * situation.week.detour_factor / situation.week.speed_kmh)
