"""A problem laid out as arrays, and the way back from arrays to timetables."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ltrsp_ops.domain.plan import Action
from ltrsp_ops.domain.timetable import Duty, Move, Timetable
from ltrsp_ops.engine.archive import Solution, Trouble
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.kernels import columns, layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE, Network, Tallies
from ltrsp_ops.engine.routes.kernels.paths import add_usage, mark_legal_plans, measure_paths
from ltrsp_ops.engine.routes.model.arc_list import list_arcs
from ltrsp_ops.engine.routes.model.charges import list_charges
from ltrsp_ops.engine.routes.model.grid import Grid
from ltrsp_ops.engine.routes.model.settled import Settled
from ltrsp_ops.engine.routes.model.shifts import Shifts, open_truck_days
from ltrsp_ops.engine.routes.model.tonne_rows import tonne_rows

# The network's arrays that have a row for each shift.
BY_SHIFT = ("free_until", "home_by", "planned", "planned_path", "in_plan", "assignments", "rest_table")
FEW_LOADS, FEW_PAYLOADS = 60, 3
NO_TALLIES = Tallies(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros((0, 1)))


@dataclass(frozen=True, eq=False)
class RoutePlan(Solution):
    paths: Array  # one for each shift
    figures: Array  # of the coming moves alone, the penalty and the charges counted as cost


def route_plan(plan: Solution) -> RoutePlan:
    assert isinstance(plan, RoutePlan)
    return plan


class Instance:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.past = problem, Settled(problem)
        self.grid = grid = Grid(problem.situation, self.past.standing)
        truck_days = open_truck_days(problem, grid, self.past)
        tonnes = tonne_rows(grid, self.past, {day for _, day in truck_days})
        nodes, links = grid.nodes(), grid.links()
        shifts = Shifts(problem, grid, self.past, truck_days, tonnes.promise_rows)
        self.truck_days, self.truck_ids = shifts.truck_days, shifts.truck_ids
        self.every_shift = np.arange(len(self.truck_days), dtype=np.int32)
        self.copies = np.ones(len(self.truck_days))  # by shift, how many truck-days it stands for
        # The figure that a radius limits.
        self.distance = layout.DRIVERS if problem.by == "drivers" else layout.CHANGES
        self.settled = self.past.figures()
        self.settled[layout.CHANGES] = sum(shifts.settled_changes.values())
        self.settled[layout.COST] += tonnes.lost + problem.change_cost * self.settled[layout.CHANGES]
        self.settled[layout.IDLE_CALLS] += sum(map(len, map(self.past.unkept, problem.situation.assigned)))
        self.settled[layout.IDLE_CALLS] -= shifts.records["assignments"].sum()
        self._is_called = np.isin(self.truck_ids, list(shifts.settled_changes))
        self.settled[layout.DRIVERS] = len(shifts.settled_changes)
        loaders, rests = self.past.loaders_left(grid).ravel(), np.ones(shifts.free_until.size)
        for rows in (shifts.records[name] for name in ("hours_row", "morning_row")):
            rows[rows != NOWHERE] += len(tonnes.room) + len(loaders) + len(rests)
        capacity = np.concatenate([tonnes.room, loaders, rests, shifts.own_capacity])
        charges = list_charges(grid, self.past, shifts, len(capacity), counts_drivers=problem.by == "drivers")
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
            first_promise=len(tonnes.room) - len(tonnes.promise_rows),
            tonne_rows=len(tonnes.room),
            promise_tonnes=tonnes.promise_tonnes,
            products=len(grid.products),
            slot_minutes=grid.slot,
            strand_cost=situation.week.strand_cost,
            change_unit=1.0,
            change_cost=problem.change_cost,
            dearest_charge=float(charges.records["cost"].max(initial=0)),
            overtime_unit=float(not problem.allow_overtime),
            first_rest=len(tonnes.room) + len(loaders),
            first_charged=len(capacity),
            loader_slots=len(grid.loader_minutes),
            nodes=nodes,
            node_at=node_at,
            arc_starts=arc_list.starts,
            arcs=arc_list.arcs,
            to_base=arc_list.to_base,
            base_place=np.cumsum(nodes["kind"][: len(sites)] == layout.BASE) - 1,
            link_of=links.link_of,
            road_km=links.road_km,
            least_km=links.least_km,
            link_slots=links.slots,
            link_profile=links.profile_of,
            profiles=links.profiles,
            serves=np.array(shifts.serves),
            loader_day_row=charges.loader_day_row,
            loader_slot=grid.loader_slot,
            sizes=np.array(shifts.sizes, float),
            stock_rows=tonnes.of_stock,
            capacity=np.append(capacity, np.zeros(len(charges.rows))),
            need=tonnes.need,
            penalty=tonnes.penalty,
            charges=charges.records,
            charged_rows=charges.rows,
            shifts=shifts.records,
            assignments=shifts.assignments,
            rested=np.array(shifts.rest.tables, np.int32).reshape(-1, grid.width),
            rest_table=shifts.rest.table_of,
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
        self.settle_calls()
        self.most_uses = self._most_uses()
        self.standing_counts = np.zeros((len(shifts.sizes), self.net.tonne_rows + 2))
        self.load_cost = self._typical_load_cost()
        self.load_penalty = float(self.net.penalty.max(initial=0) * self.net.sizes.max(initial=0))
        self.loads_owed = float(tonnes.need[: self.net.stocks].sum() / max(shifts.sizes, default=1))
        self.has_work = bool(grid.demands) and not shifts.records["pinned"].all()
        # With so few loads the simplex is quick, and a tree can prove a plan.
        self.is_small = min(self.loads_owed, shifts.records["loads_left"].sum()) <= FEW_LOADS
        self.packs_tightly = self._packs_tightly()
        self._every_resource = np.arange(len(self.net.capacity), dtype=np.int32)
        self._duties: dict[tuple[int, bytes], Duty] = {}

    def full_loaders(self, left: Array) -> Array:
        """The loader slots of which none is left."""
        net = self.net
        return net.tonne_rows + np.flatnonzero(left[net.tonne_rows : net.first_rest] < 0.5)

    @property
    def charges(self) -> Array:
        """The numbers of those that a plan may or may not pay."""
        return np.flatnonzero(self.net.charges["cost"] + self.net.charges["drivers"]).astype(np.int32)

    def rows_of(self, charges: Array) -> Array:
        return self.net.first_charged + np.flatnonzero(np.isin(self.net.charged_rows["charge"], charges))

    def charges_paid(self, usage: Array) -> Array:
        paid: Array = np.unique(self.net.charged_rows["charge"][usage[self.net.first_charged :] > 0])
        return paid

    def prepay(self, charges: Array) -> None:
        """Count these charges as settled, so that no route has to answer for them."""
        net, rows = self.net, self.rows_of(charges)
        for figure, name in ((layout.COST, "cost"), (layout.DRIVERS, "drivers")):
            self.settled[figure] += net.charges[name][charges].sum()
            net.charges[name][charges] = 0
        for table in (net.shifts["call_row"], net.loader_day_row):
            table[np.isin(table, rows)] = NOWHERE

    def settle_calls(self) -> None:
        """A driver with a route that is no longer legal is called in every plan."""
        net = self.net
        rows = net.shifts["call_row"][~net.shifts["plan_is_legal"] & (net.shifts["call_row"] != NOWHERE)]
        self.prepay(np.unique(net.charged_rows["charge"][rows - net.first_charged]))

    @property
    def is_a_week(self) -> bool:
        """A weekly plan counts no changes."""
        return not self.net.change_unit

    def _packs_tightly(self) -> bool:
        """Whether few payloads must add up to most orders to within a load, with no tolerance to spare."""
        net, orders = self.net, slice(self.net.supplies, self.net.stocks)
        payloads, spare = (
            np.unique(net.shifts["payload"]),
            (net.capacity[orders] - net.need[orders])[net.need[orders] > 0],
        )
        return bool(0 < len(payloads) <= FEW_PAYLOADS and len(spare) and np.median(spare) < payloads[0] / 2)

    def _most_uses(self) -> int:
        """Of resources, by one path."""
        shifts, days = self.net.shifts, len(self.grid.minutes)
        stops = 2 * int(shifts["loads_left"].max(initial=0)) + 1
        rests = int(np.bincount(shifts["truck"], shifts["rest_slots"]).max(initial=0))
        loaders = min(self.grid.width, stops * int(self.net.nodes["service_slots"].max(initial=0)))
        return int(
            stops * (self.net.stock_rows.shape[2] + 1) + loaders + rests + 2 * days + layout.FIGURES + 4
        )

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

    def is_called(self, paths: Array) -> Array:
        """By shift, whether its driver is."""
        trucks, is_called = self.net.shifts["truck"], self._is_called.copy()
        is_called[trucks[self.changed(paths)]] = True
        by_shift: Array = is_called[trucks]
        return by_shift

    def plan(self, paths: Array) -> RoutePlan | None:
        """None if the paths together use more than there is."""
        net, usage = self.net, self.usage(self.every_shift, paths)
        if (usage > net.capacity + layout.TONNE_SLACK)[: net.first_charged].any():
            return None
        figures, paid = (
            self.measure(self.every_shift, paths).sum(axis=0),
            net.charges[self.charges_paid(usage)],
        )
        figures[layout.COST] += (net.penalty * np.maximum(net.need - usage[: net.tonne_rows], 0)).sum()
        figures[layout.COST] += paid["cost"].sum()
        figures[layout.DRIVERS] = paid["drivers"].sum()
        return self.measured_plan(paths, figures)

    def measured_plan(self, paths: Array, figures: Array) -> RoutePlan:
        cost, *rest = (figures + self.settled).tolist()
        changes, drivers, *trouble = map(round, rest)
        if self.distance == layout.CHANGES:  # calls have no charges then
            is_called = self._is_called.copy()
            is_called[self.net.shifts["truck"][self.changed(paths)]] = True
            drivers = int(is_called.sum())
        return RoutePlan(
            drivers if self.distance == layout.DRIVERS else changes,
            changes,
            cost - self.net.change_cost * changes,
            Trouble(*trouble),
            lambda: self._timetable(paths),
            paths,
            figures,
            drivers=drivers,
            change_cost=self.net.change_cost,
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
