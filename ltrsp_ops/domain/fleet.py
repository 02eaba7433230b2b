"""The fleet at one moment: where each truck is, what it carries, and what has been delivered."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from ltrsp_ops.domain.cargo import carried
from ltrsp_ops.domain.situation import BEFORE_THE_WEEK, Situation, Stock, Window
from ltrsp_ops.domain.timetable import Duty, Move, Timetable, cargo_after, join_waits

Activity = Literal["home", "drive", "load", "unload", "wait", "stranded"]
END_OF_TIME = 10**9


class TruckState(NamedTuple):
    activity: Activity
    place: str  # on a drive, where it set out from
    heading: str | None = None
    cargo: str | None = None
    until: int | None = None  # when the activity ends; at home or stranded, when it next leaves
    held_until: int | None = None
    off_until: int | None = None
    cargo_t: float | None = None  # as weighed, or else the payload
    reported_at: int | None = None  # the latest report of the day under way
    broken_down: bool = False  # it stands on the road from `place` to `heading`


class Roadside(NamedTuple):
    """A breakdown during a drive. The plan holds the truck at the drive's end, but it is not there yet."""

    drive: Move
    since: int
    repaired: int
    arrives: int
    is_fetched: bool  # it never drives on


class Fleet(NamedTuple):
    trucks: dict[str, TruckState]
    loaded: dict[Stock, float]  # tonnes, counted when loading has ended
    delivered: dict[Stock, float]


class QuotaDay(NamedTuple):
    mill: str
    product: str
    day: int
    min_t: float
    max_t: float | None
    delivered_t: float
    planned_t: float  # by the end of the day

    @property
    def short_t(self) -> float:
        return round(max(0.0, self.min_t - self.planned_t), 6)


def fleet_at(situation: Situation, timetable: Timetable, minute: int) -> Fleet:
    tonnes: dict[str, dict[Stock, float]] = {"load": defaultdict(float), "unload": defaultdict(float)}
    on_board: dict[str, float] = {}
    for (truck, _), move, weight, cargo in carried(situation, timetable):
        if move.do in tonnes and move.product and move.end <= minute:
            tonnes[move.do][move.to, move.product] += weight
        if move.product and move.start <= minute:
            on_board[truck] = cargo.tonnes if cargo else weight
    duties: dict[str, list[Duty]] = defaultdict(list)
    for (truck, _), duty in sorted(timetable.items()):
        duties[truck].append(duty)
    today = sum(start <= minute for start in situation.calendar.day_starts) - 1
    trucks = {}
    for name, record in situation.trucks.items():
        state, report = _state(record.bases[0], duties[name], minute), situation.reported.get((name, today))
        for stop in filter(None, (roadside(situation, name, duty) for duty in duties[name])):
            state = _on_the_road(state, stop, minute)
        # A hold that an event brought shows at once, though it begins only when the step under way ends.
        holds = [
            hold
            for hold in situation.held_trucks.get(name, ())
            if (hold.start if hold.known == BEFORE_THE_WEEK else hold.known) <= minute
        ]
        days_off = [off for off in situation.trucks_off.get(name, ()) if off.start <= minute]
        trucks[name] = state._replace(
            held_until=_last_end(holds, minute),
            off_until=_last_end(days_off, minute) if state.activity == "home" else None,
            cargo_t=on_board.get(name) if state.cargo else None,
            reported_at=report.known if report and report.known <= minute else None,
        )
    return Fleet(trucks, dict(tonnes["load"]), dict(tonnes["unload"]))


def roadside(situation: Situation, truck: str, duty: Duty) -> Roadside | None:
    """The duty's latest breakdown on the road, if it has one."""
    for hold in reversed(situation.held_trucks.get(truck, ())):
        event, known = situation.events.get(hold.event), hold.first_known or hold.known
        if event and event.type == "truck_breakdown":
            since = max(known, situation.calendar.minute(event.starts or event.at))
            for place, move in enumerate(duty.moves, 1):
                if move.do == "drive" and move.start < known <= since < move.end == hold.start:
                    arrives = math.ceil(hold.end)
                    is_fetched = duty.stranded and all(later.do == "wait" for later in duty.moves[place:])
                    return Roadside(move, since, arrives - (move.end - since), arrives, is_fetched)
    return None


def quota_days(situation: Situation, timetable: Timetable, minute: int = END_OF_TIME) -> list[QuotaDay]:
    """Each day's quotas, with what is delivered by `minute`."""
    tonnes: dict[tuple[str, str | None, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for (_, day), move, weight, _ in carried(situation, timetable) if situation.quotas else ():
        if move.do == "unload":
            sums = tonnes[move.to, move.product, day]
            sums[0] += weight * (move.end <= minute)
            sums[1] += weight
    return [
        QuotaDay(*key, quota.min_t, quota.max_t, round(tonnes[key][0], 6), round(tonnes[key][1], 6))
        for key, quota in sorted(situation.quotas.items())
        if quota.min_t or quota.max_t is not None
    ]


def _state(first_base: str, duties: list[Duty], minute: int) -> TruckState:
    begun = [duty for duty in duties if duty.moves[0].start <= minute]
    coming = duties[len(begun)].moves[0] if len(begun) < len(duties) else None
    leaves = coming.start if coming else None
    if not begun:
        return TruckState("home", coming.origin if coming else first_base, until=leaves)
    for move in join_waits(begun[-1].moves):
        if minute < move.end:
            return TruckState(
                move.do, move.origin, move.to if move.do == "drive" else None, move.product, move.end
            )
    last = begun[-1].moves[-1]
    return TruckState("stranded" if begun[-1].stranded else "home", last.to, None, cargo_after(last), leaves)


def _on_the_road(state: TruckState, stop: Roadside, minute: int) -> TruckState:
    drive = stop.drive
    is_left = stop.is_fetched and state.activity == "stranded" and state.place == drive.to
    if minute < stop.since or (minute >= stop.arrives and not is_left):
        return state
    if stop.is_fetched:
        leaves = state.until if is_left else None
        return TruckState("stranded", drive.origin, drive.to, drive.product, leaves, broken_down=True)
    is_standing = minute < stop.repaired
    return TruckState("drive", drive.origin, drive.to, drive.product, stop.arrives, broken_down=is_standing)


def _last_end(windows: Iterable[Window], minute: int) -> int | None:
    ends = [window.end for window in windows if minute < window.end]
    return math.ceil(max(ends)) if ends else None
