"""`ltrsp status`: the fleet at one moment, deliveries against demand, and what waits for the dispatcher."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rich.console import Console

from ltrsp_ops.domain.fleet import END_OF_TIME, Fleet, QuotaDay, TruckState, fleet_at, quota_days
from ltrsp_ops.domain.journal import Entry, Version
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Timetable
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
from ltrsp_ops.views.news import stories
from ltrsp_ops.views.text import Wording, counted, listed, money, quantity, tonnes

BAR_WIDTH, MOST_PENDING = 10, 10
_TIMES = "until", "held_until", "off_until", "reported_at"


@dataclass(frozen=True)
class Status:
    situation: Situation
    version: Version
    followed: Timetable
    minute: int
    pending: tuple[Entry, ...]
    menu_is_open: bool
    hand_off_is_due: bool
    feed_troubles: tuple[str, ...] = ()

    @cached_property
    def fleet(self) -> Fleet:
        return fleet_at(self.situation, self.followed, self.minute)

    @cached_property
    def orders(self) -> list[dict[str, Any]]:
        planned = fleet_at(self.situation, self.followed, END_OF_TIME).delivered
        return [
            {
                "mill": stock[0],
                "product": stock[1],
                "demand_t": order.tonnes,
                "delivered_t": round(self.fleet.delivered.get(stock, 0), 6),
                "planned_t": round(planned.get(stock, 0), 6),
                "unmet_t": round(max(0, order.tonnes - planned.get(stock, 0)), 6),
            }
            for stock, order in sorted(self.situation.demand.items())
        ]

    @cached_property
    def quotas(self) -> list[QuotaDay]:
        return quota_days(self.situation, self.followed, self.minute)

    def document(self) -> dict[str, Any]:
        def time(minute: int | None) -> str | None:
            return None if minute is None else self.situation.calendar.local_time(minute)

        return {
            "week": self.situation.week.id,
            "version": self.version.number,
            "at": time(self.minute),
            "total": self.version.figures.total,
            "pending": [entry.news.model_dump(exclude_none=True) for entry in self.pending],
            "menu_open": self.menu_is_open,
            "feed_troubles": self.feed_troubles,
            "handoff_due": self.hand_off_is_due,
            "trucks": [
                {
                    "truck": truck,
                    **state._asdict(),
                    **{name: time(getattr(state, name)) for name in _TIMES},
                }
                for truck, state in self.fleet.trucks.items()
            ],
            "demand": self.orders,
            "quotas": [
                row._asdict() | {"day": self.situation.week.days[row.day], "short_t": row.short_t}
                for row in self.quotas
            ],
        }


def print_status(console: Console, status: Status) -> None:
    """What needs doing comes last, where the eye rests after a long table."""
    words, version = Wording(status.situation), status.version
    title = text(f"Week {words.week.id} at {words.moment(status.minute)}", "bold")
    paragraph(console, title + text(f"  version {version.number}, total cost {money(version.figures.total)}"))
    _print_fleet(console, words, status.fleet)
    _print_orders(console, words, status.orders)
    print_quotas(console, words, status.quotas, status.minute)
    console.print()
    if status.pending:
        print_pending(console, words, status.pending, version.timetable)
        step = "ltrsp show gives the menu." if status.menu_is_open else "ltrsp recover makes a menu."
        paragraph(console, f"The plan above does not allow for this yet; {step}")
    else:
        paragraph(console, "No event is waiting for a choice.")
    for trouble in status.feed_troubles:
        paragraph(console, trouble, f"bold {BAD}")
    if status.hand_off_is_due:
        paragraph(
            console, f"Version {version.number} has not reached the TMS: run ltrsp handoff.", f"bold {BAD}"
        )


def print_pending(console: Console, words: Wording, pending: tuple[Entry, ...], planned: Timetable) -> None:
    paragraph(console, f"Waiting for a choice: {counted(len(pending), 'event')}", f"bold {CAUTION}")
    latest = stories(words, pending, planned)[-MOST_PENDING:]
    print_list(console, [(story.label, story.text) for story in latest])


def print_quotas(console: Console, words: Wording, quotas: list[QuotaDay], minute: int) -> None:
    """The day under way in full, and of other days only what falls short."""
    today = max(0, sum(start <= minute for start in words.calendar.day_starts) - 1)
    if not (rows := [row for row in quotas if row.day == today or row.short_t]):
        return
    heading(console, "Daily quotas", f"on {words.day(today)}, and other days that fall short")
    days = table("Day", "Mill", "Product", ">Delivered", ">Planned", ">At least", ">At most", ">Short")
    for row in sorted(rows, key=lambda row: row.day):
        limits = quantity(row.min_t) if row.min_t else "", "" if row.max_t is None else quantity(row.max_t)
        figures = quantity(row.delivered_t), quantity(row.planned_t), *limits
        short = quantity(row.short_t) if row.short_t else ""
        style = CAUTION if short else ""
        add_row(days, words.day(row.day), words.site(row.mill), row.product, *figures, short, style=style)
    print_table(console, days)


def _print_fleet(console: Console, words: Wording, fleet: Fleet) -> None:
    at_home = sum(state.activity == "home" for state in fleet.trucks.values())
    heading(console, "Fleet", f"{at_home} of {counted(len(fleet.trucks), 'truck')} at home")
    own, leaving = {truck.id for truck in words.week.trucks}, defaultdict(list)
    trucks = table("Truck", "Doing", "On board", "Until")
    for truck, state in fleet.trucks.items():
        name = truck if truck in own else f"{truck} (added)"
        if state.activity == "home" and not (state.held_until or state.off_until or state.cargo):
            leaving[state.until or END_OF_TIME].append(name)
            continue
        style = (
            BAD if state.activity == "stranded" else CAUTION if state.held_until or state.off_until else ""
        )
        cargo = f"{tonnes(state.cargo_t)} {state.cargo}" if state.cargo_t else ""
        add_row(trucks, name, doing(words, state), cargo, _until(words, state), style=style)
    if trucks.row_count:
        print_table(console, trucks)
    rows = [
        ("no more routes" if minute == END_OF_TIME else f"leaving {words.moment(minute)}", listed(names))
        for minute, names in sorted(leaving.items())
    ]
    print_list(console, [(text(f"At home, {when}", FAINT), names) for when, names in rows])


def _until(words: Wording, state: TruckState) -> str:
    parts = {
        "": (state.until if state.activity not in ("home", "stranded") else None, words.clock),
        "held to ": (None if state.held_until == state.until else state.held_until, words.moment),
        "off to ": (state.off_until, words.moment),
        "leaves ": (state.until if state.activity == "home" else None, words.moment),
        "as reported at ": (state.reported_at, words.clock),
    }
    return ", ".join(label + write(minute) for label, (minute, write) in parts.items() if minute is not None)


def doing(words: Wording, state: TruckState) -> str:
    place = words.site(state.place)
    if state.heading:
        standing = "stranded on the road" if state.activity == "stranded" else "broken down on the road"
        return f"{standing if state.broken_down else 'driving'} from {place} to {words.site(state.heading)}"
    verbs = {
        "load": "loading",
        "unload": "unloading",
        "wait": "waiting",
        "home": "parked" if state.cargo else "home",
    }
    return f"{verbs.get(state.activity, state.activity)} at {place}"


def _print_orders(console: Console, words: Wording, orders: list[dict[str, Any]]) -> None:
    def total(rows: list[dict[str, Any]], key: str) -> float:
        return float(sum(row[key] for row in rows))

    by_mill = defaultdict(list)
    for order in orders:
        by_mill[order["mill"]].append(order)
    so_far = f"{tonnes(total(orders, 'delivered_t'))} of {tonnes(total(orders, 'demand_t'))} so far"
    heading(console, "Deliveries", f"{so_far}; the plan leaves {tonnes(total(orders, 'unmet_t'))} unmet")
    mills = table("Mill", "", ">Delivered", ">Planned", ">Demand", "Unmet tonnes")
    full, empty = "#-" if console.options.ascii_only else "█░"
    for mill, rows in by_mill.items():
        delivered, planned, demand = (total(rows, key) for key in ("delivered_t", "planned_t", "demand_t"))
        filled = int(BAR_WIDTH * min(1, delivered / demand)) if demand else BAR_WIDTH
        bar = text(full * filled, "green") + text(empty * (BAR_WIDTH - filled), FAINT)
        unmet = ", ".join(f"{quantity(row['unmet_t'])} {row['product']}" for row in rows if row["unmet_t"])
        add_row(mills, words.site_in_full(mill), bar, *map(quantity, (delivered, planned, demand)), unmet)
    print_table(console, mills)
