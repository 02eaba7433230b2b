from random import Random

import pytest

from ltrsp_ops.learning.hypervolume import Box, common_box, front_score, hypervolume


@pytest.mark.parametrize("seed", range(20))
def test_hypervolume_is_the_share_of_dominated_cells(seed):
    random, box = Random(seed), Box(5, 25, 10, 30)
    points = [(random.randint(0, 30), random.randint(5, 35)) for _ in range(random.randint(0, 8))]
    cells = [(k, z) for k in range(5, 25) for z in range(10, 30)]
    dominated = sum(any(changes <= k and total <= z for changes, total in points) for k, z in cells)
    assert hypervolume(points, box) == pytest.approx(dominated / len(cells))


def test_the_score_gives_the_first_128_changes_half_the_weight():
    box = Box(0, 1280, 0, 100)
    assert hypervolume([(64, 0)], box.near) == 0.5
    assert front_score([(64, 0)], box) == pytest.approx((0.95 + 0.5) / 2)


@pytest.mark.parametrize("box", [Box(4, 4, 0, 10), Box(0, 9, 10, 10)])
def test_a_box_with_no_area(box):
    assert hypervolume([(4, 10)], box) == 0


def test_a_floor_far_below_the_plans_is_trimmed():
    assert Box(0, 9, 100, 1100).trimmed(1000).floor == 950
    assert Box(0, 9, 980, 1100).trimmed(1000).floor == 980


def test_the_common_box_takes_the_best_bound_and_the_dearest_anchor():
    assert common_box([Box(4, 90, 10, 50), Box(3, 90, 12, 48)]) == Box(3, 90, 12, 50)
