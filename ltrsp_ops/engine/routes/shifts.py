"""The truck-days that can still change: where each starts from, its limits, and its reference."""

import math
from itertools import pairwise

import numpy as np

from ltrsp_ops.domain.timetable import Move, TruckDay
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes import history
from ltrsp_ops.engine.routes.grid import Grid, Place
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.layout import NOWHERE
from ltrsp_ops.engine.routes.reach import ArcLists


class Shifts:
    """Ordered by truck, then day."""

    def __init__(self, problem: Problem, grid: Grid, arc_lists: ArcLists) -> None:
        self._problem, self._grid, self._arc_lists = problem, grid, arc_lists
        self.truck_ids = sorted(problem.situation.trucks)
        days = range(len(problem.situation.week.days))
        self.truck_days = [
            (truck, day) for truck in self.truck_ids for day in days if self._is_open(truck, day)
        ]
        shape = len(self.truck_days), grid.width
        self.records = np.zeros(len(self.truck_days), layout.SHIFT)
        self.free_until = np.full(shape, grid.width - 1, np.int32)
        self.planned = np.full((*shape, _most_moves_at_once(problem)), NOWHERE, layout.MOVE)
        self.planned_path = np.full(shape, NOWHERE, np.int32)
        self.in_plan = np.zeros((len(self.truck_days), len(grid.places)), bool)
        self.depots: list[tuple[int, int]] = []
        truck_numbers = {truck: number for number, truck in enumerate(self.truck_ids)}
        for index, (truck, day) in enumerate(self.truck_days):
            fields = {"truck": truck_numbers[truck], **self._limits(truck, day), **self._start(truck, day)}
            fields["rest_slots"] = self._rest_slots(index)
            fields |= self._read_reference(index, int(fields["start_node"]), int(fields["first_slot"]))
            self.records[index] = tuple(fields[name] for name in layout.SHIFT.names or ())
            self._note_holds(index)

    def _is_open(self, truck: str, day: int) -> bool:
        problem = self._problem
        if done := problem.past.get((truck, day)):
            return history.is_under_way(problem, done)
        return self._grid.slot_from(day, problem.situation.now) < self._grid.day_slots

    def _limits(self, name: str, day: int) -> dict[str, float]:
        situation, slot = self._problem.situation, self._grid.slot
        truck = situation.trucks[name]
        return {
            "payload": truck.payload_t,
            "slot_cost": truck.cost_per_hour * slot / 60,
            "loaded_per_km": truck.loaded_per_km,
            "empty_per_km": truck.empty_per_km,
            "day": day,
            "day_start": situation.calendar.day_starts[day],
            "rest_minutes": min(truck.rest_minutes, 10**8),
            "needs_loader": not truck.self_loading,
            "pinned": (name, day) in self._problem.pinned,
            "plan_is_legal": False,
        }

    def _start(self, name: str, day: int) -> dict[str, float]:
        problem, grid = self._problem, self._grid
        truck, done = problem.situation.trucks[name], problem.past.get((name, day))
        caught = done is not None and (name, day) in problem.situation.caught
        if done:
            last, due = done.moves[-1], history.due_slot(grid, (name, day), done)
            bases, longest = [done.moves[0].origin], grid.width
            start_node, first_slot = grid.node_of[_ends(last)[1]], grid.slot_from(day, last.end)
            loads = truck.max_loads - sum(move.do == "load" for move in done.moves)
        else:
            before = [problem.past.get((name, earlier)) for earlier in range(day)]
            rested = [duty.moves[-1].end + truck.rest_minutes for duty in before if duty]
            bases, longest = sorted(set(truck.bases)), min(truck.shift_minutes // grid.slot, grid.width)
            start_node, first_slot = NOWHERE, grid.slot_from(day, max([problem.situation.now, *rested]))
            due, loads = grid.day_slots, truck.max_loads
        homes = [grid.site_of[base] for base in bases]
        self.depots += [(home, self._arc_lists.number(home, under_way=done is not None)) for home in homes]
        return {
            "first_slot": min(first_slot, grid.width - 1),
            "due_slot": due,
            "last_slot": due + caught * grid.overtime_slots,
            "longest": longest,
            "loads_left": min(
                loads, grid.width // 4 + 1
            ),  # a load and its two drives take four slots or more
            "start_node": start_node,
            "first_depot": len(self.depots) - len(homes),
            "end_depot": len(self.depots),
            "may_strand": caught,
            "may_idle": done is not None,
        }

    def _rest_slots(self, index: int) -> int:
        truck, day = self.truck_days[index]
        if index == 0 or self.truck_days[index - 1][0] != truck:
            return 0
        before = self.records[index - 1]
        latest_end = int(before["day_start"]) + int(before["last_slot"]) * self._grid.slot
        return min(self._grid.slot_from(day, latest_end + int(before["rest_minutes"])), self._grid.day_slots)

    def _note_holds(self, index: int) -> None:
        truck, day = self.truck_days[index]
        minutes = self._grid.minutes[day]
        for hold in self._problem.situation.held_trucks.get(truck, ()):
            begins = min(max(math.floor((hold.start - minutes[0]) / self._grid.slot), 0), self._grid.width)
            free_until = self.free_until[index]
            free_until[(minutes < hold.end) & (free_until > begins)] = begins

    def _read_reference(self, index: int, start_node: int, first_slot: int) -> dict[str, float]:
        """Note each planned move that a route could repeat, and the path that they form, if they form one."""
        grid, (_, day) = self._grid, self.truck_days[index]
        moves = coming_moves(self._problem, self.truck_days[index])
        steps: list[tuple[int, int, int, int]] = []
        for move in dict.fromkeys(moves):
            tail, head = (grid.node_of.get(place) for place in _ends(move))
            start, end = grid.slot_from(day, move.start), grid.slot_from(day, move.end)
            on_grid = (
                start < end < grid.width and (grid.minutes[day, start], grid.minutes[day, end]) == move[3:5]
            )
            if on_grid and tail is not None and head is not None and self._is_a_move(move):
                layer = sum(step[0] == start for step in steps)
                self.planned[index, start, layer] = tail, head, end
                self.in_plan[index, tail] = self.in_plan[index, head] = True
                steps.append((start, tail, end, head))
        first = last = NOWHERE
        if len(steps) == len(moves) and self._is_a_route(self.truck_days[index], moves):
            first, last = (steps[0][0], steps[-1][2]) if steps else (first_slot, first_slot)
            self.planned_path[index, first] = steps[0][1] if steps else start_node
            for _, _, end, head in steps:
                self.planned_path[index, end] = head
        return {"planned_moves": len(set(moves)), "planned_first": first, "planned_last": last}

    def _is_a_move(self, move: Move) -> bool:
        kind = self._problem.situation.sites[move.to].kind
        if move.do == "drive":
            return move.origin != move.to and (kind == "mill") == bool(move.product)
        right_place = {"load": kind == "block", "unload": kind == "mill", "wait": kind != "base"}[move.do]
        return move.origin == move.to and right_place and (move.do == "wait" or bool(move.product))

    def _is_a_route(self, truck_day: TruckDay, coming: tuple[Move, ...]) -> bool:
        """Whether the coming moves carry on from the past, from a base of the truck and to no other."""
        situation, done = self._problem.situation, self._problem.past.get(truck_day)
        moves = (*done.moves, *coming) if done else coming
        if not moves:
            return True
        joined = all(
            one.end == other.start
            and _ends(one)[1] == _ends(other)[0]
            and situation.sites[one.to].kind != "base"
            for one, other in pairwise(moves)
        )
        home, goal = moves[0].origin, moves[-1].to
        ends_well = goal == home or situation.sites[goal].kind != "base"
        return joined and ends_well and home in situation.trucks[truck_day[0]].bases


def coming_moves(problem: Problem, truck_day: TruckDay) -> tuple[Move, ...]:
    duty = problem.reference.get(truck_day)
    return tuple(move for move in duty.moves if move.start >= problem.situation.now) if duty else ()


def _most_moves_at_once(problem: Problem) -> int:
    duties = problem.reference.values()
    return 1 + max((len(duty.moves) - len({move.start for move in duty.moves}) for duty in duties), default=0)


def _ends(move: Move) -> tuple[Place, Place]:
    before = None if move.do == "load" else move.product
    after = None if move.do == "unload" else move.product
    return (move.origin, before), (move.to, after)
