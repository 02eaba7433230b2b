import pytest

from ltrsp_ops.learning.paper_agent import ACTIONS, BISECT, STOP, Briefing
from ltrsp_ops.search.exploration import Probe
from tests.learning.staircase import EVEN_STEPS, ONE_CLIFF, anchored, points_of, policy_of


def preferring(*actions, briefing=None):
    weights = {(action, "bias"): 100.0 * (len(actions) - rank) for rank, action in enumerate(actions)}
    return policy_of("paper", weights).paper_agent(briefing or Briefing(reference_total=1000))


def test_the_nine_features():
    exploration = anchored(ONE_CLIFF, floor=600)
    agent = preferring("large step", briefing=Briefing("truck_breakdown"))
    agent.explore(exploration)
    assert agent.decisions[0].features == pytest.approx((1, 0, 0.2, 0.01, 1, 1, 0.1, 0.25, 0.4, 1))
    assert agent.decisions[1].features == pytest.approx((2, 0, 1, 0.06, 0, 1, 0.1, 0.25, 0.4, 1))
    assert agent.decisions[2].features == pytest.approx((3, 0.1, 1, 0.11, 1, 1, 0.2, 0.25, 1 / 3, 1))


@pytest.mark.parametrize(
    ("briefing", "code"),
    [
        (Briefing("road_closure"), 0),
        (Briefing("road_delay"), 0.5),
        (Briefing("demand_change", True), 0.75),
        (Briefing("demand_change"), 1),
    ],
)
def test_event_codes(briefing, code):
    assert preferring(briefing=briefing).features(anchored(ONE_CLIFF))[7] == code


def test_the_radius_feature_is_bounded_when_k_min_is_zero():
    exploration = anchored({0: 1000, 300: 900})
    exploration.probe(300)
    assert preferring().features(exploration)[0] == 10


@pytest.mark.parametrize(
    ("probe", "reward"),
    [
        (Probe(20, 5, 4, 1, 0), 1 + 0.5 * 0.4 - 0.05),
        (Probe(20, 10, 400, 1, 0), 1 + 0.5 - 0.1),
        (Probe(20, 10, 0, 0, 0), -0.3 - 0.1),
        (Probe(20, 0, 0, 0, 0, cached=True), -0.5),
    ],
)
def test_rewards_of_a_probe(probe, reward):
    assert preferring().probe_reward(probe, 10) == pytest.approx(reward)


@pytest.mark.parametrize(("radii", "reward"), [([11], 0), ([40], -0.5), ([23, 24, 39, 40], 0.5)])
def test_rewards_of_stopping(radii, reward):
    exploration = anchored(ONE_CLIFF)
    for radius in radii:
        exploration.probe(radius)
    assert preferring().stop_reward(exploration) == reward


def test_it_cannot_stop_or_bisect_before_a_probe():
    agent = preferring("stop", "bisect", "small step")
    agent.explore(anchored(EVEN_STEPS))
    assert [ACTIONS[decision.action] for decision in agent.decisions] == ["small step", "stop"]
    assert not agent.decisions[0].allowed[STOP] and not agent.decisions[0].allowed[BISECT]


def test_six_fruitless_probes_end_the_search():
    exploration = anchored({10: 1000, 300: 900})
    preferring("small step").explore(exploration)
    assert exploration.tried == [10, 15, 20, 25, 30, 35, 40]


def test_the_budget_ends_the_search():
    exploration = anchored(EVEN_STEPS, seconds=16.5)
    preferring("large step").explore(exploration)
    assert exploration.tried == [10, 20, 30, 40]


def test_steps_past_k_max_are_cached_and_the_search_ends_when_exhausted():
    exploration, agent = anchored({10: 1000, 17: 900}, k_max=20), preferring("large step", "bisect")
    agent.explore(exploration)
    assert points_of(exploration) == [(10, 1000), (17, 900)]
    assert [probe.radius for probe in exploration.probes if not probe.cached] == [10, 20, 15, 17, 16]
    assert agent.decisions[1].reward == -0.5
