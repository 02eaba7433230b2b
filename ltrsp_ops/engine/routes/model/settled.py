"""What the past has settled: its cost, changes and trouble, what it used, and what is on board."""

from collections import Counter, defaultdict

import numpy as np

from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.situation import Assigned
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay
from ltrsp_ops.domain.timing import km_driven, overtime_minutes, rest_starts, rested_at
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.kernels.arrays import Array
from ltrsp_ops.engine.routes.model.grid import Grid, Place


class Settled:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        situation = problem.situation
        self.moved: dict[tuple[str, str | None], Array] = defaultdict(
            lambda: np.zeros(len(situation.week.days))
        )
        # Where each truck that has a load on board is, or is heading.
        self.standing: dict[str, Place] = {}
        self.loads_by_contractor = Counter[str | None]()
        self.loader_days: set[tuple[str, int]] = set()  # by block and day
        for key, move, tonnes, cargo in carried(situation, problem.past):
            if move.do == "unload":
                self.loads_by_contractor[situation.trucks[key[0]].contractor] += 1
            elif move.do == "load" and not situation.trucks[key[0]].self_loading:
                self.loader_days.add((move.to, key[1]))
            if tonnes:
                self.moved[move.to, move.product][key[1]] += tonnes
            if move is problem.past[key].moves[-1]:
                self.standing.pop(key[0], None)
                if cargo and (self.is_under_way(key) or situation.sites[move.to].kind == "base"):
                    is_weighed = cargo.tonnes != situation.trucks[key[0]].payload_t
                    self.standing[key[0]] = Place(
                        move.to, cargo.product, cargo.tonnes if is_weighed else None
                    )

    def is_under_way(self, truck_day: TruckDay) -> bool:
        situation, duty = self._problem.situation, self._problem.past.get(truck_day)
        if not duty or duty.stranded:
            return False
        return duty.moves[-1].end >= situation.now and situation.sites[duty.moves[-1].to].kind != "base"

    def rested_at(self, truck_day: TruckDay) -> int:
        """After a route that is over."""
        situation, moves = self._problem.situation, self._problem.past[truck_day].moves
        duty = Duty(moves, situation.sites[moves[-1].to].kind != "base")
        return rested_at(situation, truck_day[0], rest_starts(situation, truck_day, duty))

    def coming_moves(self, truck_day: TruckDay) -> tuple[Move, ...]:
        """Those of the reference."""
        situation, moves = self._problem.situation, self._problem.reference.get(truck_day, Duty(())).moves
        if truck_day in situation.reported:
            return tuple(move for move in moves if not situation.is_settled(truck_day, move))
        return tuple(move for move in moves if move.start >= situation.now)

    def unkept(self, truck_day: TruckDay) -> list[Assigned]:
        """The assignments that no past unloading answers, those that name an origin first."""
        unloadings, origin, unkept = [], None, []
        for move in self._problem.past.get(truck_day, Duty(())).moves:
            origin = move.origin if move.do == "drive" else origin
            if move.do == "unload":
                unloadings.append((move, origin))
        assigned = self._problem.situation.assigned.get(truck_day, ())
        for wanted in sorted(assigned, key=lambda wanted: wanted.origin is None):
            for move, origin in unloadings:
                is_alike = (move.to, move.product) == (wanted.mill, wanted.product)
                if is_alike and move.start >= wanted.known and wanted.origin in (None, origin):
                    unloadings.remove((move, origin))
                    break
            else:
                unkept.append(wanted)
        return unkept

    def changes(self, open_days: set[TruckDay]) -> dict[str, int]:
        """By truck, the changes that no plan can avoid any more."""
        problem, changes = self._problem, defaultdict[str, int](int)
        for key in problem.past.keys() | problem.reference.keys():
            done, planned = (table.get(key, Duty(())).moves for table in (problem.past, problem.reference))
            if done != planned and (done or key not in open_days or planned[0].start < problem.situation.now):
                lost = {*planned}.difference(self.coming_moves(key) if key in open_days else ())
                changes[key[0]] += len({*done} ^ lost)
        return {truck: count for truck, count in changes.items() if count}

    def figures(self) -> Array:
        """Cost and trouble. A route under way adds its own overtime, past included."""
        problem, situation = self._problem, self._problem.situation
        cost, figures = 0.0, np.zeros(layout.FIGURES)
        for key, duty in problem.past.items():
            truck = situation.trucks[key[0]]
            cost += (
                truck.day_cost + truck.cost_per_hour * sum(move.end - move.start for move in duty.moves) / 60
            )
            for move in duty.moves:
                if move.do == "drive":
                    rate = truck.loaded_per_km if move.product else truck.empty_per_km
                    cost += rate * km_driven(situation, key[0], move)
            if not self.is_under_way(key):
                figures[layout.STRANDED] += situation.sites[duty.moves[-1].to].kind != "base"
                figures[layout.OVERTIME] += (
                    0 if problem.allow_overtime else overtime_minutes(situation, key, duty.moves)
                )
        cost += sum(situation.sites[block].loader_day_cost for block, _ in sorted(self.loader_days))
        figures[layout.COST] = cost + figures[layout.STRANDED] * situation.week.strand_cost
        figures[layout.IDLE_CALLS] = sum(
            situation.sites[place.site].kind == "base" for place in self.standing.values()
        )
        return figures

    def loaders_left(self, grid: Grid) -> Array:
        situation, loaders = self._problem.situation, grid.working_loaders()
        for (truck, day), duty in self._problem.past.items():
            last, reported = duty.moves[-1], situation.reported.get((truck, day))
            is_served = last.do in ("load", "unload") and not (reported and last in reported.moves)
            if is_served and not situation.trucks[truck].self_loading:
                busy = grid.loader_slot[day, grid.slot_from(day, last.start) : grid.slot_from(day, last.end)]
                loaders[grid.site_of[last.to], busy] -= 1
        left: Array = np.maximum(loaders, 0) * (grid.loader_minutes >= situation.now)
        return left
