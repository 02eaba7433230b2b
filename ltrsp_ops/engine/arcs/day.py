"""Every arc that some truck could take on one day, given the roads, the sites' hours and the events."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ltrsp_ops.domain.calendar import DAY_MINUTES, clock_minutes
from ltrsp_ops.domain.situation import Link, Situation, Window
from ltrsp_ops.engine.arcs.grid import (
    ARC,
    DRIVE,
    EMPTY,
    LOAD,
    UNLOAD,
    WAIT,
    Arcs,
    Grid,
    Mask,
    Numbers,
    make_arcs,
)


def day_arcs(situation: Situation, grid: Grid, day: int) -> Arcs:
    """The arcs still to come, overtime included, in order of their start."""
    last = grid.day_slots + grid.overtime_slots
    slots = np.arange(min(max(0, grid.slot_at(day, situation.now)), last), last)
    if not len(slots):
        return np.empty(0, ARC)
    sites = np.flatnonzero(~grid.is_base)[:, None, None]
    waits = make_arcs(WAIT, sites, sites, np.arange(len(grid.products))[:, None], slots, slots + 1, 0.0)
    arcs = np.concatenate(
        [waits, *_drives(situation, grid, day, slots), *_services(situation, grid, day, slots)]
    )
    arcs = arcs[arcs["end"] <= last]
    return arcs[np.argsort(arcs["start"], kind="stable")]


def overlaps(windows: Iterable[Window], starts: Numbers, ends: Numbers) -> Mask:
    """Which of the spans meet any of the windows."""
    met = np.zeros(len(starts), bool)
    for window in windows:
        met |= (starts >= window.known) & (starts < window.end) & (ends > window.start)
    return met


def _drives(situation: Situation, grid: Grid, day: int, slots: Numbers) -> Iterator[Arcs]:
    starts = grid.minutes(day, slots)
    cargoes = {site: [] if spec.kind == "mill" else [EMPTY] for site, spec in situation.sites.items()}
    for mill, product in sorted(situation.demand):
        cargoes[mill].append(grid.product_number[product])
    for link, road in sorted(situation.roads.items()):
        lengths = _driving_slots(situation, link, starts)
        is_open = ~overlaps(situation.closed_roads.get(link, ()), starts, starts + lengths * grid.slot)
        origin, to = (grid.site_number[site] for site in link)
        cargo = np.array(cargoes[link[1]])[:, None]
        yield make_arcs(DRIVE, origin, to, cargo, slots[is_open], (slots + lengths)[is_open], road.km)


def _driving_slots(situation: Situation, link: Link, starts: Numbers) -> Numbers:
    road, slot = situation.roads[link], situation.calendar.slot
    minutes = np.full(len(starts), road.minutes, float)
    for spell in road.slow:
        minutes[_in_hours(spell.start, spell.end, starts, 1)] = spell.minutes
    usual_ends = starts + _whole_slots(minutes, slot) * slot
    extra = sum(w.amount * overlaps([w], starts, usual_ends) for w in situation.delayed_roads.get(link, ()))
    return _whole_slots(minutes + extra, slot)


def _services(situation: Situation, grid: Grid, day: int, slots: Numbers) -> Iterator[Arcs]:
    week, starts = situation.week, grid.minutes(day, slots)
    for do, stocks in ((LOAD, situation.supply), (UNLOAD, situation.demand)):
        for name, product in sorted(stocks):
            site, number = situation.sites[name], grid.site_number[name]
            length = int(_whole_slots(site.service_minutes or 0, grid.slot))
            is_open = _in_hours(
                site.opens or week.day_start, site.closes or week.day_end, starts, length * grid.slot
            )
            is_open &= ~overlaps(situation.closed_sites.get(name, ()), starts, starts + length * grid.slot)
            served = slots[is_open]
            yield make_arcs(do, number, number, grid.product_number[product], served, served + length, 0.0)


def _whole_slots(minutes: ArrayLike, slot: int) -> Numbers:
    return np.maximum(1, np.ceil(np.divide(minutes, slot))).astype(np.int64)


def _in_hours(opens: str, closes: str, starts: Numbers, length: int) -> Mask:
    """Hours repeat daily and may cross midnight; equal times mean always."""
    open_for = (clock_minutes(closes) - clock_minutes(opens)) % DAY_MINUTES
    if open_for == 0:
        return np.ones(len(starts), bool)
    return (starts - clock_minutes(opens)) % DAY_MINUTES <= open_for - length
