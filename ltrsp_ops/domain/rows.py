"""The rows of a week as events change them: sites, roads, trucks, wood, orders and quotas."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from ltrsp_ops.domain import events
from ltrsp_ops.domain.law import under_law
from ltrsp_ops.domain.situation import Link, Order, Situation
from ltrsp_ops.domain.week import Detour, Quota, Road, Supply, Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.text.spelling import quote

Way = TypeVar("Way", Road, Detour)
Wood = Supply | events.SupplyChange


def both_ways(rows: Sequence[Way]) -> dict[Link, Way]:
    back = {(row.to, row.origin): row for row in rows if not row.one_way}
    return back | {(row.origin, row.to): row for row in rows}


def change_rows(situation: Situation, change: Week | events.RowChange) -> Situation:
    match change:
        case events.DemandChange():
            stock = change.mill, change.product
            order = situation.demand.get(stock, Order(0, 0, change.penalty_per_t or 0))
            order = order._replace(tonnes=max(0, order.tonnes + change.change_t))
            return replace(situation, demand=situation.demand | {stock: order})
        case events.SupplyChange():
            return _add_wood(situation, [change])
        case events.QuotaChange():
            return _set_quotas(situation, [change])
    orders = {
        (row.mill, row.product): Order(row.tonnes, row.tolerance_t, row.penalty_per_t)
        for row in change.demand
    }
    situation = replace(
        situation,
        sites=situation.sites | {site.id: site for site in change.sites},
        trucks=situation.trucks | {t.id: under_law(t, situation.week.timezone) for t in change.trucks},
        roads=situation.roads | both_ways(change.roads),
        demand=situation.demand | orders,
    )
    return _set_quotas(_add_wood(situation, change.supply), change.quotas)


def rows_afresh(situation: Situation) -> Situation:
    """From the week and the events in force, since a change that hit zero cannot simply be subtracted.

    An order or a pile whose site is still there stays, at 0 t, for the loads that were picked up.
    """
    nothing = (0.0,) * len(situation.week.days)
    ready = dict.fromkeys(situation.ready, nothing)
    demand = {stock: Order(0, 0, order.penalty_per_t) for stock, order in situation.demand.items()}
    fresh = replace(situation, sites={}, trucks={}, roads={}, ready=ready, demand=demand, quotas={})
    for change in (situation.week, *row_changes(situation)):
        fresh = change_rows(fresh, change)
    return replace(
        fresh,
        ready={stock: tonnes for stock, tonnes in fresh.ready.items() if stock[0] in fresh.sites},
        demand={stock: order for stock, order in fresh.demand.items() if stock[0] in fresh.sites},
    )


def row_changes(situation: Situation) -> list[events.RowChange]:
    return [event for event in situation.events.values() if isinstance(event, events.RowChange)]


def refuse_known_rows(situation: Situation, addition: events.Addition) -> None:
    """A row that replaced another would change the past as well."""
    trucks = [under_law(truck, situation.week.timezone) for truck in addition.trucks]
    for table, rows in (("trucks", trucks), ("sites", addition.sites)):
        for row in rows:
            if getattr(situation, table).get(row.id, row) != row:
                text = f"the week already has a {table[:-1]} {quote(row.id)}. Give it another id."
                raise InputError(f"{table}: {text}")
    for link, road in both_ways(addition.roads).items():
        if link in situation.roads and _times(situation.roads[link]) != _times(road):
            raise InputError(
                f"roads: the week already has a road from {quote(link[0])} to {quote(link[1])}. "
                "Leave it out, or report a road_delay or a road_closure with a detour."
            )
    for order in addition.demand:
        if situation.demand.get((order.mill, order.product), Order(0, 0, 0)).tonnes:
            raise InputError(
                f"demand: {quote(order.mill)} already has a demand for {quote(order.product)}. "
                "Report a demand_change."
            )


def _times(road: Road) -> tuple[object, ...]:
    return road.km, road.minutes, road.loaded_minutes, road.slow


def ready_after(before: Sequence[float], row: Wood, days: Sequence[str]) -> tuple[float, ...]:
    """The tonnes ready by each of `days`, once the row counts."""
    tonnes = row.tonnes if isinstance(row, Supply) else row.change_t
    return tuple(
        max(0.0, had + tonnes) if day >= (row.ready or day) else had
        for day, had in zip(days, before, strict=True)
    )


def _add_wood(situation: Situation, rows: Iterable[Wood]) -> Situation:
    ready, days = dict(situation.ready), situation.week.days
    for row in rows:
        stock = row.block, row.product
        ready[stock] = ready_after(ready.get(stock, (0.0,) * len(days)), row, days)
    return replace(situation, ready=ready)


def _set_quotas(situation: Situation, rows: Iterable[Quota]) -> Situation:
    quotas = {
        (row.mill, row.product, day): row
        for row in sorted(rows, key=lambda row: row.day is not None)
        for day, date in enumerate(situation.week.days)
        if row.day in (None, date)
    }
    return replace(situation, quotas=situation.quotas | quotas)
