"""What the default training of one week is worth. `python -m benchmarks.learning CASE N` adds N events."""

import json
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.bench import Bench, Run, ltrsp
from benchmarks.cases import read_case, write_event
from benchmarks.process import run_module
from benchmarks.tables import megabytes, money, seconds, table

# Training draws its own events from other seeds.
EVENT_SEED = "bench"
KINDS = {"mill": "A busy mill shut", "block": "A main block cut off", "law": "By the paper's laws and ours"}


def section(bench: Bench) -> str:
    week, scope = bench.real(), bench.scope
    training = _train(bench, week)
    events = run_module("benchmarks.learning", bench.case(week), scope.unseen_events).stdout.split()
    results = {event: _compare(bench, week, event) for event in events}
    groups = {title: [results[event] for event in events if kind in event] for kind, title in KINDS.items()}
    rows = (_row(title, group) for title, group in (groups | {"All": [*results.values()]}).items() if group)
    headings = "Events", "Number", "Regret: untrained", "Trained", "p", "Gap: untrained", "Trained", "p"
    took = f"Training {bench.label(week)} took {seconds(training)} and {megabytes(training)}"
    verdict = "was adopted" if training["adopted"] else "was not adopted"
    return f"{table(headings, rows)}\n\n{took}, and its policy {verdict}. {_tuning(training['tuning'])}"


def _train(bench: Bench, week: str) -> Run:
    def measure() -> Run:
        with bench.home(week) as home:
            ending = ltrsp(home, "train", *bench.scope.training_flags, "--json", cap=3600)
            shutil.rmtree(bench.policies(week), ignore_errors=True)
            shutil.copytree(home / "policies", bench.policies(week))
        answer = json.loads(ending.stdout)
        return ending.figures | {key: answer[key] for key in ("adopted", "tuning")}

    return bench.once(f"train {week}", measure)


def _compare(bench: Bench, week: str, event: str) -> tuple[float, ...]:
    """The mean regret untrained and trained, then the mean gap."""
    scope, longer = bench.scope, bench.recover(week, event, bench.scope.default)
    by_seed = [
        [bench.recover(week, event, scope.shortest, "--seed", seed, trained=each) for each in (False, True)]
        for seed in range(1, scope.unseen_seeds + 1)
    ]
    best = min(run["price"] for run in (longer, *(run for pair in by_seed for run in pair)))
    sides = list(zip(*by_seed, strict=True))
    regrets = (fmean(run["price"] - best for run in side) for side in sides)
    return *regrets, *(fmean(run["gap"] for run in side) for side in sides)


def _row(title: str, results: Sequence[tuple[float, ...]]) -> list[object]:
    from ltrsp_ops.training.validation import paired

    row: list[object] = [title, len(results)]
    for first in (0, 2):
        test = paired([(result[first + 1], result[first]) for result in results])
        row += money(test.rivals), money(test.own), f"{min(1, 2 * test.p_better, 2 * test.p_worse):.2g}"
    return row


def _tuning(match: Run | None) -> str:
    if not match:
        return "Its weights were not tuned."
    missed = match["missed_money"]
    return (
        f"In its own match of {match['events']} events, with the rehearsal on both sides, the tuned weights"
        f" missed {money(missed['own'])} on average and the untuned {money(missed['rivals'])}"
        f" (one-sided p = {missed['p_better']:.2g})."
    )


def write_unseen_events(folder: Path, count: int) -> list[str]:
    """Half are severe, and strike the busiest sites and days. Gives their ids."""
    from ltrsp_ops.domain.impact import undisturbed
    from ltrsp_ops.synthetic.events import generate_events
    from ltrsp_ops.training.drills import severe_events
    from ltrsp_ops.training.episode import Standing

    week, plan = read_case(folder)
    severe = severe_events(Standing(undisturbed(week), plan, 0), EVENT_SEED, range(count // 2))
    kinds = [("mill" if event.type == "site_closure" else "block", event) for event in severe]
    kinds += [
        ("law", each) for each in generate_events(week, plan, seed=EVENT_SEED, count=count - len(severe))
    ]
    names = [f"unseen-{kind}-{number}" for number, (kind, _) in enumerate(kinds)]
    for name, (_, event) in zip(names, kinds, strict=True):
        write_event(folder, event.model_copy(update={"id": name}))
    return names


if __name__ == "__main__":
    print(*write_unseen_events(Path(sys.argv[1]), int(sys.argv[2])))
