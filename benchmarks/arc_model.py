"""`python -m benchmarks.arc_model CASE SECONDS [EVENT]` runs the paper's method on HiGHS.

With no event it plans the week. It prints a line of JSON for each step, so that a killed run has a result.
"""

import json
import math
import resource
import sys
import time
from pathlib import Path

from benchmarks.cases import read_problem
from ltrsp_ops.engine.arcs import engine as arcs
from ltrsp_ops.engine.budget import Budget
from ltrsp_ops.engine.interface import EngineSettings
from ltrsp_ops.engine.problem import Problem
from ltrsp_ops.errors import SolverMemoryError
from ltrsp_ops.rules.checker import Checker
from ltrsp_ops.search.exploration import Exploration
from ltrsp_ops.search.front import FLOOR_SHARE
from ltrsp_ops.search.strategies import named_strategy

MEMORY_BYTES = 12 * 10**9


def solve(problem: Problem, seconds: float) -> None:
    budget, checker = Budget(seconds), Checker(problem.situation, problem.reference, problem.past)
    engine = arcs.ArcsEngine(problem, EngineSettings("arcs", "highs", threads=1))

    def say(**facts: object) -> None:
        moment = {"seconds": round(budget.clock.now(), 2), "cpu_seconds": round(time.process_time(), 2)}
        print(json.dumps(moment | facts), flush=True)

    def say_best() -> None:
        front = engine.archive.front
        best = front[problem.tariff.recommended(front) if problem.reference else -1]
        verdict = checker.check(best.timetable())
        if verdict.faults or abs(verdict.figures.total - best.total) > 0.02:
            raise RuntimeError("the rule checker disagrees with the arc model")
        say(price=problem.tariff.price(best), trucks_affected=best.drivers, **verdict.figures._asdict())

    engine.archive.on_change = say_best
    try:
        if not problem.reference:
            engine.plan_week(budget)
            say(lower_bound=engine.archive.bound(math.inf))
            return
        say(k_min_proven=engine.most_stable(budget), k_min=engine.archive.front[0].distance)
        exploration = Exploration(engine, problem, budget)
        exploration.probe(exploration.k_min)
        engine.floor(exploration.k_max, budget.share(FLOOR_SHARE))
        named_strategy("dichotomic").explore(exploration)
        say(probes=len(exploration.probes))
    except (MemoryError, SolverMemoryError):
        say(out_of_memory=True)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    # A peer must not start from the routes engine's first plan.
    arcs.SHARED_START_COLUMNS = sys.maxsize
    folder, seconds, *event = sys.argv[1:]
    solve(read_problem(Path(folder), *event), float(seconds))
