import math
import random

import pytest

from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.search.exploration import Exploration
from ltrsp_ops.search.strategies import STRATEGIES, named_strategy
from ltrsp_ops.search.thinning import MOST_UNPROVEN_OPTIONS, thin
from tests.learning.staircase import problem_of

STEPS = {10: 9000.0, 13: 7000.0, 14: 6900.0, 40: 6000.0, 97: 5990.0}


def solution(changes, total, trouble=()):
    return Solution(changes, changes, total, Trouble(*trouble), dict)


class Staircase:
    """An engine that takes a second to solve any radius of a known front."""

    def __init__(self, steps, *, proves=True, doubt=100, gain=1.0):
        self.gain = gain
        self.steps, self.doubt, self.archive, self.asked = steps, doubt * (not proves), Archive(), []
        self.archive.offer(solution(min(steps), steps[min(steps)]))

    def narrow(self, radius, margin):
        self.narrowed, self.doubt = radius, self.doubt * self.gain

    def probe(self, radius, budget):
        budget.clock.charge(1)
        self.asked.append(radius)
        changes = max(step for step in self.steps if step <= radius)
        self.archive.offer(solution(changes, self.steps[changes]))
        self.archive.prove(radius, self.steps[changes] - self.doubt)
        return 0.0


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


def test_the_gap_rule_finds_every_material_step_and_stops_early():
    exploration = explored("gap")
    assert front(exploration) == STEPS
    assert all(exploration.archive.is_proven(radius) for radius in (10, 13, 14, 40, 100))
    assert exploration.budget.clock.now() < 30


@pytest.mark.parametrize("name", STRATEGIES)
def test_every_strategy_stops_with_the_budget(name):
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


def test_less_trouble_replaces_the_front_and_its_bounds():
    archive = Archive()
    archive.offer(solution(3, 100, (1, 0, 0)))
    archive.prove(math.inf, 100)
    assert archive.offer(solution(9, 500, (0, 90, 2)))
    assert not archive.offer(solution(0, 1, (0, 90, 3)))
    assert [plan.changes for plan in archive.front] == [9]
    assert archive.bound(9) == 0


def test_among_equal_costs_the_fewest_changes_stay():
    archive = Archive()
    for changes in (8, 4, 6):
        archive.offer(solution(changes, 100))
    assert [plan.changes for plan in archive.front] == [4]


def test_thinning_keeps_the_ends_the_large_steps_and_all_that_is_proven():
    archive = Archive()
    for changes in range(400):
        archive.offer(solution(changes, 10_000 - changes - 2000 * (changes >= 333)))
    archive.prove(301, archive.envelope(301))
    kept = [plan.changes for plan in thin(archive, 390, recommended=377)]
    assert {0, 301, 333, 377, 390} <= set(kept)
    assert len(kept) == MOST_UNPROVEN_OPTIONS + 4


def test_the_gap_rule_ends_once_nothing_moves_and_sooner_if_the_recommended_option_is_proven():
    exploration = explored(None, seconds=100, proves=False)
    exploration.archive.prove(10, 9000)
    exploration.archive.prove(13, 7000)
    exploration.archive.prove(14, 6900)
    exploration.archive.prove(40, 6000)
    exploration.archive.prove(100, 5980)
    named_strategy("gap").explore(exploration)
    assert front(exploration) == STEPS
    assert 39 <= exploration.budget.clock.now() < 45
    assert 45 <= explored("gap", seconds=100, proves=False, doubt=1000).budget.clock.now() < 100


def test_the_gap_rule_is_more_patient_the_more_of_the_week_is_at_stake():
    mild, severe = (
        explored(
            "gap", {radius: total + week for radius, total in STEPS.items()}, 100, proves=False, doubt=1000
        )
        for week in (1e6, 0)
    )
    assert 13 < mild.budget.clock.now() < severe.budget.clock.now() / 2


def test_the_recommended_gap_is_narrowed_for_as_long_as_its_aim_is_in_reach():
    stalled, gaining = (
        explored("gap", seconds=100, proves=False, doubt=1000, gain=gain) for gain in (1, 0.9)
    )
    archive, radius = gaining.archive, gaining.engine.narrowed
    assert 0 < archive.envelope(radius) - archive.bound(radius) <= 0.05 * archive.stake
    assert stalled.budget.clock.now() < gaining.budget.clock.now() < 100
