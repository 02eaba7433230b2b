"""Fixed turns at a loader that every truck wants.

A relaxation fills such a loader with fractions of routes that start a slot apart. A dive among those leaves
gaps too short for a load, and each costs an order that load. With turns back to back, no gap can open.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.mix import Hint

# A loader is wanted if its turns are worth this share of a load's penalty, over so many loads.
DEAR, LEAST_LOADS = 0.25, 4


class Turns(NamedTuple):
    site: int
    day: int
    may_start: Array  # by slot


def turns_for(instance: Instance, hint: Hint) -> list[Turns]:
    net, mix = instance.net, hint.mix
    prices = hint.row_prices[net.tonne_rows :].reshape(net.sites, -1)[:, net.loader_slot].sum(axis=2)
    least, turns = DEAR * instance.load_penalty, []
    is_long = net.nodes["service_slots"][: net.sites, None] > 1
    for site, day in np.argwhere(is_long & (prices > LEAST_LOADS * least)).tolist():
        starts = mix.weights @ _starts(net, site, day, mix.shifts, mix.paths)
        if prices[site, day] * _loaders(net, site, day).max() > least * starts.sum() > 0:
            turns.append(Turns(site, day, _most_turns(net, site, day, starts)))
    return turns


def is_out_of_turn(net: Network, turns: list[Turns], shifts: Array, paths: Array) -> Array:
    """By route."""
    breaches = [_starts(net, site, day, shifts, paths) & ~may_start for site, day, may_start in turns]
    return np.asarray(np.any(breaches, axis=(0, 2)))


@contextmanager
def keeping_to(net: Network, turns: list[Turns]) -> Iterator[None]:
    """Meanwhile, pricing starts no loading or unloading out of turn. The network must be the thread's own."""
    usual = net.serves.copy()
    for site, day, may_start in turns:
        net.serves[np.unique(net.shifts["calendar"][net.shifts["day"] == day]), site] &= may_start
    yield
    net.serves[:] = usual


def _loaders(net: Network, site: int, day: int) -> Array:
    loaders: Array = net.capacity[net.tonne_rows + site * net.loader_slots + net.loader_slot[day]]
    return loaders


def _starts(net: Network, site: int, day: int, shifts: Array, paths: Array) -> Array:
    """By route and slot, whether it takes the loader then."""
    length, own = int(net.nodes["service_slots"][site]), net.shifts[shifts]
    is_there, is_loaded = np.append(net.nodes["site"], NOWHERE)[paths] == site, paths >= net.sites
    starts = is_there[:, :-length] & is_there[:, length:] & (is_loaded[:, :-length] != is_loaded[:, length:])
    return np.pad(starts & (own["needs_loader"] & (own["day"] == day))[:, None], ((0, 0), (0, length)))


def _most_turns(net: Network, site: int, day: int, starts: Array) -> Array:
    """As many as fit between the first start in use and the last, and among equals those most in use."""
    length, used, loaders = (
        int(net.nodes["service_slots"][site]),
        np.flatnonzero(starts),
        _loaders(net, site, day),
    )
    worth, may_start = np.zeros(len(starts) + length), np.zeros(len(starts), bool)  # from each slot on
    for slot in range(used[-1], used[0] - 1, -1):
        own = loaders[slot : slot + length].min() * net.serves[day, site, slot]
        taken = own + starts[slot] / (1 + starts.sum()) + worth[slot + length]
        worth[slot], may_start[slot] = max(taken, worth[slot + 1]), own > 0 and taken >= worth[slot + 1]
    for slot in range(len(starts)):
        if may_start[slot]:
            may_start[slot + 1 : slot + length] = False
    return may_start
