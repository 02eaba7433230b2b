import math

import numpy as np
import pytest

from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.steering import AdaptiveRule, Choice, Outlook, Record
from ltrsp_ops.learning.steering_policy import EVERY_OPERATOR, FEATURES, LearnedSteering
from tests.learning.staircase import problem_of


def question(seed):
    rng, archive = np.random.default_rng(seed), Archive()
    archive.offer(Solution(2, 9, 1000, Trouble(), dict))
    choices = [
        Choice(name, rng.random(), 0.02, radius, 1, rng.normal(0, 1e4), *[Record(1, *rng.random(5))] * 2)
        for name in ("anneal", "pack", "new")
        for radius in (0, 2, 30, math.inf)
    ]
    return choices, Outlook(problem_of(40), archive, Budget(clock=Clock(counting=True)), "price", 100)


def row(**weights):
    return dict.fromkeys(FEATURES, 0.0) | weights


@pytest.mark.parametrize("seed", range(10))
def test_zero_weights_and_those_of_unknown_operators_leave_the_rule(seed):
    steering = LearnedSteering({"anneal": row(), "gone": row(bias=50)}, None)
    assert steering.choose(*question(seed)) == AdaptiveRule().choose(*question(seed))


def test_weights_choose_both_the_operator_and_the_radius():
    choices, outlook = question(0)
    chosen = choices[LearnedSteering({"pack": row(radius=50)}, None).choose(choices, outlook)]
    assert (chosen.operator, chosen.radius) == ("pack", 30)


def test_a_long_search_goes_back_to_the_rule():
    choices, outlook = question(0)
    steering, usual = LearnedSteering({"pack": row(radius=50)}, None), AdaptiveRule().choose(choices, outlook)
    assert steering.choose(choices, outlook) != usual
    outlook.budget.clock.charge(3)
    assert steering.choose(choices, outlook) == usual


def test_the_weights_of_every_operator_hold_for_one_that_has_none_of_its_own():
    choices, outlook = question(0)
    steering = LearnedSteering(
        {EVERY_OPERATOR: row(radius=50), "anneal": row(bias=-99), "pack": row(bias=-99)}, None
    )
    chosen = choices[steering.choose(choices, outlook)]
    assert (chosen.operator, chosen.radius) == ("new", 30)


@pytest.mark.parametrize("seed", range(5))
def test_features_are_bounded(seed):
    features = LearnedSteering({}, None)._features(*question(seed))
    assert 0 <= features.min() < features.max() <= 1
