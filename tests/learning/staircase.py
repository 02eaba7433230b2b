"""An engine whose front is known, on a clock that only its probes move."""

from functools import partial

from ltrsp_ops.domain.impact import undisturbed
from ltrsp_ops.domain.timetable import Duty, Move
from ltrsp_ops.engine.archive import Archive, Solution, Trouble
from ltrsp_ops.engine.budget import Budget, Clock
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.steering import Choice, Outlook, Record
from ltrsp_ops.learning import paper_agent
from ltrsp_ops.learning.hypervolume import Box
from ltrsp_ops.learning.paper_agent import Briefing
from ltrsp_ops.learning.policy import Policy, StoredSettings
from ltrsp_ops.learning.steering_policy import FEATURES, LearnedSteering
from ltrsp_ops.search.exploration import Exploration
from ltrsp_ops.settings.training import TrainingSettings
from ltrsp_ops.synthetic.weeks import generate_week
from ltrsp_ops.training.episode import Outcome, Standing
from ltrsp_ops.training.job import TrainingJob

# A step at every large step of the paper's agent, which therefore does best to take nothing else.
EVEN_STEPS = {changes: 1010 - changes for changes in range(10, 400, 10)}
# Everything worth finding lies 9 to 32 changes past k_min.
ONE_CLIFF = {10: 1000, 24: 900, 40: 800}
ROUTE = ((360, "B", None), (420, "F", None), (450, "F", "pine"))


class Staircase:
    """A probe takes all the time that it is given, and finds the best step within its radius."""

    def __init__(self, steps, floor=None, proves=True):
        self.archive = Archive()
        self.steps, self.proves = steps, proves
        self.lowest = min(steps.values()) if floor is None else floor

    def probe(self, radius, budget):
        budget.clock.charge(budget.left)
        changes = max(step for step in self.steps if step <= radius)
        self.offer(changes)
        if self.proves:
            self.archive.prove(radius, self.steps[changes])
        return 0.0

    def offer(self, changes):
        self.archive.offer(Solution(changes, changes, self.steps[changes], Trouble(), dict))


def problem_of(moves):
    """One whose front ends at so many changes, with a load for every four."""
    week = generate_week("tiny").model_copy(update={"demand": ()})
    made = [
        Move("wait" if n % 4 or n + 4 > moves else "load", "F", "F", n, n + 1, None) for n in range(moves)
    ]
    return Problem(undisturbed(week), {(week.trucks[0].id, 0): Duty(tuple(made))})


def anchored(steps, *, k_max=400, seconds=100, probe_seconds=5, **engine_options):
    engine = Staircase(steps, **engine_options)
    engine.offer(min(steps))
    engine.archive.prove(k_max, engine.lowest)
    exploration = Exploration(engine, problem_of(k_max), Budget(seconds, Clock(counting=True)))
    exploration.probe_seconds = probe_seconds
    exploration.probe(exploration.k_min, seconds=1)
    return exploration


def points_of(exploration):
    return [(plan.changes, plan.total) for plan in exploration.archive.front]


def climb(steps, episode, **options):
    """Stands where `run_episode` does in a job of the paper's agent. Any other player stays at the anchor."""
    exploration, policy, decisions = anchored(steps, **options), episode.player.steering, []
    if policy.agent == "paper":
        agent = policy.paper_agent(Briefing(reference_total=1000), episode.seed)
        agent.explore(exploration)
        decisions = agent.decisions
    box = Box(exploration.k_min, exploration.k_max, exploration.engine.lowest, max(steps.values()))
    points = points_of(exploration)
    return Outcome("changes", points, points[-1][1], box, 0.0, decisions, [], episode.standing)


def one_operator_saves(episode):
    """Stands there in a job of the steering. Only `rebuild` saves, and a rehearsal narrows the gap."""
    policy, rehearsal = episode.player
    steering = LearnedSteering(policy.weights, episode.event)
    archive, budget, total = Archive(), Budget(1.2, Clock(counting=True)), 5000.0
    outlook = Outlook(Problem(episode.standing.situation, by="drivers"), archive, budget, "price", 100)
    records = {name: Record() for name in ("anneal", "rebuild", "recombine")}
    archive.offer(Solution(0, 0, 5001, Trouble(), dict))
    for _ in range(12):
        archive.offer(Solution(1, 0, total, Trouble(), dict))
        choices = [Choice(name, 1, 0.1, 1, 1, 100, each, each) for name, each in records.items()]
        chosen = choices[steering.choose(choices, outlook)]
        chosen.record.add(0.1, 0, 0)  # so that the rule cannot tell them apart
        budget.clock.charge(0.1)
        total -= (total - 3000) / 5 * (chosen.operator == "rebuild")
    notes = [((("T1", 0), ROUTE),)]
    gap = 10.0 if rehearsal and rehearsal.owners else 100.0
    points = [(0, 5001), (1, total)]
    return Outcome("drivers", points, total, Box(0, 9, 0, 5001), gap, [], notes, episode.standing)


def job_on(steps, agent, *, seed=0, week="week", start=None, timetable=None, **settings):
    standing = Standing(undisturbed(generate_week("tiny")), timetable or {}, 1000)
    training = TrainingSettings(agent=agent, **settings)
    run = partial(climb, steps) if agent == "paper" else one_operator_saves
    return TrainingJob(week, (standing,), training, seed=seed, start=start, run=run)


def policy_of(agent, weights=None, **fields):
    """All weights are zero but those given, as {(action, feature): weight}."""
    actions, features = (
        (paper_agent.ACTIONS, paper_agent.FEATURES) if agent == "paper" else (["rebuild"], FEATURES)
    )
    table = {
        action: {feature: (weights or {}).get((action, feature), 0.0) for feature in features}
        for action in actions
    }
    return Policy(settings=StoredSettings(agent=agent), weights=table, **fields)
