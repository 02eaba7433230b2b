"""A route as lines of text, one for each load, so that an exported load list reads back exactly.

    at B01 04:00; drive F01 04:45; wait 05:30; load spruce 06:15; drive M02 07:45; unload 08:30

Each time is when the step ends; `01:30+1` is the morning after the working date.
"""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import cast
from urllib.parse import quote, unquote

from ltrsp_ops.domain.calendar import DAY_MINUTES, Calendar
from ltrsp_ops.domain.plan import Action, Route, Step
from ltrsp_ops.domain.timetable import Duty, Move, join_waits

STRANDED = "stranded"

# An X12 note holds 80 characters, of which a space at either end takes three. It ends with a step if it can.
_NOTE = re.compile(r"(.{1,76})$|(.{1,75};) |(.{76})")
_STEP = re.compile(r"(at|drive|load|unload|wait)(?: (.+))? (\d\d):(\d\d)(?:\+(\d))?")
_NEEDS_ESCAPE = re.compile(r"[;%]|[^\S ]| (?= )|^ | $|[\x00-\x1f\x7f-\x9f]")


def write_itineraries(duty: Duty, day: int, calendar: Calendar) -> list[str]:
    """One for each load, the last with the way home; a single one for a day with no load."""
    legs: list[list[Move]] = [[]]
    loads_to_come = sum(move.do == "load" for move in duty.moves)
    for move in join_waits(duty.moves):
        legs[-1].append(move)
        loads_to_come -= move.do == "load"
        if move.do == "unload" and loads_to_come:
            legs.append([])
    midnight = calendar.minute(calendar.days[day])
    lines = [_write_leg(leg, midnight) for leg in legs]
    if duty.stranded:
        lines[-1] += f"; {STRANDED}"
    return lines


def read_route(truck: str, day: str, itineraries: Iterable[str]) -> Route:
    """Raises `ValueError` if an itinerary is malformed, or if they do not follow on from each other."""
    legs = sorted((_read_leg(text, day) for text in itineraries), key=lambda leg: leg[0][0].start)
    steps: list[Step] = []
    for leg, _ in legs:
        if steps and (steps[-1].to, steps[-1].end) != (leg[0].origin, leg[0].start):
            raise ValueError(f"the itinerary from {leg[0].start} does not follow on from the one before")
        steps += leg
    return Route(truck=truck, day=day, stranded=any(stranded for _, stranded in legs), steps=tuple(steps))


def write_notes(truck: str, day: str, itinerary: str) -> list[str]:
    """The same in short ASCII lines with no EDI separator in them."""
    text = quote(f"{_escape(truck)}; {day}; {itinerary}", safe=" :;+").replace("~", "%7E")
    return [re.sub("^ | $", "%20", "".join(line)) for line in _NOTE.findall(text)]


def read_notes(notes: Iterable[str]) -> tuple[str, str, str]:
    """The truck, day and itinerary that `write_notes` was given."""
    parts = re.sub("; ?", "; ", unquote("".join(notes))).split("; ", 2)
    if len(parts) < 3:
        raise ValueError("the notes do not hold a truck, a day and an itinerary")
    return unquote(parts[0]), parts[1], parts[2]


def _escape(name: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: quote(found[0]), name)


def _write_leg(moves: list[Move], midnight: int) -> str:
    def clock(minute: int) -> str:
        days, minute = divmod(minute - midnight, DAY_MINUTES)
        return f"{minute // 60:02}:{minute % 60:02}" + (f"+{days}" if days else "")

    steps = [f"at {_escape(moves[0].origin)} {clock(moves[0].start)}"]
    for move in moves:
        name = {"drive": move.to, "load": move.product}.get(move.do)
        steps.append(" ".join(filter(None, [move.do, name and _escape(name), clock(move.end)])))
    return "; ".join(steps)


def _read_leg(text: str, day: str) -> tuple[list[Step], bool]:
    parts = [part.strip() for part in text.split(";")]
    stranded = parts[-1] == STRANDED
    (verb, place, start), *rest = [_read_step(part, day) for part in parts[: len(parts) - stranded] or [""]]
    if verb != "at" or not rest or any(verb == "at" for verb, _, _ in rest):
        raise ValueError('an itinerary is "at SITE TIME" followed by steps')
    steps, cargo = [], None
    for verb, name, end in rest:
        cargo = name if verb == "load" else cargo
        to = name if verb == "drive" else place
        steps.append(Step(do=cast(Action, verb), origin=place, to=to, start=start, end=end, product=cargo))
        place, start, cargo = to, end, None if verb == "unload" else cargo
    return steps, stranded


def _read_step(text: str, day: str) -> tuple[str, str, str]:
    found = _STEP.fullmatch(text)
    if not found or bool(found[2]) != (found[1] in ("at", "drive", "load")):
        raise ValueError(f'{text!r} is not a step of an itinerary, such as "drive F01 04:45"')
    offset = timedelta(days=int(found[5] or 0), hours=int(found[3]), minutes=int(found[4]))
    end = datetime.fromisoformat(day) + offset
    return found[1], unquote(found[2] or ""), end.isoformat(timespec="minutes")
