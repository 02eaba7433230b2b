"""One function for each section of docs/benchmarks.md: it asks for its runs and returns its table."""

import json
import math
from collections.abc import Callable, Iterable
from itertools import product
from statistics import mean

from benchmarks.bench import Bench, Run
from benchmarks.process import BenchError
from benchmarks.tables import k_min, megabytes, seconds, table, verdict
from ltrsp_ops.learning.hypervolume import Box, common_box, hypervolume

WEEKS = ("small", "large")
SEVERE_EVENTS = ("mill-closure", "washout")
EASY_EVENT = "truck-delay"
LEADING_STRATEGIES = {"gap": "gap", "learned": ""}  # the default needs no flag, so sections share its runs
RADII_PAST_K_MIN = (0, 8, 16, 32, 64, 128)
QUICK_COMMANDS = ("--help", "--version", "status", "history", "export --format json", "check WEEK PLAN")


def weekly(bench: Bench) -> str:
    rows = []
    for week, target in zip(WEEKS, (3, 2), strict=True):
        run = bench.plan(week)
        gap = percent_over(run["total"], run["lower_bound"])
        figures = f"{run['total']:,.0f}", f"{run['lower_bound']:,.0f}", f"{gap:.2f}%"
        rows.append((week, seconds(run), *figures, f"{target}%: {verdict(gap <= target)}"))
    return table(("Week", "Time", "Total", "Bound", "Gap", "Target"), rows)


def stable(bench: Bench) -> str:
    rows = []
    for event in bench.scope.events:
        small, large = (bench.recover(week, event, 0) for week in WEEKS)
        target = 5 if event in SEVERE_EVENTS else 2
        met = large.get("k_min_proven", False) and large["seconds"] <= target
        figures = k_min(small), seconds(small), k_min(large), seconds(large)
        rows.append((event, *figures, f"{target} s: {verdict(met)}"))
    return table(("Event", "Small: `k_min`", "Time", "Large: `k_min`", "Time", "Target, large"), rows)


def baseline(bench: Bench) -> str:
    rows = []
    for event in bench.scope.baseline_events:
        ours = bench.recover("small", event, 0)
        theirs = [bench.baseline("small", event, solver) for solver in ("highs", "cp-sat")]
        if len({run["k_min"] for run in (ours, *theirs) if run.get("k_min_proven")}) > 1:
            raise BenchError(f"The engines prove different values of k_min for {event}.")
        times = (f"{seconds(run)}, {megabytes(run)}" for run in (ours, *theirs))
        rows.append((event, k_min(ours), *times, *speed_up(ours, theirs)))
    return table(
        ("Event", "`k_min`", "Routes", "Arcs on HiGHS", "Arcs on CP-SAT", "Ratio", "Target: 50"), rows
    )


def menu(bench: Bench) -> str:
    scope, rows = bench.scope, []
    for week, event in product(WEEKS, scope.menu_events):
        short, long = (bench.recover(week, event, s) for s in (scope.short_seconds, scope.default_seconds))
        radii = [long["k_min"] + extra for extra in RADII_PAST_K_MIN]
        excess = [percent_over(cheapest(short, radius), cheapest(long, radius)) for radius in radii]
        rows.append(
            (
                week,
                event,
                seconds(short),
                len(short["options"]),
                f"{max(excess):+.3f}%",
                f"{mean(excess):+.3f}%",
            )
        )
    return table(("Week", "Event", "Time", "Options", "Worst excess", "Mean excess"), rows)


def proof(bench: Bench) -> str:
    rows = []
    for week in WEEKS:
        runs = (bench.recover(week, event, bench.scope.default_seconds) for event in bench.scope.events)
        gaps = near_gaps(runs)
        share = share_near_bound(gaps)
        rows.append((week, len(gaps), f"{share:.0%}", f"{max(gaps):.3f}%", verdict(share >= 0.9)))
    return table(("Week", "Options", "Within 0.05% of their bound", "Widest gap", "Target: 90%"), rows)


def strategies(bench: Bench) -> str:
    scope, rows = bench.scope, []
    for week in WEEKS:
        by_event = [
            [
                bench.recover(week, event, scope.default_seconds, strategy=flag)
                for flag in LEADING_STRATEGIES.values()
            ]
            for event in scope.events
        ]
        boxes = [shared_box(runs) for runs in by_event]
        for name, runs in zip(LEADING_STRATEGIES, zip(*by_event, strict=True), strict=True):
            whole, near = (
                f"{mean(map(dominated_share, runs, cut)):.3f}" for cut in (boxes, [box.near for box in boxes])
            )
            share = share_near_bound(near_gaps(runs))
            took = mean(run["seconds"] for run in runs)
            rows.append((week, f"`{name}`", whole, near, f"{share:.0%}", f"{took:.1f} s"))
    return table(("Week", "Strategy", "Hypervolume", "First 128", "Near options within 0.05%", "Time"), rows)


def budget(bench: Bench) -> str:
    scope = bench.scope
    kinds = {
        "Weekly plan": [bench.plan(week) for week in WEEKS],
        "Recovery": [
            bench.recover(week, event, limit)
            for week, event, limit in product(
                WEEKS, scope.menu_events, (scope.short_seconds, scope.default_seconds)
            )
        ],
        "Recovery on the large week, every core busy": [
            bench.recover("large", scope.menu_events[-1], limit, loaded=True)
            for limit in scope.loaded_seconds
        ],
        f"An easy event on the large week: {EASY_EVENT}": [
            bench.recover("large", EASY_EVENT, scope.default_seconds)
        ],
    }
    rows = []
    for kind, runs in kinds.items():
        latest = max(runs, key=overrun)
        rows.append(
            (kind, len(runs), f"{seconds(latest)} of {latest['budget']:g} s", verdict(overrun(latest) <= 0))
        )
    return table(("Kind", "Runs", "Worst", "Target: 10% and 1 s over"), rows)


def memory(bench: Bench) -> str:
    scope = bench.scope
    kinds = {
        "Weekly plan": [bench.plan("large")],
        "Most stable option": [bench.recover("large", event, 0) for event in scope.events],
        "Menu": [bench.recover("large", event, scope.default_seconds) for event in scope.menu_events],
    }
    peaks = {kind: max(runs, key=lambda run: run["peak_mb"]) for kind, runs in kinds.items()}
    rows = ((kind, megabytes(run), verdict(run["peak_mb"] < 1000)) for kind, run in peaks.items())
    return table(("Large week", "Highest peak", "Target: 1 GB"), rows)


def scale(bench: Bench) -> str:
    event, limit = bench.scope.menu_events[0], bench.scope.default_seconds
    growth, menus = [], []
    for week in bench.scope.weeks:
        sizes = json.loads((bench.case(week) / "week.json").read_text())
        run = bench.recover(week, event, 0)
        target = (
            f"30 s, 8 GB: {verdict(run['seconds'] < 30 and run['peak_mb'] < 8000)}" if week == "huge" else ""
        )
        counts = (f"{len(sizes[name]):,}" for name in ("trucks", "sites", "roads"))
        growth.append((week, *counts, k_min(run), seconds(run), megabytes(run), target))
        if week.startswith("large-"):
            run = bench.recover(week, event, limit)
            menus.append(
                (week, len(run["options"]), seconds(run), megabytes(run), verdict(overrun(run) <= 0))
            )
    return "\n\n".join(
        [
            table(("Week", "Trucks", "Sites", "Roads", "`k_min`", "First option", "Peak", "Target"), growth),
            table(("Week", "Options", "Menu", "Peak", "Target: the default budget"), menus),
        ]
    )


def start_up(bench: Bench) -> str:
    runs = {line: bench.command("large", line) for line in QUICK_COMMANDS}
    rows = (
        (f"`ltrsp {line}`", seconds(run), ", ".join(run["heavy_imports"]) or "no")
        for line, run in runs.items()
    )
    return table(("Command", "Time", "Imports numba or torch"), rows)


def compiling(bench: Bench) -> str:
    run = bench.first_run("small")
    says = "says that it is compiling" if run["announced"] else "**does not say** that it is compiling"
    return f"With an empty kernel cache, the first recovery takes {seconds(run)} and {says}."


def percent_over(value: float, base: float) -> float:
    return 100 * (value / base - 1) if base > 0 else math.inf


def cheapest(run: Run, radius: int) -> float:
    return min((total for changes, total, _ in run["options"] if changes <= radius), default=math.inf)


def near_gaps(runs: Iterable[Run]) -> list[float]:
    return [
        percent_over(total, bound)
        for run in runs
        for changes, total, bound in run["options"]
        if changes <= run["k_min"] + 32
    ]


def share_near_bound(gaps: Iterable[float]) -> float:
    return mean(gap <= 0.05 for gap in gaps)


def shared_box(runs: Iterable[Run]) -> Box:
    return common_box(
        Box(run["k_min"], run["k_max"], run["lower_bound"], run["options"][0][1]) for run in runs
    )


def dominated_share(run: Run, box: Box) -> float:
    return hypervolume(((changes, total) for changes, total, _ in run["options"]), box)


def overrun(run: Run) -> float:
    """Seconds past the budget and its allowance."""
    return float(run["seconds"] - (1.1 * run["budget"] + 1))


def speed_up(ours: Run, theirs: list[Run]) -> tuple[str, str]:
    """Against the faster baseline. Where both were stopped, the true ratio is higher."""
    if not ours.get("k_min_proven"):
        return "none", verdict(False)
    fastest = min(theirs, key=lambda run: run["seconds"])
    ratio = math.floor(fastest["seconds"] / ours["seconds"])
    if fastest["capped"]:
        return f"at least {ratio}", "met" if ratio >= 50 else "undecided"
    return str(ratio), verdict(ratio >= 50)


SECTIONS: dict[str, Callable[[Bench], str]] = {
    section.__name__.replace("_", "-"): section
    for section in (
        weekly,
        stable,
        baseline,
        menu,
        proof,
        strategies,
        budget,
        memory,
        scale,
        start_up,
        compiling,
    )
}
