"""No feed moves the desk's present for good."""

import pytest

from tests.tracking.haul import AS_PLANNED, MONDAY, TUESDAY, fixes

SECOND = "B2 6:00-7:00, F1 7:55-8:30, M1 9:25-10:00"
TICKETS = "truck,time,site,product,tonnes"


def fleet(first=0, second=0):
    return [*fixes(AS_PLANNED, "9:40", shift=first), *fixes(SECOND, "9:40", truck="T2", shift=second)]


def present(haul):
    return haul.ltrsp("status", "--json").json["at"]


@pytest.mark.parametrize(
    ("title", "rows"),
    [("time", fleet(300, 300)), ("time (UTC)", fleet()), ("time", fleet(300, 0))],
    ids=["UTC as local", "local as UTC", "one device"],
)
def test_a_clock_that_is_off_by_the_offset_from_utc_is_put_right(haul, title, rows):
    outcome = haul.ltrsp("track", haul.table("p.csv", f"truck,{title},lat,lon", rows), "--json")
    assert (outcome.json["at"], outcome.json["reports"]) == (f"{MONDAY}T09:40", [])
    assert "zone" in outcome.stderr


def test_tickets_in_utc_are_put_right_too(haul):
    assert haul.track((), ["T1 13:55 M1 pine 30", "T2 14:55 M1 pine 30"])["at"] == f"{MONDAY}T09:55"


def test_one_truck_in_utc_is_ambiguous_until_the_file_says(haul):
    rows = fixes(AS_PLANNED, "9:40", shift=300)
    assert "time (UTC)" in haul.ltrsp("track", *haul.files(rows), code=2).stderr
    assert haul.ltrsp("track", haul.table("p.csv", "truck,time (local),lat,lon", rows), "--json").json[
        "reports"
    ]


def test_a_truck_that_really_is_five_hours_late_is_reported(haul):
    answer = haul.track(fixes("B1 5:30-11:00, F1 11:55-12:30, M1 13:25-14:00", "13:40"))
    assert (answer["at"], len(answer["reports"])) == (f"{MONDAY}T13:40", 1)


def test_in_a_live_week_the_wall_clock_shows_utc_at_once(haul, monkeypatch):
    monkeypatch.setenv("LTRSP_NOW", f"{MONDAY}T06:22")
    assert haul.track(fixes(AS_PLANNED, "6:20", shift=300))["at"] == f"{MONDAY}T06:20"


def test_in_a_live_week_nothing_counts_before_its_time(haul, monkeypatch):
    monkeypatch.setenv("LTRSP_NOW", f"{MONDAY}T09:40")
    rows = [("T1", f"{TUESDAY}T08:55", "M1", "pine", 29), ("T2", f"{MONDAY}T09:55", "M1", "pine", 29)]
    files = (
        haul.table("t.csv", TICKETS, rows),
        haul.files([*fleet(), *fixes(SECOND, truck="T2", day=TUESDAY)])[0],
    )
    outcome = haul.ltrsp("track", *files, "--json")
    assert (outcome.json["at"], outcome.json["reports"]) == (f"{MONDAY}T09:40", [])
    assert "after the present" in outcome.stderr
    assert "still to come" in haul.ltrsp("track", *files, "--at", "Tue 9:00", code=2).stderr
    monkeypatch.setenv("LTRSP_NOW", f"{MONDAY}T10:00")
    assert [report["truck"] for report in haul.track(fixes(SECOND, truck="T2"))["reports"]] == ["T2"]


def test_a_ticket_dated_tomorrow_is_left_out_unless_the_user_vouches_for_it(haul):
    haul.track((), ["T1 8:55 M1 pine 29"])
    misdated = haul.table("t.csv", TICKETS, [("T2", f"{TUESDAY}T09:55", "M1", "pine", 29)])
    assert "--at" in haul.ltrsp("track", misdated).stderr
    assert present(haul) == f"{MONDAY}T08:55"
    haul.ltrsp("track", misdated, "--at", "Tue 10:00")
    assert present(haul) == f"{TUESDAY}T10:00"


@pytest.mark.parametrize("earlier", [[], ["T1 8:55 M1 pine 29"]])
def test_a_whole_file_dated_tomorrow_can_be_withdrawn_and_leaves_nothing(haul, earlier):
    haul.track((), earlier)
    rows = [("T1", f"{TUESDAY}T08:55", "M1", "pine", 29), ("T2", f"{TUESDAY}T09:55", "M1", "pine", 29)]
    reports = haul.ltrsp("track", haul.table("t.csv", TICKETS, rows), "--json").json["reports"]
    assert len(reports) == 2
    for report in reports:
        haul.ltrsp("event", "withdraw", report["id"], "--at", f"{MONDAY}T10:00", "--budget", 0)
    assert present(haul) == haul.ltrsp("watch", "--json").json["at"] == f"{MONDAY}T10:00"
    assert haul.track(fixes(AS_PLANNED, "10:00", day=TUESDAY))["reports"] == []


def test_a_ticket_hours_after_the_rest_is_booked(haul):
    answer = haul.track((), ["T1 8:55 M1 pine 30", "T2 9:55 M1 pine 30", "T1 13:35 M1 pine 30"])
    assert answer["at"] == f"{MONDAY}T13:35"


def test_files_that_stop_coming_show_in_a_live_week(haul, monkeypatch):
    haul.track(fleet())
    for now, count in (("09:50", 0), ("10:30", 1), ("17:00", 0)):
        monkeypatch.setenv("LTRSP_NOW", f"{MONDAY}T{now}")
        assert len(haul.ltrsp("status", "--json").json["feed_troubles"]) == count
