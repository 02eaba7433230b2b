import pytest

from ltrsp_ops.learning.missed import missed


def test_missed_is_the_mean_excess_over_the_radii_as_a_share_of_the_stake():
    best = [(3, 9000), (4, 6000), (7, 5000)]
    assert missed(best, [], "drivers") == (0, 4000)
    found = missed([(3, 9000), (5, 6500)], [best], "drivers")
    assert (found.money, found.share) == pytest.approx(((3000 + 500 + 1500 + 1500) / 5, 0.325))


def test_a_small_stake_counts_as_a_thousand():
    assert missed([(0, 110)], [[(0, 100)]], "changes").share == pytest.approx(0.01)


def test_a_menu_gains_nothing_by_being_less_stable():
    assert missed([(1, 5000)], [[(0, 9000), (1, 5000)]], "drivers").money == 0
    assert missed([(1, 9500)], [[(0, 9000)]], "drivers").money == 500
