"""Menus written out by hand for the tiny week, so that no test of a view waits for a search."""

import json
from pathlib import Path

from ltrsp_ops.desk.recording_news import record
from ltrsp_ops.desk.recovering import store_menu
from ltrsp_ops.domain.itinerary import read_route
from ltrsp_ops.domain.journal import Option, Search
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import to_timetable
from ltrsp_ops.domain.truck_reports import with_reports
from ltrsp_ops.domain.week import Week
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.rules.checker import Checker

TINY = Path(__file__).parents[1] / "data" / "tiny"
MON, TUE = 0, 1

_T02_MORNING = (
    "at B02 07:00; drive F02 07:45; load spruce 08:30; drive M01 10:00; unload 10:45; drive F03 11:30"
)
_GOES_HOME = {("T02", MON): f"{_T02_MORNING}; wait 13:45; drive B02 15:15"}
_MAKES_IT_UP = _GOES_HOME | {
    ("T02", TUE): "at B02 07:00; drive F02 07:45; load pine 08:30; drive M01 10:00; unload 10:45; "
    "drive F03 11:30; load pine 12:15; drive M02 13:45; unload 14:30; drive B02 15:15",
    ("T03", TUE): "at B01 04:00; drive F01 04:45; load pine 05:30; drive M02 07:00; unload 07:45; "
    "drive F03 09:15; load spruce 10:00; drive M01 10:45; unload 11:30; drive B01 12:15",
}

# An event, and for each option the routes that it replaces.
DELAY = {"id": "late", "type": "truck_delay", "at": "2027-01-11T11:05", "truck": "T02", "minutes": 130}
DELAY_OPTIONS = _GOES_HOME, _MAKES_IT_UP
BREAKDOWN = {
    "id": "axle",
    "type": "truck_breakdown",
    "at": "2027-01-11T11:40",
    "truck": "T02",
    "minutes": 420,
}
BREAKDOWN_OPTIONS = ({("T02", MON): f"{_T02_MORNING}; load pine 12:15; stranded"},)
SHORT_DELAY = DELAY | {"minutes": 30}
SHORT_DELAY_OPTIONS = ({("T02", MON): f"{_T02_MORNING}; wait 12:15; drive B02 13:45"},)
OVERTIME_OPTIONS = (
    {
        (
            "T02",
            MON,
        ): f"{_T02_MORNING}; wait 12:15; load pine 13:00; drive M02 14:30; unload 15:15; drive B02 16:00"
    },
)

# Each would do harm if it were taken for markup, a formula, a separator or a terminal command.
HOSTILE_NAMES = {
    "T02": "=2+[red]5*~",
    "M02": "<img src=x onerror=alert(1)>",
    "F03": "@Forêt; 100% :smile:",
    "pine": '-pin "gris", l\'été',
}


def tiny_file(name, names=None):
    text = (TINY / name).read_text()
    for old, new in (names or {}).items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return text


def tiny_week():
    return Week.model_validate_json(tiny_file("week.json"))


def tiny_timetable():
    return to_timetable(Plan.model_validate_json(tiny_file("plan.json")), tiny_week())


def rerouted(timetable, routes, week=None, names=None):
    """The timetable with some routes replaced by itineraries, or by None to stay home."""
    week = week or tiny_week()
    kept = {key: duty for key, duty in timetable.items() if routes.get(key, True)}
    written = [read_route(truck, week.days[day], [text]) for (truck, day), text in routes.items() if text]
    text = Plan(week=week.id, routes=written).model_dump_json()
    for old, new in (names or {}).items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return kept | to_timetable(Plan.model_validate_json(text), week)


def search(**changes):
    fields = {"strategy": "grid", "engine": "routes", "solver": "highs", "seed": 0, "allow_overtime": False}
    proof = {"pinned": (), "k_min_proven": True, "k_max": 50, "lower_bound": 0.0, "seconds": 1.0}
    return Search(**fields | proof | changes)


def offer(desk, event, options, names=None, **search_changes):
    """Records the event and stores a menu. Bounds lie 0, 10, 20... under the totals."""
    renamed = {key: names.get(value, value) for key, value in event.items()} if names else event
    record(desk, EventDraft(renamed, "a test"))
    logbook = desk.logbook()
    checker, menu = Checker(logbook.situation, logbook.current.timetable), []
    for place, routes in enumerate(options):
        timetable = rerouted(logbook.current.timetable, routes, logbook.week, names)
        timetable = with_reports(logbook.situation, timetable)
        verdict = checker.check(timetable)
        assert not verdict.faults
        menu.append(Option(place + 1, verdict.figures, verdict.figures.total - 10 * place, timetable.copy))
    stored = store_menu(desk, logbook.recovery(search(**search_changes), tuple(menu)))
    desk.note_shown(stored)
    return stored


def plan_with_names(ltrsp, home, names):
    for name in ("week.json", "plan.json"):
        (home / name).write_text(tiny_file(name, names))
    ltrsp("plan", home / "week.json", "--from", home / "plan.json")


def flowed(text):
    """Terminal output without its line breaks and padding."""
    return " ".join(text.split())
