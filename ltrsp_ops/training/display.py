"""Training and policies at the terminal."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import fmean

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from ltrsp_ops.learning.policy import PAPER, Epoch, Policy
from ltrsp_ops.learning.policy_files import StoredPolicy
from ltrsp_ops.training.job import Listener
from ltrsp_ops.training.validation import SIGNIFICANCE, has_won
from ltrsp_ops.views import layout
from ltrsp_ops.views.text import counted, open_console, plain

BARS = "▁▂▃▄▅▆▇█"
CURVE_WIDTH = 50
LOG_LINES_PER_STAGE = 10
WEIGHTS_SHOWN = 3  # for each operator; --json has them all


class _Reporter(Listener):
    """A bar for each stage in a terminal; elsewhere, a line now and then."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._bars: dict[str, TaskID] = {}

    def on_stage(self, stage: str, done: int, total: int) -> None:
        if stage not in self._bars:
            self._bars[stage] = self._progress.add_task(stage)
        self._progress.update(self._bars[stage], completed=done, total=total)
        if self._progress.disable and done and done % max(1, total // LOG_LINES_PER_STAGE) == 0:
            self.on_notice(f"{stage}: {done} of {total}")

    def on_epoch(self, epoch: Epoch) -> None:
        figures = f"reward {epoch.reward:.3f}, {epoch.plans:.1f} plans, score {epoch.score:.3f}"
        self.on_notice(f"epoch {epoch.number}: {figures}")

    def on_notice(self, notice: str) -> None:
        self._progress.console.print(plain(notice), soft_wrap=True)


@contextmanager
def reporting() -> Iterator[Listener]:
    console = open_console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    progress = Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=2
    )
    with progress:
        yield _Reporter(progress)


def print_curve(console: Console, policy: Policy) -> None:
    if policy.curve:
        console.print(f"Learning curve over {counted(len(policy.curve), 'epoch')}:")
        for metric in ("reward", "plans", "score"):
            values = [getattr(epoch, metric) for epoch in policy.curve]
            console.print(f"  {metric:<7}{sparkline(values)}  {min(values):.3g} to {max(values):.3g}")


def sparkline(values: Sequence[float]) -> str:
    width = min(len(values), CURVE_WIDTH)
    means = [fmean(values[len(values) * i // width : len(values) * (i + 1) // width]) for i in range(width)]
    low, spread = min(means), max(means) - min(means) or 1
    return "".join(BARS[round((mean - low) / spread * (len(BARS) - 1))] for mean in means)


def worth(policy: Policy) -> str:
    """One sentence. It claims only what the paired tests showed."""
    match, subject = (
        policy.validation,
        f"Week {plain(policy.week)}'s training" if policy.week else "The training",
    )
    if policy.is_retired:
        is_of_use = policy.rehearsed_routes and policy.adopted
        use = "only its rehearsal is still used" if is_of_use else "it is passed over"
        cause = f"{subject} is of the agent {policy.agent}, which can no longer steer"
        return f"{cause}, so {use}: run `ltrsp train` again."
    if match is None:
        return f"It steers menus by {' and by '.join(policy.steers_by)}, and has had no match here."
    events = f"{counted(match.events, 'fresh event')}, against {plain(match.rival)}"
    outcome = "so it was adopted" if policy.adopted else "so it was not adopted"
    if not (match.missed and match.missed_money and match.gap):
        return f"{subject} scored {match.score:.4f} to {match.rival_score:.4f} on {events}, {outcome}."
    plans, gap, saving = match.missed_money, match.gap, match.missed_money.rivals - match.missed_money.own
    cost = "no measurably cheaper"
    if min(plans.p_better, plans.p_worse) < SIGNIFICANCE and (saving > 0) == (plans.p_better < plans.p_worse):
        cost = f"{abs(saving):,.0f} {'cheaper' if saving > 0 else 'dearer'} on average"
    proof = tuning = ""
    if policy.tuning:
        part = "won a part of that" if has_won(policy.tuning) else "added nothing, and was dropped"
        tuning = f" The tuned steering {part}."
    if gap.p_better < SIGNIFICANCE and gap.own < gap.rivals:
        proof = f" and narrowed their gap to the bound from {gap.rivals:,.0f} to {gap.own:,.0f}"
    return f"{subject} made a quick menu's options {cost}{proof} ({events}), {outcome}.{tuning}"


def print_policies(console: Console, policies: list[StoredPolicy], in_use: set[str]) -> None:
    table = layout.table("Policy", "Agent", ">Epochs", ">Missed", ">Rival's", "State")
    for found in policies:
        policy, match = found.policy, found.policy.validation and found.policy.validation.missed
        shares = (f"{match.own:.1%}", f"{match.rivals:.1%}") if match else ("", "")
        state = "in use" if found.name in in_use else "in reserve" if policy.adopted else "not adopted"
        if policy.is_retired:
            state = "rehearsal in use" if found.name in in_use else "retired"
        table.add_row(plain(found.name), policy.agent, str(len(policy.curve)), *shares, state)
    console.print(table)


def print_weights(console: Console, found: StoredPolicy) -> None:
    policy = found.policy
    scope = f"for week {plain(policy.week)}" if policy.week else "for any week"
    training = f"seed {policy.seed}, {policy.settings.budget:g} s an event"
    routes = f", {counted(policy.rehearsed_routes, 'rehearsed route')}" * bool(policy.rehearsed_routes)
    console.print(f"{plain(found.name)}: agent {policy.agent}, {scope}, {training}{routes}. {worth(policy)}")
    if policy.left_out:
        console.print(f"Its {plain(policy.left_out)} was not trained, for want of the `train` extra.")
    print_curve(console, policy)
    if policy.is_retired or not policy.weights:
        return
    weights = policy.weights
    if policy.agent == PAPER:
        table = layout.table("Feature", *(f">{plain(action)}" for action in weights))
        for feature in next(iter(weights.values())):
            table.add_row(plain(feature), *(f"{row[feature]:+.3f}" for row in weights.values()))
    else:
        table = layout.table("Operator", "Largest weights")
        for operator, row in weights.items():
            largest = sorted(row, key=lambda feature: -abs(row[feature]))[:WEIGHTS_SHOWN]
            table.add_row(plain(operator), ", ".join(f"{name} {row[name]:+.2f}" for name in largest))
    console.print()
    console.print(table)
