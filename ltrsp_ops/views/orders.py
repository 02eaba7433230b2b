"""What a menu says first when the dispatcher gave an order: its cost, or what stands in its way."""

from typing import NamedTuple

from ltrsp_ops.domain import events
from ltrsp_ops.domain.assignments import unkept
from ltrsp_ops.domain.event_parts import is_order_about, is_part
from ltrsp_ops.domain.loads import loads_of
from ltrsp_ops.handoff.load_ids import read_ids
from ltrsp_ops.reasons.orders import hindrance
from ltrsp_ops.views.choice import Choice
from ltrsp_ops.views.explanations import drivers_in_words
from ltrsp_ops.views.text import Wording, listed, money, tonnes

_HINDRANCES = {
    "pins": "that day of {truck} is pinned",
    "truck_limits": "{truck} is kept to other blocks, mills or products",
    "mill_full": "{mill} has no room left that day for the {payload} of {truck}",
    "no_road": "no road leads from {origin} to {mill}",
    "no_wood": "{truck} can get no full load of {product} from {origin} that day",
    "max_loads": "{truck} has already made all its loads of that day",
    "day_over": "that day is over for {truck}, or it is not rested in time",
    "closed_roads": "a road on the way is closed",
    "delayed_roads": "a road on the way is too slow",
    "closed_sites": "a site on the way is closed",
    "broken_loaders": "a site on the way has no loader",
    "trucks_off": "{truck} is off",
    "refused": "{truck} is kept away from a site on the way",
    "held_trucks": "{truck} is held too long",
    "several": "several of the events in force stand in the way together",
    "hours": "the trip does not fit the hours of {truck} and of the sites",
    "day_full": "{truck} has no room for it beside the other loads that it is to keep that day",
    "other_orders": "it would fit by itself, but no plan was found that also keeps the other orders",
    "knock_on": "it would fit by itself, but no plan was found that keeps it without more trouble elsewhere",
}


class Unkept(NamedTuple):
    event: str
    truck: str
    obstacle: str
    other_trucks: list[str]
    text: str


def unkept_orders(menu: Choice, words: Wording) -> list[Unkept]:
    """Of the recommended option, less those that the plan had already given up."""
    recovery, timetable = menu.recovery, menu.best.timetable
    situation, found = recovery.situation, []
    lost = unkept(recovery.before, recovery.version.timetable)
    for key, missed in unkept(situation, timetable).items():
        # Like orders answer for each other, so the dispatcher's own is named before any of its parts.
        like = {
            order[2:]: order
            for order in sorted(situation.assigned[key], key=lambda order: not is_part(order.event))
            if order[2:] in [each[2:] for each in missed if each not in lost.get(key, ())]
        }
        for order in like.values():
            why = hindrance(situation, timetable, frozenset(recovery.search.pinned), key, order)
            mill, origin = words.site(order.mill), words.site(order.origin) if order.origin else "any block"
            obstacle = _HINDRANCES[why.finding].format(
                truck=key[0],
                mill=mill,
                origin=origin,
                product=order.product,
                payload=tonnes(situation.trucks[key[0]].payload_t),
            )
            others = why.with_room or why.able
            how = "add such a load" if why.with_room else "haul such a load in place of another"
            offer = f"{listed(others)} could {how}" if others else "No other truck was found that could"
            text = (
                f"The order for {key[0]} to take {order.product} to {mill} on {words.day(key[1])} cannot be "
                f"kept: {obstacle}. {offer} that day."
            )
            found.append(Unkept(order.event, key[0], obstacle, others, text))
    return found


def loads_left_in_place(menu: Choice, words: Wording) -> list[str]:
    """An assignment asks for a like load, so the recommended option may leave the named one where it was."""
    recovery = menu.recovery
    news = (recovery.situation.events.get(entry.news.id) for entry in recovery.entries)
    orders = [e for e in news if isinstance(e, events.Assignment) and e.id.startswith(("move-", "send-"))]
    if not orders:
        return []
    kept = set(loads_of(menu.best.timetable))
    return [
        f"In that option {load.truck} still takes load {name} to {words.site(load.mill)}, and the order is "
        "met with a like load."
        for load, name in read_ids(recovery.version.timetable, recovery.version.load_ids).items()
        for order in orders
        if load.mill and load in kept and is_order_about(order.id, name)
        if (load.truck, load.mill, words.week.days[load.last_day]) != (order.truck, order.mill, order.day)
    ]


def cost_of_order(menu: Choice) -> str | None:
    """None unless the menu answers an order that stands."""
    recovery, best = menu.recovery, menu.best
    news = [event for entry in recovery.entries if (event := recovery.situation.events.get(entry.news.id))]
    orders = [event for event in news if isinstance(event, events.Assignment | events.Refusal)]
    if not orders:
        return None
    extra = best.figures.total - recovery.version.figures.total
    subject = "This order" if sum(not is_part(order.id) for order in orders) <= 1 else "Keeping these orders"
    subject += ", with the other news," * (len(news) > len(orders))
    cost = f"{'costs' if extra > 0 else 'saves'} {money(abs(extra))}" if round(extra) else "costs nothing"
    return f"{subject} {cost} in option {best.number}, with {drivers_in_words(menu.drivers(best))}."
