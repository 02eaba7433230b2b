"""Reasons in words: what broke, who is in trouble, and why tonnes are unmet."""

from collections import defaultdict
from collections.abc import Container
from typing import TYPE_CHECKING

from ltrsp_ops.domain.assignments import unkept
from ltrsp_ops.domain.calls import Drivers
from ltrsp_ops.domain.cautions import missing_roads
from ltrsp_ops.domain.fleet import quota_days, roadside
from ltrsp_ops.domain.loads import loads_of, tonnes_of
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Timetable, TruckDay, cargo_after, differing
from ltrsp_ops.domain.timing import overtime_minutes
from ltrsp_ops.reasons.damage import Damage
from ltrsp_ops.rules.faults import Fault, Rule
from ltrsp_ops.views.calls import mill_notices
from ltrsp_ops.views.steps import detour_in_words
from ltrsp_ops.views.text import Wording, counted, duration, listed, money, tonnes

if TYPE_CHECKING:
    from ltrsp_ops.reasons.unmet import Obstacle


def drivers_in_words(drivers: Drivers) -> str:
    rung, sheets = len(drivers.ring_now), len(drivers.new_sheet)
    parts = [
        f"{counted(rung, 'driver')} to ring now" * bool(rung),
        counted(sheets, "new sheet") * bool(sheets),
    ]
    return " and ".join(filter(None, parts)) or "no driver to call"


def unchanged_detours(
    words: Wording, earlier: Situation, changed: Container[TruckDay], after: Timetable
) -> list[str]:
    """A detour that takes no more slots than the road is no change, yet its driver must hear of it."""
    situation = words.situation
    links = {link for link, shut in situation.closed_roads.items() if shut != earlier.closed_roads.get(link)}
    drivers: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for (truck, day), duty in sorted(after.items(), key=lambda route: route[0][::-1]) if links else ():
        for move in duty.moves if (truck, day) not in changed else ():
            if (move.origin, move.to) in links and (way := detour_in_words(words, truck, move)):
                drivers[f"from {words.site(move.origin)} to {words.site(move.to)} {way}"][truck][
                    words.day(day)
                ] = None
    return [f"Tell {listed(_with_days(trucks))} to go {way}." for way, trucks in drivers.items()]


def _with_days(trucks: dict[str, dict[str, None]]) -> list[str]:
    return [f"{truck} ({', '.join(days)})" for truck, days in trucks.items()]


def mill_lines(words: Wording, earlier: Situation, before: Timetable, after: Timetable) -> list[str]:
    """How each mill's week changes, then the days that fall further under a quota than the plan did."""
    weekly = [
        f"{words.site_in_full(mill)} {news}" for mill, news in mill_notices(words, before, after).items()
    ]
    was = {row[:3]: row.short_t for row in quota_days(earlier, before)}
    return weekly + [
        f"{words.site_in_full(row.mill)} is {tonnes(row.short_t)} under its {row.product} quota "
        f"on {words.day(row.day)}."
        for row in sorted(quota_days(words.situation, after), key=lambda row: -row.short_t)
        if row.short_t > was.get(row[:3], 0) + 0.005
    ]


def damage_summary(words: Wording, damage: Damage) -> str:
    days: dict[str, dict[str, None]] = defaultdict(dict)
    for fault in damage.faults:
        if fault.truck and fault.day:
            days[fault.truck][words.day(words.week.days.index(fault.day))] = None
    parts = []
    if days:
        routes = counted(sum(map(len, days.values())), "route")
        parts.append(f"This breaks {routes}: {listed(_with_days(days), most=4)}.")
    if queues := sum(fault.rule == Rule.LOADERS for fault in damage.faults):
        parts.append(f"In {counted(queues, 'slot')} the plan has more trucks than loaders.")
    parts += [f"As planned, {fault.message}." for fault in damage.faults if fault.rule == Rule.TONNES]
    parts += [
        f"The plan leaves {tonnes(short)} more {product} unmet at {words.site(mill)}."
        for (mill, product), short in damage.newly_short.items()
    ]
    return " ".join(parts)


def fault_in_words(words: Wording, fault: Fault) -> tuple[str, str]:
    """Whose it is, and what is wrong."""
    if fault.truck and fault.day:
        return f"{fault.truck} {words.day(words.week.days.index(fault.day))}", fault.message
    return "", fault.message


def trouble(words: Wording, before: Timetable, after: Timetable) -> list[str]:
    """Each route that becomes stranded, runs late, keeps a load on its truck for good, or misses an order."""
    situation, days, stranded, late = words.situation, range(len(words.week.days)), [], list[str]()
    for key in differing(before, after):
        if not (duty := after.get(key)):
            continue
        truck, last, cargo = key[0], duty.moves[-1], ""
        if cargo_after(last) and (
            duty.stranded or not any((truck, day) in after for day in days[key[1] + 1 :])
        ):
            load = loads_of({own: after[own] for own in after if own[0] == truck and own <= key})[-1]
            cargo = f"{tonnes(tonnes_of(situation, load))} of {last.product}"
        if duty.stranded:
            where = f"at {words.site_in_full(last.to)} from {words.moment(last.end)}"
            if (stop := roadside(situation, truck, duty)) and stop.is_fetched:
                where = f"{words.road(stop.drive)} since {words.moment(stop.since)}"
            undelivered = f", with {cargo} undelivered" if cargo else ""
            stranded.append(f"{truck} is stranded {where}{undelivered}. It must be fetched.")
            stranded += _roads_lacking(words, key, duty)
            continue
        lines = len(late)
        if key in situation.caught and (minutes := overtime_minutes(situation, key, duty.moves)):
            home = f"on {words.day(key[1])}, and is home at {words.clock(last.end)}"
            late.append(f"{truck} works {duration(minutes)} of overtime {home}.")
        if cargo:
            late.append(f"{truck} ends the week with {cargo} on board.")
        elif last.product and situation.trucks[truck].park_loaded is None and last.start >= situation.now:
            late.append(f"{truck} takes its load of {last.product} home on {words.day(key[1])}.")
        late += _roads_lacking(words, key, duty) if len(late) > lines else ()
    was_missed = unkept(situation, before)
    missed = [
        f"An order is not kept: {truck} was to take {order.product} to {words.site(order.mill)} "
        f"on {words.day(day)}."
        for (truck, day), orders in unkept(situation, after).items()
        for order in orders
        if order not in was_missed.get((truck, day), ()) or order.known == situation.now
    ]
    return stranded + late + missed


def _roads_lacking(words: Wording, key: TruckDay, duty: Duty) -> list[str]:
    if not (links := missing_roads(words.situation, key, duty)):
        return []
    ends = listed([words.site(to) for _, to in links], most=4)
    text = f"The week lists no road from {words.site(links[0][0])} to {ends}"
    return [f"{text}. If {key[0]} could drive there, report the road as an addition."]


def obstacle_in_words(words: Wording, obstacle: "Obstacle") -> str:
    product, example = obstacle.stock[1], ""
    if obstacle.example:
        (truck, day), block, _ = obstacle.example
        example = f"{truck} could add a load from {words.site(block)} on {words.day(day)}"
    return {
        "option": f"option {obstacle.figure:.0f} delivers it",
        "fits": f"{obstacle.figure:.0f} more loads fit; {example}" if obstacle.figure > 1 else example,
        "too_dear": f"{example}, but for {money(obstacle.figure)}, more than the penalty saved",
        "load_size": f"the smallest load, {tonnes(obstacle.figure)}, is more than the mill still takes",
        "no_supply": f"no block has a full load of {product} left",
        "supply": f"{example} if it had {product} left",
        "no_road": f"no road leads there from a block with {product} left",
        "roads": f"{example} but for closed or slow roads",
        "closed_sites": f"{example} but for a closed site",
        "loaders": f"{example} if a loader were free",
        "no_time": "no truck can add a load within its hours and its loads a day",
        "no_truck": f"no truck may haul {product} there from a block that has it",
        "quotas": f"{example} but for the most that the mill takes in a day",
        "not_ready": f"{example} if the {product} were ready by then",
        "truck_limits": f"{example} but for the blocks, mills and products that it is kept to",
        "hours_of_service": f"{example} but for its driving hours or its hours in the week",
        "starting_hours": f"{example} but for its starting hours",
        "callout": f"{example} if its driver needed no notice",
        "refusals": f"{example} but for a site that it has refused",
        "unexamined": "so much is unmet that the search for reasons stopped here",
        "days_off": f"{example} if it were not off",
        "holds": f"{example} if it were not held",
        "pins": f"{example} if it were not pinned",
        "several": "another load fits only if several of the roads, loaders, stocks and trucks free up",
    }[obstacle.finding]
