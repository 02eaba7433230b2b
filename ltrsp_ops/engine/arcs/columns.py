"""The MILP's columns: one for each arc of each truck-day, then one for the past, then the tonnes short."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ltrsp_ops.domain.timetable import Duty, Move, Timetable
from ltrsp_ops.domain.week import Truck
from ltrsp_ops.engine.arcs import ledger
from ltrsp_ops.engine.arcs.grid import ARC, EMPTY, STRAND
from ltrsp_ops.engine.arcs.network import Network, Part
from ltrsp_ops.engine.solvers.model import Floats


class Columns:
    """The past's column is fixed at one and carries every constant, so each measure is a plain sum."""

    def __init__(self, network: Network, parts: Sequence[Part]) -> None:
        self.network, self.parts = network, parts
        sizes = [len(part.arcs) for part in parts]
        self.spans = [slice(*span) for span in pairwise(accumulate(sizes, initial=0))]
        self.arcs = np.concatenate([np.empty(0, ARC), *(part.arcs for part in parts)])
        self.part = np.repeat(np.arange(len(parts)), sizes)
        self.orders = sorted(network.situation.demand)
        self.past = len(self.arcs)
        self.count = self.past + 1 + len(self.orders)

    def by_truck(self, value: Callable[[Truck], float]) -> Floats:
        """For each arc, a value of its truck."""
        trucks = self.network.situation.trucks
        return np.array([value(trucks[part.truck_day[0]]) for part in self.parts], float)[self.part]

    def total(self) -> Floats:
        network, arcs = self.network, self.arcs
        situation = network.situation
        hours = (arcs["end"] - arcs["start"]) * network.grid.slot / 60
        empty, loaded = self.by_truck(lambda t: t.empty_per_km), self.by_truck(lambda t: t.loaded_per_km)
        haul = hours * self.by_truck(lambda t: t.cost_per_hour)
        haul += arcs["km"] * np.where(arcs["product"] == EMPTY, empty, loaded)
        haul += (arcs["do"] == STRAND) * situation.week.strand_cost
        spent = ledger.haul(situation, network.finished | network.under_way)
        return np.concatenate(
            [haul, [spent], [situation.demand[order].penalty_per_t for order in self.orders]]
        )

    def changes(self) -> Floats:
        """The local-branching row: an arc of the reference takes one change away, and any other adds one."""
        problem, grid = self.network.problem, self.network.grid
        planned = {truck: list[Move]() for truck in problem.situation.trucks}
        for (truck, _), duty in problem.reference.items():
            planned[truck] += duty.moves

        def change(part: Part) -> NDArray[Any]:
            truck, day = part.truck_day
            kept = grid.among(part.arcs, grid.arcs_of(day, planned[truck]))
            return np.where(kept, -1, part.arcs["do"] != STRAND)

        return self._measure(change, ledger.changes(problem, problem.past))

    def trouble(self) -> list[Floats]:
        """Stranded trucks, overtime minutes and idle calls."""
        spent = self.network.past_trouble
        counted_minutes = 0 if self.network.problem.allow_overtime else self.network.grid.slot
        return [
            self._measure(lambda part: part.arcs["do"] == STRAND, spent.stranded),
            self._measure(lambda part: part.late_slots * counted_minutes, spent.overtime_minutes),
            self._measure(lambda part: part.idle, spent.idle_calls),
        ]

    def values_of(self, timetable: Timetable) -> Floats:
        network = self.network
        values = self._measure(lambda part: network.taken(part.arcs, part.truck_day, timetable), 1)
        moved = ledger.tonnes_moved(network.situation, timetable)
        values[self.past + 1 :] = [max(0, network.situation.demand[o].tonnes - moved[o]) for o in self.orders]
        return values

    def timetable_of(self, values: Floats) -> Timetable:
        timetable = dict(self.network.finished)
        for part, span in zip(self.parts, self.spans, strict=True):
            arcs = part.arcs[values[span] > 0.5]
            if moves := part.done + self.network.grid.moves_of(part.truck_day[1], arcs):
                timetable[part.truck_day] = Duty(moves, stranded=STRAND in arcs["do"])
        return timetable

    def _measure(self, of_arcs: Callable[[Part], NDArray[Any]], of_past: float) -> Floats:
        return np.concatenate([*map(of_arcs, self.parts), [of_past], np.zeros(len(self.orders))])
