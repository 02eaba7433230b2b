"""Scripted days, reviewed without a home."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ltrsp_ops.desk.logbook import Logbook
from ltrsp_ops.desk.tracking import next_version, review
from ltrsp_ops.desk.versions import new_version
from ltrsp_ops.domain.events import RoadClosure, SiteClosure
from ltrsp_ops.domain.timetable import Duty
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.settings.tracking import Noise, TrackingSettings
from ltrsp_ops.simulation.feed import Feed
from ltrsp_ops.simulation.world import World
from ltrsp_ops.tracking.batch import Batch
from ltrsp_ops.tracking.records import FIX, Device, Records, TicketRow, seconds_of
from tests.tracking import haul
from tests.tracking.haul import AS_PLANNED, fixes, minute, open_logbook, route, stamp

LOGBOOK = open_logbook()


def records(rows, tickets=()):
    names = sorted({row[0] for row in rows})
    senders = np.array([names.index(row[0]) for row in rows], np.int32)
    weighed = [
        TicketRow(Device(truck), seconds_of(stamp(minute(clock))), site, product, float(tonnes), "")
        for truck, clock, site, product, tonnes in map(str.split, tickets)
    ]
    found = np.array([(seconds_of(row[1]), *row[2:]) for row in rows], FIX)
    return Records("test", list(map(Device, names)), senders, found, weighed)


def look(now, *batches, logbook=None, trails=None, **settings):
    logbook, trails, settings = (
        logbook or LOGBOOK,
        {} if trails is None else trails,
        TrackingSettings(**settings),
    )
    for each in batches:
        batch = Batch(logbook.situation, settings, {}, print)
        batch.add(each, math.inf)
        batch.merge_into(trails, math.inf)
    tracked = review(logbook, trails, trails, now if isinstance(now, int) else minute(now), settings)
    for finding in tracked.findings:
        draft = EventDraft(finding.report.model_dump(mode="json"), "report")
        assert draft.resolve(logbook.situation, print) == finding.report
    return tracked


def only(now, script, tickets=(), **how):
    (finding,) = look(now, records(fixes(script, now, **how), tickets)).findings
    return finding.reason, finding.report.model_dump()


HARMLESS = {
    "as planned": (AS_PLANNED, {}),
    "early": ("B1 5:00-5:30, F1 6:20-6:45, M1 7:35-8:00, F1 8:50-9:15, M1 10:05-10:30, B1 11:20-14:00", {}),
    "minutes off": (
        "B1 5:30-6:12, F1 7:08-7:40, M1 8:38-9:09, F1 10:06-10:38, M1 11:35-12:05, B1 13:04-14:00",
        {},
    ),
    "no signal at the block": (AS_PLANNED, {"silent": ["6:30-7:50", "9:20-11:00"]}),
    "silent for a round trip": (AS_PLANNED, {"silent": ["8:50-11:30"]}),
    "one point between two visits": (AS_PLANNED, {"silent": ["9:10-11:26"], "every": 10}),
    "a lone point after a silence": (AS_PLANNED, {"silent": ["9:00-10:58"]}),
    "silent all day": (AS_PLANNED, {"silent": ["5:50-13:10"]}),
    "first heard at ten": (AS_PLANNED, {"silent": ["0:00-10:40"]}),
    "every quarter hour": (AS_PLANNED, {"every": 15}),
    "landing off the coordinates": (AS_PLANNED.replace("F1", "46.015/-71.51"), {}),
    "an errand before leaving": ("B1 4:30-5:00, 46.05/-72.05 5:15-5:25, B1 5:40-6:00" + AS_PLANNED[12:], {}),
    "an errand after work": (AS_PLANNED[:-5] + "13:10, 46.1/-72.1 13:30-13:40, B1 13:58-14:00", {}),
    "base at the mill": ("B2 6:00-7:00, F1 7:55-8:30, M1 9:25-14:00", {"truck": "T2"}),
    "idle at home": ("B1 5:00-14:00", {"truck": "T3"}),
}


@pytest.mark.parametrize("name", HARMLESS)
def test_a_truck_that_can_keep_to_its_plan_is_never_reported(name):
    script, how = HARMLESS[name]
    for now in range(370, 850, 17):
        tracked = look(now, records(fixes(script, f"0:{now}", **how)))
        assert not tracked.findings, stamp(now)
    made = [stop.site for journey in tracked.journeys.values() for stop in journey.done]
    planned = haul.ROUTES.get(how.get("truck", "T1"), "B1 0:00")
    assert made == [part.split()[0] for part in planned.split(", ")]


def test_a_late_truck_is_reported_with_its_arrival():
    reason, report = only("9:00", "B1 5:30-7:10, F1 8:05-8:35, M1 9:30-10:00")
    assert (reason, route(report)) == ("late", "drive F1, load F1 pine, drive M1")
    assert abs(minute(report["steps"][0]["start"][11:]) - minute("7:10")) <= 2
    assert abs(minute(report["steps"][-1]["end"][11:]) - minute("9:30")) <= 2


@pytest.mark.parametrize(
    ("script", "arrives"),
    [("F1 6:55-7:30, M1 9:20-9:50", "9:20"), ("F1 6:55-7:30, 46.1/-71.5 7:48-8:40, M1 9:17-9:40", "9:17")],
)
def test_a_slow_road_slows_the_estimate_and_a_stop_that_is_over_does_not(script, arrives):
    reason, report = only("8:46", f"B1 5:30-6:00, {script}")
    assert reason == "late"
    assert abs(minute(report["steps"][-1]["end"][11:]) - minute(arrives)) <= 4


@pytest.mark.parametrize(
    ("now", "script", "tickets", "reason", "expected"),
    [
        ("7:00", "B1 5:30-9:00", [], "not_left", ""),
        (
            "8:40",
            "B1 5:30-6:00, F1 6:55-7:30, M2 8:25-9:00",
            [],
            "off_plan",
            "drive F1, load F1 pine, drive M2",
        ),
        (
            "9:20",
            "B1 5:30-6:00, F1 6:55-7:30, M2 8:25-9:00, F1 9:55-10:30",
            [],
            "off_plan",
            "drive F1, load F1 pine, drive M2, unload M2 pine, drive F1",
        ),
        (
            "10:20",
            "B1 5:30-6:00, F1 6:55-7:30, M2 8:25-8:45, M1 10:10-10:40",
            [],
            "late",
            "drive F1, load F1 pine, drive M2, drive M1, unload M1 pine",
        ),
        (
            "7:50",
            "B1 5:30-6:00, F2 6:55-7:30, M1 8:25-9:00",
            [],
            "off_plan",
            "drive F2, load F2 pine, drive M1",
        ),
        (
            "8:58",
            AS_PLANNED,
            ["T1 8:55 M1 fir 30"],
            "off_plan",
            "drive F1, load F1 fir, drive M1, unload M1 fir",
        ),
        (
            "11:00",
            "B1 5:30-6:00, F1 6:55-7:30, M1 8:25-9:00, B1 9:55-12:00",
            [],
            "off_plan",
            "drive F1, load F1 pine, drive M1, unload M1 pine, drive B1",
        ),
        ("6:30", "B2 5:30-6:00, F1 6:55-7:30", [], "off_plan", "drive F1"),
        ("8:30", "B1 5:30-6:00, F1 6:55-9:00", [], "late", "drive F1, load F1 pine"),
        ("8:30", "B1 5:30-6:00, 46.0/-71.8 6:22-9:00", [], "late", "drive F1"),
    ],
)
def test_deviations(now, script, tickets, reason, expected):
    found, report = only(now, script, tickets)
    assert (found, route(report)) == (reason, expected)


def with_site(name, **fields):
    return [site | (fields if site["id"] == name else {}) for site in haul.week()["sites"]]


def reasons(now, script, tickets=(), logbook=None, **how):
    day = how.get("day", haul.MONDAY)
    rows = records(fixes(script, now, **how), tickets)
    tracked = look(minute(now) + 1440 * haul.DAYS.index(day), rows, logbook=logbook)
    return [finding.reason for finding in tracked.findings]


def test_a_truck_that_will_catch_up_is_left_alone_and_one_that_will_not_is_reported():
    script = "B1 5:30-6:40, F1 7:35-8:00"
    assert reasons("7:20", script) == []
    no_slack = [
        site | {"service_minutes": 30} if "loaders" in site else site for site in haul.week()["sites"]
    ]
    roads = [road | {"minutes": 60} for road in haul.week()["roads"]]
    assert reasons("7:20", script, logbook=open_logbook(sites=no_slack, roads=roads)) == ["late"]


def test_a_very_late_truck_that_will_catch_up_is_reported_only_early_in_the_week():
    script = "B1 5:30-6:55, F1 7:50-8:15"
    assert reasons("7:20", script) == ["late"]
    assert reasons("7:20", script, day=haul.TUESDAY) == []


@pytest.mark.parametrize(
    "closure",
    [
        SiteClosure(id="c", at=stamp(300), starts=stamp(540), minutes=60, site="M1"),
        RoadClosure(id="c", at=stamp(300), starts=stamp(510), minutes=30, road=("F1", "M1")),
    ],
    ids=["site", "road"],
)
def test_a_delay_that_runs_into_a_closure_is_reported(closure):
    logbook = open_logbook().with_news(closure)
    version = next_version(logbook, logbook.current.timetable, logbook.current.figures, "accepted")
    logbook = replace(logbook, versions=(*logbook.versions, version))
    script = "B1 5:30-6:48, F1 7:43-8:08"
    assert (reasons("7:20", script), reasons("7:20", script, logbook=logbook)) == ([], ["late"])
    assert reasons("7:20", AS_PLANNED, logbook=logbook) == []


def test_a_silence_hides_no_delivery_that_the_mill_has_not_weighed():
    rows = fixes(
        "B1 5:30-6:00, F1 6:55-7:30, M1 8:25-9:00, F1 9:55-12:30, M1 13:25-14:00",
        "13:00",
        silent=["9:50-12:36"],
    )
    plan = LOGBOOK.current.timetable["T1", 0].moves
    again = [move._replace(start=move.start + 180, end=move.end + 180) for move in plan[4:]]
    timetable = {("T1", 0): Duty((*plan[:-1], *again))}
    version = new_version(LOGBOOK.week, timetable, LOGBOOK.current.figures, "imported", None)

    def deliveries(*others):
        batch = records(rows, ["T1 8:55 M1 pine 30", *others])
        journey = look("13:00", batch, logbook=Logbook(LOGBOOK.week, (version,))).journeys["T1", 0]
        return sum(stop.do == "unload" for stop in journey.done)

    assert deliveries("T2 12:30 M1 pine 30") == 1
    assert deliveries() == 2  # the tickets may only be slow to come


@pytest.mark.parametrize(
    ("site", "script"),
    [
        ("F2", "B1 5:30-6:00, F1 6:55-7:30, 46.15/-71.5 7:55-8:10, M1 8:35-9:00"),
        ("B1", "46.15/-71.5 5:30-6:00, F1 6:30-7:30, 46.15/-71.5 7:58-8:00, M1 8:28-9:00"),
    ],
)
def test_a_site_that_lies_on_the_way_is_no_stop(site, script):
    logbook = open_logbook(sites=with_site(site, lat=46.15, lon=-71.5))
    silent = ["6:02-7:58"] if site == "B1" else []
    for now in ("8:00", "8:08", "8:40"):
        tracked = look(now, records(fixes(script, now, silent=silent)), logbook=logbook)
        assert not tracked.findings, now
        assert [stop.site for stop in tracked.journeys["T1", 0].done][:2] == ["B1", "F1"]


def test_a_truck_that_goes_home_from_its_block_is_taken_to_be_empty():
    reason, report = only("9:30", "B1 5:30-6:00, F1 6:55-7:30, B1 8:25-12:00")
    assert (reason, route(report)) == ("off_plan", "drive F1, drive B1")


def test_two_tickets_with_no_loading_between_are_reported_once():
    script = AS_PLANNED.removesuffix("B1 12:55-14:00") + "46.1/-71.5 12:30-12:40, M1 13:10-16:00"
    tickets, trails = ["T1 8:55 M1 pine 30", "T1 11:55 M1 pine 30", "T1 13:35 M1 pine 30"], {}
    logbook = look("13:40", records(fixes(script, "13:40"), tickets), trails=trails).logbook
    logbook = look("13:50", records(fixes(script, "13:50")), logbook=logbook, trails=trails).logbook
    assert [sum(step.do == "unload" for step in entry.news.steps) for entry in logbook.entries] == [3]


def test_a_stranded_truck_that_comes_out_of_a_silence_has_made_its_last_stop():
    timetable = {("T1", 0): Duty(LOGBOOK.current.timetable["T1", 0].moves[:2], stranded=True)}
    version = new_version(LOGBOOK.week, timetable, LOGBOOK.current.figures, "imported", None)
    logbook = Logbook(LOGBOOK.week, (version,))
    script = "B1 5:30-6:00, F1 6:55-12:00, B1 12:55-14:00"
    assert reasons("12:30", script, logbook=logbook, silent=["6:45-12:10"]) == []


def test_a_truck_with_no_route_that_goes_to_work_is_reported():
    reason, report = only("7:20", "B1 5:30-6:00, F2 6:55-7:30", truck="T3")
    assert (reason, route(report)) == ("off_plan", "drive F2, load F2 pine")


def test_a_shuttle_that_is_half_a_trip_late_is_not_taken_for_one_that_is_ahead():
    script = "B1 5:30-7:40, F1 8:35-9:00, M1 9:55-10:25, F1 11:20-11:45"
    _, report = only("10:40", script, ["T1 10:20 M1 pine 30"], silent=["7:50-9:45"])
    assert route(report) == "drive F1, load F1 pine, drive M1, unload M1 pine, drive F1"


def test_a_truck_that_was_late_before_it_fell_silent_is_taken_to_go_on():
    _, report = only("9:00", "B1 5:30-7:10, F1 8:05-8:35, M1 9:30-10:00", silent=["7:40-12:00"])
    assert route(report) == "drive F1, load F1 pine, drive M1"


def test_silence_is_shown_and_no_weight_is_booked_for_it():
    tracked = look("11:00", records(fixes(AS_PLANNED, "9:10"), ["T1 8:55 M1 pine 29.5"]))
    assert (tracked.silent, tracked.findings) == ({"T1": minute("9:10")}, ())


def test_tickets_alone_show_a_late_truck():
    (finding,) = look("10:15", records([], ["T1 10:05 M1 pine 30"])).findings
    assert (finding.reason, route(finding.report.model_dump())) == (
        "late",
        "drive F1, load F1 pine, drive M1, unload M1 pine",
    )


def test_sites_with_no_coordinates_are_taken_as_visited():
    logbook = open_logbook(sites=with_site("F1", lat=None, lon=None))
    for now in range(370, 850, 17):
        assert not look(now, records(fixes(AS_PLANNED, f"0:{now}")), logbook=logbook).findings, stamp(now)


def test_a_site_has_its_own_radius():
    rows = records(fixes("B1 5:30-6:00, F1 6:55-7:30, 45.712/-71.5 8:25-9:00", "8:45"))
    assert look("8:45", rows, site_radius_m={"m2": 2000}).journeys["T1", 0].done[-1].site == "M2"
    assert look("8:45", rows).journeys["T1", 0].done[-1].site == "F1"


def test_a_night_shift_belongs_to_the_day_that_it_starts():
    rows = fixes("B1 5:30-7:10, F1 8:05-8:35, M1 9:30-10:00", "9:00", shift=960)
    (finding,) = look(minute("9:00") + 960, records(rows), logbook=open_logbook(960)).findings
    assert (finding.report.day, finding.report.at) == (haul.MONDAY, f"{haul.TUESDAY}T01:00")


@pytest.mark.parametrize("seed", range(12))
def test_order_repeats_batches_and_wild_points_change_nothing(seed):
    chance, rows = (
        random.Random(seed),
        fixes("B1 5:30-7:10, F1 8:05-8:35, M2 9:30-10:00, F1 10:55-11:20", "10:20", every=1),
    )
    (clean,) = look("10:20", records(rows)).findings
    wild = [
        (*row[:2], *chance.choice([(0, 0), haul.PLACES["F2"], (47.1, -70)]))
        for row in [*chance.sample(rows, 8), rows[-1]]
    ]
    messy = [*rows, *chance.sample(rows, 30), *wild]
    chance.shuffle(messy)
    (found,) = look("10:20", *(records(messy[part::4]) for part in range(4))).findings
    assert route(found.report.model_dump()) == route(clean.report.model_dump())
    assert abs(minute(found.report.steps[-1].end[11:]) - minute(clean.report.steps[-1].end[11:])) <= 2


def test_a_waiting_report_is_not_repeated_until_things_get_worse():
    trails, script = {}, "B1 5:30-7:10, F1 8:05-8:35, 46.2/-71.5 9:12-11:00"
    logbook = look("7:30", records(fixes(script, "7:30")), trails=trails).logbook
    for now in ("7:40", "8:10", "8:50", "9:20"):
        assert not look(now, records(fixes(script, now)), logbook=logbook, trails=trails).findings, now
    assert look("10:10", records(fixes(script, "10:10")), logbook=logbook, trails=trails).findings


def test_a_trail_stays_small_however_often_positions_come():
    trails = {}
    for row in fixes(AS_PLANNED, every=1)[:150]:
        look("5:00", records([row]), trails=trails)
    assert len(trails["T1", 0].fixes) < 50


@pytest.mark.parametrize("seed", range(15))
def test_simulated_days_give_readable_reports_with_the_true_deliveries(seed):
    noise = Noise(late_starts=0.5, stoppages=0.25, wrong_mills=0.3)
    world, trails = World(LOGBOOK.situation, LOGBOOK.current.timetable, noise, seed), {}
    feed = Feed(world)
    for now in range(400, 1200, 100):
        world.run_until(now)
        tracked = look(now, feed.between(now - 100, now), trails=trails)
        for (truck, _), journey in tracked.journeys.items():
            weighed = [(stop.site, stop.tonnes) for stop in journey.done if stop.tonnes]
            true = [each for each in world.totals.deliveries if each.truck == truck and each.minute < now]
            assert weighed == [(each.mill, each.tonnes) for each in true]
