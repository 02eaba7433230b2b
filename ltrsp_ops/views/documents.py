"""The JSON that commands print and the service writes. Fields may be added, never removed or renamed."""

from collections.abc import Iterable
from typing import Any

from ltrsp_ops.domain.journal import Recovery, Version
from ltrsp_ops.domain.situation import BEFORE_THE_WEEK
from ltrsp_ops.rules.faults import Fault
from ltrsp_ops.settings.tracking import Noise

Document = dict[str, Any]


def recovery_document(
    recovery: Recovery, notices: Iterable[str] = (), noise: Noise | None = None
) -> Document:
    """`notices` are what reading its events gave cause to say."""
    from ltrsp_ops.views.options import Menu

    situation, search, menu = recovery.situation, recovery.search, Menu(recovery, noise)
    return {
        "format": 1,
        "week": situation.week.id,
        "recovery": recovery.number,
        "state": recovery.state,
        "events": [entry.news.id for entry in recovery.entries],
        "at": None if situation.now == BEFORE_THE_WEEK else situation.calendar.local_time(situation.now),
        "version": recovery.version.number,
        "total_before": recovery.version.figures.total,
        "by": search.by,
        "call_cost": round(menu.tariff.call, 6),
        "change_cost": round(menu.tariff.change, 6),
        "k_min": menu.distance(recovery.options[0]),
        "k_min_proven": search.k_min_proven,
        "k_max": search.k_max,
        "lower_bound": search.lower_bound,
        "strategy": search.strategy,
        "engine": search.engine,
        "solver": search.solver,
        "seed": search.seed,
        "allow_overtime": search.allow_overtime,
        "pinned": [{"truck": truck, "day": situation.week.days[day]} for truck, day in search.pinned],
        "seconds": search.seconds,
        "interrupted": search.interrupted,
        "warnings": list(dict.fromkeys((*recovery.warnings, *notices))),
        "recommended": menu.best.number,
        "recommended_because": menu.reason,
        "broken": [str(fault) for fault in menu.damage.faults],
        "cut_off": menu.cut_off,
        "on_orders": menu.on_orders,
        "unkept_orders": [order._asdict() for order in menu.unkept],
        "overtime_hint": menu.overtime_hint,
        "options": [menu.option_document(option) for option in recovery.options],
    }


def version_document(week_id: str, version: Version) -> Document:
    return {"format": 1, "week": week_id, "version": version.number, **version.figures._asdict()}


def fault_document(fault: Fault) -> Document:
    return {"rule": str(fault.rule), "truck": fault.truck, "day": fault.day, "message": fault.message}


def first_option_document(recovery: Recovery) -> Document:
    """The fields of a recovery that cost no time to work out, and each driver's orders."""
    from ltrsp_ops.views.calls import driver_calls
    from ltrsp_ops.views.options import Menu

    menu, option, planned = Menu(recovery), recovery.options[0], recovery.version
    calls = driver_calls(menu.words, planned.timetable, option.timetable)
    return {
        "format": 1,
        "week": recovery.situation.week.id,
        "state": "searching",
        "events": [entry.news.id for entry in recovery.entries],
        "version": planned.number,
        "total_before": planned.figures.total,
        "by": recovery.search.by,
        "k_min": menu.distance(option),
        "k_min_proven": recovery.search.k_min_proven,
        "warnings": list(recovery.warnings),
        "options": [menu.option_document(option) | {"orders": {call.truck: call.orders for call in calls}}],
    }
