"""The 204 load tenders that `export` writes, read back through the itinerary in each one's notes."""

import re
from collections import defaultdict

from ltrsp_ops.domain.itinerary import read_notes, read_route, split_days
from ltrsp_ops.domain.plan import Route
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.cleaner import Fields
from ltrsp_ops.readers.loads.rows import CHANGES_ONLY
from ltrsp_ops.text.spelling import printable, quote

Segment = list[str]

_ISA_ELEMENTS = 16
_REMEDY = "Export the plan again, or edit it as a CSV load list"
_ORIGINAL, _CANCELLATION = "00", "01"


def is_x12(text: str) -> bool:
    return text.lstrip().startswith("ISA") and not text.lstrip()[3:4].isalnum()


def parse_x12(text: str, source: str) -> Fields:
    """In the shape of `plan.json`."""
    try:
        itineraries = defaultdict(list)
        tenders = _tenders(_segments(text.lstrip()))
        standing = {number: each for number, each in enumerate(tenders, 1) if _purpose(each) != _CANCELLATION}
        if tenders and not standing:
            raise ValueError(CHANGES_ONLY)
        for number, tender in standing.items():
            truck, parts = _read_tender(tender, number)
            for day, part in parts:
                itineraries[truck, day].append(part)
        routes = [_route(truck, day, lines) for (truck, day), lines in itineraries.items()]
    except (ValueError, OverflowError) as error:
        raise InputError(printable(f"{source}: {str(error).rstrip('.')}.")) from None
    return {"routes": [route.model_dump(mode="json") for route in routes]}


def _segments(text: str) -> list[Segment]:
    """The interchange header says which characters separate elements and end segments."""
    separator = text[3:4] or "*"
    header = text[:200].split(separator, _ISA_ELEMENTS)
    terminator = header[-1][1:2]
    if len(header) <= _ISA_ELEMENTS or not terminator:
        raise ValueError("the ISA header is incomplete. Export the plan again")
    segments = [segment.strip().split(separator) for segment in text.split(terminator) if segment.strip()]
    if segments[-1][0] != "IEA":
        raise ValueError("the file stops before its IEA trailer. Export the plan again")
    return segments


def _tenders(segments: list[Segment]) -> list[list[Segment]]:
    tenders: list[list[Segment]] = []
    for segment in segments:
        if segment[0] == "ST":
            tenders.append([])
        elif tenders:
            tenders[-1].append(segment)
    return tenders


def _purpose(tender: list[Segment]) -> str:
    return next((segment[1] for segment in tender if segment[0] == "B2A" and len(segment) > 1), _ORIGINAL)


def _read_tender(tender: list[Segment], number: int) -> tuple[str, list[tuple[str, str]]]:
    """The truck, and its itinerary by day."""
    notes = [segment[2] for segment in tender if segment[:2] == ["NTE", "ZZZ"] and len(segment) > 2]
    if not notes and _purpose(tender) != _ORIGINAL:
        raise ValueError(CHANGES_ONLY)
    if not notes:
        raise ValueError(
            f"tender {number} has no itinerary notes. Only tenders from `ltrsp export` can be read"
        )
    try:
        truck, day, itinerary = read_notes(notes)
        parts = split_days(day, itinerary)
        steps = [step for day, part in parts for step in read_route(truck, day, [part]).steps]
    except ValueError as error:
        raise ValueError(f"tender {number}: {error}. {_REMEDY}") from None
    scheduled = [segment[2] + segment[4] for segment in tender if segment[0] == "G62" and len(segment) > 4]
    if scheduled != [re.sub(r"\D", "", step.start) for step in steps if step.do in ("load", "unload")]:
        raise ValueError(f"tender {number} has other times in G62 than in its itinerary notes. {_REMEDY}")
    return truck, parts


def _route(truck: str, day: str, itineraries: list[str]) -> Route:
    try:
        return read_route(truck, day, itineraries)
    except ValueError as error:
        raise ValueError(f"{quote(truck)} on {day}: {error}. {_REMEDY}") from None
