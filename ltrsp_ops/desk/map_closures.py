"""Complete a road closure from the map before it is recorded."""

import re
from dataclasses import replace

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.recording_news import UNNAMED, locate
from ltrsp_ops.domain.events import RoadClosure
from ltrsp_ops.domain.situation import Situation, Window
from ltrsp_ops.errors import InputError
from ltrsp_ops.maps.setup import map_files, require
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.text.spelling import quote, tidy

_DEGREES = r"([-+]?\d{1,3}(?:[.,]\d+)?)\s*°?\s*"
_POINT = re.compile(rf"\(?\s*{_DEGREES}([NS]?)\s*[,;/ ]\s*{_DEGREES}([EW]?)\s*\)?", re.IGNORECASE)


def on_the_map(desk: Desk, draft: EventDraft, near: str | None, week_id: str | None) -> list[EventDraft]:
    """The news to record, in order. A closure by name is recorded even if the map cannot be used."""
    selectors = [name for name in ("via", "road", "site") if draft.fields.get(name)]
    if near is not None and selectors:
        raise InputError(f"--near names the roads by itself: leave out the {selectors[0]}.")
    if near is None and selectors != ["via"]:
        return [draft]
    point = None if near is None else _point(near)
    situation = locate(desk, draft, week_id)[0].situation
    if not (files := map_files(desk.settings.map, desk.home, situation.week)):
        if point:
            remedy = "Fill in the week's roads with `ltrsp roads`, or set `files` under [map] in ltrsp.toml."
            raise InputError(f"--near needs a map, and none is set up. {remedy}")
        return [draft]
    window = _window(draft, situation)
    try:
        require("opening_hours")
        from ltrsp_ops.maps import closures, places
        from ltrsp_ops.maps.opening import open_map

        road_map = open_map(files, desk.settings.map, situation, lambda _: None)
    except InputError as error:
        if point:
            raise
        desk.warn(f"Warning: the closure has no ways round, because the map cannot be used. {error}")
        return [draft]
    if point:
        place = places.place_near(road_map, *point)
    else:
        place = places.named_place(road_map, situation, draft.fields["via"])
    closure = closures.close(road_map, situation, place, window, desk.warn)
    completed = replace(draft, fields=draft.fields | {"via": None} | closure.fields)
    if not closure.relisted:
        return [completed]
    rows = [road.model_dump(exclude_defaults=True) for road in closure.relisted]
    naming = {"id": UNNAMED, "type": "addition", "at": draft.fields["at"], "roads": rows}
    return [EventDraft(naming, draft.source), completed]


def _window(draft: EventDraft, situation: Situation) -> Window:
    """Read with any site in place of the roads, so that a wrong time is refused before the map is opened."""
    stand_in = replace(draft, fields=draft.fields | {"via": None, "site": next(iter(situation.sites))})
    event, minute = stand_in.resolve(situation, lambda _: None), situation.calendar.minute
    assert isinstance(event, RoadClosure)
    start = minute(event.starts or event.at)
    return Window(event.id, minute(event.at), start, start + event.minutes)


def _point(text: str) -> tuple[float, float]:
    if match := _POINT.fullmatch(tidy(text).replace("−", "-")):
        lat, lon = (
            float(number.replace(",", ".")) * (-1 if side.upper() in ("S", "W") else 1)
            for number, side in (match.group(1, 2), match.group(3, 4))
        )
        if abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    raise InputError(
        f"--near: {quote(text)} is not a latitude and then a longitude in degrees, like 48.2204,-78.1502."
    )
