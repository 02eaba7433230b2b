import pytest

from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.event_reader import read_moment
from ltrsp_ops.readers.problems import Problems
from ltrsp_ops.readers.weeks.time_zones import check_timezone, clock_warnings
from tests.rules.building import situation


def week(*days, **fields):
    return situation(days=days, **fields).week


@pytest.mark.parametrize(
    ("written", "hint"),
    [
        ("UTC-5", "America/Vancouver."),
        ("America/Torotno", 'Did you mean "America/Toronto"?'),
        ("Helsinki", 'Did you mean "Europe/Helsinki"?'),
        ("America/Victoria", "America/Vancouver."),
        ("America/Portland", "America/Vancouver."),
        ("etc/gmt2", "America/Vancouver."),
    ],
)
def test_a_hint_names_no_zone_with_another_offset(written, hint):
    problems = Problems("week", print, str)
    check_timezone({"timezone": written}, problems)
    with pytest.raises(InputError) as refusal:
        problems.raise_any()
    assert str(refusal.value).endswith(hint)


@pytest.mark.parametrize(
    ("zone", "days", "words"),
    [
        ("EST", ["2027-07-12"], "EST has no summer time"),
        ("EST", ["2027-01-12"], None),
        ("Etc/GMT+2", ["2027-01-12"], "means UTC-2"),
        ("America/Toronto", ["2027-03-14", "2027-03-15"], None),
    ],
)
def test_a_clock_that_may_mislead_is_warned_of(zone, days, words):
    assert [words in warning for warning in clock_warnings(week(*days, timezone=zone))] == [True] * bool(
        words
    )


@pytest.mark.parametrize(
    ("days", "typed", "meant"),
    [
        (5, "Sat 2:00", "2027-01-16T02:00"),
        (5, "Tue 2:00", "2027-01-12T02:00"),
        (7, "Mon 2:00", "2027-01-18T02:00"),
        (7, "Mon 17:00", "2027-01-11T17:00"),
    ],
)
def test_weekdays_reach_through_night_shifts(days, typed, meant):
    nights = week(*(f"2027-01-{11 + n}" for n in range(days)), day_start="18:00", day_end="06:00")
    assert read_moment(typed, nights) == meant
