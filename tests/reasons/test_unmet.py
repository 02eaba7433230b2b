"""Each case puts one obstacle between a single truck and a single order."""

import random

import pytest

from ltrsp_ops.domain import events
from ltrsp_ops.domain.impact import advance, apply_event, undisturbed
from ltrsp_ops.domain.week import Contractor, Detour, Quota, Supply, Week
from ltrsp_ops.reasons import effort
from ltrsp_ops.reasons.extra_load import Need, Plan
from ltrsp_ops.reasons.unmet import CAUSES, explain_unmet
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.views.explanations import obstacle_in_words
from ltrsp_ops.views.text import Wording
from tests.views.cases import rerouted

ALL_DAY = {"id": "e", "at": "2027-01-11T05:00", "minutes": 1440}
CLOSED_ROAD = events.RoadClosure(**ALL_DAY, road=("F", "M"))
BROKEN_LOADER = events.LoaderBreakdown(**ALL_DAY, site="M")
NEAR = [("B", "F", 60), ("F", "M", 60), ("M", "B", 60)]


def week(
    demand=30, penalty=100, supply=(("F", 300),), roads=NEAR, trucks=("T",), closes=None, more=None, **truck
):
    site = {"loaders": 1, "service_minutes": 60}
    rates = {"cost_per_hour": 100, "loaded_per_km": 0, "empty_per_km": 0}
    return Week(
        id="w",
        timezone="UTC",
        days=["2027-01-11"],
        day_start="06:00",
        day_end="18:00",
        slot_minutes=60,
        sites=[
            {"id": "B", "kind": "base"},
            {"id": "F", "kind": "block", "closes": closes, **site},
            {"id": "G", "kind": "block", **site},
            {"id": "M", "kind": "mill", **site},
        ],
        roads=[{"from": a, "to": b, "km": 50, "minutes": minutes} for a, b, minutes in roads],
        trucks=[
            {"id": name, "bases": ["B"], "payload_t": 30, "max_loads": 5, **rates, **truck} for name in trucks
        ],
        supply=[{"block": block, "product": "pine", "tonnes": tonnes} for block, tonnes in supply],
        demand=[{"mill": "M", "product": "pine", "tonnes": demand, "penalty_per_t": penalty}],
    ).model_copy(update=more)


def explain(week, *news, routes=None, pinned=()):
    situation, timetable = undisturbed(week), rerouted({}, routes or {}, week)
    for event in news:
        situation = apply_event(situation, event, timetable)
    return [
        (obstacle.tonnes, CAUSES[obstacle.finding], obstacle_in_words(Wording(situation), obstacle))
        for obstacle in explain_unmet(situation, timetable, pinned=pinned)
    ]


@pytest.mark.parametrize(
    ("week", "news", "cause", "words"),
    [
        (week(), [], "changes", "T could add a load from F on Mon"),
        (week(penalty=10), [], "cost", "for 500, more than the penalty saved"),
        (week(payload_t=31), [], "load size", "the smallest load, 31 t"),
        (week(supply=[("F", 29)]), [], "supply", "no block has a full load of pine left"),
        (
            week(supply=[("F", 0), ("G", 90)], roads=[*NEAR, ("B", "G", 400), ("G", "M", 400)]),
            [],
            "supply",
            "from F on Mon if it had pine left",
        ),
        (week(supply=[("G", 90)]), [], "road", "no road leads there"),
        (week(), [CLOSED_ROAD], "road", "but for closed or slow roads"),
        (week(), [BROKEN_LOADER], "loader", "if a loader were free"),
        (week(self_loading=True), [BROKEN_LOADER], "changes", "T could add"),
        (week(), [events.SiteClosure(**ALL_DAY, site="F")], "closure", "but for a closed site"),
        (
            week(),
            [events.TruckHold(**ALL_DAY, type="truck_delay", truck="T")],
            "hours",
            "if it were not held",
        ),
        (week(shift_minutes=299), [], "hours", "within its hours"),
        (
            week(shift_minutes=300),
            [CLOSED_ROAD.model_copy(update={"minutes": 600})],
            "changes",
            "T could add",
        ),
        (week(), [CLOSED_ROAD, BROKEN_LOADER], "several", "only if several"),
    ],
)
def test_the_obstacle_is_named(week, news, cause, words):
    ((tonnes, named, detail),) = explain(week, *news)
    assert (tonnes, named) == (30, cause)
    assert words in detail


def test_a_shortfall_is_split_between_what_fits_and_what_does_not():
    assert [row[:2] for row in explain(week(demand=130, max_loads=5))] == [(60, "changes"), (70, "hours")]
    assert [row[:2] for row in explain(week(demand=70))] == [(60, "changes"), (10, "load size")]


def test_no_remainder_is_blamed_on_load_size_when_other_trucks_would_leave_none():
    mixed = week(demand=95, trucks="TUV")
    trucks = [t.model_copy(update={"payload_t": p}) for t, p in zip(mixed.trucks, (40, 30, 35), strict=True)]
    assert [row[:2] for row in explain(mixed.model_copy(update={"trucks": trucks}))] == [(95, "changes")]


def test_another_truck_at_the_only_loader_is_an_obstacle():
    busy = {
        ("U", 0): "at B 06:00; drive F 07:00; load pine 08:00; drive M 09:00; unload 10:00; drive B 11:00"
    }
    crowded = week(demand=60, trucks=("T", "U"), closes="08:00")
    assert explain(crowded, routes=busy) == [
        (30, "loader", "T could add a load from F on Mon if a loader were free")
    ]


TWO_DAYS = {"days": ("2027-01-11", "2027-01-12")}
TUESDAY_OFF = events.TruckOff(**ALL_DAY, truck="T", starts="2027-01-12T00:00")
LATE_WOOD = {"supply": (Supply(block="F", product="pine", tonnes=90, ready="2027-01-12"),)}
PROMISE = Contractor(id="C", min_loads=1, penalty_per_load=600)
DETOUR = CLOSED_ROAD.model_copy(update={"detours": (Detour(origin="F", to="M", km=90, minutes=120),)})


def quota(**fields):
    return {"quotas": (Quota(mill="M", product="pine", **fields),)}


def findings(week, *news, routes=None, daily=False):
    situation, timetable = undisturbed(week), rerouted({}, routes or {}, week)
    for event in news:
        situation = apply_event(situation, event, timetable)
    return explain_unmet(situation, timetable, daily=daily)


@pytest.mark.parametrize(
    ("week", "news", "finding"),
    [
        (week(more=quota(max_t=29)), [], "quotas"),
        (week(more=quota(max_t=30)), [], "fits"),
        (week(more=TWO_DAYS | LATE_WOOD), [TUESDAY_OFF], "days_off"),
        (week(more=TWO_DAYS | LATE_WOOD | quota(day="2027-01-12", max_t=0)), [], "quotas"),
        (week(more=TWO_DAYS | LATE_WOOD | quota(day="2027-01-12", max_t=0)), [TUESDAY_OFF], "not_ready"),
        (week(blocks=["G"]), [], "truck_limits"),
        (week(products=["oak"]), [], "no_truck"),
        (week(mills=[]), [], "no_truck"),
        (week(drive_minutes=179), [], "hours_of_service"),
        (week(drive_minutes=180, week_minutes=300), [], "fits"),
        (week(week_minutes=299), [], "hours_of_service"),
        (week(drive_minutes=180), [DETOUR], "roads"),
        (week(drive_minutes=240), [DETOUR], "fits"),
        (week(pace=1.01, shift_minutes=479), [], "no_time"),
        (week(earliest_start="14:00"), [], "starting_hours"),
        (week(), [events.Refusal(**ALL_DAY, truck="T", site="M")], "refusals"),
        (week(), [events.SiteClosure(id="e", at="2027-01-11T12:30", minutes=5, site="G")], "callout"),
        (week(penalty=1, contractor="C", more={"contractors": [PROMISE]}), [], "fits"),
        (week(day_cost=2500), [], "too_dear"),
        (week(shift_minutes=180, more=TWO_DAYS), [], "no_time"),
        (week(shift_minutes=180, more=TWO_DAYS, park_loaded=True), [], "fits"),
    ],
)
def test_each_rule_of_a_real_haul_is_named(week, news, finding):
    (obstacle,) = findings(week, *news)
    assert (obstacle.tonnes, obstacle.finding) == (30, finding)
    assert obstacle_in_words(Wording(undisturbed(week)), obstacle)


def test_a_day_under_its_least_is_explained_apart_from_the_week():
    tuesday = {
        ("T", 1): "at B 06:00; drive F 07:00; load pine 08:00; drive M 09:00; unload 10:00; drive B 11:00"
    }
    short = week(demand=60, penalty=1, more=TWO_DAYS | LATE_WOOD | quota(min_t=30, penalty_per_t=50))
    found = [(each.day, each.tonnes, each.finding) for each in findings(short, routes=tuesday, daily=True)]
    assert found == [(None, 30, "too_dear"), (0, 30, "not_ready")]


@pytest.mark.parametrize("seed", range(24))
def test_every_load_that_is_said_to_fit_passes_the_checker_at_the_cost_given(seed):
    rng = random.Random(seed)
    limits = {
        "park_loaded": rng.random() < 0.6,
        "shift_minutes": rng.choice([180, 240, 420, 720]),
        "rest_minutes": rng.choice([480, 1200]),
        "drive_minutes": rng.choice([None, 180, 300]),
        "week_minutes": rng.choice([None, 700]),
        "day_cost": rng.choice([0, 70]),
        "earliest_start": rng.choice([None, "07:30"]),
        "latest_start": rng.choice([None, "09:00"]),
    }
    days = {"days": (*TWO_DAYS["days"], "2027-01-13")} | quota(max_t=rng.choice([30, 90]))
    sites = [
        site.model_copy(update={"loader_day_cost": 90 * (site.kind == "block")}) for site in week().sites
    ]
    more = days | {"sites": sites} | rng.choice([{}, LATE_WOOD])
    state = undisturbed(week(300, 1000, trucks="TUV", more=more, **limits))
    spell = ALL_DAY | {"starts": f"2027-01-11T{rng.randint(6, 14):02}:10", "minutes": rng.randint(30, 1500)}
    news = events.TruckOff(**spell, truck="U"), events.TruckHold(**spell, type="truck_delay", truck="T")
    news += (events.Refusal(**spell, truck="V", site="M"),)
    for event in rng.sample([*news, *(each.model_copy(update=spell) for each in (DETOUR, BROKEN_LOADER))], 2):
        state = apply_event(state, event, {})
    plan, need, haul, checker = Plan.of(state, {}, frozenset()), Need(("M", "pine")), 0, Checker(state)
    while fitting := [extra for each in plan.candidates(need, 30) if (extra := plan.fit(each, need.stock))]:
        for extra in fitting:
            verdict = checker.check(plan.free.timetable | extra.duties)
            assert (verdict.faults, verdict.figures.idle_calls, verdict.figures.overtime_minutes) == (
                (),
                0,
                0,
            )
            assert verdict.figures.haul == pytest.approx(haul + plan.added_cost(extra))
        extra = rng.choice(fitting)
        haul += plan.added_cost(extra)
        plan = plan.changed_to(plan.free.timetable | extra.duties)
        if len(plan.free.timetable) == seed % 4:  # the rest is fitted into routes under way
            state = advance(state, rng.randint(400, 700), plan.free.timetable)
            checker = Checker(state, plan.free.timetable)
            plan = Plan.of(state, plan.free.timetable, frozenset())
    obstacles = explain_unmet(state, plan.free.timetable)
    assert [each.tonnes for each in obstacles] == [checker.check(plan.free.timetable).figures.unmet_t]
    assert obstacles[0].finding != "fits"


def test_a_pin_is_an_obstacle():
    assert [row[1] for row in explain(week(), pinned=[("T", 0)])] == ["pin"]


def test_a_share_of_the_effort_examines_less():
    state = undisturbed(week(demand=180, trucks="TUV"))
    whole, part = (explain_unmet(state, {}, effort=share)[-1].finding for share in (1, 2000 / effort.WHOLE))
    assert whole != part == "unexamined"


def test_a_search_that_is_cut_short_claims_nothing_of_the_rest(monkeypatch):
    monkeypatch.setattr(effort, "WHOLE", 2000)
    fits, rest = findings(week(demand=180, trucks="TUV"))
    assert (fits.finding, rest.finding, fits.tonnes + rest.tonnes) == ("fits", "unexamined", 180)
    assert obstacle_in_words(Wording(undisturbed(week())), rest)
