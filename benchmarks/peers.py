"""Other methods on the same problems: the paper's arc model on HiGHS, and PyVRP."""

import json

from benchmarks.bench import TROUBLE, Bench, Run, ltrsp, plan_figures
from benchmarks.process import run_module
from benchmarks.scope import MAIN_WEEK, SMALLEST_WEEK
from benchmarks.tables import megabytes, money, over_bound, seconds, table

EVENT = "road-closure"
GRACE_SECONDS = 30  # past its budget, before a peer is killed
USED = ("Time", "Processor time", "Memory")


def section(bench: Bench) -> str:
    return f"{_recovery(bench)}\n\n{_weekly_plans(bench)}"


def _recovery(bench: Bench) -> str:
    week, scope = bench.real(), bench.scope
    ours, theirs = bench.recover(week, EVENT, scope.quick), arc_model(bench, week, scope.paper, EVENT)
    plans = [step for step in theirs["steps"] if "price" in step]
    best = min(plans, key=lambda plan: ([plan[key] for key in TROUBLE], plan["price"]))
    best["trouble"] = [best[key] for key in TROUBLE]
    rows = (
        (
            name,
            f"{budget:g} s",
            first,
            *plan["trouble"][:2],
            money(plan["price"] - ours["total_before"]),
            *_used(run),
        )
        for name, budget, first, plan, run in (
            ("ltrsp", scope.quick, seconds(ours, "first_seconds"), ours, ours),
            ("Arc model with local branching", scope.paper, seconds(plans[0]), best, theirs),
        )
    )
    headings = (
        f"{EVENT} on {bench.label(week)}",
        "Budget",
        "First option",
        "Stranded",
        "Overtime minutes",
        "Event's price",
        *USED,
    )
    proof = next((step for step in theirs["steps"] if step.get("k_min_proven")), None)
    proven = (
        f"proved the fewest changes after {seconds(proof)}" if proof else "did not prove the fewest changes"
    )
    return (
        f"{table(headings, rows)}\n\nThe arc model {proven}, and found its best price after {seconds(best)}."
    )


def _weekly_plans(bench: Bench) -> str:
    rows = []

    def add(problem: str, ours: Run, method: str, theirs: Run) -> None:
        for name, budget, run in (("ltrsp", bench.scope.plan, ours), (method, bench.scope.peer_plan, theirs)):
            result = (
                money(run["total"]),
                over_bound(run["total"], ours["lower_bound"]),
                f"{run['unmet_t']:,.0f} t",
            )
            rows.append((problem, name, f"{budget:g} s", *result, *_used(run)))

    for week in map(bench.real, (MAIN_WEEK, SMALLEST_WEEK)):
        run = arc_model(bench, week, bench.scope.peer_plan)
        last = [step for step in run["steps"] if "total" in step][-1]
        add(bench.label(week), bench.plan(week), "Arc model", last | run)
    ours, theirs = (simplified(bench, bench.real(), solver) for solver in ("ltrsp", "PyVRP"))
    add(f"{bench.label(bench.real())}, simplified", ours, "PyVRP", theirs)
    return table(("Weekly plan", "Method", "Budget", "Total", "Over ltrsp's bound", "Unmet", *USED), rows)


def _used(run: Run) -> tuple[str, str, str]:
    lacking = any("out_of_memory" in step for step in run.get("steps", ()))
    return seconds(run), seconds(run, "cpu_seconds"), "ran out" if lacking else megabytes(run)


def arc_model(bench: Bench, week: str, budget: float, *event: str) -> Run:
    def measure() -> Run:
        folder = bench.case(week) if event else bench.week_file(week).parent
        words = "benchmarks.arc_model", folder, budget, *event
        ending = run_module(*words, cap=budget + GRACE_SECONDS)
        # HiGHS prints a line of its own when memory runs out.
        steps = [json.loads(line) for line in ending.stdout.splitlines() if line.startswith("{")]
        return ending.figures | {"steps": steps}

    return bench.once(" ".join(("arc model", week, *event)), measure)


def simplified(bench: Bench, week: str, solver: str) -> Run:
    """The rule checker passes and costs PyVRP's plan."""

    def measure() -> Run:
        with bench.home() as home:
            simple, plan = home / "week.json", home / "plan.json"
            simple.write_text(
                run_module("benchmarks.vehicle_routing", "simplify", bench.week_file(week)).stdout
            )
            if solver == "ltrsp":
                return plan_figures(ltrsp(home, "plan", simple, "--budget", bench.scope.plan, "--json"))
            ending = run_module("benchmarks.vehicle_routing", "solve", simple, bench.scope.peer_plan)
            plan.write_text(ending.stdout)
            return plan_figures(ltrsp(home, "plan", simple, "--from", plan, "--json")) | ending.figures

    return bench.once(f"simplified {week} {solver}", measure)
