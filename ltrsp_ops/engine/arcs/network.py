"""The arcs of each truck-day that is not over yet, less those that lie on no legal route."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay
from ltrsp_ops.engine.archive import Trouble
from ltrsp_ops.engine.arcs import ledger
from ltrsp_ops.engine.arcs.day import day_arcs, overlaps
from ltrsp_ops.engine.arcs.grid import DRIVE, EMPTY, LOAD, UNLOAD, Arcs, Grid, Mask, Numbers
from ltrsp_ops.engine.problem import Problem

SLACK_T = 1e-6  # for the rounding of fractional tonnes
NEVER = 10**9


@dataclass(frozen=True)
class Part:
    """One truck-day's share of the network."""

    truck_day: TruckDay
    done: tuple[Move, ...]
    position: int | None  # the node where a truck under way takes its next arc
    arcs: Arcs
    idle: Mask
    late_slots: Numbers  # the overtime of a route that ends with the arc


class Network:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.situation = situation = problem.situation
        self.grid = grid = Grid(situation)
        self._day_arcs: dict[int, Arcs] = {}
        self.finished: Timetable = {}
        self.under_way: Timetable = {}
        for key, duty in problem.past.items():
            away = situation.sites[duty.moves[-1].to].kind != "base"
            if away and duty.moves[-1].end >= situation.now:
                self.under_way[key] = Duty(duty.moves)
            else:
                self.finished[key] = Duty(duty.moves, stranded=away)
        self.past_trouble = ledger.trouble(problem, self.finished)
        self.moved = ledger.tonnes_moved(situation, problem.past)
        self.room_t = np.zeros(grid.stocks)  # what may still be loaded or unloaded
        ceilings = {stock: order.tonnes + order.tolerance_t for stock, order in situation.demand.items()}
        for stock, tonnes in (ceilings | situation.supply).items():
            room = max(tonnes, situation.committed.get(stock, 0.0)) - self.moved[stock]
            self.room_t[self.stock_number(stock)] = max(0.0, room) + SLACK_T

    def stock_number(self, stock: tuple[str, str]) -> int:
        return int(self.grid.stock(self.grid.site_number[stock[0]], self.grid.product_number[stock[1]]))

    def parts(self, most: Trouble | None, free: Container[TruckDay]) -> Iterator[Part]:
        """Leaves out the kinds of trouble that `most` has no room for.

        A truck-day that is pinned, or not `free`, may use only the moves that it has in the reference.
        """
        room = Trouble(*(a - b for a, b in zip(most or (NEVER,) * 3, self.past_trouble, strict=True)))
        for day in range(len(self.grid.day_starts)):
            if day not in self._day_arcs:
                self._day_arcs[day] = day_arcs(self.situation, self.grid, day)
            arcs = self._day_arcs[day]
            for key in ((truck, day) for truck in sorted(self.situation.trucks)):
                if key in self.finished:
                    continue
                offered = arcs
                if key in self.problem.pinned or key not in free:
                    offered = arcs[self.taken(arcs, key, self.problem.reference)]
                offered = offered[self._usable(key, offered)]
                yield (
                    self._continuation(key, offered, room)
                    if key in self.under_way
                    else self._whole_day(key, offered)
                )

    def taken(self, arcs: Arcs, truck_day: TruckDay, timetable: Timetable) -> Mask:
        """Which of the arcs make up the truck-day's duty in the timetable."""
        duty = timetable.get(truck_day, Duty(()))
        used = self.grid.arcs_of(truck_day[1], duty.moves)
        if duty.stranded:
            used = np.concatenate([used, self.grid.stops_at(self.grid.heads(used[-1:]))])
        return self.grid.among(arcs, used)

    def _usable(self, truck_day: TruckDay, arcs: Arcs) -> Mask:
        (name, day), grid = truck_day, self.grid
        truck, past = self.situation.trucks[name], self.under_way.get(truck_day)
        allowed = ~grid.is_base
        allowed[[grid.site_number[base] for base in ([past.moves[0].origin] if past else truck.bases)]] = True
        serves = (arcs["do"] == LOAD) | (arcs["do"] == UNLOAD)
        too_big = serves & (self.room_t[grid.stock(arcs["to"], arcs["product"])] < truck.payload_t)
        holds = self.situation.held_trucks.get(name, ())
        held = overlaps(holds, grid.minutes(day, arcs["start"]), grid.minutes(day, arcs["end"]))
        held &= serves | (arcs["do"] == DRIVE)
        return allowed[arcs["origin"]] & allowed[arcs["to"]] & ~too_big & ~held  # type: ignore[no-any-return]

    def _whole_day(self, truck_day: TruckDay, arcs: Arcs) -> Part:
        (name, day), grid = truck_day, self.grid
        truck = self.situation.trucks[name]
        keep = (arcs["end"] <= grid.day_slots) & ~(grid.leaves_base(arcs) & (arcs["product"] != EMPTY))
        for earlier in filter(None, (self.finished.get((name, before)) for before in range(day))):
            keep &= arcs["start"] >= grid.slot_at(day, earlier.moves[-1].end + truck.rest_minutes)
        if truck_day not in self.problem.pinned:
            # Staying at home is always legal, so no least-trouble plan has an idle call on such a day.
            keep &= ~self._idle(arcs)
        arcs = arcs[keep]
        arcs = arcs[self._shortest_route(arcs, None) <= min(truck.shift_minutes // grid.slot, grid.day_slots)]
        return Part(truck_day, (), None, arcs, self._idle(arcs), np.zeros(len(arcs), np.int64))

    def _continuation(self, truck_day: TruckDay, arcs: Arcs, room: Trouble) -> Part:
        day, grid, done = truck_day[1], self.grid, self.under_way[truck_day].moves
        position = int(grid.heads(grid.arcs_of(day, done[-1:]))[0])
        due = grid.slot_at(day, ledger.due_home(self.situation, truck_day, done[0].start))
        caught = truck_day in self.situation.caught
        may_run_late = caught and (room.overtime_minutes > 0 or self.problem.allow_overtime)
        keep = ~grid.leaves_base(arcs) & (arcs["end"] <= due + may_run_late * grid.overtime_slots)
        if room.idle_calls <= 0:
            keep &= ~self._idle(arcs, done[-1].to)
        arcs = arcs[keep]
        if caught and room.stranded > 0:
            stops = grid.stops_at(np.union1d(grid.heads(arcs[~grid.ends_route(arcs)]), [position]))
            arcs = np.concatenate([arcs, stops])
            arcs = arcs[np.argsort(arcs["start"], kind="stable")]
        arcs = arcs[self._shortest_route(arcs, position) < NEVER]
        late_slots = np.maximum(0, arcs["end"] - due) * grid.ends_route(arcs)
        return Part(truck_day, done, position, arcs, self._idle(arcs, done[-1].to), late_slots)

    def _idle(self, arcs: Arcs, standing_at: str | None = None) -> Mask:
        grid = self.grid
        in_vain = grid.is_mill[arcs["origin"]] == (arcs["product"] != EMPTY)
        idle: Mask = (arcs["do"] == DRIVE) & in_vain & ~grid.leaves_base(arcs)
        return idle & (arcs["origin"] != grid.site_number[standing_at]) if standing_at else idle

    def _shortest_route(self, arcs: Arcs, position: int | None) -> Numbers:
        """For each arc, the slots that the shortest route through it lasts; over `NEVER` if none does."""
        grid = self.grid
        tails, heads = grid.tails(arcs), grid.heads(arcs)
        first, last = grid.leaves_base(arcs), grid.ends_route(arcs)
        left, ended = arcs["start"].astype(np.int64), arcs["end"].astype(np.int64)
        departure, end = np.full(grid.nodes, -2 * NEVER), np.full(grid.nodes, 2 * NEVER)
        if position is not None:
            departure[position] = 0
        slots = [slice(*cut) for cut in pairwise([0, *np.flatnonzero(np.diff(left)) + 1, len(arcs)])]
        for now in slots:
            left[now] = np.where(first[now], left[now], departure[tails[now]])
            np.maximum.at(departure, heads[now], left[now])
        for now in reversed(slots):
            ended[now] = np.where(last[now], ended[now], end[heads[now]])
            np.minimum.at(end, tails[now], ended[now])
        return ended - left
