"""Every drive, load and unload between the nodes, and how far each node is from each base."""

from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import BASE, BLOCK, MILL, NEVER, NOWHERE
from ltrsp_ops.engine.routes.model.grid import Links


class ArcList(NamedTuple):
    starts: Array
    arcs: Array
    to_base: Array


def list_arcs(nodes: Array, links: Links) -> ArcList:
    kind, site, cargo = nodes["kind"], nodes["site"], nodes["cargo"]
    loaded, stocked = cargo != NOWHERE, nodes["stock"] != NOWHERE
    goals = np.flatnonzero((kind == BASE) | np.where(loaded, stocked & (kind == MILL), kind == BLOCK))
    drivable = (links.link_of[np.ix_(site, site[goals])] != NOWHERE) & (cargo[:, None] == cargo[goals])
    origins, goal = np.nonzero(drivable & ((kind != BASE)[:, None] | (kind[goals] != BASE)))
    pickups = np.flatnonzero(stocked & (kind == BLOCK) & ~nodes["is_weighed"])
    deliveries = np.flatnonzero(stocked & (kind == MILL))
    tails = np.concatenate([origins, site[pickups], deliveries])
    heads = np.concatenate([goals[goal], pickups, site[deliveries]])
    link = links.link_of[site[tails], site[heads]]
    quickest = np.append(links.slots.min(axis=0), 0)
    slots = np.where(link == NOWHERE, nodes["service_slots"][tails], quickest[link])
    order = np.lexsort((slots, tails))
    tails, heads, link, slots = tails[order], heads[order], link[order], slots[order]
    arcs = np.zeros(len(tails), layout.ARC)
    arcs["head"], arcs["link"] = heads, link
    is_idle = (link != NOWHERE) & (kind[tails] == np.where(loaded[tails], MILL, BLOCK))
    plain = ~is_idle & ~(loaded[heads] & (kind[heads] == BASE))
    to_base = [_distances(nodes, tails[used], heads[used], slots[used]) for used in (plain, slice(None))]
    return ArcList(np.searchsorted(tails, np.arange(len(nodes) + 1)), arcs, np.ascontiguousarray(to_base))


def _distances(nodes: Array, tails: Array, heads: Array, slots: Array) -> Array:
    """By base and node: shortest paths over the quickest times, so any road table is safe."""
    bases = np.unique(nodes["site"][nodes["kind"] == BASE])
    distance = np.where(nodes["site"][:, None] == bases, 0, NEVER).astype(np.int16)
    away = nodes["kind"][tails] != BASE
    movers, firsts = np.unique(tails[away], return_index=True)
    while len(movers):
        through = np.minimum.reduceat(distance[heads[away]] + slots[away, None].astype(np.int16), firsts)
        if (through >= distance[movers]).all():
            break
        distance[movers] = np.minimum(distance[movers], through)
    return distance.T
