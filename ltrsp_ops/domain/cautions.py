"""Where an event does less, or other, than a dispatcher might think, and someone should be told."""

from collections.abc import Iterator
from itertools import pairwise

from ltrsp_ops.domain import events
from ltrsp_ops.domain.amending import window_of
from ltrsp_ops.domain.amendments import Extension, News
from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.impact import drives_caught
from ltrsp_ops.domain.situation import Link, Situation, Stock, Window
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, cargo_after
from ltrsp_ops.domain.timing import km_driven, may_park, rest_starts
from ltrsp_ops.domain.truck_reports import settled_part


def cautions(situation: Situation, news: News, followed: Timetable) -> Iterator[str]:
    """`situation` is the one just after the news."""
    event = situation.events.get(news.event if isinstance(news, Extension) else news.id)
    if isinstance(event, events.Spell) and (end := window_of(situation, event).end) <= situation.now:
        yield f"{event.id} was over at {_when(situation, end)}, before the desk learnt of it."
    match event:
        case events.RoadClosure():
            yield from _on_the_closed_road(situation, event, window_of(situation, event), followed)
        case events.TruckHold():
            yield from _held_on_the_way_home(situation, event.truck, followed)
        case events.TruckOff():
            yield from _already_out(situation, event.truck, window_of(situation, event), followed)
        case events.DemandChange():
            yield from _already_picked_up(situation, (event.mill, event.product))
        case events.SupplyChange():
            yield from _already_loaded(situation, (event.block, event.product), followed)
        case events.QuotaChange():
            yield from _already_delivered(situation, event, followed)
        case events.Addition():
            yield from _out_of_reach(situation, event)
        case events.TruckReport():
            yield from _as_reported(situation, event)


def _when(situation: Situation, minute: float) -> str:
    return situation.calendar.local_time(minute, "%a %H:%M")


def _on_the_closed_road(
    situation: Situation, event: events.RoadClosure, window: Window, followed: Timetable
) -> Iterator[str]:
    for truck, move in sorted(drives_caught(situation, event, window, followed).items()):
        link = move.origin, move.to
        is_closed = any(shut.event == event.id for shut in situation.closed_roads.get(link, ()))
        if is_closed and km_driven(situation, truck, move) == situation.roads[link].km:
            yield (
                f"{truck} is already on the closed road from {move.origin} to {move.to}. The options "
                f"assume that it gets through by {_when(situation, move.end)}: call the driver."
            )


def _held_on_the_way_home(situation: Situation, truck: str, followed: Timetable) -> Iterator[str]:
    for key, duty in followed.items():
        last = duty.moves[-1]
        is_going_home = key[0] == truck and last.start < situation.now and not duty.stranded
        if is_going_home and (rest := rest_starts(situation, key, duty)) > last.end:
            yield (
                f"{truck} is held on its drive home. The plan still shows it at {last.to} at "
                f"{_when(situation, last.end)}, but the driver's rest starts at {_when(situation, rest)}."
            )


def _already_out(situation: Situation, truck: str, window: Window, followed: Timetable) -> Iterator[str]:
    for (driver, _), duty in followed.items():
        left, ends = duty.moves[0].start, duty.moves[-1].end
        if (
            driver == truck
            and left < situation.now < ends
            and window.start < ends
            and window.end > situation.now
        ):
            yield (
                f"{truck} left at {_when(situation, left)}, and time off binds only routes that have not "
                "begun. To stop it on the way, report a truck_breakdown."
            )


def _already_picked_up(situation: Situation, stock: Stock) -> Iterator[str]:
    order, tonnes = situation.demand[stock], situation.committed.get(stock, 0.0)
    if round(tonnes - order.tonnes - order.tolerance_t, 6) > 0:
        yield (
            f"{tonnes:g} t of {stock[1]} were already picked up for {stock[0]}, more than the "
            f"{order.tonnes + order.tolerance_t:g} t it now takes. Those loads stand."
        )


def _moved_by_day(situation: Situation, stock: Stock, followed: Timetable) -> list[float]:
    tonnes = [0.0] * len(situation.week.days)
    for (_, day), move, weight, _ in carried(situation, settled_part(situation, followed)):
        tonnes[day] += weight * ((move.to, move.product) == stock)
    return tonnes


def _already_loaded(situation: Situation, stock: Stock, followed: Timetable) -> Iterator[str]:
    tonnes = sum(_moved_by_day(situation, stock, followed))
    if round(tonnes - situation.supply[stock], 6) > 0:
        yield (
            f"{tonnes:g} t of {stock[1]} were already picked up at {stock[0]}, more than the "
            f"{situation.supply[stock]:g} t it now has. Those loads stand."
        )


def _already_delivered(situation: Situation, quota: events.QuotaChange, followed: Timetable) -> Iterator[str]:
    calendar, delivered = situation.calendar, _moved_by_day(situation, (quota.mill, quota.product), followed)
    for date, opens, tonnes in zip(calendar.days, calendar.day_starts, delivered, strict=True):
        if quota.day not in (None, date):
            continue
        so_far = f"{quota.mill} took {tonnes:g} t of {quota.product} on {calendar.local_time(opens, '%A')}"
        if quota.max_t is not None and round(tonnes - quota.max_t, 6) > 0:
            yield f"{so_far}, more than its new limit of {quota.max_t:g} t. Those loads stand."
        elif opens + calendar.day_length <= situation.now and tonnes < quota.min_t and quota.penalty_per_t:
            yield f"{so_far}, which is over, so every option pays for falling short of {quota.min_t:g} t."


def _out_of_reach(situation: Situation, addition: events.Addition) -> Iterator[str]:
    leaves, reaches = ({link[end] for link in situation.roads} for end in (0, 1))
    for site in addition.sites:
        if site.id not in leaves & reaches:
            yield f"No road leads both to and from {site.id}, so no truck can use it. Add its roads."
        elif site.kind != "base" and all(at != site.id for at, _ in (*situation.ready, *situation.demand)):
            lacks = "supply" if site.kind == "block" else "demand"
            yield f"{site.id} has no {lacks} yet, so no truck goes there."


def _as_reported(situation: Situation, report: events.TruckReport) -> Iterator[str]:
    key = report.truck, situation.week.days.index(report.day)
    moves = situation.reported[key].moves
    past = settled_part(situation, {key: Duty(moves)} if moves else {})
    if key in past and past[key].stranded:
        yield (
            f"{report.truck} is not home, and its day is over, so it counts as stranded at {moves[-1].to}. "
            "If it got home, report the rest of its day."
        )
    for before, move in pairwise(moves):
        if (cargo := cargo_after(before)) != (None if move.do == "load" else move.product):
            has = f"has {cargo} on board" if cargo else "is empty"
            yield (
                f"{report.truck} {has} at {_when(situation, move.start)}, which does not fit the "
                f"{move.do} step that follows. The report counts as it stands: check its products."
            )
            break


def missing_roads(situation: Situation, key: TruckDay, duty: Duty) -> list[Link]:
    """For a route in trouble, the roads that the week lacks from where the truck is caught.

    They lead home and, with a load that it does not deliver, to the other mills that would take it.
    """
    done = [move for move in duty.moves if situation.is_settled(key, move)]
    if not done:
        return []
    last, truck = duty.moves[-1], situation.trucks[key[0]]
    here = last if duty.stranded else done[-1]
    ends = [] if cargo_after(here) and not may_park(situation, key) else [duty.moves[0].origin]
    if cargo := cargo_after(last):
        mills = (
            mill for (mill, product), order in situation.demand.items() if product == cargo and order.tonnes
        )
        ends += [mill for mill in mills if truck.may_visit(situation.sites[mill])]
    return [(here.to, end) for end in ends if end != here.to and (here.to, end) not in situation.roads]
