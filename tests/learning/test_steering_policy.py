import math

import numpy as np
import pytest

from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.steering import AdaptiveRule, Choice, Outlook, Record
from ltrsp_ops.learning.steering_policy import FEATURES, LearnedSteering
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
    assert steering.turns == []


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


def test_no_weight_takes_time_from_the_bounds():
    def tenths_of_the_time(steering):
        records = {name: Record() for name in ("anneal", "rebuild", "pack")}
        choices = [
            Choice(name, 1, 0.1, 2, 1, 9, each, each, name == "pack") for name, each in records.items()
        ]
        for _ in range(300):
            choices[steering.choose(choices, question(0)[1])].record.seconds += 1
        return [round(each.seconds / 30) for each in records.values()]

    assert tenths_of_the_time(LearnedSteering({"anneal": row(bias=9), "pack": row(bias=-9)}, None)) == [
        7,
        0,
        3,
    ]


def test_training_draws_from_the_softmax_of_bounded_features():
    (choices, outlook), steering = question(0), LearnedSteering({}, None, np.random.default_rng(0))
    drawn = np.bincount([steering.choose(choices, outlook) for _ in range(1000)], minlength=len(choices))
    odds = np.array([1 / AdaptiveRule().lead(choice) for choice in choices])
    assert drawn / 1000 == pytest.approx(odds / odds.sum(), abs=0.04)
    assert 0 <= steering.turns[0].features.min() < steering.turns[0].features.max() <= 1
