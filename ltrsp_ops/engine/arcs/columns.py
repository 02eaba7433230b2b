"""The MILP's columns, and each measure of a plan as a cost on them.

First the arcs of each truck-day and the past. Then the drivers to call and the loader days, which are whole
numbers too; the tonnes and loads short, the overtime, and the assignments kept with their helpers.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.assignments import unanswered
from ltrsp_ops.domain.law import LawfulTruck
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, count_changes, trucks_changed
from ltrsp_ops.engine.arcs import appraisal
from ltrsp_ops.engine.arcs.assignments import came_from, wishes
from ltrsp_ops.engine.arcs.grid import ARC, EMPTY, STRAND, Mask, Numbers
from ltrsp_ops.engine.arcs.network import Network, Part
from ltrsp_ops.engine.solvers.model import Floats


class Columns:
    """The past's column is fixed at one and carries every constant, so each measure is a plain sum."""

    def __init__(self, network: Network, parts: Sequence[Part]) -> None:
        self.network, self.parts, problem = network, parts, network.problem
        sizes = [len(part.arcs) for part in parts]
        self.spans = [slice(*span) for span in pairwise(accumulate(sizes, initial=0))]
        self.days_of: dict[str, list[tuple[int, slice]]] = defaultdict(list)  # by truck
        for part, span in zip(parts, self.spans, strict=True):
            self.days_of[part.truck_day[0]].append((part.truck_day[1], span))
        self.arcs = np.concatenate([np.empty(0, ARC), *(part.arcs for part in parts)])
        self.part = np.repeat(np.arange(len(parts)), sizes)
        self.day = np.array([part.truck_day[1] for part in parts], np.int64)[self.part]
        self.minutes = (self.arcs["end"] - self.arcs["start"]) * network.grid.slot
        everyone = {*network.situation.trucks, *(truck for truck, _ in problem.reference)}
        self.drivers = sorted(everyone) if problem.by == "drivers" else []
        self.targets = list(appraisal.targets(network.situation))
        self.overtime_parts = [n for n, part in enumerate(parts) if part.done and not problem.allow_overtime]
        self.past = len(self.arcs)
        situation, grid = network.situation, network.grid
        paid = appraisal.loader_days(situation, network.past)
        self.loader_days = [
            (block, day)
            for block in grid.sites
            for day in range(len(grid.day_starts))
            if situation.sites[block].loader_day_cost and (block, day) not in paid
        ]
        self.wishes, self.slots = wishes(situation, network.past), grid.day_slots + grid.overtime_slots
        self.count = self.past + 1
        self.calls, self.loaders = self._more(len(self.drivers)), self._more(len(self.loader_days))
        self.binaries = self.count
        self.shorts, self.owed = self._more(len(self.targets)), self._more(len(situation.week.contractors))
        self.overtimes, self.kept = self._more(len(self.overtime_parts)), self._more(len(self.wishes))
        # For each wish that names an origin, by slot: the truck last came from there; and unloads now too.
        self.came, self.answers = (
            [self._more(self.slots if wish.origin else 0) for wish in self.wishes] for _ in range(2)
        )

    def _more(self, count: int) -> Numbers:
        self.count += count
        return np.arange(self.count - count, self.count)

    def by_truck(self, value: Callable[[LawfulTruck], float]) -> Floats:
        """For each arc, a value of its truck."""
        trucks = self.network.situation.trucks
        return np.array([value(trucks[part.truck_day[0]]) for part in self.parts], float)[self.part]

    def by_part(self, values: Callable[[Part], NDArray[Any]]) -> Floats:
        return np.concatenate([np.empty(0), *map(values, self.parts)])

    def parks(self) -> Mask:
        """The arcs that bring a load home."""
        return self.network.grid.is_base[self.arcs["to"]] & (self.arcs["product"] != EMPTY)  # type: ignore[no-any-return]

    @cached_property
    def change(self) -> Floats:
        """The local-branching row: an arc of the reference takes one change away, and any other adds one."""
        reference, grid = self.network.problem.reference, self.network.grid
        planned = {truck: moves_of_truck(reference, truck) for truck in self.days_of}

        def change(part: Part) -> NDArray[Any]:
            truck, day = part.truck_day
            kept = grid.among(part.arcs, grid.arcs_of(day, planned[truck]))
            return np.where(kept, -1, part.arcs["do"] != STRAND)

        return self.by_part(change)

    def total(self) -> Floats:
        network, arcs = self.network, self.arcs
        empty, loaded = self.by_truck(lambda t: t.empty_per_km), self.by_truck(lambda t: t.loaded_per_km)
        haul = self.minutes / 60 * self.by_truck(lambda t: t.cost_per_hour)
        haul += arcs["km"] * np.where(arcs["product"] == EMPTY, empty, loaded)
        haul += network.grid.leaves_base(arcs) * self.by_truck(lambda t: t.day_cost)
        haul += (arcs["do"] == STRAND) * network.situation.week.strand_cost
        penalties = [target.penalty_per_t for target in self.targets]
        return self._vector(
            haul,
            appraisal.haul(network.situation, network.past),
            shorts=penalties,
            loaders=[network.situation.sites[block].loader_day_cost for block, _ in self.loader_days],
            owed=[row.penalty_per_load for row in network.situation.week.contractors],
        )

    def changes(self) -> Floats:
        return self._vector(self.change, count_changes(self.network.problem.reference, self.network.past))

    def distance(self) -> Floats:
        return self._vector(0, 0, calls=1) if self.network.problem.by == "drivers" else self.changes()

    def trouble(self) -> list[Floats]:
        """Stranded trucks, overtime and idle calls. A parked load or an assignment is one until it goes."""
        network, spent = self.network, self.network.past_trouble
        leaves_loaded = network.grid.leaves_base(self.arcs) & (self.arcs["product"] != EMPTY)
        idle = self.by_part(lambda part: part.idle) + self.parks() - leaves_loaded
        assigned = sum(wish.loads for wish in self.wishes)
        return [
            self._vector(self.arcs["do"] == STRAND, spent.stranded),
            self._vector(0, spent.overtime_minutes, overtimes=1),
            self._vector(idle, spent.idle_calls + len(network.parked) + assigned, kept=-1),
        ]

    def values_of(self, timetable: Timetable) -> Floats:
        network, situation = self.network, self.network.situation
        moved = appraisal.Moved(situation, timetable)
        late = (self.parts[number].truck_day for number in self.overtime_parts)
        in_use = appraisal.loader_days(situation, timetable)
        values = self._vector(
            self.by_part(lambda part: network.taken(part, timetable)),
            1,
            calls=np.isin(self.drivers, trucks_changed(network.problem.reference, timetable)),
            shorts=[moved.left_of(target) for target in self.targets],
            overtimes=[timing.overtime_minutes(situation, key, timetable[key].moves) for key in late],
            loaders=[day in in_use for day in self.loader_days],
            owed=appraisal.loads_owed(situation, timetable),
        )
        for place, wish in enumerate(self.wishes):
            moves = timetable.get(wish.truck_day, Duty(())).moves
            missed = unanswered(situation.assigned[wish.truck_day], moves)
            like = [((order.mill, order.product), order.origin) for order in missed]
            values[self.kept[place]] = wish.loads - like.count((wish.stock, wish.origin))
            if wish.origin:
                starts = network.grid.minutes(wish.truck_day[1], np.arange(self.slots))
                done = network.past.get(wish.truck_day, Duty(())).moves
                since = np.maximum(starts, done[-1].end if done else starts).tolist()
                came = [came_from(moves, wish.stock[0], minute) == wish.origin for minute in since]
                unloads = [m.start for m in moves if m.do == "unload" and (m.to, m.product) == wish.stock]
                coming = np.isin(starts, unloads) & (starts >= situation.now)
                values[self.came[place]], values[self.answers[place]] = came, coming & came
        return values

    def timetable_of(self, values: Floats) -> Timetable:
        timetable = dict(self.network.finished)
        for part, span in zip(self.parts, self.spans, strict=True):
            arcs = part.arcs[values[span] > 0.5]
            if moves := part.done + self.network.grid.moves_of(part.truck_day[1], arcs):
                timetable[part.truck_day] = Duty(moves, stranded=STRAND in arcs["do"])
        return timetable

    def _vector(self, arcs: ArrayLike, past: float, **groups: ArrayLike) -> Floats:
        """`groups` go by the names of the attributes that hold their columns."""
        vector = np.zeros(self.count)
        vector[: self.past], vector[self.past] = arcs, past
        for name, values in groups.items():
            vector[getattr(self, name)] = values
        return vector


def moves_of_truck(timetable: Timetable, truck: str) -> set[Move]:
    return {move for (name, _), duty in timetable.items() if name == truck for move in duty.moves}
