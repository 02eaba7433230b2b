"""For each base, the arcs that can lie on a route from it, ordered so that pricing can stop early."""

import numpy as np

from ltrsp_ops.engine.routes.grid import NEVER, Links
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Array


class ArcLists:
    """Distances here are shortest paths over the quickest driving times, so any road table is safe."""

    def __init__(self, nodes: Array, links: Links, longest: int) -> None:
        self._nodes, self._longest = nodes, longest
        self._tails, self._arcs, self._is_idle = _all_arcs(nodes, links)
        self._numbers: dict[tuple[int, bool], int] = {}
        self._starts = [np.zeros((0, len(nodes) + 1), np.int32)]
        self._lists = [self._arcs[:0]]
        self._count = 0

    def number(self, base: int, *, under_way: bool) -> int:
        """A route under way may be anywhere and may need idle calls, so it gets a longer list."""
        if (base, under_way) not in self._numbers:
            self._numbers[base, under_way] = len(self._numbers)
            self._add_list(base, under_way)
        return self._numbers[base, under_way]

    def packed(self) -> tuple[Array, Array]:
        return np.concatenate(self._starts), np.concatenate(self._lists, dtype=layout.ARC)

    def _add_list(self, base: int, under_way: bool) -> None:
        is_base, all_heads = self._nodes["kind"] == layout.BASE, self._arcs["head"]
        usable = (~is_base[self._tails] | (self._tails == base)) & (~is_base[all_heads] | (all_heads == base))
        chosen = np.flatnonzero(usable if under_way else usable & ~self._is_idle)
        tails, heads, slots = (
            self._tails[chosen],
            all_heads[chosen],
            self._arcs["slots"][chosen].astype(np.int32),
        )
        reach = slots + self._distances(base, heads, tails, slots)[heads]
        if not under_way:
            fits = self._distances(base, tails, heads, slots)[tails] + reach <= self._longest
            chosen, tails, reach = chosen[fits], tails[fits], reach[fits]
        order = np.argsort(tails * np.int64(4 * NEVER) + reach, kind="stable")
        arcs = self._arcs.take(chosen[order])
        arcs["reach"] = reach[order]
        starts = self._count + np.searchsorted(tails[order], np.arange(len(self._nodes) + 1))
        self._starts.append(starts.astype(np.int32)[None])
        self._lists.append(arcs)
        self._count += len(arcs)

    def _distances(self, source: int, tails: Array, heads: Array, slots: Array) -> Array:
        distance = np.full(len(self._nodes), NEVER, np.int32)
        distance[source] = 0
        while True:
            through = distance[tails] + slots
            shorter = (through < distance[heads]) & (through <= self._longest)
            if not shorter.any():
                return distance
            np.minimum.at(distance, heads[shorter], through[shorter])


def _all_arcs(nodes: Array, links: Links) -> tuple[Array, Array, Array]:
    """Every drive, load and unload: their tails, the arcs, and which of them are idle calls."""
    kind, site, product = nodes["kind"], nodes["site"], nodes["product"]
    empty, loaded = np.flatnonzero(product == NOWHERE), np.flatnonzero(product != NOWHERE)
    goals = empty[kind[empty] != layout.EMPTY_AT_MILL]
    mills = loaded[kind[loaded] == layout.LOADED_AT_MILL]
    origin, goal = np.nonzero(links.link_of[np.ix_(empty, goals)] != NOWHERE)
    on_road = links.link_of[np.ix_(site[loaded], site[mills])] != NOWHERE
    carrier, mill = np.nonzero(on_road & (product[loaded, None] == product[mills]))
    at_block = kind[loaded] == layout.LOADED_AT_BLOCK
    tails = np.concatenate([empty[origin], loaded[carrier], np.where(at_block, site[loaded], loaded)])
    heads = np.concatenate([goals[goal], mills[mill], np.where(at_block, loaded, site[loaded])])
    sensible = (kind[tails] != layout.BASE) | (kind[heads] != layout.BASE)
    tails, heads = tails[sensible], heads[sensible]
    arcs = np.zeros(len(tails), layout.ARC)
    drives = site[tails] != site[heads]
    roads = links.link_of[site[tails[drives]], site[heads[drives]]]
    arcs["head"], arcs["link"], arcs["slots"] = heads, NOWHERE, nodes["service_slots"][tails]
    arcs["link"][drives], arcs["slots"][drives], arcs["km"][drives] = (
        roads,
        links.slots[roads],
        links.km[roads],
    )
    return tails, arcs, drives & np.isin(kind[tails], (layout.EMPTY_AT_BLOCK, layout.LOADED_AT_MILL))
