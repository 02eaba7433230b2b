from dataclasses import replace
from itertools import accumulate, pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ltrsp_ops.domain.calls import drivers_to_call, first_changes
from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.journal import Figures, Option, Recovery
from ltrsp_ops.domain.timetable import Duty, Move
from ltrsp_ops.views.choice import MOST_ROWS, Choice, recommend
from ltrsp_ops.views.options import gap_in_words
from tests.views.cases import search, tiny_week

# Its trucks cost 86.33 an hour: a call must save that, a change 2.88, and a row 43.17.
SITUATION = undisturbed(tiny_week().model_copy(update={"change_cost": None}))
DAY = 1440


def route(start):
    return Duty((Move("drive", "B01", "F01", start, start + 45, None),))


def option(number, drivers, changes, total, unmet_t=0, bound=0):
    timetable = {(f"T{truck}", 0): route(240) for truck in range(drivers)}
    return Option(number, Figures(changes, total, total, 0, unmet_t, 0, 0, 0), bound, timetable.copy)


def front(*points, **search_changes):
    """Each point is drivers, changes, total and perhaps unmet tonnes."""
    options = tuple(option(number, *point) for number, point in enumerate(points, 1))
    planned = SimpleNamespace(timetable={})
    return Recovery(1, "open", (), planned, SITUATION, SITUATION, {}, search(**search_changes), options)


@pytest.mark.parametrize(
    ("now", "changed", "is_call"),
    [
        (-DAY, ("daily", 0), True),
        (180, ("daily", 1), False),
        (180, ("idle", 1), True),
        (300, ("daily", 0), True),
        (300, ("daily", 1), True),
    ],
)
def test_a_change_to_the_present_or_next_working_day_is_a_call(now, changed, is_call):
    before = {("daily", 0): route(870), ("daily", 1): route(DAY + 255)}
    situation = replace(SITUATION, now=now)
    changes = first_changes(situation, before, before | {changed: route(changed[1] * DAY + 915)})
    assert drivers_to_call(situation, before, changes)[not is_call] == [changed[0]]


@pytest.mark.parametrize("by", ["drivers", "changes"])
def test_the_knee_is_recommended_and_both_sides_are_explained(by):
    assert recommend(front((1, 6, 9000, 70), (2, 10, 6500, 35), (9, 20, 6446, 35), by=by)) == (
        2,
        "It costs 2,500 less than option 1 and delivers 35 t more, with 1 more call and 4 more changes. "
        "Option 3 saves 54, but with 7 more calls and 10 more changes.",
    )


@pytest.mark.parametrize("by", ["drivers", "changes"])
@pytest.mark.parametrize(("saving", "recommended"), [(201, 1), (202, 2)])
def test_the_least_price_is_recommended_by_either_measure(by, saving, recommended):
    assert recommend(front((1, 4, 9000), (3, 14, 9000 - saving), by=by)).option == recommended


def test_one_more_call_may_be_worth_far_fewer_changes_and_a_higher_total():
    assert recommend(front((1, 104, 9000), (2, 4, 9010), by="drivers")) == (
        2,
        "It costs 10 more than option 1, with 1 more call and 100 fewer changes. "
        "Option 1 saves 10, but with 1 fewer call and 100 more changes.",
    )


@pytest.mark.parametrize(("by", "gap"), [("changes", 0), ("drivers", 28.78)])
def test_by_drivers_a_bound_holds_for_the_changes_too(by, gap):
    menu = front((1, 10, 9000, 0, 9000), by=by)
    assert Choice(menu).gap(menu.options[0]) == gap


@pytest.mark.parametrize(
    ("menu", "reason"),
    [
        (front((0, 0, 9000)), "The plan can stay as it is. Nothing cheaper was found."),
        (front((1, 4, 90), strategy=None), "It has the fewest changes. Cheaper options were not looked for."),
        (
            front((1, 4, 90), k_min_proven=False, by="drivers"),
            "It has the fewest calls found. Nothing cheaper was found.",
        ),
    ],
)
def test_the_reason_claims_no_more_than_the_search_did(menu, reason):
    assert recommend(menu).reason == reason


def test_the_row_for_the_cheapest_also_differs_materially_from_the_recommended_one():
    menu = front((1, 35, 10273), (1, 67, 350), (3, 76, 221), (3, 142, 127))
    assert [row.number for row in Choice(menu).rows] == [1, 2, 4]


def test_the_last_free_row_goes_to_the_knee_not_to_a_near_twin():
    points = (38, 13000), (43, 10300), (46, 9100), (47, 7400), (51, 4500), (56, 2250), (60, 1000), (78, 260)
    rows = Choice(front(*((1, *point) for point in points))).rows
    assert [row.figures.changes for row in rows] == [38, 43, 47, 51, 56, 60, 78]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 3), st.floats(0.02, 3000)), min_size=1, max_size=30))
def test_rows_are_few_and_materially_different(steps):
    drivers, savings = (list(accumulate(column)) for column in zip(*steps, strict=True))
    menu = front(*((k, 9, 10**6 - saved) for k, saved in zip(drivers, savings, strict=True)), by="drivers")
    choice = Choice(menu)
    rows, least = choice.rows, choice.material_saving
    assert len(rows) <= MOST_ROWS
    assert {1, choice.best.number} <= {row.number for row in rows}
    assert all(a.figures.total - b.figures.total >= least for a, b in pairwise(rows[1:]))
    assert rows[-1].figures.total - menu.options[-1].figures.total < least


@pytest.mark.parametrize(
    ("gap", "words"), [(0, "proven"), (0.1, "1"), (9100.3, "9,101"), (10_001, "unknown")]
)
def test_a_gap_is_in_money_never_rounded_down_and_left_out_when_useless(gap, words):
    assert gap_in_words(gap, 100_000) == words
