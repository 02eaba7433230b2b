"""Each affected truck's steps, as they were and as they are now."""

from typing import NamedTuple

from rich.console import Console

from ltrsp_ops.domain.loads import changed_days
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, join_waits
from ltrsp_ops.domain.week import Week
from ltrsp_ops.views.calls import first_difference, step_in_words
from ltrsp_ops.views.layout import FAINT, add_row, heading, paragraph, print_table, table, text
from ltrsp_ops.views.text import Wording


class Instruction(NamedTuple):
    minute: int
    was: str
    now: str


def affected_days(before: Timetable, after: Timetable) -> list[TruckDay]:
    """Each truck's days together, the truck that must hear soonest first."""
    days = changed_days(before, after)
    soonest = {key[0]: first_difference(before, after, key) for key in reversed(days)}
    return sorted(days, key=lambda key: (soonest[key[0]], key))


def steps_in_words(words: Wording, duty: Duty | None) -> dict[int, str]:
    """By starting time, with a last entry for how the day ends."""
    if duty is None:
        return {}
    base, last = duty.moves[0].origin, duty.moves[-1]
    steps = {move.start: step_in_words(words, move, base) for move in join_waits(duty.moves)}
    return steps | {last.end: f"{'stranded' if duty.stranded else 'home'} at {words.site(last.to)}"}


def instructions(words: Wording, was: Duty | None, now: Duty | None) -> list[Instruction]:
    """From the first step that differs to the one where the two days meet again."""
    old, new = steps_in_words(words, was), steps_in_words(words, now)
    rows = [Instruction(minute, old.get(minute, ""), new.get(minute, "")) for minute in sorted(old | new)]
    differing = [place for place, row in enumerate(rows) if row.was != row.now] or [0, len(rows)]
    rows = rows[differing[0] : differing[-1] + 2]
    if not (was and now):
        rows[0] = Instruction(rows[0].minute, rows[0].was or "stay home", rows[0].now or "stay home")
    return rows


def print_instructions(
    console: Console, week: Week, before: Timetable, after: Timetable, now: int | None = None
) -> None:
    words = Wording(week)
    days = affected_days(before, after)
    if not days:
        paragraph(console, "No driver needs to be told anything.")
    for truck, day in days:
        was, duty = before.get((truck, day)), after.get((truck, day))
        heading(console, f"{truck}, {words.date(day)}", _whereabouts(words, duty, now))
        rows = instructions(words, was, duty)
        steps = table("Time", "Was", "Now")
        for column in steps.columns[1:]:
            column.width = max(12, min(console.width, 100) // 2 - 5)
        for row in rows:
            same = row.was == row.now
            goes_on = same and row is rows[-1] and duty and row.minute < duty.moves[-1].end
            cells = (
                text(row.was, FAINT),
                text("as planned from here" if goes_on else row.now, "" if same else "bold"),
            )
            add_row(steps, words.clock(row.minute), *cells, style=FAINT if same else "")
        print_table(console, steps)


def _whereabouts(words: Wording, duty: Duty | None, now: int | None) -> str:
    for move in duty.moves if duty and now is not None else ():
        if now is not None and move.start < now <= move.end:
            place = (
                f"on the way to {words.site(move.to)}" if move.do == "drive" else f"at {words.site(move.to)}"
            )
            return f"at {words.clock(now)} it is {place}" + (f" with {move.product}" if move.product else "")
    return ""
