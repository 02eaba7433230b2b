import json
import math
from dataclasses import replace

import numpy as np
import pytest

from ltrsp_ops.desk.desk import Desk
from ltrsp_ops.desk.request import Request
from ltrsp_ops.domain import timing
from ltrsp_ops.domain.events import RoadClosure, SiteClosure
from ltrsp_ops.domain.timetable import Duty, Move
from ltrsp_ops.settings.tracking import Noise
from ltrsp_ops.simulation import comparison
from ltrsp_ops.simulation.disruptions import draw_events
from ltrsp_ops.simulation.play import Outcome, Play
from ltrsp_ops.simulation.world import World
from ltrsp_ops.tracking.chances import chance_today
from ltrsp_ops.tracking.stops import stops_of
from tests.tracking.haul import MONDAY, Haul, open_logbook

LOGBOOK = open_logbook()
CALM = Noise(drive_spread=0, service_spread=0, weight_spread=0, late_starts=0, stoppages=0, wrong_mills=0)


def played(noise=CALM, seed=0, events=(), logbook=LOGBOOK):
    world = World(logbook.situation, logbook.current.timetable, noise, seed)
    for event in events:
        world.run_until(logbook.situation.calendar.minute(event.at))
        world.strike(event)
    world.run_until(math.inf)
    return world


def test_with_no_noise_the_plan_is_driven_but_for_its_last_rounding():
    totals = played().totals
    assert sorted((each.mill, each.tonnes) for each in totals.deliveries) == [("M1", 30)] * 6
    minutes_saved = 2 * (5 + 28)  # on each day's two drives home
    assert totals.haul == pytest.approx(LOGBOOK.current.figures.haul - 80 * minutes_saved / 60)
    assert totals.overtime_minutes == 0


def test_drivers_wait_out_a_closure_queue_at_the_loader_and_drop_what_no_longer_fits():
    closure = RoadClosure(id="c", at=f"{MONDAY}T05:00", site="F1", minutes=540)
    monday = [each.minute for each in played(events=[closure]).totals.deliveries if each.day == 0]
    assert monday == pytest.approx([14 * 60 + 160, 14 * 60 + 185], abs=1)


def sheet(*stops):
    """T1's Monday from 6:00: each drive takes an hour and each service, marked `+`, half an hour."""
    moves, here, clock, cargo = [], "B1", 360, None
    for stop in stops:
        site = stop.rstrip("+")
        moves.append(Move("drive", here, site, clock, clock := clock + 60, cargo))
        if stop != site:
            moves.append(Move("unload" if cargo else "load", site, site, clock, clock := clock + 30, "pine"))
            cargo = None if cargo else "pine"
        here = site
    return {("T1", 0): Duty(tuple(moves))}


def test_a_driver_follows_the_sheet_round_a_closed_road():
    world = World(LOGBOOK.situation, sheet("F1+", "M2", "M1+", "B1"), CALM, 0)
    world.strike(RoadClosure(id="c", at=f"{MONDAY}T05:00", road=("F1", "M1"), minutes=900))
    world.run_until(math.inf)
    assert [each.minute for each in world.totals.deliveries] == [9 * 60 + 55]


def test_a_load_that_was_taken_home_is_delivered_the_next_morning():
    world = played(events=[SiteClosure(id="c", at=f"{MONDAY}T07:20", site="M1", minutes=900)])
    assert [each.day for each in world.totals.deliveries if each.truck == "T1"] == [1, 1, 1]


def test_a_driver_does_not_repeat_a_trip_that_the_desk_has_wrongly_taken_as_made():
    world = World(LOGBOOK.situation, sheet("F1+", "M1+", "F1+", "M1+", "B1"), CALM, 0)
    world.run_until(7 * 60 + 40)
    world.hand_out(world.timetable, {("T1", 0): stops_of(world.timetable["T1", 0].moves)[1:4]})
    world.run_until(math.inf)
    assert len(world.totals.deliveries) == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_tracked_week_ends_with_the_true_deliveries_in_the_books(home, seed):
    home.mkdir(exist_ok=True)
    (home / "ltrsp.toml").write_text(
        "[tracking.noise]\nlate_starts = 0.5\nstoppages = 0.25\nweight_spread = 0\n"
    )
    request = Request(budget=0, work=0, threads=1, by="drivers")
    play = Play(Desk(home, print), open_logbook(), "tracking", request, seed)
    play.run()
    booked = [move for duty in play.logbook.current.timetable.values() for move in duty.moves]
    weighed = [ticket for records in play.sent for ticket in records.tickets]
    assert sum(move.do == "unload" for move in booked) == len(weighed) > 0


def test_a_storm_strikes_several_roads_within_ninety_minutes():
    drawn = [draw_events(LOGBOOK.situation, seed) for seed in range(30)]
    storms = [[event for event in events if event.type == "road_closure"] for events in drawn]
    minute = LOGBOOK.situation.calendar.minute
    pairs = [storm for storm in storms if len(storm) == 2]
    assert pairs
    assert all(one.site != other.site and minute(other.at) - minute(one.at) <= 90 for one, other in pairs)
    assert drawn[3] == draw_events(LOGBOOK.situation, 3)


def test_the_chance_of_finishing_on_time_agrees_with_played_days():
    logbook = open_logbook(day_end="13:00")
    situation, timetable = logbook.situation, logbook.current.timetable
    noise = Noise(late_starts=0, stoppages=0, wrong_mills=0)
    due = timing.due_home(situation, ("T1", 0), 360)
    homes = [
        max(
            each.minute
            for each in played(noise, seed, logbook=logbook).drivers["T1"].waypoints
            if each.minute < 1440
        )
        for seed in range(150)
    ]
    chance = chance_today(situation, timetable, noise)
    assert 0.5 < chance.on_time < 0.9
    assert chance.on_time == pytest.approx(np.mean(np.array(homes) <= due), abs=0.1)
    assert chance.riskiest == "T1"
    assert chance_today(situation, timetable, CALM).on_time == 1
    assert chance_today(replace(situation, now=800), timetable) is None


def test_intervals_are_paired_by_week():
    weeks = [
        {"plan": Outcome(cost, 0, 0, 0, 0, 0), "tracking": Outcome(cost - 10, 0, 0, 0, 0, 0)}
        for cost in range(0, 2000, 100)
    ]
    mean, low, high = comparison.estimates(weeks, "plan")["cost"]
    assert (mean, low, high) == (950, pytest.approx(697, abs=15), pytest.approx(1203, abs=15))
    assert comparison.estimates(weeks, "tracking", "plan")["cost"] == (-10, -10, -10)


def test_simulate_stores_nothing_emits_files_that_track_reads_and_resumes(ltrsp, tmp_path, home, monkeypatch):
    Haul(ltrsp, tmp_path).start()
    (home / "ltrsp.toml").write_text("[tracking.noise]\nlate_starts = 1\ndelay_minutes = 90\n")
    flags = "simulate", "--work", 0, "--out", tmp_path / "out"
    (week,) = ltrsp(*flags, "--json").json["weeks"]
    assert week["plan"]["calls"] == 0 < week["tracking"]["calls"]
    assert ltrsp("status", "--json").json["version"] == 1
    folder = tmp_path / "out" / "seed-1"
    assert json.loads((folder / "week.json").read_text())["id"] == "w"
    assert ltrsp("track", folder / "positions.csv", folder / "tickets.csv", "--json").json["reports"]
    monkeypatch.setattr(comparison, "Play", None)
    assert f"{round(week['tracking']['cost']):,}" in ltrsp(*flags).stdout
