"""In the terminal: whom to ring and what to say, who gets a new sheet, and what the mills will notice."""

from rich.console import Console

from ltrsp_ops.domain.calls import first_changes
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
from ltrsp_ops.views.calls import Call, driver_calls
from ltrsp_ops.views.explanations import mill_lines, unchanged_detours
from ltrsp_ops.views.layout import FAINT, Cell, heading, paragraph, print_list, text
from ltrsp_ops.views.text import Wording, listed

# With no more drivers than this, those who only get a sheet have their orders listed too.
FEW_DRIVERS = 4
MOST_NAMES, MOST_MILLS = 30, 3


def print_calls(
    console: Console, words: Wording, earlier: Situation, before: Timetable, after: Timetable, title: str
) -> None:
    """`earlier` is the situation that `before` was made for."""
    calls = driver_calls(words, before, after)
    if urgent := [call for call in calls if call.ring_now]:
        heading(console, title)
        print_orders(console, words, urgent)
    if later := calls[len(urgent) :]:
        heading(console, "New sheet for a later day")
        if len(calls) <= FEW_DRIVERS:
            print_orders(console, words, later)
        else:
            sheets = [f"{call.truck} ({', '.join(map(words.day, call.days))})" for call in later]
            paragraph(console, listed(sheets, most=MOST_NAMES), indent=2)
    detours = unchanged_detours(words, earlier, first_changes(words.situation, before, after), after)
    _print_lines(console, "Detours that change no times", detours)
    mills = mill_lines(words, earlier, before, after)
    _print_lines(console, "Mills", mills[:MOST_MILLS])
    if len(mills) > MOST_MILLS:
        paragraph(console, f"... and {len(mills) - MOST_MILLS} more, in the details.", FAINT, indent=2)


def print_orders(console: Console, words: Wording, calls: list[Call]) -> None:
    rows: list[tuple[Cell, ...]] = []
    for call in calls:
        truck = words.situation.trucks.get(call.truck)
        contact = ", ".join(filter(None, [truck.driver, truck.phone])) if truck else ""
        first, *rest = filter(None, [contact, *call.on_the_phone(words)])
        rows += [
            (text(call.truck, "bold"), call.deadline(words), first),
            *(("", "", order) for order in rest),
        ]
    print_list(console, rows)


def _print_lines(console: Console, title: str, lines: list[str]) -> None:
    if lines:
        heading(console, title)
    for line in lines:
        paragraph(console, line, indent=2)
