"""What drivers do while an event waits for an answer: the plan while it is legal, then they wait."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, TruckDay, cargo_after
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.rules.duties import (
    OnBoard,
    SiteSlot,
    hour_breaches,
    loaders_used,
    start_breaches,
    unknown_name,
    weigh,
)
from ltrsp_ops.rules.moves import move_breaches
from ltrsp_ops.rules.timing import TONNE_TOLERANCE, due_home, loaders_working, past_all_overtime
from ltrsp_ops.rules.tonnes import DailyTonnes, ceilings, tonnes_on
from ltrsp_ops.rules.trucks import overnight_breaches


class Halt(NamedTuple):
    done: tuple[Move, ...]  # with the waits since; empty if the truck stayed home
    undone: tuple[Move, ...]
    stranded: bool = False


@dataclass(frozen=True)
class Progress:
    """An accepted plan, and the routes that stopped short of a step that had become illegal."""

    planned: Timetable
    halts: dict[TruckDay, Halt] = field(default_factory=dict)
    accepted: Timetable | None = None  # the plan without the reports that came after it

    @property
    def followed(self) -> Timetable:
        """What was done, then what was still to do: a waiting truck has the rest of its route ahead of it."""
        resumed = {key: _resumed(halt) for key, halt in self.halts.items() if halt.done}
        return {key: duty for key, duty in self.planned.items() if key not in self.halts} | resumed

    def with_reports(self, situation: Situation) -> "Progress":
        """The reports in force take the place of what drivers were thought to have done."""
        accepted = self.planned if self.accepted is None else self.accepted
        planned = with_reports(situation, accepted)
        reported = {key: report.moves for key, report in situation.reported.items()}
        halts = {
            key: halt
            for key, halt in self.halts.items()
            if planned.get(key) == self.planned.get(key)
            and halt.done[: len(reported.get(key, ()))] == reported.get(key, ())
        }
        return Progress(planned, halts, accepted)


def follow(situation: Situation, progress: Progress, until: int) -> tuple[Situation, Progress]:
    """Let drivers work from `situation.now` to `until`. A halted route gains the last resorts of an event."""
    if until <= situation.now:
        return situation, progress
    planned = progress.planned
    halts = {
        key: _wait(situation, key, halt, until)
        for key, halt in (_off_plan(situation, planned) | progress.halts).items()
    }
    fleet = _Fleet(situation, planned, halts)
    begun = sorted(
        (move.start, key, place)
        for key, duty in planned.items()
        for place, move in enumerate(duty.moves)
        if move.start < until
    )
    for _, key, place in begun:
        moves = planned[key].moves
        if key in halts and halts[key].done[place : place + 1] != moves[place : place + 1]:
            continue
        if key in halts or situation.is_settled(key, moves[place]) or fleet.may_start(key, place):
            fleet.start(key, place)
        else:
            halts[key] = _wait(situation, key, Halt(moves[:place], moves[place:]), until)
    away = {key for key, halt in halts.items() if _is_away(situation, halt.done)}
    return replace(situation, caught=situation.caught | away), replace(progress, halts=halts)


class _Fleet:
    """Starts moves in order of time, so loaders and stocks go to whoever comes first."""

    def __init__(self, situation: Situation, planned: Timetable, halts: dict[TruckDay, Halt]) -> None:
        self._situation, self._planned, self._halts = situation, planned, halts
        self._busy: Counter[SiteSlot] = Counter()
        self._moved: DailyTonnes = defaultdict(float)
        self._on_board: dict[TruckDay, OnBoard | None] = {}

    def may_start(self, key: TruckDay, place: int) -> bool:
        situation, moves = self._situation, self._planned[key].moves
        if place == 0 and not self._may_leave(key):
            return False
        # Only a report changes the hours of a route that has left.
        if key in situation.reported and any(hour_breaches(situation, key, moves[: place + 1])):
            return False
        move, cargo = moves[place], self._cargo(key)
        if any(move_breaches(situation, key, move, cargo.product if cargo else None)):
            return False
        return all(self._has_room(key, move, t) for t in weigh(situation, key, (move,), cargo)[0].values())

    def start(self, key: TruckDay, place: int) -> None:
        move = self._planned[key].moves[place]
        tonnes, self._on_board[key] = weigh(self._situation, key, (move,), self._cargo(key))
        if tonnes:
            self._moved[move.to, move.product or "", key[1]] += tonnes[move]
            self._busy.update(loaders_used(self._situation, key, move))

    def _may_leave(self, key: TruckDay) -> bool:
        situation, truck, duty = self._situation, key[0], self._planned[key]
        if unknown_name(situation, truck, duty):
            return False
        moves, earlier = duty.moves, list(self._earlier(key).items())
        breaches = [*start_breaches(situation, key, moves[0]), *hour_breaches(situation, key, moves)]
        if earlier:
            breaches += overnight_breaches(situation, *earlier[-1], self._cargo(key), moves[0])
        routes = [moves, *(before.moves for _, before in earlier)]
        worked = sum(route[-1].end - route[0].start for route in routes)
        return not breaches and worked <= situation.trucks[truck].week_minutes

    def _has_room(self, key: TruckDay, move: Move, tonnes: float) -> bool:
        situation, stock = self._situation, (move.to, move.product or "")
        return all(
            tonnes_on(self._moved, stock, limit.days) + tonnes <= limit.tonnes + TONNE_TOLERANCE
            for limit in ceilings(situation, stock)
            if key[1] in limit.days
        ) and all(
            self._busy[slot] < loaders_working(situation, *slot, move.start)
            for slot in loaders_used(situation, key, move)
        )

    def _earlier(self, key: TruckDay) -> Timetable:
        """The truck's routes of earlier days, as they were driven."""
        driven = {}
        for day in ((key[0], number) for number in range(key[1])):
            halt = self._halts.get(day)
            duty = Duty(halt.done, halt.stranded) if halt else self._planned.get(day)
            if duty and duty.moves:
                driven[day] = duty
        return driven

    def _cargo(self, key: TruckDay) -> OnBoard | None:
        if key in self._on_board:
            return self._on_board[key]
        for day, duty in reversed(self._earlier(key).items()):
            return None if duty.stranded else self._on_board.get(day)
        return None


def _off_plan(situation: Situation, planned: Timetable) -> dict[TruckDay, Halt]:
    """Reported routes that the rest of the plan does not follow on from."""
    halts = {}
    for key, report in situation.reported.items():
        if not report.moves or key not in planned:
            continue
        done, undone = report.moves, planned[key].moves[len(report.moves) :]
        follows_on = (undone[0].origin, undone[0].start) == (done[-1].to, done[-1].end) if undone else False
        is_away = _is_away(situation, done)
        if not (follows_on and is_away) and (undone or (is_away and not planned[key].stranded)):
            halts[key] = Halt(done, undone if is_away else ())
    return halts


def _is_away(situation: Situation, done: tuple[Move, ...]) -> bool:
    return bool(done) and situation.sites[done[-1].to].kind != "base"


def _wait(situation: Situation, key: TruckDay, halt: Halt, until: int) -> Halt:
    """Wait until `until`. Past all lawful overtime, the truck was stranded when its hours ran out."""
    if halt.stranded or not _is_away(situation, halt.done):
        return halt
    last, slot = halt.done[-1], situation.calendar.slot
    if situation.calendar.on_grid(key[1], last.end) != last.end:  # reported after the day was over
        return Halt(halt.done, (), stranded=True)
    due = due_home(situation, key, halt.done[0].start)
    lawful = halt.done[0].start + past_all_overtime(situation, key[0], "shift_minutes")
    is_stranded = situation.calendar.on_grid(key[1], until) > min(
        due + situation.week.overtime_minutes, lawful
    )
    starts = range(last.end, due if is_stranded else until, slot)
    waits = (Move("wait", last.to, last.to, start, start + slot, cargo_after(last)) for start in starts)
    return Halt((*halt.done, *waits), () if is_stranded else halt.undone, is_stranded)


def _resumed(halt: Halt) -> Duty:
    lost = halt.done[-1].end - halt.undone[0].start if halt.undone else 0
    later = (move._replace(start=move.start + lost, end=move.end + lost) for move in halt.undone)
    return Duty((*halt.done, *later), halt.stranded)
