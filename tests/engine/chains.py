"""Seeded problems for the engines: a weekly plan, a repair, and chains of recoveries."""

import os
import random
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pytest

from ltrsp_ops.domain.amending import apply_news
from ltrsp_ops.domain.impact import departures, undisturbed
from ltrsp_ops.domain.timetable import Duty
from ltrsp_ops.domain.truck_reports import settled_part, with_reports
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.errors import NoPlanError, SolverError
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.rules.drivers import Progress, follow
from ltrsp_ops.search.front import Front, plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from tests.engine.random_news import random_news
from tests.engine.random_weeks import random_week

ARCS = EngineSettings(engine="arcs", threads=1)
ROUTES = EngineSettings(engine="routes", threads=1)
AMPLE_WORK = 60
MEASURES = ("changes", "drivers")
_FIRST_SEED, _LAST_SEED = map(int, os.environ.get("LTRSP_SEEDS", "0-15").split("-"))
SEEDS = range(_FIRST_SEED, _LAST_SEED + 1)


class Case(NamedTuple):
    problem: Problem
    news: list  # since the reference was accepted
    exact: Front | None  # by the arcs engine; none if the pins allow no plan


def work(seconds=AMPLE_WORK):
    return Budget(seconds, Clock(counting=True))


def exact_front(problem, settings):
    try:
        return search_front(problem, named_strategy("exhaustive"), settings, work())
    except NoPlanError:
        return None


def oracle_front(problem):
    """Gurobi is ten times as quick here, but its free licence holds only the smaller models."""
    with suppress(SolverError):
        front = exact_front(problem, replace(ARCS, solver="gurobi"))
        if front is None or not front.failure:
            return front
    return exact_front(problem, ARCS)


def seeded_week(seed, draw=random_week, **sizes):
    """A generator, the first week it draws whose best plan has two routes or more, and that plan."""
    rng = random.Random(seed)
    while True:
        situation = undisturbed(draw(rng, **sizes))
        best = plan_week(Problem(situation), ARCS, work())
        if len(best.timetable) >= 2:
            return rng, situation, best


def recoveries(rng, situation, reference, count, *, all_answered=False, measures=MEASURES):
    """A chain in which a random option of each front becomes the next reference."""
    for step in range(count):
        progress, news = Progress(reference), []
        for number in range(1 if all_answered else rng.choice([1, 1, 2, 3])):
            item = random_news(
                rng, situation, progress.followed, f"e{step}.{number}", amendments=not all_answered
            )
            situation, progress = follow(situation, progress, situation.calendar.minute(item.at))
            situation = apply_news(situation, item, progress.followed, reference)
            progress = progress.with_reports(situation)
            news.append(item)
        problem = Problem(
            situation,
            with_reports(situation, reference),
            settled_part(situation, progress.followed),
            allow_overtime=rng.random() < 0.25,
            by=rng.choice(measures),
        )
        if rng.random() < 0.3:
            pinned = _with_pins(rng, problem)
            yield Case(pinned, news, oracle_front(pinned))
        case = Case(problem, news, oracle_front(problem))
        yield case
        reference = rng.choice(case.exact.points).timetable
        situation = replace(situation, due_out=departures(reference))


def repair(rng, situation, timetable):
    """The timetable spoilt in the ways that a plan kept by hand is."""
    spoilt = dict(timetable)
    for _ in range(rng.randint(1, 3)):
        truck, day = key = rng.choice(sorted(spoilt))
        moves, slot = spoilt[key].moves, situation.calendar.slot
        place, late = rng.randrange(len(moves)), rng.choice([-slot, 7, slot, 3 * slot])
        delayed = tuple(move._replace(start=move.start + late, end=move.end + late) for move in moves)
        wrong = moves[place]._replace(
            **rng.choice([{"product": "oak"}, {"to": rng.choice(sorted(situation.sites))}])
        )
        spoilt |= rng.choice(
            [
                {key: Duty(delayed)},
                {key: Duty(moves[:place] + delayed[place:])},
                {key: Duty(moves[: place + 1], stranded=True)},
                {key: Duty((*moves[:place], wrong, *moves[place + 1 :]))},
                {(rng.choice(sorted(situation.trucks.keys() - {truck})), day): Duty(moves)},
            ]
        )
    problem = Problem(situation, spoilt)
    problem = _with_pins(rng, problem) if rng.random() < 0.3 else problem
    return Case(problem, [], oracle_front(problem))


def assert_legal(problem, point):
    """The plan passes the checker, keeps its pins, and has the figures that the engine claims."""
    verdict = Checker(problem.situation, problem.reference, problem.past).check(point.timetable)
    figures = verdict.figures
    assert not verdict.faults, [str(fault) for fault in verdict.faults]
    assert point.total == pytest.approx(figures.total, abs=0.006)
    assert point.changes == figures.changes or not problem.reference
    assert point.distance == (verdict.drivers if problem.by == "drivers" else point.changes)
    overtime = 0 if problem.allow_overtime else figures.overtime_minutes
    assert point.trouble == (figures.stranded, overtime, figures.idle_calls)
    for key in problem.pinned:
        assert point.timetable.get(key, Duty(())).moves == problem.reference.get(key, Duty(())).moves


def assert_exact(case, front):
    """`front` is proven, and the same as the oracle's."""
    if case.exact is None:
        assert front is None
        assert _breaks_rules_even_if_the_others_stop(case.problem)
        return
    assert front is not None
    assert_sound(case, front)
    assert front.k_min_proven
    assert [(p.distance, p.changes) for p in front.points] == [
        (p.distance, p.changes) for p in case.exact.points
    ]
    for point, exact in zip(front.points, case.exact.points, strict=True):
        assert point.cost == pytest.approx(exact.cost, abs=0.011)
        assert point.bound == pytest.approx(exact.cost, abs=0.022)


def assert_sound(case, front):
    """Whatever the budget: the options are legal, none beats the oracle, and all that is claimed is true."""
    exact = case.exact.points
    for point in front.points:
        assert_legal(case.problem, point)
        assert point.trouble >= exact[0].trouble
    if front.k_min_proven:
        assert (front.points[0].trouble, front.points[0].distance) == (exact[0].trouble, exact[0].distance)
    assert front.lower_bound <= exact[-1].cost + 0.011
    for point in front.points:
        best = min((p.cost for p in exact if p.distance <= point.distance), default=float("inf"))
        assert point.bound <= best + 0.011
        assert (
            point.cost >= best - 0.011
            or point.trouble > exact[0].trouble
            or point.distance > case.exact.k_max
        )


def _with_pins(rng, problem):
    situation = problem.situation
    truck_days = [
        (truck, day) for truck in sorted(situation.trucks) for day in range(len(situation.week.days))
    ]
    return replace(problem, pinned=frozenset(rng.sample(truck_days, rng.randint(1, 2))))


def _breaks_rules_even_if_the_others_stop(problem):
    def stopped(duty):
        return Duty(duty.moves, problem.situation.sites[duty.moves[-1].to].kind != "base")

    timetable = {key: stopped(duty) for key, duty in problem.past.items() if key not in problem.pinned}
    timetable |= {key: duty for key, duty in problem.reference.items() if key in problem.pinned}
    return bool(Checker(problem.situation, problem.reference, problem.past).check(timetable).faults)
