import math

import numpy as np

from ltrsp_ops.engine.archive import Archive, Solution, Trouble


def solution(changes, total, trouble=()):
    return Solution(changes, changes, total, Trouble(*trouble), dict)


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


def test_a_bound_holds_up_to_its_radius_and_a_line_everywhere():
    archive = Archive()
    archive.offer(solution(0, 1000))
    archive.prove(4, 800)
    archive.prove_line(900, 50)
    expected = {0: 900, 1: 850, 4: 800, 5: 650, 30: 0}
    assert {radius: archive.bound(radius) for radius in expected} == expected
    assert archive.bounds(np.array([*expected])).tolist() == [*expected.values()]
