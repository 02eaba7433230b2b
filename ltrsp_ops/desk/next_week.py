"""The coming week, from what this one leaves behind."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from ltrsp_ops import limits
from ltrsp_ops.desk.across_weeks import windows_reaching, with_notices
from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.domain import events
from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.law import without_former_defaults
from ltrsp_ops.domain.rows import Wood, ready_after, row_changes
from ltrsp_ops.domain.situation import Situation, Stock
from ltrsp_ops.domain.week import Demand, OwnCells, Quota, Road, Supply, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.dates import ambiguous_date, date_readings, not_a_date
from ltrsp_ops.text.spelling import quote, some_of


class NextWeek(NamedTuple):
    week: Week
    notes: list[str]
    shortfall_t: float  # added to its demand


def next_week(logbook: Logbook, name: str | None, start: str | None, *, shortfalls: bool) -> NextWeek:
    """It takes the current plan to be driven to its end."""
    situation, week = logbook.situation, logbook.week
    if name is not None and not (name.isprintable() and 0 < len(name.strip()) <= limits.NAME_LENGTH):
        raise InputError(
            f"--id: {quote(name)} is no name. Use 1 to {limits.NAME_LENGTH} printable characters."
        )
    shift = _shift(week, start)
    days = tuple(_moved(day, shift) for day in week.days)
    moved, undelivered = _tonnes_moved(logbook)
    additions = [change for change in row_changes(situation) if isinstance(change, events.Addition)]
    tables: list[Week | events.Addition] = [week, *additions]
    short = {stock: round(order.tonnes - moved[stock], 6) for stock, order in situation.demand.items()}
    short = {stock: tonnes for stock, tonnes in short.items() if shortfalls and tonnes > 0}
    demand = _demand(situation, tables, short)
    rows = {
        "id": _following_id(week, days[0]) if name is None else name.strip(),
        "days": days,
        "sites": tuple(situation.sites.values()),
        "trucks": tuple(
            {t.id: without_former_defaults(t) for table in tables for t in table.trucks}.values()
        ),
        "roads": tuple(_roads(situation)),
        "supply": tuple(_wood_left(situation, moved, days[0])),
        "demand": demand,
        "quotas": _quotas(tables, shift),
        "notices": (),
        "own_columns": tuple(_own_columns(week, shift, days[0])),
    }
    if any(without_former_defaults(truck) != truck for truck in week.trucks):
        rows["callout_minutes"] = Week.model_fields["callout_minutes"].default
    following = week.model_copy(update=rows)
    following = with_notices(following, windows_reaching(situation, following))
    return NextWeek(following, list(_notes(logbook, additions, undelivered)), sum(short.values()))


def _tonnes_moved(logbook: Logbook) -> tuple[dict[Stock, float], list[str]]:
    """What left each stock and reached each order, and the loads that never reached a mill.

    A week starts with every truck empty, so a load left parked or stranded counts as still at its block.
    """
    moved: dict[Stock, float] = defaultdict(float)
    on_board: dict[str, tuple[str, Stock, float]] = {}
    undelivered = []
    for (truck, _), move, tonnes, _ in carried(logbook.situation, logbook.followed):
        stock = move.to, move.product or ""
        moved[stock] += tonnes
        earlier = on_board.pop(truck, None) if move.do in ("load", "unload") else None
        if move.do == "load":
            undelivered += [earlier] if earlier else []
            on_board[truck] = truck, stock, tonnes
    undelivered += on_board.values()
    for _, stock, tonnes in undelivered:
        moved[stock] -= tonnes
    return moved, [
        f"{truck} ({t:g} t of {product} from {block})" for truck, (block, product), t in undelivered
    ]


def _own_columns(week: Week, shift: timedelta, first_day: str) -> Iterator[OwnCells]:
    """They follow rows whose dates change."""
    for own in week.own_columns:
        if own.table in ("supply", "quotas") and (day := own.key[-1]):
            day = _moved(day, shift) if own.table == "quotas" else day if day > first_day else ""
            own = own.model_copy(update={"key": (*own.key[:-1], day)})
        yield own


def _shift(week: Week, start: str | None) -> timedelta:
    first, last = date.fromisoformat(week.days[0]), date.fromisoformat(week.days[-1])
    if start is None:
        return timedelta(weeks=(last - first).days // 7 + 1)
    if len(readings := set(date_readings(start).values())) != 1:
        raise InputError(f"--start: {ambiguous_date(start, readings) if readings else not_a_date(start)}")
    first_day = readings.pop()
    if first_day <= last:
        raise InputError(f"--start: {first_day} is not after week {quote(week.id)}, which ends on {last}.")
    return first_day - first


def _moved(day: str, shift: timedelta) -> str:
    return (date.fromisoformat(day) + shift).isoformat()


def _following_id(week: Week, first_day: str) -> str:
    """A date or an ISO week in the id moves on. Otherwise its last number does, or it gains the date."""
    old, new = (date.fromisoformat(day) for day in (week.days[0], first_day))
    for form in ("%Y-%m-%d", "%Y%m%d", "%G-W%V", "%GW%V", "%G-w%V"):
        if old.strftime(form) in week.id:
            return week.id.replace(old.strftime(form), new.strftime(form))
    if number := re.search(r"(?<!\d)\d{1,3}$", week.id):
        return f"{week.id[: number.start()]}{int(number[0]) + 1:0{len(number[0])}}"[-limits.NAME_LENGTH :]
    return f"{week.id[: limits.NAME_LENGTH - 11]}-{first_day}"


def _roads(situation: Situation) -> Iterator[Road]:
    """Each row once, in the order written. An addition may have replaced one direction of a road."""
    tables = (situation.week, *row_changes(situation))
    rows: list[Road] = [road for table in tables for road in getattr(table, "roads", ())]
    for road in rows:
        if situation.roads[road.origin, road.to] is road:
            yield road
        elif situation.roads.get((road.to, road.origin)) is road:
            turned = {"origin": road.to, "to": road.origin, "one_way": True, "shape": None}
            yield road.model_copy(update=turned)


def _wood_left(situation: Situation, loaded: dict[Stock, float], first_day: str) -> Iterator[Supply]:
    """Wood that is not ready by the first day keeps its date."""
    piles: dict[Stock, list[Wood]] = {stock: [] for stock in situation.ready}
    for change in (situation.week, *row_changes(situation)):
        for row in [change] if isinstance(change, events.SupplyChange) else getattr(change, "supply", ()):
            piles[row.block, row.product].append(row)
    for (block, product), rows in piles.items():
        days = sorted({first_day, *(max(first_day, row.ready or "") for row in rows)})
        ready = (0.0,) * len(days)
        for row in rows:
            ready = ready_after(ready, row, days)
        # Wood that a later change takes away cannot be loaded before it either.
        left = [max(0.0, tonnes - loaded[block, product]) for tonnes in accumulate(reversed(ready), min)][
            ::-1
        ]
        for day, before, tonnes in zip(days, [0.0, *left], left, strict=False):
            if (more := round(tonnes - before, 6)) or (day == first_day and not left[-1]):
                yield Supply(
                    block=block, product=product, tonnes=more, ready=day if day > first_day else None
                )


def _demand(
    situation: Situation, tables: list[Week | events.Addition], short: dict[Stock, float]
) -> tuple[Demand, ...]:
    orders = {(row.mill, row.product): row for table in tables for row in table.demand}
    quoted = {(row.mill, row.product): 0.0 for table in tables for row in table.quotas}
    for (mill, product), tonnes in (quoted | short).items():
        penalty = situation.demand[mill, product].penalty_per_t
        row = orders.get((mill, product)) or Demand(
            mill=mill, product=product, tonnes=0, penalty_per_t=penalty
        )
        orders[mill, product] = row.model_copy(update={"tonnes": round(row.tonnes + tonnes, 6)})
    return tuple(orders.values())


def _quotas(tables: list[Week | events.Addition], shift: timedelta) -> tuple[Quota, ...]:
    rows: dict[tuple[str, str, str | None], Quota] = {}
    for table in tables:
        every_day = {(row.mill, row.product) for row in table.quotas if row.day is None}
        rows = {key: row for key, row in rows.items() if key[:2] not in every_day}
        rows |= {(row.mill, row.product, row.day): row for row in table.quotas}
    return tuple(row.model_copy(update={"day": row.day and _moved(row.day, shift)}) for row in rows.values())


def _notes(logbook: Logbook, additions: list[events.Addition], undelivered: list[str]) -> Iterator[str]:
    if logbook.pending:
        waiting = some_of(quote(entry.news.id) for entry in logbook.pending)
        yield f"No option is accepted yet for {waiting}, so the wood that is left may still change."
    if hired := [truck.id for addition in additions for truck in addition.trucks]:
        yield f"Trucks that were added stay in the fleet: {some_of(hired)}. Delete any whose hire has ended."
    changes = row_changes(logbook.situation)
    if once := [quote(c.id) for c in changes if isinstance(c, events.DemandChange | events.QuotaChange)]:
        yield f"Changes to orders and quotas held for this week alone: {some_of(once)}."
    if undelivered:
        yield f"Loads left on a truck are back in their blocks' supply: {some_of(undelivered, 20)}."
