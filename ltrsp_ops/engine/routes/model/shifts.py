"""The truck-days that can still change: where each starts from, its limits, and its reference."""

import math
from itertools import groupby, pairwise

import numpy as np

from ltrsp_ops.domain.law import LawfulTruck
from ltrsp_ops.domain.timetable import Move, TruckDay
from ltrsp_ops.domain.timing import driving_allowed, due_home, lawful_limits, leaving_window, may_park
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.model.grid import Grid
from ltrsp_ops.engine.routes.model.rest_tables import RestTables
from ltrsp_ops.engine.routes.model.settled import Settled

NO_LIMIT = 10**8
# The bits in a label's set of assignments. No day has time for as many unloadings.
MOST_ASSIGNMENTS = 30
Fields = dict[str, float]


def open_truck_days(problem: Problem, grid: Grid, settled: Settled) -> list[TruckDay]:
    """Ordered by truck, then day."""
    situation = problem.situation
    return [
        (truck, day)
        for truck in sorted(situation.trucks)
        for day in range(len(situation.week.days))
        if (
            settled.is_under_way((truck, day))
            if (truck, day) in problem.past
            else grid.slot_from(day, situation.now) < grid.day_slots
        )
    ]


class Shifts:
    def __init__(
        self,
        problem: Problem,
        grid: Grid,
        settled: Settled,
        truck_days: list[TruckDay],
        promise_rows: dict[str, int],
    ) -> None:
        self._problem, self._grid, self._settled, self._promise_rows = problem, grid, settled, promise_rows
        situation = problem.situation
        self.truck_ids = sorted(situation.trucks)
        self.truck_days = truck_days
        self.settled_changes = settled.changes(set(self.truck_days))
        weighed = {place.tonnes for place in settled.standing.values() if place.tonnes}
        self.sizes = sorted({truck.payload_t for truck in situation.trucks.values()} | weighed)
        self.base_ids = [site for site in grid.site_ids if situation.sites[site].kind == "base"]
        shape = len(self.truck_days), grid.width
        self.records = np.zeros(len(self.truck_days), layout.SHIFT)
        self.free_until = np.full(shape, grid.width - 1, np.int32)
        self.home_by = self.free_until.copy()
        self.planned = np.full((*shape, _most_moves_at_once(problem)), NOWHERE, layout.MOVE)
        self.planned_path = np.full(shape, NOWHERE, np.int32)
        self.in_plan = np.zeros((len(self.truck_days), len(grid.places)), bool)
        self.morning_state = np.zeros((len(self.truck_ids), len(self.base_ids)), np.int32)
        self.bases: list[int] = []
        self.serves = list(grid.serving_slots())
        self.rest = RestTables(grid, len(self.truck_days))
        most = max(map(len, situation.assigned.values()), default=0)
        self.assignments = np.full((len(self.truck_days), most), NOWHERE, layout.ASSIGNMENT)
        # Capacities of the resources that belong to one truck, numbered from 0 until `Instance` moves them.
        self.own_capacity: list[float] = []
        numbers = {truck: number for number, truck in enumerate(self.truck_ids)}
        for name, indices in groupby(range(len(self.truck_days)), lambda index: self.truck_days[index][0]):
            self._add_truck(situation.trucks[name], numbers[name], list(indices))

    def _add_truck(self, truck: LawfulTruck, number: int, indices: list[int]) -> None:
        problem, grid, standing = self._problem, self._grid, self._settled.standing.get(truck.id)
        days = [self.truck_days[index][1] for index in indices]
        done = [duty for day in range(len(grid.minutes)) if (duty := problem.past.get((truck.id, day)))]
        worked = sum(duty.moves[-1].end - duty.moves[0].start for duty in done)
        hours = max(0, truck.week_minutes - worked) // grid.slot
        weighed = standing.tonnes if standing else None
        under_way = (truck.id, days[0]) in problem.past
        is_parked = bool(standing and problem.situation.sites[standing.site].kind == "base")
        parks = [may_park(problem.situation, (truck.id, day)) for day in days]
        # Only an assignment, or a load that it is forced to park, can make an idle call worth a fresh route's
        # while.
        is_forced = (
            is_parked
            or any((truck.id, day) in problem.situation.assigned for day in days)
            or (any(parks) and (under_way or any((truck.id, day) in problem.pinned for day in days)))
        )
        common: Fields = {
            "payload": truck.payload_t,
            "slot_cost": truck.cost_per_hour * grid.slot / 60,
            "loaded_per_km": truck.loaded_per_km,
            "empty_per_km": truck.empty_per_km,
            "truck": number,
            "first_shift": indices[0],
            "end_shift": indices[-1] + 1,
            "size": self.sizes.index(truck.payload_t),
            "weighed_size": self.sizes.index(weighed or truck.payload_t),
            "weighed_cargo": grid.cargo_of[standing.product or "", weighed]
            if standing and weighed
            else NOWHERE,
            "speed": 2 * grid.paces.index(truck.pace),
            "promise_row": self._promise_rows.get(truck.contractor or "", NOWHERE),
            "parks_unasked": truck.park_loaded is None,
            "call_row": NOWHERE,
            "hours_row": self._own([hours]) if hours < grid.width * len(days) else NOWHERE,
            "needs_loader": not truck.self_loading,
            "plan_is_legal": False,
        }
        morning = self._first_morning(truck, number, under_way) if any(parks) or is_parked else None
        rested = -NO_LIMIT  # the latest that a coming route's rest can end
        for index, day, may_park_today in zip(indices, days, parks, strict=True):
            may_idle = is_forced or (truck.id, day) in problem.past
            fields = common | self._start(truck, day, hours)
            fields |= {
                "day": day,
                "day_start": grid.day_starts[day],
                "rest_slots": min(grid.slot_from(day, rested), grid.day_slots),
                "calendar": self._calendar(truck.id, day),
                "assignments": self._note_assignments(index),
                "morning_row": self._own(morning) if morning else NOWHERE,
                "may_idle": may_idle,
                "may_park": may_park_today and (may_idle or index < indices[-1]),
                "pinned": (truck.id, day) in problem.pinned,
            }
            planned, weighed = self._read_reference(
                index, int(fields["start_node"]), int(fields["first_slot"]), weighed
            )
            fields |= planned
            self.records[index] = tuple(fields[name] for name in layout.SHIFT.names or ())
            self._note_absences(index)
            rests = self.rest.add(index, truck.id, day, may_strand=bool(fields["may_strand"]))
            rested = max(rested, int(rests[int(fields["last_slot"])]))

    def _own(self, capacities: list[int]) -> int:
        self.own_capacity += capacities
        return len(self.own_capacity) - len(capacities)

    def _first_morning(self, truck: LawfulTruck, number: int, under_way: bool) -> list[int]:
        """For each state that the truck can spend a night in, 1 if it is in that state now."""
        grid, standing = self._grid, self._settled.standing.get(truck.id)
        bases, cargoes = sorted(set(truck.bases)), len(grid.products) + 1
        self.morning_state[number, [self.base_ids.index(base) for base in bases]] = 1 + cargoes * np.arange(
            len(bases)
        )
        states = [0] * (1 + cargoes * len(bases))
        if under_way or not standing:
            states[0] = 1
        elif standing.site in bases:
            cargo = min(grid.cargo_of[standing.product or "", standing.tonnes], cargoes - 1)
            states[1 + cargoes * bases.index(standing.site) + cargo] = 1
        return states

    def _start(self, truck: LawfulTruck, day: int, hours: int) -> Fields:
        problem, grid, situation = self._problem, self._grid, self._problem.situation
        key, driving, loads = (truck.id, day), driving_allowed(situation, truck.id), truck.max_loads
        caught = key in problem.past and key in situation.caught
        grace = situation.week.overtime_minutes * caught
        lawful_shift, lawful_driving = lawful_limits(situation, truck.id)
        driving_grace, came_from = min(grace, lawful_driving - driving), NOWHERE
        if done := problem.past.get(key):
            origins = [move.origin for move in done.moves if move.do == "drive"]
            came_from = grid.site_of[origins[-1]] if origins else NOWHERE
            first, last = done.moves[0], done.moves[-1]
            bases, longest, first_slot = [first.origin], grid.width, grid.slot_from(day, last.end)
            start_node = grid.node_of[self._settled.standing.get(truck.id, (last.to, None, None))]
            due = (due_home(situation, key, first.start) - grid.day_starts[day]) // grid.slot
            loads -= sum(move.do == "load" for move in done.moves)
            driving -= sum(move.end - move.start for move in done.moves if move.do == "drive")
            off = [
                window.start
                for window in situation.trucks_off.get(truck.id, ())
                if window.known <= first.start < window.end
            ]
            until = (min([*off, first.start + lawful_shift]) - grid.day_starts[day]) // grid.slot
            last_slot = max(
                first_slot, min(due + grace // grid.slot, until) if driving + driving_grace >= 0 else 0
            )
        else:
            rested = [
                self._settled.rested_at(before)
                for earlier in range(day)
                if (before := (truck.id, earlier)) in problem.past and not self._settled.is_under_way(before)
            ]
            bases, longest = sorted(set(truck.bases)), truck.shift_minutes // grid.slot
            start_node, first_slot = (
                NOWHERE,
                grid.slot_from(day, max([leaving_window(situation, key)[0], *rested])),
            )
            due = last_slot = grid.day_slots
        self.bases += [grid.site_of[base] for base in bases]
        return {
            "day_cost": 0 if done else truck.day_cost,
            "first_slot": min(first_slot, grid.width - 1),
            "due_slot": due,
            "last_slot": min(last_slot, grid.width - 1),
            "longest": min(longest, hours, grid.width),
            # A load and its two drives take four slots or more.
            "loads_left": max(0, min(loads, grid.width // 4 + 1)),
            "driving_left": min(driving, NO_LIMIT),
            "driving_grace": driving_grace,
            "came_from": came_from,
            "start_node": start_node,
            "first_base": len(self.bases) - len(bases),
            "end_base": len(self.bases),
            "may_strand": caught,
        }

    def _calendar(self, truck: str, day: int) -> int:
        grid = self._grid
        refused = {
            site: windows
            for (who, site), windows in grid.situation.refused.items()
            if who == truck and windows
        }
        if not refused:
            return day
        self.serves.append(self.serves[day].copy())
        for site, windows in refused.items():
            self.serves[-1][grid.site_of[site]] &= ~grid.refused_slots(site, day, windows)
        return len(self.serves) - 1

    def _note_assignments(self, index: int) -> int:
        """Those that a route could keep."""
        grid, key = self._grid, self.truck_days[index]
        if key not in grid.situation.assigned:
            return 0
        rows = [
            (grid.node_of[wanted.mill, wanted.product, None], grid.site_of.get(wanted.origin or "", NOWHERE))
            for wanted in self._settled.unkept(key)
            if (wanted.mill, wanted.product) in grid.situation.demand
        ][:MOST_ASSIGNMENTS]
        self.assignments[index, : len(rows)] = rows
        return len(rows)

    def _note_absences(self, index: int) -> None:
        (truck, day), situation = self.truck_days[index], self._problem.situation
        minutes = self._grid.minutes[day]
        if (truck, day) not in self._problem.past:
            self.home_by[index, minutes > leaving_window(situation, (truck, day))[1]] = 0
        days_off = () if (truck, day) in self._problem.past else situation.trucks_off.get(truck, ())
        for ends, windows in (
            (self.free_until[index], situation.held_trucks.get(truck, ())),
            (self.home_by[index], days_off),
        ):
            for window in windows:
                begins = min(
                    max(math.floor((window.start - minutes[0]) / self._grid.slot), 0), self._grid.width
                )
                ends[(minutes < window.end) & (ends > begins)] = begins

    def _read_reference(
        self, index: int, start_node: int, first_slot: int, weighed: float | None
    ) -> tuple[Fields, float | None]:
        """Note each planned move that a route could repeat, and the path that they form, if they form one.

        `weighed` is the weight of the load on board; the result repeats it if the reference keeps it on.
        """
        grid, key = self._grid, self.truck_days[index]
        moves, opens = self._settled.coming_moves(key), grid.day_starts[key[1]]
        path, layers, nodes = [NOWHERE] * grid.width, [0] * grid.width, []
        for move in dict.fromkeys(moves):
            before, after = (
                None if move.do == "load" else move.product,
                None if move.do == "unload" else move.product,
            )
            tail, head = (
                grid.node_of.get((move.origin, before, None)),
                grid.node_of.get((move.to, after, None)),
            )
            (start, early), (end, late) = (
                divmod(move.start - opens, grid.slot),
                divmod(move.end - opens, grid.slot),
            )
            if (
                early
                or late
                or not 0 <= start < end < grid.width
                or tail is None
                or head is None
                or not _is_a_move(move)
            ):
                continue
            self.planned[index, start, layers[start]] = tail, head, end
            layers[start] += 1
            nodes += [tail, head]
            path[start] = grid.node_of.get((move.origin, before, weighed), tail) if weighed else tail
            weighed = weighed if before and after else None
            path[end] = grid.node_of.get((move.to, after, weighed), head) if weighed else head
        self.in_plan[index, nodes] = True
        first = last = NOWHERE
        if len(nodes) == 2 * len(moves) and self._is_a_route(key, moves, nodes):
            first, last = (
                ((time - opens) // grid.slot for time in (moves[0].start, moves[-1].end))
                if moves
                else (first_slot, first_slot)
            )
            if not moves:
                path[first] = start_node
            if start_node != NOWHERE and (first, path[first]) != (first_slot, start_node):
                first = last = NOWHERE
            else:
                self.planned_path[index] = path
        waits = sum(move.do == "wait" for move in moves)
        return {
            "planned_moves": len(set(moves)),
            "planned_waits": waits,
            "planned_first": first,
            "planned_last": last,
        }, weighed

    def _is_a_route(self, key: TruckDay, moves: tuple[Move, ...], nodes: list[int]) -> bool:
        """Whether the moves follow on with no base between, from one of the truck's own unless under way."""
        situation = self._problem.situation
        joined = nodes[1:-1:2] == nodes[2::2] and all(
            one.end == other.start and situation.sites[one.to].kind != "base"
            for one, other in pairwise(moves)
        )
        if not moves or key in self._problem.past:
            return joined
        return joined and moves[0].do == "drive" and moves[0].origin in situation.trucks[key[0]].bases


def _most_moves_at_once(problem: Problem) -> int:
    duties = problem.reference.values()
    return 1 + max((len(duty.moves) - len({move.start for move in duty.moves}) for duty in duties), default=0)


def _is_a_move(move: Move) -> bool:
    return (move.do == "drive") == (move.origin != move.to) and (
        move.do in ("drive", "wait") or bool(move.product)
    )
