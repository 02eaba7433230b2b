"""Whether a truck may pass a way or a node in a given week.

One rule serves for every restriction: of all the values that may be in force at some time when trucks drive,
the strictest counts, and a value that cannot be read shuts the road.
"""

from collections.abc import Iterator
from enum import IntEnum
from math import inf
from typing import NamedTuple

from ltrsp_ops.maps.conditions import Hours, When, always, clauses, names_a_season, when
from ltrsp_ops.maps.measures import KMH, measure
from ltrsp_ops.maps.tags import ONE_WAY, RESTRICTING, SEASONAL, UNFIT, Rules, Tags
from ltrsp_ops.maps.truck import Truck


class Access(IntEnum):
    OPEN = 0
    LOCAL = 1  # for those with no other way to their site
    PRIVATE = 2
    PART_TIME = 3  # shut for some of the week, or for all that anyone knows
    UNREAD = 4
    SHUT = 5


class Verdict(NamedTuple):
    access: Access = Access.OPEN
    key: str = ""  # of the tag that decides


class Trip(NamedTuple):
    truck: Truck
    hours: Hours
    direction: str  # "forward" or "backward"
    is_local: bool = False


_ACCESS = {
    **dict.fromkeys(("yes", "designated", "permissive", "forestry", "public", "official"), Access.OPEN),
    **dict.fromkeys(("destination", "delivery", "local", "discouraged", "unsuitable"), Access.LOCAL),
    **dict.fromkeys(("private", "permit", "customers", "agricultural", "unknown"), Access.PRIVATE),
    **dict.fromkeys(("no", "military", "emergency", "psv", "bus", "residents"), Access.SHUT),
}
_BARRIERS = {
    **dict.fromkeys((
        "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "cattle_grid",
        "toll_booth", "border_control", "entrance", "sally_port", "kerb", "checkpoint",
    ), Access.OPEN),
    **dict.fromkeys((
        "bollard", "block", "cycle_barrier", "motorcycle_barrier", "jersey_barrier", "stile", "kissing_gate",
        "turnstile", "bus_trap", "debris", "log", "ditch", "fence", "wall", "berm",
    ), Access.SHUT),
    "chain": Access.PRIVATE,
}  # fmt: skip
_ROUNDING = 1.004  # a sign for 8'6" admits a truck of 2.6 m
_ALL_TRAFFIC = RESTRICTING["access:lanes:forward:conditional"].rank  # keys from here on name no vehicle


def verdict(kind: Rules, trip: Trip) -> Verdict:
    if not kind.restrictions:
        return Verdict()
    tags = dict(kind.restrictions)
    found = max(_verdicts(tags, trip), default=Verdict())
    if found.access >= Access.PART_TIME and any(key.endswith(":conditional") for key in tags):
        excepted = max(_verdicts(tags, trip._replace(is_local=True)), default=Verdict())
        found = min(found, max(excepted, Verdict(Access.LOCAL, found.key)))
    return Verdict() if kind.is_own and found.access == Access.PRIVATE else found


def top_speed(kind: Rules, trip: Trip) -> float:
    """A speed that cannot be read, such as `DE:rural`, is left to the road's class."""
    posted = _in_force("maxspeed", dict(kind.restrictions), trip)
    return min((measure(value or "", KMH) or inf for _, value in posted), default=inf)


def _verdicts(tags: Tags, trip: Trip) -> Iterator[Verdict]:
    for subject in {RESTRICTING[key].subject for key in tags if key in RESTRICTING} - {"maxspeed"}:
        yield _strictest(subject, tags, trip)
    yield from (Verdict(Access.SHUT, key) for key in tags if key in UNFIT)
    yield from _by_the_calendar(tags, trip)
    if "unread" in tags:
        yield Verdict(Access.UNREAD, "unread")
    if tags.get("locked", "no") != "no":
        yield Verdict(Access.PRIVATE, "locked")
    # These stand in the way unless a tag names the vehicles that may pass, which is then judged above.
    if tags.keys() & {"barrier", "service"} and not any(
        _may_permit(key) and value and RESTRICTING[key].rank < _ALL_TRAFFIC
        for key, value in _in_force("access", tags, trip)
    ):
        if "service" in tags:
            yield Verdict(Access.SHUT, "service")
        barrier = tags.get("barrier", "no")
        if barrier != "height_restrictor":
            yield Verdict(_BARRIERS.get(barrier, Access.UNREAD), "barrier")
    if tags.get("barrier") == "height_restrictor" and not any(key.startswith("maxheight") for key in tags):
        yield Verdict(Access.UNREAD, "barrier")


def _strictest(subject: str, tags: Tags, trip: Trip) -> Verdict:
    found = [Verdict(_judged(subject, value, trip), key) for key, value in _in_force(subject, tags, trip)]
    strictest = max(found, default=Verdict())
    is_dated = any(one.key.endswith(":conditional") for one in found)
    relents = is_dated and any(one.access < Access.PART_TIME for one in found if _may_permit(one.key))
    return (
        Verdict(Access.PART_TIME, strictest.key) if relents and strictest.access == Access.SHUT else strictest
    )


def _may_permit(key: str) -> bool:
    return not key or not RESTRICTING[key].only_bans


def _in_force(subject: str, tags: Tags, trip: Trip) -> Iterator[tuple[str, str | None]]:
    """Each key and value that may hold at some time. None is unreadable, and an empty pair is no tag."""
    ever = left = always(trip.hours)
    for about, key in sorted((RESTRICTING[key], key) for key in tags if key in RESTRICTING):
        if about.subject != subject or about.direction not in ("", trip.direction) or not left:
            continue
        given = clauses(tags[key]) if about.is_conditional else [(tags[key], "")]
        if given is None:
            yield key, None
        for value, condition in reversed(given or ()):  # the last that holds prevails
            holds = when(condition, trip.hours, trip.truck, trip.is_local) if condition else When(ever, ever)
            if holds.maybe & left:
                yield key, value.lower()
            left &= ~0 if about.only_bans else ~holds.surely
    if left:
        yield "", ""


def _judged(subject: str, value: str | None, trip: Trip) -> Access:
    if not value:
        return Access.UNREAD if value is None else Access.OPEN
    if "|" in value:  # one lane is enough
        return min(_judged(subject, lane.strip(), trip) for lane in value.split("|"))
    if subject == "access":
        return min(_ACCESS.get(purpose.strip(), Access.UNREAD) for purpose in value.split(";"))
    if subject == "oneway":
        against = -1 if trip.direction == "forward" else 1
        if value not in ONE_WAY:
            return Access.PART_TIME if value == "reversible" else Access.UNREAD
        return Access.SHUT if ONE_WAY[value] == against else Access.OPEN
    size, units = trip.truck.figure(subject) or (inf, {})
    if (limit := measure(value, units)) is None:
        # A road's `width` is no sign, so `narrow` or `3-4` restricts nothing.
        return Access.OPEN if subject == "width" else Access.UNREAD
    return Access.SHUT if size > limit * (_ROUNDING if "width" in subject else 1) else Access.OPEN


def _by_the_calendar(tags: Tags, trip: Trip) -> Iterator[Verdict]:
    """Tags that say when a road exists, or a gate is open."""
    for key in (*SEASONAL, "opening_hours"):
        value = tags.get(key, "no")
        if value.lower() == "no":
            continue
        if key == "seasonal" and value == "yes" and _says_which_season(tags):
            continue
        open_in = {"ice_road": "frozen", "winter_road": "winter"}.get(key, value)
        holds = when(open_in, trip.hours, trip.truck, False)
        if holds.surely != always(trip.hours):
            yield Verdict(Access.PART_TIME if holds.maybe else Access.SHUT, key)


def _says_which_season(tags: Tags) -> bool:
    return any(
        key in (*SEASONAL[1:], "opening_hours")
        or (key in RESTRICTING and RESTRICTING[key].subject == "access" and names_a_season(tags[key]))
        for key in tags
    )
