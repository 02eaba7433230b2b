"""One function for each section of docs/benchmarks.md: it asks for its runs and returns its table."""

import json
import math
from collections.abc import Callable
from importlib import import_module
from statistics import fmean, median

from benchmarks.bench import Bench, Run
from benchmarks.menus import missed, missed_even_if_less_stable, recommended_gap, stake
from benchmarks.process import BenchError, run_module
from benchmarks.scope import MAIN_WEEKS
from benchmarks.tables import k_min, megabytes, seconds, share, table
from ltrsp_ops.learning.missed import LEAST_STAKE, STEPS

QUICK_COMMANDS = ("--help", "status", "history", "export --format json", "check WEEK PLAN")


def weekly(bench: Bench) -> str:
    rows = (
        (week, seconds(run), f"{run['total']:,.0f}", f"{run['lower_bound']:,.0f}", _gap(run), megabytes(run))
        for week in MAIN_WEEKS
        for run in [bench.plan(week)]
    )
    return table(("Week", "Time", "Total", "Bound", "Gap", "Peak"), rows)


def peer(bench: Bench) -> str:
    runs = {name: bench.peer("busy", name) for name in ("ltrsp", "PyVRP")}
    bound = runs["ltrsp"]["lower_bound"]
    rows = (
        (
            name,
            seconds(run),
            f"{run['total']:,.0f}",
            _gap(run | {"lower_bound": bound}),
            f"{run['unmet_t']:,.0f} t",
            megabytes(run),
        )
        for name, run in runs.items()
    )
    return table(("Solver", "Time", "Total", "Over ltrsp's bound", "Unmet", "Peak"), rows)


def stable(bench: Bench) -> str:
    rows = (
        (
            event,
            *(
                cell
                for week in MAIN_WEEKS
                for run in [bench.recover(week, event, 0)]
                for cell in (k_min(run), seconds(run))
            ),
        )
        for event in bench.scope.events
    )
    return table(("Event", *(cell for week in MAIN_WEEKS for cell in (f"{week}: `k_min`", "Time"))), rows)


def baseline(bench: Bench) -> str:
    rows = []
    for week in ("busy-12", "small"):
        for event in bench.scope.baseline_events:
            ours = bench.recover(week, event, 0)
            theirs = [bench.baseline(week, event, solver) for solver in ("highs", "cp-sat")]
            if len({run["k_min"] for run in (ours, *theirs) if run.get("k_min_proven")}) > 1:
                raise BenchError(f"The engines prove different values of k_min for {event} on {week}.")
            times = (f"{seconds(run)}, {megabytes(run)}" for run in (ours, *theirs))
            rows.append((week, event, k_min(ours), *times, speed_up(ours, theirs)))
    return table(("Week", "Event", "`k_min`", "Routes", "Arcs on HiGHS", "Arcs on CP-SAT", "Ratio"), rows)


def menu(bench: Bench) -> str:
    rows = []
    for week, events in bench.scope.menu_events.items():
        for event in events:
            short = {by: bench.recover(week, event, bench.scope.short_seconds, by=by) for by in STEPS}
            known = _every_menu(bench, week, event)
            cells = (
                cell
                for by, run in short.items()
                for cell in (_first(run), len(run["options"]), share(missed(run, known, by)))
            )
            rows.append((week, event, *cells, seconds(max(short.values(), key=lambda run: run["seconds"]))))
    headings = (heading for by in STEPS for heading in (f"By {by}: first option", "Options", "Missed"))
    return table(("Week", "Event", *headings, "Longer run"), rows)


def proof(bench: Bench) -> str:
    rows = []
    for week, events in bench.scope.menu_events.items():
        for event in events:
            for by in STEPS:
                run = bench.recover(week, event, bench.scope.default_seconds, by=by)
                gap, at_stake = recommended_gap(run), stake(run)
                figures = f"{at_stake:,.0f}", f"{gap:,.0f}", share(gap / max(LEAST_STAKE, at_stake))
                rows.append((week, event, by, *figures, seconds(run), megabytes(run)))
    return table(("Week", "Event", "By", "At stake", "Recommended: gap", "Share", "Ends after", "Peak"), rows)


def service(bench: Bench) -> str:
    rows = (
        (week, len(waits), f"{median(waits):.2f} s", f"{max(waits):.2f} s")
        for week in ("busy", "busy-rules")
        for waits in [bench.service(week)["waits"]]
    )
    return table(("Week", "Events", "Median", "Longest"), rows)


def scale(bench: Bench) -> str:
    rows = []
    for week in ("busy", "busy-15-minutes", "busy-600"):
        sizes = json.loads((bench.case(week) / "week.json").read_text())
        plan, run = bench.plan(week), bench.recover(week, bench.scope.events[0], bench.scope.default_seconds)
        counts = (f"{len(sizes[name]):,}" for name in ("trucks", "sites", "roads"))
        planned = f"{_gap(plan)} in {seconds(plan)}"
        rows.append((week, *counts, planned, _first(run), len(run["options"]), seconds(run), megabytes(run)))
    return table(
        ("Week", "Trucks", "Sites", "Roads", "Weekly gap", "First option", "Options", "Menu", "Peak"), rows
    )


def earlier(bench: Bench) -> str:
    scope, rows = bench.scope, []
    plans = [bench.plan("busy", earlier=then) for then in (True, False)]
    rows.append(
        ("busy", "weekly plan: total and gap", *(f"{run['total']:,.0f}, {_gap(run)}" for run in plans))
    )
    for week in ("busy", "large"):
        for event in scope.menu_events[week]:
            runs = [bench.recover(week, event, scope.short_seconds, earlier=then) for then in (True, False)]
            known = [*runs, *_every_menu(bench, week, event)]
            cells = (f"{_first(run)}, {share(missed(run, known, 'changes'))}" for run in runs)
            rows.append((week, f"{event}: first option, missed", *cells))
    proofs = (
        [bench.recover("large", event, 0, earlier=then)["seconds"] for event in scope.events]
        for then in (True, False)
    )
    rows.append(("large", "proving `k_min`: median time", *(f"{median(times):.2f} s" for times in proofs)))
    return table(("Week", "What", f"Release {bench.earlier_release()}", "This release"), rows)


def training(bench: Bench) -> str:
    scope, trained, shares = bench.scope, bench.train("busy"), {}
    for event in scope.events:
        runs = [
            (by, bench.recover("busy", event, scope.quick_seconds, by=by, trained=is_trained))
            for by in STEPS
            for is_trained in (False, True)
        ]
        known = [bench.recover("busy", event, scope.default_seconds, by=by, trained=True) for by in STEPS]
        known += [run for _, run in runs]
        shares[event] = [missed_even_if_less_stable(run, known, by) for by, run in runs]
    columns = list(zip(*shares.values(), strict=True))
    shares |= {"**Mean**": list(map(fmean, columns)), "**Median**": list(map(median, columns))}
    headings = (heading for by in STEPS for heading in (f"By {by}: untrained", "Trained"))
    rows = ((name, *map(share, row)) for name, row in shares.items())
    outcome = "was adopted" if trained["adopted"] else "was **not** adopted"
    return (
        f"{table(('Event', *headings), rows)}\n\n"
        f"Training took {trained['seconds'] / 60:.1f} minutes, and its policy {outcome}."
    )


def reading(bench: Bench) -> str:
    rows = []
    for week in ("large", "huge"):
        words = "benchmarks.reading", bench.scope.weeks[week].size
        run = bench.once(f"reading {week}", lambda words=words: json.loads(run_module(*words).stdout))
        rows.append((week, f"{run['rows']:,}", *(f"{took:.2f} s" for took in run["forms"])))
    return table(("Week", "Rows", "JSON", "CSV files", "Workbook"), rows)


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


def speed_up(ours: Run, theirs: list[Run]) -> str:
    """Against the faster baseline. Where both were stopped, the true ratio is higher."""
    if not ours.get("k_min_proven"):
        return "none"
    fastest = min(theirs, key=lambda run: run["seconds"])
    return f"{'at least ' * fastest['capped']}{math.floor(fastest['seconds'] / ours['seconds'])}"


def _every_menu(bench: Bench, week: str, event: str) -> list[Run]:
    budgets = bench.scope.short_seconds, bench.scope.default_seconds
    return [bench.recover(week, event, budget, by=by) for budget in budgets for by in STEPS]


def _gap(plan: Run) -> str:
    return share(plan["total"] / plan["lower_bound"] - 1) if plan["lower_bound"] > 0 else "no bound"


def _first(run: Run) -> str:
    return f"{run['first_seconds']:.2f} s"


def _elsewhere(module: str, function: str) -> Callable[[Bench], str]:
    return lambda bench: str(getattr(import_module(f"benchmarks.{module}"), function)(bench))


_SEARCHES = (weekly, stable, menu, proof, service, scale, baseline, peer, earlier, training)
# The others come last, because what they import swells the peak memory of later children.
SECTIONS: dict[str, Callable[[Bench], str]] = {
    section.__name__.replace("_", "-"): section for section in (*_SEARCHES, start_up, compiling, reading)
} | {
    "tracking": _elsewhere("tracking", "positions"),
    "maps": _elsewhere("maps", "section"),
    "simulation": _elsewhere("tracking", "simulation"),
}
ON_REQUEST = ("earlier", "training", "simulation")
