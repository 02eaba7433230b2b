"""Events and amendments, seen through what the checker then allows."""

import pytest

from ltrsp_ops.domain.cautions import cautions
from ltrsp_ops.domain.timetable import to_plan
from ltrsp_ops.domain.timing import drive, km_driven, mill_ceiling, service_minutes
from ltrsp_ops.errors import InputError
from ltrsp_ops.rules.checker import Checker
from tests.rules.building import MONDAY, ROUND_TRIP, TUESDAY, after, duty, news, situation

T1 = ("T1", 0)
PLANNED = {T1: duty(ROUND_TRIP)}  # loads at 07:00, hauls at 08:00, unloads at 09:00, drives home at 10:00
HAUL, PINE_AT_MILL, PINE_AT_BLOCK = ("F", "M"), ("M", "pine"), ("F", "pine")


def state_after(*items, **changes):
    return after(situation(**changes), PLANNED, *items)


def holds(state):
    return [(hold.start / 60, hold.end / 60) for hold in state.held_trucks.get("T1", ())]


def drive_minutes(state, link, start):
    taken = drive(state, "T1", link, start, loaded=False)
    return taken and taken.minutes


def open_hours(state, link=HAUL, hours=range(6, 14)):
    return [hour for hour in hours if drive_minutes(state, link, hour * 60)]


def warnings(*items):
    return list(cautions(state_after(*items), items[-1], PLANNED))


@pytest.mark.parametrize("roads", [{"road": ["M", "F"]}, {"via": "bridge"}, {"site": "F"}])
def test_a_closure_bars_drives_that_overlap_it_both_ways(roads):
    state = state_after(news("road_closure", "06:00", starts=f"{MONDAY}T08:30", minutes=150, **roads))
    assert open_hours(state) == open_hours(state, ("M", "F")) == [6, 7, 11, 12, 13]
    assert open_hours(state, ("G", "M")) == list(range(6, 14))


def test_a_truck_already_on_a_closed_road_gets_through_with_a_warning():
    closure = news("road_closure", "08:20", via="bridge", minutes=600)
    assert Checker(state_after(closure)).check(PLANNED).faults == ()
    (warning,) = warnings(closure)
    assert warning.startswith("T1 is already on the closed road from F to M")
    assert warnings(news("road_closure", "08:00", via="bridge", minutes=600)) == []


@pytest.mark.parametrize(("extra", "minutes"), [(15, 60), (16, 120)])
def test_a_delay_is_added_before_rounding(extra, minutes):
    state = state_after(news("road_delay", "07:00", via="bridge", minutes=61, extra_minutes=extra))
    assert [drive_minutes(state, HAUL, hour * 60) for hour in (6, 7, 8, 9)] == [60, minutes, minutes, 60]


def test_delays_add_up():
    first = news("road_delay", "07:00", via="bridge", minutes=600, extra_minutes=10)
    assert drive_minutes(state_after(first, first.model_copy(update={"id": "more"})), HAUL, 480) == 120


def test_a_truck_on_a_delayed_road_is_held_on_arrival():
    assert holds(state_after(news("road_delay", "08:20", site="M", minutes=30, extra_minutes=90))) == [
        (9, 10.5)
    ]


def test_a_closed_site_finishes_the_service_under_way():
    state = state_after(news("site_closure", "07:10", site="F", minutes=111))
    assert [service_minutes(state, "F", hour * 60) for hour in (7, 8, 9, 10)] == [60, None, None, 60]


def test_broken_loaders_are_lost_in_every_slot_that_overlaps():
    broken = news("loader_breakdown", "06:00", starts=f"{MONDAY}T07:59", site="F", minutes=2, loaders=2)
    state = state_after(broken, block={"loaders": 3})
    lost = [
        sum(w.amount for w in state.broken_loaders["F"] if w.binds(h * 60, h * 60 + 60)) for h in (6, 7, 8, 9)
    ]
    assert lost == [0, 2, 2, 0]


@pytest.mark.parametrize(
    ("at", "starts", "hold"),
    [
        ("08:20", "08:20", (9, 11)),
        ("08:00", "08:00", (8, 10)),
        ("08:20", "06:00", (9, 11)),
        ("08:20", "12:00", (12, 14)),
    ],
)
def test_a_hold_lasts_its_whole_length_after_the_step_under_way(at, starts, hold):
    event = news("truck_breakdown", at, starts=f"{MONDAY}T{starts}", truck="T1", minutes=120)
    assert holds(state_after(event)) == [hold]


def test_a_held_truck_can_only_wait():
    checker = Checker(state_after(news("truck_delay", "08:20", truck="T1", minutes=61)))
    assert "held by truck_delay" in checker.check(PLANNED).faults[0].message
    assert checker.check({T1: duty("drive F, load pine, drive M, wait x2, unload, drive B")}).faults == ()


def test_a_hold_on_the_drive_home_is_warned_of():
    (warning,) = warnings(news("truck_breakdown", "10:30", truck="T1", minutes=2000))
    assert "rest starts at Mon 20:00" in warning


@pytest.mark.parametrize(("at", "left"), [("07:00", 0), ("07:01", 30)])
def test_ceilings_never_fall_below_what_was_picked_up(at, left):
    demand = news("demand_change", at, mill="M", product="pine", change_t=-500)
    supply = news("supply_change", at, block="F", product="pine", change_t=-500)
    state = state_after(demand, supply)
    assert (mill_ceiling(state, PINE_AT_MILL), state.supply[PINE_AT_BLOCK]) == (left, 0)
    assert len(warnings(demand)) == len(warnings(supply)) == bool(left)


def test_a_new_demand_brings_its_penalty():
    state = state_after(news("demand_change", "07:00", mill="N", product="oak", change_t=10, penalty_per_t=7))
    assert Checker(state).check(PLANNED).figures.penalty == 700 + 70


def test_an_event_dated_before_the_last_keeps_its_window_but_not_the_past():
    state = state_after(
        news("time_passed", "09:00"), news("road_closure", "07:00", via="bridge", minutes=240)
    )
    assert state.now == 540
    assert open_hours(state) == [6, 7, 8, 11, 12, 13]


class TestAmendments:
    closure = news("road_closure", "07:00", via="bridge", minutes=180)

    def amended(self, kind, at, **fields):
        state = state_after(self.closure, news(kind, at, event="road_closure", **fields))
        return open_hours(state, hours=range(8, 14))

    def test_extend(self):
        assert self.amended("extend", "08:00", minutes=120) == [12, 13]

    def test_an_extension_spares_drives_made_before_it_was_known(self):
        assert {10, 11, 12} & set(self.amended("extend", "10:30", minutes=120)) == {10, 12}

    def test_end_early_now_or_at_a_given_time(self):
        assert self.amended("end", "08:00") == [8, 9, 10, 11, 12, 13]
        assert self.amended("end", "08:00", ends=f"{MONDAY}T08:30") == [9, 10, 11, 12, 13]

    def test_ending_before_the_start_withdraws(self):
        notice = news("site_closure", "06:00", starts=f"{MONDAY}T12:30", site="M", minutes=60)
        state = state_after(notice, news("end", "07:00", event=notice.id))
        assert (state.closed_sites, state.events) == ({}, {})

    def test_withdrawing_leaves_other_events_in_force(self):
        other = news("road_closure", "07:00", id="other", via="bridge", minutes=120)
        state = state_after(self.closure, other, news("withdraw", "07:00", event="road_closure"))
        assert open_hours(state) == [6, 9, 10, 11, 12, 13]

    def test_a_hold_is_extended_from_its_real_end(self):
        hold = news("truck_delay", "08:20", truck="T1", minutes=60)
        assert holds(state_after(hold, news("extend", "08:40", event=hold.id, minutes=30))) == [(9, 10.5)]

    @pytest.mark.parametrize(("minutes", "expected"), [(30, [(9, 10)]), (90, [])])
    def test_extending_a_delay_holds_only_a_truck_that_has_not_had_it(self, minutes, expected):
        delay = news("road_delay", "07:00", via="bridge", minutes=minutes, extra_minutes=60)
        assert holds(state_after(delay, news("extend", "08:20", event=delay.id, minutes=120))) == expected

    def test_a_drive_that_was_delayed_stays_legal_when_the_delay_is_withdrawn(self):
        delay = news("road_delay", "07:00", via="bridge", minutes=600, extra_minutes=60)
        slow = {T1: duty("drive F, load pine, drive M x2, unload, drive B")}
        state = after(state_after(delay), slow, news("withdraw", "08:20", event=delay.id))
        assert Checker(state, slow).check(slow).faults == ()
        assert drive_minutes(state, HAUL, 600) == 60

    def test_withdrawing_a_cut_that_hit_zero_gives_back_only_what_was_there(self):
        cut = news("supply_change", "06:00", block="F", product="pine", change_t=-500)
        more = news("supply_change", "06:00", id="more", block="F", product="pine", change_t=20)
        assert state_after(cut, more, news("withdraw", "06:30", event=cut.id)).supply[PINE_AT_BLOCK] == 110

    def test_loads_picked_up_for_a_withdrawn_order_may_still_be_delivered(self):
        order = news("demand_change", "06:00", mill="M", product="pine", change_t=50)
        state = state_after(order, news("withdraw", "08:00", event=order.id), demand={"tonnes": 0})
        assert (state.demand[PINE_AT_MILL].tonnes, mill_ceiling(state, PINE_AT_MILL)) == (0, 30)

    @pytest.mark.parametrize(
        ("amendment", "words"),
        [
            (news("withdraw", "08:00", event="road_closur"), 'Did you mean "road_closure"'),
            (news("end", "10:00", event="road_closure"), f"already ends at {MONDAY}T10:00"),
            (news("extend", "08:00", event="supply_change", minutes=5), "no end to move"),
        ],
    )
    def test_an_amendment_that_does_not_fit_is_refused(self, amendment, words):
        change = news("supply_change", "07:00", block="F", product="pine", change_t=1)
        with pytest.raises(InputError, match=words):
            state_after(self.closure, change, amendment)


class TestDetours:
    closure = news(
        "road_closure",
        "07:00",
        via="bridge",
        minutes=600,
        detours=[{"from": "F", "to": "M", "km": 80, "minutes": 60}],
    )

    @pytest.mark.parametrize(
        "amendment", [{"type": "withdraw"}, {"type": "end"}, {"type": "extend", "minutes": 5}], ids=str
    )
    def test_a_past_drive_keeps_its_kilometres(self, amendment):
        amended = state_after(
            self.closure, news(amendment["type"], "09:30", event="road_closure", **amendment)
        )
        hauls = [Checker(state).check(PLANNED).figures.haul for state in (state_after(), amended)]
        assert hauls[1] - hauls[0] == 2 * (80 - 50)

    def test_so_does_one_that_is_reported_afterwards(self):
        late = duty("drive F, load pine, drive M", hour=6.25)
        state = state_after(self.closure, news("end", "09:30", event="road_closure"), report("09:40", late))
        assert km_driven(state, "T1", late.moves[-1]) == 80

    def test_a_road_that_is_its_own_way_round_stays_open(self):
        same = news(
            "road_closure",
            "07:00",
            site="F",
            minutes=60,
            detours=[{"from": "B", "to": "F", "km": 10, "minutes": 60}],
        )
        assert {*state_after(same).closed_roads} & {("B", "F"), HAUL} == {HAUL}


class TestRows:
    hired = news("addition", "06:00", trucks=[situation().trucks["T1"].model_copy(update={"id": "T9"})])

    def test_withdrawing_a_change_gives_back_the_dated_rows(self):
        week = {
            "quotas": [{"mill": "M", "product": "pine", "day": TUESDAY, "max_t": 30}],
            "supply": [{"block": "F", "product": "pine", "tonnes": 90, "ready": TUESDAY}],
        }
        changes = [
            news("quota_change", "06:00", mill="M", product="pine", max_t=0),
            news("supply_change", "06:00", block="F", product="pine", change_t=30),
            self.hired,
        ]
        withdrawals = [news("withdraw", "06:00", event=change.id) for change in changes]
        changed, back, fresh = (state_after(*items, **week) for items in (changes, changes + withdrawals, ()))
        for name in ("quotas", "ready", "trucks"):
            assert getattr(changed, name) != getattr(back, name) == getattr(fresh, name)

    def test_an_addition_that_is_needed_cannot_be_withdrawn(self):
        withdrawal = news("withdraw", "06:00", event="addition")
        with pytest.raises(InputError, match="the plan of T9 depends on it"):
            after(state_after(self.hired), {("T9", 1): duty(ROUND_TRIP, day=1)}, withdrawal)
        with pytest.raises(InputError, match='"truck_off" builds on it'):
            state_after(self.hired, news("truck_off", "06:00", truck="T9", minutes=5), withdrawal)

    @pytest.mark.parametrize(
        "rows",
        [
            {"roads": [{"from": "M", "to": "F", "km": 1, "minutes": 1}]},
            {"sites": [{"id": "F", "kind": "base"}]},
            {"demand": [{"mill": "M", "product": "pine", "tonnes": 5, "penalty_per_t": 1}]},
        ],
    )
    def test_an_addition_replaces_no_row(self, rows):
        with pytest.raises(InputError, match="already has a"):
            state_after(news("addition", "06:00", **rows))


def report(at, driven):
    steps = to_plan({T1: driven}, situation().week).routes[0].model_dump()["steps"]
    return news("truck_report", at, truck="T1", day=MONDAY, steps=steps)


def test_a_notice_is_amended_like_an_event():
    notice = {"id": "off", "type": "truck_off", "truck": "T1", "starts": f"{TUESDAY}T06:00", "minutes": 60}
    longer = state_after(news("extend", "07:00", event="off", minutes=60), notices=[notice])
    assert [(off.start / 60, off.end / 60) for off in longer.trucks_off["T1"]] == [(30, 32)]
    assert after(longer, PLANNED, news("withdraw", "08:00", event="off")).trucks_off == {}


def test_a_hold_begins_when_a_reported_wait_ends():
    waiting = duty("drive F, wait x3")
    state = after(
        state_after(report("07:10", waiting)),
        {T1: waiting},
        news("truck_delay", "07:20", truck="T1", minutes=60),
    )
    assert holds(state) == [(10, 11)]


def test_a_load_on_board_counts_for_the_next_planned_unloading():
    assert dict(state_after(report("08:30", duty("drive F, load pine"))).committed) == {PINE_AT_MILL: 30}


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (news("truck_off", "07:00", truck="T1", minutes=600), "binds only routes that have not begun"),
        (news("quota_change", "09:30", mill="M", product="pine", max_t=0), "more than its new limit of 0 t"),
        (news("quota_change", "19:00", mill="M", product="pine", min_t=60, penalty_per_t=1), "which is over"),
        (news("addition", "07:00", sites=[{"id": "D", "kind": "base"}]), "No road leads both to and from D"),
        (report("21:00", duty("drive F")), "counts as stranded at F"),
        (report("09:30", duty("drive F, load pine, load pine")), "does not fit the load step"),
    ],
    ids=lambda value: getattr(value, "type", ""),
)
def test_an_event_that_does_less_than_it_seems_to_is_warned_of(item, words):
    (warning,) = warnings(item)
    assert words in warning
