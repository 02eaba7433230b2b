"""Planned against actual: each tracked day under the plan that its driver set out with."""

from collections import defaultdict
from typing import NamedTuple

from ltrsp_ops.desk.tracked_fleet import Actual
from ltrsp_ops.domain.timetable import Move, join_waits
from ltrsp_ops.tracking.stops import moves_of
from ltrsp_ops.views.report.gantt import Bar
from ltrsp_ops.views.text import Wording, counted, duration, tonnes


class Comparison(NamedTuple):
    planned: list[Bar]
    actual: list[Bar]
    note: str


class ActualDay:
    def __init__(self, words: Wording, actual: Actual, day: int, trucks: list[str]) -> None:
        self._words, self.date = words, words.date(day)
        seen = {truck: list(moves_of(actual.stops[truck, day], 10**9)) for truck in trucks}
        planned = {
            truck: join_waits(actual.planned[truck, day].moves)
            for truck in trucks
            if (truck, day) in actual.planned
        }
        moves = [
            *(move for own in seen.values() for move, _ in own),
            *(move for own in planned.values() for move in own),
        ]
        opens = words.calendar.day_starts[day]
        self._start = min([opens, *(move.start for move in moves)])
        self._end = max([opens + words.calendar.day_length, *(move.end for move in moves)])
        hours = range(self._start + -self._start % 60, self._end - 30, 120)
        self.ticks = [(self._per_cent(minute), words.clock(minute)) for minute in hours]
        self.trucks = {
            truck: Comparison(
                [self._bar(move, None) for move in planned.get(truck, ())],
                [self._bar(*step) for step in seen[truck]],
                _note(planned.get(truck, []), [move for move, _ in seen[truck]]),
            )
            for truck in trucks
        }
        unloads = [weight for own in seen.values() for move, weight in own if move.do == "unload"]
        due = sum(move.do == "unload" for own in planned.values() for move in own)
        weighed = [weight for weight in unloads if weight]
        self.summary = f"{len(unloads)} of {counted(due, 'planned load')} delivered"
        self.summary += f"; {len(weighed)} weighed, {tonnes(sum(weighed))}" if weighed else ""

    def _per_cent(self, minute: int) -> float:
        return round(100 * (minute - self._start) / (self._end - self._start), 2)

    def _bar(self, move: Move, weight: float | None) -> Bar:
        words, left = self._words, self._per_cent(move.start)
        kind = ("loaded" if move.product else "empty") if move.do == "drive" else move.do
        what = f"{move.do} {'to' if move.do == 'drive' else 'at'} {words.site(move.to)}"
        cargo = " ".join(filter(None, [tonnes(weight) if weight else None, move.product]))
        title = f"{words.clock(move.start)} to {words.clock(move.end)}: {what}{cargo and ', '}{cargo}"
        label = move.to if move.do in ("load", "unload") else ""
        return Bar(left, round(self._per_cent(move.end) - left, 2), kind, label, title)


def actual_days(words: Wording, actual: Actual) -> list[ActualDay]:
    trucks = defaultdict(list)
    for truck, day in sorted(actual.stops):
        trucks[day].append(truck)
    return [ActualDay(words, actual, day, trucks[day]) for day in sorted(trucks)]


def _note(planned: list[Move], seen: list[Move]) -> str:
    due, made = ([move for move in moves if move.do in ("load", "unload")] for moves in (planned, seen))
    is_same = [(move.to, move.product) for move in made] == [
        (move.to, move.product) for move in due[: len(made)]
    ]
    if not is_same or {move.to for move in seen} - {move.to for move in planned}:
        return "other route"
    behind = made[-1].end - due[len(made) - 1].end if made else 0
    return f"+{duration(behind)}" if behind >= 10 else ""
