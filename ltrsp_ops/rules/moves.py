"""The rules that one step must obey. Each message continues a sentence that names the step."""

from collections.abc import Iterator

from ltrsp_ops.domain.situation import Situation, Window
from ltrsp_ops.domain.timetable import Move, TruckDay
from ltrsp_ops.rules import timing
from ltrsp_ops.rules.faults import Rule
from ltrsp_ops.text.spelling import some_of

Breach = tuple[Rule, str]


def describe(situation: Situation, move: Move) -> str:
    place = f"from {move.origin} to {move.to}" if move.do == "drive" else f"at {move.to}"
    return f"the {move.do} {place} at {clock(situation, move.start)}"


def clock(situation: Situation, minute: int) -> str:
    return situation.calendar.local_time(minute, "%H:%M")


def move_breaches(
    situation: Situation, truck_day: TruckDay, move: Move, cargo: str | None
) -> Iterator[Breach]:
    """`cargo` is what the truck carries when the move starts."""
    truck = truck_day[0]
    if move.do != "load" and move.product != cargo:
        yield Rule.SERVICE, f"names {move.product or 'no product'}, but {cargo or 'nothing'} is on board"
    if move.do == "drive":
        yield from _drive(situation, truck_day, move, cargo)
    elif move.origin != move.to:
        yield Rule.ROUTE, f"starts at {move.origin}; only a drive changes place"
    elif situation.sites[move.to].kind == "base":
        yield Rule.SERVICE, "is at a base; trucks load, unload and wait only at blocks and mills"
    elif move.do == "wait":
        if move.end - move.start != situation.calendar.slot:
            yield Rule.ROUTE, f"does not last whole slots of {situation.calendar.slot} minutes"
    else:
        yield from _goods(situation, move, cargo)
        yield from _service(situation, move)
        if refusals := situation.refused.get((truck, move.to)):
            yield from _blocked(refusals, move, "is at a site that the truck has refused")
    if move.do != "wait":
        yield from _permits(situation, truck, move)
        yield from _blocked(situation.held_trucks.get(truck, ()), move, "falls while the truck is held")


def _drive(situation: Situation, truck_day: TruckDay, move: Move, cargo: str | None) -> Iterator[Breach]:
    truck, kind = truck_day[0], situation.sites[move.to].kind
    if not cargo:
        if kind == "mill":
            yield Rule.DESTINATION, "goes to a mill empty; an empty truck drives to a block or home"
    elif kind == "base":
        parks = situation.trucks[truck].park_loaded
        if parks is False or (parks is None and truck_day not in situation.caught):
            yield Rule.DESTINATION, f"goes home with {cargo} on board, which needs park_loaded"
    elif (move.to, cargo) not in situation.demand:
        yield Rule.DESTINATION, f"carries {cargo}, and {move.to} is not a mill that takes it"
    if (move.origin, move.to) not in situation.roads:
        yield Rule.ROUTE, "has no road"
        return
    way = timing.passage(situation, truck, move)
    yield from _length(move, way.minutes, " by the detour" * way.is_detour)
    if way.closure:
        yield Rule.EVENT, f"uses a road that is closed by {way.closure.event}"


def _permits(situation: Situation, name: str, move: Move) -> Iterator[Breach]:
    truck, kind = situation.trucks[name], situation.sites[move.to].kind
    sites = truck.blocks if kind == "block" else truck.mills if kind == "mill" else None
    if sites is not None and move.to not in sites:
        yield Rule.DESTINATION, f"uses {move.to}, not one of the truck's {kind}s ({_listed(sites)})"
    if move.do == "load" and truck.products is not None and move.product not in (None, *truck.products):
        products = _listed(truck.products)
        yield Rule.DESTINATION, f"takes {move.product}, not one of the truck's products ({products})"


def _listed(names: tuple[str, ...]) -> str:
    return some_of(names) if names else "it has none"


def _goods(situation: Situation, move: Move, cargo: str | None) -> Iterator[Breach]:
    if move.do == "load":
        if cargo:
            yield Rule.SERVICE, f"is on a truck that already carries {cargo}"
        if move.product is None:
            yield Rule.SERVICE, "names no product"
        elif (move.to, move.product) not in situation.ready:
            yield Rule.SERVICE, f"takes {move.product}, which {move.to} does not supply"
    elif cargo is None:
        yield Rule.SERVICE, "is from an empty truck"
    elif (move.to, cargo) not in situation.demand:
        yield Rule.SERVICE, f"delivers {cargo}, which {move.to} does not take"


def _service(situation: Situation, move: Move) -> Iterator[Breach]:
    length = timing.time_at_site(situation, move.to)
    yield from _length(move, length)
    opens, closes = timing.site_hours(situation, move.to)
    if not timing.inside_hours(opens, closes, move.start, length):
        yield Rule.SERVICE, f"lies outside the site's hours, {opens} to {closes}"
    yield from _blocked(situation.closed_sites.get(move.to, ()), move, "falls while the site is closed")


def _length(move: Move, minutes: int, how: str = "") -> Iterator[Breach]:
    if move.end - move.start != minutes:
        yield Rule.ROUTE, f"lasts {move.end - move.start} minutes, but must last {minutes}{how}"


def _blocked(windows: tuple[Window, ...], move: Move, reason: str) -> list[Breach]:
    hits = timing.binding(windows, move.start, move.end)
    return [(Rule.EVENT, f"{reason} by {hits[0].event}")] if hits else []
