"""`ltrsp show`: one option or version in full."""

from collections.abc import Container
from itertools import groupby

from rich.console import Console

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain.fleet import fleet_at
from ltrsp_ops.domain.timetable import TruckDay
from ltrsp_ops.rules.faults import Rule
from ltrsp_ops.system import quote
from ltrsp_ops.views.comparison import Comparison
from ltrsp_ops.views.explanations import fault_in_words
from ltrsp_ops.views.instructions import print_instructions
from ltrsp_ops.views.layout import (
    BAD,
    CAUTION,
    FAINT,
    add_row,
    heading,
    paragraph,
    print_list,
    print_table,
    table,
    text,
)
from ltrsp_ops.views.menu import print_news
from ltrsp_ops.views.options import Menu
from ltrsp_ops.views.status import doing, print_pending
from ltrsp_ops.views.steps import steps_in_words
from ltrsp_ops.views.text import Wording, counted, quantity, sentence, tonnes
from ltrsp_ops.views.timeline import print_timeline

MOST_FAULTS = 8


def print_damage(console: Console, menu: Menu) -> None:
    words, broken = menu.words, menu.damage
    print_news(console, menu)
    paragraph(console, menu.summary)
    # A route's first fault is where its driver would come to a halt.
    routes = groupby(broken.faults, key=lambda fault: (fault.truck or fault.message, fault.day))
    faults = [fault for _, (fault, *_) in routes if fault.rule != Rule.TONNES]
    print_list(console, [fault_in_words(words, fault) for fault in faults[:MOST_FAULTS]])
    if len(faults) > MOST_FAULTS:
        paragraph(console, f"and {len(faults) - MOST_FAULTS} more; --json lists them all", FAINT, indent=2)
    console.print()


def print_waiting_news(console: Console, logbook: Logbook, truck: str | None) -> None:
    """Goes before the current plan, which does not allow for that news."""
    words, menu = Wording(logbook.situation), logbook.latest_menu
    print_pending(console, words, logbook.pending, logbook.current.timetable)
    if truck and (
        state := fleet_at(words.situation, logbook.followed, words.situation.now).trucks.get(truck)
    ):
        paragraph(console, f"At {words.moment(words.situation.now)}, {truck} is {doing(words, state)}.")
    step = "ltrsp recover makes a menu."
    if menu and logbook.state_of(menu) == "open":
        step = f"ltrsp show OPTION --truck {quote(truck)} does." if truck else "ltrsp show gives the menu."
    paragraph(console, f"The plan below does not allow for this yet; {step}", f"bold {CAUTION}")
    console.print()


def print_details(console: Console, plan: Comparison) -> None:
    _print_title(console, plan)
    if plan.previous:
        print_instructions(console, plan.situation, plan.planned, plan.after)
    print_timeline(console, plan.words, plan.days, plan.after, plan.before if plan.previous else None)
    if plan.mills:
        heading(console, "Mills")
        print_list(console, [(line,) for line in plan.mills])
    _print_unmet(console, plan)


def print_truck(
    console: Console, plan: Comparison, truck: str, days: list[TruckDay], broken: Container[TruckDay] = ()
) -> None:
    """What changes for one driver, then the rest of that truck's week. Later news has `broken` some days."""
    _print_title(console, plan)
    before, after = ({key: side[key] for key in days if key in side} for side in (plan.before, plan.after))
    changed = [key for key in plan.days if key[0] == truck and key not in broken] if plan.previous else []
    if changed:
        print_instructions(console, plan.situation, plan.planned, plan.after, only=changed)
    elif plan.previous and not any(key in broken for key in days):
        paragraph(console, f"Nothing changes for {truck}.")
    coming = [key for key in days if key in after and after[key].moves[-1].end > plan.situation.now]
    for key in coming:
        if key in broken:
            heading(console, f"{truck}, {plan.words.date(key[1])}")
            paragraph(console, "This route no longer holds. A new one waits for a choice.", BAD, indent=2)
        elif key not in changed:
            heading(console, f"{truck}, {plan.words.date(key[1])}", "unchanged" if plan.previous else "")
            steps = steps_in_words(plan.words, key, after[key])
            print_list(console, [(plan.words.clock(minute), step) for minute, step in steps.items()])
    if not coming:
        paragraph(console, f"{truck} has no route to come this week.")
    print_timeline(console, plan.words, changed, after, before)


def _print_title(console: Console, plan: Comparison) -> None:
    paragraph(console, text(f"{plan.title}: ", "bold") + text(plan.summary))
    for line in plan.trouble:
        paragraph(console, line, f"bold {BAD}")
    for line in plan.detours:
        paragraph(console, line, CAUTION)


def _print_unmet(console: Console, plan: Comparison) -> None:
    """Shortfalls smaller than any load are in every plan, so they share a line."""
    scraps = [row for row in plan.shortfalls if row["cause"] == "load size"]
    rows = [row for row in plan.shortfalls if row["cause"] != "load size"]
    if plan.shortfalls:
        heading(console, "Unmet tonnes", "what stands in the way of one more load")
    if rows:
        reasons = table("Mill", "Product", ">Tonnes", "Cause", "What was checked")
        for row in rows:
            mill, amount = plan.words.site(row["mill"]), quantity(row["tonnes"])
            add_row(reasons, mill, plan.wanted(row), amount, row["cause"], row["detail"])
        print_table(console, reasons)
    if scraps:
        total = tonnes(sum(row["tonnes"] for row in scraps))
        paragraph(
            console,
            f"Load size: {total} over {counted(len(scraps), 'order')}. {sentence(scraps[0]['detail'])}:",
        )
        orders = (
            f"{plan.words.site(row['mill'])} {plan.wanted(row)} {quantity(row['tonnes'])}" for row in scraps
        )
        paragraph(console, ", ".join(orders), FAINT, indent=2)
