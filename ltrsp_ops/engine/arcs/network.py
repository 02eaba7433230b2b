"""The arcs of each truck-day that is not over yet, less those that lie on no legal route."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import settled_part
from ltrsp_ops.engine.archive import Trouble
from ltrsp_ops.engine.arcs import appraisal
from ltrsp_ops.engine.arcs.day import day_arcs
from ltrsp_ops.engine.arcs.grid import DRIVE, EMPTY, LOAD, STRAND, UNLOAD, WAIT, Arcs, Grid, Mask, Numbers
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.solvers.model import Floats

SLACK_T = 1e-6  # for the rounding of fractional tonnes
NEVER = 10**9


@dataclass(frozen=True)
class Part:
    """One truck-day's share of the network."""

    truck_day: TruckDay
    done: tuple[Move, ...]
    position: int | None  # the node where a truck under way takes its next arc
    arcs: Arcs
    idle: Numbers  # the idle calls that each arc makes


class Network:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.situation = situation = problem.situation
        self.grid = Grid(situation)
        self._day_arcs: dict[tuple[int, float], Arcs] = {}  # by day and pace
        self.past = settled_part(situation, problem.past)
        self.under_way = {
            key: duty
            for key, duty in self.past.items()
            if situation.sites[duty.moves[-1].to].kind != "base" and not duty.stranded
        }
        self.finished = {key: duty for key, duty in self.past.items() if key not in self.under_way}
        self.past_trouble = appraisal.route_trouble(problem, self.finished)
        self.moved = appraisal.Moved(situation, self.past)
        self.on_board = appraisal.on_board(situation, self.past)
        self.last_day = dict(sorted(self.past.keys()))  # by truck, of its routes that have left
        self.parked = {
            truck: cargo
            for truck, cargo in self.on_board.items()
            if (truck, self.last_day[truck]) in self.finished
        }
        # The trucks whose days are linked by a load that stays on overnight.
        self.parkers = {name for name, truck in situation.trucks.items() if truck.park_loaded}
        self.parkers |= {*self.parked, *(key[0] for key in self.under_way if timing.may_park(situation, key))}
        self._weighed = {
            truck: cargo
            for truck, cargo in self.on_board.items()
            if cargo.tonnes != situation.trucks[truck].payload_t
        }
        self._room_t = np.full(
            (len(situation.week.days), len(self.grid.sites) * len(self.grid.products)), np.inf
        )
        for ceiling in appraisal.ceilings(situation):
            cells = list(ceiling.days), self.stock_number(ceiling.stock)
            self._room_t[cells] = np.minimum(self._room_t[cells], self.moved.left_of(ceiling) + SLACK_T)

    def stock_number(self, stock: tuple[str, str]) -> int:
        return int(self.grid.stock(self.grid.site_number[stock[0]], self.grid.product_number[stock[1]]))

    def parts(self, most: Trouble | None, free: Container[TruckDay]) -> Iterator[Part]:
        """Leaves out the kinds of trouble that `most` has no room for.

        A truck-day that is pinned, or not `free`, may use only the moves that it has in the reference.
        """
        room = Trouble(*(a - b for a, b in zip(most or (NEVER,) * 3, self.past_trouble, strict=True)))
        for day in range(len(self.grid.day_starts)):
            for name, truck in sorted(self.situation.trucks.items()):
                if (key := (name, day)) in self.finished:
                    continue
                if (day, truck.pace) not in self._day_arcs:
                    self._day_arcs[day, truck.pace] = day_arcs(self.situation, self.grid, day, name)
                arcs = self._day_arcs[day, truck.pace]
                if key in self.problem.pinned or key not in free:
                    planned = self.problem.reference.get(key, Duty(())).moves
                    arcs = arcs[self.grid.among(arcs, self.grid.arcs_of(day, planned))]
                arcs = self._with_weighed(key, arcs)
                arcs = arcs[self._permitted(key, arcs) & self._available(key, arcs)]
                yield (self._continuation if key in self.under_way else self._whole_day)(key, arcs, room)

    def parked_at(self, truck: str) -> int | None:
        """The place, in the grid's sense, of a load that is already parked."""
        if truck not in self.parked:
            return None
        day = self.last_day[truck]
        last = self.finished[truck, day].moves[-1]
        return int(self.grid.places(self.grid.node_after(day, last, weighed=truck in self._weighed)))

    def tonnes(self, truck: str, arcs: Arcs) -> Floats:
        """What each arc loads or unloads."""
        payload = self.situation.trucks[truck].payload_t
        tonnes = np.where(
            arcs["weighed"], self._weighed[truck].tonnes if truck in self._weighed else 0, payload
        )
        return np.where((arcs["do"] == LOAD) | (arcs["do"] == UNLOAD), tonnes, 0.0)

    def taken(self, part: Part, timetable: Timetable) -> Mask:
        """Which of the part's arcs make up its duty in a legal timetable."""
        (truck, day), arcs, grid = part.truck_day, part.arcs, self.grid
        if (duty := timetable.get(part.truck_day)) is None:
            return np.zeros(len(arcs), bool)
        taken = grid.among(arcs, grid.arcs_of(day, duty.moves))
        taken |= duty.stranded & (arcs["do"] == STRAND) & grid.among(arcs, self._stop_after(day, duty))
        if truck not in self._weighed:
            return taken
        loadings = [
            move.start
            for key, route in timetable.items()
            for move in route.moves[len(self.past.get(key, Duty(())).moves) :]
            if key[0] == truck and move.do == "load"
        ]
        is_first_load = grid.minutes(day, arcs["start"]) < min(loadings, default=NEVER)
        return taken & (arcs["weighed"] == (is_first_load & (arcs["product"] != EMPTY)))  # type: ignore[no-any-return]

    def _stop_after(self, day: int, duty: Duty) -> Arcs:
        return self.grid.stops_at(np.array([self.grid.node_after(day, duty.moves[-1], weighed=False)]))

    def _with_weighed(self, truck_day: TruckDay, arcs: Arcs) -> Arcs:
        """A weighed load gets arcs of its own, so that its unloading moves the right tonnes."""
        truck, day = truck_day
        if truck not in self._weighed or (day != self.last_day[truck] and truck not in self.parkers):
            return arcs
        product = self.grid.product_number[self._weighed[truck].product]
        copies = arcs[(arcs["product"] == product) & (arcs["do"] != LOAD)]
        copies["weighed"] = True
        return _by_start(np.concatenate([arcs, copies]))

    def _permitted(self, truck_day: TruckDay, arcs: Arcs) -> Mask:
        """By the truck's bases, sites and products, and by the tonnes that are left."""
        (name, day), grid, situation = truck_day, self.grid, self.situation
        truck, past = situation.trucks[name], self.under_way.get(truck_day)
        is_home = np.isin(grid.sites, [past.moves[0].origin] if past else truck.bases)
        may_visit = np.where(grid.is_base, is_home, [truck.may_visit(situation.sites[s]) for s in grid.sites])
        may_load = np.array([truck.may_load(product or "") for product in grid.products])
        leaves, returns, loaded = grid.leaves_base(arcs), grid.ends_route(arcs), arcs["product"] != EMPTY
        barred = ~may_visit[arcs["to"]] & (arcs["do"] != WAIT)
        barred |= leaves & (~is_home[arcs["origin"]] | (returns & (arcs["origin"] != arcs["to"])))
        barred |= loaded & returns & (not timing.may_park(situation, truck_day))
        barred |= loaded & leaves & (name not in self.parkers)
        barred |= (arcs["do"] == LOAD) & ~may_load[arcs["product"]]
        barred |= self.tonnes(name, arcs) > self._room_t[day, grid.stock(arcs["to"], arcs["product"])]
        return ~barred  # type: ignore[no-any-return]

    def _available(self, truck_day: TruckDay, arcs: Arcs) -> Mask:
        """The truck is neither held nor off, and has not refused the site."""
        (name, day), past = truck_day, self.under_way.get(truck_day)
        starts, ends = self.grid.minutes(day, arcs["start"]), self.grid.minutes(day, arcs["end"])
        barred = np.zeros(len(arcs), bool)
        for hold in self.situation.held_trucks.get(name, ()):
            barred |= (starts < hold.end) & (ends > hold.start) & (arcs["do"] != WAIT)
        for (truck, site), refusals in self.situation.refused.items():
            for refusal in refusals if truck == name else ():
                serves = np.isin(arcs["do"], (LOAD, UNLOAD)) & (arcs["to"] == self.grid.site_number[site])
                barred |= serves & (starts < refusal.end) & (ends > refusal.start)
        left = past.moves[0].start if past else starts
        for off in self.situation.trucks_off.get(name, ()):
            barred |= (left >= off.known) & (left < off.end) & (ends > off.start)
        return ~barred

    def _whole_day(self, truck_day: TruckDay, arcs: Arcs, room: Trouble) -> Part:
        (name, day), grid = truck_day, self.grid
        situation, truck = self.situation, self.situation.trucks[name]
        earliest, latest = timing.leaving_window(situation, truck_day)
        before = max((key for key in self.past if key[0] == name and key[1] < day), default=None)
        if before and before in self.finished:
            rest_start = timing.rest_starts(situation, before, self.finished[before])
            earliest = max(earliest, timing.rested_at(situation, name, rest_start))
        keep = (arcs["start"] >= grid.slot_at(day, earliest)) & (arcs["end"] <= grid.day_slots)
        keep &= ~grid.leaves_base(arcs) | (arcs["start"] <= grid.slot_at(day, latest))
        # Staying at home is always legal, and free of trouble unless a load is parked or assigned.
        has_reason = name in self.parkers or truck_day in situation.assigned
        if truck_day not in self.problem.pinned and not (has_reason and room.idle_calls > 0):
            keep &= self._idle(name, arcs) == 0
        arcs = arcs[keep]
        arcs = arcs[self._shortest_route(arcs, None) <= min(truck.shift_minutes // grid.slot, grid.day_slots)]
        return Part(truck_day, (), None, arcs, self._idle(name, arcs))

    def _continuation(self, truck_day: TruckDay, arcs: Arcs, room: Trouble) -> Part:
        (name, day), grid, done = truck_day, self.grid, self.under_way[truck_day].moves
        position = grid.node_after(
            day, done[-1], weighed=name in self._weighed and day == self.last_day[name]
        )
        due = grid.slot_at(day, timing.due_home(self.situation, truck_day, done[0].start))
        caught = truck_day in self.situation.caught
        may_run_late = caught and (room.overtime_minutes > 0 or self.problem.allow_overtime)
        keep = ~grid.leaves_base(arcs) & (arcs["end"] <= due + may_run_late * grid.overtime_slots)
        lawful_end = done[0].start + timing.lawful_limits(self.situation, name)[0]
        keep &= (grid.minutes(day, arcs["end"]) <= lawful_end) & (self.driving_left(truck_day) >= 0)
        if room.idle_calls <= 0:
            keep &= self._idle(name, arcs, done[-1].to) == 0
        arcs = arcs[keep]
        if caught and room.stranded > 0:
            stops = grid.stops_at(np.union1d(grid.heads(arcs[~grid.ends_route(arcs)]), [position]))
            arcs = _by_start(np.concatenate([arcs, stops]))
        arcs = arcs[self._shortest_route(arcs, position) < NEVER]
        return Part(truck_day, done, position, arcs, self._idle(name, arcs, done[-1].to))

    def driving_left(self, truck_day: TruckDay, *, with_overtime: bool = True) -> int:
        """Minutes, below zero for a truck that was reported over its limit."""
        allowed = timing.driving_allowed(self.situation, truck_day[0])
        if with_overtime and truck_day in self.situation.caught:
            lawful = timing.lawful_limits(self.situation, truck_day[0])[1]
            allowed = min(allowed + self.situation.week.overtime_minutes, lawful)
        done = self.under_way.get(truck_day, Duty(())).moves
        return allowed - sum(move.end - move.start for move in done if move.do == "drive")

    def _idle(self, truck: str, arcs: Arcs, standing_at: str | None = None) -> Numbers:
        grid, loaded = self.grid, arcs["product"] != EMPTY
        in_vain = (arcs["do"] == DRIVE) & (grid.is_mill[arcs["origin"]] == loaded) & ~grid.leaves_base(arcs)
        if standing_at:
            in_vain &= arcs["origin"] != grid.site_number[standing_at]
        unasked = grid.is_base[arcs["to"]] & loaded & (self.situation.trucks[truck].park_loaded is None)
        return np.asarray(in_vain, np.int64) + np.asarray(unasked, np.int64)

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


def _by_start(arcs: Arcs) -> Arcs:
    return arcs[np.argsort(arcs["start"], kind="stable")]
