import hashlib
import json
from collections import Counter
from statistics import fmean, stdev

import pytest

from ltrsp_ops.domain.plan import Plan
from ltrsp_ops.domain.timetable import to_timetable
from ltrsp_ops.domain.week import Week
from ltrsp_ops.errors import InputError
from ltrsp_ops.readers.event_reader import EventDraft
from ltrsp_ops.settings.events import EventLaws, EventMix
from ltrsp_ops.synthetic.documents import to_document
from ltrsp_ops.synthetic.events import generate_events, with_all_types
from ltrsp_ops.synthetic.weeks import generate_week

WEEK = generate_week("sample")
NO_TYPES = dict.fromkeys(EventMix.model_fields, 0)


def only(kind, **laws):
    return EventLaws(mix=EventMix(**NO_TYPES | {kind: 1}), **laws)


def many(kind, count=1000):
    return generate_events(WEEK, count=count, laws=only(kind))


def test_the_seed_decides_the_events():
    events = generate_events(WEEK, seed=4, count=10)
    assert events == generate_events(WEEK, seed=4, count=10)
    assert [event.at for event in events] != [event.at for event in generate_events(WEEK, seed=5, count=10)]
    assert [event.at for event in events] == sorted(event.at for event in events)
    assert [event.id for event in events] == sorted({event.id for event in events})


@pytest.mark.parametrize("hours", [("04:00", "20:30"), ("19:00", "05:00"), ("22:00", "10:00")])
def test_all_types_pass_the_event_reader(hours):
    week = WEEK.model_copy(update=dict(zip(("day_start", "day_end"), hours, strict=True)))
    events = generate_events(week, count=120, laws=with_all_types())
    assert {event.type for event in events} == set(NO_TYPES) - {
        "truck_report",
        "assignment",
    }  # which need a plan
    assert {bool(event.detours) for event in events if event.type == "road_closure"} == {True, False}
    for event in events:
        assert EventDraft(to_document(event), source="test").resolve(week, lambda _: None) == event


def test_arrivals_are_poisson_and_even_over_the_busy_hours():
    weeks = [generate_events(WEEK, seed=seed) for seed in range(200)]
    counts = [len(events) for events in weeks]
    assert fmean(counts) == pytest.approx(10, abs=0.7)
    assert stdev(counts) ** 2 == pytest.approx(10, abs=3)
    hours = Counter(int(event.at[11:13]) for events in weeks for event in events)
    assert sorted(hours) == list(range(6, 18))
    assert max(hours.values()) < 1.5 * min(hours.values())


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("road_closure", 1440, 4320), ("truck_breakdown", 240, 720)]
)
def test_durations_are_uniform(kind, low, high):
    minutes = [event.minutes for event in many(kind, 400)]
    assert low <= min(minutes) < 1.1 * low
    assert 0.95 * high < max(minutes) <= high
    assert fmean(minutes) == pytest.approx((low + high) / 2, rel=0.05)


def test_delays_are_exponential():
    minutes = [event.extra_minutes for event in many("road_delay")]
    assert fmean(minutes) == pytest.approx(10 / 0.15, rel=0.1)
    assert stdev(minutes) == pytest.approx(10 / 0.15, rel=0.15)


def test_demand_varies_by_a_tenth():
    orders = {(row.mill, row.product): row.tonnes for row in WEEK.demand}
    shares = [event.change_t / orders[event.mill, event.product] for event in many("demand_change")]
    assert fmean(shares) == pytest.approx(0, abs=0.01)
    assert stdev(shares) == pytest.approx(0.1, rel=0.1)


def test_closures_spread_to_adjacent_roads():
    week = WEEK.model_copy(update={"days": WEEK.days[:1]})

    def adjacent_share(spread):
        laws = only("road_closure", closure_spread=spread)
        pairs = (generate_events(week, seed=seed, count=2, laws=laws) for seed in range(1200))
        return fmean(bool(set(first.road) & set(second.road)) for first, second in pairs)

    # Of the 31 other haul roads, 10 share a block or a mill with the first.
    assert adjacent_share(1) == pytest.approx(10 / 31, abs=0.035)
    assert adjacent_share(1.5) == pytest.approx(15 / 36, abs=0.035)


def test_under_stress_each_road_and_truck_fails_at_its_own_rate():
    laws = EventLaws(stress=True, closure_spread=1)
    kinds = Counter(
        event.type for seed in range(80) for event in generate_events(WEEK, seed=seed, count=0, laws=laws)
    )
    assert kinds["road_closure"] / (80 * 5 * 32) == pytest.approx(0.08, rel=0.15)
    assert kinds["truck_breakdown"] / (80 * 5 * 10) == pytest.approx(0.05, rel=0.2)


def test_events_aim_at_what_the_plan_uses(tiny):
    week = Week.model_validate_json((tiny / "week.json").read_text())
    timetable = to_timetable(Plan.model_validate_json((tiny / "plan.json").read_text()), week)
    last = max(timetable, key=lambda key: timetable[key].moves[-1].end)
    driven = {frozenset((move.origin, move.to)) for move in timetable[last].moves}
    early = {"latest": "07:00"}
    closures = generate_events(week, {last: timetable[last]}, count=20, laws=only("road_closure", **early))
    holds = generate_events(week, {last: timetable[last]}, count=20, laws=only("truck_delay", **early))
    assert {frozenset(event.road) for event in closures} <= driven
    assert {event.truck for event in holds} == {last[0]}


def test_a_type_with_nothing_to_strike_gives_way():
    no_supply = WEEK.model_copy(update={"supply": ()})
    assert "supply_change" not in {event.type for event in generate_events(no_supply, count=60)}
    with pytest.raises(InputError, match=r"events\.mix"):
        generate_events(no_supply, count=1, laws=only("supply_change"))


@pytest.mark.parametrize(
    ("size", "week_digest", "events_digest"),
    [("tiny", "8ed9881ca768", "e8318e4235bc"), ("W3", "aaa3ce48a0b1", "37cebb3f44c0")],
)
def test_a_seed_gives_the_same_files_in_every_release(size, week_digest, events_digest):
    def digest(document):
        return hashlib.sha256(json.dumps(document).encode()).hexdigest()[:12]

    week = generate_week(size, 2, fractional_payloads=size == "tiny")
    events = generate_events(week, seed=3, count=40, laws=EventLaws(stress=True))
    assert digest(to_document(week)) == week_digest
    assert digest([to_document(event) for event in events]) == events_digest


def test_a_report_is_the_plan_driven_late(tiny):
    week = Week.model_validate_json((tiny / "week.json").read_text())
    plan = Plan.model_validate_json((tiny / "plan.json").read_text())
    routes = {(route.truck, route.day): route.steps for route in plan.routes}
    laws = only("truck_report", earliest="09:00", latest="09:30")
    reports = generate_events(week, to_timetable(plan, week), count=20, laws=laws)
    assert any(report.steps for report in reports)
    for report in reports:
        assert EventDraft(to_document(report), source="test").resolve(week, lambda _: None) == report
        if report.steps:
            first, planned = report.steps[0], routes[report.truck, report.day][0]
            assert (first.origin, first.to) == (planned.origin, planned.to)
            assert planned.start < first.start <= report.steps[-1].start < report.at
