"""The law, starting hours, callout, the dispatcher's orders, loader days and promised loads.

Where the engines' helpers state the same rule, they are held to the checker's answer.
"""

from importlib.resources import files

import pytest

from ltrsp_ops.domain import timing
from ltrsp_ops.domain.assignments import unkept
from ltrsp_ops.domain.cautions import missing_roads
from ltrsp_ops.domain.law import law_of_zone
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.views.law import law_lines
from tests.rules.building import MONDAY, ROUND_TRIP, TUESDAY, TWO_LOADS, after, duty, news, report, situation

T1, T2, T1_TUESDAY = ("T1", 0), ("T2", 0), ("T1", 1)
LONG_DAY = {"day_start": "02:00", "day_end": "23:00"}
PINE = {"truck": "T1", "day": MONDAY, "mill": "M", "product": "pine"}


def faults(state, timetable):
    return " ".join(map(str, Checker(state).check(timetable).faults))


def figures(state, timetable):
    verdict = Checker(state).check(timetable)
    assert not verdict.faults
    return verdict.figures


def first_legal_start(state, monday, day=1):
    """The first hour of the next day at which T1 may leave, by the checker. The helpers must agree."""
    hour = next(
        h for h in range(24) if not faults(state, {T1: monday, T1_TUESDAY: duty(ROUND_TRIP, h, day=day)})
    )
    assert timing.rested_at(state, "T1", timing.rest_starts(state, T1, monday)) == (day * 24 + hour) * 60
    return hour


class TestTheLaw:
    def test_every_zone_of_the_us_has_its_law_and_no_other_country_s_does(self):
        table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
        for country, _, zone, *_ in (line.split("\t") for line in table.splitlines() if line[0] != "#"):
            assert law_of_zone(zone) == ("us" if country == "US" else "canada"), zone
        assert law_of_zone("US/Eastern") == "us"

    def test_it_fills_in_only_what_is_left_out_and_is_named(self):
        state = situation(timezone="America/Boise", truck={"rest_minutes": 480})
        truck = state.trucks["T1"]
        assert (truck.rest_minutes, truck.drive_minutes, truck.week_minutes) == (480, 660, 3600)
        law, beyond = law_lines(state.week)
        assert law.startswith("Hours law: us, by the time zone America/Boise (14 h shift, 11 h driving")
        assert "allow more than that law" in beyond
        assert (
            situation(timezone="America/Boise", truck={"hours": "canada"}).trucks["T1"].drive_minutes == 780
        )

    @pytest.mark.parametrize(("shift", "longest"), [(None, 14), (780, 14), (660, 13), (900, 15)])
    def test_no_overtime_passes_its_shift_or_the_truck_s_longer_one(self, shift, longest):
        state = situation(**LONG_DAY, truck={"shift_minutes": shift})
        state = after(state, {T1: duty(ROUND_TRIP)}, news("time_passed", "06:30"))

        def lasting(hours):
            return {T1: duty(f"drive F, wait x{hours - 5}, load pine, drive M, unload, drive B")}

        assert not faults(state, lasting(longest))
        assert "rule 4" in faults(state, lasting(longest + 1))

    @pytest.mark.parametrize(("hours", "fault"), [(9, ""), (10, "no overtime may pass 660")])
    def test_no_overtime_passes_its_driving_time(self, hours, fault):
        state = situation(**LONG_DAY, truck={"hours": "us"}, road={"minutes": hours * 60})
        planned = {T1: duty(f"drive F, load pine, drive M x{hours}, unload, drive B")}
        found = faults(after(state, planned, news("time_passed", "06:30")), planned)
        assert fault in found if fault else not found


class TestRest:
    EVENING = duty(ROUND_TRIP, 15)

    @pytest.mark.parametrize(("saturday", "hour"), [("2027-03-06", 6), ("2027-03-13", 7), ("2027-11-06", 6)])
    def test_an_hour_that_the_clocks_skip_is_no_rest(self, saturday, hour):
        sunday = f"{saturday[:-2]}{int(saturday[-2:]) + 1:02}"
        assert first_legal_start(situation(**LONG_DAY, days=[saturday, sunday]), self.EVENING) == hour

    @pytest.mark.parametrize(
        ("at", "minutes", "longer", "hour"),
        [("19:30", 120, 0, 8), ("19:30", 120, 60, 9), ("19:30", 480, 0, 11), ("20:00", 120, 0, 6)],
    )
    def test_after_a_hold_on_the_drive_home_it_starts_late(self, at, minutes, longer, hour):
        items = [news("truck_breakdown", at, truck="T1", minutes=minutes)]
        items += [news("extend", "21:00", event="truck_breakdown", minutes=longer)] if longer else []
        state = after(situation(**LONG_DAY), {T1: self.EVENING}, *items)
        assert first_legal_start(state, self.EVENING) == hour

    @pytest.mark.parametrize(("roads", "hour"), [({"site": "G"}, 9), ({"road": ["G", "B"]}, 2)])
    def test_a_truck_is_not_fetched_through_closed_roads(self, roads, hour):
        monday = duty("drive G", 15, stranded=True)
        state = after(
            situation(**LONG_DAY), {T1: monday}, news("road_closure", "15:30", minutes=450, **roads)
        )
        assert first_legal_start(state, monday) == hour


@pytest.mark.parametrize(
    ("truck", "items", "hours"),
    [
        ({"earliest_start": "07:30", "latest_start": "09:30"}, [], [8, 9]),
        ({"earliest_start": "03:00", "latest_start": "20:00"}, [], range(6, 14)),
        ({"latest_start": "07:00"}, [report("08:00", None)], range(8, 14)),
        ({}, [news("time_passed", "06:00")], range(7, 14)),
        ({}, [news("time_passed", "06:10")], range(8, 14)),
        ({}, [news("time_passed", "07:50")], range(8, 14)),
    ],
)
def test_a_truck_planned_for_eight_leaves_in_its_starting_hours_and_with_notice(truck, items, hours):
    state = after(situation(truck=truck), {T1: duty(ROUND_TRIP, 8)}, *items)
    coming = [hour for hour in range(14) if hour * 60 >= state.now]
    earliest, latest = timing.leaving_window(state, T1)
    assert [hour for hour in coming if not faults(state, {T1: duty(ROUND_TRIP, hour)})] == list(hours)
    assert [hour for hour in coming if earliest <= hour * 60 <= latest] == list(hours)


def test_a_driver_who_was_not_due_out_needs_the_whole_notice():
    state = after(situation(), {T1: duty(ROUND_TRIP, 8)}, news("time_passed", "07:50"))
    assert "10 minutes' notice, short of callout_minutes 60" in faults(state, {T2: duty(ROUND_TRIP, 8)})


PARKED = {
    T1: duty("drive F, load pine, drive B"),
    T1_TUESDAY: duty("drive M, unload, drive B", day=1, cargo="pine"),
}


class TestParking:
    @pytest.mark.parametrize(
        ("allowed", "at", "idle_calls"), [(None, "06:30", 1), (True, "06:30", 0), (None, "08:30", 0)]
    )
    def test_a_caught_truck_may_as_a_last_resort(self, allowed, at, idle_calls):
        state = after(situation(truck={"park_loaded": allowed}), PARKED, news("time_passed", at))
        assert figures(state, PARKED).idle_calls == idle_calls

    @pytest.mark.parametrize(("allowed", "at"), [(False, "06:30"), (None, "05:00")])
    def test_no_other_may(self, allowed, at):
        state = after(situation(truck={"park_loaded": allowed}), PARKED, news("time_passed", at))
        assert "needs park_loaded" in faults(state, PARKED)
        assert not timing.may_park(state, T1)


def test_a_refusal_binds_one_truck_at_one_site_until_it_is_withdrawn():
    plan = {T1: duty(ROUND_TRIP), T2: duty(ROUND_TRIP, 7)}
    state = after(situation(), plan, news("refusal", "05:00", truck="T1", site="F", minutes=600))
    assert [(fault.truck, fault.minute) for fault in Checker(state).check(plan).faults] == [("T1", 7 * 60)]
    assert not faults(after(state, plan, news("withdraw", "05:10", event="refusal")), plan)
    assert not faults(after(state, plan, news("end", "05:10", event="refusal", ends=f"{MONDAY}T07:00")), plan)


@pytest.mark.parametrize(
    ("at", "orders", "missed"),
    [
        ("05:00", [{}, {"from": "F"}], []),
        ("05:00", [{}, {"from": "F"}, {"from": "F"}], ["0"]),
        ("05:00", [{"from": "G"}], ["0"]),
        ("05:00", [{"day": TUESDAY}, {"truck": "T2"}], ["0", "1"]),
        ("09:30", [{}, {}], ["1"]),
    ],
)
def test_each_assignment_needs_a_coming_unloading_of_its_own(at, orders, missed):
    plan = {T1: duty(TWO_LOADS)}
    items = [news("assignment", at, id=str(n), **PINE | order) for n, order in enumerate(orders)]
    state = after(situation(), plan, *items)
    verdict = Checker(state).check(plan)
    assert (list(verdict.unkept), verdict.figures.idle_calls) == (missed, len(missed))
    assert [order.event for day in unkept(state, plan).values() for order in day] == missed
    withdrawn = after(state, plan, *(news("withdraw", at, event=name) for name in missed))
    assert figures(withdrawn, plan).idle_calls == 0


@pytest.mark.parametrize(("self_loading", "days"), [(False, 2), (True, 0)])
def test_a_loader_is_paid_once_for_each_day_that_it_is_needed(self_loading, days):
    plan = {T1: duty(ROUND_TRIP), T2: duty(ROUND_TRIP, 7), T1_TUESDAY: duty(ROUND_TRIP, day=1)}
    paid = figures(situation(block={"loader_day_cost": 400}, truck={"self_loading": self_loading}), plan)
    assert (paid.loader_days, paid.haul) == (days, figures(situation(), plan).haul + 400 * days)


@pytest.mark.parametrize(("promised", "penalty"), [(2, 0), (3, 0), (5, 140)])
def test_a_contractor_s_trucks_share_its_promise(promised, penalty):
    plan = {T1: duty(TWO_LOADS), T2: duty(ROUND_TRIP, 7)}
    rows = [{"id": "Birch", "min_loads": promised, "penalty_per_load": 70}]
    state = situation(truck={"contractor": "Birch"}, contractors=rows)
    assert figures(state, plan).penalty == figures(situation(), plan).penalty + penalty


def test_the_roads_that_a_stranded_truck_lacks_are_named():
    stranded = duty("drive F, load pine, drive M, drive N", stranded=True)
    state = after(situation(), {T1: stranded}, news("time_passed", "09:30"))
    assert missing_roads(state, T1, stranded) == [("N", "B")]
