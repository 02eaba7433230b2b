"""The menu of recovery options, in the terminal."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ltrsp_ops.domain.journal import Option, Recovery
from ltrsp_ops.settings.tracking import Noise
from ltrsp_ops.system import quote
from ltrsp_ops.views.call_list import print_calls, print_orders
from ltrsp_ops.views.calls import driver_calls, load_counts
from ltrsp_ops.views.explanations import drivers_in_words
from ltrsp_ops.views.layout import (
    BAD,
    CAUTION,
    FAINT,
    GOOD,
    add_row,
    paragraph,
    print_table,
    table,
    text,
)
from ltrsp_ops.views.options import Menu
from ltrsp_ops.views.text import counted, money, tonnes

MOST_EVENTS, MOST_TROUBLE = 5, 4

_NOT_OPEN = {
    "what_if": "This is a what-if: nothing was recorded, and no option can be accepted.",
    "stale": "Later news has overtaken this menu. Run ltrsp recover for a new one.",
    "accepted": "This menu has been answered.",
}


def print_menu(
    console: Console,
    recovery: Recovery,
    show_all: bool = False,
    *,
    noise: Noise | None = None,
) -> None:
    menu = Menu(recovery, noise)
    words, best = menu.words, menu.best
    print_news(console, menu)
    for line in menu.on_orders:
        paragraph(console, line, f"bold {BAD}" if menu.unkept else "bold")
    paragraph(console, menu.summary)
    for warning in recovery.warnings:
        paragraph(console, f"Note: {warning}", CAUTION)
    shown, notes = list(recovery.options) if show_all else menu.rows, menu.notes
    if len(shown) < len(recovery.options):
        notes.append(f"{len(shown)} of {len(recovery.options)} options are shown; --all gives the rest.")
    console.print()
    print_table(console, _options_table(menu, shown, console.width))
    paragraph(console, " ".join(notes), FAINT)
    console.print()
    paragraph(console, text(f"* Option {best.number} is recommended. ", f"bold {GOOD}") + text(menu.reason))
    title = f"Ring now, for option {best.number}"
    print_calls(console, words, recovery.before, recovery.version.timetable, best.timetable, title)
    _print_trouble(console, menu, best)
    if hint := menu.overtime_hint:
        console.print()
        paragraph(console, hint, CAUTION)
    console.print()
    if recovery.state in _NOT_OPEN:
        paragraph(console, _NOT_OPEN[recovery.state], "bold")
        return
    week = f"--week {quote(words.week.id)}"
    # Never wrapped, so that a command can be copied whole.
    for line in (
        f"Details: ltrsp show {best.number} {week}",
        f"Choose:  ltrsp accept {best.number} --recovery {recovery.number} {week}",
    ):
        console.print(text(line, "bold"), soft_wrap=True)


def print_news(console: Console, menu: Menu) -> None:
    for story in menu.news[-MOST_EVENTS:]:
        paragraph(console, text(f"{story.learnt}  ", FAINT) + text(story.text, "bold"))
    if len(menu.news) > MOST_EVENTS:
        paragraph(console, "This menu answers more besides; ltrsp history lists it all.")


def print_first_option(
    console: Console, recovery: Recovery, seconds: float, shown: Recovery | None = None
) -> None:
    """What to tell the driver on the phone while the search goes on. `shown` came before the proof."""
    menu, option, planned = Menu(recovery), recovery.options[0], recovery.version
    if shown and menu.distance(option) == Menu(shown).distance(shown.options[0]):
        paragraph(console, f"After {seconds:.1f} s it is proven that no plan takes fewer {menu.measure}.")
        console.print()
        return
    cost = money(option.figures.total - planned.figures.total, signed=True)
    figures = (
        f"{drivers_in_words(menu.drivers(option))}, cost {cost}, {tonnes(option.figures.unmet_t)} unmet."
    )
    paragraph(console, text(f"Most stable option, after {seconds:.1f} s: ", "bold") + text(figures))
    calls = driver_calls(menu.words, planned.timetable, option.timetable)
    print_orders(console, menu.words, [call for call in calls if call.ring_now])
    for line in menu.trouble(option)[:MOST_TROUBLE]:
        paragraph(console, line, BAD, indent=2)
    paragraph(console, "The search goes on, and may better this option.", FAINT, indent=2)
    console.print()


def _options_table(menu: Menu, shown: list[Option], width: int) -> Table:
    """The columns that matter least are left out of a narrow terminal."""
    rows = []
    for option in shown:
        counts = load_counts(menu.recovery.version.timetable, option.timetable)
        loads = {name.capitalize().replace("_", "\n"): str(count) for name, count in counts.items()}
        rows.append({"Option": f"{'* ' * (option is menu.best)}{option.number}"} | menu.cells(option) | loads)
    widths = {name: max(map(len, [*name.split("\n"), *(row[name] for row in rows)])) for name in rows[0]}
    headings = list(widths)
    for spare in ("Loads", "Late", "On time"):
        if sum(widths[name] + 2 for name in headings) - 2 > width:
            headings = [name for name in headings if not name.startswith(spare)]
    options = table(*(f">{name}" for name in headings))
    for option, row in zip(shown, rows, strict=True):
        style = f"bold {GOOD}" if option is menu.best else ""
        add_row(options, *(Text(row[name]) for name in headings), style=style)
    return options


def _print_trouble(console: Console, menu: Menu, option: Option) -> None:
    if not (lines := menu.trouble(option)):
        return
    console.print()
    for line in lines[:MOST_TROUBLE]:
        paragraph(console, line, f"bold {BAD}")
    if len(lines) > MOST_TROUBLE:
        paragraph(console, f"The same goes for {counted(len(lines) - MOST_TROUBLE, 'more route')}.", BAD)
    search, planned = menu.recovery.search, menu.recovery.version.figures
    no_plan, pins = (
        "No plan" if search.k_min_proven else "No plan found",
        " under these pins" * bool(search.pinned),
    )
    if option.figures.stranded > planned.stranded:
        paragraph(console, f"{no_plan} strands fewer trucks{pins}.")
    elif option.figures.overtime_minutes > planned.overtime_minutes and not search.allow_overtime:
        paragraph(console, f"{no_plan} gets the trucks home with less overtime{pins}.")
