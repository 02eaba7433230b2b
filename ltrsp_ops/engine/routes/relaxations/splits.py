"""How to split a node whose relaxation is fractional.

Forbidding one route achieves little: another truck, day or departure time takes its place at the same cost.
So the splits on offer are counts, from the widest (all loads of the week) to the narrowest (one shift's
visits), and a record of how far each has raised the bound picks among them.
"""

import math
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.constraints import Keep, Limit, Pay, Rule, Tally, Visit
from ltrsp_ops.engine.routes.relaxations.mix import WHOLE, Mix

FRACTIONAL = 1e-4
# Trucks are grouped by payload only where there are few payloads.
MOST_PAYLOAD_GROUPS = 8


class Split(NamedTuple):
    family: tuple[str, str]
    key: Hashable
    fraction: float
    down: Rule
    up: Rule


class Splitter:
    def __init__(self, instance: Instance) -> None:
        self._instance, net = instance, instance.net
        products = net.nodes["cargo"][net.sites + net.supplies : net.sites + net.stocks]
        edges = (net.supplies + np.flatnonzero(np.diff(products, prepend=-2, append=-2))).tolist()
        self._spans = [("week", net.supplies, net.stocks)]
        self._spans += [("product", *pair) for pair in pairwise(edges)] if len(edges) > 2 else []
        self._spans += [("working", net.tonne_rows + layout.WORKING, net.tonne_rows + layout.WORKING + 1)]
        self._spans += [("changed", net.tonne_rows + layout.CHANGED, net.tonne_rows + layout.CHANGED + 1)]
        self._spans += [
            ("supply" if row < net.supplies else "demand" if row < net.stocks else "day", row, row + 1)
            for row in range(net.tonne_rows)
        ]
        self._first, self._end = np.array([span[1:] for span in self._spans]).T
        self._everyone = np.ones(2 * len(net.sizes))
        self._groups = {"new": np.repeat([1.0, 0.0], len(net.sizes))}
        if 1 < len(net.sizes) <= MOST_PAYLOAD_GROUPS:
            self._groups |= {
                f"size {size}": np.tile(own, 2) for size, own in enumerate(np.eye(len(net.sizes)))
            }

    def splits(self, mix: Mix) -> list[Split]:
        part = mix.weights < 1 - WHOLE
        return (
            list(self._charge_splits(mix))
            or [*self._fleet_splits(mix), *self._keep_splits(mix)]
            or list(self._shift_splits(mix, part))
            or [self._visit_split(mix, part)]
        )

    def load_splits(self, mix: Mix) -> list[Split]:
        """On the loads of a stock or an order; where all those are whole, on the loads of one size."""
        splits = [split for split in self._fleet_splits(mix) if split.family[1] in ("supply", "demand")]
        return [split for split in splits if split.family[0] == "fleet"] or splits

    def _charge_splits(self, mix: Mix) -> Iterator[Split]:
        noise = WHOLE if mix.has_whole_routes else FRACTIONAL
        for charge in np.flatnonzero(np.abs(mix.paid - 0.5) <= 0.5 - noise).tolist():
            yield Split(("pay", ""), ("pay", charge), mix.paid[charge], Pay(charge, False), Pay(charge, True))

    def _fleet_splits(self, mix: Mix) -> Iterator[Split]:
        counts = self._instance.count(mix.shifts, mix.paths, mix.weights)
        yield from self._tally_splits(counts.sum(axis=0), "fleet", None, self._everyone)
        for name, weights in self._groups.items():
            if name != "new" or self._instance.standing_counts.any():
                yield from self._tally_splits(weights @ counts, name.split()[0], name, weights)

    def _keep_splits(self, mix: Mix) -> Iterator[Split]:
        planned = mix.is_planned
        for shift, share in zip(mix.shifts[planned].tolist(), mix.weights[planned].tolist(), strict=True):
            if FRACTIONAL < share < 1 - FRACTIONAL:
                yield Split(("keep", ""), ("keep", shift), share, Keep(shift, False), Keep(shift, True))

    def _shift_splits(self, mix: Mix, part: Array) -> Iterator[Split]:
        for shift in np.unique(mix.shifts[part]).tolist():
            own = mix.shifts == shift
            counts = self._instance.count(mix.shifts[own], mix.paths[own], mix.weights[own])
            yield from self._tally_splits(counts.sum(axis=0), "shift", None, self._everyone, shift)

    def _tally_splits(
        self, counts: Array, scope: str, group: str | None, weights: Array, shift: int = NOWHERE
    ) -> Iterator[Split]:
        running = np.append(0, counts.cumsum())
        sums = running[self._end] - running[self._first]
        for number in np.flatnonzero(np.abs(sums - sums.round()) > FRACTIONAL).tolist():
            (kind, first, end), value = self._spans[number], float(sums[number])
            tally, below = Tally(first, end, group, weights, shift), math.floor(value)
            yield Split(
                (scope, kind), tally, value - below, Limit(tally, upper=below), Limit(tally, lower=below + 1)
            )

    def _visit_split(self, mix: Mix, part: Array) -> Split:
        """Two routes of a shift differ in where the truck is at some slot, so this split always exists."""
        shares: dict[tuple[int, int, int], float] = {}
        for shift, path, share in zip(
            mix.shifts[part].tolist(), mix.paths[part].tolist(), mix.weights[part].tolist(), strict=True
        ):
            for slot, node in enumerate(path):
                if node != NOWHERE:
                    shares[shift, slot, node] = shares.get((shift, slot, node), 0) + share
        visit = min(shares, key=lambda visit: abs(shares[visit] - 0.5))
        return Split(("visit", ""), visit, shares[visit], Visit(*visit, False), Visit(*visit, True))


class PseudoCosts:
    """The mean rise of the bound per unit of rounding, for each split and for its family."""

    def __init__(self) -> None:
        self._rises: dict[tuple[Hashable, bool], tuple[float, int]] = {}

    def learn(self, split: Split, up: bool, rise: float) -> None:
        per_unit = max(rise, 0.0) / max(1 - split.fraction if up else split.fraction, 0.05)
        for name in (split.key, split.family):
            total, count = self._rises.get((name, up), (0.0, 0))
            self._rises[name, up] = total + per_unit, count + 1

    def has_tried(self, split: Split) -> bool:
        return (split.key, False) in self._rises and (split.key, True) in self._rises

    def expect(self, split: Split) -> tuple[float, float]:
        return self._per_unit(split, False) * split.fraction, self._per_unit(split, True) * (
            1 - split.fraction
        )

    def _per_unit(self, split: Split, up: bool) -> float:
        # An untried family looks promising, so that it gets its trial.
        total, count = self._rises.get((split.key, up)) or self._rises.get((split.family, up)) or (1e6, 1)
        return total / count
