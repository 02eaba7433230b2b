import os
import sys
from dataclasses import replace

import pytest

from ltrsp_ops.domain.impact import apply_event
from ltrsp_ops.domain.timetable import Duty, Move
from ltrsp_ops.errors import AlreadyRunningError
from ltrsp_ops.learning.in_use import policy_in_use, rehearsal_of
from ltrsp_ops.learning.policy import Validation
from ltrsp_ops.learning.policy_files import read_policy, shipped_policy, store_policy
from ltrsp_ops.locks import locked
from ltrsp_ops.training.display import worth
from ltrsp_ops.training.epochs import run_epochs
from ltrsp_ops.training.job import Listener
from ltrsp_ops.training.jobs import starting_point
from ltrsp_ops.training.rehearsing import RehearsingLearner
from ltrsp_ops.training.trainer import train
from ltrsp_ops.training.validation import has_won, paired
from tests.learning.staircase import EVEN_STEPS, ROUTE, job_on, policy_of

SHORT = {"epochs": 3, "events": 2, "validation_events": 2}


class Listener(Listener):
    def __init__(self, stop_after=None):
        self.epochs, self.notices, self.stop_after = [], [], stop_after

    def on_epoch(self, epoch):
        self.epochs.append(epoch.number)
        if epoch.number == self.stop_after:
            raise KeyboardInterrupt

    def on_notice(self, notice):
        self.notices.append(notice)


def recording(job, episodes):
    def run(episode):
        episodes.append(episode)
        outcome = job.run(episode)
        return outcome._replace(standing=outcome.standing._replace(total=episode.standing.total + 1))

    return replace(job, run=run)


def test_each_epoch_is_a_fresh_chain_and_the_papers_agent_only_observes_the_first(one_worker):
    pytest.importorskip("torch")
    episodes = []
    job = recording(job_on(EVEN_STEPS, "paper", events=3), episodes)
    list(run_epochs(job, job.learner(), range(2), one_worker))
    assert [episode.standing.total for episode in episodes] == [1000, 1001, 1002] * 2
    assert len({episode.event.at for episode in episodes}) == 6
    untrained = [episode.player.steering == episodes[0].player.steering for episode in episodes]
    assert untrained == [True] * 4 + [False] * 2


def test_a_week_is_drilled_and_struck_at_its_busiest_sites_first(one_worker):
    visits = {"M01": 4, "F02": 3, "F01": 2, "M02": 1}
    moves = [Move("load", site, site, 0, 1, None) for site, count in visits.items() for _ in range(count)]
    episodes = []
    job = job_on(None, "steering", events=2, timetable={("T01", 1): Duty(tuple(moves))})
    job = recording(job, episodes)
    learner = RehearsingLearner({}, rehearses=True, has_torch=False)  # so that each event is searched once
    list(run_epochs(job, learner, range(5), one_worker))
    assert [episode.standing.total for episode in episodes] == [1000] * 5 + [1001] + [1000] * 4
    assert [episode.by for episode in episodes] == ["drivers"] * 8 + ["changes"] * 2
    assert all(episode.event.change_t >= 0 for episode in episodes[:2])
    severe = [episode.event for episode in episodes[2:4] + episodes[6:8]]
    assert [event.site for event in severe] == ["M01", "F02"] * 2
    assert [event.type[:4] for event in severe] == ["site", "road"] * 2
    for event in severe:
        assert (
            apply_event(job.weeks[0].situation, event, {}).now
            >= job.weeks[0].situation.calendar.day_starts[1]
        )
    assert "drills" not in map(replace(job, week=None).kind, range(9))


def test_narrower_gaps_on_most_events_do_not_outweigh_a_wider_mean():
    tie = paired([(1, 1)] * 20)
    for worst, is_adopted in ((5, True), (500, False)):
        gap = paired([(9, 10)] * 19 + [(worst, 10)])
        match = Validation(events=20, score=0, rival="old", rival_score=0, missed_money=tie, gap=gap)
        assert gap.p_better < 0.05 and has_won(match) == is_adopted


def test_a_policy_is_adopted_only_if_it_wins_on_fresh_events(tmp_path, one_worker):
    store_policy(tmp_path, policy_of("steering", {("rebuild", "bias"): -30}, week="week", adopted=True))
    episodes = []
    job = recording(job_on(None, "steering", seed=7, **SHORT | {"validation_events": 14}), episodes)
    better = train(job, tmp_path, one_worker, Listener())
    assert read_policy(tmp_path / "week.v2.json") == better and better.policy.adopted
    assert (better.policy.seed, better.policy.settings.epochs, len(better.policy.curve)) == (7, 3, 3)
    assert better.policy.validation.missed.own == 0 < better.policy.validation.missed.rivals
    assert has_won(better.policy.tuning) and better.policy.weights["rebuild"]["bias"] > 0
    assert "cheaper on average and narrowed their gap to the bound from 100 to 10" in worth(better.policy)
    assert rehearsal_of(better, pytest.fail).patches() == [((("T1", 0), ROUTE),)]
    judged = {episode.event.at for episode in episodes if not episode.training}
    assert {episode.seconds for episode in episodes if not episode.training} == {1}
    assert len(judged) == 14 and not judged & {episode.event.at for episode in episodes if episode.training}

    poor = store_policy(tmp_path / "elsewhere", policy_of("steering", {("rebuild", "bias"): -30}))
    worse = train(replace(job, start=poor), tmp_path, one_worker, Listener())
    assert (worse.name, worse.policy.adopted, worse.policy.validation.rival) == ("week.v3", False, "week.v2")
    assert worse.policy.weights == better.policy.weights and "was dropped" in worth(worse.policy)
    assert policy_in_use(tmp_path, "week").stored.name == "week.v2"


def test_a_few_events_prove_nothing(tmp_path, one_worker):
    policy = train(job_on(None, "steering", **SHORT), tmp_path, one_worker, Listener()).policy
    assert policy.validation.gap.own < policy.validation.gap.rivals and not policy.adopted
    assert "no measurably cheaper (2 fresh events" in worth(policy)


def test_the_paired_test_is_one_sided_and_leaves_out_ties():
    found = paired([*((0, gain) for gain in range(1, 7)), (1, 1)])
    assert (found.p_better, found.p_worse) == pytest.approx((1 / 2**6, 1))


def test_without_pytorch_the_week_is_still_rehearsed(tmp_path, one_worker, monkeypatch):
    # SciPy fails on a `torch` of None in sys.modules, so the module that needs it is barred instead.
    monkeypatch.setattr("ltrsp_ops.training.job.is_installed", lambda _: False)
    monkeypatch.setitem(sys.modules, "ltrsp_ops.training.policy_gradient", None)
    listener = Listener()
    stored = train(job_on(None, "steering", **SHORT), tmp_path, one_worker, listener)
    assert ".[train]" in listener.notices[0] and stored.policy.left_out == "steering"
    assert stored.policy.weights == shipped_policy("steering").policy.weights
    assert rehearsal_of(stored, pytest.fail).patches()


@pytest.mark.parametrize(
    ("change", "epochs", "notice"),
    [("nothing", [2], "Resuming after 2"), ("seed", [0, 1, 2], "other"), ("file", [0, 1, 2], "damaged")],
)
def test_training_resumes_only_its_own_sound_checkpoint(tmp_path, one_worker, change, epochs, notice):
    job = job_on(None, "steering", **SHORT)
    with pytest.raises(KeyboardInterrupt):
        train(job, tmp_path, one_worker, Listener(stop_after=1))
    [checkpoint] = tmp_path.glob(".*.checkpoint")
    if change == "file":
        checkpoint.write_text(checkpoint.read_text().replace('"uses":[', '"uses":[1,'))
    listener = Listener()
    policy = train(replace(job, seed=int(change == "seed")), tmp_path, one_worker, listener).policy
    assert listener.epochs == epochs and notice in listener.notices[0]
    assert [epoch.number for epoch in policy.curve] == [0, 1, 2]
    assert not checkpoint.exists()


def test_two_trainings_of_one_week_do_not_mix(tmp_path, one_worker):
    with locked(tmp_path / ".week.lock"), pytest.raises(AlreadyRunningError, match="week week"):
        train(job_on(None, "steering", **SHORT), tmp_path, one_worker, Listener())


def test_training_starts_from_the_policy_adopted_last(tmp_path):
    assert starting_point(tmp_path, "next").name == "shipped-steering"
    stored = [
        ("b", "steering", True),
        ("a", "steering", True),
        ("c", "steering", False),
        ("d", "paper", True),
    ]
    for age, (week, agent, adopted) in enumerate(stored):
        os.utime(store_policy(tmp_path, policy_of(agent, week=week, adopted=adopted)).path, (age, age))
    assert starting_point(tmp_path, "next").name == "a.v1"
    assert starting_point(tmp_path, "b").name == "b.v1"
