"""Plans the study's weeks, finds or trains its policies, and makes the runs that are missing."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import get_args

from ltrsp_ops.domain.journal import Measure
from ltrsp_ops.errors import AlreadyRunningError, InputError
from ltrsp_ops.learning.in_use import rehearsal_of
from ltrsp_ops.learning.policy import PAPER, STEERING, Policy
from ltrsp_ops.learning.policy_files import StoredPolicy, policy_files, read_policies, shipped_policy, stem_of
from ltrsp_ops.locks import locked
from ltrsp_ops.settings.training import TrainingSettings
from ltrsp_ops.study.design import LONG, RULES, TRAINED, WEEKLY, WITH_LONG_RUNS, Design, hold_conditions
from ltrsp_ops.study.findings import Findings, find
from ltrsp_ops.study.floors import Floor, solve_floor
from ltrsp_ops.study.journal import Line, append_to_journal, read_journal
from ltrsp_ops.study.plots import plot_curves, plot_hypervolumes
from ltrsp_ops.study.tables import write_tables
from ltrsp_ops.study.trial import Run, Trial, run_trial
from ltrsp_ops.synthetic.events import generate_events
from ltrsp_ops.training.episode import Episode, Player, Standing
from ltrsp_ops.training.executor import Workers
from ltrsp_ops.training.job import Listener, TrainingJob
from ltrsp_ops.training.jobs import for_week
from ltrsp_ops.training.planned_weeks import planned_weeks
from ltrsp_ops.training.trainer import train


def run_study(
    design: Design, training: TrainingSettings, folder: Path, workers: Workers, listener: Listener
) -> Findings:
    conditions = design.conditions
    running = AlreadyRunningError(f"Another process is already running the study in {folder}.")
    with locked(folder / ".study.lock", otherwise=running):
        hold_conditions(folder, conditions)
        weeks = list(design.weeks.values())
        standings = planned_weeks(weeks, folder / "weeks", conditions.plan_budget, workers, listener)
        curves, trials = {agent: shipped_policy(agent).policy for agent in (PAPER, STEERING)}, []
        general = {rule: Player(rule) for rule in RULES}
        general |= {name: Player(_steering_always(policy)) for name, policy in curves.items()}
        for size, standing in zip(design.weeks, standings, strict=True):
            players = dict(general)
            for agent in _agents_to_train(design) if size in design.weekly else ():
                job = TrainingJob(None, (), training.model_copy(update={"agent": agent}), conditions.laws)
                stored = _weekly_policy(for_week(job, standing, None), folder / "policies", workers, listener)
                players |= _trained_players(stored, listener)
                curves[f"{agent} {size}"] = stored.policy
            chosen = {name: players[name] for name in design.strategies if name in players}
            trials += _trials(design, size, standing, chosen)
        if not trials:
            raise InputError("Those --strategies need weeks of their own: name them in --weekly.")
        findings = find(_make_runs(trials, folder, workers, listener))
        prefix = "" if design.by == "changes" else f"{design.by}-"
        write_tables(findings, folder, prefix)
        plot_hypervolumes(findings, folder / f"{prefix}hypervolume.png")
        plot_curves(curves, folder / "learning.png")
        return findings


def _agents_to_train(design: Design) -> list[str]:
    wanted = {PAPER if name.startswith(PAPER) else STEERING for name in design.strategies if name in TRAINED}
    return [agent for agent in (PAPER, STEERING) if agent in wanted]


def _weekly_policy(job: TrainingJob, folder: Path, workers: Workers, listener: Listener) -> StoredPolicy:
    """The agent's newest policy for the week, adopted or not: the study judges it for itself."""
    stored, _ = read_policies(policy_files(folder, stem_of(job.week)))
    own = (found for found in stored if found.policy.agent == job.settings.agent)
    return next(own, None) or train(job, folder, workers, listener)


def _steering_always(policy: Policy) -> Policy:
    """The study also tries the weights by a measure that the desk leaves to the rule."""
    return policy.model_copy(update={"steers_by": get_args(Measure)})


def _trained_players(stored: StoredPolicy, listener: Listener) -> dict[str, Player]:
    if stored.policy.agent == PAPER:
        return {PAPER + WEEKLY: Player(stored.policy)}
    rehearsal = rehearsal_of(stored, listener.on_notice)
    policy = _steering_always(stored.policy)
    parts = Player("gap", rehearsal), Player(policy), Player(policy, rehearsal)
    return dict(zip(TRAINED[1:], parts, strict=True))


def _trials(design: Design, size: str, standing: Standing, players: dict[str, Player]) -> list[Trial]:
    """Each event strikes the weekly plan by itself, so that all strategies get the very same problem."""
    conditions, week = design.conditions, standing.situation.week
    events = generate_events(
        week, standing.timetable, seed="study", count=conditions.events, laws=conditions.laws
    )
    budgets = [("", conditions.budget, 1)]
    if design.long_budget:
        # Events come in the order of their times, so the long runs take them from the whole week.
        budgets.append((LONG, design.long_budget, math.ceil(len(events) / design.long_events)))
    return [
        Trial(
            size,
            name + suffix,
            Episode(standing, event, player, seconds, number, design.by, has_free_anchor=True),
        )
        for suffix, seconds, stride in budgets
        for number, event in [*enumerate(events)][::stride]
        for name, player in players.items()
        if not suffix or name in WITH_LONG_RUNS
    ]


def _make_runs(trials: list[Trial], folder: Path, workers: Workers, listener: Listener) -> list[Run]:
    def complete(
        name: str, kind: type[Line], tasks: dict[object, Trial], work: Callable[[Trial], Line]
    ) -> dict[object, Line]:
        journal = folder / f"{name}.jsonl"
        lines = read_journal(journal, kind)
        missing = [trial for key, trial in tasks.items() if key not in lines]
        kept = len(tasks) - len(missing)
        if kept:
            listener.on_notice(f"{kept} of {len(tasks)} {name} were already made.")
        for done, line in enumerate(workers.run_all(work, missing), start=kept + 1):
            append_to_journal(journal, line)
            lines[line.key] = line
            listener.on_stage(name, done, len(tasks))
        return lines

    floors = complete("floors", Floor, {trial.key[:2]: trial for trial in trials}, solve_floor)
    runs = complete("runs", Run, {trial.key: trial for trial in trials}, run_trial)
    return [floors[trial.key[:2]].under(runs[trial.key]) for trial in trials]
