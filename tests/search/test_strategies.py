import random

import pytest

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.timetable import Duty, Move
from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.search.exploration import Exploration
from ltrsp_ops.search.strategies import STRATEGIES, named_strategy
from ltrsp_ops.synthetic.weeks import generate_week

STEPS = {10: 9000.0, 13: 7000.0, 14: 6900.0, 40: 6000.0, 97: 5990.0}


def solution(changes, total):
    return Solution(changes, changes, total, Trouble(), dict)


class Staircase:
    """An engine that takes a second to solve any radius of a known front."""

    def __init__(self, steps, *, proves=True):
        self.steps, self.doubt, self.archive, self.asked = steps, 100 * (not proves), Archive(), []
        self.archive.offer(solution(min(steps), steps[min(steps)]))

    def probe(self, radius, budget):
        budget.clock.charge(1)
        self.asked.append(radius)
        changes = max(step for step in self.steps if step <= radius)
        self.archive.offer(solution(changes, self.steps[changes]))
        self.archive.prove(radius, self.steps[changes] - self.doubt)
        return 0.0


def problem_of(moves):
    """One whose front ends at so many changes."""
    week = generate_week("tiny").model_copy(update={"demand": ()})
    waits = tuple(Move("wait", "F", "F", n, n + 1, None) for n in range(moves))
    return Problem(undisturbed(week), {(week.trucks[0].id, 0): Duty(waits)})


def explored(name, steps=STEPS, seconds=1000, **options):
    exploration = Exploration(
        Staircase(steps, **options), problem_of(100), Budget(seconds, Clock(counting=True))
    )
    exploration.probe(exploration.k_min)
    if name:
        named_strategy(name).explore(exploration)
    return exploration


def front(exploration):
    return {plan.changes: plan.total for plan in exploration.archive.front}


def test_the_grid_is_ten_even_radii():
    assert explored("grid").engine.asked == list(range(10, 101, 10))


def test_dichotomic_search_steps_on_then_halves_the_largest_drop():
    assert explored("dichotomic").engine.asked[:6] == [10, 15, 12, 13, 14, 20]


@pytest.mark.parametrize("name", ["exhaustive", "dichotomic"])
@pytest.mark.parametrize("seed", range(10))
def test_given_time_the_whole_staircase_is_found(name, seed):
    rng = random.Random(seed)
    radii, totals = sorted(rng.sample(range(101), 8)), sorted(rng.sample(range(1000, 9000), 8), reverse=True)
    steps = dict(zip(radii, totals, strict=True))
    exploration = explored(name, steps)
    assert front(exploration) == steps
    assert not exploration.budget.spent


@pytest.mark.parametrize("name", sorted(STRATEGIES.keys() - {"gap"}))
def test_every_strategy_that_probes_stops_with_the_budget(name):
    assert len(explored(name, seconds=4, proves=False).engine.asked) == 4


def test_a_radius_is_solved_once_unless_asked_again():
    exploration = explored(None)
    assert exploration.probe(50).saving == 3000
    assert exploration.probe(50).cached
    assert not exploration.probe(50, again=True).cached
    assert exploration.engine.asked == [10, 50, 50]


@pytest.mark.parametrize(("proves", "still_open"), [(True, []), (False, [(50, 90)])])
def test_equal_costs_close_an_interval_only_with_proof(proves, still_open):
    exploration = explored(None, proves=proves)
    exploration.probe(50)
    exploration.probe(90)
    assert [gap[:2] for gap in exploration.active_intervals()] == [(10, 50)]
    assert [gap[:2] for gap in exploration.unproven_intervals()] == still_open
