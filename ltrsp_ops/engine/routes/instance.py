"""A problem laid out as arrays, and the way back from arrays to timetables."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ltrsp_ops.domain.plan import Action
from ltrsp_ops.domain.timetable import Duty, Move, Timetable
from ltrsp_ops.engine.archive import Solution, Trouble
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.arc_list import list_arcs
from ltrsp_ops.engine.routes.grid import Grid
from ltrsp_ops.engine.routes.kernels import columns, layout
from ltrsp_ops.engine.routes.kernels.extensions import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network, Tallies
from ltrsp_ops.engine.routes.kernels.paths import add_usage, mark_legal_plans, measure_paths
from ltrsp_ops.engine.routes.settled import Settled
from ltrsp_ops.engine.routes.shifts import Shifts
from ltrsp_ops.engine.routes.tonne_rows import tonne_rows

NO_TALLIES = Tallies(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, 1)))


@dataclass(frozen=True, eq=False)
class RoutePlan(Solution):
    paths: Array  # one for each shift
    figures: Array  # of the coming moves alone, the penalty counted as cost


class Instance:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.past = problem, Settled(problem)
        self.grid = grid = Grid(problem.situation, self.past.standing)
        nodes, links, shifts = grid.nodes(), grid.links(), Shifts(problem, grid, self.past)
        self.truck_days, self.truck_ids = shifts.truck_days, shifts.truck_ids
        self.every_shift = np.arange(len(self.truck_days), dtype=np.int32)
        # The figure that a radius limits.
        self.distance = layout.DRIVERS if problem.by == "drivers" else layout.CHANGES
        tonnes = tonne_rows(grid, self.past, {day for _, day in self.truck_days})
        self.settled = self.past.figures()
        self.settled[layout.COST] += tonnes.lost
        self.settled[layout.CHANGES] = sum(shifts.settled_changes.values())
        self.settled[layout.DRIVERS] = len(shifts.settled_changes)
        loaders, rests = self.past.loaders_left(grid).ravel(), np.ones(shifts.free_until.size)
        for rows in (shifts.records[name] for name in ("hours_row", "morning_row", "call_row")):
            rows[rows != NOWHERE] += len(tonnes.room) + len(loaders) + len(rests)
        node_at = np.full((len(grid.site_ids), len(grid.cargo_of)), NOWHERE, np.int32)
        loaded = np.arange(len(grid.site_ids), len(nodes))
        node_at[nodes["site"][loaded], nodes["cargo"][loaded]] = loaded
        situation, arc_list = problem.situation, list_arcs(nodes, links)
        trucks, sites = (
            [situation.trucks[name] for name in self.truck_ids],
            [situation.sites[name] for name in grid.site_ids],
        )
        may_visit = np.ones((len(trucks), len(sites)), bool)
        for allowed, truck in zip(may_visit, trucks, strict=True):
            if truck.blocks is not None or truck.mills is not None:
                allowed[:] = [truck.may_visit(site) for site in sites]
        may_load = np.array(
            [[truck.may_load(product) for product in grid.products] for truck in trucks], bool
        )
        self.net = Network(
            sites=len(sites),
            supplies=len(grid.supplies),
            stocks=len(grid.stocks),
            tonne_rows=len(tonnes.room),
            products=len(grid.products),
            slot_minutes=grid.slot,
            strand_cost=situation.week.strand_cost,
            change_unit=1.0,
            overtime_unit=float(not problem.allow_overtime),
            first_rest=len(tonnes.room) + len(loaders),
            loader_slots=len(grid.loader_minutes),
            nodes=nodes,
            node_at=node_at,
            arc_starts=arc_list.starts,
            arcs=arc_list.arcs,
            to_base=arc_list.to_base,
            base_place=np.cumsum(nodes["kind"][: len(sites)] == layout.BASE) - 1,
            link_of=links.link_of,
            road_km=links.road_km,
            link_slots=links.slots,
            link_profile=links.profile_of,
            profiles=links.profiles,
            serves=grid.serving_slots(),
            loader_slot=grid.loader_slot,
            sizes=np.array(shifts.sizes, float),
            stock_rows=tonnes.of_stock,
            capacity=np.concatenate([tonnes.room, loaders, rests, shifts.own_capacity]),
            need=tonnes.need,
            penalty=tonnes.penalty,
            shifts=shifts.records,
            bases=np.array(shifts.bases, np.int32),
            may_visit=may_visit,
            may_load=may_load.reshape(len(trucks), len(grid.products)),
            morning_state=shifts.morning_state,
            free_until=shifts.free_until,
            home_by=shifts.home_by,
            planned=shifts.planned,
            planned_path=shifts.planned_path,
            standing=np.full_like(shifts.planned_path, NOWHERE),
            in_plan=np.ascontiguousarray(shifts.in_plan[:, nodes["twin"]]),
        )
        mark_legal_plans(self.net)
        self.call_rows = self._settle_calls()
        self.most_uses = self._most_uses()
        self.standing_counts = np.zeros((len(shifts.sizes), self.net.tonne_rows + 2))
        self.load_cost = self._typical_load_cost()
        self.load_penalty = float(self.net.penalty.max(initial=0) * self.net.sizes.max(initial=0))
        self.loads_owed = float(tonnes.need[: self.net.stocks].sum() / max(shifts.sizes, default=1))
        self.has_work = bool(grid.demands) and not shifts.records["pinned"].all()
        self._every_resource = np.arange(len(self.net.capacity), dtype=np.int32)
        self._duties: dict[tuple[int, bytes], Duty] = {}

    def full_loaders(self, left: Array) -> Array:
        """The loader slots of which none is left."""
        net = self.net
        return net.tonne_rows + np.flatnonzero(left[net.tonne_rows : net.first_rest] < 0.5)

    def _settle_calls(self) -> Array:
        """A driver with a route that is no longer legal is called in every plan. Returns the others' rows."""
        shifts = self.net.shifts
        certain = np.unique(shifts["truck"][~shifts["plan_is_legal"] & (shifts["call_row"] != NOWHERE)])
        shifts["call_row"][np.isin(shifts["truck"], certain)] = NOWHERE
        self.settled[layout.DRIVERS] += len(certain)
        rows: Array = shifts["call_row"][shifts["call_row"] != NOWHERE]
        return rows

    def _most_uses(self) -> int:
        """Of resources, by one path."""
        shifts, days = self.net.shifts, len(self.grid.minutes)
        stops = 2 * int(shifts["loads_left"].max(initial=0)) + 1
        rests = int(np.bincount(shifts["truck"], shifts["rest_slots"]).max(initial=0))
        loaders = min(self.grid.width, stops * int(self.net.nodes["service_slots"].max(initial=0)))
        return int(stops * self.net.stock_rows.shape[2] + loaders + rests + 2 * days + layout.FIGURES + 4)

    def _typical_load_cost(self) -> float:
        """The scale of the problem's money: a third of a shift's pay, and a hundred kilometres."""
        shifts = self.net.shifts
        if not len(shifts):
            return 1.0
        hours_cost = (shifts["slot_cost"] * np.minimum(self.grid.day_slots, shifts["longest"])).mean()
        kilometre_cost = 100 * (shifts["loaded_per_km"] + shifts["empty_per_km"]).mean() / 2
        return max(float(hours_cost / 3 + kilometre_cost), 1e-3)

    def morning_rows(self, index: int) -> Array:
        """One for each state that the truck can begin the shift in, empty first; none if it never parks."""
        shift = self.net.shifts[index]
        states = 1 + (self.net.products + 1) * len(
            {*self.problem.situation.trucks[self.truck_days[index][0]].bases}
        )
        rows: Array = shift["morning_row"] + np.arange(states * (shift["morning_row"] != NOWHERE))
        return rows

    def entries(
        self,
        shifts: Array,
        paths: Array,
        resource_rows: Array | None = None,
        tallies: Tallies = NO_TALLIES,
        tally_rows: Array = NO_TALLIES.first,
    ) -> Array:
        """The paths as columns: an ENTRY for each use of a resource or tally that has a row."""
        rows = self._every_resource if resource_rows is None else resource_rows
        room, count = (len(shifts) + 1) * self.most_uses + len(tally_rows), NOWHERE
        while count == NOWHERE:
            entries, room = np.empty(room, columns.ENTRY), 2 * room
            count = columns.column_entries(
                self.net, shifts, paths, rows, tallies, tally_rows, self.use_scratch(), entries
            )
        return entries[:count]

    def use_scratch(self) -> Array:
        return np.zeros(self.most_uses, layout.USE)

    def measure(self, shifts: Array, paths: Array) -> Array:
        figures = np.zeros((len(shifts), layout.FIGURES))
        measure_paths(self.net, shifts, paths, figures)
        return figures

    def usage(self, shifts: Array, paths: Array, weights: Array | None = None) -> Array:
        usage = np.zeros(len(self.net.capacity))
        add_usage(
            self.net,
            shifts,
            paths,
            np.ones(len(shifts)) if weights is None else weights,
            usage,
            self.use_scratch(),
        )
        return usage

    def count(self, shifts: Array, paths: Array, weights: Array) -> Array:
        """By size of load and counter, the weighted sum over the paths."""
        counts = np.zeros((2 * len(self.net.sizes), self.net.tonne_rows + 2))
        columns.add_counts(self.net, shifts, paths, weights, counts, self.use_scratch())
        return counts

    def note_standing(self, paths: Array) -> None:
        """Say, before any cut is made, which planned stops most plans are likely to keep."""
        net, planned = self.net, self.net.planned[:, :, 0]
        ends = np.take_along_axis(paths, np.maximum(planned["end"], 0), axis=1)
        twins = np.append(net.nodes["twin"], NOWHERE)
        kept = (twins[paths] == planned["tail"]) & (twins[ends] == planned["head"])
        net.standing[:] = np.where(
            kept & ((paths < net.sites) != (ends < net.sites)), np.maximum(paths, ends), NOWHERE
        )
        self.standing_counts = self.count(self.every_shift, paths, np.ones(len(paths)))[len(net.sizes) :]

    def changed(self, paths: Array) -> Array:
        """By shift."""
        changed: Array = (paths != self.net.planned_path).any(axis=1) | (
            self.net.shifts["planned_first"] == NOWHERE
        )
        return changed

    def plan(self, paths: Array) -> RoutePlan | None:
        """None if the paths together use more than there is."""
        net, usage = self.net, self.usage(self.every_shift, paths)
        called = np.unique(net.shifts["truck"][net.shifts["call_row"] != NOWHERE][usage[self.call_rows] > 0])
        usage[self.call_rows] = 0
        if (usage > net.capacity + layout.TONNE_SLACK).any():
            return None
        figures = self.measure(self.every_shift, paths).sum(axis=0)
        figures[layout.COST] += (net.penalty * np.maximum(net.need - usage[: net.tonne_rows], 0)).sum()
        figures[layout.DRIVERS] = len(called)
        return self.measured_plan(paths, figures)

    def penalty(self, plan: RoutePlan) -> float:
        """What the tonnes that it leaves short cost, of those that some plan could bring."""
        return float(
            plan.figures[layout.COST] - self.measure(self.every_shift, plan.paths)[:, layout.COST].sum()
        )

    def measured_plan(self, paths: Array, figures: Array) -> RoutePlan:
        total, *rest = (figures + self.settled).tolist()
        changes, drivers, *trouble = map(round, rest)
        if self.distance == layout.CHANGES:
            drivers = len({*self.net.shifts["truck"][self.changed(paths)].tolist()})
        distance = drivers if self.distance == layout.DRIVERS else changes
        return RoutePlan(
            distance,
            changes,
            total,
            Trouble(*trouble),
            lambda: self._timetable(paths),
            paths,
            figures,
            drivers=drivers,
        )

    def _timetable(self, paths: Array) -> Timetable:
        sites = self.problem.situation.sites
        timetable = {
            truck_day: Duty(duty.moves, sites[duty.moves[-1].to].kind != "base")
            for truck_day, duty in self.problem.past.items()
        }
        for index in np.flatnonzero((paths != NOWHERE).any(axis=1)).tolist():
            key = index, paths[index].tobytes()
            if key not in self._duties:  # options share most of their duties
                self._duties[key] = self._duty(index, paths[index])
            timetable[self.truck_days[index]] = self._duties[key]
        return timetable

    def _duty(self, index: int, path: Array) -> Duty:
        truck_day = self.truck_days[index]
        minutes, done = self.grid.minutes[truck_day[1]].tolist(), self.problem.past.get(truck_day)
        stops = [
            (minutes[slot], *self.grid.places[node][:2])
            for slot, node in enumerate(path.tolist())
            if node != NOWHERE
        ]
        steps = list(done.moves) if done else []
        for (start, origin, before), (end, to, after) in pairwise(stops):
            action: Action = (
                "drive" if origin != to else "wait" if before == after else "load" if after else "unload"
            )
            steps.append(Move(action, origin, to, start, end, before or after))
        duty = Duty(tuple(steps), self.problem.situation.sites[steps[-1].to].kind != "base")
        planned = self.problem.reference.get(truck_day)
        return planned if planned and planned == duty else duty  # the same object compares at once
