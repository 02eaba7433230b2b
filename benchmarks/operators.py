"""The table of what each operator is worth. `ablation` makes its runs."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from statistics import fmean

from benchmarks.bench import Bench, Run
from benchmarks.process import cores, run_module
from benchmarks.scope import BUSY_WEEK, SLACK_WEEK
from benchmarks.tables import table

SEARCHES = {"plan": "Weekly plan", "drivers": "By drivers", "changes": "By changes"}
EXTRA_CHANGES = (0, 8, 16, 32, 64, 128, 256, 512)
NOISE = "*nothing, with another seed*"

Options = Sequence[Sequence[float]]  # distance, cost and bound


def section(bench: Bench) -> str:
    weeks = bench.real(), BUSY_WEEK, SLACK_WEEK
    cases, cells = {week: bench.case(week) for week in weeks}, list(product(SEARCHES, weeks))

    def trials(search: str, week: str) -> list[Run]:
        def measure() -> Run:
            budget = bench.scope.ablation_plan if search == "plan" else bench.scope.ablation_recovery
            words = cases[week], search, budget, *bench.scope.ablation_events
            ending = run_module("benchmarks.ablation", *words, cap=7200)
            return ending.figures | {"trials": json.loads(ending.stdout)}

        return list(bench.once(f"ablation {week} {search}", measure)["trials"])

    with ThreadPoolExecutor(cores()) as pool:
        found = dict(zip(cells, pool.map(lambda cell: trials(*cell), cells), strict=True))
    rows = []
    for name in (NOISE, *found[cells[0]][0]["without"]):
        row = [name]
        for search in SEARCHES:
            losses = [[loss(trial, name, search) for trial in found[search, week]] for week in weeks]
            row += [*(_mean(each, 0) for each in losses), _mean([one for each in losses for one in each], 1)]
        if any(row[1:]):
            rows.append(row)
    headings = (word for title in SEARCHES.values() for word in (f"{title}: {weeks[0]}", *weeks[1:], "Gap"))
    return table(("Left out", *headings), rows)


def loss(trial: Run, name: str, search: str) -> tuple[float, float] | None:
    """How much higher the cost and the gap are without the operator. None if it took no turn."""
    options = trial["again"] if name == NOISE else trial["without"][name]
    if options is None:
        return None
    least = max(options[0][0], trial["whole"][0][0])
    (cost, gap), (whole_cost, whole_gap) = (
        _worth(each, search, least, trial["call_cost"]) for each in (options, trial["whole"])
    )
    return cost - whole_cost, gap - whole_gap


def _worth(options: Options, search: str, least: float, call_cost: float) -> tuple[float, float]:
    if search == "changes":
        chosen = [[each for each in options if each[0] <= least + extra][-1] for extra in EXTRA_CHANGES]
        return fmean(cost for _, cost, _ in chosen), fmean(cost - bound for _, cost, bound in chosen)
    per_driver = call_cost if search == "drivers" else 0
    return min((cost + per_driver * distance, cost - bound) for distance, cost, bound in options)


def _mean(losses: Sequence[tuple[float, float] | None], part: int) -> str:
    if not any(losses):
        return ""
    mean = round(fmean(each[part] if each else 0 for each in losses))
    return f"{mean:+,}" if mean else "0"
