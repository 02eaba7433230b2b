"""A route's steps in a driver's words, and beside the steps that they replace."""

from typing import NamedTuple

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.fleet import roadside
from ltrsp_ops.domain.situation import Situation
from ltrsp_ops.domain.timetable import Duty, Move, TruckDay, cargo_after, join_waits
from ltrsp_ops.views.text import Wording, listed, tonnes

MOST_VIAS = 3


class Instruction(NamedTuple):
    minute: int
    was: str
    now: str


def detour_via(situation: Situation, truck: str, move: Move) -> tuple[str, ...] | None:
    """The named stretches of the move's way round a closed road. None if it takes no detour."""
    link = move.origin, move.to
    if move.do != "drive" or link not in situation.closed_roads or truck not in situation.trucks:
        return None
    drive = timing.drive(situation, truck, link, move.start, loaded=bool(move.product))
    if not drive or not drive.is_detour or drive.minutes != move.end - move.start:
        return None
    detours = [shut.detour for shut in situation.closed_roads[link] if shut.binds(move.start, move.end)]
    return next((detour.via for detour in reversed(detours) if detour and detour.km == drive.km), ())


def detour_in_words(words: Wording, truck: str, move: Move) -> str | None:
    if (via := detour_via(words.situation, truck, move)) is None:
        return None
    return "by the detour" + (f" via {listed(via, most=MOST_VIAS)}" if via else "")


def step_in_words(words: Wording, truck: str, move: Move) -> str:
    if move.do == "wait":
        return f"wait at {words.site(move.to)} until {words.clock(move.end)}"
    if move.do != "drive":
        return f"{move.do} {move.product} at {words.site(move.to)}"
    site = words.site_in_full(move.to)
    if words.is_base(move.to):
        step = "drive home" + (f" with the {move.product}" if move.product else "")
    elif words.is_base(move.origin):
        cargo = f" with the {move.product}" if move.product else ""
        step = f"leave {words.site(move.origin)}{cargo} for {site}"
    else:
        step = f"haul {move.product} to {site}" if move.product else f"drive empty to {site}"
    return " ".join(filter(None, [step, detour_in_words(words, truck, move)]))


def steps_in_words(words: Wording, key: TruckDay, duty: Duty | None) -> dict[int, str]:
    """By starting time, with a last entry for how the day ends."""
    if duty is None:
        return {}
    report, last = words.situation.reported.get(key), duty.moves[-1]
    weights = (
        {move: f", weighed {tonnes(weight)}" for move, weight in report.weights.items()} if report else {}
    )
    steps = {
        move.start: step_in_words(words, key[0], move) + weights.get(move, "")
        for move in join_waits(duty.moves)
    }
    ending = f"{'stranded' if duty.stranded else 'home'} at {words.site(last.to)}"
    if stop := roadside(words.situation, key[0], duty):
        if stop.is_fetched:
            ending = f"stranded {words.road(stop.drive)}"
        if any(move.do == "wait" and move.start == stop.drive.end for move in duty.moves):
            due = "" if stop.is_fetched else f", due there at {words.clock(stop.arrives)}"
            steps[stop.drive.end] = f"broken down {words.road(stop.drive)}{due}"
    is_parked = cargo_after(last) and not duty.stranded
    return steps | {last.end: ending + (f", parked with the {last.product}" if is_parked else "")}


def instructions(words: Wording, key: TruckDay, was: Duty | None, now: Duty | None) -> list[Instruction]:
    """From the first step that differs to the one where the two days meet again."""
    old, new = steps_in_words(words, key, was), steps_in_words(words, key, now)
    rows = [Instruction(minute, old.get(minute, ""), new.get(minute, "")) for minute in sorted(old | new)]
    differing = [place for place, row in enumerate(rows) if row.was != row.now] or [0, len(rows)]
    rows = rows[differing[0] : differing[-1] + 2]
    if not (was and now):
        rows[0] = Instruction(rows[0].minute, rows[0].was or "stay home", rows[0].now or "stay home")
    return rows
