"""`python -m benchmarks.ablation CASE SEARCH SECONDS EVENT...` searches without each operator in turn.

SEARCH is drivers, changes or plan. Each event is one trial, with a seed of its own.
"""

import json
import sys
from pathlib import Path
from typing import Any

from benchmarks.cases import read_problem
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.engine.routes.operators import OPERATORS
from ltrsp_ops.search.front import Watcher, plan_week, search_front
from ltrsp_ops.search.strategies.adaptive import Adaptive
from ltrsp_ops.training.episode import ThreadClock

OTHER_SEED = 1000


def search(problem: Problem, seconds: float, seed: int, *left_out: str) -> dict[str, Any]:
    """The options as (distance, cost, bound), and the operators that took a turn."""
    settings, watcher = EngineSettings(threads=1, seed=seed, left_out=frozenset(left_out)), Watcher()
    budget = Budget(seconds, ThreadClock())
    if problem.reference:
        points = search_front(problem, Adaptive(), settings, budget, watcher).points
    else:
        points = (plan_week(problem, settings, budget, watcher),)
    return {
        "options": [(point.distance, point.cost, max(0.0, point.bound)) for point in points],
        "used": [name for name, record in (watcher.records or {}).items() if record.turns],
    }


def trial(problem: Problem, seconds: float, seed: int) -> dict[str, Any]:
    """An operator that took no turn in either whole search is not taken out."""
    whole, again = search(problem, seconds, seed), search(problem, seconds, seed + OTHER_SEED)
    used = {*whole["used"], *again["used"]}
    without = {
        name: search(problem, seconds, seed, name)["options"] if name in used else None
        for name in (operator.name for operator in OPERATORS)
    }
    runs = {"whole": whole["options"], "again": again["options"], "without": without}
    return runs | {"call_cost": problem.tariff.call}


if __name__ == "__main__":
    folder, kind, budget, *events = sys.argv[1:]
    by: Any = kind
    problems = [read_problem(Path(folder), *(() if kind == "plan" else (event, by))) for event in events]
    search(problems[0], 0.2, 0)  # loads the kernels, which the first run would otherwise pay for
    print(json.dumps([trial(problem, float(budget), seed) for seed, problem in enumerate(problems)]))
