"""`ltrsp watch`: each truck against its plan, queues at loaders, each mill's day, and the menu that waits."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from rich.console import Console

from ltrsp_ops.desk.tracked_fleet import Sighting
from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.journal import Recovery
from ltrsp_ops.domain.situation import Stock
from ltrsp_ops.domain.timetable import trucks_changed
from ltrsp_ops.tracking.journeys import Journey
from ltrsp_ops.tracking.stops import stops_of
from ltrsp_ops.views.choice import recommend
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
from ltrsp_ops.views.text import Wording, counted, duration, listed, money, quantity
from ltrsp_ops.views.tracked import whereabouts

Row = dict[str, Any]

# In the order shown.
_STYLES = {
    "off plan": BAD,
    "late": BAD,
    "reported": CAUTION,
    "not heard from": CAUTION,
    "catching up": "",
    "on plan": "",
    "not tracked": FAINT,
    "home": FAINT,
}
_FEWEST_ROWS = 3


class Board:
    def __init__(self, sighting: Sighting, menu: Recovery | None) -> None:
        self.logbook, self.survey, self.day, self.journeys, self.troubles = sighting
        self.situation, self.now = self.survey.situation, self.survey.now
        self.menu = menu if menu and menu.state == "open" else None
        self.words = Wording(self.situation)

    @cached_property
    def trucks(self) -> list[Row]:
        rows = [self._truck(truck) for truck in self.situation.trucks]
        return sorted(rows, key=lambda row: (list(_STYLES).index(row["state"]), -row["minutes_late"]))

    @cached_property
    def queues(self) -> list[Row]:
        """Sites with more trucks to serve than loaders, by positions."""
        present = defaultdict(list)
        for truck, journey in self.journeys.items():
            stop = journey.done[-1]
            is_there = not (journey.is_moving or self.survey.is_silent(journey))
            if is_there and stop.do and not stop.tonnes and not self.situation.trucks[truck].self_loading:
                present[stop.site].append((stop.arrives, truck))
        rows = []
        for site, trucks in sorted(present.items()):
            broken = self.situation.broken_loaders.get(site, ())
            lost = sum(window.amount for window in broken if window.start <= self.now < window.end)
            loaders = max(0, int((self.situation.sites[site].loaders or 0) - lost))
            if waiting := sorted(trucks)[loaders:]:
                queue = {
                    "waiting": [truck for _, truck in waiting],
                    "minutes": max(0, round(self.now - waiting[0][0])),
                }
                rows.append({"site": site, "loaders": loaders} | queue)
        return rows

    @cached_property
    def mills(self) -> list[Row]:
        """Tracked trucks count as they were seen and weighed, and the others as planned."""
        planned: dict[Stock, float] = defaultdict(float)
        delivered: dict[Stock, float] = defaultdict(float)
        for (truck, day), move, tonnes, _ in carried(self.situation, self.survey.followed):
            if day == self.day and move.do == "unload" and move.product:
                planned[move.to, move.product] += tonnes
                delivered[move.to, move.product] += tonnes * (
                    truck not in self.journeys and move.end <= self.now
                )
        for truck, journey in self.journeys.items():
            for stop in journey.done:
                if stop.do == "unload" and stop.product and stop.served <= journey.heard:
                    delivered[stop.site, stop.product] += (
                        stop.tonnes or self.situation.trucks[truck].payload_t
                    )
        quotas = {key[:2]: quota for key, quota in self.situation.quotas.items() if key[2] == self.day}
        return [
            {"mill": stock[0], "product": stock[1]}
            | {"delivered_t": round(delivered[stock], 3), "planned_t": round(planned[stock], 3)}
            | {name: getattr(quotas.get(stock), name, None) for name in ("min_t", "max_t")}
            for stock in sorted({*planned, *delivered, *quotas})
        ]

    def document(self) -> dict[str, Any]:
        return {
            "week": self.situation.week.id,
            "version": self.logbook.current.number,
            "at": self.situation.calendar.local_time(self.now),
            "trucks": self.trucks,
            "queues": self.queues,
            "mills": self.mills,
            "pending": [entry.news.id for entry in self.logbook.pending],
            "feed_troubles": self.troubles,
            "menu": self.menu.number if self.menu else None,
        }

    def _truck(self, truck: str) -> Row:
        key, journey = (truck, self.day), self.journeys.get(truck)
        duty = self.logbook.current.timetable.get(key)
        is_out = bool(duty and duty.moves[0].start <= self.now < duty.moves[-1].end)
        stops = stops_of(duty.moves if duty else ())
        coming = [stop for stop in stops if stop.leaves > self.now]
        row: Row = {"truck": truck, "state": "not tracked" if is_out else "home", "minutes_late": 0}
        row |= {"seen": None, "heard": None, "plan": None}
        if coming:
            verb = "leave" if coming[0] is stops[0] else coming[0].do or "reach"
            row["plan"] = f"{verb} {self.words.site(coming[0].site)} {self.words.clock(coming[0].due)}"
        if journey:
            row |= {"state": self._state(truck, journey, is_out), "seen": whereabouts(self.words, journey)}
            row["heard"] = self.situation.calendar.local_time(journey.heard)
            planned = [stop for stop in stops if stop.do]
            ahead, made = journey.ahead[:1], sum(bool(stop.do) for stop in journey.done)
            is_same = ahead and made < len(planned) and planned[made].site == ahead[0].site
            delays = [ahead[0].arrives - planned[made].due] if is_same else journey.delays[:1]
            row["minutes_late"] = max(0, round(max([journey.late_home, *delays])))
        return row

    def _state(self, truck: str, journey: Journey, is_out: bool) -> str:
        is_home = not journey.is_moving and self.situation.sites[journey.done[-1].site].kind == "base"
        if journey.is_off_plan:
            return "off plan"
        if journey.delays and self.survey.is_late((truck, self.day), journey):
            return "late"
        if (truck, self.day) in self.survey.unanswered and self.survey.is_changed((truck, self.day)):
            return "reported"
        if is_home and (len(journey.done) > 1 or not is_out):
            return "home"
        if self.survey.is_silent(journey):
            return "not heard from"
        is_behind = max(journey.delays[:1], default=0) > self.survey.settings.late_minutes
        return "catching up" if is_behind else "on plan"


def print_board(console: Console, board: Board, height: int | None = None) -> None:
    """Within `height` lines, the trucks and mills that need no attention are counted, not listed."""
    words, out = board.words, [row for row in board.trucks if row["state"] != "home"]
    title = text(f"Week {words.week.id} at {words.moment(board.now)}", "bold")
    paragraph(console, title + text(f"  version {board.logbook.current.number}", FAINT))
    for trouble in board.troubles:
        paragraph(console, trouble, f"bold {BAD}")
    _print_menu(console, board)
    mills = sorted(board.mills, key=lambda row: not _misses_quota(row))
    most_trucks, most_mills = len(out), len(mills)
    if height:
        room = height - 16 - 2 * len(board.troubles) - min(len(board.queues), height // 16)
        most_mills = max(_FEWEST_ROWS, room // 3, room - len(out))
        most_trucks = max(_FEWEST_ROWS, room - min(most_mills, len(mills)))
    states = [row["state"] for row in board.trucks]
    heading(
        console, "Trucks", ", ".join(f"{states.count(state)} {state}" for state in _STYLES if state in states)
    )
    trucks = table("Truck", "State", ">Behind", "Last seen", "Plan")
    for row in out[:most_trucks]:
        where = row["seen"] or ""
        seen = text(f"{row['heard'][11:]}, {where}" if row["state"] == "not heard from" else where)
        behind = duration(row["minutes_late"]) if row["minutes_late"] >= 5 else ""

        seen.no_wrap = bool(height)
        add_row(
            trucks, row["truck"], row["state"], behind, seen, row["plan"] or "", style=_STYLES[row["state"]]
        )
    _print_rows(console, trucks, len(out), one_line=bool(height))
    heading(console, "Queues at loaders", counted(len(board.queues), "site") if board.queues else "none")
    queues = [
        (
            words.site(row["site"]),
            f"{listed(row['waiting'], 6)} waiting, the first for {duration(row['minutes'])}",
        )
        for row in sorted(board.queues, key=lambda row: -row["minutes"])
    ]
    print_list(console, [*queues[: height // 16 if height else None]])
    heading(console, f"Mills on {words.day(board.day)}", "tonnes")
    rows = table("Mill", "Product", ">So far", ">Planned", ">Quota")
    for row in mills[:most_mills]:
        figures = quantity(round(row["delivered_t"], 1)), quantity(round(row["planned_t"], 1)), _quota(row)
        add_row(rows, words.site(row["mill"]), row["product"], *figures, style=CAUTION * _misses_quota(row))
    _print_rows(console, rows, len(mills), one_line=bool(height))


def _print_rows(console: Console, rows: Any, count: int, *, one_line: bool) -> None:
    for place, column in enumerate(rows.columns if one_line else ()):
        column.no_wrap, column.overflow = place != 3, "ellipsis"
    if rows.row_count:
        print_table(console, rows)
    if count > rows.row_count:
        paragraph(console, f"and {count - rows.row_count} more; `ltrsp watch --once` lists all", FAINT)


def _print_menu(console: Console, board: Board) -> None:
    pending, menu = board.logbook.pending, board.menu
    if not pending:
        paragraph(console, "No menu is waiting.", FAINT)
    elif menu is None:
        paragraph(
            console,
            f"No menu yet for {counted(len(pending), 'event')}: run `ltrsp recover`.",
            f"bold {CAUTION}",
        )
    else:
        best = menu.option(recommend(menu).option)
        drivers = counted(len(trucks_changed(menu.reference, best.timetable)), "driver")
        cost = money(best.figures.total - menu.version.figures.total, signed=True)
        paragraph(
            console,
            f"A menu of {counted(len(menu.options), 'option')} waits. Recommended: option {best.number}, "
            f"{drivers} to call, cost {cost}. See `ltrsp show`, then `ltrsp accept {best.number}`.",
            f"bold {CAUTION}",
        )


def _misses_quota(row: Row) -> bool:
    return bool(
        row["planned_t"] < (row["min_t"] or 0)
        or (row["max_t"] is not None and row["planned_t"] > row["max_t"])
    )


def _quota(row: Row) -> str:
    if row["max_t"] is None:
        return f"from {quantity(row['min_t'])}" if row["min_t"] else ""
    return f"{quantity(row['min_t'])} to {quantity(row['max_t'])}"
