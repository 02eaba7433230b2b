import random
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltrsp_ops.domain.calendar import Calendar
from ltrsp_ops.domain.itinerary import read_notes, read_route, split_days, write_itineraries, write_notes
from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import Duty, Move, join_waits, to_timetable
from ltrsp_ops.text.cells import guard, unguard
from tests.domain.test_loads import any_week
from tests.views.cases import tiny_week

WEEK = tiny_week()
NAMES = st.text("aé 0:;%+*~>'\"=", min_size=1, max_size=40).map(str.strip).filter(bool)


@st.composite
def duties(draw):
    """Routes of any shape, with waits anywhere, that may run past midnight and end stranded."""
    place, minute, cargo, moves = draw(NAMES), 1680 + 45 * draw(st.integers(0, 30)), None, []
    for do in draw(st.lists(st.sampled_from(["drive", "wait", "serve"]), min_size=1, max_size=12)):
        to = draw(NAMES) if do == "drive" else place
        if do == "serve":
            do, cargo = ("unload", cargo) if cargo else ("load", draw(NAMES))
        moves.append(Move(do, place, to, minute, minute + 45, cargo))
        place, minute, cargo = to, minute + 45, None if do == "unload" else cargo
    return Duty(tuple(moves), draw(st.booleans()))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(NAMES, duties())
def test_any_route_reads_back_through_edi_notes(truck, duty):
    itineraries = [line.text for line in write_itineraries({(truck, 1): duty}, Calendar(WEEK))]
    assert len(itineraries) == max(1, sum(move.do == "load" for move in duty.moves))
    for itinerary in itineraries:
        notes = write_notes(truck, WEEK.days[1], itinerary)
        assert all(len(note) <= 80 and note == note.strip() and not set(note) & set("*~>é") for note in notes)
        assert read_notes(notes) == (truck, WEEK.days[1], itinerary)
    route = read_route(truck, WEEK.days[1], reversed(itineraries))
    assert to_timetable(Plan(week=WEEK.id, routes=(route,)), WEEK) == {(truck, 1): duty}


@pytest.mark.parametrize("seed", range(40))
def test_reported_days_and_parked_loads_of_any_shape_read_back(seed):
    timetable, parts = any_week(random.Random(seed)), defaultdict(list)
    calendar = Calendar(WEEK.model_copy(update={"days": (*WEEK.days, "2027-01-13")}))
    for (truck, day), _, text in write_itineraries(timetable, calendar):
        for date, part in split_days(calendar.days[day], text):
            parts[truck, calendar.days.index(date)].append(part)
    assert parts.keys() == timetable.keys()
    for (truck, day), texts in parts.items():
        route, duty = read_route(truck, calendar.days[day], texts), timetable[truck, day]
        moves = [
            Move(s.do, s.origin, s.to, calendar.minute(s.start), calendar.minute(s.end), s.product)
            for s in route.steps
        ]
        assert (join_waits(moves), route.stranded) == (join_waits(duty.moves), duty.stranded)


@pytest.mark.parametrize(
    "itineraries",
    [
        [""],
        ["stranded"],
        ["at B01 04:00"],
        ["drive F01 04:45"],
        ["at B01 04:00; drive 04:45"],
        ["at B01 04:00; fly F01 04:45"],
        ["at B01 04:00; drive F01 04:45", "at F02 04:45; drive B01 05:30"],
    ],
)
def test_a_broken_itinerary_is_refused(itineraries):
    with pytest.raises(ValueError, match="itinerary"):
        read_route("T01", "2027-01-11", itineraries)


@settings(derandomize=True)
@given(st.text("=+-@' \tA1", max_size=6))
def test_a_guarded_cell_is_no_formula_and_reads_back(text):
    assert not guard(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unguard(guard(text)) == text
