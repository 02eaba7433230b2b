"""Print each affected truck's steps, as they were and as they are now."""

from collections.abc import Container

from rich.console import Console

from ltrsp_ops.domain.calls import first_changes, is_urgent
from ltrsp_ops.domain.fleet import roadside
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.domain.week import Week
from ltrsp_ops.views.layout import FAINT, add_row, heading, paragraph, print_table, table, text
from ltrsp_ops.views.steps import instructions
from ltrsp_ops.views.text import Wording


def in_order_of_calls(changes: dict[TruckDay, int]) -> list[TruckDay]:
    """Each truck's days together, the truck that must hear soonest first."""
    soonest = {truck: minute for (truck, _), minute in sorted(changes.items(), reverse=True)}
    return sorted(changes, key=lambda key: (soonest[key[0]], key))


def print_instructions(
    console: Console,
    source: Situation | Week,
    before: Timetable,
    after: Timetable,
    only: Container[TruckDay] | None = None,
) -> None:
    """For every route that changes, or `only` some."""
    words = Wording(source)
    situation, before = words.situation, with_reports(words.situation, before)
    changes = first_changes(situation, before, after)
    if not changes:
        paragraph(console, "No driver's times or loads change.")
    for key in in_order_of_calls({key: at for key, at in changes.items() if only is None or key in only}):
        was, duty = before.get(key), after.get(key)
        how = "ring now" if is_urgent(situation, before, key) else "new sheet"
        heading(console, f"{key[0]}, {words.date(key[1])}", how + _whereabouts(words, key[0], duty))
        rows = instructions(words, key, was, duty)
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


def _whereabouts(words: Wording, truck: str, duty: Duty | None) -> str:
    now = words.situation.now
    if duty and (stop := roadside(words.situation, truck, duty)) and stop.since <= now < stop.repaired:
        return f"; at {words.clock(now)} it is broken down {words.road(stop.drive)}"
    for move in duty.moves if duty else ():
        if move.start < now <= move.end:
            place = f"{'on the way to' if move.do == 'drive' else 'at'} {words.site(move.to)}"
            return f"; at {words.clock(now)} it is {place}" + (
                f" with {move.product}" if move.product else ""
            )
    return ""
