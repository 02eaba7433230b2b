import json
import math
from statistics import fmean

import numpy as np
import pytest

from ltrsp_ops.learning.paper_agent import LARGE_STEP, Briefing, Decision
from ltrsp_ops.training import rehearsing
from ltrsp_ops.training.episode import Episode, Outcome, Player
from ltrsp_ops.training.epochs import run_epochs
from ltrsp_ops.training.pairs import advantage
from tests.learning.staircase import EVEN_STEPS, ROUTE, anchored, job_on


def trained(job, epochs, workers):
    learner = job.learner()
    return list(run_epochs(job, learner, range(epochs), workers)), learner


def test_the_papers_agent_learns_the_best_policy_of_a_staircase(one_worker):
    pytest.importorskip("torch")
    job = job_on(EVEN_STEPS, "paper")
    curve, learner = trained(job, 25, one_worker)
    best_return = 20 * (1 + 0.5 - 0.1)  # twenty large steps fill the budget, and each finds a full drop
    assert curve[0].reward < 0.3 * best_return
    assert fmean(epoch.reward for epoch in curve[-3:]) > 0.85 * best_return
    agent = job.policy(learner).paper_agent(Briefing(reference_total=1000))
    agent.explore(anchored(EVEN_STEPS))
    assert fmean(decision.action == LARGE_STEP for decision in agent.decisions) >= 0.85


def quick_search(job, policy):
    return job.run(Episode(job.weeks[0], None, Player(policy), 1))


def test_the_policy_gradient_finds_the_operator_that_saves(one_worker):
    pytest.importorskip("torch")
    job = job_on(None, "steering")
    _, learner = trained(job, 4, one_worker)
    before, after = (quick_search(job, job.policy(each)).price for each in (job.learner(), learner))
    assert before == pytest.approx(3000 + 2000 * 0.8**4) and after < 3000 + 2000 * 0.8**7


def test_a_step_of_the_gradient_goes_along_the_nudge_that_did_better():
    gradient = pytest.importorskip("ltrsp_ops.training.policy_gradient")
    learner = gradient.PolicyGradient({})
    nudge = learner.nudge(3)
    assert nudge == learner.nudge(3) != learner.nudge(4)
    learner.learn(nudge, -2.0)
    factor = -2 * gradient.LEARNING_RATE / gradient.SPREAD**2
    for row, weights in learner.weights().items():
        assert [*weights.values()] == pytest.approx([factor * step for step in nudge[row].values()], abs=1e-4)


@pytest.mark.parametrize("by", ["changes", "drivers"])
@pytest.mark.parametrize(
    "worse",
    [{"price": 9500}, {"points": [(1, 9900), (12, 9000)]}, {"gap": 900}],
    ids=["price", "front", "gap"],
)
def test_a_search_has_the_advantage_by_its_price_its_front_or_its_gap(by, worse):
    own = Outcome(by, [(1, 9900), (2, 9400), (12, 9000)], 9000, None, 100, [], [], None)
    other = own._replace(**worse)
    assert advantage(own, other) == pytest.approx(-advantage(other, own), rel=0.05)
    assert advantage(own, other) > 0 == advantage(own, own)


def noted(notes):
    return Outcome("drivers", [], 0, None, 0, [], notes, None)


def patch_of(number, routes=1):
    return tuple((("T1", day), ((number, "B", None),)) for day in range(routes))


def test_a_full_rehearsal_drops_the_patches_used_least_and_the_oldest_first(monkeypatch):
    monkeypatch.setattr(rehearsing, "PATCH_ROUTES", 6)
    learner, restored = (job_on(None, "steering").learner() for _ in range(2))
    for found in ([patch_of(1, 3), patch_of(2)], [patch_of(1, 3), patch_of(3, 2)], [patch_of(4)]):
        learner.learn(noted(found))
    restored.restore(json.loads(json.dumps(learner.state())))
    for each in (learner, restored):
        assert each.rehearsal().patches() == [patch_of(1, 3), patch_of(3, 2), patch_of(4)]


def test_the_reinforce_loss_is_the_papers():
    pytest.importorskip("torch")
    learner = job_on(EVEN_STEPS, "paper").learner()
    learner.restore({"weights": np.zeros((4, 10)).tolist(), "moments": {}})
    state = (1.0,) * 10
    decisions = [
        Decision(state, 1.0, action=1, allowed=(False, True, True, False)),
        Decision(state, -0.5, action=0, allowed=(True,) * 4),
    ]
    # Two returns standardise to +1 and -1; the actions have chances 1/2 and 1/4.
    expected = -(math.log(1 / 2) - math.log(1 / 4)) - 0.01 * (math.log(2) + math.log(4))
    assert learner.loss(decisions).item() == pytest.approx(expected)


def test_the_papers_restored_learner_goes_on_as_the_first_would_have(one_worker):
    pytest.importorskip("torch")
    job = job_on(EVEN_STEPS, "paper", events=2)
    _, learner = trained(job, 2, one_worker)
    restored, before = job.learner(), learner.state()["weights"]
    restored.restore(json.loads(json.dumps(learner.state())))
    for each in (learner, restored):
        list(run_epochs(job, each, [2], one_worker))
    assert np.allclose(restored.state()["weights"], learner.state()["weights"], atol=1e-3)
    assert not np.allclose(before, learner.state()["weights"], atol=1e-3)


def test_a_restored_learner_has_the_steering_and_the_rehearsal(one_worker):
    job = job_on(None, "steering", events=2)
    _, learner = trained(job, 2, one_worker)
    restored = job.learner()
    restored.restore(json.loads(json.dumps(learner.state())))
    assert restored.weights() == learner.weights()
    assert restored.rehearsal().patches() == [((("T1", 0), ROUTE),)]
