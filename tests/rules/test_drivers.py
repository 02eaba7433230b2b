import pytest

from ltrsp_ops.rules.drivers import Progress, follow
from tests.rules.building import ROUND_TRIP, TWO_LOADS, after, duty, news, report, situation, started_before

T1, T2, T1_TUESDAY = ("T1", 0), ("T2", 0), ("T1", 1)
MILL_SHUTS = news("site_closure", "06:30", site="M", minutes=240)


def done_by(hour, planned, event, state=None):
    until = round(hour * 60)
    state = after(state or situation(), planned, event)
    state, progress = follow(state, Progress(planned).with_reports(state), until)
    return started_before(progress.followed, until), state


def test_drivers_keep_to_a_plan_that_is_still_legal():
    planned = {T1: duty(ROUND_TRIP, 8)}
    assert done_by(17, planned, MILL_SHUTS)[0] == planned


def test_a_driver_waits_at_the_first_illegal_step_even_after_the_obstacle_has_gone():
    past, _ = done_by(12.5, {T1: duty(ROUND_TRIP)}, MILL_SHUTS)
    assert past == {T1: duty("drive F, load pine, drive M, wait x4")}


def test_a_driver_whose_first_drive_is_illegal_stays_home():
    held = news("truck_delay", "06:30", truck="T1", minutes=60)
    past, state = done_by(12, {T1: duty(ROUND_TRIP, 7)}, held)
    assert (past, state.caught) == ({}, frozenset())


def test_a_route_that_left_after_the_event_gains_the_last_resorts_when_it_halts():
    closure = news("road_closure", "06:00", via="bridge", minutes=600)
    assert done_by(12, {T1: duty(ROUND_TRIP, 8)}, closure)[1].caught == {T1}


@pytest.mark.parametrize(
    ("hour", "expected"),
    [
        (20, duty("drive F, load pine, drive M, wait x11")),
        (20.5, duty("drive F, load pine, drive M, wait x9", stranded=True)),
    ],
)
def test_a_driver_who_hears_nothing_is_stranded_once_the_allowance_is_gone(hour, expected):
    assert done_by(hour, {T1: duty(ROUND_TRIP)}, MILL_SHUTS)[0] == {T1: expected}


@pytest.mark.parametrize(("rest_hours", "leaves"), [(12, True), (13, False)])
def test_waiting_can_cost_the_next_day_its_rest(rest_hours, leaves):
    planned = {T1: duty(ROUND_TRIP), T1_TUESDAY: duty(ROUND_TRIP, day=1)}
    past, _ = done_by(24 + 8, planned, MILL_SHUTS, situation(truck={"rest_minutes": rest_hours * 60}))
    assert (T1_TUESDAY in past) == leaves


def test_the_last_of_a_supply_goes_to_whoever_comes_first():
    cut = news("supply_change", "06:00", block="F", product="pine", change_t=-30)
    past, _ = done_by(13, {T1: duty(TWO_LOADS), T2: duty(ROUND_TRIP, 7)}, cut)
    assert past == {
        T1: duty("drive F, load pine, drive M, unload, drive F, wait x2"),
        T2: duty(ROUND_TRIP, 7),
    }


def test_one_loader_left_serves_one_of_two_trucks():
    state = situation(block={"loaders": 2}, mill={"loaders": 2})
    broken = news("loader_breakdown", "06:00", site="F", minutes=120)
    past, _ = done_by(9, {T1: duty(ROUND_TRIP), T2: duty(ROUND_TRIP)}, broken, state)
    assert past == {T1: duty("drive F, load pine, drive M"), T2: duty("drive F, wait x2")}


def test_a_halted_driver_stays_halted_when_the_event_is_withdrawn():
    planned = {T1: duty(ROUND_TRIP)}
    state, progress = follow(after(situation(), planned, MILL_SHUTS), Progress(planned), 570)
    state = after(state, progress.followed, news("withdraw", "09:30", event=MILL_SHUTS.id))
    _, progress = follow(state, progress, 720)
    assert started_before(progress.followed, 720) == {T1: duty("drive F, load pine, drive M, wait x3")}


def test_a_load_on_a_waiting_truck_counts_as_picked_up_for_its_mill():
    planned = {T1: duty(ROUND_TRIP)}
    state, progress = follow(after(situation(), planned, MILL_SHUTS), Progress(planned), 720)
    cancelled = news("demand_change", "12:00", mill="M", product="pine", change_t=-100)
    assert after(state, progress.followed, cancelled).committed == {("M", "pine"): 30}


def test_a_driver_stays_home_if_any_of_the_route_falls_in_time_off():
    off = news("truck_off", "05:00", truck="T1", starts="2027-01-11T10:30", minutes=60)
    assert done_by(17, {T1: duty(ROUND_TRIP)}, off)[0] == {}


def test_a_driver_waits_at_a_mill_whose_day_is_full():
    quota = news("quota_change", "06:00", mill="M", product="pine", max_t=30)
    past, _ = done_by(12, {T1: duty(ROUND_TRIP), T2: duty(ROUND_TRIP, 7)}, quota)
    assert past == {T1: duty(ROUND_TRIP), T2: duty("drive F, load pine, drive M, wait x2", 7)}


@pytest.mark.parametrize(("site", "delivers"), [("N", True), ("F", False)])
def test_a_parked_load_goes_out_only_if_it_came_home(site, delivers):
    planned = {
        T1: duty("drive F, load pine, drive B"),
        T1_TUESDAY: duty("drive M, unload, drive B", day=1, cargo="pine"),
    }
    closure = news("site_closure", "06:00", site=site, minutes=120)
    past, _ = done_by(24 + 12, planned, closure, situation(truck={"park_loaded": True}))
    assert (T1_TUESDAY in past) == delivers


def test_a_reported_truck_goes_on_only_if_its_plan_follows_on():
    planned = {T1: duty(ROUND_TRIP)}
    on_time = report("07:30", duty("drive F, load pine"), weights={1: 25})
    assert done_by(12, planned, on_time)[0] == planned
    assert done_by(10, planned, report("07:30", duty("drive G x2")))[0] == {T1: duty("drive G x2, wait x2")}
    assert done_by(12, planned, report("07:30", None))[0] == {}


def test_a_truck_that_is_still_out_after_its_planned_day_waits():
    past, state = done_by(14, {T1: duty(ROUND_TRIP)}, report("11:30", duty("drive F x6")))
    assert (past, state.caught) == ({T1: duty("drive F x6, wait x2")}, {T1})


def test_a_heavy_load_can_leave_too_little_for_the_next_truck():
    planned = {T1: duty(ROUND_TRIP), T2: duty(ROUND_TRIP, 7)}
    heavy = report("07:30", duty("drive F, load pine"), weights={1: 61})
    assert done_by(10, planned, heavy)[0][T2] == duty("drive F, wait x2", 7)


def test_a_driver_waits_no_longer_than_the_law_allows():
    state = situation(day_end="23:00")
    assert not done_by(20, {T1: duty(ROUND_TRIP)}, MILL_SHUTS, state)[0][T1].stranded
    assert done_by(20.5, {T1: duty(ROUND_TRIP)}, MILL_SHUTS, state)[0][T1].stranded


def test_a_driver_waits_at_a_site_that_he_has_refused():
    refusal = news("refusal", "06:30", truck="T1", site="M", minutes=600)
    assert done_by(11, {T1: duty(ROUND_TRIP)}, refusal)[0] == {
        T1: duty("drive F, load pine, drive M, wait x2")
    }


def test_a_driver_held_on_his_drive_home_stays_home_until_he_has_rested():
    planned = {T1: duty(ROUND_TRIP, 13), T1_TUESDAY: duty(ROUND_TRIP, day=1)}
    held = news("truck_breakdown", "17:30", truck="T1", minutes=240)
    assert T1_TUESDAY not in done_by(36, planned, held, situation(day_end="22:00"))[0]
