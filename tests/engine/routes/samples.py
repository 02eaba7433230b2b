"""Seeded problems that several modules' tests share, each made once."""

import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ltrsp_ops.domain.amending import apply_news
from ltrsp_ops.domain.events import TruckHold
from ltrsp_ops.domain.impact import apply_event, undisturbed
from ltrsp_ops.engine.archive import Archive
from ltrsp_ops.engine.experience import Experience
from ltrsp_ops.engine.problem import Problem, recovery_problem
from ltrsp_ops.engine.routes.first_plan import first_plan, own_trouble
from ltrsp_ops.engine.routes.kernels import layout
from ltrsp_ops.engine.routes.model.instance import Instance
from ltrsp_ops.engine.routes.relaxations.pricer import Pricer
from ltrsp_ops.engine.routes.relaxations.splits import PseudoCosts
from ltrsp_ops.engine.routes.target import Target
from ltrsp_ops.engine.routes.worker import Shared
from ltrsp_ops.search.front import plan_week, search_front
from ltrsp_ops.search.strategies import named_strategy
from ltrsp_ops.synthetic.events import generate_events, with_all_types
from ltrsp_ops.synthetic.weeks import generate_week
from tests.engine.chains import MEASURES, ROUTES, SEEDS, assert_legal, oracle_front, work
from tests.engine.random_news import random_news
from tests.engine.random_weeks import random_week
from tests.engine.routes.plain import as_paths, every_route

each_seed = pytest.mark.parametrize("seed", SEEDS)
# The seeds take turns to insist on a rule that chance would seldom bring.
WANTED = (
    lambda net: True,
    lambda net: net.shifts["assignments"].any(),
    lambda net: (net.shifts["calendar"] != net.shifts["day"]).any(),  # a refusal
    lambda net: (net.shifts["promise_row"] != layout.NOWHERE).any(),
    lambda net: (net.loader_day_row != layout.NOWHERE).any(),
)


def seeded_instance(seed):
    """A recovery and its first plan, by drivers for an odd seed."""
    rng = random.Random(seed)
    while True:
        situation = undisturbed(random_week(rng, most_slots=9))
        reference = plan_week(Problem(situation), ROUTES, work(0.02)).timetable
        for _ in range(10 if len(reference) >= 2 else 0):
            after = apply_news(situation, random_news(rng, situation, reference, "event"), reference)
            instance = Instance(recovery_problem(after, reference, by=MEASURES[seed % 2]))
            if len(instance.every_shift) and WANTED[seed % len(WANTED)](instance.net):
                pricer = Pricer(instance)
                if plan := first_plan(instance, pricer, own_trouble(instance, pricer)):
                    instance.note_standing(plan.paths)
                    return instance, plan


@cache
def listed(seed):
    instance, plan = seeded_instance(seed)
    return instance, plan, [as_paths(instance, list(every_route(instance, n))) for n in instance.every_shift]


def some_routes(seed, each):
    """Drawn with no regard for stocks, loaders or rest."""
    drawn = [np.random.default_rng(seed).permutation(paths)[:each] for paths in listed(seed)[2]]
    return np.repeat(listed(seed)[0].every_shift, list(map(len, drawn))), np.concatenate(drawn)


@cache
def best_front(seed):
    return oracle_front(listed(seed)[0].problem)


def assert_true(instance, plan):
    recounted = instance.plan(plan.paths)
    assert (recounted.distance, recounted.changes, recounted.trouble) == (
        plan.distance,
        plan.changes,
        plan.trouble,
    )
    assert_legal(instance.problem, replace(plan, timetable=plan.timetable()))


def target_of(instance, plan, settings=ROUTES):
    """What threads share, and the target of the least cost, with only that plan known."""
    archive, caps = Archive(), (*[math.inf] * layout.STRANDED, *plan.figures[layout.STRANDED :])
    archive.offer(plan)
    return Shared(instance, archive, settings), Target(
        instance, archive, caps, PseudoCosts(), math.inf, 0.0, list
    )


@cache
def company():
    """Long hauls, small stocks and two payloads."""
    situation = undisturbed(generate_week("company-12", 1))
    return situation, plan_week(Problem(situation), ROUTES, work(2))


@cache
def busy(rules):
    situation = undisturbed(generate_week("busy-12", 5, rules=rules))
    return situation, plan_week(Problem(situation), ROUTES, work(0.5)).timetable


def recovery(seed, by, rules=True):
    situation, plan = busy(rules)
    [event] = generate_events(situation.week, plan, seed=seed, count=1, laws=with_all_types())
    return recovery_problem(apply_event(situation, event, plan), plan, by=by)


def searched(problem, seconds=0.3, **experience):
    settings = replace(ROUTES, experience=Experience(**experience))
    return search_front(problem, named_strategy("gap"), settings, work(seconds))


def a_breakdown(by):
    """It takes a busy truck out for most of a day."""
    situation, plan = busy(rules=True)
    truck, at = min(truck for truck, day in plan if day == 1), f"{situation.week.days[1]}T09:10"
    event = TruckHold(id="e", type="truck_breakdown", at=at, truck=truck, minutes=600)
    return recovery_problem(apply_event(situation, event, plan), plan, by=by)
